//! One event at one time and grid point, in a graph of its own, as a function of independent standard normals.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::engine::Question;

use crate::engine::{Observation, Test};
use crate::graph::{Evaluator, Graph, NodeId, Operation, Point, Renewal, Stream, Varies};
use crate::kernel::{Block, Cell, Draws, Layout, Loads, Machine, Occasion, Program, Seeded};

/// A measurement is taken to rule out what lies more than about four standard deviations from it, when searching.
const PLAUSIBLE: f64 = 3e-4;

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

/// What makes a year of one storm.
#[derive(Clone, Copy)]
pub struct Stormy {
    pub rate: NodeId,
    /// The event in a year with no storm.
    pub calm: NodeId,
}

pub struct Problem {
    pub graph: Graph,
    /// By the name of the draw that stands for each.
    pub inputs: IndexMap<Arc<str>, Input>,
    /// In one storm, where there are storms.
    pub event: NodeId,
    pub storms: Option<Stormy>,
    /// Where the integrand is not zero.
    pub support: NodeId,
    /// The part of that which the evidence leaves plausible. It steers searches, and no result rests on it.
    pub guide: NodeId,
    /// Other nodes that the caller asked to have carried along.
    pub extras: Vec<NodeId>,
    /// The rest of the life around this time, in this graph: other storms, later years and the evidence.
    pub context: Question,
}

impl Problem {
    /// `cell` indexes the question's own times. The `later` of them are followed after each failure.
    pub fn new(
        source: &Graph,
        question: &Question,
        event: NodeId,
        cell: Cell,
        later: usize,
        extras: &[NodeId],
    ) -> Problem {
        let graph = Graph::default();
        let copy = |nodes: &[NodeId]| {
            source.copy_into(&graph, nodes, &|axis| {
                question.layout.coordinate(cell.point, axis)
            })
        };
        let copy_one = |node: NodeId| copy(&[node])[0];
        let evidence = question.evidence.iter().map(|observation| Observation {
            test: observation.test.map(copy_one),
            ..observation.clone()
        });
        let (time, event) = (question.times[cell.step], copy_one(event));
        let storms = question
            .layout
            .storms
            .filter(|_| graph.varies(event).with(Varies::LOAD));
        let layout = Layout {
            grid: Vec::new(),
            times: question.times[cell.step..=cell.step + later].to_vec(),
            storms: storms.map(copy_one),
            ..question.layout
        };
        let context = Question {
            evidence_storms: question.evidence_storms.map(copy_one),
            ..Question::new(
                vec![event],
                layout,
                evidence.collect(),
                question.budget,
                question.seed,
            )
        };

        let mut inputs: IndexMap<Arc<str>, Input> = IndexMap::new();
        let mut unrolled = |roots: &[NodeId], at: f64, is_asked: bool| {
            let timeline: Vec<f64> = context
                .timeline
                .iter()
                .copied()
                .filter(|step| *step <= at)
                .collect();
            graph.unroll(roots, &timeline, |stream, when| {
                let is_shared = stream.renewal == Renewal::Life
                    || stream.renewal != Renewal::Step
                        && is_asked
                        && question.layout.loads == Loads::Shared;
                // The storm in question is an extra one, apart from those that the context draws.
                let storm = if stream.renewal == Renewal::Load && storms.is_some() && is_asked {
                    u32::MAX
                } else {
                    0
                };
                let occasion = Occasion {
                    time: (!is_shared).then_some(when),
                    storm,
                };
                let same = inputs.values().find(|input| {
                    stream.renewal != Renewal::Life
                        && input.stream == *stream
                        && input.occasion == occasion
                });
                same.map(|input| input.node).unwrap_or_else(|| {
                    // Draws at the time in question keep the stream's name, so that neighbouring times share their numbers.
                    let name = if is_shared || is_asked && when == time {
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
            })
        };
        let yearly = storms
            .and(question.storm_rate)
            .map(|rate| [copy_one(rate), graph.without_storm(&[event])[0]]);
        let asked = unrolled(
            &[
                &[event][..],
                yearly.as_ref().map_or(&[][..], |nodes| nodes),
                &copy(extras),
            ]
            .concat(),
            time,
            true,
        );
        let storms = yearly.map(|_| Stormy {
            rate: asked[1],
            calm: asked[2],
        });
        let support = storms.map_or(asked[0], |storms| graph.term(asked[0]).or(storms.calm).node);
        let mut guide = graph.term(support);
        for observation in &context.evidence {
            let (node, when) = (
                observation.test.node(),
                observation.times[observation.times.len() - 1],
            );
            if when <= time
                || !graph
                    .cone(&[node])
                    .iter()
                    .any(|&node| graph.operation(node).has_memory())
            {
                let test = graph.term(unrolled(&[node], when, false)[0]);
                guide = guide.and(if let Test::Avoided(_) = observation.test {
                    !test
                } else {
                    test.at_least(PLAUSIBLE)
                });
            }
        }
        let (guide, extras) = (guide.node, asked[asked.len() - extras.len()..].to_vec());
        Problem {
            inputs,
            event: asked[0],
            storms,
            support,
            guide,
            extras,
            context,
            graph,
        }
    }

    /// The storm in question is apart from the context's, so evidence about its year would not see it.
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
        let program = Program::compile(&self.graph, outputs, Layout::at_times(vec![0.0]));
        let places = program
            .inputs
            .iter()
            .map(|stream| self.inputs.get_index_of(&stream.name).unwrap_or(0))
            .collect();
        Field {
            program,
            places,
            keys: self.inputs.values().map(|input| self.key(input)).collect(),
        }
    }

    fn key(&self, input: &Input) -> u64 {
        if let Operation::Draw(stream) = self.graph.operation(input.node) {
            self.graph.stream(stream).key
        } else {
            0
        }
    }

    /// Runs an evaluator of this graph at one point.
    pub fn evaluate<'e>(&self, evaluator: &'e mut Evaluator, scores: &[f64]) -> &'e Evaluator {
        let draw = |stream| {
            self.inputs
                .get_index_of(&self.graph.stream(stream).name)
                .map_or(f64::NAN, |place| scores[place])
        };
        evaluator.run(Point {
            draw: &draw,
            ..Point::at_time(0.0)
        })
    }
}

