//! The probabilities of some events over a layout, by whichever method, whichever analysis asks.

mod auto;
mod checks;
mod exact;
mod found;
mod per_cell;
mod plain;
mod weighted;

pub use checks::is_below;
pub use exact::{Chances, Leaves, compound_storms, too_large_message};
pub use found::{Demand, Fault, Figures, Found, METHODS, Method, Route};
pub use weighted::MOST_PARTS;

use super::posterior::{condition, condition_at_mode};
use super::rare::Order;
use super::{Monitor, Question};
use crate::graph::Graph;

/// In a grid, figures below this are not held to the precision.
pub const SMALLEST_PRECISE: f64 = 1e-8;

/// Finds the probabilities of a question's events, by the method demanded.
pub fn find(
    graph: &Graph,
    chances: &Chances,
    question: &Question,
    demand: Demand,
    monitor: &Monitor,
) -> Result<Found, Fault> {
    let posterior = match demand.method {
        // These two refuse evidence. A posterior may be a table, which has no curvature.
        Method::Approximate(Order::Second) | Method::Exact => Ok(question.clone()),
        Method::Approximate(Order::First) => condition_at_mode(graph, question),
        _ => condition(graph, question),
    };
    let posterior = posterior.map_err(Fault::Conflict)?;
    find_on_posterior(graph, chances, &posterior, demand, monitor)
}

/// Does the same for a question whose evidence has been built in.
pub fn find_on_posterior(
    graph: &Graph,
    chances: &Chances,
    question: &Question,
    demand: Demand,
    monitor: &Monitor,
) -> Result<Found, Fault> {
    match demand.method {
        Method::MonteCarlo => plain::find(graph, question, demand.leading, monitor),
        Method::Importance => weighted::find(graph, question, demand, monitor),
        Method::Sample(sampler) => per_cell::sample(graph, question, sampler, demand, monitor),
        Method::Approximate(order) => {
            per_cell::approximate(graph, question, order, demand, monitor)
        }
        Method::Auto | Method::Exact => match exact::find(graph, chances, question) {
            Ok(Some(found)) => Ok(found),
            Ok(None) => Ok(Found {
                is_too_large_for_exact: true,
                ..auto::find(graph, question, demand, monitor)?
            }),
            Err(fault) if demand.method == Method::Exact => Err(fault),
            Err(_) => auto::find(graph, question, demand, monitor),
        },
    }
}
