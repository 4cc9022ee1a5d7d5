//! A plan as a finite-state controller (Hansen 1998), which gives the POMDP's upper bound.
//!
//! Each numbered step says what to do this year, and which step follows each finding. The steps are
//! improved by point-based value iteration (Pineau, Gordon and Thrun 2003).

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::lower::BeliefPoint;
use super::problem::{Action, Pomdp};
use crate::stats::dot;

/// The share of an endless plan's cost that may go uncounted where the cost serves as a bound.
const EXACT: f64 = 1e-14;
/// The share that may go uncounted where the cost only guides the search.
const ROUGH: f64 = 1e-6;
/// An endless plan leads back into itself, so each improvement takes several passes.
const ENDLESS_PASSES: usize = 6;

/// One node of a controller.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Step {
    pub year: usize,
    pub action: Action,
    /// The step that follows each finding. It is empty in the last year.
    pub next: Vec<usize>,
}

/// A plan. One that the solver returns starts at step 0.
#[derive(Clone, Default)]
pub struct Controller {
    pub steps: Vec<Step>,
    /// Each step's alpha vector: the cost of following the plan from that step, in each state.
    costs: Vec<Vec<f64>>,
    /// The steps of each year whose costs differ.
    by_year: Vec<Vec<usize>>,
}

struct Cheapest {
    step: usize,
    cost: f64,
}

impl Controller {
    /// The step of a year from which the plan costs least, under a belief.
    fn cheapest(&self, year: usize, belief: &[f64]) -> Cheapest {
        let options = self.by_year[year].iter().map(|&step| Cheapest {
            step,
            cost: dot(&self.costs[step], belief),
        });
        options
            .reduce(|best, other| if other.cost < best.cost { other } else { best })
            .unwrap_or(Cheapest {
                step: 0,
                cost: f64::INFINITY,
            })
    }

    pub(super) fn cost_at(&self, year: usize, belief: &[f64]) -> f64 {
        self.cheapest(year, belief).cost
    }

    /// The cost from a step in each state, given the costs of the steps that follow it.
    fn evaluated(&self, pomdp: &Pomdp, step: &Step) -> Vec<f64> {
        let findings = &pomdp.inspections[step.action.inspection].findings;
        let mut later = vec![0.0; pomdp.start.len()];
        for (finding, &next) in findings.iter().zip(&step.next) {
            for ((sum, chance), cost) in later.iter_mut().zip(finding).zip(&self.costs[next]) {
                *sum += chance * cost;
            }
        }
        pomdp.cost_before(step.year, step.action, &later)
    }

    /// Works out every step's costs, leaving at most the share `uncounted` of an endless plan's.
    fn evaluate(&mut self, pomdp: &Pomdp, uncounted: f64) {
        let order: Vec<usize> = self.by_year.iter().flatten().rev().copied().collect();
        for _ in 0..pomdp.sweeps(uncounted) {
            for &step in &order {
                self.costs[step] = self.evaluated(pomdp, &self.steps[step]);
            }
        }
    }

    /// The point-based backup: the best action at a point, with the best step after each finding.
    fn best_step(&self, pomdp: &Pomdp, point: &BeliefPoint) -> Step {
        let mut best = Step::default();
        let mut least = f64::INFINITY;
        for action in pomdp.actions() {
            let mut next = Vec::new();
            if let Some(year) = pomdp.after(point.year) {
                for outcome in pomdp.outcomes(point.year, &point.belief, action) {
                    next.push(self.cheapest(year, &outcome));
                }
            }

            let later: f64 = next.iter().map(|next| next.cost).sum();
            let cost = pomdp.price(action) + pomdp.discount * later;
            if cost < least {
                least = cost;
                best = Step {
                    year: point.year,
                    action,
                    next: next.iter().map(|next| next.step).collect(),
                };
            }
        }
        best
    }

    /// Gives each of a year's points the best step that leads into the plan as it stands.
    fn relink(&mut self, pomdp: &Pomdp, points: &[BeliefPoint], year: usize, work: &mut u64) {
        let members = points_in_year(points, year);
        let findings: usize = pomdp
            .actions()
            .map(|action| pomdp.inspections[action.inspection].findings.len())
            .sum();
        let options = pomdp.after(year).map_or(0, |next| self.by_year[next].len());
        *work += (members.len() * (options + 10) * findings * pomdp.start.len()) as u64;

        let steps: Vec<Step> = members
            .par_iter()
            .map(|&point| self.best_step(pomdp, &points[point]))
            .collect();
        for (&point, step) in members.iter().zip(steps) {
            self.steps[point] = step;
        }
    }

