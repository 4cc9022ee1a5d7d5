//! Grades that change at fixed intervals, with no memory.

use std::sync::Arc;

use crate::graph::{Chain, Graph, NodeId, Renewal, Term};
use crate::model::evaluate::Outcome;
use crate::model::evaluate::located::Located;
use crate::stats::markov::{Matrix, Schedule, Vector};
use crate::units::YEAR;

#[derive(Clone)]
pub struct Markov {
    /// The one-step matrix, row by row.
    pub entries: Vec<NodeId>,
    pub schedule: Schedule,
}

/// A fixed matrix whose rows are probabilities.
pub fn stochastic_matrix(matrix: &Located, rows: usize, columns: usize) -> Outcome<Matrix> {
    let rows = matrix
        .matching(rows, "grade")?
        .iter()
        .map(|row| Ok(row.shares(columns)?.transpose()))
        .collect::<Outcome<Vec<_>>>()?;
    Ok(Matrix::from_rows(&rows))
}

impl Markov {
    pub fn of(graph: &Graph, matrix: &Matrix, start: Vector) -> Markov {
        let entries = matrix
            .transpose()
            .iter()
            .map(|&entry| graph.constant(entry).node)
            .collect();
        Markov {
            entries,
            schedule: Schedule {
                start,
                interval: YEAR,
                repair: None,
                findings: Vec::new(),
            },
        }
    }

    /// Multiplies the chance of leaving each grade, as far as certainty.
    pub(super) fn quicken(&mut self, graph: &Graph, factor: f64) {
        for (from, row) in self.entries.chunks_mut(self.schedule.grades()).enumerate() {
            let leaves = 1.0 - graph.term(row[from]);
            let factor = (1.0 / leaves).min(factor);
            row.iter_mut()
                .for_each(|entry| *entry = (graph.term(*entry) * factor).node);
            row[from] = (1.0 - leaves * factor).max(0.0).node;
        }
    }

    pub fn chain(&self) -> Chain {
        Chain {
            entries: self.entries.clone(),
            schedule: Arc::new(self.schedule.clone()),
        }
    }

    pub(super) fn state<'g>(&self, graph: &'g Graph, name: &str) -> Term<'g> {
        graph.walk_chain(self.chain(), graph.draw(name, Renewal::Step))
    }
}
