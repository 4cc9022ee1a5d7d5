//! A Markov chain whose transition probabilities are nodes, so that they may depend on the time.

use std::sync::Arc;

use super::{AxisId, Blame, Evaluator, Graph, NodeId, Point, Varies};
use crate::diagnostic::{Diagnostic, Severity};
use crate::stats::markov::{Matrix, Schedule};
use crate::units::Unit;

/// A Markov chain over condition grades.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Chain {
    /// The one-step matrix, row by row.
    pub entries: Vec<NodeId>,
    pub schedule: Arc<Schedule>,
}

impl Chain {
    /// Finds the first entry that is not a valid probability.
    ///
    /// It looks at every step up to `until` or the last finding, whichever is later.
    pub fn fault(
        &self,
        graph: &Graph,
        axis: &dyn Fn(AxisId) -> f64,
        until: f64,
    ) -> Option<Diagnostic> {
        let until = self
            .schedule
            .findings
            .iter()
            .map(|finding| finding.time)
            .fold(until, f64::max);
        let steps = if graph.varies_together(&self.entries).with(Varies::TIME) {
            self.schedule.steps_by(until)
        } else {
            1
        };

        let mut values = Evaluator::new(graph, &self.entries);
        for step in 0..steps.max(1) {
            let time = step as f64 * self.schedule.interval;
            values.run(Point {
                axis,
                ..Point::at_time(time)
            });
            if let Some(&entry) = self
                .entries
                .iter()
                .find(|&&entry| values.value(entry).is_nan())
            {
                let when = Unit::year().show(time);
                let message = format!("this Markov chain is not valid at t = {when}");
                let blame = Blame::find(graph, entry, |node| values.value(node));
                return Some(blame.diagnostic(Severity::Error, message));
            }
        }
        None
    }

    /// The one-step matrix as a function of the time at which the step starts.
    pub fn matrix_at<'a>(
        &'a self,
        graph: &Graph,
        axis: &'a dyn Fn(AxisId) -> f64,
    ) -> impl FnMut(f64) -> Matrix + use<'a> {
        let mut evaluator = Evaluator::new(graph, &self.entries);
        let grades = self.schedule.grades();
        move |time| {
            let values = evaluator.run(Point {
                axis,
                ..Point::at_time(time)
            });
            Matrix::from_row_iterator(
                grades,
                grades,
                self.entries.iter().map(|&entry| values.value(entry)),
            )
        }
    }
}
