//! Records, which are also what analyses return.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;

use super::plot::Plot;
use super::shape::Declared;
use super::{Item, Place, Value};
use crate::diagnostic::Span;

#[derive(Clone, Default)]
pub struct Record {
    /// A key may be a dotted name, such as `dyke.crest`.
    pub fields: IndexMap<Rc<str>, Field>,
    /// What its analysis declares. Both are empty for a user's own record.
    pub declared: &'static [Declared],
    pub plots: &'static [Plot],
    /// Where the thing that it describes lies. Only maps use it, and it is no part of the value.
    pub place: Option<Arc<Place>>,
}

#[derive(Clone)]
pub struct Field {
    pub item: Item,
    /// Where its name was written.
    pub key: Option<Span>,
    /// Left out of the text report, where it would repeat something or bury it.
    pub is_detail: bool,
}

impl Record {
    pub fn new() -> Record {
        Record::default()
    }

    pub fn with(self, name: &str, value: impl Into<Value>) -> Record {
        self.insert(name, value.into(), false)
    }

    /// For a declared figure that has nothing to say in this result, such as a trend not fitted.
    pub fn with_detail(self, name: &str, value: impl Into<Value>) -> Record {
        self.insert(name, value.into(), true)
    }

    pub fn at(self, place: Option<Arc<Place>>) -> Record {
        Record { place, ..self }
    }

    /// Adds the other's fields after these.
    pub fn and(mut self, other: Record) -> Record {
        self.fields.extend(other.fields);
        self
    }

    fn insert(mut self, name: &str, value: Value, is_detail: bool) -> Record {
        self.fields.insert(
            name.into(),
            Field {
                item: Item { value, span: None },
                key: None,
                is_detail,
            },
        );
        self
    }

    /// A field by its name, by the first part of dotted names, or by the last part where only one
    /// ends so.
    pub fn get(&self, name: &str) -> Option<Value> {
        if let Some(field) = self.fields.get(name) {
            return Some(field.item.value.clone());
        }
        let beneath = |(key, field): (&Rc<str>, &Field)| {
            Some((
                key.strip_prefix(name)?.strip_prefix('.')?.into(),
                field.clone(),
            ))
        };
        let fields: IndexMap<Rc<str>, Field> = self.fields.iter().filter_map(beneath).collect();
        if !fields.is_empty() {
            return Some(
                Record {
                    fields,
                    ..Record::new()
                }
                .into(),
            );
        }
        let mut ending = self
            .fields
            .iter()
            .filter(|(key, _)| key.rsplit('.').next() == Some(name));
        ending
            .next()
            .filter(|_| ending.next().is_none())
            .map(|(_, field)| field.item.value.clone())
    }
}

impl<Name: AsRef<str>, Field: Into<Value>> FromIterator<(Name, Field)> for Record {
    fn from_iter<Fields: IntoIterator<Item = (Name, Field)>>(fields: Fields) -> Record {
        fields
            .into_iter()
            .fold(Record::new(), |record, (name, value)| {
                record.with(name.as_ref(), value)
            })
    }
}

impl From<Record> for Value {
    fn from(record: Record) -> Value {
        Value::Record(Rc::new(record))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::text(text)
    }
}
