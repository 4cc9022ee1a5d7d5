//! The `truncate` function.

use super::row;
use crate::graph::Reason;
use crate::model::evaluate::{Builtin, Call, Outcome, Parameter};
use crate::model::value::Value;
use crate::model::value::distributions::{Distribution, between, restrict};

/// A truncated distribution's formulas use those of its base about this many times.
const DEPTH_FACTOR: usize = 4;

/// The least probability between the bounds that can be divided by without overflow.
const LEAST_MASS: f64 = 1e-290;

pub const TRUNCATE: Builtin = row(
    "truncate",
    &[
        Parameter::required("d"),
        Parameter::optional("min"),
        Parameter::optional("max"),
    ],
    "The distribution `d`, given that its value lies from `min` to `max`. Either may be left out.",
    truncate,
);

fn truncate(call: &Call) -> Outcome<Value> {
    let base = call.get("d")?.distribution()?;
    let graph = call.graph();
    if call.optional("min").is_none() {
        call.one_of(&["min", "max"])?;
    }

    for bound in ["min", "max"].iter().filter_map(|name| call.optional(name)) {
        bound.warn_if_bare_angle(&base.unit);
    }
    let low = call
        .read("min", |low| low.term(base.unit.dimension))?
        .unwrap_or(graph.constant(f64::NEG_INFINITY));
    let high = call.read("max", |high| {
        high.term_that(base.unit.dimension, "be above `min`", |high| {
            high.greater(low)
        })
    })?;

    let high = high.unwrap_or(graph.constant(f64::INFINITY));
    // The mass includes `min` itself, which matters for a discrete distribution.
    let just_below = low - low.abs() * f64::EPSILON - f64::MIN_POSITIVE;
    let mass = between(
        graph,
        base.family.level(just_below),
        base.family.level(high),
    );

    let low = call
        .frame
        .require(low, mass.greater(LEAST_MASS), call.span, || Reason {
            message: "the distribution has no probability between `min` and `max`".to_owned(),
            hint: "move the bounds to where its values lie".to_owned(),
        })?;
    let cut = Distribution {
        family: restrict(&base.family, low, high),
        depth: DEPTH_FACTOR * base.depth,
        ..(*base).clone()
    };

    if cut.is_too_deep() {
        Err(call.fail(
            "this distribution has been truncated too many times",
            "truncate it once",
        ))
    } else {
        Ok(cut.into())
    }
}
