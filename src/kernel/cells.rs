//! The grid points and times that a program visits, and the numbers that all lanes share at each.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use indexmap::IndexSet;

use super::piecewise::Piecewise;
use super::tape::Slot;
use crate::graph::{AxisId, Curve, Evaluator, Graph, NodeId, Operation, Point, Varies};
use crate::stats::markov::Matrix;
use crate::stats::normal;

/// Past this many different shapes, fitting costs more memory than it saves time.
const MOST_CURVES: usize = 2048;

static TO_GUMBEL: LazyLock<Arc<Piecewise>> =
    LazyLock::new(|| Arc::new(Piecewise::new(normal::to_gumbel)));

#[derive(Clone, Debug, PartialEq)]
pub struct GridAxis {
    pub axis: AxisId,
    pub points: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loads {
    /// Drawn anew at each time, as in a life.
    Fresh,
    /// The same at every time, so that a curve over time is smooth.
    Shared,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// The last axis runs fastest.
    pub grid: Vec<GridAxis>,
    /// Increasing.
    pub times: Vec<f64>,
    pub loads: Loads,
    /// The number of storms in a year, where events are wanted per year and loads are per storm.
    pub storms: Option<NodeId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    pub point: usize,
    pub step: usize,
}

impl Cell {
    pub fn at(index: usize, steps: usize) -> Cell {
        Cell {
            point: index / steps,
            step: index % steps,
        }
    }
}

impl Layout {
    pub fn at_times(times: Vec<f64>) -> Layout {
        Layout {
            grid: Vec::new(),
            times,
            loads: Loads::Fresh,
            storms: None,
        }
    }

    pub fn points(&self) -> usize {
        self.grid.iter().map(|axis| axis.points.len()).product()
    }

    pub fn cells(&self) -> usize {
        self.points() * self.times.len()
    }

    pub fn index(&self, cell: Cell) -> usize {
        cell.point * self.times.len() + cell.step
    }

    pub fn coordinate(&self, mut point: usize, wanted: AxisId) -> f64 {
        for GridAxis { axis, points } in self.grid.iter().rev() {
            if *axis == wanted {
                return points[point % points.len()];
            }
            point /= points.len();
        }
        f64::NAN
    }

    pub fn previous_time(&self, step: usize) -> f64 {
        step.checked_sub(1)
            .map_or(0.0, |previous| self.times[previous])
    }
}

/// What a slot holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Column {
    Value(NodeId),
    /// The number of the curve fitted to this node's shape operands.
    Curve(NodeId),
    /// The number of the thresholds of this chain's step.
    Chain(NodeId),
}

/// For each grade before, the normal scores above which a chain passes each grade after.
pub struct Thresholds {
    pub per_grade: usize,
    pub scores: Vec<f64>,
}

pub struct Cells {
    /// The whole row, as at the first cell.
    pub first_row: Vec<f64>,
    /// The slots that change from cell to cell, and their values in every cell.
    pub changing: Vec<Slot>,
    pub values: Vec<f64>,
    pub curves: Vec<Arc<Piecewise>>,
    pub thresholds: Vec<Thresholds>,
}

