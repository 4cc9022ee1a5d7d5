//! A proven lower bound on the cost of any plan, held at a growing set of beliefs.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::lookahead::Line;
use super::packing::{Candidate, Share, pack};
use super::{Action, Controller, Problem};
use crate::stats::dot;

pub struct Point {
    pub year: usize,
    pub belief: Vec<f64>,
    /// The cost with perfect information, and how far the bound lies above it.
    informed: f64,
    gain: f64,
    choices: Vec<Choice>,
}

/// The bound on taking one action at a point.
struct Choice {
    action: Action,
    /// With perfect information from next year on.
    base: f64,
    /// For each finding, next year's belief as a mixture of points.
    mixtures: Vec<Vec<Share>>,
    /// The pass in which the mixtures were found.
    pass: usize,
}

#[derive(PartialEq)]
struct Wanted {
    year: usize,
    belief: Vec<f64>,
    occupancy: f64,
    worth: f64,
}

// Only a worth above zero is kept, so none is NaN.
impl Eq for Wanted {}

impl Ord for Wanted {
    fn cmp(&self, other: &Wanted) -> Ordering {
        self.worth.total_cmp(&other.worth)
    }
}

impl PartialOrd for Wanted {
    fn partial_cmp(&self, other: &Wanted) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub struct LowerBound<'a> {
    problem: &'a Problem,
    informed: Vec<Vec<f64>>,
    /// The first is the start.
    pub points: Vec<Point>,
    by_year: Vec<Vec<usize>>,
    known: FxHashSet<Vec<u64>>,
    pass: usize,
    pub work: u64,
}

impl<'a> LowerBound<'a> {
    /// Starts from `informed`, a bound on the cost from each state in each year.
    pub fn new(problem: &'a Problem, informed: Vec<Vec<f64>>) -> LowerBound<'a> {
        let (states, by_year) = (problem.start.len(), vec![Vec::new(); problem.years.len()]);
        let mut bound = LowerBound {
            problem,
            informed,
            points: Vec::new(),
            by_year,
            known: FxHashSet::default(),
            pass: 0,
            work: 0,
        };
        let mut untouched = problem.start.clone();
        for year in 0..problem.years.len() {
            bound.add(year, &untouched);
            untouched = problem.years[year].ageing.push(&untouched);
            for corner in (0..states).filter(|_| problem.has_few_states()) {
                bound.add(year, &problem.certain(corner));
            }
        }
        bound
    }

    fn add(&mut self, year: usize, shares: &[f64]) -> bool {
        let (problem, total) = (self.problem, shares.iter().sum::<f64>());
        let belief: Vec<f64> = shares.iter().map(|share| share / total).collect();
        if !self.known.insert(
            belief
                .iter()
                .map(|share| (share * 1e9).ceil() as u64)
                .chain([year as u64])
                .collect(),
        ) {
            return false;
        }
        let nothing = vec![0.0; belief.len()];
        let later = problem
            .after(year)
            .map_or(&nothing, |next| &self.informed[next]);
        let choice = |action| Choice {
            action,
            base: dot(&belief, &problem.cost_before(year, action, later)),
            mixtures: Vec::new(),
            pass: 0,
        };
        let (choices, informed) = (
            problem.actions().map(choice).collect(),
            dot(&belief, &self.informed[year]),
        );
        self.by_year[year].push(self.points.len());
        self.points.push(Point {
            year,
            belief,
            informed,
            gain: 0.0,
            choices,
        });
        true
    }

    /// Adds the beliefs that a line passes through.
    pub fn follow(&mut self, year: usize, belief: &[f64], line: &Line) {
        if belief.iter().all(|share| *share == 0.0) {
            return;
        }
        self.add(year, belief);
        for (outcome, after) in self
            .problem
            .outcomes(year, belief, line.action)
            .iter()
            .zip(&line.after)
        {
            self.follow(year + 1, outcome, after);
        }
    }

    pub fn at_start(&self) -> f64 {
        self.points[0].informed + self.points[0].gain
    }

    fn gain_of(&self, mixture: &[Share]) -> f64 {
        mixture
            .iter()
            .map(|share| share.weight * self.points[share.point].gain)
            .sum()
    }

    fn value(&self, choice: &Choice) -> f64 {
        choice.base
            + self.problem.discount
                * choice
                    .mixtures
                    .iter()
                    .map(|mixture| self.gain_of(mixture))
                    .sum::<f64>()
    }

    /// The place of the action whose bound is least.
    fn best(&self, point: usize) -> usize {
        let values = self.points[point]
            .choices
            .iter()
            .map(|choice| self.value(choice));
        values
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |(place, _)| place)
    }

    fn back_up(&mut self, point: usize) {
        let value = self.points[point]
            .choices
            .iter()
            .map(|choice| self.value(choice))
            .fold(f64::INFINITY, f64::min);
        let point = &mut self.points[point];
        point.gain = point.gain.max(value - point.informed);
    }

