//! A value cut loose from the graph that made it.

use std::sync::Arc;

use crate::graph::Graph;
use crate::model::plot::Plot;
use crate::model::shape::{ANY_NAME, Declared, FieldRole};
use crate::model::{Column, Series, Value};
use crate::stats::Estimate;
use crate::units::{Dimension, Unit};

#[derive(Clone, Debug)]
pub enum Finding {
    /// In SI, with the unit to show it in.
    Number(Estimate, Unit),
    Flag(bool),
    Text(String),
    List(Vec<Finding>),
    /// With the plots that its analysis declares.
    Record(Vec<Field>, &'static [Plot]),
    /// What is shown only in words, such as "a distribution", with the figures to compare it by.
    Described(String, Vec<Field>),
    Series(Arc<Series>),
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub finding: Finding,
    pub is_detail: bool,
    /// `None` in a user's own record.
    pub declared: Option<&'static Declared>,
}

impl Field {
    pub fn plain(name: String, finding: Finding) -> Field {
        Field {
            name,
            finding,
            is_detail: false,
            declared: None,
        }
    }

    /// Whether baselines and `diff` compare it.
    pub fn is_compared(&self) -> bool {
        !self.is_detail && self.declared.is_none_or(|declared| declared.is_compared)
    }
}

impl Finding {
    /// `None` where any part rests on an engine that has not run.
    pub fn of(value: &Value, graph: &Graph) -> Option<Finding> {
        Some(match value {
            Value::Number(quantity) => {
                Finding::Number(graph.estimate(quantity.node)?, quantity.unit())
            }
            Value::Event(event) => Finding::Flag(graph.estimate(event.node)?.value == 1.0),
            Value::Text(text) => Finding::Text(text.to_string()),
            Value::List(items) => Finding::List(
                items
                    .iter()
                    .map(|item| Finding::of(&item.value, graph))
                    .collect::<Option<_>>()?,
            ),
            Value::Record(record) => {
                let fields = record.fields.iter().map(|(name, field)| {
                    Some(Field {
                        name: name.to_string(),
                        finding: Finding::of(&field.item.value, graph)?,
                        is_detail: field.is_detail,
                        declared: Declared::find(record.declared, name),
                    })
                });
                Finding::Record(fields.collect::<Option<_>>()?, record.plots)
            }
            Value::Series(series) => series
                .values
                .as_ref()
                .map(|_| Finding::Series(Arc::new((**series).clone())))?,
            Value::Range(range) => {
                let step = range.step.map_or(String::new(), |step| {
                    format!(" step {}", range.unit.show(step))
                });
                let text = format!(
                    "{} .. {}{step}",
                    range.unit.show(range.start),
                    range.unit.show(range.end)
                );
                Finding::Described(text, super::contents::of(value, graph))
            }
            Value::Pending => return None,
            other if let Some(column) = other.downcast::<Column>() => {
                let item = |&value: &f64| {
                    if value.is_nan() {
                        Finding::Text(String::new())
                    } else {
                        Finding::Number(value.into(), column.unit.clone())
                    }
                };
                Finding::List(column.values.iter().map(item).collect())
            }
            other => Finding::Described(other.describe(), super::contents::of(other, graph)),
        })
    }

    pub fn fields(&self) -> &[Field] {
        if let Finding::Record(fields, _) = self {
            fields
        } else {
            &[]
        }
    }

    pub fn field(&self, name: &str) -> Option<&Finding> {
        self.fields()
            .iter()
            .find(|field| field.name == name)
            .map(|field| &field.finding)
    }

    /// The field that its analysis declares to stand for it.
    pub fn headline(&self) -> Option<&Field> {
        self.fields().iter().find(|field| {
            field
                .declared
                .is_some_and(|own| own.role == FieldRole::Headline)
        })
    }

    /// All that lies at a plot's path, each with the name or the number that `*` stood for.
    pub fn matches(&self, path: &str) -> Vec<(String, &Finding)> {
        let mut found = vec![(String::new(), self)];
        for step in path.split('.') {
            let mut next = Vec::new();
            for (name, finding) in found {
                if step != ANY_NAME {
                    next.extend(finding.field(step).map(|inner| (name, inner)));
                } else if let Finding::List(items) = finding {
                    next.extend((1..).map(|place: usize| place.to_string()).zip(items));
                } else {
                    let fields = finding.fields().iter();
                    next.extend(fields.map(|field| (field.name.clone(), &field.finding)));
                }
            }
            found = next;
        }
        found
    }

    /// The first thing at a plot's path.
    pub fn at(&self, path: &str) -> Option<&Finding> {
        self.matches(path).first().map(|(_, found)| *found)
    }

    /// The same in SI, as programs read it. A series' time axis stays in years.
    pub fn in_si(&self) -> Finding {
        match self {
            Finding::Number(estimate, unit) => Finding::Number(*estimate, Unit::si(unit.dimension)),
            Finding::List(items) => Finding::List(items.iter().map(Finding::in_si).collect()),
            Finding::Record(fields, plots) => Finding::Record(
                fields
                    .iter()
                    .map(|field| Field {
                        name: field.name.clone(),
                        finding: field.finding.in_si(),
                        ..*field
                    })
                    .collect(),
                plots,
            ),
            Finding::Series(series) => {
                let mut series = Series {
                    unit: Unit::si(series.unit.dimension),
                    ..(**series).clone()
                };
                for axis in &mut series.axes {
                    axis.unit = if axis.unit.dimension == Dimension::TIME {
                        Unit::year()
                    } else {
                        Unit::si(axis.unit.dimension)
                    };
                }
                Finding::Series(Arc::new(series))
            }
            other => other.clone(),
        }
    }

    /// Visits every part that is no list or record, with its dotted path. Items of a list count from 1.
    pub fn each_leaf(&self, path: &str, visit: &mut dyn FnMut(&str, &Finding)) {
        let inner = |name: &str| {
            if path.is_empty() {
                name.to_owned()
            } else {
                format!("{path}.{name}")
            }
        };
        match self {
            Finding::List(items) => items
                .iter()
                .enumerate()
                .for_each(|(index, item)| item.each_leaf(&format!("{path}[{}]", index + 1), visit)),
            Finding::Record(fields, _) => fields
                .iter()
                .for_each(|field| field.finding.each_leaf(&inner(&field.name), visit)),
            leaf => visit(path, leaf),
        }
    }
}
