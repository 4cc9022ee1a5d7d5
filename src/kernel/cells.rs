//! The numbers that all lanes share, worked out beforehand for every cell of a layout.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use indexmap::IndexSet;

use super::layout::{Cell, Layout};
use super::piecewise::Piecewise;
use crate::graph::{AxisId, Curve, Evaluator, Graph, NodeId, Operation, Point, Varies};
use crate::stats::markov::Matrix;
use crate::stats::normal;

/// Past this many different shapes, fitting costs more memory than it saves time.
const MOST_CURVES: usize = 2048;

/// A search compiles the same curves many times, so fitted ones are kept for the whole process.
static FITTED: LazyLock<Mutex<HashMap<CurveShape, Arc<Piecewise>>>> = LazyLock::new(Mutex::default);

/// A place in the row of numbers that all lanes share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(pub u32);

/// What a slot holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Column {
    Value(NodeId),
    /// The place in [`Cells::curves`] of the curve fitted to this node's shape operands.
    Curve(NodeId),
    /// The place in [`Cells::thresholds`] of this chain's step.
    Chain(NodeId),
}

impl Column {
    /// The nodes from whose values the column is worked out.
    fn sources(self, graph: &Graph) -> Vec<NodeId> {
        match self {
            Column::Value(node) => vec![node],
            Column::Curve(node) => graph.operands(node)[1..].to_vec(),
            Column::Chain(_) => Vec::new(),
        }
    }

    fn changes_between_cells(self, graph: &Graph) -> bool {
        let varies = graph.varies_together(&self.sources(graph));
        matches!(self, Column::Chain(_)) || varies.with(Varies::TIME | Varies::GRID)
    }
}

/// For each grade before, the normal scores above which a chain passes each grade after.
pub struct Thresholds {
    pub per_grade: usize,
    pub scores: Vec<f64>,
}

/// The row of shared numbers at every cell, with the curves and thresholds that it refers to.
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
        let (changing, fixed): (Vec<usize>, Vec<usize>) =
            (0..columns.len()).partition(|&slot| columns[slot].changes_between_cells(graph));
        let columns_at =
            |slots: &[usize]| -> Vec<Column> { slots.iter().map(|&slot| columns[slot]).collect() };

        let mut builder = Builder {
            graph,
            layout,
            known_curves: HashMap::new(),
            known_chains: HashMap::new(),
            curves: Vec::new(),
            thresholds: Vec::new(),
        };
        let constants = builder.tabulate(&columns_at(&fixed), 1);
        let values = builder.tabulate(&columns_at(&changing), layout.cells());

        let mut first_row = vec![0.0; columns.len()];
        for (&slot, &value) in fixed.iter().zip(&constants) {
            first_row[slot] = value;
        }
        for (&slot, &value) in changing.iter().zip(&values) {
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
    /// The entries of some columns in the first `cells` cells, one cell after another.
    fn tabulate(&mut self, columns: &[Column], cells: usize) -> Vec<f64> {
        let layout = self.layout;
        let roots: Vec<NodeId> = columns
            .iter()
            .flat_map(|column| column.sources(self.graph))
            .collect();
        let mut evaluator = Evaluator::new(self.graph, &roots);

        let mut entries = Vec::with_capacity(cells * columns.len());
        for index in 0..cells {
            let cell = Cell::at(index, layout.times.len());
            evaluator.run(Point {
                previous_time: layout.previous_time(cell.step),
                axis: &|axis| layout.coordinate(cell.point, axis),
                ..Point::at_time(layout.times[cell.step])
            });
            for &column in columns {
                entries.push(self.entry(column, cell, &evaluator));
            }
        }
        entries
    }

    fn entry(&mut self, column: Column, cell: Cell, values: &Evaluator) -> f64 {
        let number = match column {
            Column::Value(node) => return values.value(node),
            Column::Curve(node) => self.curve(node, values),
            Column::Chain(node) => self.chain(node, cell.point).map(|first| first + cell.step),
        };
        number.map_or(f64::NAN, |number| number as f64)
    }

    /// The place of the curve that fits a node's present shape, which is fitted if it is new.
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
        if let Some(&known) = self.known_curves.get(&key) {
            return Some(known);
        }
        if self.curves.len() >= MOST_CURVES {
            return None;
        }

        let fitted = fitted(curve, shape);
        let place = self.curves.len();
        self.curves.push(fitted);
        self.known_curves.insert(key, place);
        Some(place)
    }

    /// The place of the first step's thresholds; the other steps' follow it.
    fn chain(&mut self, node: NodeId, point: usize) -> Option<usize> {
        let Operation::Chain(chain) = self.graph.operation(node) else {
            return None;
        };
        let chain = self.graph.chain(chain);
        let varies = self.graph.varies_together(&chain.entries);
        let point = if varies.with(Varies::GRID) { point } else { 0 };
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

/// Gives the polynomials that stand for a curve of this shape.
pub(super) fn fitted(curve: Curve, shape: Vec<f64>) -> Arc<Piecewise> {
    let key = CurveShape {
        curve,
        bits: shape.iter().map(|value| value.to_bits()).collect(),
    };
    let known = || FITTED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(fitted) = known().get(&key) {
        return fitted.clone();
    }

    let fitted = Arc::new(Piecewise::of_curve(curve, shape));
    let mut known = known();
    if known.len() >= 2 * MOST_CURVES {
        known.clear();
    }
    known.insert(key, fitted.clone());
    fitted
}
