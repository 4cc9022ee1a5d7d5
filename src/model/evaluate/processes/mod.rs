//! Quantities that evolve with time, along one path for each life.

mod gamma;
mod markov;
mod semi_markov;

pub use gamma::GammaProcess;
pub use markov::{Markov, stochastic_matrix};
pub use semi_markov::SemiMarkov;

use std::rc::Rc;

use super::Outcome;
use super::frame::Frame;
use super::located::Located;
use crate::graph::Graph;
use crate::model::resolve::Entry;
use crate::model::value::{Object, Value};
use crate::stats::markov::{Vector, certain};
use crate::units::{Unit, significant};

/// The work on a chain grows with the square of its grades.
pub const MOST_GRADES: usize = 100;

/// How far probabilities may miss summing to 1, as they do when typed to a few digits. They are
/// then rescaled.
pub const SUM_TOLERANCE: f64 = 1e-6;

/// The model of a quantity that evolves with time.
#[derive(Clone)]
pub enum Process {
    Gamma(GammaProcess),
    Markov(Markov),
    SemiMarkov(SemiMarkov),
}

impl Object for Process {
    fn kind(&self) -> &'static str {
        "a process"
    }
}

impl Process {
    /// Makes it age faster by a factor.
    fn quicken(&mut self, graph: &Graph, factor: f64) {
        match self {
            Process::Gamma(gamma) => gamma.at = (graph.term(gamma.at) / factor).node,
            Process::Markov(markov) => markov.quicken(graph, factor),
            Process::SemiMarkov(semi) => semi.pace *= factor,
        }
    }

    /// How many grades it has, unless it is continuous.
    pub fn grades(&self) -> Option<usize> {
        match self {
            Process::Gamma(_) => None,
            Process::Markov(markov) => Some(markov.schedule.grades()),
            Process::SemiMarkov(semi) => Some(semi.start.len()),
        }
    }
}

impl Frame<'_> {
    /// The state of a declared process at `t`.
    pub(super) fn process(&self, entry: &Rc<Entry>, model: &Located) -> Outcome<Value> {
        let hint = "write `gamma_process(…)`, `markov(…)` or `semi_markov(…)`";
        let mut process: Process = Rc::unwrap_or_clone(model.object("a process", hint)?);
        if let Some(factor) = self.shift_factor(entry) {
            process.quicken(self.graph(), factor);
        }

        if let Process::Markov(markov) = &mut process {
            self.condition_chain(entry, markov)?;
        }
        self.mark(model.span);
        let (state, unit) = match &process {
            Process::Gamma(gamma) => (gamma.state(self.graph(), &entry.path), gamma.unit.clone()),
            Process::Markov(markov) => (markov.state(self.graph(), &entry.path), Unit::none()),
            Process::SemiMarkov(semi) => (semi.state(self.graph(), &entry.path), Unit::none()),
        };

        self.register(entry, state, unit.clone());
        self.model
            .processes
            .borrow_mut()
            .insert(state.node, Rc::new(process));
        Ok(Value::number(state, &unit))
    }
}

impl Located<'_> {
    /// The model of a declared process, with what has been observed of it, or a model written in
    /// place.
    pub fn process(&self) -> Outcome<Rc<Process>> {
        let declared = match &self.value {
            Value::Number(state) => self
                .frame
                .model
                .processes
                .borrow()
                .get(&state.node)
                .cloned(),
            other => other.downcast(),
        };

        declared.ok_or_else(|| {
            self.wrong_kind(
                "a process",
                "name one declared with `process`, and do not hold it with `given:`",
            )
        })
    }

    /// Probabilities, one for each grade, that sum to 1.
    pub fn shares(&self, count: usize) -> Outcome<Vector> {
        let items = self.matching(count, "grade")?;
        let shares = Vector::from_vec(
            items
                .iter()
                .map(|item| item.settle(item.probability()?))
                .collect::<Outcome<_>>()?,
        );
        if (shares.sum() - 1.0).abs() > SUM_TOLERANCE {
            return Err(self.reject(
                format!("this row of {} must sum to 1", self.subject()),
                format!("it sums to {}", significant(shares.sum(), 9)),
            ));
        }
        Ok(&shares / shares.sum())
    }

    /// Where a process starts: a grade, or a probability for each.
    pub fn start(&self, grades: usize) -> Outcome<Vector> {
        if let Value::List(_) = self.value {
            return self.shares(grades);
        }
        let grade = self.whole(1, grades as u64)?;
        Ok(certain(grade as usize - 1, grades))
    }
}
