//! Grades with a waiting time in each.

use std::rc::Rc;
use std::sync::Arc;

use crate::graph::{Graph, Operation, Renewal, Stream, Table, Term};
use crate::model::value::distributions::{Distribution, Level};
use crate::stats::markov::Vector;
use crate::stats::normal;

#[derive(Clone)]
pub struct SemiMarkov {
    pub sojourns: Vec<Rc<Distribution>>,
    pub start: Vector,
    /// Every wait is divided by this.
    pub pace: f64,
}

impl SemiMarkov {
    pub(super) fn state<'g>(&self, graph: &'g Graph, name: &str) -> Term<'g> {
        let grades = (1..=self.start.len()).map(|grade| grade as f64).collect();
        let first = match self.start.iter().position(|&share| share == 1.0) {
            Some(index) => graph.constant(index as f64 + 1.0),
            None => {
                let table = Table::steps(normal::thresholds(self.start.as_slice()), grades);
                graph.lookup(
                    Arc::new(table),
                    &[graph.draw(&Stream::part(name, "start"), Renewal::Life).node],
                )
            }
        };
        let (mut left, mut grade) = (graph.constant(0.0), graph.constant(1.0));
        for (sojourn, number) in self.sojourns.iter().zip(1..) {
            let stay = sojourn.family.value(
                graph,
                Level::Score(
                    graph
                        .draw(
                            &Stream::part(name, &format!("stay {number}")),
                            Renewal::Life,
                        )
                        .node,
                ),
            );
            left = left
                + first
                    .at_most(f64::from(number))
                    .select(stay.max(0.0) / self.pace, 0.0);
            grade = grade + left.at_most(graph.input(Operation::Time));
        }
        grade
    }
}
