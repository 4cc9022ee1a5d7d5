//! Copies of a graph at one grid point and one time, as plain functions of independent normals.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{AxisId, Chain, Graph, NodeId, Operands, Operation, Stream, Table, Term};
use crate::stats::normal;

impl Graph {
    /// The values of some nodes at one time, with every random input at the same normal score.
    ///
    /// A value is NaN where it rests on something else, such as an axis of a grid.
    pub fn at_scores(&self, nodes: &[NodeId], score: f64, time: f64) -> Vec<f64> {
        let score = self.constant(score).node;
        let fixed = self.unroll(nodes, &[time], |_, _| score);
        let value = |&node: &NodeId| self.term(node).value().unwrap_or(f64::NAN);
        fixed.iter().map(value).collect()
    }

    /// Copies the roots into another graph, with each axis at a value.
    pub fn copy_into(
        &self,
        target: &Graph,
        roots: &[NodeId],
        axis: &dyn Fn(AxisId) -> f64,
    ) -> Vec<NodeId> {
        let mut copies: FxHashMap<NodeId, NodeId> = FxHashMap::default();
        for node in self.cone(roots) {
            let operands: Operands = self
                .operands(node)
                .iter()
                .map(|operand| copies[operand])
                .collect();
            let copy = match self.operation(node) {
                Operation::Axis(own) => target.constant(axis(own)),
                Operation::Draw(stream) => {
                    target.draw(&self.stream(stream).name, self.stream(stream).renewal)
                }
                Operation::Valid(_) => target.term(operands[0]),
                Operation::Require(reason) => target.add(
                    Operation::Require(target.reason_id(self.reason(reason))),
                    &operands,
                ),
                Operation::Lookup(table) => target.lookup(self.table(table), &operands),
                Operation::Iterate(routine) => target.add(
                    Operation::Iterate(target.routine_id(self.routine(routine))),
                    &operands,
                ),
                Operation::Chain(chain) => {
                    let Chain { entries, schedule } = &*self.chain(chain);
                    let chain = Chain {
                        entries: entries.iter().map(|entry| copies[entry]).collect(),
                        schedule: schedule.clone(),
                    };
                    target.walk_chain(chain, target.term(operands[0]))
                }
                Operation::Constant(constant) => target.constant(constant.estimate()),
                // These hold no identifier that belongs to this graph.
                operation @ (Operation::Pending
                | Operation::Argument(_)
                | Operation::Time
                | Operation::PreviousTime
                | Operation::Unary(_)
                | Operation::Binary(_)
                | Operation::MultiplyAdd
                | Operation::Select
                | Operation::AtLeast(_)
                | Operation::Curve(_)
                | Operation::Conditional(..)
                | Operation::Accumulate) => target.add(operation, &operands),
            };
            copies.insert(node, copy.node);
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// The roots at the last time of a timeline, with each path written out step by step.
    ///
    /// `draw` gives the node that stands for a stream at a time.
    pub fn unroll(
        &self,
        roots: &[NodeId],
        timeline: &[f64],
        mut draw: impl FnMut(&Stream, f64) -> NodeId,
    ) -> Vec<NodeId> {
        let has_memory = |node: &NodeId| self.operation(*node).has_memory();
        let paths: Vec<NodeId> = self.cone(roots).into_iter().filter(has_memory).collect();
        let mut states: FxHashMap<NodeId, NodeId> = FxHashMap::default();
        let mut results = Vec::new();
        for (step, &time) in timeline.iter().enumerate() {
            let wanted = if step + 1 == timeline.len() {
                roots
            } else {
                &paths
            };
            let previous_time = if step == 0 { 0.0 } else { timeline[step - 1] };
            results = self.rewrite(wanted, |node, operands| {
                let before = states.get(&node).map(|&state| self.term(state));
                let copy = match self.operation(node) {
                    Operation::Time => return Some(self.constant(time).node),
                    Operation::PreviousTime => return Some(self.constant(previous_time).node),
                    Operation::Draw(stream) => return Some(draw(&self.stream(stream), time)),
                    Operation::Accumulate => before.unwrap_or(self.constant(0.0)) + operands[0],
                    Operation::Chain(chain) => {
                        self.chain_step(&self.chain(chain), &timeline[..=step], before, operands[0])
                    }
                    Operation::Constant(_)
                    | Operation::Pending
                    | Operation::Axis(_)
                    | Operation::Unary(_)
                    | Operation::Binary(_)
                    | Operation::MultiplyAdd
                    | Operation::Select
                    | Operation::Require(_)
                    | Operation::Valid(_)
                    | Operation::AtLeast(_)
                    | Operation::Curve(_)
                    | Operation::Lookup(_)
                    | Operation::Argument(_)
                    | Operation::Iterate(_)
                    | Operation::Conditional(..) => return None,
                };
                states.insert(node, copy.node);
                Some(copy.node)
            });
        }
        results
    }

    /// A node that varies with nothing but the time, at one time.
    pub fn at_time(&self, node: NodeId, time: f64) -> NodeId {
        self.rewrite(&[node], |node, _| {
            (self.operation(node) == Operation::Time).then(|| self.constant(time).node)
        })[0]
    }

    /// A chain's grade at the last of `times`, given its grade at the time before.
    fn chain_step<'g>(
        &'g self,
        chain: &Chain,
        times: &[f64],
        before: Option<Term<'g>>,
        score: NodeId,
    ) -> Term<'g> {
        let matrix_at = chain.matrix_at(self, &|_| f64::NAN);
        let Some(passage) = chain.schedule.passage(matrix_at, times) else {
            return self.constant(f64::NAN);
        };
        let Some(before) = before else {
            return self.drawn_grade(passage.probabilities[0].as_slice(), score);
        };

        let mut after = before;
        for (row, grade) in passage.transitions[times.len() - 1].row_iter().zip(1..) {
            let probabilities: Vec<f64> = row.iter().copied().collect();
            let was_in_grade = before.equals(f64::from(grade));
            after = was_in_grade.select(self.drawn_grade(&probabilities, score), after);
        }
        after
    }

    /// The grade, counted from 1, that a normal score picks among grades with these probabilities.
    fn drawn_grade(&self, probabilities: &[f64], score: NodeId) -> Term<'_> {
        if let Some(certain) = probabilities.iter().position(|&own| own == 1.0) {
            return self.constant(certain as f64 + 1.0);
        }
        let grades = (1..=probabilities.len()).map(|grade| grade as f64);
        let table = Table::steps(normal::thresholds(probabilities), grades.collect());
        self.lookup(Arc::new(table), &[score])
    }
}
