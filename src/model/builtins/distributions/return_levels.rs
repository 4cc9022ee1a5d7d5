//! The annual maximum, from a table of return levels.

use std::sync::Arc;

use super::row;
use crate::graph::{Graph, NodeId, Outside, Table, Term};
use crate::model::evaluate::{Builtin, Call, Located, Outcome, Parameter};
use crate::model::value::Value;
use crate::model::value::distributions::{
    Basis, Distribution, Family, Level, Moments, integrated_moments,
};
use crate::units::{Dimension, YEAR};

pub const RETURN_LEVELS: Builtin = row(
    "return_levels",
    &[
        Parameter::required("periods"),
        Parameter::required("levels"),
    ],
    "The annual maximum that exceeds each of the `levels` with probability 1 / period, for \
     `periods` above 1 yr. It is straight between the points on Gumbel paper, and continues the \
     end lines beyond them.",
    return_levels,
);

fn return_levels(call: &Call) -> Outcome<Value> {
    let [periods, levels] = Located::complete([call.get("periods")?, call.get("levels")?])?;
    // Both are checked before either stops, so that each reports its own error.
    let are_times = periods.numbers_of(Dimension::TIME);
    let increasing = periods.increasing();
    are_times?;
    let durations = increasing?.values;
    levels.matching(durations.len(), "period")?;
    let levels = levels.increasing()?;
    if durations[0] <= YEAR {
        let hint =
            "a level exceeded once a year on average has a period of 1.58 yr as an annual maximum";
        return Err(periods.list()?[0].reject("a return period must be longer than 1 yr", hint));
    }

    if durations.len() < 2 {
        return Err(periods.reject(
            "at least two return levels are needed",
            "they fix the slope of the tail",
        ));
    }

    let variates = durations
        .iter()
        .map(|period| -libm::log(-libm::log1p(-YEAR / period)))
        .collect();
    let kinks = levels
        .values
        .iter()
        .map(|&level| call.graph().constant(level).node)
        .collect();
    let family = ReturnLevels {
        variates,
        levels: levels.values,
        kinks,
    };

    Ok(Distribution::new(family, levels.unit)
        .with_basis(Basis::Year)
        .into())
}

struct ReturnLevels {
    /// The standard Gumbel variate of each level.
    variates: Vec<f64>,
    levels: Vec<f64>,
    kinks: Vec<NodeId>,
}

/// Interpolates between points, and continues the end lines beyond them.
fn along<'g>(x: Term<'g>, from: &[f64], to: &[f64]) -> Term<'g> {
    x.graph.lookup(
        Arc::new(Table::line(from.to_vec(), to.to_vec(), Outside::Extend)),
        &[x.node],
    )
}

impl Family for ReturnLevels {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        along(level.gumbel(graph), &self.variates, &self.levels)
    }

    fn level(&self, x: Term) -> Level {
        Level::Gumbel(along(x, &self.levels, &self.variates).node)
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        let slopes = self
            .variates
            .windows(2)
            .zip(self.levels.windows(2))
            .map(|(up, across)| (up[1] - up[0]) / (across[1] - across[0]));
        let slopes = Table::steps(
            self.levels[1..self.levels.len() - 1].to_vec(),
            slopes.collect(),
        );
        let gumbel = along(x, &self.levels, &self.variates);
        Some((-gumbel - (-gumbel).exp()).exp() * x.graph.lookup(Arc::new(slopes), &[x.node]))
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        integrated_moments(self, graph)
    }

    fn kinks(&self) -> Vec<NodeId> {
        self.kinks.clone()
    }
}