    /// Latest year first, and within a year the newest point, which tends to lie furthest on.
    fn backwards(&self) -> Vec<usize> {
        self.by_year.iter().flatten().rev().copied().collect()
    }

    /// Finds new mixtures for the action that looks best, until the best is one that has them. The rest stay valid.
    fn refresh(&mut self, point: usize) {
        let Some(next) = self.problem.after(self.points[point].year) else {
            return;
        };
        loop {
            let (place, own) = (self.best(point), &self.points[point]);
            if own.choices[place].pass == self.pass {
                return;
            }
            let candidate = |&point: &usize| Candidate {
                point,
                belief: &self.points[point].belief,
                gain: self.points[point].gain,
            };
            let candidates: Vec<Candidate> = self.by_year[next]
                .iter()
                .map(candidate)
                .filter(|candidate| candidate.gain > 0.0)
                .collect();
            let outcomes = self
                .problem
                .outcomes(own.year, &own.belief, own.choices[place].action);
            let mixtures = outcomes
                .iter()
                .map(|outcome| pack(outcome, &candidates, &mut self.work))
                .collect();
            let choice = &mut self.points[point].choices[place];
            (choice.mixtures, choice.pass) = (mixtures, self.pass);
        }
    }

    pub fn tighten(&mut self) {
        let order = self.backwards();
        for _ in 0..if self.problem.is_endless { 3 } else { 1 } {
            self.pass += 1;
            for &point in &order {
                self.refresh(point);
                self.back_up(point);
            }
            for _ in 1..self.problem.sweeps(0.05) {
                order.iter().for_each(|&point| self.back_up(point));
                self.work += 200 * order.len() as u64;
            }
        }
    }

    /// The discounted time that the bound's own plan spends at each point.
    fn occupancy(&self, best: &[usize]) -> Vec<f64> {
        let (mut total, mut arriving) = (vec![0.0; best.len()], vec![0.0; best.len()]);
        arriving[0] = 1.0;
        let order = self.backwards();
        for &point in (0..self.problem.sweeps(0.01)).flat_map(|_| order.iter().rev()) {
            let flow = std::mem::take(&mut arriving[point]);
            total[point] += flow;
            for share in self.points[point].choices[best[point]]
                .mixtures
                .iter()
                .flatten()
            {
                arriving[share.point] += self.problem.discount * flow * share.weight;
            }
        }
        total
    }

    /// The beliefs that follow a point's best action, where the bounds differ.
    fn following(&self, point: usize, occupancy: f64, plan: &Controller) -> Vec<Wanted> {
        let (own, choice) = (
            &self.points[point],
            &self.points[point].choices[self.best(point)],
        );
        let Some(year) = self.problem.after(own.year).filter(|_| occupancy > 0.0) else {
            return Vec::new();
        };
        let slack = |point: &Point| plan.cost_at(year, &point.belief) - point.informed - point.gain;
        let wanted = |(finding, belief): (usize, Vec<f64>)| {
            let mixture = choice.mixtures.get(finding).map_or(&[][..], Vec::as_slice);
            let gap = plan.cost_at(year, &belief)
                - dot(&belief, &self.informed[year])
                - self.gain_of(mixture);
            // The part of the gap that the mixture's own points have would remain if this one were added.
            let inherited: f64 = mixture
                .iter()
                .map(|share| share.weight * slack(&self.points[share.point]))
                .sum();
            let occupancy = occupancy * self.problem.discount;
            Wanted {
                year,
                belief,
                occupancy,
                worth: occupancy * ((gap - inherited).max(0.0) + 0.02 * gap),
            }
        };
        let outcomes = self.problem.outcomes(own.year, &own.belief, choice.action);
        outcomes
            .into_iter()
            .enumerate()
            .map(wanted)
            .filter(|wanted| wanted.worth > 0.0)
            .collect()
    }

    /// Adds the beliefs at which mixing loses most, as the plan's costs measure it, and those that follow them.
    pub fn expand(&mut self, plan: &Controller) {
        let occupancy = self.occupancy(
            &(0..self.points.len())
                .map(|point| self.best(point))
                .collect::<Vec<usize>>(),
        );
        let mut waiting: BinaryHeap<Wanted> = occupancy
            .iter()
            .enumerate()
            .flat_map(|(point, &occupancy)| self.following(point, occupancy, plan))
            .collect();
        let full = self.points.len() + (self.points.len() / 3).max(20);
        while let Some(wanted) = waiting.pop().filter(|_| self.points.len() < full) {
            if self.add(wanted.year, &wanted.belief) {
                let point = self.points.len() - 1;
                self.refresh(point);
                self.back_up(point);
                waiting.extend(self.following(
                    point,
                    wanted.occupancy * wanted.belief.iter().sum::<f64>(),
                    plan,
                ));
            }
        }
    }
}
