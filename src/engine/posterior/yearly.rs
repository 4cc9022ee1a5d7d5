//! Turns the draws of a year that was observed into draws that last a life, so that they can be
//! conditioned too.

use rustc_hash::FxHashMap;

use super::Conditioning;
use crate::graph::{NodeId, Operation, Renewal, Stream, Varies};
use crate::kernel::Loads;

/// Serves the observations of one year each. A run of survived years stays as it is, and so do
/// storms.
pub(super) fn fix_draws(state: &mut Conditioning) {
    let graph = state.graph;
    let has_storms = state.question.evidence_storms.is_some();
    let mut replacements: FxHashMap<NodeId, NodeId> = FxHashMap::default();
    let mut fixed = rustc_hash::FxHashSet::default();

    for pending in &state.pending {
        let [time] = pending.observation.times[..] else {
            continue;
        };
        if has_storms && graph.varies(pending.node()).with(Varies::LOAD) {
            continue;
        }
        for identifier in graph.streams_of(&[pending.node()]) {
            let stream = graph.stream(identifier);
            let is_yearly = matches!(stream.renewal, Renewal::Year | Renewal::Load);
            if !is_yearly || !fixed.insert((identifier, time.to_bits())) {
                continue;
            }
            let draw = graph.input(Operation::Draw(identifier)).node;
            let lasting = graph.draw(
                &Stream::part(&stream.name, &format!("at {time}")),
                Renewal::Life,
            );
            let in_other_years = replacements.get(&draw).copied().unwrap_or(draw);
            let is_that_year = graph.input(Operation::Time).equals(time);
            replacements.insert(draw, is_that_year.select(lasting, in_other_years).node);
        }
    }

    // Loads that are shared between times stand for any year, and not for one that was observed.
    let question = state.question.clone();
    state.substitute(&replacements);
    let is_asked = |time: &f64| fixed.iter().any(|(_, bits)| *bits == time.to_bits());
    if question.layout.loads == Loads::Shared || !question.times.iter().any(is_asked) {
        state.question = crate::engine::Question {
            evidence_storms: state.question.evidence_storms,
            ..question
        };
    }
}
