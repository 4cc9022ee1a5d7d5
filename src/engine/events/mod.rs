//! The probabilities of some events over a layout, by whichever method, whichever analysis asks.

mod auto;
mod exact;
mod plain;
mod refine;

pub use exact::{Chances, Leaves, compound_storms, too_large_message};

use super::rare::{Instead, Order, Sampler};
use super::{Monitor, Question};
use crate::graph::Graph;
use crate::kernel::Undefined;
use crate::stats::Estimate;

/// In a grid, figures below this are not held to the precision.
pub const SMALLEST_PRECISE: f64 = 1e-8;

/// Something that should make the user look twice at an answer.
pub struct Doubt {
    pub message: String,
    pub hint: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    Auto,
    MonteCarlo,
    Approximate(Order),
    Sample(Sampler),
    Exact,
}

pub const METHODS: [(&str, Method); 8] = [
    ("auto", Method::Auto),
    ("monte_carlo", Method::MonteCarlo),
    ("form", Method::Approximate(Order::First)),
    ("sorm", Method::Approximate(Order::Second)),
    ("importance", Method::Sample(Sampler::Importance)),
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

/// Why an engine gave no answer.
pub enum Fault {
    Undefined(Undefined),
    /// The method cannot serve this model, though `instead` can.
    Unsuited {
        reason: String,
        instead: Instead,
    },
    /// Two ways of finding the same figure disagree.
    Inconsistent(String),
}

impl From<Undefined> for Fault {
    fn from(undefined: Undefined) -> Fault {
        Fault::Undefined(undefined)
    }
}

/// One event's figures.
#[derive(Clone, Default)]
pub struct Figures {
    /// In each cell.
    pub occurrences: Vec<Estimate>,
    /// These two are for a life only.
    pub cumulative: Vec<Estimate>,
    pub hazard: Vec<Estimate>,
}

/// What an engine found.
pub struct Found {
    pub events: Vec<Figures>,
    pub method: Method,
    pub evaluations: u64,
    /// Plain samples taken, and what they are worth under the evidence.
    pub lives: u64,
    pub effective: f64,
    /// What `"auto"` did.
    pub note: Option<String>,
    /// Whether the tails were searched for failures.
    pub has_searched: bool,
    /// What should make the user look twice.
    pub doubts: Vec<Doubt>,
}

impl Found {
    fn new(method: Method, events: Vec<Figures>) -> Found {
        Found {
            events,
            method,
            evaluations: 0,
            lives: 0,
            effective: f64::INFINITY,
            note: None,
            has_searched: false,
            doubts: Vec::new(),
        }
    }
}

/// What is asked of the events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Demand {
    pub method: Method,
    /// How many of the first events need the full precision. The rest need less.
    pub leading: usize,
}

/// Finds the probabilities of a question's events, by the method demanded.
pub fn find(
    graph: &Graph,
    chances: &Chances,
    question: &Question,
    demand: Demand,
    monitor: &Monitor,
) -> Result<Found, Fault> {
    match demand.method {
        Method::Auto => auto::find(graph, chances, question, demand.leading, monitor),
        Method::MonteCarlo => plain::find(graph, question, demand.leading, monitor),
        Method::Exact => match exact::find(graph, chances, question)? {
            Some(found) => Ok(found),
            None => auto::in_place_of_exact(graph, question, demand.leading, monitor),
        },
        Method::Approximate(_) | Method::Sample(_) => refine::find(graph, question, demand),
    }
}
