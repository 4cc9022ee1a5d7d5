//! The results as a program reads them. These types are public, so they hold nothing internal.

use crate::model::{self, shape};
use crate::output::{self, Finding, Reported};
use crate::stats::Estimate;
use crate::units::Unit;

/// A number among the results.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The number, in `unit`.
    pub value: f64,
    /// The lower end of the 95% interval of sampling error, which is `value` for an exact figure.
    pub low: f64,
    /// The upper end of that interval.
    pub high: f64,
    /// The unit after `in`, or else the SI unit. It is empty for a plain number.
    pub unit: String,
}

/// An analysis, an output, or a part of one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number with its unit and its interval.
    Number(Figure),
    /// A condition that is true or false.
    Flag(bool),
    /// A text, or the description of something that has no figures, such as a distribution.
    Text(String),
    /// Several values in order.
    List(Vec<Value>),
    /// Several values by name. The result of an analysis is a record.
    Record(Vec<Field>),
    /// A number at each point of a grid, such as a probability in each year.
    Series(Series),
}

/// A value with its name, and with what its analysis declares about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// The name by which a scenario reads it, which is also its key in the JSON.
    pub name: String,
    /// What it is, in a few plain words. The wording may change between releases.
    pub label: Option<String>,
    /// The part that it plays in its analysis. What the scenario itself declares has no role.
    pub role: Option<FieldRole>,
    /// What was found.
    pub value: Value,
}

/// The part that a field plays in the result of an analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldRole {
    /// It stands for the whole result.
    Headline,
    /// It is a part of the answer.
    Figure,
    /// It says how the answer was found.
    Provenance,
    /// It is there for programs and plots, and the command's tables leave it out.
    Detail,
}

/// A number at each point of a grid. In `values`, `low` and `high`, the last axis runs fastest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The quantities that it runs over. There is at least one.
    pub axes: Vec<Axis>,
    /// The number at each point, in `unit`.
    pub values: Vec<f64>,
    /// The lower end of each 95% interval of sampling error, which is the value where it is exact.
    pub low: Vec<f64>,
    /// The upper end of each interval.
    pub high: Vec<f64>,
    /// The unit after `in`, or else the SI unit. It is empty for plain numbers.
    pub unit: String,
}

/// One of the quantities that a [`Series`] runs over.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// The name of the quantity.
    pub name: String,
    /// The points in increasing order, in `unit`.
    pub points: Vec<f64>,
    /// The unit of the points. Unless the result has an `in`, it is SI, or `yr` for a time.
    pub unit: String,
}

impl Value {
    /// Gives the fields of a record. Any other value has none.
    pub fn fields(&self) -> &[Field] {
        match self {
            Value::Record(fields) => fields,
            _ => &[],
        }
    }

    /// Gives the value of a record's field.
    pub fn field(&self, name: &str) -> Option<&Value> {
        let field = self.fields().iter().find(|field| field.name == name)?;
        Some(&field.value)
    }

    /// Gives the figure, if this is a single number.
    pub fn as_figure(&self) -> Option<&Figure> {
        match self {
            Value::Number(figure) => Some(figure),
            _ => None,
        }
    }

    /// Gives the series, if this is one.
    pub fn as_series(&self) -> Option<&Series> {
        match self {
            Value::Series(series) => Some(series),
            _ => None,
        }
    }

    fn of(finding: &Finding) -> Value {
        match finding {
            Finding::Number(estimate, unit) => Value::Number(Figure::of(*estimate, unit)),
            Finding::Flag(holds) => Value::Flag(*holds),
            Finding::Text(text) | Finding::Described(text, _) => Value::Text(text.clone()),
            Finding::List(items) => Value::List(items.iter().map(Value::of).collect()),
            Finding::Record(fields, _) => Value::Record(fields.iter().map(Field::of).collect()),
            Finding::Series(series) => Value::Series(Series::of(series)),
        }
    }
}

impl Figure {
    fn of(estimate: Estimate, unit: &Unit) -> Figure {
        let estimate = estimate.map(|value| unit.express(value));
        Figure {
            value: estimate.value,
            low: estimate.low,
            high: estimate.high,
            unit: unit.symbol.to_string(),
        }
    }
}

impl Field {
    pub(super) fn of_result(reported: &Reported) -> Field {
        Field {
            name: reported.name.clone(),
            label: None,
            role: None,
            value: Value::of(&reported.for_programs()),
        }
    }

    fn of(field: &output::Field) -> Field {
        let label = field.declared.map(|declared| declared.label);
        let role = field.declared.map(|declared| match declared.role {
            shape::FieldRole::Headline => FieldRole::Headline,
            shape::FieldRole::Figure => FieldRole::Figure,
            shape::FieldRole::Provenance => FieldRole::Provenance,
            shape::FieldRole::Detail => FieldRole::Detail,
        });
        Field {
            name: field.name.clone(),
            label: label.filter(|label| !label.is_empty()).map(str::to_owned),
            role,
            value: Value::of(&field.finding),
        }
    }
}

impl Series {
    fn of(series: &model::Series) -> Series {
        let column = |part: fn(&Estimate) -> f64| {
            let estimates = series.values.iter().flatten();
            estimates
                .map(|estimate| series.unit.express(part(estimate)))
                .collect()
        };
        Series {
            axes: series.axes.iter().map(Axis::of).collect(),
            values: column(|estimate| estimate.value),
            low: column(|estimate| estimate.low),
            high: column(|estimate| estimate.high),
            unit: series.unit.symbol.to_string(),
        }
    }
}

impl Axis {
    fn of(axis: &model::Axis) -> Axis {
        let points = axis.points.iter().map(|&point| axis.unit.express(point));
        Axis {
            name: axis.name.clone(),
            points: points.collect(),
            unit: axis.unit.symbol.to_string(),
        }
    }
}
