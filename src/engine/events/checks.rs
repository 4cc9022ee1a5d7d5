//! Holds an answer against what else is known of it. A missed region makes a figure too low, so
//! that is what they seek.

use rustc_hash::FxHashMap;

use super::found::{Fault, Figures};
use crate::engine::Question;
use crate::engine::importance::Solution;
use crate::engine::posterior::is_lasting;
use crate::graph::{Binary, Graph, NodeId, Operation};
use crate::stats::Estimate;

/// Thousands of figures are compared in a run, so each is allowed this many standard errors, and
/// this factor besides.
const STANDARD_ERRORS: f64 = 4.5;
const SLACK: f64 = 1.1;
/// A figure less precise than this proves nothing, and is not held to anything.
const USABLE_COV: f64 = 0.2;
/// A search's own figure for a branch is rough, but not by this factor.
pub const SEARCH_ROUGHNESS: f64 = 10.0;
/// A smaller figure gets few samples, so it is not held against the search.
const SMALLEST_CHECKED: f64 = 1e-10;

/// A figure that is too low.
pub struct Breach {
    /// The place of its event among the outputs.
    pub event: usize,
    /// Events within that one, in which the missed region lies.
    pub guides: Vec<NodeId>,
    found: f64,
    at_least: f64,
}

impl Breach {
    pub fn fault(&self) -> Fault {
        Fault::Inconsistent {
            found: self.found,
            at_least: self.at_least,
        }
    }
}

/// Gives the least that a figure can be.
fn floor(estimate: Estimate) -> f64 {
    if estimate.cov() < USABLE_COV {
        estimate.value - STANDARD_ERRORS * estimate.standard_error()
    } else {
        0.0
    }
}

/// Gives the most that a figure can be.
fn ceiling(estimate: Estimate) -> f64 {
    let is_usable = estimate.cov() < USABLE_COV || estimate.value == 0.0;
    if is_usable {
        SLACK * (estimate.high + STANDARD_ERRORS * estimate.standard_error())
    } else {
        1.0
    }
}

/// Says whether a figure is clearly below one that it cannot be below.
pub fn is_below(figure: Estimate, bound: Estimate) -> bool {
    ceiling(figure) < floor(bound)
}

/// Holds an event's figures against plain sampling, against the search, and against each other.
pub fn against_search(
    graph: &Graph,
    question: &Question,
    event: usize,
    plain: &Figures,
    solution: &Solution,
) -> Option<Breach> {
    // The search takes one storm for a year, and leaves out evidence that changes with time.
    let is_comparable = question.layout.storms.is_none()
        && question
            .evidence
            .iter()
            .all(|own| is_lasting(graph, own.test.node()));
    let breach = |found: Estimate, at_least: f64| {
        Some(Breach {
            event,
            guides: Vec::new(),
            found: found.value,
            at_least,
        })
    };

    for ((cell, &rough), &plain) in solution
        .cells
        .iter()
        .zip(&solution.confirmed)
        .zip(&plain.occurrences)
    {
        let Some(occurs) = cell.occurs else { continue };
        if is_below(occurs, plain) {
            return breach(occurs, plain.value);
        }
        if is_comparable
            && occurs.value > SMALLEST_CHECKED
            && rough > SEARCH_ROUGHNESS * ceiling(occurs)
        {
            return breach(occurs, rough);
        }
        if let Some(cumulative) = cell
            .cumulative
            .filter(|&cumulative| is_below(cumulative, occurs))
        {
            return breach(cumulative, occurs.value);
        }
    }
    None
}

/// Checks that an `or` lies between its greatest part and their sum, and that an `and` lies below
/// its least.
pub fn against_parts(graph: &Graph, outputs: &[NodeId], events: &[Figures]) -> Vec<Breach> {
    let places: FxHashMap<NodeId, usize> = outputs
        .iter()
        .enumerate()
        .rev()
        .map(|(place, &node)| (node, place))
        .collect();
    let mut breaches: Vec<Breach> = Vec::new();
    let mut note = |event: usize, guide: NodeId, found: Estimate, at_least: f64| {
        if breaches.iter().all(|known| known.event != event) {
            breaches.push(Breach {
                event,
                guides: vec![guide],
                found: found.value,
                at_least,
            });
        }
    };

    for (gate, &node) in outputs.iter().enumerate() {
        let Operation::Binary(kind @ (Binary::And | Binary::Or)) = graph.operation(node) else {
            continue;
        };
        let inputs = inputs_of(graph, node, &places);
        let parts: Vec<usize> = inputs
            .iter()
            .filter_map(|input| places.get(input).copied())
            .collect();

        for (cell, &whole) in events[gate].occurrences.iter().enumerate() {
            let of = |part: usize| events[part].occurrences[cell];
            for &part in &parts {
                if kind == Binary::Or && is_below(whole, of(part)) {
                    note(gate, outputs[part], whole, of(part).value);
                }
                if kind == Binary::And && is_below(of(part), whole) {
                    note(part, node, of(part), whole.value);
                }
            }

            let sum: f64 = parts.iter().map(|&part| ceiling(of(part))).sum();
            if kind == Binary::Or && parts.len() == inputs.len() && sum < floor(whole) {
                for &part in &parts {
                    note(
                        part,
                        graph.term(node).and(outputs[part]).node,
                        Estimate::exact(sum),
                        whole.value,
                    );
                }
            }
        }
    }
    breaches
}

/// Lists a gate's inputs, looking through the gates of its own kind that have no figures.
fn inputs_of(graph: &Graph, gate: NodeId, places: &FxHashMap<NodeId, usize>) -> Vec<NodeId> {
    let mut inputs = Vec::new();
    let mut seen = rustc_hash::FxHashSet::default();
    let mut waiting = graph.operands(gate).to_vec();
    while let Some(node) = waiting.pop() {
        if !seen.insert(node) {
            continue;
        }
        if graph.operation(node) == graph.operation(gate) && !places.contains_key(&node) {
            waiting.extend(graph.operands(node));
        } else {
            inputs.push(node);
        }
    }
    inputs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Renewal;

    fn blamed(is_union: bool, values: [f64; 3]) -> Vec<usize> {
        let graph = Graph::default();
        let [first, second] = ["a", "b"].map(|name| graph.draw(name, Renewal::Life).greater(5.0));
        let gate = if is_union {
            first.or(second)
        } else {
            first.and(second)
        };
        let figures = values.map(|value| Figures {
            occurrences: vec![Estimate::of_probability(value, 0.02 * value)],
            ..Figures::default()
        });
        against_parts(&graph, &[gate.node, first.node, second.node], &figures)
            .iter()
            .map(|breach| breach.event)
            .collect()
    }

    #[test]
    fn a_gate_must_lie_within_the_bounds_of_its_parts() {
        assert!(blamed(true, [4e-7, 3e-7, 1e-7]).is_empty());
        assert_eq!(blamed(true, [4e-9, 3e-7, 1e-9]), [0]);
        assert_eq!(blamed(true, [4e-6, 3e-7, 1e-7]), [2, 1]);
        assert!(blamed(false, [1e-8, 3e-7, 1e-7]).is_empty());
        assert_eq!(blamed(false, [3e-7, 3e-7, 1e-7]), [2]);
    }
}
