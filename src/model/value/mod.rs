//! What an expression evaluates to.

mod record;

use std::any::Any;
use std::rc::Rc;

pub use record::{Field, Record};

use super::distributions::Distribution;
use super::portfolios::Portfolio;
use super::scope::{Entry, ScopeId};
use super::{Builtin, Series};
use crate::diagnostic::Span;
use crate::graph::{NodeId, Term};
use crate::units::{Dimension, Unit};

#[derive(Clone)]
pub enum Value {
    Number(Quantity),
    Event(Event),
    Text(Rc<str>),
    List(Rc<[Item]>),
    Record(Rc<Record>),
    Range(Rc<Range>),
    Distribution(Rc<Distribution>),
    Series(Rc<Series>),
    /// A site, or a module imported under a name.
    Site(ScopeId),
    Function(Rc<Entry>),
    Builtin(&'static Builtin),
    Object(Rc<dyn Object>),
    /// A field whose shape is not known until an engine has run. Reading it halts.
    Pending,
}

/// A value that only built-in functions and declarations look inside.
pub trait Object: Any {
    /// With its article: "a copula".
    fn kind(&self) -> &'static str;
}

/// A value in a list or a record, with where it was written.
#[derive(Clone)]
pub struct Item {
    pub value: Value,
    pub span: Option<Span>,
}

#[derive(Clone)]
pub struct Quantity {
    pub node: NodeId,
    pub dimension: Dimension,
    /// A bare `0`, which fits any dimension.
    pub fits_any: bool,
    /// The unit that the user wrote, for showing it again.
    pub written: Option<Rc<Unit>>,
}

impl Quantity {
    pub fn new(term: Term, dimension: Dimension) -> Quantity {
        Quantity {
            node: term.node,
            dimension,
            fits_any: false,
            written: None,
        }
    }

    pub fn in_unit(term: Term, unit: &Unit) -> Quantity {
        Quantity {
            written: Some(Rc::new(unit.clone())),
            ..Quantity::new(term, unit.dimension)
        }
    }

    /// Another number of the same kind.
    pub fn like(&self, term: Term) -> Quantity {
        Quantity {
            node: term.node,
            ..self.clone()
        }
    }

    pub fn unit(&self) -> Unit {
        self.written
            .as_deref()
            .cloned()
            .unwrap_or_else(|| Unit::si(self.dimension))
    }
}

#[derive(Clone, Copy)]
pub struct EventId(pub(super) usize);

/// Something that is true or false.
#[derive(Clone)]
pub struct Event {
    pub node: NodeId,
    /// A limit's value.
    pub margin: Option<Rc<Quantity>>,
    /// The named events that it is directly made of, or the one that it is.
    pub parts: Rc<[EventId]>,
}

impl Event {
    pub fn new(term: Term) -> Event {
        Event {
            node: term.node,
            margin: None,
            parts: Rc::new([]),
        }
    }

    pub fn made_of<'a>(term: Term, parts: impl IntoIterator<Item = &'a Event>) -> Event {
        Event {
            parts: parts
                .into_iter()
                .flat_map(|part| part.parts.iter().copied())
                .collect(),
            ..Event::new(term)
        }
    }
}

/// A declared limit, gate or basic event.
pub struct NamedEvent {
    pub entry: Rc<Entry>,
    pub event: Event,
    /// The probability of a `chance`.
    pub probability: Option<NodeId>,
}

/// Inclusive, in SI numbers.
pub struct Range {
    pub start: f64,
    pub end: f64,
    pub step: Option<f64>,
    pub unit: Unit,
}

impl Value {
    pub fn plain(term: Term) -> Value {
        Value::Number(Quantity::new(term, Dimension::NONE))
    }

    pub fn number(term: Term, unit: &Unit) -> Value {
        Value::Number(Quantity::in_unit(term, unit))
    }

    pub fn text(text: &str) -> Value {
        Value::Text(text.into())
    }

    pub fn list(values: impl IntoIterator<Item = Value>) -> Value {
        Value::List(
            values
                .into_iter()
                .map(|value| Item { value, span: None })
                .collect(),
        )
    }

    pub fn object(object: impl Object) -> Value {
        Value::Object(Rc::new(object))
    }

    pub fn downcast<T: Object>(&self) -> Option<Rc<T>> {
        match self {
            Value::Object(object) => (object.clone() as Rc<dyn Any>).downcast().ok(),
            _ => None,
        }
    }

    /// Whether it has items: a list, a range, a column or a portfolio.
    pub fn is_list(&self) -> bool {
        matches!(self, Value::List(_) | Value::Range(_))
            || self.downcast::<super::Column>().is_some()
            || self.downcast::<Portfolio>().is_some()
    }

    /// The sites that it stands for.
    pub fn scopes(&self) -> Vec<ScopeId> {
        match self {
            Value::Site(scope) => vec![*scope],
            other if let Some(portfolio) = other.downcast::<Portfolio>() => {
                portfolio.sections.values().copied().collect()
            }
            _ => Vec::new(),
        }
    }

    /// What it is, with its article.
    pub fn describe(&self) -> String {
        match self {
            Value::Number(quantity) => return quantity.dimension.describe(),
            Value::Event(Event {
                margin: Some(_), ..
            }) => "a limit state",
            Value::Event(_) => "an event",
            Value::Text(_) => "text",
            Value::List(_) => "a list",
            Value::Record(_) => "a record",
            Value::Range(_) => "a range",
            Value::Distribution(_) => "a distribution",
            Value::Series(_) => "a series",
            Value::Site(_) => "a site",
            Value::Function(_) | Value::Builtin(_) => "a function",
            Value::Object(object) => object.kind(),
            Value::Pending => "a result that is not known yet",
        }
        .to_owned()
    }

    /// What is left of `room` after counting every value inside this one. `None` where it is too large or too deep.
    pub fn fits(&self, room: usize, depth: usize) -> Option<usize> {
        // A range may stand for its ends alone, so one is never too long.
        const MOST_COUNTED: f64 = 100_000.0;
        let room = room.checked_sub(1)?;
        let inside = |room: usize, item: &Item| item.value.fits(room, depth.checked_sub(1)?);
        match self {
            Value::List(items) => items.iter().try_fold(room, inside),
            Value::Record(record) => record
                .fields
                .values()
                .map(|field| &field.item)
                .try_fold(room, inside),
            Value::Range(range) => room.checked_sub(
                ((range.end - range.start) / range.step.unwrap_or(range.unit.to_si(1.0)))
                    .min(MOST_COUNTED) as usize,
            ),
            _ => Some(room),
        }
    }
}
