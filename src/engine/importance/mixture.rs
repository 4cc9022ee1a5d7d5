//! A mixture of normal distributions to sample from, weighted by the balance heuristic (Veach and
//! Guibas 1995).

use libm::log;

use crate::engine::space::{Points, Space};
use crate::kernel::{Block, LANES, Seed, add_exponentials};

/// How a component draws one coordinate.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    /// The key of the coordinate's stream.
    pub key: u64,
    pub mean: f64,
    pub sd: f64,
}

impl Shift {
    /// Adds the logarithm of its density over the standard one at some scores, but for the factor
    /// of its width.
    pub fn add_ln_ratios(&self, scores: &Block, ln_ratios: &mut Block) {
        let precision = 1.0 / (self.sd * self.sd);
        for (ln_ratio, score) in ln_ratios.0.iter_mut().zip(&scores.0) {
            *ln_ratio +=
                0.5 * (score * score - (score - self.mean) * (score - self.mean) * precision);
        }
    }
}

/// A normal distribution with independent coordinates. Those that it does not list are standard.
#[derive(Clone, Debug, Default)]
pub struct Component {
    pub share: f64,
    pub shifts: Vec<Shift>,
}

impl Component {
    /// Gives the model's own distribution, moved to a point.
    pub fn centred_on(space: &Space, point: &[f64], share: f64) -> Component {
        let shift = |(key, &mean): (u64, &f64)| Shift { key, mean, sd: 1.0 };
        Component {
            share,
            shifts: space.keys().into_iter().zip(point).map(shift).collect(),
        }
    }

    pub fn shift(&self, key: u64) -> Option<Shift> {
        self.shifts.iter().copied().find(|shift| shift.key == key)
    }

    pub fn mean_in(&self, space: &Space) -> Vec<f64> {
        let mut mean = vec![0.0; space.dimensions()];
        for shift in &self.shifts {
            if let Some(place) = space.place(shift.key) {
                mean[place] = shift.mean;
            }
        }
        mean
    }
}

/// A component as it is sampled.
struct Part {
    /// The shifts that change anything, each with its coordinate.
    shifts: Vec<(usize, Shift)>,
    /// The logarithm of its probability over the product of its standard deviations.
    ln_height: f64,
    /// The probability of it and of the parts before it.
    reached: f64,
}

pub struct Mixture {
    parts: Vec<Part>,
}

impl Mixture {
    /// The shares need not sum to 1. Shifts of streams outside the space are left out.
    pub fn new(space: &Space, components: &[Component]) -> Mixture {
        let total: f64 = components.iter().map(|component| component.share).sum();
        let mut reached = 0.0;
        let mut parts = Vec::new();
        for component in components {
            let changes = component
                .shifts
                .iter()
                .filter(|shift| shift.mean != 0.0 || shift.sd != 1.0);
            let shifts: Vec<(usize, Shift)> = changes
                .filter_map(|&shift| Some((space.place(shift.key)?, shift)))
                .collect();
            let ln_width: f64 = shifts.iter().map(|(_, shift)| log(shift.sd)).sum();
            reached += component.share / total;
            parts.push(Part {
                shifts,
                ln_height: log(component.share / total) - ln_width,
                reached,
            });
        }
        Mixture { parts }
    }

    /// Gives the cost of weighing one point, in the kernel's operations.
    pub fn work(&self) -> u64 {
        self.parts
            .iter()
            .map(|part| 2 * part.shifts.len() as u64 + 4)
            .sum()
    }

    /// Turns standard normal points into points of the mixture, and gives the component that each
    /// came from.
    pub fn sample(&self, points: &mut Points, choices: Seed) -> [usize; LANES] {
        let all_but_last = &self.parts[..self.parts.len() - 1];
        std::array::from_fn(|lane| {
            let uniform = choices.uniform(lane as u64);
            let chosen = all_but_last.partition_point(|part| part.reached < uniform);
            for &(place, shift) in &self.parts[chosen].shifts {
                let score = &mut points.0[place].0[lane];
                *score = *score * shift.sd + shift.mean;
            }
            chosen
        })
    }

    /// Gives the logarithm of the model's density over the mixture's, at each point.
    ///
    /// `adjust` adds to a component's logarithm whatever else that component changes.
    pub fn ln_weights(&self, points: &Points, mut adjust: impl FnMut(usize, &mut Block)) -> Block {
        let mut sums = Block::ZERO;
        for (place, part) in self.parts.iter().enumerate() {
            let mut ln_ratios = Block([part.ln_height; LANES]);
            for (coordinate, shift) in &part.shifts {
                shift.add_ln_ratios(&points.0[*coordinate], &mut ln_ratios);
            }
            adjust(place, &mut ln_ratios);
            add_exponentials(&ln_ratios, &mut sums);
        }
        Block(sums.0.map(|sum| -log(sum)))
    }
}
