//! Chooses the method: exact where the model allows, plain sampling where that is quick, and importance sampling for the rest.

use super::refine::Refiner;
use super::{Chances, Doubt};
use super::{Fault, Found, Method, exact, plain};
use crate::engine::Monitor;
use crate::engine::monte_carlo::{Counting, Job, Sampled, sample};
use crate::engine::rare::{MOST_DIMENSIONS, Sampler};
use crate::engine::{Budget, Question};
use crate::graph::Graph;
use crate::kernel::LANES;
use crate::units::significant;

/// Operations for which plain sampling is preferred, a tenth of a second's worth, and what is spent to find out.
const QUICK_WORK: u64 = 300_000_000;
const PILOT_WORK: u64 = 50_000_000;
/// What importance sampling costs for one cell, in operations.
const CELL_WORK: u64 = 30_000_000;
/// With `samples:`, the plain samples stand unless no figure of theirs is even this good.
const WORTHLESS: f64 = 0.2;

pub fn find(
    graph: &Graph,
    chances: &Chances,
    question: &Question,
    leading: usize,
    monitor: &Monitor,
) -> Result<Found, Fault> {
    match exact::find(graph, chances, question) {
        Ok(Some(found)) => Ok(Found {
            note: Some(
                "every leaf is an independent chance, so a decision diagram is exact".to_owned(),
            ),
            ..found
        }),
        Ok(None) => in_place_of_exact(graph, question, leading, monitor),
        Err(_) => by_sampling(graph, question, leading, monitor),
    }
}

pub fn in_place_of_exact(
    graph: &Graph,
    question: &Question,
    leading: usize,
    monitor: &Monitor,
) -> Result<Found, Fault> {
    let mut found = by_sampling(graph, question, leading, monitor)?;
    found.doubts.push(Doubt {
        message: exact::too_large_message() + ", so the result is sampled",
        hint: "it has an interval; `cov:` or `samples:` narrows it",
    });
    Ok(found)
}

fn by_sampling(
    graph: &Graph,
    question: &Question,
    leading: usize,
    monitor: &Monitor,
) -> Result<Found, Fault> {
    let job = Counting::new(graph, question, leading);
    let can_search = graph.streams_of(&question.outputs[..1]).len() <= MOST_DIMENSIONS;
    let (sampled, budget) = match question.budget {
        Budget::Precision { cov, .. } if can_search => {
            (pilot(&job, question, cov, monitor)?, Some(question.budget))
        }
        budget => (sample(&job, budget, monitor)?, None),
    };
    let mut found = plain::summarise(graph, question, &sampled);
    let is_worthless = found.events[0]
        .occurrences
        .iter()
        .all(|estimate| estimate.cov() > WORTHLESS);
    let budget = budget.or((is_worthless && can_search).then_some(Budget::DEFAULT));
    let plain = format!("{} plain samples", significant(sampled.lives as f64, 3));
    let Some(budget) =
        budget.filter(|_| found.effective >= crate::engine::evidence::FEWEST_EFFECTIVE)
    else {
        return Ok(Found {
            note: Some(plain),
            ..found
        });
    };

    let mut refiner = Refiner::new(graph, question, Method::Sample(Sampler::Importance), budget);
    let summary = refiner.improve(&mut found, leading)?;
    found.has_searched = true;
    found.note = Some(match summary.cells {
        0 => plain,
        cells => {
            found.method = Method::Sample(Sampler::Importance);
            let share = if question.cells() > 1 {
                format!(" at {cells} of {} points", question.cells())
            } else {
                String::new()
            };
            let regions = format!(
                "{} failure region{}",
                summary.regions,
                if summary.regions == 1 { "" } else { "s" }
            );
            let check = summary
                .cross_check
                .filter(|_| question.cells() == 1)
                .map_or(String::new(), |rough| {
                    format!("; the search alone gave about {}", significant(rough, 2))
                });
            format!("{plain} were too few{share}, so importance sampling covered {regions}{check}")
        }
    });
    // Where no search could help, plain sampling gets its whole budget after all.
    if summary.cells == 0 && summary.unsuited > 0 {
        return Ok(Found {
            note: found.note,
            ..plain::find(graph, question, leading, monitor)?
        });
    }
    Ok(found)
}

/// Samples plainly for as long as that is the cheaper way to the precision.
fn pilot(
    job: &Counting,
    question: &Question,
    cov: f64,
    monitor: &Monitor,
) -> Result<Sampled<crate::engine::monte_carlo::Counts>, Fault> {
    let (work, most) = (job.work() + 16, question.budget.most_lives(job.work()));
    let mut sampled = sample(
        job,
        Budget::Samples(
            (PILOT_WORK / work)
                .clamp(1 << 11, 1 << 14)
                .next_multiple_of(LANES as u64)
                .min(most),
        ),
        monitor,
    )?;
    while sampled.cov > cov && sampled.lives < most {
        let covs: Vec<f64> = job
            .leading
            .iter()
            .flat_map(|&event| sampled.tally.occurrences(event))
            .map(|proportion| proportion.cov())
            .collect();
        let needed = |reached: f64| sampled.lives as f64 * 1.1 * (reached / cov) * (reached / cov);
        let mut totals: Vec<f64> = covs
            .into_iter()
            .map(needed)
            .filter(|total| *total > sampled.lives as f64)
            .collect();
        totals.sort_by(f64::total_cmp);
        // Going on to each total leaves the cells beyond it to importance sampling.
        let cost = |index: usize| {
            totals[index] * work as f64 + (totals.len() - 1 - index) as f64 * CELL_WORK as f64
                - if index + 1 == totals.len() {
                    QUICK_WORK as f64
                } else {
                    0.0
                }
        };
        let best = (0..totals.len())
            .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
            .filter(|&best| {
                cost(best) < (totals.len() as u64 * CELL_WORK + sampled.lives * work) as f64
            });
        let is_unsure = sampled.lives * work < PILOT_WORK
            || !question.evidence.is_empty()
                && sampled.tally.all.effective() < crate::engine::evidence::ENOUGH_EFFECTIVE;
        let Some(total) = best
            .map(|best| totals[best] as u64)
            .or(is_unsure.then_some(4 * sampled.lives))
        else {
            break;
        };
        let total = total
            .clamp(sampled.lives + sampled.lives / 5, 16 * sampled.lives)
            .next_multiple_of(LANES as u64)
            .min(most);
        sampled = sampled.extended(job, total, monitor)?;
    }
    Ok(sampled)
}
