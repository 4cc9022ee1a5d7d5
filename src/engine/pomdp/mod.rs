//! Inspection and repair under uncertainty: a partially observable Markov decision process, solved with bounds.
//!
//! Any plan that can be written down gives an upper bound. The least cost is concave in the belief, so any mixture of
//! beliefs with known lower bounds gives a lower one; so does any problem in which more is known.

mod controller;
mod lookahead;
mod lower;
mod packing;
mod solver;
#[cfg(test)]
mod tests;

pub use controller::{Controller, Step};

use crate::stats::dot;
use crate::stats::markov::Matrix;

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub to: usize,
    pub probability: f64,
}

/// For each state, where it can go.
#[derive(Clone, Debug)]
pub struct Moves(pub Vec<Vec<Move>>);

impl Moves {
    pub fn of(matrix: &Matrix) -> Moves {
        let row = |from: usize| {
            let moves = (0..matrix.ncols()).map(|to| Move {
                to,
                probability: matrix[(from, to)],
            });
            moves.filter(|step| step.probability > 0.0).collect()
        };
        Moves((0..matrix.nrows()).map(row).collect())
    }

    /// Carries probabilities forwards.
    pub fn push(&self, shares: &[f64]) -> Vec<f64> {
        let mut after = vec![0.0; shares.len()];
        for (moves, share) in self
            .0
            .iter()
            .zip(shares)
            .filter(|(_, share)| **share != 0.0)
        {
            moves
                .iter()
                .for_each(|step| after[step.to] += share * step.probability);
        }
        after
    }

    /// Carries values backwards.
    fn pull(&self, values: &[f64]) -> Vec<f64> {
        self.0
            .iter()
            .map(|moves| {
                moves
                    .iter()
                    .map(|step| step.probability * values[step.to])
                    .sum()
            })
            .collect()
    }
}

#[derive(Clone, Debug)]
pub struct Repair {
    pub cost: f64,
    pub effect: Moves,
}

#[derive(Clone, Debug)]
pub struct Inspection {
    pub cost: f64,
    /// For each finding, its probability in each state.
    pub findings: Vec<Vec<f64>>,
}

impl Inspection {
    fn outcomes(&self, belief: &[f64]) -> Vec<Vec<f64>> {
        let found = |finding: &Vec<f64>| {
            belief
                .iter()
                .zip(finding)
                .map(|(share, chance)| share * chance)
                .collect()
        };
        self.findings.iter().map(found).collect()
    }
}

#[derive(Clone, Debug)]
pub struct Year {
    /// In each state.
    pub costs: Vec<f64>,
    pub ageing: Moves,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub start: Vec<f64>,
    pub years: Vec<Year>,
    /// Whether the only year repeats for ever.
    pub is_endless: bool,
    /// The first of each is to do nothing.
    pub repairs: Vec<Repair>,
    pub inspections: Vec<Inspection>,
    /// The factor for one year.
    pub discount: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Action {
    pub repair: usize,
    pub inspection: usize,
}

pub struct Solution {
    pub plan: Controller,
    /// The plan's own cost.
    pub upper: f64,
    pub lower: f64,
}

impl Problem {
    fn after(&self, year: usize) -> Option<usize> {
        if self.is_endless {
            Some(0)
        } else {
            Some(year + 1).filter(|next| *next < self.years.len())
        }
    }

    fn actions(&self) -> impl Iterator<Item = Action> {
        (0..self.repairs.len()).flat_map(|repair| {
            (0..self.inspections.len()).map(move |inspection| Action { repair, inspection })
        })
    }

    fn price(&self, action: Action) -> f64 {
        self.repairs[action.repair].cost + self.inspections[action.inspection].cost
    }

    /// With more, beliefs are too unlike to be mixed well.
    fn has_few_states(&self) -> bool {
        self.start.len() <= 12
    }

    fn certain(&self, state: usize) -> Vec<f64> {
        crate::stats::markov::certain(state, self.start.len())
            .data
            .into()
    }

    fn aged(&self, year: usize, belief: &[f64], repair: usize) -> Vec<f64> {
        let ageing = &self.years[year].ageing;
        if repair == 0 {
            ageing.push(belief)
        } else {
            ageing.push(&self.repairs[repair].effect.push(belief))
        }
    }

    /// The belief after each finding, scaled by that finding's probability.
    pub fn outcomes(&self, year: usize, belief: &[f64], action: Action) -> Vec<Vec<f64>> {
        self.inspections[action.inspection].outcomes(&self.aged(year, belief, action.repair))
    }

    /// The cost from each state of an action, given the cost from each state a year later.
    fn cost_before(&self, year: usize, action: Action, later: &[f64]) -> Vec<f64> {
        let later = self.repairs[action.repair]
            .effect
            .pull(&self.years[year].ageing.pull(later));
        let costs = self.years[year].costs.iter().zip(later);
        costs
            .map(|(cost, later)| cost + self.price(action) + self.discount * later)
            .collect()
    }

    /// Sweeps that leave at most this share of the cost uncounted.
    fn sweeps(&self, share: f64) -> usize {
        if self.is_endless {
            (libm::log(share) / libm::log(self.discount)).ceil() as usize
        } else {
            1
        }
    }

    /// The least cost from each state in each year, were the state visible for nothing.
    fn informed(&self) -> Vec<Vec<f64>> {
        let nothing = vec![0.0; self.start.len()];
        let mut values = vec![nothing.clone(); self.years.len()];
        for year in (0..self.sweeps(1e-15)).flat_map(|_| (0..self.years.len()).rev()) {
            let later = self.after(year).map_or(&nothing, |next| &values[next]);
            let options = (0..self.repairs.len()).map(|repair| {
                self.cost_before(
                    year,
                    Action {
                        repair,
                        inspection: 0,
                    },
                    later,
                )
            });
            values[year] = options
                .reduce(|best, other| best.iter().zip(other).map(|(a, b)| a.min(b)).collect())
                .unwrap_or_default();
        }
        values
    }

    pub fn perfect_information(&self) -> f64 {
        dot(&self.start, &self.informed()[0])
    }

    pub fn without_inspections(&self) -> Problem {
        Problem {
            inspections: self.inspections[..1].to_vec(),
            ..self.clone()
        }
    }

    /// Stops when the bounds are within the share `gap` of each other, or at the limit of work.
    pub fn solve(&self, gap: f64) -> Solution {
        solver::solve(self, gap)
    }
}
