//! A cloud of points that is resampled, and moved by Markov chains that keep it normal within a region.

use super::problem::{Field, Points};
use crate::kernel::{Block, LANES, Machine, Seed, Seeded};

/// The share of each level that survives to the next.
const SURVIVING: f64 = 0.25;
/// No search goes on below this probability.
const DEEPEST: f64 = 1e-24;
pub const MOVES: usize = 5;

/// The field's first output is the margin, and NaN counts as far from failing.
pub struct Cloud<'a> {
    field: &'a Field,
    machine: Machine<'a>,
    pub blocks: Vec<Points>,
    margins: Vec<f64>,
    seed: Seed,
    /// Counts the blocks of random numbers used.
    used: u64,
    pub evaluations: u64,
    /// How far a move goes, from 0 to 1.
    pub stride: f64,
}

/// A threshold of the margin, with a stride that suits the region below it.
#[derive(Clone, Copy)]
pub struct Level {
    pub threshold: f64,
    pub stride: f64,
}

pub struct Ladder {
    pub levels: Vec<Level>,
    /// Of reaching the last.
    pub probability: f64,
}

impl<'a> Cloud<'a> {
    /// Normal points with the standard deviation `scale`.
    pub fn new(field: &'a Field, blocks: usize, scale: f64, seed: Seed) -> Cloud<'a> {
        let mut cloud = Cloud {
            field,
            machine: Machine::new(&field.program),
            blocks: Vec::new(),
            margins: Vec::new(),
            seed,
            used: 0,
            evaluations: 0,
            stride: 0.8,
        };
        for _ in 0..blocks {
            let mut points = field.origin();
            cloud.fresh(&mut points);
            points
                .0
                .iter_mut()
                .flat_map(|block| &mut block.0)
                .for_each(|score| *score *= scale);
            let margins = cloud.margins_at(&points);
            cloud.margins.extend(margins.0);
            cloud.blocks.push(points);
        }
        cloud
    }

    pub fn len(&self) -> usize {
        self.margins.len()
    }

    pub fn point(&self, index: usize) -> Vec<f64> {
        self.blocks[index / LANES].point(index % LANES)
    }

    /// 1 for each point at or below the threshold, and 0 for the rest.
    pub fn below(&self, threshold: f64) -> Vec<f64> {
        self.margins
            .iter()
            .map(|&margin| f64::from(margin <= threshold))
            .collect()
    }

    fn fresh(&mut self, points: &mut Points) {
        self.used += 1;
        self.field.draw(
            Seeded {
                seed: self.seed,
                block: self.used,
            },
            points,
        );
    }

    fn margins_at(&mut self, points: &Points) -> Block {
        self.evaluations += LANES as u64;
        self.field.run(&mut self.machine, points);
        Block(self.machine.output(0).0.map(|margin| {
            if margin.is_nan() {
                f64::INFINITY
            } else {
                margin
            }
        }))
    }

    /// Systematic resampling into some blocks. The weights must not all be zero.
    pub fn resample(&mut self, weights: &[f64], blocks: usize) {
        self.used += 1;
        let (gap, offset) = (
            weights.iter().sum::<f64>() / (blocks * LANES) as f64,
            self.seed.uniform(self.used),
        );
        let last = weights
            .iter()
            .rposition(|&weight| weight > 0.0)
            .unwrap_or(0);
        let (mut source, mut reached) = (0, weights[0]);
        let mut next = |index: usize| {
            while reached < (index as f64 + offset) * gap && source < last {
                source += 1;
                reached += weights[source];
            }
            source
        };
        let chosen: Vec<usize> = (0..blocks * LANES).map(&mut next).collect();
        let gathered = |chosen: &[usize], input: usize| {
            Block(std::array::from_fn(|lane| {
                self.blocks[chosen[lane] / LANES].0[input].0[chosen[lane] % LANES]
            }))
        };
        self.blocks = chosen
            .chunks(LANES)
            .map(|chosen| {
                Points(
                    (0..self.field.dimensions())
                        .map(|input| gathered(chosen, input))
                        .collect(),
                )
            })
            .collect();
        self.margins = chosen.iter().map(|&index| self.margins[index]).collect();
    }

    /// Preconditioned Crank–Nicolson moves, which need no density and so work in any dimension (Cotter et al. 2013).
    pub fn stir(&mut self, threshold: f64, scale: f64, adapts: bool) {
        let mut proposal = self.field.origin();
        for _ in 0..MOVES {
            let (kept, added, mut accepted) = (
                (1.0 - self.stride * self.stride).sqrt(),
                self.stride * scale,
                0,
            );
            for index in 0..self.blocks.len() {
                self.fresh(&mut proposal);
                for (new, old) in proposal.0.iter_mut().zip(&self.blocks[index].0) {
                    new.0
                        .iter_mut()
                        .zip(&old.0)
                        .for_each(|(new, old)| *new = kept * old + added * *new);
                }
                let margins = self.margins_at(&proposal);
                let moved: Vec<usize> = (0..LANES)
                    .filter(|&lane| margins.0[lane] <= threshold)
                    .collect();
                for (new, old) in proposal.0.iter().zip(&mut self.blocks[index].0) {
                    moved.iter().for_each(|&lane| old.0[lane] = new.0[lane]);
                }
                moved
                    .iter()
                    .for_each(|&lane| self.margins[index * LANES + lane] = margins.0[lane]);
                accepted += moved.len();
            }
            if adapts {
                self.stride = (self.stride
                    * libm::exp(1.5 * (accepted as f64 / self.len() as f64 - 0.4)))
                .clamp(1e-4, 1.0);
            }
        }
    }

    /// Keeps the points at or below a threshold, restores their number, and gives the share kept.
    pub fn narrow(&mut self, threshold: f64, adapts: bool) -> f64 {
        let weights = self.below(threshold);
        let share = weights.iter().sum::<f64>() / self.len() as f64;
        if share > 0.0 && share < 1.0 {
            self.resample(&weights, self.blocks.len());
            self.stir(threshold, 1.0, adapts);
        }
        share
    }

    /// Subset simulation (Au and Beck 2001) down to a margin of zero. `None` if it stalls.
    pub fn descend(&mut self) -> Option<Ladder> {
        let (mut levels, mut probability, mut stalls): (Vec<Level>, f64, usize) =
            (Vec::new(), 1.0, 0);
        while levels.last().is_none_or(|level| level.threshold > 0.0) {
            let mut sorted = self.margins.clone();
            sorted.sort_unstable_by(f64::total_cmp);
            // A margin that moves in steps can leave many points level with the worst, and then only a strict fall helps.
            let worst = sorted[sorted.len() - 1];
            let threshold = sorted[..=(SURVIVING * sorted.len() as f64) as usize]
                .iter()
                .rev()
                .find(|&&margin| margin < worst || margin <= 0.0);
            let Some(threshold) = threshold.map(|threshold| threshold.max(0.0)) else {
                stalls += 1;
                (stalls <= 3).then(|| self.stir(worst, 1.0, true))?;
                continue;
            };
            probability *= self.narrow(threshold, true);
            levels.push(Level {
                threshold,
                stride: self.stride,
            });
            (probability > DEEPEST).then_some(())?;
        }
        Some(Ladder {
            levels,
            probability,
        })
    }
}
