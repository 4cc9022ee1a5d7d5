//! What is asked about a register of sections, and what is answered.

use crate::engine::Question;
use crate::engine::events::{Figures, Method};
use crate::graph::{Evaluator, Graph, NodeId, Point};
use crate::stats::Estimate;

/// Land that several sections protect.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Area {
    pub sections: Vec<usize>,
    /// The place among the outputs of all that it can lose. Without it, that is its breached
    /// sections' greatest consequence.
    pub most: Option<usize>,
}

/// The question's outputs are the sections' events, then their consequences if there are any, and
/// then the areas' limits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Register {
    pub question: Question,
    pub sections: usize,
    pub has_consequences: bool,
    pub areas: Vec<Area>,
    /// What a sum a year from now is worth today, as bits.
    pub discount: u64,
    pub method: Method,
}

impl Register {
    pub fn events(&self) -> &[NodeId] {
        &self.question.outputs[..self.sections]
    }

    pub fn consequence(&self, section: usize) -> Option<NodeId> {
        self.has_consequences
            .then(|| self.question.outputs[self.sections + section])
    }

    /// Gives what a loss in each year is worth today. The start of a life is no year, and counts
    /// for nothing.
    pub fn discounts(&self) -> Vec<f64> {
        let factor = |year: usize| {
            if year == 0 {
                0.0
            } else {
                libm::pow(f64::from_bits(self.discount), year as f64)
            }
        };
        (0..self.question.times.len()).map(factor).collect()
    }

    /// Gives a consequence that is not random, discounted, for each year.
    pub fn discounted(&self, graph: &Graph, consequence: NodeId) -> Vec<f64> {
        let mut evaluator = Evaluator::new(graph, &[consequence]);
        let years = self.question.times.iter().zip(self.discounts());
        years
            .map(|(&time, factor)| factor * evaluator.run(Point::at_time(time)).value(consequence))
            .collect()
    }
}

/// The figures of a section, or of an area, at the end of the life.
#[derive(Clone, Copy)]
pub struct Standing {
    pub annual: Estimate,
    pub cumulative: Estimate,
    pub risk: Option<Estimate>,
}

pub struct Assessment {
    pub sections: Vec<Standing>,
    pub areas: Vec<Standing>,
    /// The figures for a failure anywhere.
    pub anywhere: Figures,
    pub method: Method,
    /// The lives that the figures for a failure anywhere rest on.
    pub lives: u64,
    pub evaluations: u64,
}

/// Adds figures up. Where it is not known how their errors go together, the errors are added
/// outright.
pub fn sum_of(figures: &[Estimate]) -> Estimate {
    combined(figures, |total, own| total + own)
}

/// Folds figures together by a rising function, from 0.
pub fn combined(figures: &[Estimate], join: fn(f64, f64) -> f64) -> Estimate {
    Estimate::derived(figures, |values| values.iter().copied().fold(0.0, join)).unwrap_or_else(
        || {
            let over = |part: fn(&Estimate) -> f64| figures.iter().map(part).fold(0.0, join);
            Estimate::between(
                over(|own| own.low),
                over(|own| own.value),
                over(|own| own.high),
            )
        },
    )
}
