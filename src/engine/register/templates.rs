//! Finds the sections whose graphs differ only in their numbers and streams, so that one tape can
//! serve them all.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::graph::{Graph, NodeId, Operation, Renewal, StreamId, Table};
use crate::kernel::{GridAxis, Layout, Program, Undefined};

/// One use of a node. Constants are listed at each use, since two that are equal in one section may
/// differ in the next.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Number,
    Draw(Renewal),
    Operation(Operation, SmallVec<[usize; 4]>),
}

/// What a section puts into its shape.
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

/// Some events, sorted by the shape of their graphs.
pub struct Shapes(IndexMap<Vec<Part>, Vec<Section>, FxBuildHasher>);

impl Shapes {
    pub fn of(graph: &Graph, events: &[NodeId]) -> Shapes {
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
        Shapes(shapes)
    }

    pub fn compile(&self, graph: &Graph, layout: &Layout) -> Vec<Template> {
        self.0
            .iter()
            .map(|(parts, sections)| compile(graph, parts, sections, layout))
            .collect()
    }
}

/// Finds the section in which a template met an undefined sample.
pub fn section_of(templates: &[Template], undefined: &Undefined) -> Option<usize> {
    let member = undefined
        .axes()
        .next()
        .map_or(0, |(_, member)| member as usize);
    let template = templates
        .iter()
        .find(|template| template.program.computes(undefined.node))?;
    template.members.get(member).copied()
}

/// Lists the graph beneath a node in an order that depends on its shape alone.
fn dissect(graph: &Graph, root: NodeId, section: &mut Section) -> Vec<Part> {
    let mut parts = Vec::new();
    let mut add_number = |parts: &mut Vec<Part>, node: NodeId| {
        section.numbers.push(graph.estimate(node)?.value);
        parts.push(Part::Number);
        Some(parts.len() - 1)
    };
    if add_number(&mut parts, root).is_some() {
        return parts;
    }

    let mut places: FxHashMap<NodeId, usize> = FxHashMap::default();
    let mut waiting = vec![root];
    while let Some(&node) = waiting.last() {
        let operands = graph.operands(node);
        let is_unlisted = |operand: &&NodeId| {
            !places.contains_key(operand) && graph.estimate(**operand).is_none()
        };
        if let Some(&operand) = operands.iter().find(is_unlisted) {
            waiting.push(operand);
            continue;
        }

        let part = if let Operation::Draw(stream) = graph.operation(node) {
            section.streams.push(stream);
            Part::Draw(graph.stream(stream).renewal)
        } else {
            let place_of = |&operand: &NodeId| {
                add_number(&mut parts, operand).unwrap_or_else(|| places[&operand])
            };
            Part::Operation(
                graph.operation(node),
                operands.iter().map(place_of).collect(),
            )
        };
        places.insert(node, parts.len());
        parts.push(part);
        waiting.pop();
    }
    parts
}

fn compile(graph: &Graph, parts: &[Part], sections: &[Section], layout: &Layout) -> Template {
    let axis = graph.axis("section number");
    let column = |place: usize| {
        let values: Vec<f64> = sections
            .iter()
            .map(|section| section.numbers[place])
            .collect();
        if values
            .iter()
            .all(|value| value.to_bits() == values[0].to_bits())
        {
            return graph.constant(values[0]);
        }
        let borders = (1..values.len())
            .map(|member| member as f64 - 0.5)
            .collect();
        graph.lookup(
            Arc::new(Table::steps(borders, values)),
            &[graph.input(Operation::Axis(axis)).node],
        )
    };

    let mut nodes: Vec<NodeId> = Vec::new();
    let mut numbers = 0;
    let mut draws = 0;
    for part in parts {
        let term = match part {
            Part::Number => {
                numbers += 1;
                column(numbers - 1)
            }
            Part::Draw(_) => {
                draws += 1;
                graph.input(Operation::Draw(sections[0].streams[draws - 1]))
            }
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
        let inputs = program.inputs.iter().zip(&roles);
        inputs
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
