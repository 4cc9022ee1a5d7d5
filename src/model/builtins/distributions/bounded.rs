//! Distributions between two ends: uniform, triangular and beta.

use super::gamma::shape;
use super::{finite, row, unit_of};
use crate::graph::{Curve, Graph, NodeId, Term};
use crate::model::evaluate::{Builtin, Call, Outcome, Parameter};
use crate::model::value::Value;
use crate::model::value::distributions::{Distribution, Family, Level, Moments};
use crate::units::{Dimension, Unit};

pub const UNIFORM: Builtin = row(
    "uniform",
    &[Parameter::required("min"), Parameter::required("max")],
    "Equally likely from `min` to `max`.",
    |call| {
        let unit = unit_of(call, &["min", "max"])?;
        Ok(Distribution::new(Uniform(Ends::read(call, unit.dimension)?), unit).into())
    },
);

pub const TRIANGULAR: Builtin = row(
    "triangular",
    &[
        Parameter::required("min"),
        Parameter::required("mode"),
        Parameter::required("max"),
    ],
    "A density that rises straight from `min` to `mode`, and falls straight to `max`.",
    triangular,
);

pub const BETA: Builtin = row(
    "beta",
    &[
        Parameter::required("alpha"),
        Parameter::required("beta"),
        Parameter::optional("min"),
        Parameter::optional("max"),
    ],
    "The beta distribution with shapes `alpha` and `beta`, stretched from `min` (default 0) to \
     `max` (default 1).",
    beta,
);

fn triangular(call: &Call) -> Outcome<Value> {
    let unit = unit_of(call, &["min", "mode", "max"])?;
    let ends = Ends::read(call, unit.dimension)?;
    let mode =
        call.get("mode")?
            .term_that(unit.dimension, "lie between `min` and `max`", |mode| {
                mode.between(ends.low, ends.high)
            })?;
    let family = Triangular {
        ends,
        mode: mode.node,
    };
    Ok(Distribution::new(family, unit).into())
}

fn beta(call: &Call) -> Outcome<Value> {
    let shapes = [
        shape(call.get("alpha")?)?.node,
        shape(call.get("beta")?)?.node,
    ];
    if call.optional("min").or(call.optional("max")).is_none() {
        let ends = Ends {
            low: call.graph().constant(0.0).node,
            high: call.graph().constant(1.0).node,
        };
        return Ok(Distribution::new(Beta { ends, shapes }, Unit::none()).into());
    }

    let unit = unit_of(call, &["min", "max"])?;
    let ends = Ends::read(call, unit.dimension)?;
    Ok(Distribution::new(Beta { ends, shapes }, unit).into())
}

/// The least and the greatest value of a distribution.
#[derive(Clone, Copy)]
struct Ends {
    low: NodeId,
    high: NodeId,
}

impl Ends {
    fn read(call: &Call, dimension: Dimension) -> Outcome<Ends> {
        let low = call
            .read("min", |low| finite(low, dimension))?
            .unwrap_or(call.graph().constant(0.0));
        let high = call
            .get("max")?
            .term_that(dimension, "be above `min`, and finite", |high| {
                high.greater(low).and(high.at_most(f64::MAX))
            })?;
        Ok(Ends {
            low: low.node,
            high: high.node,
        })
    }

    fn width(self, graph: &Graph) -> Term<'_> {
        graph.term(self.high) - self.low
    }

    /// The shares of the width below and above `x`.
    fn shares(self, x: Term<'_>) -> [Term<'_>; 2] {
        let x = x.clamp(self.low, self.high);
        [x - self.low, x.lift(self.high) - x].map(|part| part / self.width(x.graph))
    }

    /// The value at these shares, measured from the nearer end.
    fn at<'g>(self, is_low: Term<'g>, below: Term<'g>, above: Term<'g>) -> Term<'g> {
        let width = self.width(below.graph);
        is_low.select(
            below.multiply_add(width, self.low),
            above.multiply_add(-width, self.high),
        )
    }
}

struct Uniform(Ends);