    /// Takes each new cost that is the lowest known at its point, so that no point ever gets worse.
    fn adopt(
        &mut self,
        points: &[BeliefPoint],
        year: usize,
        new_costs: impl Fn(&Controller, usize) -> Vec<f64>,
    ) {
        let members = points_in_year(points, year);
        let better = |&point: &usize| {
            let belief = &points[point].belief;
            let new = new_costs(self, point);
            let known = self.cheapest(year, belief);
            if dot(&new, belief) <= known.cost {
                new
            } else {
                self.costs[known.step].clone()
            }
        };
        let adopted: Vec<Vec<f64>> = members.iter().map(better).collect();

        let mut seen = FxHashSet::default();
        self.by_year[year].clear();
        for (point, costs) in members.into_iter().zip(adopted) {
            let bits: Vec<u64> = costs.iter().map(|cost| cost.to_bits()).collect();
            if seen.insert(bits) {
                self.by_year[year].push(point);
            }
            self.costs[point] = costs;
        }
    }

    /// Lowers the costs at the points, and returns a plan made from them.
    ///
    /// The costs kept here are each those of some plan, but not of these steps, which change
    /// beneath them. Only the returned plan, evaluated as it stands, counts for the bound.
    pub(super) fn improve(
        &mut self,
        pomdp: &Pomdp,
        points: &[BeliefPoint],
        work: &mut u64,
    ) -> Controller {
        let is_first = self.steps.is_empty();
        self.by_year.resize(pomdp.years.len(), Vec::new());
        self.costs
            .resize(points.len(), vec![0.0; pomdp.start.len()]);
        self.steps.resize(points.len(), Step::default());

        if !pomdp.is_endless {
            self.by_year.fill(Vec::new());
            self.back_up(pomdp, points, work);
            return self.minimised(pomdp);
        }

        if is_first {
            // The first plan is to do nothing for ever.
            self.steps[0].next = vec![0];
            self.by_year[0] = vec![0];
            self.evaluate(pomdp, EXACT);
        }
        for _ in 0..ENDLESS_PASSES {
            self.back_up(pomdp, points, work);
        }

        self.relink(pomdp, points, 0, work);
        let mut closed = Controller {
            by_year: vec![(0..points.len()).collect()],
            ..self.clone()
        };
        closed.evaluate(pomdp, ROUGH);
        self.adopt(points, 0, |_, point| closed.costs[point].clone());
        closed.minimised(pomdp)
    }

    /// Makes one pass over every point, from the last year back.
    fn back_up(&mut self, pomdp: &Pomdp, points: &[BeliefPoint], work: &mut u64) {
        for year in (0..pomdp.years.len()).rev() {
            self.relink(pomdp, points, year, work);
            self.adopt(points, year, |known, point| {
                known.evaluated(pomdp, &known.steps[point])
            });
        }
    }

    /// Keeps the steps that can be reached from the start, and merges those that act alike.
    ///
    /// The start becomes step 0.
    fn minimised(&self, pomdp: &Pomdp) -> Controller {
        // Classes of steps are split until the steps in each act alike (Moore 1956).
        let mut classes = vec![0; self.steps.len()];
        let merged = loop {
            let mut merged: IndexSet<Step> = IndexSet::new();
            let mut finer = Vec::new();
            for step in &self.steps {
                let next = step.next.iter().map(|&next| classes[next]).collect();
                finer.push(merged.insert_full(Step { next, ..*step }).0);
            }
            if finer == classes {
                break merged;
            }
            classes = finer;
        };

        let mut reached = IndexSet::from([classes[self.cheapest(0, &pomdp.start).step]]);
        let mut plan = Controller {
            by_year: vec![Vec::new(); pomdp.years.len()],
            ..Controller::default()
        };
        while let Some(&class) = reached.get_index(plan.steps.len()) {
            let step = &merged[class];
            let renumbered = |&next: &usize| reached.insert_full(next).0;
            let next = step.next.iter().map(renumbered).collect();
            plan.by_year[step.year].push(plan.steps.len());
            plan.steps.push(Step { next, ..*step });
        }

        plan.costs = vec![vec![0.0; pomdp.start.len()]; plan.steps.len()];
        plan.evaluate(pomdp, EXACT);
        plan
    }

    /// The expected cost of the plan from the start.
    pub(super) fn cost(&self, pomdp: &Pomdp) -> f64 {
        dot(&self.costs[0], &pomdp.start)
    }
}

fn points_in_year(points: &[BeliefPoint], year: usize) -> Vec<usize> {
    (0..points.len())
        .filter(|&point| points[point].year == year)
        .collect()
}
