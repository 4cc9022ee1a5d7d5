//! Warns where a result rests on a formula outside its stated range.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::study::Study;
use crate::diagnostic::Diagnostic;
use crate::engine::events::{self, Demand, Method};
use crate::engine::monte_carlo::{Counting, Job, sample};
use crate::engine::{Budget, Question};
use crate::graph::{Graph, NodeId, Operation, ReasonId, Term};
use crate::kernel::{GridAxis, Layout};
use crate::model::Outcome;
use crate::units::significant;

/// Operations spent on the shares, which need two digits at most.
const WORK: u64 = 100_000_000;
const ENOUGH_FAILURES: f64 = 50.0;
/// A tail that is searched for is never quite empty, so less than this share of the failures goes unmentioned.
const NOTABLE: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Shares {
    samples: f64,
    failures: Option<f64>,
}

/// The event that a value rests on a formula outside one range. A branch that is not taken does not count.
fn outside(graph: &Graph, root: NodeId, range: ReasonId) -> Term<'_> {
    let mut found: FxHashMap<NodeId, Term> = FxHashMap::default();
    let never = graph.constant(0.0);
    for node in graph.cone(&[root]) {
        let operands = graph.operands(node);
        let of = |place: usize| found.get(&operands[place]).copied().unwrap_or(never);
        let is_touched = operands.iter().any(|operand| found.contains_key(operand));
        let event = match graph.operation(node) {
            // With `not`, it would count as true in a year with no storm.
            Operation::Valid(own) if own == range => of(0).or(graph.term(operands[1]).equals(0.0)),
            Operation::Select if is_touched => {
                of(0).or(graph.term(operands[0]).select(of(1), of(2)))
            }
            _ if is_touched => (0..operands.len()).map(of).fold(never, |any, own| {
                if any.node == own.node {
                    any
                } else {
                    any.or(own)
                }
            }),
            _ => continue,
        };
        found.insert(node, event);
    }
    found.get(&root).copied().unwrap_or(never)
}

/// `None` where a range's own condition is undefined in some sample.
fn shares(
    study: &Study,
    question: &Question,
    failure: Option<Term>,
    outsides: &[Term],
) -> Option<Vec<Shares>> {
    let graph = study.frame.graph();
    let failed: Vec<NodeId> = failure
        .iter()
        .flat_map(|&failure| {
            outsides
                .iter()
                .map(move |outside| failure.and(*outside).node)
                .chain([failure.node])
        })
        .collect();
    let outputs = outsides
        .iter()
        .map(|outside| outside.node)
        .chain(failed.iter().copied())
        .collect();
    let all = Question {
        outputs,
        ..question.clone()
    };
    let job = Counting::new(graph, &all, 0);
    let lives = (WORK / job.work())
        .clamp(256, 1 << 17)
        .min(question.budget.most_lives(job.work()));
    let tally = sample(&job, Budget::Samples(lives), &study.monitor().silent())
        .ok()?
        .tally;
    let sum = |event: usize| {
        tally
            .occurrences(event)
            .map(|share| share.value())
            .sum::<f64>()
    };
    let mut failures: Vec<f64> = (0..failed.len())
        .map(|event| sum(outsides.len() + event))
        .collect();
    if failures
        .last()
        .is_some_and(|all| all * (lives as f64) < ENOUGH_FAILURES)
        && lives > 1
    {
        let last = |axis: &GridAxis| GridAxis {
            axis: axis.axis,
            points: axis.points[axis.points.len() - 1..].to_vec(),
        };
        let times = question.times[question.times.len() - 1..].to_vec();
        let layout = Layout {
            grid: question.layout.grid.iter().map(last).collect(),
            times,
            ..question.layout.clone()
        };
        let rare = Question::new(
            failed.clone(),
            layout,
            question.evidence.clone(),
            Budget::DEFAULT.loosened(0.1),
            question.seed,
        );
        let rare = Question {
            evidence_storms: question.evidence_storms,
            storm_rate: question.storm_rate,
            ..rare
        };
        let demand = Demand {
            method: Method::Auto,
            leading: rare.outputs.len(),
        };
        let chances = study.frame.model.chances();
        if let Ok(found) = events::find(graph, &chances, &rare, demand, &study.monitor().silent()) {
            failures = found
                .events
                .iter()
                .map(|figures| figures.occurrences[0].value)
                .collect();
        }
    }
    let of_failures = |range: usize| {
        failures
            .last()
            .filter(|all| **all > 0.0)
            .map(|all| (failures[range] / all).min(1.0))
    };
    Some(
        (0..outsides.len())
            .map(|range| Shares {
                samples: sum(range) / question.cells() as f64,
                failures: of_failures(range),
            })
            .collect(),
    )
}

/// `root` is the event that is a failure, or else a number.
pub fn review(study: &Study, question: &Question, root: NodeId, is_event: bool) -> Outcome<()> {
    let (call, graph) = (study.call, study.frame.graph());
    let stated = |node: NodeId| {
        if let Operation::Valid(range) = graph.operation(node) {
            Some((range, node))
        } else {
            None
        }
    };
    let ranges: IndexMap<ReasonId, NodeId> =
        graph.cone(&[root]).into_iter().filter_map(stated).collect();
    if ranges.is_empty() {
        return Ok(());
    }
    let found = call.engine((question.clone(), root), &question.roots(), || {
        let outsides: Vec<Term> = ranges
            .keys()
            .map(|&range| outside(graph, root, range))
            .collect();
        Ok(shares(
            study,
            question,
            is_event.then(|| graph.term(root)),
            &outsides,
        ))
    })?;
    let percent = |share: f64| format!("{}%", significant(100.0 * share, 2));
    for (place, (&range, &node)) in ranges.iter().enumerate() {
        let affected = match found
            .as_deref()
            .map(|shares| shares.as_ref().map(|shares| shares[place]))
        {
            None => continue,
            Some(None) => "some samples may".to_owned(),
            Some(Some(Shares {
                samples: 0.0,
                failures,
            })) if failures.is_none_or(|share| share < NOTABLE) => continue,
            Some(Some(Shares { samples, failures })) => {
                let failures = failures.map_or(String::new(), |share| {
                    format!(" and {} of the failures", percent(share))
                });
                format!("{} of the samples{failures}", percent(samples))
            }
        };
        let (reason, origin) = (graph.reason(range), graph.origin(node));
        let warning = Diagnostic::warning(format!(
            "{}, but {affected} lie outside that range",
            reason.message
        ));
        let formula = origin.call.unwrap_or(origin.span);
        study.frame.warn(
            warning
                .label(call.span, "in this analysis")
                .label(formula, "the formula")
                .hint(reason.hint),
        );
    }
    Ok(())
}
