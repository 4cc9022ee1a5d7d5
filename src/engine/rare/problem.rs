//! One event at one time and grid point, in a graph of its own, as a function of independent
//! standard normals.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::engine::space::{Branch, Field, Purpose, Space, Splitter};
use crate::engine::{Observation, Question};
use crate::graph::{Graph, NodeId, Renewal, Stream, Varies};
use crate::kernel::{Block, Cell, Draws, Layout, Loads, Occasion};

/// One draw of the original model.
#[derive(Clone, Debug)]
pub struct Input {
    pub node: NodeId,
    pub stream: Stream,
    pub occasion: Occasion,
}

/// A value for each input, for replaying in the original model.
#[derive(Clone, Debug)]
pub struct Sample {
    pub inputs: Vec<Input>,
    pub scores: Vec<f64>,
}

impl Draws for Sample {
    fn fill(&self, _: usize, stream: &Stream, occasion: Occasion, block: &mut Block) {
        let is_meant =
            |input: &Input| input.stream == *stream && input.occasion.time == occasion.time;
        block.0.fill(
            self.inputs
                .iter()
                .position(is_meant)
                .map_or(0.0, |place| self.scores[place]),
        );
    }
}

/// What makes a year of one storm.
#[derive(Clone, Copy)]
pub struct Stormy {
    pub rate: NodeId,
    /// The event in a year with no storm.
    pub calm: NodeId,
}

pub struct Problem {
    pub graph: Graph,
    pub space: Space,
    /// The draw that each coordinate stands for, by the coordinate's name.
    pub inputs: IndexMap<Arc<str>, Input>,
    /// The event in one storm, where there are storms.
    pub event: NodeId,
    pub storms: Option<Stormy>,
    /// The event that the integrand is not zero.
    pub support: NodeId,
    /// Other nodes that the caller asked to have carried along.
    pub extras: Vec<NodeId>,
    /// The rest of the life around this time, in this graph: other storms, later years and the
    /// evidence.
    pub context: Question,
}

impl Problem {
    /// `cell` indexes the question's own times. The `later` of them are followed after each
    /// failure.
    pub fn new(
        source: &Graph,
        question: &Question,
        event: NodeId,
        cell: Cell,
        later: usize,
        extras: &[NodeId],
    ) -> Problem {
        let graph = Graph::default();
        let mut context = question
            .about([&[event], extras].concat())
            .at_point(source, &graph, cell.point);
        let extras = context.outputs.split_off(1);
        let event = context.outputs[0];
        if !graph.varies(event).with(Varies::LOAD) {
            context.layout.storms = None;
        }
        context.times = question.times[cell.step..=cell.step + later].to_vec();
        let context = context.with_evidence(context.evidence.clone());

        let mut roots = vec![event];
        let rate = context.layout.storms.and(context.storm_rate);
        if let Some(rate) = rate {
            roots.extend([rate, graph.without_storm(&[event])[0]]);
        }
        let first_extra = roots.len();
        roots.extend(extras);
        let mut inputs = IndexMap::new();
        let nodes = unrolled(&graph, &context, &roots, &mut inputs);
        inputs.sort_keys();

        let storms = rate.map(|_| Stormy {
            rate: nodes[1],
            calm: nodes[2],
        });
        Problem {
            space: Space::of(
                &graph,
                &inputs
                    .values()
                    .map(|input| input.node)
                    .collect::<Vec<NodeId>>(),
            ),
            inputs,
            event: nodes[0],
            storms,
            support: storms.map_or(nodes[0], |storms| graph.term(nodes[0]).or(storms.calm).node),
            extras: nodes[first_extra..].to_vec(),
            context,
            graph,
        }
    }

    /// The storm in question is apart from the context's, so evidence about its year would not see
    /// it.
    pub fn shares_storms_with_evidence(&self) -> bool {
        let is_same_year = |observation: &Observation| {
            observation.times.contains(&self.context.times[0])
                && self
                    .graph
                    .varies(observation.test.node())
                    .with(Varies::LOAD)
        };
        self.storms.is_some()
            && self.context.layout.loads == Loads::Fresh
            && self.context.evidence.iter().any(is_same_year)
    }

    pub fn field(&self, outputs: &[NodeId]) -> Field {
        Field::new(&self.graph, &self.space, outputs)
    }

    pub fn branches(&self, event: NodeId, holds: bool, purpose: Purpose) -> Vec<Branch> {
        Splitter::new(&self.graph, &Layout::at_times(vec![0.0]), purpose).split(event, holds)
    }

    /// Lists the stream's key and the occasion that each coordinate stands for.
    pub fn occasions(&self) -> Vec<(u64, Occasion)> {
        self.inputs
            .values()
            .map(|input| (input.stream.key, input.occasion))
            .collect()
    }

    pub fn sample(&self, scores: Vec<f64>) -> Sample {
        Sample {
            inputs: self.inputs.values().cloned().collect(),
            scores,
        }
    }
}

/// Writes the roots out at the context's first time, and notes the input that stands for each draw.
fn unrolled(
    graph: &Graph,
    context: &Question,
    roots: &[NodeId],
    inputs: &mut IndexMap<Arc<str>, Input>,
) -> Vec<NodeId> {
    let time = context.times[0];
    let timeline: Vec<f64> = context
        .timeline
        .iter()
        .copied()
        .filter(|&step| step <= time)
        .collect();
    graph.unroll(roots, &timeline, |stream, when| {
        let is_shared = match stream.renewal {
            Renewal::Life => true,
            Renewal::Step => false,
            Renewal::Year | Renewal::Load => context.layout.loads == Loads::Shared,
        };
        // The storm in question is an extra one, apart from those that the context draws.
        let is_extra_storm = stream.renewal == Renewal::Load && context.layout.storms.is_some();
        let occasion = Occasion {
            time: (!is_shared).then_some(when),
            storm: if is_extra_storm { u32::MAX } else { 0 },
        };

        // Draws at the time in question keep the stream's name, so that neighbouring times share
        // their numbers.
        let name = if is_shared || when == time {
            stream.name.clone()
        } else {
            Stream::part(&stream.name, &when.to_string()).into()
        };
        let node = graph.draw(&name, Renewal::Life).node;
        inputs.insert(
            name,
            Input {
                node,
                stream: stream.clone(),
                occasion,
            },
        );
        node
    })
}
