//! Which evidence bears on a result, and whether enough of the samples agree with it.

use rustc_hash::FxHashSet;

use super::sampling::Question;
use crate::diagnostic::Diagnostic;
use crate::graph::{Graph, NodeId, Renewal, StreamId, Varies};
use crate::kernel::{Layout, Loads};
use crate::model::{Call, Observation, Outcome, Record};
use crate::units::significant;

/// With fewer effective samples than this, even the interval cannot be trusted.
pub const FEWEST_EFFECTIVE: f64 = 20.0;
/// Sampling to a precision goes on until it has this many.
pub const ENOUGH_EFFECTIVE: f64 = 500.0;

/// A stream on one occasion: at a time's bits, or for the whole life.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Use {
    stream: StreamId,
    time: Option<u64>,
}

fn uses(graph: &Graph, roots: &[NodeId], times: &[f64]) -> Vec<Use> {
    let occasions = |stream: StreamId| -> Vec<Use> {
        match graph.stream(stream).renewal {
            Renewal::Life | Renewal::Step => vec![Use { stream, time: None }],
            Renewal::Year | Renewal::Load => times
                .iter()
                .map(|time| Use {
                    stream,
                    time: Some(time.to_bits()),
                })
                .collect(),
        }
    };
    graph
        .streams_of(roots)
        .into_iter()
        .flat_map(occasions)
        .collect()
}

/// The observations that share a draw with the outputs, or with an observation that does.
pub fn relevant(
    graph: &Graph,
    all: Vec<Observation>,
    outputs: &[NodeId],
    layout: &Layout,
    storms: Option<NodeId>,
) -> Vec<Observation> {
    if all.is_empty() {
        return all;
    }
    let times = if layout.loads == Loads::Fresh {
        &layout.times[..]
    } else {
        &[]
    };
    let mut linked: FxHashSet<Use> =
        uses(graph, &[outputs, layout.storms.as_slice()].concat(), times)
            .into_iter()
            .collect();
    let own = |observation: &Observation| {
        let node = observation.test.node();
        uses(
            graph,
            &[
                &[node],
                storms
                    .filter(|_| graph.varies(node).with(Varies::LOAD))
                    .as_slice(),
            ]
            .concat(),
            &observation.times,
        )
    };
    let mut waiting: Vec<Option<Vec<Use>>> = all
        .iter()
        .map(|observation| Some(own(observation)))
        .collect();
    while let Some(found) = waiting
        .iter_mut()
        .find(|uses| uses.iter().flatten().any(|used| linked.contains(used)))
    {
        linked.extend(found.take().unwrap_or_default());
    }
    all.into_iter()
        .zip(waiting)
        .filter(|(_, uses)| uses.is_none())
        .map(|(observation, _)| observation)
        .collect()
}

/// Refuses a result that too few samples support. Otherwise gives the field that reports how many do.
pub fn review(
    call: &Call,
    question: &Question,
    lives: Option<u64>,
    effective: Option<f64>,
) -> Outcome<Record> {
    if question.evidence.is_empty() {
        return Ok(Record::new());
    }
    if let Some((lives, effective)) = lives
        .zip(effective)
        .filter(|(_, effective)| *effective < FEWEST_EFFECTIVE)
    {
        let message = format!(
            "the model makes this evidence impossible, or nearly so: {} samples are worth {} under it",
            significant(lives as f64, 3),
            significant(effective, 2)
        );
        let error = question
            .evidence
            .iter()
            .take(5)
            .fold(Diagnostic::untrustworthy(message), |error, observation| {
                error.at(observation.span)
            });
        let hint =
            "check the evidence against the model, allow more error in it, or raise `samples:`";
        return Err(call
            .frame
            .fail(error.label(call.span, "in this analysis").hint(hint)));
    }
    Ok(Record::new().with("effective_samples", call.figure(effective.map(f64::round))))
}
