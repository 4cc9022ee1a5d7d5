//! A number with its dimension.

use std::rc::Rc;

use crate::graph::{NodeId, Term};
use crate::units::{Dimension, Unit};

/// A node of the graph, whose value is in SI, with its dimension.
#[derive(Clone, PartialEq)]
pub struct Quantity {
    pub node: NodeId,
    pub dimension: Dimension,
    /// Whether it is a bare `0`, which fits any dimension.
    pub fits_any: bool,
    /// The unit that the user wrote, for showing it again.
    pub written: Option<Rc<Unit>>,
    pub notation: Notation,
}

/// How a number was written, as far as that tells degrees from radians.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// It is made only of numbers with no unit.
    Bare,
    /// It is an angle in degrees, or a multiple of one.
    Degrees,
    Other,
}

impl Notation {
    fn of(unit: &Unit) -> Notation {
        if unit.dimension.is_none() && unit.to_si(1.0) == std::f64::consts::PI / 180.0 {
            Notation::Degrees
        } else {
            Notation::Other
        }
    }

    /// The notation of a sum, or of a choice between two numbers.
    pub fn beside(self, other: Notation) -> Notation {
        match (self, other) {
            (Notation::Degrees, _) | (_, Notation::Degrees) => Notation::Degrees,
            (Notation::Bare, Notation::Bare) => Notation::Bare,
            _ => Notation::Other,
        }
    }

    pub fn times(self, other: Notation) -> Notation {
        if self == Notation::Bare {
            other
        } else {
            self.over(other)
        }
    }

    pub fn over(self, other: Notation) -> Notation {
        if other == Notation::Bare {
            self
        } else {
            Notation::Other
        }
    }
}

impl Quantity {
    pub fn new(term: Term, dimension: Dimension) -> Quantity {
        Quantity {
            node: term.node,
            dimension,
            fits_any: false,
            written: None,
            notation: Notation::Other,
        }
    }

    pub fn in_unit(term: Term, unit: &Unit) -> Quantity {
        Quantity {
            written: Some(Rc::new(unit.clone())),
            notation: Notation::of(unit),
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
