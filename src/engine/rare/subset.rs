//! Subset simulation (Au and Beck 2001), branch by branch.
//!
//! A pilot fixes the levels and the step sizes, which makes each later replicate unbiased. The
//! error is the scatter of whole replicates, so it includes all correlation within and between
//! their levels.

use super::failure::{Failure, Instead};
use super::integrand::{Integrand, Worker};
use super::problem::Problem;
use super::tally::{Replicates, Tally, Weighed};
use crate::engine::space::{Field, Particles, Purpose, SubsetLevel, Target, joined};
use crate::engine::{Budget, Monitor};
use crate::graph::NodeId;
use crate::kernel::{LANES, Machine, Seed, Seeded};

/// The blocks of particles in the pilot, and in each replicate.
const PILOT_BLOCKS: usize = 16;
const REPLICATE_BLOCKS: usize = 4;
/// With fewer replicates, their scatter would say too little about the error.
const FEWEST_REPLICATES: u64 = 48;
/// No descent goes on below this probability.
const DEEPEST: f64 = 1e-24;
/// A branch is dropped below this share of the greatest, unless evidence may change their order.
const NEGLIGIBLE: f64 = 1e-6;
/// Every branch is descended in every replicate, over all the inputs, which limits both.
const MOST_DIMENSIONS: usize = 1000;
const MOST_BRANCHES: usize = 32;

/// The way down to one branch.
struct Descent {
    margin: NodeId,
    target: Target,
    levels: Vec<SubsetLevel>,
    ln_probability: f64,
}

pub fn run(
    problem: &Problem,
    budget: Budget,
    seed: Seed,
    monitor: &Monitor,
) -> Result<Weighed, Failure> {
    let graph = &problem.graph;
    let dimensions = problem.space.dimensions();
    if dimensions > MOST_DIMENSIONS {
        let reason =
            format!("it has {dimensions} random inputs, and this method takes {MOST_DIMENSIONS}");
        return Err(Failure::unsuited(reason, Instead::Importance));
    }

    let mut descents = Vec::new();
    let mut evaluations = 0;
    let branches = problem.branches(problem.support, true, Purpose::Levels);
    for (chunk, number) in branches
        .chunks(branches.len().div_ceil(MOST_BRANCHES).max(1))
        .zip(0..)
    {
        let margins = chunk.iter().map(|branch| joined(graph, branch));
        let margin = margins
            .reduce(|union, margin| union.min(margin))
            .ok_or(Failure::NotFound)?
            .node;
        let target = Target::unweighted(graph, &problem.space, margin);
        let mut pilot = Particles::new(&target, PILOT_BLOCKS, 1.0, seed.branch(0).branch(number));
        let has_arrived = pilot.descend(DEEPEST);
        evaluations += pilot.evaluations;
        let Particles {
            levels,
            ln_mass: ln_probability,
            ..
        } = pilot;
        if has_arrived {
            descents.push(Descent {
                margin,
                target,
                levels,
                ln_probability,
            });
        }
    }
    let greatest = descents
        .iter()
        .map(|descent| descent.ln_probability)
        .reduce(f64::max)
        .ok_or(Failure::NotFound)?;
    if problem.context.evidence.is_empty() {
        descents.retain(|descent| descent.ln_probability > greatest + libm::log(NEGLIGIBLE));
    }

    // A failure that lies in several branches is shared among them.
    let count = descents.iter().fold(graph.constant(0.0), |count, descent| {
        count + graph.term(descent.margin).at_most(0.0)
    });
    let overlap = problem.field(&[count.node]);
    let integrand = Integrand::new(problem);
    let replicate = |number: u64| {
        let mut tally = Tally::default();
        let mut worker = integrand.worker();
        for (descent, route) in descents.iter().zip(0..) {
            descent.repeat(
                seed.branch(1 + number).branch(route),
                &overlap,
                &mut worker,
                &mut tally,
            );
        }
        tally
    };

    let steps: usize = descents
        .iter()
        .map(|descent| 1 + Particles::STEPS * descent.levels.len())
        .sum();
    let replicates = Replicates {
        evaluations: (steps * REPLICATE_BLOCKS * LANES) as u64,
        work: integrand.field.program.work() + 8 * dimensions as u64,
        fewest: FEWEST_REPLICATES,
    };
    let mut weighed = replicates.gather(budget, monitor, replicate);
    weighed.evaluations += evaluations;
    Ok(weighed)
}

impl Descent {
    /// Goes down the pilot's levels with fresh particles. `overlap` counts the branches that a
    /// point lies in.
    fn repeat(&self, seed: Seed, overlap: &Field, worker: &mut Worker, tally: &mut Tally) {
        let mut particles = Particles::new(&self.target, REPLICATE_BLOCKS, 1.0, seed);

        // A descent steps over NaN, so its share is taken from the plain points that it starts
        // with.
        let mut plain = Tally::default();
        worker.tally(
            &particles.blocks[0],
            Seeded { seed, block: 0 },
            &mut plain,
            |_| 1.0 / LANES as f64,
        );
        tally.merge(Tally {
            undefined: plain.undefined,
            witness: plain.witness,
            ..Tally::default()
        });

        let mut weight = 1.0 / particles.count() as f64;
        for &level in &self.levels {
            weight *= particles.follow(level);
            if weight == 0.0 {
                return;
            }
        }

        let mut counter = Machine::new(&overlap.program);
        for (points, block) in particles.blocks.iter().zip(1..) {
            overlap.run(&mut counter, points);
            let others = Seeded {
                seed: seed.branch(0),
                block,
            };
            worker.tally(points, others, tally, |lane| {
                weight / counter.output(0).0[lane].max(1.0)
            });
        }
    }
}
