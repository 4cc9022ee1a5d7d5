//! The processes in a graph, and their states at one time as functions of one score each.

use std::sync::Arc;

use crate::graph::{Curve, Graph, NodeId, Operation, Renewal, Stream, Table, Term};
use crate::stats::markov::Passage;
use crate::stats::normal;

/// A gamma process, as it stands in the graph.
#[derive(Clone)]
pub struct GammaPath {
    /// The sum of the steps so far.
    pub state: NodeId,
    /// The growth from the time before to this one.
    pub step: NodeId,
    /// The logarithm of the step over its mean.
    pub ln_ratio: NodeId,
    /// The shape of the step's gamma distribution.
    pub shape: NodeId,
    pub draw: NodeId,
    pub stream: Stream,
}

impl GammaPath {
    /// Recognises the state of a gamma process.
    pub fn at(graph: &Graph, state: NodeId) -> Option<GammaPath> {
        if graph.operation(state) != Operation::Accumulate {
            return None;
        }
        let step = graph.operands(state)[0];
        graph.cone(&[step]).into_iter().rev().find_map(|node| {
            if graph.operation(node) != Operation::Curve(Curve::ToGamma) {
                return None;
            }
            let operands = graph.operands(node);
            let Operation::Draw(stream) = graph.operation(operands[0]) else {
                return None;
            };
            let stream = graph.stream(stream);
            let is_path = stream.renewal == Renewal::Step;
            is_path.then_some(GammaPath {
                state,
                step,
                ln_ratio: node,
                shape: operands[1],
                draw: operands[0],
                stream,
            })
        })
    }

    /// Gives the shape of the growth between two times.
    pub fn shape_between<'g>(&self, from: Term<'g>, to: Term<'g>) -> Term<'g> {
        self.over_span(self.shape, [from, to], None)
    }

    /// Gives the mean growth between two times.
    pub fn mean_between<'g>(&self, from: Term<'g>, to: Term<'g>) -> Term<'g> {
        self.over_span(
            self.step,
            [from, to],
            Some([self.ln_ratio, from.lift(0.0).node]),
        )
    }

    /// Gives the growth between two times that has this normal score. A sum of gamma steps is
    /// itself one step.
    pub fn growth_between<'g>(&self, from: Term<'g>, to: Term<'g>, score: NodeId) -> Term<'g> {
        self.over_span(self.step, [from, to], Some([self.draw, score]))
    }

    fn over_span<'g>(
        &self,
        root: NodeId,
        [from, to]: [Term<'g>; 2],
        swap: Option<[NodeId; 2]>,
    ) -> Term<'g> {
        let graph = from.graph;
        let copies = graph.rewrite(&[root], |node, _| match (graph.operation(node), swap) {
            (Operation::PreviousTime, _) => Some(from.node),
            (Operation::Time, _) => Some(to.node),
            (_, Some([old, new])) if node == old => Some(new),
            _ => None,
        });
        graph.term(copies[0])
    }
}

/// Lists the states of the processes that the roots depend on.
pub fn paths_of(graph: &Graph, roots: &[NodeId]) -> Vec<NodeId> {
    let mut paths = graph.cone(roots);
    paths.retain(|&node| graph.operation(node).has_memory());
    paths
}

/// Gives the law of the Markov chain at this node. Its entries must not vary with a grid.
pub fn chain_passage(graph: &Graph, state: NodeId, times: &[f64]) -> Option<Passage> {
    let Operation::Chain(chain) = graph.operation(state) else {
        return None;
    };
    let chain = graph.chain(chain);
    chain
        .schedule
        .passage(chain.matrix_at(graph, &|_| f64::NAN), times)
}

/// Copies the roots so that every process goes from its start to the present in one step, and has
/// no memory.
///
/// Each of the `times` then has the right distribution, though different times are no longer one
/// path.
pub fn marginals(graph: &Graph, roots: &[NodeId], times: &[f64]) -> Vec<NodeId> {
    graph.rewrite(roots, |node, operands| match graph.operation(node) {
        Operation::PreviousTime => Some(graph.constant(0.0).node),
        Operation::Accumulate => Some(operands[0]),
        Operation::Chain(_) => Some(marginal_grade(graph, node, times).node),
        _ => None,
    })
}

fn marginal_grade<'g>(graph: &'g Graph, state: NodeId, times: &[f64]) -> Term<'g> {
    let Some(passage) = chain_passage(graph, state, times) else {
        return graph.constant(f64::NAN);
    };
    let thresholds: Vec<Vec<f64>> = passage
        .probabilities
        .iter()
        .map(|shares| normal::thresholds(shares.as_slice()))
        .collect();

    let score = graph.operands(state)[0];
    let mut grade = graph.constant(1.0);
    for passed in 0..thresholds[0].len() {
        let by_time = thresholds.iter().map(|row| row[passed]).collect();
        grade = grade + value_by_time(graph, times, by_time).less(score);
    }
    grade
}

/// Gives a node that has one of the `values` at each of the `times`.
pub fn value_by_time<'g>(graph: &'g Graph, times: &[f64], values: Vec<f64>) -> Term<'g> {
    if let [only] = values[..] {
        return graph.constant(only);
    }
    let borders = times
        .windows(2)
        .map(|pair| pair[0].midpoint(pair[1]))
        .collect();
    graph.lookup(
        Arc::new(Table::steps(borders, values)),
        &[graph.input(Operation::Time).node],
    )
}
