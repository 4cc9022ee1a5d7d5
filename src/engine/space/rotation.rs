//! Rotates the space where a model reads some draws only through weighted sums of them.
//!
//! A rotation of independent standard normals gives independent standard normals, so the model is
//! the same. But a sum of thirty draws becomes one draw, and evidence on that sum becomes evidence
//! on one coordinate.

use indexmap::IndexMap;
use nalgebra::DVector;
use rustc_hash::FxHashMap;

use super::linked_groups;
use crate::graph::{Binary, Graph, NodeId, Operation, Renewal, Stream, Unary};

/// Gram–Schmidt costs the cube of the number of draws, so longer sums are left as they are.
const MOST_DRAWS: usize = 500;
/// A weight below this share of a sum's standard deviation is rounding, and is dropped.
const NEGLIGIBLE: f64 = 1e-7;

/// A constant plus a weighted sum of draws that last a life.
#[derive(Clone, Default)]
struct Sum {
    constant: f64,
    weights: IndexMap<NodeId, f64>,
}

impl Sum {
    fn plus(&self, factor: f64, other: &Sum) -> Option<Sum> {
        let mut sum = self.clone();
        sum.constant += factor * other.constant;
        for (&draw, weight) in &other.weights {
            *sum.weights.entry(draw).or_default() += factor * weight;
        }
        let is_usable = sum.weights.len() <= MOST_DRAWS
            && sum.weights.values().all(|weight| weight.is_finite());
        is_usable.then_some(sum)
    }

    fn times(&self, other: &Sum) -> Option<Sum> {
        match (self.weights.is_empty(), other.weights.is_empty()) {
            (true, _) => Sum::default().plus(self.constant, other),
            (_, true) => Sum::default().plus(other.constant, self),
            _ => None,
        }
    }
}

/// Copies the roots onto fewer or simpler draws, where that can be done. The sums of earlier roots
/// get the first axes.
pub fn rotate(graph: &Graph, roots: &[NodeId]) -> Vec<NodeId> {
    let sums = outermost_sums(graph, roots);
    let draws_of = |sum: &Sum| sum.weights.keys().copied().collect();
    let draws: Vec<Vec<NodeId>> = sums.values().map(draws_of).collect();

    let mut replacements = FxHashMap::default();
    for group in linked_groups(&draws) {
        let members: Vec<&Sum> = group.iter().map(|&place| &sums[place]).collect();
        let nodes = group
            .iter()
            .filter_map(|&place| sums.get_index(place))
            .map(|(&node, _)| node);
        replacements.extend(nodes.zip(on_new_axes(graph, &members).unwrap_or_default()));
    }
    if replacements.is_empty() {
        return roots.to_vec();
    }
    graph.rewrite(roots, |node, _| replacements.get(&node).copied())
}

/// Finds the sums that are roots, or that something other than a sum reads.
fn outermost_sums(graph: &Graph, roots: &[NodeId]) -> IndexMap<NodeId, Sum> {
    let mut sums: FxHashMap<NodeId, Sum> = FxHashMap::default();
    for node in graph.cone(roots) {
        if let Some(sum) = as_sum(graph, node, &sums) {
            sums.insert(node, sum);
        }
    }

    let mut outermost = IndexMap::new();
    let mut seen = rustc_hash::FxHashSet::default();
    let mut waiting: Vec<NodeId> = roots.iter().rev().copied().collect();
    while let Some(node) = waiting.pop() {
        if !seen.insert(node) {
            continue;
        }
        match sums.remove(&node) {
            Some(sum) if sum.weights.is_empty() => {}
            Some(sum) => drop(outermost.insert(node, sum)),
            None => waiting.extend(graph.operands(node).iter().rev()),
        }
    }
    outermost
}

fn as_sum(graph: &Graph, node: NodeId, sums: &FxHashMap<NodeId, Sum>) -> Option<Sum> {
    let operands = graph.operands(node);
    let operand = |place: usize| sums.get(&operands[place]);
    match graph.operation(node) {
        Operation::Constant(constant) => Some(Sum {
            constant: constant.estimate().value,
            ..Sum::default()
        }),
        Operation::Draw(stream) if graph.stream(stream).renewal == Renewal::Life => Some(Sum {
            constant: 0.0,
            weights: IndexMap::from([(node, 1.0)]),
        }),
        Operation::Unary(Unary::Negate) => Sum::default().plus(-1.0, operand(0)?),
        Operation::Binary(Binary::Add) => operand(0)?.plus(1.0, operand(1)?),
        Operation::Binary(Binary::Subtract) => operand(0)?.plus(-1.0, operand(1)?),
        Operation::Binary(Binary::Multiply) => operand(0)?.times(operand(1)?),
        Operation::Binary(Binary::Divide) => {
            Sum::default().plus(1.0 / graph.term(operands[1]).value()?, operand(0)?)
        }
        Operation::MultiplyAdd => operand(0)?.times(operand(1)?)?.plus(1.0, operand(2)?),
        _ => None,
    }
}

/// Writes the sums on axes found by Gram–Schmidt. It gives `None` unless they are shorter that way.
fn on_new_axes(graph: &Graph, sums: &[&Sum]) -> Option<Vec<NodeId>> {
    let mut draws: Vec<NodeId> = sums
        .iter()
        .flat_map(|sum| sum.weights.keys().copied())
        .collect();
    draws.sort_unstable();
    draws.dedup();
    if !(2..=MOST_DRAWS).contains(&draws.len()) {
        return None;
    }

    let mut axes: Vec<DVector<f64>> = Vec::new();
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for sum in sums {
        let weight = |place: usize, _| sum.weights.get(&draws[place]).copied().unwrap_or(0.0);
        let mut rest = DVector::from_fn(draws.len(), weight);
        let floor = NEGLIGIBLE * rest.norm();
        let mut row = Vec::new();
        for axis in &axes {
            let along = axis.dot(&rest);
            rest -= axis * along;
            row.push(if along.abs() > floor { along } else { 0.0 });
        }
        if rest.norm() > floor {
            row.push(rest.norm());
            axes.push(rest.normalize());
        }
        rows.push(row);
    }

    let terms_before: usize = sums.iter().map(|sum| sum.weights.len()).sum();
    let terms_after = rows
        .iter()
        .flatten()
        .filter(|weight| **weight != 0.0)
        .count();
    if terms_after >= terms_before {
        return None;
    }

    let names = graph
        .streams_of(&draws)
        .into_iter()
        .map(|stream| graph.stream(stream).name);
    let owner = names.min()?;
    let rebuilt = |(sum, row): (&&Sum, &Vec<f64>)| {
        let mut term = graph.constant(sum.constant);
        for (axis, &weight) in row.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            let draw = graph.draw(
                &Stream::part(&owner, &format!("axis {axis}")),
                Renewal::Life,
            );
            term = draw.multiply_add(weight, term);
        }
        term.node
    };
    Some(sums.iter().zip(&rows).map(rebuilt).collect())
}