/// A block of points, as a block of values for each input.
#[derive(Clone)]
pub struct Points(pub Vec<Block>);

impl Points {
    pub fn point(&self, lane: usize) -> Vec<f64> {
        self.0.iter().map(|block| block.0[lane]).collect()
    }
}

/// Some of a problem's nodes, compiled for the vector kernel.
pub struct Field {
    pub program: Program,
    /// Which input of the problem each of the program's is.
    places: Vec<usize>,
    keys: Vec<u64>,
}

struct Supplied<'a> {
    places: &'a [usize],
    points: &'a Points,
}

impl Draws for Supplied<'_> {
    fn fill(&self, input: usize, _: &Stream, _: Occasion, block: &mut Block) {
        *block = self.points.0[self.places[input]];
    }
}

impl Field {
    pub fn dimensions(&self) -> usize {
        self.keys.len()
    }

    pub fn origin(&self) -> Points {
        Points(vec![Block::ZERO; self.keys.len()])
    }

    /// Fills the points with standard normals, each input from its own stream.
    pub fn draw(&self, source: Seeded, points: &mut Points) {
        self.keys
            .iter()
            .zip(&mut points.0)
            .for_each(|(&key, block)| source.normals(key, Occasion::ONCE, block));
    }

    /// Leaves the outputs in the machine, which must be this field's.
    pub fn run(&self, machine: &mut Machine, points: &Points) {
        // Nothing is visited, so nothing can be found undefined.
        let _ = machine.walk(
            &Supplied {
                places: &self.places,
                points,
            },
            |_, _| Ok(()),
        );
    }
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
