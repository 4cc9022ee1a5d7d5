//! The logic beneath some events, down to the leaves.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Binary, Graph, NodeId, Operation, Unary};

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

#[derive(Clone, Debug)]
pub enum Part {
    Leaf(usize),
    Constant(bool),
    /// Its inputs are earlier parts.
    Gate(Kind, Vec<usize>),
}

#[derive(Clone, Debug, Default)]
pub struct Formula {
    pub parts: Vec<Part>,
    /// The graph node of each part.
    pub nodes: Vec<NodeId>,
    pub leaves: Vec<NodeId>,
    /// The part of each event asked for.
    pub roots: Vec<usize>,
}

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

impl Formula {
    /// Runs of one `and` or `or` become one gate, where nothing else needs the steps between.
    pub fn of(graph: &Graph, roots: &[NodeId]) -> Formula {
        let mut readers: FxHashMap<NodeId, usize> = FxHashMap::default();
        let mut waiting = roots.to_vec();
        while let Some(node) = waiting.pop() {
            let count = readers.entry(node).or_default();
            *count += 1;
            if *count == 1 && kind_of(graph.operation(node)).is_some() {
                waiting.extend(graph.operands(node));
            }
        }
        let mut order: Vec<NodeId> = readers.keys().copied().collect();
        order.sort_unstable();
        let joins = |node: NodeId, operand: NodeId| {
            matches!(kind_of(graph.operation(node)), Some(Kind::And | Kind::Or))
                && graph.operation(operand) == graph.operation(node)
                && readers[&operand] == 1
        };
        let absorbed: FxHashSet<NodeId> = order
            .iter()
            .flat_map(|&node| {
                graph
                    .operands(node)
                    .into_iter()
                    .filter(move |&operand| joins(node, operand))
            })
            .collect();

        let (mut formula, mut places) = (Formula::default(), FxHashMap::default());
        for node in order.into_iter().filter(|node| !absorbed.contains(node)) {
            places.insert(node, formula.parts.len());
            formula.nodes.push(node);
            formula.parts.push(
                match (kind_of(graph.operation(node)), graph.term(node).value()) {
                    (Some(kind), _) => {
                        let (mut inputs, mut waiting): (Vec<usize>, Vec<NodeId>) =
                            (Vec::new(), graph.operands(node).into_iter().rev().collect());
                        while let Some(input) = waiting.pop() {
                            match absorbed.contains(&input) {
                                true => waiting.extend(graph.operands(input).into_iter().rev()),
                                false => inputs.push(places[&input]),
                            }
                        }
                        Part::Gate(kind, inputs)
                    }
                    (None, Some(value)) => Part::Constant(value == 1.0),
                    (None, None) => {
                        formula.leaves.push(node);
                        Part::Leaf(formula.leaves.len() - 1)
                    }
                },
            );
        }
        formula.roots = roots.iter().map(|root| places[root]).collect();
        formula
    }

    pub fn inputs(&self, part: usize) -> &[usize] {
        if let Part::Gate(_, inputs) = &self.parts[part] {
            inputs
        } else {
            &[]
        }
    }

    /// The first root's value, where each gate's follows from its inputs' alone.
    fn gate_by_gate<T: Copy>(
        &self,
        leaf: impl Fn(f64) -> T,
        leaves: &[f64],
        gate: impl Fn(Kind, &[T]) -> T,
    ) -> T {
        let mut values: Vec<T> = Vec::new();
        for part in &self.parts {
            values.push(match part {
                Part::Leaf(index) => leaf(leaves[*index]),
                Part::Constant(holds) => leaf(f64::from(*holds)),
                Part::Gate(kind, inputs) => gate(
                    *kind,
                    &inputs
                        .iter()
                        .map(|&input| values[input])
                        .collect::<Vec<T>>(),
                ),
            });
        }
        values[self.roots[0]]
    }

    /// The textbook arithmetic, which takes the inputs of every gate to be independent.
    pub fn independent(&self, leaves: &[f64]) -> f64 {
        self.gate_by_gate(
            |p| p,
            leaves,
            |kind, p: &[f64]| match kind {
                Kind::And => p.iter().product(),
                Kind::Or => p.iter().fold(0.0, |any, p| any + p * (1.0 - any)),
                Kind::Xor => p[0] * (1.0 - p[1]) + p[1] * (1.0 - p[0]),
                Kind::Not => 1.0 - p[0],
                Kind::Choice => p[0] * p[1] + (1.0 - p[0]) * p[2],
                Kind::AtLeast(count) => {
                    let mut at_least: Vec<f64> =
                        (0..=count).map(|needed| f64::from(needed == 0)).collect();
                    for p in p {
                        (1..=count).rev().for_each(|needed| {
                            at_least[needed] += p * (at_least[needed - 1] - at_least[needed])
                        });
                    }
                    at_least[count]
                }
            },
        )
    }

    /// The elementary bounds (Fréchet 1935), which hold whatever the dependence.
    pub fn bounds(&self, leaves: &[f64]) -> [f64; 2] {
        type Bounds = [f64; 2];
        let not = |[low, high]: Bounds| [1.0 - high, 1.0 - low];
        let at_least = |count: usize, inputs: &[Bounds]| -> Bounds {
            // Rüger's (1978) bound, and its mirror image.
            let ceiling = |count: usize, mut highs: Vec<f64>| {
                highs.sort_by(f64::total_cmp);
                (0..count)
                    .map(|dropped| {
                        highs[..highs.len() - dropped].iter().sum::<f64>()
                            / (count - dropped) as f64
                    })
                    .fold(1.0, f64::min)
            };
            let low = match count {
                1 => inputs.iter().map(|input| input[0]).fold(0.0, f64::max),
                _ => {
                    1.0 - ceiling(
                        inputs.len() + 1 - count,
                        inputs.iter().map(|input| 1.0 - input[0]).collect(),
                    )
                }
            };
            [
                if count == 0 { 1.0 } else { low },
                ceiling(count, inputs.iter().map(|input| input[1]).collect()),
            ]
        };
        let choice = |a: Bounds, b: Bounds, c: Bounds| {
            at_least(1, &[at_least(2, &[a, b]), at_least(2, &[not(a), c])])
        };
        self.gate_by_gate(
            |p| [p, p],
            leaves,
            |kind, inputs: &[Bounds]| match kind {
                Kind::And => at_least(inputs.len(), inputs),
                Kind::Or => at_least(1, inputs),
                Kind::AtLeast(count) => at_least(count, inputs),
                Kind::Not => not(inputs[0]),
                Kind::Xor => choice(inputs[0], not(inputs[1]), inputs[1]),
                Kind::Choice => choice(inputs[0], inputs[1], inputs[2]),
            },
        )
    }
}
