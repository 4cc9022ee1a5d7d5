//! The statement of a POMDP, and what one year does to a belief and to a cost.

use std::hash::Hash;

use crate::stats::markov::Matrix;
use crate::stats::{Bits, dot};

/// With more states than this, beliefs are too unlike to be mixed well.
const FEW_STATES: usize = 12;
/// An endless cost is summed until no more than this share of it is left, which is rounding.
const ROUNDING: f64 = 1e-15;

/// One transition out of a state.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub to: usize,
    pub probability: f64,
}

/// A sparse transition matrix: for each state, where it can go.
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

    /// Gives all of this in a form that can be hashed and compared exactly.
    pub fn key(&self) -> impl Hash + Eq + use<> {
        let row = |moves: &Vec<Move>| -> Vec<(usize, u64)> {
            moves
                .iter()
                .map(|step| (step.to, step.probability.to_bits()))
                .collect()
        };
        self.0.iter().map(row).collect::<Vec<_>>()
    }

    /// Carries probabilities forwards.
    pub fn push(&self, shares: &[f64]) -> Vec<f64> {
        let mut after = vec![0.0; shares.len()];
        for (moves, &share) in self.0.iter().zip(shares) {
            if share == 0.0 {
                continue;
            }
            for step in moves {
                after[step.to] += share * step.probability;
            }
        }
        after
    }

    /// For each state, the expected value of the state that it goes to.
    pub(super) fn expectation(&self, values: &[f64]) -> Vec<f64> {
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

/// An action that changes the state.
#[derive(Clone, Debug)]
pub struct Repair {
    pub cost: f64,
    pub effect: Moves,
}

impl Repair {
    /// Gives all of this in a form that can be hashed and compared exactly.
    pub fn key(&self) -> impl Hash + Eq + use<> {
        let Repair { cost, effect } = self;
        (cost.to_bits(), effect.key())
    }
}

/// An action that gives evidence about the state.
#[derive(Clone, Debug)]
pub struct Inspection {
    pub cost: f64,
    /// For each finding, its probability in each state.
    pub findings: Vec<Vec<f64>>,
}

impl Inspection {
    /// Gives all of this in a form that can be hashed and compared exactly.
    pub fn key(&self) -> impl Hash + Eq + use<> {
        let Inspection { cost, findings } = self;
        (cost.to_bits(), Bits::of_rows(findings))
    }

    /// The belief after each finding, scaled by that finding's probability.
    pub(super) fn outcomes(&self, belief: &[f64]) -> Vec<Vec<f64>> {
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

/// What happens in one year, whatever is done.
#[derive(Clone, Debug)]
pub struct Year {
    /// The year's cost in each state.
    pub costs: Vec<f64>,
    pub ageing: Moves,
}

/// A choice of one repair and one inspection in each year, for the least expected discounted cost.
#[derive(Clone, Debug)]
pub struct Pomdp {
    /// The belief at the start.
    pub start: Vec<f64>,
    pub years: Vec<Year>,
    /// Whether the only year repeats for ever.
    pub is_endless: bool,
    /// The first repair is to do nothing.
    pub repairs: Vec<Repair>,
    /// The first inspection is not to look.
    pub inspections: Vec<Inspection>,
    /// The discount factor for one year.
    pub discount: f64,
}

/// What is done in one year, as places among the repairs and the inspections.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Action {
    pub repair: usize,
    pub inspection: usize,
}

impl Action {
    /// A repair with no inspection.
    pub(super) fn repair_only(repair: usize) -> Action {
        Action {
            repair,
            inspection: 0,
        }
    }
}

impl Pomdp {
    /// Gives all of this in a form that can be hashed and compared exactly.
    pub fn key(&self) -> impl Hash + Eq + use<> {
        let Pomdp {
            start,
            years,
            is_endless,
            repairs,
            inspections,
            discount,
        } = self;
        let year = |Year { costs, ageing }: &Year| (Bits::of(costs), ageing.key());
        (
            Bits::of(start),
            years.iter().map(year).collect::<Vec<_>>(),
            *is_endless,
            repairs.iter().map(Repair::key).collect::<Vec<_>>(),
            inspections.iter().map(Inspection::key).collect::<Vec<_>>(),
            discount.to_bits(),
        )
    }

    /// The year that follows, if there is one.
    pub(super) fn after(&self, year: usize) -> Option<usize> {
        if self.is_endless {
            return Some(0);
        }
        (year + 1 < self.years.len()).then_some(year + 1)
    }

    pub(super) fn actions(&self) -> impl Iterator<Item = Action> {
        (0..self.repairs.len()).flat_map(|repair| {
            (0..self.inspections.len()).map(move |inspection| Action { repair, inspection })
        })
    }

    pub(super) fn price(&self, action: Action) -> f64 {
        self.repairs[action.repair].cost + self.inspections[action.inspection].cost
    }

    pub(super) fn has_few_states(&self) -> bool {
        self.start.len() <= FEW_STATES
    }

    pub(super) fn certain(&self, state: usize) -> Vec<f64> {
        crate::stats::markov::certain(state, self.start.len())
            .data
            .into()
    }

    /// The belief after a repair and a year's ageing.
    pub(super) fn aged(&self, year: usize, belief: &[f64], repair: usize) -> Vec<f64> {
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
    pub(super) fn cost_before(&self, year: usize, action: Action, later: &[f64]) -> Vec<f64> {
        let before_ageing = self.years[year].ageing.expectation(later);
        let later = self.repairs[action.repair]
            .effect
            .expectation(&before_ageing);
        let costs = self.years[year].costs.iter().zip(later);
        costs
            .map(|(cost, later)| cost + self.price(action) + self.discount * later)
            .collect()
    }

    /// The number of sweeps over the years that leave at most this share of the cost uncounted.
    pub(super) fn sweeps(&self, share: f64) -> usize {
        if self.is_endless {
            (libm::log(share) / libm::log(self.discount)).ceil() as usize
        } else {
            1
        }
    }

    /// The least cost from each state in each year, if the state could be seen for nothing.
    pub(super) fn informed(&self) -> Vec<Vec<f64>> {
        let nothing = vec![0.0; self.start.len()];
        let mut values = vec![nothing.clone(); self.years.len()];
        for _ in 0..self.sweeps(ROUNDING) {
            for year in (0..self.years.len()).rev() {
                let later = self.after(year).map_or(&nothing, |next| &values[next]);
                values[year] = (0..self.repairs.len())
                    .map(|repair| self.cost_before(year, Action::repair_only(repair), later))
                    .reduce(|best, other| best.iter().zip(other).map(|(a, b)| a.min(b)).collect())
                    .unwrap_or_default();
            }
        }
        values
    }

    /// The least expected cost if the state could always be seen for nothing.
    pub fn perfect_information(&self) -> f64 {
        dot(&self.start, &self.informed()[0])
    }

    /// The same problem with no means to inspect.
    pub fn without_inspections(&self) -> Pomdp {
        Pomdp {
            inspections: self.inspections[..1].to_vec(),
            ..self.clone()
        }
    }
}
