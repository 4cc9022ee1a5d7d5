//! A Markov chain whose transition probabilities are nodes, so that they may depend on the time.

use std::sync::Arc;

use super::{AxisId, Blame, Evaluator, Graph, NodeId, Point, Varies};
use crate::diagnostic::{Diagnostic, Severity};
use crate::stats::markov::{Matrix, Schedule};
use crate::units::Unit;

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Chain {
    /// The one-step matrix, row by row.
    pub entries: Vec<NodeId>,
    pub schedule: Arc<Schedule>,
}

impl Chain {
    /// The first place where an entry is not a valid probability, in the steps up to a time and to the last finding.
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
        (0..steps.max(1))
            .map(|step| step as f64 * self.schedule.interval)
            .find_map(|time| {
                values.run(Point {
                    axis,
                    ..Point::at_time(time)
                });
                let entry = self
                    .entries
                    .iter()
                    .find(|&&entry| values.value(entry).is_nan())?;
                let message = format!(
                    "this Markov chain is not valid at t = {}",
                    Unit::year().show(time)
                );
                Some(
                    Blame::find(graph, *entry, |node| values.value(node))
                        .diagnostic(Severity::Error, message),
                )
            })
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
