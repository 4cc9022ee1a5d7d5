//! The gamma distribution.

use super::{Scaled, row, unit_of};
use crate::graph::{Curve, Graph, NodeId, Term};
use crate::model::evaluate::{Builtin, Call, Located, Outcome, Parameter};
use crate::model::value::Value;
use crate::model::value::distributions::{Distribution, Family, Level, Moments};
use crate::stats::gamma::LARGEST_SHAPE;
use crate::units::Dimension;

pub const GAMMA: Builtin = row(
    "gamma",
    &[Parameter::required("shape"), Parameter::required("scale")],
    "The gamma distribution, whose mean is `shape * scale`.",
    gamma,
);

/// Reads the shape of a gamma or beta distribution.
pub fn shape<'f>(argument: &Located<'f>) -> Outcome<Term<'f>> {
    argument.term_that(
        Dimension::NONE,
        "be above zero, and at most 1e10",
        |shape| shape.between(f64::MIN_POSITIVE, LARGEST_SHAPE),
    )
}

fn gamma(call: &Call) -> Outcome<Value> {
    let unit = unit_of(call, &["scale"])?;
    let shape = shape(call.get("shape")?)?;
    let scale = call.get("scale")?.positive(unit.dimension)?;
    let family = Scaled {
        location: shape.lift(0.0).node,
        scale: (shape * scale).node,
        standard: UnitMeanGamma(shape.node),
    };
    Ok(Distribution::new(family, unit).into())
}

/// The gamma distribution with this shape and a mean of 1.
struct UnitMeanGamma(NodeId);

impl Family for UnitMeanGamma {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        level.score(graph).curve(Curve::ToGamma, &[self.0]).exp()
    }

    fn level(&self, x: Term) -> Level {
        Level::Score(x.max(0.0).ln().curve(Curve::FromGamma, &[self.0]).node)
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        let inside = (x.ln().curve(Curve::GammaDensity, &[self.0]) - x.ln()).exp();
        Some(
            x.greater(0.0).select(
                inside,
                x.less(0.0)
                    .select(0.0, x.lift(0.0).power(x.lift(self.0) - 1.0)),
            ),
        )
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        Moments {
            mean: graph.constant(1.0),
            sd: 1.0 / graph.term(self.0).sqrt(),
        }
    }
}
