//! Results over a grid, which are called like functions.

use std::rc::Rc;
use std::sync::Arc;

use super::{Frame, Located, Outcome, Value};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{NodeId, Operation, Outside, Shape, Table, Term};
use crate::stats::Estimate;
use crate::units::Unit;

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub unit: Unit,
    /// Increasing, in SI.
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

type Function = dyn Fn(&[f64]) -> f64 + Send + Sync;

/// Gives a series' exact value anywhere, between and beyond the points that are shown. It is NaN where there is none.
#[derive(Clone)]
pub struct Formula(Arc<Function>);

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
        let (value, low, high) = (
            self.table(values, |at| at.value),
            self.table(values, |at| at.low),
            self.table(values, |at| at.high),
        );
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

    fn table(&self, values: &[Estimate], part: impl Fn(&Estimate) -> f64) -> Table {
        // A fragility that has settled at 0 or 1 all along one end stays there, so a load can be integrated over it.
        let beyond = |axis: usize, end: f64| {
            let edge = || {
                values
                    .iter()
                    .enumerate()
                    .filter(|(index, _)| self.coordinates(*index)[axis] == end)
            };
            let settled = self.kind == SeriesKind::Fragility
                && edge().all(|(_, at)| at.value == 0.0 || at.value == 1.0);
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

    /// The series at nodes that may vary.
    pub fn term<'m>(&self, frame: &Frame<'m>, at: &[NodeId]) -> Term<'m> {
        let graph = frame.graph();
        let Some(values) = &self.values else {
            // It must still vary with its arguments, so that checks see what it depends on.
            return at
                .iter()
                .fold(graph.input(Operation::Pending), |pending, &node| {
                    pending + node
                });
        };
        let Some(point) = at
            .iter()
            .map(|&node| graph.term(node).value())
            .collect::<Option<Vec<f64>>>()
        else {
            return graph.lookup(Arc::new(self.table(values, |at| at.value)), at);
        };
        let Estimate { value, low, high } = self
            .reader()
            .map_or(Estimate::exact(f64::NAN), |read| read(&point));
        let looked_up = graph.lookup(Arc::new(self.table(values, |at| at.value)), at);
        match graph.estimate(looked_up.node) {
            Some(moved) => graph.constant(Estimate {
                value,
                low: low.min(moved.low),
                high: high.max(moved.high),
            }),
            None => looked_up,
        }
    }

    /// The series at the declarations that its axes are named after.
    pub(super) fn at_own_axes(&self, frame: &Frame, span: Span) -> Outcome<Value> {
        let argument = |axis: &Axis| {
            let named = frame.model.entries().into_iter().find(|entry| {
                *entry.path == axis.name && self.kind == SeriesKind::Fragility && axis.name != "x"
            });
            Ok(frame.locate(
                match named {
                    Some(entry) => frame.value_of(&entry, span)?,
                    None if axis.name == "t" => frame.reference("t", span)?,
                    None => {
                        return Err(frame.fail(
                            Diagnostic::error("this series does not say which load it is over")
                                .at(span)
                                .hint("call it, as in `curve(water)`"),
                        ));
                    }
                },
                span,
            ))
        };
        self.call(
            frame,
            &self
                .axes
                .iter()
                .map(argument)
                .collect::<Outcome<Vec<Located>>>()?,
            span,
        )
    }

    pub(super) fn call(&self, frame: &Frame, arguments: &[Located], span: Span) -> Outcome<Value> {
        if arguments.len() != self.axes.len() {
            let names: Vec<&str> = self.axes.iter().map(|axis| axis.name.as_str()).collect();
            let message = format!(
                "this series needs {} of its axes' values, not {}",
                names.len(),
                arguments.len()
            );
            return Err(frame.fail(
                Diagnostic::error(message)
                    .at(span)
                    .hint(format!("call it on ({})", names.join(", "))),
            ));
        }
        if let Some(Formula(function)) = &self.formula {
            let point: Vec<f64> = self
                .axes
                .iter()
                .zip(arguments)
                .map(|(axis, argument)| argument.fixed(axis.unit.dimension))
                .collect::<Outcome<_>>()?;
            return match function(&point) {
                value if value.is_nan() => Err(arguments[0].reject(
                    "this series has no value here",
                    "a return period must be longer than the time between events, and at most 1e9 yr",
                )),
                value => Ok(Value::number(frame.graph().constant(value), &self.unit)),
            };
        }
        let mut at = Vec::new();
        for (axis, argument) in self.axes.iter().zip(arguments) {
            let term = argument.term(axis.unit.dimension)?;
            let (first, last) = (axis.points[0], axis.points[axis.points.len() - 1]);
            let slack = 1e-12 * (first.abs() + last.abs());
            if let Some(value) = term
                .value()
                .filter(|value| !(first - slack..=last + slack).contains(value))
            {
                let message = format!("{} lies outside this series", axis.unit.show(value));
                let hint = format!(
                    "`{}` runs from {} to {}",
                    axis.name,
                    axis.unit.show(first),
                    axis.unit.show(last)
                );
                return Err(argument.reject(message, hint));
            }
            at.push(term.node);
        }
        frame.mark(span);
        Ok(Value::number(self.term(frame, &at), &self.unit))
    }
}

impl From<Series> for Value {
    fn from(series: Series) -> Value {
        Value::Series(Rc::new(series))
    }
}
