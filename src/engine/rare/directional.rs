//! Directional sampling (Deák 1980; Bjerager 1988).
//!
//! Each ray is cut into shells that halve in probability, and is tested at a random radius in every
//! one. That needs no root finding, so it is unbiased however many times a ray enters and leaves
//! the failure region.

use libm::{exp, log};

use super::failure::{Failure, Instead};
use super::integrand::Integrand;
use super::problem::Problem;
use super::tally::{Replicates, Tally, Weighed};
use crate::engine::{Budget, Monitor};
use crate::kernel::{LANES, Seed, Seeded};
use crate::stats::{gamma, normal};

/// The last shell reaches a probability of 1e-17.
const SHELLS: u64 = 56;
/// In more dimensions, too few directions point at a distant region.
const MOST_DIMENSIONS: usize = 16;
/// With fewer replicates, their scatter would say too little about the error.
const FEWEST_REPLICATES: u64 = 64;

pub fn run(
    problem: &Problem,
    budget: Budget,
    seed: Seed,
    monitor: &Monitor,
) -> Result<Weighed, Failure> {
    let space = &problem.space;
    let dimensions = space.dimensions();
    if dimensions > MOST_DIMENSIONS {
        let reason = format!(
            "it has {dimensions} random inputs, and random directions are of little use beyond \
                 {MOST_DIMENSIONS}"
        );
        return Err(Failure::unsuited(reason, Instead::Importance));
    }

    let integrand = Integrand::new(problem);
    let replicate = |block: u64| {
        let mut directions = space.origin();
        space.draw(Seeded { seed, block }, &mut directions);
        let length = |lane: usize| {
            directions
                .0
                .iter()
                .map(|block| block.0[lane] * block.0[lane])
                .sum::<f64>()
                .sqrt()
        };
        let lengths: [f64; LANES] = std::array::from_fn(length);

        let mut tally = Tally::default();
        let mut worker = integrand.worker();
        let mut points = directions.clone();
        for shell in 0..SHELLS {
            let mass = libm::scalbn(0.5, -(shell as i32));
            let score =
                -normal::quantile_of_ln(log(mass * (1.0 + seed.branch(block).uniform(shell))));
            let radius =
                (dimensions as f64 * exp(gamma::quantile(dimensions as f64 / 2.0, score))).sqrt();
            for (point, direction) in points.0.iter_mut().zip(&directions.0) {
                point.0 = std::array::from_fn(|lane| direction.0[lane] * (radius / lengths[lane]));
            }
            let others = Seeded {
                seed: seed.branch(u64::MAX),
                block: block * SHELLS + shell,
            };
            worker.tally(&points, others, &mut tally, |_| mass / LANES as f64);
        }
        tally
    };
    let replicates = Replicates {
        evaluations: SHELLS * LANES as u64,
        work: integrand.work() + 4 * dimensions as u64,
        fewest: FEWEST_REPLICATES,
    };
    Ok(replicates.gather(budget, monitor, replicate))
}
