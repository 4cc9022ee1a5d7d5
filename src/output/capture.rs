//! Turns a value of the model into a finding.

use std::sync::Arc;

use super::contents;
use super::finding::{Field, Finding};
use crate::graph::Graph;
use crate::model::shape::Declared;
use crate::model::{Column, Record, Value};

impl Finding {
    /// Gives `None` where any part rests on an engine that has not run.
    pub fn of(value: &Value, graph: &Graph) -> Option<Finding> {
        Some(match value {
            Value::Number(quantity) => {
                Finding::Number(graph.estimate(quantity.node)?, quantity.unit())
            }
            Value::Event(event) => Finding::Flag(graph.estimate(event.node)?.value == 1.0),
            Value::Text(text) => Finding::Text(text.to_string()),
            Value::List(items) => {
                let findings = items.iter().map(|item| Finding::of(&item.value, graph));
                Finding::List(findings.collect::<Option<_>>()?)
            }
            Value::Record(record) => of_record(record, graph)?,
            Value::Series(series) if series.values.is_none() => return None,
            Value::Series(series) => Finding::Series(Arc::new((**series).clone())),
            Value::Range(range) => {
                let unit = &range.unit;
                let mut text = format!("{} .. {}", unit.show(range.start), unit.show(range.end));
                if let Some(step) = range.step {
                    text += &format!(" step {}", unit.show(step));
                }
                Finding::Described(text, contents::of(value, graph))
            }
            Value::Pending => return None,
            other if let Some(column) = other.downcast::<Column>() => of_column(&column),
            other => Finding::Described(other.describe(), contents::of(other, graph)),
        })
    }
}

fn of_record(record: &Record, graph: &Graph) -> Option<Finding> {
    let mut fields = Vec::new();
    for (name, field) in &record.fields {
        fields.push(Field {
            name: name.to_string(),
            finding: Finding::of(&field.item.value, graph)?,
            is_detail: field.is_detail,
            declared: Declared::find(record.declared, name),
            place: match &field.item.value {
                Value::Record(inner) => inner.place.clone(),
                _ => None,
            },
        });
    }
    Some(Finding::Record(fields, record.plots))
}

/// An empty cell becomes an empty text.
fn of_column(column: &Column) -> Finding {
    let item = |&value: &f64| {
        if value.is_nan() {
            Finding::Text(String::new())
        } else {
            Finding::Number(value.into(), column.unit.clone())
        }
    };
    Finding::List(column.values.iter().map(item).collect())
}
