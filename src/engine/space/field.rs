//! Evaluates nodes at chosen scores, in place of random draws.

use rustc_hash::FxHashMap;

use crate::graph::{Evaluator, Graph, NodeId, Operation, Point, Stream, StreamId};
use crate::kernel::{Block, Cell, Draws, Layout, Loads, Machine, Occasion, Program, Seeded};

/// The draws that some nodes depend on, each of which is one coordinate.
///
/// They are sorted by name, so that the order of a scenario's declarations changes nothing.
#[derive(Clone, Default)]
pub struct Space {
    pub streams: Vec<Stream>,
    pub nodes: Vec<NodeId>,
    by_identifier: FxHashMap<StreamId, usize>,
    by_key: FxHashMap<u64, usize>,
}

impl Space {
    pub fn of(graph: &Graph, roots: &[NodeId]) -> Space {
        Space::of_streams(graph, graph.streams_of(roots))
    }

    pub fn of_streams(graph: &Graph, mut identifiers: Vec<StreamId>) -> Space {
        identifiers.sort_by_cached_key(|&identifier| graph.stream(identifier).name);
        identifiers.dedup();

        let mut space = Space::default();
        for (place, identifier) in identifiers.into_iter().enumerate() {
            let stream = graph.stream(identifier);
            space
                .nodes
                .push(graph.input(Operation::Draw(identifier)).node);
            space.by_identifier.insert(identifier, place);
            space.by_key.insert(stream.key, place);
            space.streams.push(stream);
        }
        space
    }

    pub fn dimensions(&self) -> usize {
        self.streams.len()
    }

    pub fn keys(&self) -> Vec<u64> {
        self.streams.iter().map(|stream| stream.key).collect()
    }

    /// Finds the coordinate of the stream with this key.
    pub fn place(&self, key: u64) -> Option<usize> {
        self.by_key.get(&key).copied()
    }

    pub fn origin(&self) -> Points {
        Points(vec![Block::ZERO; self.dimensions()])
    }

    /// Fills the points with standard normals, each coordinate from its own stream.
    pub fn draw(&self, source: Seeded, points: &mut Points) {
        for (stream, block) in self.streams.iter().zip(&mut points.0) {
            source.normals(stream.key, Occasion::ONCE, block);
        }
    }

    /// Runs a scalar evaluator at one point. Its nodes must not vary with the time or a grid.
    pub fn evaluate<'e>(&self, evaluator: &'e mut Evaluator, scores: &[f64]) -> &'e Evaluator {
        self.evaluate_at(evaluator, scores, Point::at_time(0.0))
    }

    /// Runs a scalar evaluator at one point, with the time and the grid's axes from `cell`.
    pub fn evaluate_at<'e>(
        &self,
        evaluator: &'e mut Evaluator,
        scores: &[f64],
        cell: Point,
    ) -> &'e Evaluator {
        let draw = |stream| {
            self.by_identifier
                .get(&stream)
                .map_or(f64::NAN, |&place| scores[place])
        };
        evaluator.run(Point {
            draw: &draw,
            ..cell
        })
    }
}

/// A block of points, as a block of scores for each coordinate.
#[derive(Clone)]
pub struct Points(pub Vec<Block>);

impl Points {
    pub fn point(&self, lane: usize) -> Vec<f64> {
        self.0.iter().map(|block| block.0[lane]).collect()
    }

    /// Multiplies every score by a factor.
    pub fn widen(&mut self, factor: f64) {
        for score in self.0.iter_mut().flat_map(|block| &mut block.0) {
            *score *= factor;
        }
    }
}

/// Some nodes as functions over a space, compiled for the vector kernel.
pub struct Field {
    pub program: Program,
    pub space: Space,
    /// The coordinate of each of the program's inputs.
    places: Vec<Option<usize>>,
}

struct Supplied<'a> {
    places: &'a [Option<usize>],
    points: &'a Points,
}

impl Draws for Supplied<'_> {
    fn fill(&self, input: usize, _: &Stream, _: Occasion, block: &mut Block) {
        *block = self.places[input].map_or(Block::ZERO, |place| self.points.0[place]);
    }
}

impl Field {
    /// Compiles nodes that vary with nothing but their draws. A draw outside the space is held at
    /// 0.
    pub fn new(graph: &Graph, space: &Space, outputs: &[NodeId]) -> Field {
        Field::over_cells(graph, space, outputs, Layout::at_times(vec![0.0]))
    }

    /// Compiles nodes that have no memory, to be evaluated at the same points in every cell.
    pub fn over_cells(graph: &Graph, space: &Space, outputs: &[NodeId], layout: Layout) -> Field {
        let layout = Layout {
            loads: Loads::Shared,
            storms: None,
            ..layout
        };
        let program = Program::compile(graph, outputs, layout);
        let places = program
            .inputs
            .iter()
            .map(|stream| space.place(stream.key))
            .collect();
        Field {
            program,
            space: space.clone(),
            places,
        }
    }

    /// Leaves the outputs in the machine, which must be this field's.
    pub fn run(&self, machine: &mut Machine, points: &Points) {
        self.walk(machine, points, &[0], |_, _| ());
    }

    /// Shows `visit` the outputs in each cell of some of the grid's points.
    pub fn walk(
        &self,
        machine: &mut Machine,
        points: &Points,
        grid_points: &[usize],
        mut visit: impl FnMut(&Machine, Cell),
    ) {
        let draws = Supplied {
            places: &self.places,
            points,
        };
        // Only the visitor can find a sample undefined, and this one never does.
        let _ = machine.walk_points(grid_points.iter().copied(), &draws, |machine, cell| {
            visit(machine, cell);
            Ok(())
        });
    }
}
