//! Directional sampling.
//!
//! Each ray is cut into shells that halve in probability, and is tested at a random radius in every one. That needs
//! no root finding, so it is unbiased however many times a ray enters and leaves the failure region.

use libm::{exp, log};

use super::integrand::Integrand;
use super::problem::Problem;
use super::tally::{Tally, Units};
use super::{Failure, Instead, Weighed};
use crate::engine::Budget;

use crate::kernel::{LANES, Seed, Seeded};
use crate::stats::{gamma, normal};

/// The last reaches a probability of 1e-17.
const SHELLS: u64 = 56;
/// In more dimensions, too few directions point at a distant region.
const MOST_DIMENSIONS: usize = 16;

pub fn run(problem: &Problem, budget: Budget, seed: Seed) -> Result<Weighed, Failure> {
    let dimensions = problem.inputs.len();
    if dimensions > MOST_DIMENSIONS {
        return Err(Failure::Unsuited {
            reason: format!(
                "it has {dimensions} random inputs, and random directions are of little use beyond {MOST_DIMENSIONS}"
            ),
            instead: Instead::Importance,
        });
    }
    let integrand = Integrand::new(problem);
    let replicate = |block: u64| {
        let (mut tally, mut worker, mut directions) = (
            Tally::default(),
            integrand.worker(),
            integrand.field.origin(),
        );
        integrand
            .field
            .draw(Seeded { seed, block }, &mut directions);
        let lengths: [f64; LANES] = std::array::from_fn(|lane| {
            directions
                .0
                .iter()
                .map(|block| block.0[lane] * block.0[lane])
                .sum::<f64>()
                .sqrt()
        });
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
            worker.tally(
                &points,
                Seeded {
                    seed: seed.branch(u64::MAX),
                    block: block * SHELLS + shell,
                },
                &mut tally,
                |_| mass / LANES as f64,
            );
        }
        tally.into_replicate()
    };
    let units = Units {
        evaluations: SHELLS * LANES as u64,
        work: integrand.work() + 4 * dimensions as u64,
        fewest: 64,
        together: 1,
    };
    let (tally, done) = units.gather(budget, |blocks| replicate(blocks.start), |_| false);
    Ok(Weighed {
        tally,
        evaluations: done * units.evaluations,
        regions: 0,
        cross_check: None,
    })
}
