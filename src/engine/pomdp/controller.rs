//! A plan as numbered steps: each says what to do this year, and which step follows each finding.

use indexmap::IndexSet;
use rayon::prelude::*;

use super::lower::Point;
use super::{Action, Problem};
use crate::stats::dot;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Step {
    pub year: usize,
    pub action: Action,
    /// For each finding. It is empty in the last year.
    pub next: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Controller {
    pub steps: Vec<Step>,
    /// The cost of following the plan from each step, in each state.
    costs: Vec<Vec<f64>>,
    /// The steps of each year that differ.
    by_year: Vec<Vec<usize>>,
}

struct Cheapest {
    step: usize,
    cost: f64,
}

impl Controller {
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

    fn evaluated(&self, problem: &Problem, step: &Step) -> Vec<f64> {
        let mut later = vec![0.0; problem.start.len()];
        for (finding, &next) in problem.inspections[step.action.inspection]
            .findings
            .iter()
            .zip(&step.next)
        {
            later
                .iter_mut()
                .zip(finding)
                .zip(&self.costs[next])
                .for_each(|((sum, chance), cost)| *sum += chance * cost);
        }
        problem.cost_before(step.year, step.action, &later)
    }

    fn evaluate(&mut self, problem: &Problem, share: f64) {
        let order: Vec<usize> = self.by_year.iter().flatten().rev().copied().collect();
        for &step in (0..problem.sweeps(share)).flat_map(|_| &order) {
            self.costs[step] = self.evaluated(problem, &self.steps[step]);
        }
    }

    fn best_step(&self, problem: &Problem, point: &Point) -> Step {
        let (mut best, mut least) = (Step::default(), f64::INFINITY);
        for action in problem.actions() {
            let outcomes = problem.outcomes(point.year, &point.belief, action);
            let next = problem.after(point.year).into_iter();
            let next: Vec<Cheapest> = next
                .flat_map(|year| {
                    outcomes
                        .iter()
                        .map(move |outcome| self.cheapest(year, outcome))
                })
                .collect();
            let cost = problem.price(action)
                + problem.discount * next.iter().map(|next| next.cost).sum::<f64>();
            if cost < least {
                (best, least) = (
                    Step {
                        year: point.year,
                        action,
                        next: next.iter().map(|next| next.step).collect(),
                    },
                    cost,
                );
            }
        }
        best
    }

    /// Gives each of a year's points the best step that leads into the plan as it stands.
    fn relink(&mut self, problem: &Problem, points: &[Point], year: usize, work: &mut u64) {
        let members: Vec<usize> = (0..points.len())
            .filter(|&point| points[point].year == year)
            .collect();
        let findings: usize = problem
            .actions()
            .map(|action| problem.inspections[action.inspection].findings.len())
            .sum();
        let options = problem
            .after(year)
            .map_or(0, |next| self.by_year[next].len());
        *work += (members.len() * (options + 10) * findings * problem.start.len()) as u64;
        let steps: Vec<Step> = members
            .par_iter()
            .map(|&point| self.best_step(problem, &points[point]))
            .collect();
        members
            .iter()
            .zip(steps)
            .for_each(|(&point, step)| self.steps[point] = step);
    }

    /// Takes each new cost that is lower at its point than any known, so that no point ever gets worse.
    fn adopt(
        &mut self,
        points: &[Point],
        year: usize,
        costs: impl Fn(&Controller, usize) -> Vec<f64>,
    ) {
        let members: Vec<usize> = (0..points.len())
            .filter(|&point| points[point].year == year)
            .collect();
        let better = |&point: &usize| {
            let (new, known) = (
                costs(self, point),
                self.cheapest(year, &points[point].belief),
            );
            if dot(&new, &points[point].belief) <= known.cost {
                new
            } else {
                self.costs[known.step].clone()
            }
        };
        let better: Vec<Vec<f64>> = members.iter().map(better).collect();
        members
            .iter()
            .zip(better)
            .for_each(|(&point, costs)| self.costs[point] = costs);
        let mut seen = rustc_hash::FxHashSet::default();
        let is_new = |point: &usize| {
            seen.insert(
                self.costs[*point]
                    .iter()
                    .map(|cost| cost.to_bits())
                    .collect::<Vec<u64>>(),
            )
        };
        self.by_year[year] = members.into_iter().filter(is_new).collect();
    }

    /// Lowers the costs at the points, and returns a plan made from them.
    ///
    /// The costs kept here are each those of some plan, but not of these steps, which change beneath them. Only the
    /// returned plan, evaluated as it stands, counts for the bound.
    pub(super) fn improve(
        &mut self,
        problem: &Problem,
        points: &[Point],
        work: &mut u64,
    ) -> Controller {
        let is_first = self.steps.is_empty();
        self.by_year.resize(problem.years.len(), Vec::new());
        self.costs
            .resize(points.len(), vec![0.0; problem.start.len()]);
        self.steps.resize(points.len(), Step::default());
        if is_first && problem.is_endless {
            (self.steps[0].next, self.by_year[0]) = (vec![0], vec![0]);
            self.evaluate(problem, 1e-14);
        }
        if !problem.is_endless {
            self.by_year.fill(Vec::new());
        }
        for year in
            (0..if problem.is_endless { 6 } else { 1 }).flat_map(|_| (0..problem.years.len()).rev())
        {
            self.relink(problem, points, year, work);
            self.adopt(points, year, |known, point| {
                known.evaluated(problem, &known.steps[point])
            });
        }
        if problem.is_endless {
            self.relink(problem, points, 0, work);
            let mut closed = Controller {
                by_year: vec![(0..points.len()).collect()],
                ..self.clone()
            };
            closed.evaluate(problem, 1e-6);
            self.adopt(points, 0, |_, point| closed.costs[point].clone());
            return closed.for_start(problem);
        }
        self.for_start(problem)
    }

    /// Only the steps that can be reached from the start, with those that act alike merged. The start is step 0.
    fn for_start(&self, problem: &Problem) -> Controller {
        let mut classes = vec![0; self.steps.len()];
        let relabelled = |step: &Step, classes: &[usize]| Step {
            next: step.next.iter().map(|&next| classes[next]).collect(),
            ..*step
        };
        let kinds = loop {
            let mut kinds: IndexSet<Step> = IndexSet::new();
            let finer: Vec<usize> = self
                .steps
                .iter()
                .map(|step| kinds.insert_full(relabelled(step, &classes)).0)
                .collect();
            if finer == classes {
                break kinds;
            }
            classes = finer;
        };
        let mut reached = IndexSet::from([classes[self.cheapest(0, &problem.start).step]]);
        let mut plan = Controller {
            by_year: vec![Vec::new(); problem.years.len()],
            ..Controller::default()
        };
        while let Some(step) = reached
            .get_index(plan.steps.len())
            .map(|&class| &kinds[class])
        {
            plan.by_year[step.year].push(plan.steps.len());
            plan.steps.push(Step {
                next: step
                    .next
                    .iter()
                    .map(|&next| reached.insert_full(next).0)
                    .collect(),
                ..*step
            });
        }
        plan.costs = vec![vec![0.0; problem.start.len()]; plan.steps.len()];
        plan.evaluate(problem, 1e-14);
        plan
    }

    /// From the start.
    pub(super) fn cost(&self, problem: &Problem) -> f64 {
        dot(&self.costs[0], &problem.start)
    }
}
