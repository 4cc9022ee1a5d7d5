//! Takes a block of lives through a program's loops.

use super::block::{Block, Mask};
use super::cells::Cell;
use super::dispatch::Level;
use super::execute::State;
use super::random::Draws;
use super::tape::{Output, Program, Stage};
use crate::graph::{AxisId, Evaluator, Graph, NodeId, Point, Stream, StreamId};

pub struct Machine<'a> {
    state: State<'a>,
    level: Level,
}

/// A sample in which an output was NaN, with all that is needed to evaluate it again.
#[derive(Clone, Debug)]
pub struct Undefined {
    pub node: NodeId,
    /// Every lane in which it was; the rest describes the first.
    pub lanes: Mask,
    pub time: f64,
    previous_time: f64,
    axes: Box<[(AxisId, f64)]>,
    draws: Box<[(Stream, f64)]>,
    paths: Box<[(NodeId, f64)]>,
}

impl Undefined {
    pub fn axes(&self) -> impl Iterator<Item = (AxisId, f64)> {
        self.axes.iter().copied()
    }

    /// The sample's values, from the scalar evaluator.
    pub fn replay(&self, graph: &Graph) -> Evaluator {
        fn find<Key: PartialEq>(pairs: &[(Key, f64)], wanted: Key) -> f64 {
            pairs
                .iter()
                .find(|(key, _)| *key == wanted)
                .map_or(f64::NAN, |(_, value)| *value)
        }
        let mut evaluator = Evaluator::new(graph, &[self.node]);
        evaluator.run(Point {
            time: self.time,
            previous_time: self.previous_time,
            axis: &|axis| find(&self.axes, axis),
            draw: &|stream: StreamId| find(&self.draws, graph.stream(stream)),
            path: &|node| find(&self.paths, node),
        });
        evaluator
    }
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program) -> Machine<'a> {
        Machine::at_level(program, Level::best())
    }

    pub fn at_level(program: &'a Program, level: Level) -> Machine<'a> {
        let (registers, row) = (
            vec![Block::ZERO; program.registers],
            program.cells.first_row.clone(),
        );
        Machine {
            state: State {
                program,
                registers,
                row,
                cell: Cell::default(),
                storm: 0,
            },
            level,
        }
    }

    /// The current values of the output at this place among those compiled.
    pub fn output(&self, index: usize) -> &Block {
        self.block(self.state.program.outputs[index])
    }

    /// The lanes in which an output is above zero or NaN.
    pub fn not_zero(&self, index: usize) -> Mask {
        let found = self.level.exceeding(self.output(index), 0.0);
        found.above | found.undefined
    }

    fn block(&self, output: Output) -> &Block {
        &self.state.registers[output.register.0 as usize]
    }

    /// Visits every cell in order. Storms are left to [`Machine::events`].
    pub fn walk(
        &mut self,
        draws: &dyn Draws,
        visit: impl FnMut(&mut Self, Cell) -> Result<(), Undefined>,
    ) -> Result<(), Undefined> {
        self.walk_points(0..self.state.program.layout.points(), draws, visit)
    }

    /// The same for some of the grid's points.
    pub fn walk_points(
        &mut self,
        points: std::ops::Range<usize>,
        draws: &dyn Draws,
        mut visit: impl FnMut(&mut Self, Cell) -> Result<(), Undefined>,
    ) -> Result<(), Undefined> {
        let Program { layout, cells, .. } = self.state.program;
        self.level.run(&mut self.state, Stage::Life, draws);
        for point in points {
            for step in 0..layout.times.len() {
                let cell = Cell { point, step };
                self.state.cell = cell;
                for (slot, &value) in cells
                    .changing
                    .iter()
                    .zip(&cells.values[layout.index(cell) * cells.changing.len()..])
                {
                    self.state.row[slot.0 as usize] = value;
                }
                if step == 0 {
                    self.level.run(&mut self.state, Stage::Point, draws);
                }
                self.level.run(&mut self.state, Stage::Step, draws);
                visit(self, cell)?;
            }
        }
        Ok(())
    }

    /// The current values of an output, which must be numbers in the given lanes.
    pub fn defined(
        &self,
        index: usize,
        lanes: Mask,
        draws: &dyn Draws,
    ) -> Result<&Block, Undefined> {
        self.above(self.state.program.outputs[index], 0.0, lanes, draws)?;
        Ok(self.output(index))
    }

    /// Sets, for each output, the lanes in which that event occurs at the current cell, in any of the year's storms.
    pub fn events(
        &mut self,
        lanes: Mask,
        draws: &dyn Draws,
        occurred: &mut [Mask],
    ) -> Result<(), Undefined> {
        occurred.fill(Mask::NONE);
        self.each_storm(
            lanes,
            draws,
            |_| true,
            |index, hits, _| occurred[index] = occurred[index] | hits,
        )
    }

    /// Reports the lanes where each wanted output is above zero: once for each storm, and once for the lanes that have no storm, which the flag marks.
    pub fn each_storm(
        &mut self,
        lanes: Mask,
        draws: &dyn Draws,
        is_wanted: impl Fn(usize) -> bool,
        mut report: impl FnMut(usize, Mask, bool),
    ) -> Result<(), Undefined> {
        let Program {
            outputs, storms, ..
        } = self.state.program;
        let mut read = |machine: &Machine, outputs: &[Output], lanes: Mask, is_calm: bool| {
            outputs
                .iter()
                .enumerate()
                .filter(|(index, _)| is_wanted(*index))
                .try_for_each(|(index, &output)| {
                    machine
                        .above(output, 0.0, lanes, draws)
                        .map(|hits| report(index, hits, is_calm))
                })
        };
        let Some(storms) = storms else {
            return read(self, outputs, lanes, false);
        };
        self.state.storm = 0;
        let mut stormy = self.above(storms.count, 0.0, lanes, draws)?;
        read(self, &storms.calm, lanes & !stormy, true)?;
        while !stormy.is_empty() {
            self.level.run(&mut self.state, Stage::Storm, draws);
            read(self, outputs, stormy, false)?;
            self.state.storm += 1;
            stormy = self.above(storms.count, f64::from(self.state.storm), lanes, draws)?;
        }
        Ok(())
    }

    fn above(
        &self,
        output: Output,
        level: f64,
        lanes: Mask,
        draws: &dyn Draws,
    ) -> Result<Mask, Undefined> {
        let found = self.level.exceeding(self.block(output), level);
        match (found.undefined & lanes).is_empty() {
            true => Ok(found.above & lanes),
            false => Err(self.undefined(output.node, found.undefined & lanes, draws)),
        }
    }

    #[cold]
    fn undefined(&self, node: NodeId, lanes: Mask, draws: &dyn Draws) -> Undefined {
        let (
            Program {
                layout,
                inputs,
                paths,
                ..
            },
            cell,
        ) = (self.state.program, self.state.cell);
        let lane = lanes.lanes().next().unwrap_or(0);
        let draw = |(input, stream): (usize, &Stream)| {
            let mut block = Block::ZERO;
            draws.fill(
                input,
                stream,
                self.state.occasion(stream.renewal),
                &mut block,
            );
            (stream.clone(), block.0[lane])
        };
        Undefined {
            node,
            lanes,
            time: layout.times[cell.step],
            previous_time: layout.previous_time(cell.step),
            axes: layout
                .grid
                .iter()
                .map(|grid| (grid.axis, layout.coordinate(cell.point, grid.axis)))
                .collect(),
            draws: inputs.iter().enumerate().map(draw).collect(),
            paths: paths
                .iter()
                .map(|&path| (path.node, self.block(path).0[lane]))
                .collect(),
        }
    }
}
