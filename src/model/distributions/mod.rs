//! Probability distributions, written as graph formulas so that their arguments may themselves vary.

mod bounded;
mod discrete;
mod either;
mod extreme;
mod gamma;
mod level;
mod normal;
mod queries;
mod return_levels;
mod truncated;

use std::rc::Rc;

pub use level::Level;
pub use queries::QUERIES;

use super::{Builtin, Call, Group, Located, Outcome, Parameter, Value};
use crate::graph::{Graph, NodeId, Term};
use crate::units::{Dimension, Unit};

pub const TABLE: &[Builtin] = &[
    normal::NORMAL,
    normal::LOGNORMAL,
    bounded::UNIFORM,
    bounded::TRIANGULAR,
    bounded::BETA,
    gamma::GAMMA,
    extreme::EXPONENTIAL,
    extreme::WEIBULL,
    extreme::RAYLEIGH,
    extreme::GUMBEL,
    extreme::GEV,
    extreme::GPD,
    discrete::DISCRETE,
    discrete::EMPIRICAL,
    return_levels::RETURN_LEVELS,
    truncated::TRUNCATE,
];

pub trait Family {
    /// The quantile function.
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g>;
    /// The distribution function.
    fn level(&self, x: Term) -> Level;
    /// `None` for a discrete distribution.
    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>>;
    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g>;

    /// Increasing values at which the density is not smooth.
    fn kinks(&self) -> Vec<NodeId> {
        Vec::new()
    }

    /// The part between two values, for a family that can do better than the general method.
    fn restricted(&self, _low: Term, _high: Term) -> Option<Rc<dyn Family>> {
        None
    }
}

#[derive(Clone, Copy)]
pub struct Moments<'g> {
    pub mean: Term<'g>,
    pub sd: Term<'g>,
}

/// What one draw stands for, where the distribution's origin fixes that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Year,
    Storm,
}

#[derive(Clone)]
pub struct Distribution {
    pub family: Rc<dyn Family>,
    pub unit: Unit,
    pub basis: Option<Basis>,
    /// Why its lower values should not be relied on.
    pub doubt: Option<Rc<str>>,
    /// How many distributions deep it is built, which formulas recurse through.
    depth: usize,
}

impl Distribution {
    pub fn new(family: impl Family + 'static, unit: Unit) -> Distribution {
        Distribution {
            family: Rc::new(family),
            unit,
            basis: None,
            doubt: None,
            depth: 1,
        }
    }

    pub fn with_basis(self, basis: Basis) -> Distribution {
        Distribution {
            basis: Some(basis),
            ..self
        }
    }

    pub fn is_too_deep(&self) -> bool {
        self.depth > 500
    }
}

impl From<Distribution> for Value {
    fn from(distribution: Distribution) -> Value {
        Value::Distribution(Rc::new(distribution))
    }
}

const fn row(
    name: &'static str,
    parameters: &'static [Parameter],
    documentation: &'static str,
    function: fn(&Call) -> Outcome<Value>,
) -> Builtin {
    Builtin {
        name,
        group: Group::Distributions,
        parameters,
        documentation,
        function,
    }
}

/// The unit shared by whichever of these arguments are given.
fn unit_of(call: &Call, names: &[&str]) -> Outcome<Unit> {
    let given: Vec<Located> = names
        .iter()
        .filter_map(|name| call.optional(name).cloned())
        .collect();
    Ok(call.frame.common_kind(&given)?.unit())
}

fn finite<'f>(argument: &Located<'f>, dimension: Dimension) -> Outcome<Term<'f>> {
    // A varying argument is left alone: an infinity there shows itself in the result, and the check would cost time.
    match argument.term(dimension)? {
        term if term.value().is_some() => {
            argument.term_that(dimension, "be finite", |x| x.abs().at_most(f64::MAX))
        }
        term => Ok(term),
    }
}

/// `location + scale * standard`.
struct Scaled<Standard> {
    location: NodeId,
    scale: NodeId,
    standard: Standard,
}

impl<Standard: Family> Family for Scaled<Standard> {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        self.standard
            .value(graph, level)
            .multiply_add(self.scale, self.location)
    }

    fn level(&self, x: Term) -> Level {
        self.standard.level((x - self.location) / self.scale)
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        Some(self.standard.density((x - self.location) / self.scale)? / self.scale)
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        let Moments { mean, sd } = self.standard.moments(graph);
        Moments {
            mean: mean.multiply_add(self.scale, self.location),
            sd: sd * self.scale,
        }
    }
}
