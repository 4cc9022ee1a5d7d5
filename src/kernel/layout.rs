//! The grid points and times that a program visits.

use crate::graph::{AxisId, NodeId};

/// One axis of a grid, with the values that it takes.
#[derive(Clone, Debug, PartialEq)]
pub struct GridAxis {
    pub axis: AxisId,
    pub points: Vec<f64>,
}

/// How the loads at one time relate to those at another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loads {
    /// Drawn anew at each time, as in a life.
    Fresh,
    /// The same at every time, so that a curve over time is smooth.
    Shared,
}

/// Every grid point and time at which a program computes its outputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// The last axis runs fastest.
    pub grid: Vec<GridAxis>,
    /// The times increase.
    pub times: Vec<f64>,
    pub loads: Loads,
    /// The number of storms in a year, where events are wanted per year and loads are per storm.
    pub storms: Option<NodeId>,
}

/// One grid point at one time, as places in a [`Layout`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    pub point: usize,
    pub step: usize,
}

impl Cell {
    /// The inverse of [`Layout::index`], for a layout with this many times.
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

    /// The value of one axis at a grid point, or NaN if the grid has no such axis.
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
