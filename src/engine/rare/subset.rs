//! Subset simulation, branch by branch.
//!
//! A pilot fixes the levels and the strides, which makes each later replicate unbiased. The error is the scatter of
//! whole replicates, so it includes all correlation within and between their levels.

use super::branches::{Purpose, joined, split_for};
use super::integrand::Integrand;
use super::particles::{Cloud, Ladder, Level, MOVES};
use super::problem::{Field, Problem};
use super::tally::{Tally, Units};
use super::{Failure, Weighed};
use crate::engine::Budget;

use crate::graph::NodeId;
use crate::kernel::{LANES, Machine, Seed, Seeded};

const PILOT_BLOCKS: usize = 16;
const REPLICATE_BLOCKS: usize = 4;

struct Descent {
    margin: NodeId,
    levels: Vec<Level>,
    probability: f64,
}

struct Route {
    field: Field,
    levels: Vec<Level>,
}

pub fn run(problem: &Problem, budget: Budget, seed: Seed) -> Result<Weighed, Failure> {
    let (mut descents, mut evaluations): (Vec<Descent>, u64) = (Vec::new(), 0);
    for (branch, number) in split_for(Purpose::Levels, problem, problem.support, true)
        .iter()
        .zip(0..)
    {
        let margin = joined(problem, branch).node;
        let field = problem.field(&[margin]);
        let mut cloud = Cloud::new(&field, PILOT_BLOCKS, 1.0, seed.branch(0).branch(number));
        descents.extend(cloud.descend().map(
            |Ladder {
                 levels,
                 probability,
             }| Descent {
                margin,
                levels,
                probability,
            },
        ));
        evaluations += cloud.evaluations;
    }
    let greatest = descents
        .iter()
        .map(|descent| descent.probability)
        .reduce(f64::max)
        .ok_or(Failure::NotFound)?;
    descents.retain(|descent| {
        descent.probability > 1e-6 * greatest || !problem.context.evidence.is_empty()
    });
    // A failure that lies in several branches is shared among them.
    let overlap = descents
        .iter()
        .fold(problem.graph.constant(0.0), |count, descent| {
            count + problem.graph.term(descent.margin).at_most(0.0)
        });
    let (overlap, integrand) = (problem.field(&[overlap.node]), Integrand::new(problem));
    let routes: Vec<Route> = descents
        .iter()
        .map(|descent| Route {
            field: problem.field(&[descent.margin]),
            levels: descent.levels.clone(),
        })
        .collect();

    let replicate = |number: u64| {
        let (mut tally, mut worker, mut counter) = (
            Tally::default(),
            integrand.worker(),
            Machine::new(&overlap.program),
        );
        for (Route { field, levels }, route) in routes.iter().zip(0..) {
            let seed = seed.branch(1 + number).branch(route);
            let mut cloud = Cloud::new(field, REPLICATE_BLOCKS, 1.0, seed);
            // A search steps over NaN, so its share is taken from the plain points that each replicate starts with.
            let mut plain = Tally::default();
            worker.tally(
                &cloud.blocks[0],
                Seeded { seed, block: 0 },
                &mut plain,
                |_| 1.0 / LANES as f64,
            );
            tally.merge(Tally {
                undefined: plain.undefined,
                witness: plain.witness,
                ..Tally::default()
            });
            let mut weight = 1.0 / cloud.len() as f64;
            for level in levels {
                cloud.stride = level.stride;
                weight *= cloud.narrow(level.threshold, false);
            }
            for (points, block) in cloud.blocks.iter().zip(1..).filter(|_| weight > 0.0) {
                overlap.run(&mut counter, points);
                worker.tally(
                    points,
                    Seeded {
                        seed: seed.branch(0),
                        block,
                    },
                    &mut tally,
                    |lane| weight / counter.output(0).0[lane].max(1.0),
                );
            }
        }
        tally.into_replicate()
    };
    let each = routes
        .iter()
        .map(|route| ((1 + MOVES * route.levels.len()) * REPLICATE_BLOCKS * LANES) as u64)
        .sum();
    let units = Units {
        evaluations: each,
        work: integrand.field.program.work() + 8 * problem.inputs.len() as u64,
        fewest: 48,
        together: 1,
    };
    let (tally, done) = units.gather(budget, |numbers| replicate(numbers.start), |_| false);
    Ok(Weighed {
        tally,
        evaluations: evaluations + done * each,
        regions: routes.len(),
        cross_check: None,
    })
}
