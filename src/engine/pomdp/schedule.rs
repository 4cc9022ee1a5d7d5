//! Inspections at fixed intervals, with every combination of intervals costed exactly.

use std::hash::Hash;

use rayon::prelude::*;

use super::problem::{Inspection, Moves, Repair};
use crate::engine::Monitor;
use crate::stats::{Bits, Ordered, dot};

/// A choice of one interval for each kind of inspection.
pub struct Schedules {
    /// The probability of each state at the start.
    pub start: Vec<f64>,
    /// The moves of each year.
    pub ageing: Vec<Moves>,
    /// The cost of each state, at the start and at the end of each year.
    pub costs: Vec<Vec<f64>>,
    /// The probability of failure in each state, at the same times.
    pub failures: Option<Vec<Vec<f64>>>,
    /// No year's probability of failure may pass this.
    pub cap: f64,
    /// Where several are due in one year, only the last is made.
    pub inspections: Vec<Inspection>,
    /// The choices for each inspection, in years.
    pub intervals: Vec<Vec<usize>>,
    pub repair: Repair,
    /// This finding, counted from 0, and all worse ones bring the repair.
    pub first_repaired: usize,
    /// The discount factor for one year.
    pub discount: f64,
}

/// One schedule, with its discounted costs.
pub struct Costed {
    pub intervals: Vec<usize>,
    /// The cost of inspections and repairs.
    pub spend: f64,
    /// The cost of the states.
    pub risk: f64,
    /// The greatest yearly probability of failure.
    worst: f64,
}

impl Costed {
    pub fn total(&self) -> f64 {
        self.spend + self.risk
    }
}

/// The Pareto front of spend against risk.
pub struct Front {
    /// The schedules within the cap that none beats in both, cheapest first.
    pub unbeaten: Vec<Costed>,
    /// The lowest cap that any schedule would meet.
    pub lowest_cap: f64,
}

impl Front {
    /// The schedule of least total cost among those that spend no more than a budget.
    pub fn best_within(&self, budget: f64) -> Option<&Costed> {
        let affordable = self.unbeaten.iter().filter(|costed| costed.spend <= budget);
        affordable.min_by(|a, b| a.total().order(&b.total()))
    }
}

impl Schedules {
    /// Gives all of this in a form that can be hashed and compared exactly.
    pub fn key(&self) -> impl Hash + Eq + use<> {
        let Schedules {
            start,
            ageing,
            costs,
            failures,
            cap,
            inspections,
            intervals,
            repair,
            first_repaired,
            discount,
        } = self;
        (
            Bits::of(start),
            ageing.iter().map(Moves::key).collect::<Vec<_>>(),
            Bits::of_rows(costs),
            failures.as_deref().map(Bits::of_rows),
            inspections.iter().map(Inspection::key).collect::<Vec<_>>(),
            intervals.clone(),
            repair.key(),
            *first_repaired,
            Bits::of(&[*cap, *discount]),
        )
    }

    fn count(&self) -> usize {
        self.intervals.iter().map(Vec::len).product()
    }

    /// Roughly how many operations the front takes: a step of the ageing in each year of each
    /// schedule.
    pub fn work(&self) -> u64 {
        let states = self.start.len() as u64;
        self.count() as u64 * self.costs.len() as u64 * states * states
    }

    /// Costs every schedule, and keeps the front.
    pub fn front(&self, monitor: &Monitor) -> Front {
        let mut all: Vec<Costed> = (0..self.count())
            .into_par_iter()
            .filter(|_| !monitor.is_cancelled())
            .map(|combination| self.cost(self.intervals_of(combination)))
            .collect();
        let lowest_cap = all
            .iter()
            .map(|costed| costed.worst)
            .fold(f64::INFINITY, f64::min);

        all.sort_by(|a, b| a.spend.order(&b.spend).then(a.risk.order(&b.risk)));
        let mut unbeaten = Vec::new();
        let mut least_risk = f64::INFINITY;
        for costed in all {
            if costed.worst <= self.cap && costed.risk < least_risk {
                least_risk = costed.risk;
                unbeaten.push(costed);
            }
        }
        Front {
            unbeaten,
            lowest_cap,
        }
    }

    /// Reads a combination's number as one digit for each inspection.
    fn intervals_of(&self, mut combination: usize) -> Vec<usize> {
        let mut intervals = Vec::with_capacity(self.intervals.len());
        for choices in &self.intervals {
            intervals.push(choices[combination % choices.len()]);
            combination /= choices.len();
        }
        intervals
    }

    fn cost(&self, intervals: Vec<usize>) -> Costed {
        let mut spend = 0.0;
        let mut risk = 0.0;
        let mut worst: f64 = 0.0;
        let mut shares = self.start.clone();
        for (moves, year) in self.ageing.iter().zip(1_usize..) {
            let discount = libm::pow(self.discount, year as f64);
            shares = moves.push(&shares);
            risk += discount * dot(&shares, &self.costs[year]);
            if let Some(failures) = &self.failures {
                worst = worst.max(dot(&shares, &failures[year]));
            }

            let is_due = |&interval: &usize| year.is_multiple_of(interval);
            if let Some(due) = intervals.iter().rposition(is_due) {
                spend += discount * self.inspect_and_repair(&self.inspections[due], &mut shares);
            }
        }
        Costed {
            intervals,
            spend,
            risk,
            worst,
        }
    }

    /// Repairs what an inspection flags, and returns the expected cost of both.
    fn inspect_and_repair(&self, inspection: &Inspection, shares: &mut [f64]) -> f64 {
        let bad_findings = &inspection.findings[self.first_repaired..];
        let chance_of_flag = |state: usize| {
            bad_findings
                .iter()
                .map(|finding| finding[state])
                .sum::<f64>()
        };
        let flagged: Vec<f64> = (0..shares.len())
            .map(|state| shares[state] * chance_of_flag(state))
            .collect();

        let repaired = self.repair.effect.push(&flagged);
        for (state, share) in shares.iter_mut().enumerate() {
            *share += repaired[state] - flagged[state];
        }
        inspection.cost + self.repair.cost * flagged.iter().sum::<f64>()
    }
}
