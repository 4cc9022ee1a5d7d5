//! A stand-in for the evidence that a defence survived a run of unknown loads: that it survived one
//! typical run.
//!
//! The stand-in depends only on what is fixed for a life, so fits and searches can follow it. No
//! result rests on it.

use super::is_lasting;
use crate::engine::space::marginals;
use crate::engine::{Observation, Question, Test};
use crate::graph::{Graph, NodeId, Operation, Renewal, Varies};
use crate::kernel::Seed;
use crate::stats::normal;

/// A longer run is cut to this many storms or years, which keeps the stand-in quick and errs on the
/// lenient side.
const MOST_OCCASIONS: usize = 300;

/// Gives `None` for evidence of another kind.
pub fn typical_history(
    graph: &Graph,
    question: &Question,
    observation: &Observation,
) -> Option<Test> {
    let Test::Avoided(event) = observation.test else {
        return None;
    };
    let varies = graph.varies(event);
    if is_lasting(graph, event)
        || !varies.with(Varies::YEAR | Varies::LOAD)
        || !varies.with(Varies::LIFE)
    {
        return None;
    }

    let times = &observation.times;
    let storms = question
        .evidence_storms
        .filter(|_| varies.with(Varies::LOAD));
    let mut occasions = Vec::new();
    for (year, &time) in times.iter().enumerate() {
        let count = storms.map_or(Some(1.0), |count| {
            graph
                .term(fixed(graph, count, time, year, times.len(), true))
                .value()
        })?;
        occasions.extend(std::iter::repeat_n(time, count as usize));
    }

    let event = marginals(graph, &[event], times)[0];
    let count = occasions.len().min(MOST_OCCASIONS);
    let mut any = graph.constant(0.0);
    for occasion in 0..count {
        any = any.or(fixed(
            graph,
            event,
            occasions[occasion * occasions.len() / count],
            occasion,
            count,
            false,
        ));
    }
    any.varies()
        .with(Varies::LIFE)
        .then_some(Test::Avoided(any.node))
}

/// Writes a node out on one of `count` occasions. Over them all, each yearly draw takes evenly
/// spread scores.
///
/// A process takes its median, and so does what lasts a life if `fixes_all`.
fn fixed(
    graph: &Graph,
    node: NodeId,
    time: f64,
    occasion: usize,
    count: usize,
    fixes_all: bool,
) -> NodeId {
    let score = |key: u64| {
        // A stride that shares no factor with the count visits every rank, and gives each stream
        // its own order.
        let start = (Seed(key).uniform(0) * count as f64) as usize;
        let stride = (start.max(1)..).find(|&stride| {
            (2..=stride).all(|factor| stride % factor != 0 || !count.is_multiple_of(factor))
        });
        let rank = (start + occasion * stride.unwrap_or(1)) % count;
        normal::quantile((rank as f64 + 0.5) / count as f64)
    };
    let copies = graph.rewrite(&[node], |node, _| {
        let value = match graph.operation(node) {
            Operation::Time => time,
            Operation::Draw(stream) => match graph.stream(stream).renewal {
                Renewal::Life if !fixes_all => return None,
                Renewal::Life | Renewal::Step => 0.0,
                Renewal::Year | Renewal::Load => score(graph.stream(stream).key),
            },
            _ => return None,
        };
        Some(graph.constant(value).node)
    });
    copies[0]
}
