//! Results over a grid.

use std::rc::Rc;
use std::sync::Arc;

use super::Value;
use crate::graph::{Outside, Shape, Table};
use crate::stats::Estimate;
use crate::units::Unit;

/// One of the quantities that a series runs over.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub unit: Unit,
    /// The points, increasing and in SI.
    pub points: Vec<f64>,
}

impl Axis {
    pub fn new(name: &str, unit: Unit, points: Vec<f64>) -> Axis {
        Axis {
            name: name.to_owned(),
            unit,
            points,
        }
    }

    pub fn time(points: Vec<f64>) -> Axis {
        Axis::new("t", Unit::year(), points)
    }
}

/// What the values of a series mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SeriesKind {
    /// The probability of an event in each year.
    Annual,
    /// The probability that it has occurred by each year.
    Cumulative,
    /// The probability that it first occurs in each year, given that it has not before.
    Hazard,
    /// A probability given the values on the axes.
    Fragility,
    Plain,
}

/// A value at each point of a grid.
#[derive(Clone, Debug)]
pub struct Series {
    pub axes: Vec<Axis>,
    pub unit: Unit,
    pub kind: SeriesKind,
    /// The last axis runs fastest. `None` until it has been sampled.
    pub values: Option<Vec<Estimate>>,
    pub formula: Option<Formula>,
    /// Whether it comes from a model whose loads change with time.
    pub loads_change: bool,
    pub is_per_storm: bool,
    /// Whether it is for one time, though its event changes with time.
    pub omits_time: bool,
}

pub type Function = dyn Fn(&[f64]) -> f64 + Send + Sync;

/// Gives a series' exact value anywhere, between and beyond the points that are shown. It is NaN
/// where there is none.
#[derive(Clone)]
pub struct Formula(pub(crate) Arc<Function>);

impl Formula {
    pub fn new(function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Formula {
        Formula(Arc::new(function))
    }
}

impl std::fmt::Debug for Formula {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Formula")
    }
}

impl Series {
    pub fn new(
        axes: Vec<Axis>,
        unit: Unit,
        kind: SeriesKind,
        values: Option<Vec<Estimate>>,
    ) -> Series {
        Series {
            axes,
            unit,
            kind,
            values,
            formula: None,
            loads_change: false,
            is_per_storm: false,
            omits_time: false,
        }
    }

    /// A plain series whose values have no sampling error.
    pub fn exact(axes: Vec<Axis>, unit: Unit, values: impl IntoIterator<Item = f64>) -> Series {
        Series::new(
            axes,
            unit,
            SeriesKind::Plain,
            Some(values.into_iter().map(Estimate::exact).collect()),
        )
    }

    /// Reads it at fixed points, with their intervals. `None` until it has been sampled.
    pub fn reader(&self) -> Option<impl Fn(&[f64]) -> Estimate + use<>> {
        let values = self.values.as_ref()?;
        let value = self.table(values, |at| at.value);
        let low = self.table(values, |at| at.low);
        let high = self.table(values, |at| at.high);
        Some(move |point: &[f64]| Estimate {
            value: value.at(point),
            low: low.at(point),
            high: high.at(point),
        })
    }

    /// The place on each axis of the value at `index`.
    pub fn coordinates(&self, index: usize) -> Vec<f64> {
        let mut stride: usize = self.axes.iter().map(|axis| axis.points.len()).product();
        let coordinate = |axis: &Axis| {
            stride /= axis.points.len();
            axis.points[index / stride % axis.points.len()]
        };
        self.axes.iter().map(coordinate).collect()
    }

    /// The values, or one end of their intervals, as a table to interpolate in.
    pub(crate) fn table(&self, values: &[Estimate], part: impl Fn(&Estimate) -> f64) -> Table {
        // A fragility that has settled at 0 or 1 all along one end stays there, so a load can be
        // integrated over it.
        let beyond = |axis: usize, end: f64| {
            let mut edge = values
                .iter()
                .enumerate()
                .filter(|(index, _)| self.coordinates(*index)[axis] == end);
            let settled = self.kind == SeriesKind::Fragility
                && edge.all(|(_, at)| at.value == 0.0 || at.value == 1.0);
            if settled {
                Outside::Hold
            } else {
                Outside::Undefined
            }
        };

        let ends = |(index, axis): (usize, &Axis)| {
            [axis.points[0], axis.points[axis.points.len() - 1]].map(|end| beyond(index, end))
        };
        Table {
            axes: self.axes.iter().map(|axis| axis.points.clone()).collect(),
            values: values.iter().map(part).collect(),
            is_sampled: values.iter().any(|at| !at.is_exact()),
            shape: Shape::Linear(self.axes.iter().enumerate().map(ends).collect()),
        }
    }
}

impl From<Series> for Value {
    fn from(series: Series) -> Value {
        Value::Series(Rc::new(series))
    }
}
