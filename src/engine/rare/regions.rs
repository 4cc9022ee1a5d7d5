//! Looks for every region of failure, in two unrelated ways.
//!
//! One widens the distribution until failures are common, and narrows it again around them; it needs no margin, so no
//! margin can mislead it. The other follows each branch's margin down; it reaches regions that widening makes rarer.

use libm::{exp, log};

use super::branches::{joined, split};
use super::particles::Cloud;
use super::problem::{Field, Problem};
use crate::graph::NodeId;
use crate::kernel::{LANES, Seed};

const SCALES: [f64; 5] = [1.0, 1.6, 2.4, 3.6, 5.5];
/// Failures enough for every sizeable region to be among them.
const ENOUGH_HITS: f64 = 200.0;

/// Points spread over a failure region in proportion to their probability.
pub struct Region {
    pub points: Vec<Vec<f64>>,
    /// Rough.
    pub probability: f64,
}

pub struct Search {
    pub regions: Vec<Region>,
    pub evaluations: u64,
}

impl Search {
    fn add(&mut self, cloud: &Cloud, probability: Option<f64>) {
        self.evaluations += cloud.evaluations;
        let region = |probability: f64| Region {
            points: (0..cloud.len()).map(|index| cloud.point(index)).collect(),
            probability,
        };
        self.regions.extend(
            probability
                .filter(|probability| *probability > 0.0)
                .map(region),
        );
    }
}

pub fn search(problem: &Problem, event: NodeId, seed: Seed) -> Search {
    let mut search = Search {
        regions: Vec::new(),
        evaluations: 0,
    };
    let indicator = problem.field(&[(0.5 - problem.graph.term(event)).node]);
    by_widening(&indicator, seed.branch(0), &mut search);
    for (branch, number) in split(problem, event, true).iter().zip(1..) {
        let field = problem.field(&[joined(problem, branch).node]);
        let mut cloud = Cloud::new(&field, 2, 1.0, seed.branch(number));
        let probability = cloud.descend().map(|ladder| ladder.probability);
        search.add(&cloud, probability);
    }
    search
}

fn by_widening(field: &Field, seed: Seed, search: &mut Search) {
    let blocks = (1024 / field.dimensions().max(1)).clamp(8, 96);
    let mut best: Option<(Cloud, f64, f64)> = None;
    for (scale, number) in SCALES.into_iter().zip(0..) {
        let mut cloud = Cloud::new(field, blocks, scale, seed.branch(number));
        search.evaluations += std::mem::take(&mut cloud.evaluations);
        let hits: f64 = cloud.below(0.0).iter().sum();
        if hits > best.as_ref().map_or(0.0, |(_, _, most)| *most) {
            best = Some((cloud, scale, hits));
        }
        if hits >= ENOUGH_HITS {
            break;
        }
    }
    let Some((mut cloud, mut scale, hits)) = best else {
        return;
    };
    let mut ln_probability = log(hits / (blocks * LANES) as f64);
    cloud.resample(&cloud.below(0.0), 4);
    cloud.stir(0.0, scale, true);
    for _ in 0..200 {
        if scale == 1.0 {
            return search.add(&cloud, Some(exp(ln_probability)));
        }
        let squares: Vec<f64> = (0..cloud.len())
            .map(|index| {
                cloud.blocks[index / LANES]
                    .0
                    .iter()
                    .map(|block| block.0[index % LANES] * block.0[index % LANES])
                    .sum()
            })
            .collect();
        let nearest = squares.iter().copied().fold(f64::INFINITY, f64::min);
        let weights = |gain: f64| -> Vec<f64> {
            squares
                .iter()
                .map(|square| exp(-0.5 * gain * (square - nearest)))
                .collect()
        };
        // The largest gain in precision that leaves half the points effective.
        let (precision, is_gentle) = (1.0 / (scale * scale), |gain: &f64| {
            crate::stats::Mass::of(&weights(*gain)).effective() >= 0.5 * squares.len() as f64
        });
        let gain = std::iter::successors(Some(1.0 - precision), |gain| Some(gain * 0.7))
            .take(60)
            .find(is_gentle)
            .unwrap_or(1e-9);
        let (next, weights) = (
            if gain == 1.0 - precision {
                1.0
            } else {
                1.0 / (precision + gain).sqrt()
            },
            weights(gain),
        );
        ln_probability += log(weights.iter().sum::<f64>() / weights.len() as f64)
            - 0.5 * gain * nearest
            + field.dimensions() as f64 * log(scale / next);
        scale = next;
        cloud.resample(&weights, 4);
        cloud.stir(0.0, scale, true);
    }
}
