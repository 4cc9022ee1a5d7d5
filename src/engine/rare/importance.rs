//! Importance sampling from a mixture over every failure region found, adapted by cross-entropy.

use std::sync::Arc;

use super::integrand::Integrand;
use super::mixture::{Component, Mixture, Weighted, cluster, count_regions, tidy};
use super::problem::{Points, Problem};
use super::tally::{Tally, Units};
use super::{Failure, Weighed, regions};
use crate::engine::Budget;

use crate::kernel::{LANES, Seed, Seeded};
use crate::stats::Mass;

/// A neighbour's mixture is kept if at least this share of its samples is effective here.
const USABLE: f64 = 0.02;
/// One term with this share of a long sum shows that the mixture has missed something.
const ALARMING: f64 = 0.05;

/// A mixture that served a neighbouring problem, with the names of its inputs.
pub struct Warm {
    names: Vec<Arc<str>>,
    components: Vec<Component>,
}

impl Warm {
    fn components_for(&self, problem: &Problem) -> Vec<Component> {
        let places: Vec<Option<usize>> = problem
            .inputs
            .keys()
            .map(|name| self.names.iter().position(|own| own == name))
            .collect();
        let moved = |values: &[f64], absent: f64| {
            places
                .iter()
                .map(|place| place.map_or(absent, |place| values[place]))
                .collect()
        };
        self.components
            .iter()
            .map(|old| Component {
                share: old.share,
                mean: moved(&old.mean, 0.0),
                sd: moved(&old.sd, 1.0),
            })
            .collect()
    }
}

struct Adapter<'a> {
    integrand: &'a Integrand<'a>,
    seed: Seed,
    evaluations: u64,
    rounds: u64,
}

fn draw(integrand: &Integrand, mixture: &Mixture, source: Seeded, points: &mut Points) -> Seeded {
    integrand.field.draw(source, points);
    mixture.shift(points, source.seed.branch(source.block));
    Seeded {
        seed: source.seed.branch(u64::MAX),
        ..source
    }
}

impl Adapter<'_> {
    /// Refits the components to a fresh sample from them, and gives the share of that sample which was effective.
    fn step(&mut self, components: &mut Vec<Component>, blocks: u64) -> f64 {
        self.rounds += 1;
        let (mixture, seed) = (Mixture::new(components), self.seed.branch(self.rounds));
        let failures = self.failures(&mixture, seed, 0..blocks);
        if !failures.is_empty() {
            *components = mixture.refit(components, &failures);
        }
        Mass::of(
            &failures
                .iter()
                .map(|failure| failure.weight)
                .collect::<Vec<f64>>(),
        )
        .effective()
            / (blocks * LANES as u64) as f64
    }

    fn failures(
        &mut self,
        mixture: &Mixture,
        seed: Seed,
        blocks: std::ops::Range<u64>,
    ) -> Vec<Weighted> {
        let (mut worker, mut points, mut failures) = (
            self.integrand.worker(),
            self.integrand.field.origin(),
            Vec::new(),
        );
        for block in blocks {
            self.evaluations += LANES as u64;
            let others = draw(self.integrand, mixture, Seeded { seed, block }, &mut points);
            let found = worker.evaluate(&points, others, false);
            let weighted = found
                .lanes
                .lanes()
                .map(|lane| (points.point(lane), found.values.0[lane]));
            failures.extend(
                weighted
                    .map(|(point, value)| Weighted {
                        weight: value * mixture.weight(&point),
                        point,
                    })
                    .filter(|failure| failure.weight > 0.0),
            );
        }
        failures
    }
}

pub fn run(
    problem: &Problem,
    budget: Budget,
    seed: Seed,
    warm: &mut Option<Warm>,
) -> Result<Weighed, Failure> {
    let integrand = Integrand::new(problem);
    let mut adapter = Adapter {
        integrand: &integrand,
        seed: seed.branch(1),
        evaluations: 0,
        rounds: 0,
    };
    let blocks = (16 + problem.inputs.len() as u64 / 2).min(128);
    let mut components = warm
        .take()
        .map_or(Vec::new(), |warm| warm.components_for(problem));
    let mut cross_check = None;
    if components.is_empty() || adapter.step(&mut components, blocks / 2) < USABLE {
        let search = regions::search(problem, problem.guide, seed.branch(2));
        adapter.evaluations += search.evaluations;
        cross_check = Some(
            search
                .regions
                .iter()
                .map(|region| region.probability)
                .reduce(f64::max)
                .ok_or(Failure::NotFound)?,
        );
        components = tidy(search.regions.iter().flat_map(cluster).collect());
        let mut efficiency = adapter.step(&mut components, blocks);
        for _ in 0..8 {
            let before =
                std::mem::replace(&mut efficiency, adapter.step(&mut components, 2 * blocks));
            if efficiency > USABLE && efficiency < 1.3 * before {
                break;
            }
        }
    }

    let mut attempt = 0;
    loop {
        let (mixture, seed) = (Mixture::new(&components), seed.branch(3 + attempt));
        let units = Units {
            evaluations: LANES as u64,
            work: integrand.work() + mixture.work(),
            fewest: if cross_check.is_some() { 64 } else { 16 },
            together: 8,
        };
        let run = |blocks: std::ops::Range<u64>| {
            let (mut worker, mut points, mut tally) = (
                integrand.worker(),
                integrand.field.origin(),
                Tally::default(),
            );
            let mut point = Vec::new();
            for block in blocks {
                let others = draw(&integrand, &mixture, Seeded { seed, block }, &mut points);
                tally.count += LANES as f64;
                worker.tally(&points, others, &mut tally, |lane| {
                    point.clear();
                    point.extend(points.0.iter().map(|block| block.0[lane]));
                    mixture.weight(&point)
                });
            }
            tally
        };
        let is_alarmed = |tally: &Tally| {
            attempt < 3
                && tally.dominance() > ALARMING
                && matches!(budget, Budget::Precision { .. })
        };
        let (tally, done) = units.gather(budget, run, is_alarmed);
        adapter.evaluations += done * LANES as u64;
        if !is_alarmed(&tally) {
            let regions = count_regions(&components);
            *warm = Some(Warm {
                names: problem.inputs.keys().cloned().collect(),
                components,
            });
            // Storms and evidence weigh each failure, which the searches' rough figure leaves out.
            let cross_check = cross_check
                .filter(|_| problem.storms.is_none() && problem.context.evidence.is_empty());
            return Ok(Weighed {
                tally,
                evaluations: adapter.evaluations,
                regions,
                cross_check,
            });
        }
        // The same samples again, to learn from the heavy one; the estimate then starts afresh.
        let failures = adapter.failures(&mixture, seed, done.saturating_sub(2048)..done);
        if !failures.is_empty() {
            components = mixture.refit(&components, &failures);
        }
        adapter.step(&mut components, 4 * blocks);
        attempt += 1;
    }
}
