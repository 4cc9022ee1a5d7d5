//! The logic beneath some events, down to the leaves.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Binary, Graph, NodeId, Operation, Unary};

/// The kind of a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    And,
    Or,
    Xor,
    Not,
    AtLeast(usize),
    /// The second input where the first holds, or else the third.
    Choice,
}

/// A gate or a leaf of a fault tree.
#[derive(Clone, Debug)]
pub enum Part {
    /// A basic event, by its place in [`Formula::leaves`].
    Leaf(usize),
    Constant(bool),
    /// Its inputs are earlier parts.
    Gate(Kind, Vec<usize>),
}

/// A fault tree, with every gate after its inputs.
#[derive(Clone, Debug, Default)]
pub struct Formula {
    pub parts: Vec<Part>,
    /// The graph node of each part.
    pub nodes: Vec<NodeId>,
    /// The graph node of each leaf.
    pub leaves: Vec<NodeId>,
    /// The part of each event asked for.
    pub roots: Vec<usize>,
}

/// The gate that an operation is. Any other operation is a leaf.
fn kind_of(operation: Operation) -> Option<Kind> {
    Some(match operation {
        Operation::Binary(Binary::And) => Kind::And,
        Operation::Binary(Binary::Or) => Kind::Or,
        Operation::Binary(Binary::Xor) => Kind::Xor,
        Operation::Unary(Unary::Not) => Kind::Not,
        Operation::AtLeast(count) => Kind::AtLeast(count as usize),
        Operation::Select => Kind::Choice,
        _ => return None,
    })
}

/// How many gates or roots read each node of the logic beneath the roots.
fn count_readers(graph: &Graph, roots: &[NodeId]) -> FxHashMap<NodeId, usize> {
    let mut readers: FxHashMap<NodeId, usize> = FxHashMap::default();
    let mut waiting = roots.to_vec();
    while let Some(node) = waiting.pop() {
        let count = readers.entry(node).or_default();
        *count += 1;
        if *count == 1 && kind_of(graph.operation(node)).is_some() {
            waiting.extend(graph.operands(node));
        }
    }
    readers
}

/// The `and` and `or` gates whose only reader is a gate of the same kind, which absorbs them.
fn absorbed_gates(graph: &Graph, readers: &FxHashMap<NodeId, usize>) -> FxHashSet<NodeId> {
    let mut absorbed = FxHashSet::default();
    for &node in readers.keys() {
        let operation = graph.operation(node);
        if !matches!(kind_of(operation), Some(Kind::And | Kind::Or)) {
            continue;
        }
        for operand in graph.operands(node) {
            if graph.operation(operand) == operation && readers[&operand] == 1 {
                absorbed.insert(operand);
            }
        }
    }
    absorbed
}

/// A gate's inputs as written, with each absorbed gate replaced by its own inputs.
fn gate_inputs(graph: &Graph, gate: NodeId, absorbed: &FxHashSet<NodeId>) -> Vec<NodeId> {
    let mut inputs = Vec::new();
    let mut waiting: Vec<NodeId> = graph.operands(gate).into_iter().rev().collect();
    while let Some(input) = waiting.pop() {
        if absorbed.contains(&input) {
            waiting.extend(graph.operands(input).into_iter().rev());
        } else {
            inputs.push(input);
        }
    }
    inputs
}

impl Formula {
    /// Reads the logic beneath some events.
    ///
    /// A run of `and`s or of `or`s becomes one gate, where nothing else needs the steps between.
    pub fn of(graph: &Graph, roots: &[NodeId]) -> Formula {
        let readers = count_readers(graph, roots);
        let absorbed = absorbed_gates(graph, &readers);
        let mut nodes: Vec<NodeId> = readers.into_keys().collect();
        nodes.retain(|node| !absorbed.contains(node));
        nodes.sort_unstable();

        let place = |node: &NodeId| nodes.partition_point(|other| other < node);
        let mut parts = Vec::new();
        let mut leaves = Vec::new();
        for &node in &nodes {
            if let Some(kind) = kind_of(graph.operation(node)) {
                let inputs = gate_inputs(graph, node, &absorbed);
                parts.push(Part::Gate(kind, inputs.iter().map(place).collect()));
            } else if let Some(value) = graph.term(node).value() {
                parts.push(Part::Constant(value == 1.0));
            } else {
                parts.push(Part::Leaf(leaves.len()));
                leaves.push(node);
            }
        }
        Formula {
            roots: roots.iter().map(place).collect(),
            parts,
            nodes,
            leaves,
        }
    }

    /// The inputs of a part. Only a gate has any.
    pub fn inputs(&self, part: usize) -> &[usize] {
        match &self.parts[part] {
            Part::Gate(_, inputs) => inputs,
            Part::Leaf(_) | Part::Constant(_) => &[],
        }
    }
}
