//! A lower bound for a plan with an end, by branch and bound on an easier problem.
//!
//! In the easier problem the first few inspections are the real ones, and the next shows the state exactly. Knowing
//! more never costs more, so its least cost is a bound, which rises to the true one as more inspections are real.

use std::ops::Range;

use rayon::prelude::*;

use super::{Action, Problem};
use crate::stats::dot;

/// What a visit costs beyond its arithmetic, in operations.
const VISIT: u64 = 100;
/// Differences below this share are rounding.
const TIE: f64 = 1e-9;

/// A plan for the easier problem, as far as its inspections are real.
#[derive(Default)]
pub struct Line {
    pub action: Action,
    /// For each finding.
    pub after: Vec<Line>,
}

/// The least cost, or the ceiling if nothing costs less than that.
pub struct Least {
    pub cost: f64,
    pub line: Line,
}

pub struct Lookahead<'a> {
    problem: &'a Problem,
    /// A bound on the cost from each state, were it known, in each year.
    pub known: Vec<Vec<f64>>,
    /// The same for each repair, were the state known from the year after.
    repaired: Vec<Vec<Vec<f64>>>,
}

impl<'a> Lookahead<'a> {
    /// Bounds each known state in turn, from the last year back, in about `work` operations at most.
    pub fn new(problem: &'a Problem, work: u64) -> Lookahead<'a> {
        let (years, states) = (problem.years.len(), problem.start.len());
        let mut own = Lookahead {
            problem,
            known: vec![Vec::new(); years],
            repaired: vec![Vec::new(); years],
        };
        let mut later = vec![0.0; states];
        for year in (0..years).rev() {
            let after = |repair| {
                problem.cost_before(
                    year,
                    Action {
                        repair,
                        inspection: 0,
                    },
                    &later,
                )
            };
            own.repaired[year] = (0..problem.repairs.len()).map(after).collect();
            let from = |state: usize| {
                let mut search = Search {
                    bounds: &own,
                    negligible: 0.0,
                    work_left: work / (years * states) as u64,
                };
                search
                    .least(year, &problem.certain(state), 0, f64::INFINITY)
                    .cost
            };
            later = (0..states).into_par_iter().map(from).collect();
            own.known[year] = later.clone();
        }
        own
    }
}

pub struct Search<'a> {
    pub bounds: &'a Lookahead<'a>,
    /// In a branch less likely than this, no inspection is real.
    pub negligible: f64,
    /// Once it is spent the state is shown for nothing, so the result is still a bound.
    pub work_left: u64,
}

impl Search<'_> {
    /// From a `belief` scaled by its probability, with the next `real` inspections as they are.
    pub fn least(&mut self, year: usize, belief: &[f64], real: usize, ceiling: f64) -> Least {
        let (problem, chance) = (self.bounds.problem, belief.iter().sum::<f64>());
        self.work_left = self
            .work_left
            .saturating_sub(VISIT + (belief.len() * (3 + problem.repairs.len())) as u64);
        let floors: Vec<f64> = self.bounds.repaired[year]
            .iter()
            .map(|costs| dot(costs, belief))
            .collect();
        let mut order: Vec<usize> = (0..floors.len()).collect();
        order.sort_by(|&a, &b| floors[a].total_cmp(&floors[b]));
        let ending = |cost: f64| Least {
            cost: cost.min(ceiling),
            line: Line {
                action: Action {
                    repair: order[0],
                    inspection: 0,
                },
                after: Vec::new(),
            },
        };
        if problem.after(year).is_none() || self.work_left == 0 {
            return ending(floors[order[0]]);
        }
        let is_real = real > 0 && chance > self.negligible;
        let prices = problem.inspections[1..]
            .iter()
            .filter(|_| !is_real)
            .map(|inspection| chance * inspection.cost);
        let mut best = ending(floors[order[0]] + prices.fold(f64::INFINITY, f64::min));
        for &repair in &order {
            if floors[repair] >= best.cost * (1.0 - TIE) {
                break;
            }
            let aged = problem.aged(year, belief, repair);
            for inspection in 0..if is_real {
                problem.inspections.len()
            } else {
                1
            } {
                let floor = floors[repair] + chance * problem.inspections[inspection].cost;
                if let Some(better) = self.after(
                    year + 1,
                    &aged,
                    Action { repair, inspection },
                    real,
                    floor..best.cost,
                ) {
                    best = better;
                }
            }
        }
        best
    }

    /// What an action costs, if that lies in `wanted`, which starts at its cost were the state then known.
    fn after(
        &mut self,
        year: usize,
        aged: &[f64],
        action: Action,
        real: usize,
        wanted: Range<f64>,
    ) -> Option<Least> {
        let (problem, mut cost) = (self.bounds.problem, wanted.start);
        let is_wanted = |cost: f64| cost < wanted.end * (1.0 - TIE);
        if !is_wanted(cost) {
            return None;
        }
        let outcomes = problem.inspections[action.inspection].outcomes(aged);
        let known = |outcome: &Vec<f64>| Least {
            cost: dot(outcome, &self.bounds.known[year]),
            line: Line::default(),
        };
        let mut parts: Vec<Least> = outcomes.iter().map(known).collect();
        // Most inspections are ruled out by a shallow search, which is far cheaper.
        for real in if action.inspection == 0 {
            real..real + 1
        } else {
            0..real
        } {
            for (outcome, part) in outcomes.iter().zip(&mut parts) {
                let found = self.least(
                    year,
                    outcome,
                    real,
                    part.cost + (wanted.end - cost) / problem.discount,
                );
                cost += problem.discount * (found.cost - part.cost).max(0.0);
                *part = Least {
                    cost: found.cost.max(part.cost),
                    ..found
                };
                if !is_wanted(cost) {
                    return None;
                }
            }
        }
        Some(Least {
            cost,
            line: Line {
                action,
                after: parts.into_iter().map(|part| part.line).collect(),
            },
        })
    }
}
