//! Paths of a Markov chain that are made to pass through rare grades.
//!
//! A component picks one of its times, draws the grade there by shares of its own, and draws the
//! rest of the path from the chain's law given that grade. Its density over the chain's then
//! depends on the grades at those times alone.

use crate::engine::importance::mixture::Shift;
use crate::kernel::{LANES, Seed};
use crate::stats::markov::Passage;
use crate::stats::normal;

/// The grade of each life at one step, counted from 0.
pub type Grades = [u8; LANES];

/// The running sums of some probabilities.
#[derive(Clone)]
pub struct Shares(Vec<f64>);

impl Shares {
    fn new(weights: impl Iterator<Item = f64>) -> Shares {
        let mut total = 0.0;
        let mut running = Vec::new();
        for weight in weights {
            total += weight;
            running.push(total);
        }
        Shares(running)
    }

    fn draw(&self, uniform: f64) -> u8 {
        let level = uniform * self.0[self.0.len() - 1];
        self.0.iter().position(|&sum| sum > level).unwrap_or(0) as u8
    }
}

/// A chain's law on the steps of a timeline.
pub struct ChainLaw {
    /// The key of the stream whose score stands for its grade in a search.
    pub key: u64,
    probabilities: Vec<Vec<f64>>,
    start: Shares,
    /// For each step and each grade at the step before, where the chain goes.
    forward: Vec<Vec<Shares>>,
    /// For each step and each grade at it, where the chain came from.
    backward: Vec<Vec<Shares>>,
}

/// How a component draws the grade at one step.
#[derive(Clone)]
pub struct GradeTilt {
    shares: Shares,
    /// For each grade, its share over its probability.
    pub ratios: Vec<f64>,
}

impl ChainLaw {
    pub fn new(key: u64, passage: &Passage) -> ChainLaw {
        let probabilities: Vec<Vec<f64>> = passage
            .probabilities
            .iter()
            .map(|row| row.as_slice().to_vec())
            .collect();
        let mut forward = Vec::new();
        let mut backward = Vec::new();
        for (step, transition) in passage.transitions.iter().enumerate() {
            let before = &probabilities[step.saturating_sub(1)];
            forward.push(
                transition
                    .row_iter()
                    .map(|row| Shares::new(row.iter().copied()))
                    .collect(),
            );
            let sources = |to: usize| {
                Shares::new(
                    transition
                        .column(to)
                        .iter()
                        .zip(before)
                        .map(|(moves, was)| moves * was),
                )
            };
            backward.push((0..before.len()).map(sources).collect());
        }
        ChainLaw {
            key,
            start: Shares::new(probabilities[0].iter().copied()),
            probabilities,
            forward,
            backward,
        }
    }

    /// Gives the tilt at `step` for the grades that a shifted score reaches at `anchor`.
    pub fn tilt(&self, shift: Shift, anchor: usize, step: usize) -> GradeTilt {
        let own = &self.probabilities[step];
        let thresholds = normal::thresholds(&self.probabilities[anchor]);
        let above = thresholds
            .iter()
            .map(|threshold| normal::cdf((shift.mean - threshold) / shift.sd));
        let above: Vec<f64> = std::iter::once(1.0).chain(above).chain([0.0]).collect();

        // A trace of the chain's own law keeps the shares sound where none of the anchor's grades
        // can be reached.
        let share = |grade: usize| {
            if own[grade] > 0.0 {
                above[grade] - above[grade + 1] + 1e-3 * own[grade]
            } else {
                0.0
            }
        };
        let total: f64 = (0..own.len()).map(share).sum();
        let ratio = |grade: usize| {
            if own[grade] > 0.0 {
                share(grade) / total / own[grade]
            } else {
                0.0
            }
        };
        GradeTilt {
            shares: Shares::new((0..own.len()).map(share)),
            ratios: (0..own.len()).map(ratio).collect(),
        }
    }

    /// Draws one life's path. `tilted` is the step at which its grade is drawn by a tilt, if there
    /// is one.
    pub fn sample(
        &self,
        tilted: Option<(usize, &GradeTilt)>,
        lane: usize,
        seed: Seed,
        path: &mut [Grades],
    ) {
        let uniform = |step: usize| seed.uniform((step * LANES + lane) as u64);
        let (pivot, shares) = tilted.map_or((0, &self.start), |(step, tilt)| (step, &tilt.shares));
        path[pivot][lane] = shares.draw(uniform(pivot));
        for step in (0..pivot).rev() {
            path[step][lane] =
                self.backward[step + 1][usize::from(path[step + 1][lane])].draw(uniform(step));
        }
        for step in pivot + 1..path.len() {
            path[step][lane] =
                self.forward[step][usize::from(path[step - 1][lane])].draw(uniform(step));
        }
    }
}
