//! What is demanded of the events' engines, and what they answer.

use crate::engine::importance::Obstacle;
use crate::engine::posterior::Conflict;
use crate::engine::rare::{Instead, Order, Sampler};
use crate::kernel::Undefined;
use crate::stats::Estimate;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    Auto,
    MonteCarlo,
    Importance,
    Approximate(Order),
    Sample(Sampler),
    Exact,
}

pub const METHODS: [(&str, Method); 8] = [
    ("auto", Method::Auto),
    ("monte_carlo", Method::MonteCarlo),
    ("form", Method::Approximate(Order::First)),
    ("sorm", Method::Approximate(Order::Second)),
    ("importance", Method::Importance),
    ("subset", Method::Sample(Sampler::Subset)),
    ("directional", Method::Sample(Sampler::Directional)),
    ("exact", Method::Exact),
];

impl Method {
    pub fn name(self) -> &'static str {
        METHODS
            .iter()
            .find(|(_, method)| *method == self)
            .map_or("", |(name, _)| name)
    }
}

/// What is asked of the events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Demand {
    pub method: Method,
    /// How many of the first events need the full precision. The rest need less.
    pub leading: usize,
    /// Whether the hazard of those events needs it too, which can cost far more than their other
    /// figures.
    pub wants_hazard: bool,
}

impl Demand {
    pub fn new(method: Method, leading: usize) -> Demand {
        Demand {
            method,
            leading,
            wants_hazard: false,
        }
    }
}

/// Why an engine gave no answer.
pub enum Fault {
    Undefined(Undefined),
    Conflict(Conflict),
    /// The method cannot serve this model, though `instead` can.
    Unsuited {
        reason: String,
        instead: Instead,
    },
    /// A method found this figure, though a check shows that it is at least that one.
    Inconsistent {
        found: f64,
        at_least: f64,
    },
}

impl From<Undefined> for Fault {
    fn from(undefined: Undefined) -> Fault {
        Fault::Undefined(undefined)
    }
}

/// One event's figures.
#[derive(Clone, Default)]
pub struct Figures {
    /// Its probability in each cell.
    pub occurrences: Vec<Estimate>,
    /// These two are for a life only.
    pub cumulative: Vec<Estimate>,
    pub hazard: Vec<Estimate>,
}

/// What importance sampling did for the first event.
#[derive(Clone, Copy, Default)]
pub struct Route {
    /// The cells in which it found a figure.
    pub cells: usize,
    /// The ways of failing that it covered.
    pub branches: usize,
}

/// What an engine found.
pub struct Found {
    pub events: Vec<Figures>,
    pub method: Method,
    pub evaluations: u64,
    /// The plain samples taken, and what they are worth under the evidence.
    pub lives: u64,
    pub effective: f64,
    /// It is there if the tails were searched for failures.
    pub route: Option<Route>,
    /// Whether sampling stands in for a decision diagram that outgrew its limit.
    pub is_too_large_for_exact: bool,
}

impl Found {
    /// Gives the number of samples that the figures rest on, as a user would count them.
    pub fn samples(&self) -> u64 {
        if self.method == Method::MonteCarlo {
            self.lives
        } else {
            self.evaluations
        }
    }

    pub(super) fn new(method: Method, events: Vec<Figures>) -> Found {
        Found {
            events,
            method,
            evaluations: 0,
            lives: 0,
            effective: f64::INFINITY,
            route: None,
            is_too_large_for_exact: false,
        }
    }
}

impl From<Obstacle> for Fault {
    fn from(obstacle: Obstacle) -> Fault {
        match obstacle {
            Obstacle::Undefined(undefined) => Fault::Undefined(undefined),
            Obstacle::Entangled => Fault::Unsuited {
                reason: "the evidence is about a process that `given:` has changed".to_owned(),
                instead: Instead::MonteCarlo,
            },
        }
    }
}
