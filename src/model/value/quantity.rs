//! A number with its dimension.

use std::rc::Rc;

use crate::graph::{NodeId, Term};
use crate::units::{Dimension, Unit};

/// A node of the graph, whose value is in SI, with its dimension.
#[derive(Clone)]
pub struct Quantity {
    pub node: NodeId,
    pub dimension: Dimension,
    /// Whether it is a bare `0`, which fits any dimension.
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

    /// The unit to show it in.
    pub fn unit(&self) -> Unit {
        self.written
            .as_deref()
            .cloned()
            .unwrap_or_else(|| Unit::si(self.dimension))
    }
}
