//! Events: things that are true or false in each sample.

use std::rc::Rc;

use super::quantity::Quantity;
use crate::graph::{NodeId, Term};
use crate::model::resolve::Entry;

/// The place of a named event among all those of the model.
#[derive(Clone, Copy, PartialEq)]
pub struct EventId(pub(crate) usize);

/// Something that is true or false.
#[derive(Clone, PartialEq)]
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

    /// An event that combines others, and so is made of all their named parts.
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
