//! Moves one input down or up, to see what that does to a result.

use crate::graph::Term;
use crate::model::evaluate::types::Frame;
use crate::model::resolve::Entry;
use crate::model::value::distributions::Level;
use crate::model::value::{Record, Value};

/// The share by which a fixed value moves for each unit of score.
pub const FIXED_STEP: f64 = 0.1;

impl<'m> Frame<'m> {
    /// The normal score by which a declaration is moved, if it is.
    pub fn shift_of(&self, entry: &Entry) -> Option<f64> {
        let shift = self.model.shift.as_ref()?;
        let is_moved = shift.entries.binary_search(&entry.id).is_ok();
        if is_moved { Some(shift.score) } else { None }
    }

    /// The factor on a chance, a rate or the pace of a process, if this declaration is moved.
    pub(in crate::model) fn shift_factor(&self, entry: &Entry) -> Option<f64> {
        self.shift_of(entry).map(|score| 1.0 + FIXED_STEP * score)
    }

    pub fn shifted_level(&self, entry: &Entry, level: Level) -> Level {
        self.shift_of(entry).map_or(level, |score| {
            Level::Score((level.score(self.graph()) + score).node)
        })
    }

    pub(in crate::model) fn shifted_term(&self, entry: &Entry, term: Term<'m>) -> Term<'m> {
        self.shift_factor(entry)
            .map_or(term, |factor| term * factor)
    }

    /// The value with every number in it moved. A negative one, such as a level below the datum,
    /// moves the same way as a positive one.
    pub(in crate::model) fn shifted_value(&self, entry: &Entry, value: Value) -> Value {
        let Some(score) = self.shift_of(entry) else {
            return value;
        };
        match value {
            Value::Number(number) => {
                let term = self.graph().term(number.node);
                Value::Number(number.like(term + term.abs() * (FIXED_STEP * score)))
            }
            Value::List(items) => Value::list(
                items
                    .iter()
                    .map(|item| self.shifted_value(entry, item.value.clone())),
            ),
            Value::Record(record) => {
                let moved = record.fields.iter().map(|(name, field)| {
                    (name, self.shifted_value(entry, field.item.value.clone()))
                });
                moved.collect::<Record>().into()
            }
            other => other,
        }
    }
}
