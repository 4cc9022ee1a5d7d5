//! Finds the sections whose graphs differ only in their numbers and streams, so that one tape can serve them all.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::graph::{Graph, NodeId, Operation, Renewal, StreamId, Table};
use crate::kernel::{GridAxis, Layout, Program};

/// One use of a node. Constants are listed at each use, since two that are equal in one section may differ in the next.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Number,
    Draw(Renewal),
    Operation(Operation, SmallVec<[usize; 4]>),
}

#[derive(Default)]
struct Section {
    place: usize,
    numbers: Vec<f64>,
    streams: Vec<StreamId>,
}

pub struct Template {
    /// Its grid's only axis counts the members.
    pub program: Program,
    /// Their places among all the sections.
    pub members: Vec<usize>,
    /// For each member, the key of each of the program's inputs.
    pub keys: Vec<Vec<u64>>,
}

/// The graph beneath a node in an order that depends on its shape alone.
fn dissect(graph: &Graph, root: NodeId, section: &mut Section) -> Vec<Part> {
    let (mut parts, mut places, mut waiting) = (
        Vec::new(),
        FxHashMap::<NodeId, usize>::default(),
        vec![root],
    );
    let mut number = |parts: &mut Vec<Part>, node: NodeId| {
        section.numbers.push(graph.estimate(node)?.value);
        parts.push(Part::Number);
        Some(parts.len() - 1)
    };
    if number(&mut parts, root).is_some() {
        return parts;
    }
    while let Some(&node) = waiting.last() {
        let operands = graph.operands(node);
        if let Some(&operand) = operands
            .iter()
            .find(|&operand| !places.contains_key(operand) && graph.estimate(*operand).is_none())
        {
            waiting.push(operand);
            continue;
        }
        let part = match graph.operation(node) {
            Operation::Draw(stream) => {
                section.streams.push(stream);
                Part::Draw(graph.stream(stream).renewal)
            }
            operation => Part::Operation(
                operation,
                operands
                    .iter()
                    .map(|&operand| number(&mut parts, operand).unwrap_or_else(|| places[&operand]))
                    .collect(),
            ),
        };
        places.insert(node, parts.len());
        parts.push(part);
        waiting.pop();
    }
    parts
}

fn compile(graph: &Graph, parts: &[Part], sections: &[Section], layout: &Layout) -> Template {
    let axis = graph.axis("section number");
    let (mut nodes, mut numbers, mut streams) =
        (Vec::<NodeId>::new(), 0.., sections[0].streams.iter());
    for part in parts {
        let term = match part {
            Part::Number => {
                let place = numbers.next().unwrap_or_default();
                let values: Vec<f64> = sections
                    .iter()
                    .map(|section| section.numbers[place])
                    .collect();
                if values
                    .iter()
                    .all(|value| value.to_bits() == values[0].to_bits())
                {
                    graph.constant(values[0])
                } else {
                    let table = Table::steps(
                        (1..values.len())
                            .map(|member| member as f64 - 0.5)
                            .collect(),
                        values,
                    );
                    graph.lookup(Arc::new(table), &[graph.input(Operation::Axis(axis)).node])
                }
            }
            Part::Draw(_) => graph.input(
                streams
                    .next()
                    .map_or(Operation::Pending, |&stream| Operation::Draw(stream)),
            ),
            Part::Operation(operation, operands) => graph.add(
                *operation,
                &operands
                    .iter()
                    .map(|&place| nodes[place])
                    .collect::<Vec<NodeId>>(),
            ),
        };
        nodes.push(term.node);
    }
    let grid = vec![GridAxis {
        axis,
        points: (0..sections.len()).map(|member| member as f64).collect(),
    }];
    let program = Program::compile(
        graph,
        &nodes[nodes.len() - 1..],
        Layout {
            grid,
            ..layout.clone()
        },
    );
    // The number of storms has streams of its own, which are the same for all.
    let first: Vec<u64> = sections[0]
        .streams
        .iter()
        .map(|&stream| graph.stream(stream).key)
        .collect();
    let roles: Vec<Option<usize>> = program
        .inputs
        .iter()
        .map(|input| first.iter().position(|&key| key == input.key))
        .collect();
    let keys = |section: &Section| {
        program
            .inputs
            .iter()
            .zip(&roles)
            .map(|(input, role)| {
                role.map_or(input.key, |role| graph.stream(section.streams[role]).key)
            })
            .collect()
    };
    Template {
        keys: sections.iter().map(keys).collect(),
        members: sections.iter().map(|section| section.place).collect(),
        program,
    }
}

pub fn templates(graph: &Graph, events: &[NodeId], layout: &Layout) -> Vec<Template> {
    let mut shapes: IndexMap<Vec<Part>, Vec<Section>, FxBuildHasher> = IndexMap::default();
    for (place, &event) in events.iter().enumerate() {
        let mut section = Section {
            place,
            ..Section::default()
        };
        shapes
            .entry(dissect(graph, event, &mut section))
            .or_default()
            .push(section);
    }
    shapes
        .iter()
        .map(|(parts, sections)| compile(graph, parts, sections, layout))
        .collect()
}