impl Family for Uniform {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        let lower = level.lower(graph);
        match level {
            Level::Tails { upper, .. } => self.0.at(lower.at_most(0.5), lower, graph.term(upper)),
            _ => lower.multiply_add(self.0.width(graph), self.0.low),
        }
    }

    fn level(&self, x: Term) -> Level {
        let [below, above] = self.0.shares(x);
        Level::tails(below, above)
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        Some(x.between(self.0.low, self.0.high) / self.0.width(x.graph))
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        Moments {
            mean: (graph.term(self.0.low) + self.0.high) / 2.0,
            sd: self.0.width(graph) / 12.0_f64.sqrt(),
        }
    }
}

struct Triangular {
    ends: Ends,
    mode: NodeId,
}

impl Family for Triangular {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        let [rising, falling] = self.ends.shares(graph.term(self.mode));
        let lower = level.lower(graph);
        let upper = level.upper(graph);
        let from_low = (lower * rising).sqrt();
        let from_high = (upper * falling).sqrt();

        // With the mode at an end, that end's tail is 1 - √(…), rearranged here so that it does not
        // cancel.
        let is_rising = lower.less(rising).or(upper.greater(falling));
        let below = is_rising.select(from_low, (rising + lower * falling) / (1.0 + from_high));
        let above = is_rising.select((falling + upper * rising) / (1.0 + from_low), from_high);
        self.ends.at(below.at_most(0.5), below, above)
    }

    fn level(&self, x: Term) -> Level {
        let [rising, falling] = self.ends.shares(x.lift(self.mode));
        let [below, above] = self.ends.shares(x);
        let is_rising = below.less(rising).or(falling.equals(0.0));
        let lower = is_rising.select(
            below * below / rising,
            (below * (1.0 + above) - rising) / falling,
        );
        let upper = is_rising.select(
            (above * (1.0 + below) - falling) / rising,
            above * above / falling,
        );
        Level::tails(lower, upper)
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        let [rising, falling] = self.ends.shares(x.lift(self.mode));
        let [below, above] = self.ends.shares(x);
        let height = below
            .less(rising)
            .or(falling.equals(0.0))
            .select(below / rising, above / falling);
        Some(x.between(self.ends.low, self.ends.high) * 2.0 * height / self.ends.width(x.graph))
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        let [rising, falling] = self.ends.shares(graph.term(self.mode));
        let mean = (graph.term(self.ends.low) + self.mode + self.ends.high) / 3.0;
        Moments {
            mean,
            sd: self.ends.width(graph) * ((1.0 - rising * falling) / 18.0).sqrt(),
        }
    }

    fn kinks(&self) -> Vec<NodeId> {
        vec![self.mode]
    }
}

struct Beta {
    ends: Ends,
    shapes: [NodeId; 2],
}

impl Family for Beta {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        let logit = level.score(graph).curve(Curve::ToBeta, &self.shapes);
        let odds = (-logit.abs()).exp();
        let nearer = odds / (1.0 + odds);
        self.ends.at(logit.less(0.0), nearer, nearer)
    }

    fn level(&self, x: Term) -> Level {
        let [below, above] = self.ends.shares(x);
        Level::Score(
            (below / above)
                .ln()
                .curve(Curve::FromBeta, &self.shapes)
                .node,
        )
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        let [below, above] = self.ends.shares(x);
        let [alpha, beta] = self.shapes.map(|shape| x.lift(shape));
        let inside = (below / above)
            .ln()
            .curve(Curve::BetaDensity, &self.shapes)
            .exp()
            / (below * above);
        let at_end = below.equals(0.0).select(
            below.power(alpha - 1.0) * beta,
            above.power(beta - 1.0) * alpha,
        );

        let density =
            (below * above).greater(0.0).select(inside, at_end) / self.ends.width(x.graph);
        Some(
            x.between(self.ends.low, self.ends.high)
                .select(density, 0.0),
        )
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        let [alpha, beta] = self.shapes.map(|shape| graph.term(shape));
        let width = self.ends.width(graph);
        let total = alpha + beta;
        Moments {
            mean: (alpha / total).multiply_add(width, self.ends.low),
            sd: width * (alpha * beta / (total + 1.0)).sqrt() / total,
        }
    }
}