impl Cells {
    pub fn new(graph: &Graph, layout: &Layout, columns: &IndexSet<Column>) -> Cells {
        let sources = |column: &Column| match *column {
            Column::Value(node) => vec![node],
            Column::Curve(node) => graph.operands(node)[1..].to_vec(),
            Column::Chain(_) => Vec::new(),
        };
        let changes = |slot: &usize| {
            let column = &columns[*slot];
            matches!(column, Column::Chain(_))
                || graph
                    .varies_together(&sources(column))
                    .with(Varies::TIME | Varies::GRID)
        };
        let (changing, fixed): (Vec<usize>, Vec<usize>) = (0..columns.len()).partition(changes);
        let mut builder = Builder {
            graph,
            layout,
            known_curves: HashMap::new(),
            known_chains: HashMap::new(),
            curves: Vec::new(),
            thresholds: Vec::new(),
        };
        let mut tabulate = |slots: &[usize], cells: usize| -> Vec<f64> {
            let roots: Vec<NodeId> = slots
                .iter()
                .flat_map(|&slot| sources(&columns[slot]))
                .collect();
            let mut evaluator = Evaluator::new(graph, &roots);
            let mut values = Vec::with_capacity(cells * slots.len());
            for index in 0..cells {
                let cell = Cell::at(index, layout.times.len());
                let axis = |axis: AxisId| layout.coordinate(cell.point, axis);
                let previous_time = layout.previous_time(cell.step);
                evaluator.run(Point {
                    previous_time,
                    axis: &axis,
                    ..Point::at_time(layout.times[cell.step])
                });
                values.extend(
                    slots
                        .iter()
                        .map(|&slot| builder.entry(columns[slot], cell, &evaluator)),
                );
            }
            values
        };
        let (constants, values) = (tabulate(&fixed, 1), tabulate(&changing, layout.cells()));
        let mut first_row = vec![0.0; columns.len()];
        for (&slot, &value) in fixed
            .iter()
            .zip(&constants)
            .chain(changing.iter().zip(&values))
        {
            first_row[slot] = value;
        }
        let changing = changing.into_iter().map(|slot| Slot(slot as u32)).collect();
        Cells {
            first_row,
            changing,
            values,
            curves: builder.curves,
            thresholds: builder.thresholds,
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
struct CurveShape {
    curve: Curve,
    bits: Vec<u64>,
}

#[derive(PartialEq, Eq, Hash)]
struct ChainAtPoint {
    node: NodeId,
    point: usize,
}

struct Builder<'a> {
    graph: &'a Graph,
    layout: &'a Layout,
    known_curves: HashMap<CurveShape, usize>,
    known_chains: HashMap<ChainAtPoint, usize>,
    curves: Vec<Arc<Piecewise>>,
    thresholds: Vec<Thresholds>,
}

impl Builder<'_> {
    fn entry(&mut self, column: Column, cell: Cell, values: &Evaluator) -> f64 {
        let number = match column {
            Column::Value(node) => return values.value(node),
            Column::Curve(node) => self.curve(node, values),
            Column::Chain(node) => self.chain(node, cell.point).map(|first| first + cell.step),
        };
        number.map_or(f64::NAN, |number| number as f64)
    }

    fn curve(&mut self, node: NodeId, values: &Evaluator) -> Option<usize> {
        let Operation::Curve(curve) = self.graph.operation(node) else {
            return None;
        };
        let shape: Vec<f64> = self.graph.operands(node)[1..]
            .iter()
            .map(|&operand| values.value(operand))
            .collect();
        let key = CurveShape {
            curve,
            bits: shape.iter().map(|value| value.to_bits()).collect(),
        };
        if !self.known_curves.contains_key(&key) && self.curves.len() >= MOST_CURVES {
            return None;
        }
        Some(*self.known_curves.entry(key).or_insert_with(|| {
            self.curves.push(match curve {
                Curve::ToGumbel => TO_GUMBEL.clone(),
                _ => Arc::new(Piecewise::of_curve(curve, shape)),
            });
            self.curves.len() - 1
        }))
    }

    /// The number of the first step's thresholds; the other steps' follow it.
    fn chain(&mut self, node: NodeId, point: usize) -> Option<usize> {
        let Operation::Chain(chain) = self.graph.operation(node) else {
            return None;
        };
        let chain = self.graph.chain(chain);
        let point = if self
            .graph
            .varies_together(&chain.entries)
            .with(Varies::GRID)
        {
            point
        } else {
            0
        };
        let key = ChainAtPoint { node, point };
        if let Some(&first) = self.known_chains.get(&key) {
            return Some(first);
        }
        let axis = |axis: AxisId| self.layout.coordinate(point, axis);
        let mut passage = chain
            .schedule
            .passage(chain.matrix_at(self.graph, &axis), &self.layout.times)?;
        // Every life enters in the first row.
        passage.transitions[0].set_row(0, &passage.probabilities[0].transpose());
        let first = self.thresholds.len();
        self.thresholds
            .extend(passage.transitions.iter().map(Thresholds::of));
        self.known_chains.insert(key, first);
        Some(first)
    }
}

impl Thresholds {
    fn of(transition: &Matrix) -> Thresholds {
        let rows = transition
            .row_iter()
            .map(|row| row.iter().copied().collect::<Vec<f64>>());
        Thresholds {
            per_grade: transition.ncols() - 1,
            scores: rows.flat_map(|row| normal::thresholds(&row)).collect(),
        }
    }
}
