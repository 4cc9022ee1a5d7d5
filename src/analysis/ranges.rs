//! Warns where a result rests on a formula outside its stated range.

use super::study::Study;
use crate::diagnostic::Diagnostic;
use crate::engine::events::{self, Demand, Method};
use crate::engine::monte_carlo::{Counting, Job, sample};
use crate::engine::posterior::condition;
use crate::engine::{Budget, Question};
use crate::graph::{NodeId, Term};
use crate::kernel::GridAxis;
use crate::model::Outcome;
use crate::units::significant;

/// The operations spent on the shares, which need two digits at most, and the least and the most
/// lives.
const WORK: u64 = 100_000_000;
const LIVES: [u64; 2] = [256, 1 << 17];
/// With fewer plain failures than this, their share is searched for, to this coefficient of
/// variation.
const ENOUGH_FAILURES: f64 = 50.0;
const SEARCH_COV: f64 = 0.1;
/// A tail that is searched for is never quite empty, so less than this share of the failures goes
/// unmentioned.
const NOTABLE: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Shares {
    samples: f64,
    failures: Option<f64>,
}

/// Gives `None` where a range's own condition is undefined in some sample.
fn shares(
    study: &Study,
    question: &Question,
    failure: Option<Term>,
    outsides: &[Term],
) -> Option<Vec<Shares>> {
    let graph = study.frame.graph();
    let monitor = study.monitor().silent();
    let mut outputs: Vec<NodeId> = outsides.iter().map(|outside| outside.node).collect();
    if let Some(failure) = failure {
        outputs.extend(outsides.iter().map(|&outside| failure.and(outside).node));
        outputs.push(failure.node);
    }
    let all = condition(graph, &question.about(outputs)).ok()?;

    let job = Counting::new(graph, &all, 0);
    let lives = (WORK / job.work())
        .clamp(LIVES[0], LIVES[1])
        .min(question.budget.most_lives(job.work()));
    let tally = sample(&job, Budget::Samples(lives), &monitor).ok()?.tally;
    let sum = |event: usize| {
        tally
            .occurrences(event)
            .map(|share| share.value())
            .sum::<f64>()
    };

    let mut failures: Vec<f64> = (outsides.len()..all.outputs.len()).map(sum).collect();
    if lives > 1
        && failures
            .last()
            .is_some_and(|all| all * (lives as f64) < ENOUGH_FAILURES)
    {
        let rare = in_last_cell(&all.about(all.outputs[outsides.len()..].to_vec()));
        let demand = Demand::new(Method::Auto, rare.outputs.len());
        if let Ok(found) =
            events::find_on_posterior(graph, &study.frame.model.chances(), &rare, demand, &monitor)
        {
            failures = found
                .events
                .iter()
                .map(|figures| figures.occurrences[0].value)
                .collect();
        }
    }

    let all_failures = failures.last().filter(|all| **all > 0.0);
    let of_range = |range: usize| Shares {
        samples: sum(range) / question.cells() as f64,
        failures: all_failures.map(|all| (failures[range] / all).min(1.0)),
    };
    Some((0..outsides.len()).map(of_range).collect())
}

fn in_last_cell(question: &Question) -> Question {
    let mut last = Question {
        budget: Budget::DEFAULT.loosened(SEARCH_COV),
        ..question.clone()
    };
    last.times.drain(..last.times.len() - 1);
    for GridAxis { points, .. } in &mut last.layout.grid {
        points.drain(..points.len() - 1);
    }
    last.with_evidence(question.evidence.clone())
}

/// Says what lies outside a range, or gives `None` where too little does to mention.
fn affected(shares: Option<Shares>) -> Option<String> {
    let Some(Shares { samples, failures }) = shares else {
        return Some("some samples may".to_owned());
    };
    if samples == 0.0 && failures.is_none_or(|share| share < NOTABLE) {
        return None;
    }
    let percent = |share: f64| format!("{}%", significant(100.0 * share, 2));
    let failures = failures.map_or(String::new(), |share| {
        format!(" and {} of the failures", percent(share))
    });
    Some(format!("{} of the samples{failures}", percent(samples)))
}

/// `root` is the event that is a failure, or else a number.
pub fn review(study: &Study, question: &Question, root: NodeId, is_event: bool) -> Outcome<()> {
    let call = study.call;
    let graph = study.frame.graph();
    let ranges = graph.ranges_of(root);
    if ranges.is_empty() || study.frame.model.is_muted() {
        return Ok(());
    }

    let found = call.engine((question.clone(), root), &question.roots(), || {
        let outsides: Vec<Term> = ranges
            .keys()
            .map(|&range| graph.outside(root, range))
            .collect();
        Ok(shares(
            study,
            question,
            is_event.then(|| graph.term(root)),
            &outsides,
        ))
    })?;
    let Some(found) = found.as_deref() else {
        return Ok(());
    };

    for (place, (&range, &node)) in ranges.iter().enumerate() {
        let Some(affected) = affected(found.as_ref().map(|shares| shares[place])) else {
            continue;
        };
        let reason = graph.reason(range);
        let origin = graph.origin(node);
        let warning = Diagnostic::outside_range(&reason.message, &format!("{affected} lie"))
            .label(call.span, "in this analysis")
            .label(origin.call.unwrap_or(origin.span), "the formula")
            .hint(reason.hint);
        study.frame.warn(warning);
    }
    Ok(())
}
