//! Brings a POMDP's bounds together, by whichever means suits the problem.

use super::controller::Controller;
use super::lookahead::{Lookahead, Search};
use super::lower::LowerBound;
use super::problem::Pomdp;
use crate::engine::Monitor;

/// After this many operations, about fifteen seconds, each method stops short of the gap.
const MOST_WORK: u64 = 20_000_000_000;
/// The gap to aim for before a look-ahead starts, which needs a good plan to rule others out.
const FIRST_GAP: f64 = 1e-3;
/// This limit ends a search whose rounds add no points, and so take next to no work.
const MOST_ROUNDS: usize = 200;

/// A plan, with bounds on the least cost that any plan can have.
pub struct Solution {
    pub plan: Controller,
    /// The plan's own cost.
    pub upper: f64,
    /// No plan costs less than this.
    pub lower: f64,
}

/// The best plan, beside the costs that show what inspection is worth.
pub struct Appraisal {
    pub best: Solution,
    /// The cost of the best plan that makes no inspection.
    pub never_inspect: f64,
    /// The least cost if the state could always be seen for nothing.
    pub perfect_information: f64,
}

impl Solution {
    /// The distance between the bounds, as a share of the upper one.
    pub fn gap(&self) -> f64 {
        if self.upper > 0.0 {
            1.0 - self.lower / self.upper
        } else {
            0.0
        }
    }
}

impl Pomdp {
    /// Finds a plan.
    ///
    /// It stops when the bounds are within the share `gap` of each other, or at the limit of work.
    pub fn solve(&self, gap: f64, monitor: &Monitor) -> Solution {
        solve(self, gap, monitor)
    }

    /// Finds plans with and without inspections, and keeps the better.
    pub fn appraise(&self, gap: f64, monitor: &Monitor) -> Appraisal {
        let blind = self.without_inspections().solve(gap / 10.0, monitor);
        let never_inspect = blind.upper;
        let free = self.solve(gap, monitor);
        let best = if free.upper <= blind.upper {
            free
        } else {
            Solution {
                lower: free.lower.min(blind.upper),
                ..blind
            }
        };
        Appraisal {
            best,
            never_inspect,
            perfect_information: self.perfect_information(),
        }
    }
}

struct Solver<'a> {
    monitor: &'a Monitor,
    pomdp: &'a Pomdp,
    bound: LowerBound<'a>,
    /// It has a step for every point of the lower bound, and the plans are cut from it.
    working: Controller,
    best: Solution,
}

fn solve(pomdp: &Pomdp, gap: f64, monitor: &Monitor) -> Solution {
    let lookahead = (!pomdp.is_endless && !pomdp.has_few_states())
        .then(|| Lookahead::new(pomdp, MOST_WORK / 10, monitor));
    let known = lookahead
        .as_ref()
        .map_or_else(|| pomdp.informed(), |lookahead| lookahead.known.clone());
    let best = Solution {
        plan: Controller::default(),
        upper: f64::INFINITY,
        lower: 0.0,
    };
    let mut solver = Solver {
        monitor,
        pomdp,
        bound: LowerBound::new(pomdp, known),
        working: Controller::default(),
        best,
    };

    if let Some(lookahead) = &lookahead {
        // A good plan is cheap to find, whatever the gap, and the search then rules out more.
        solver.mix(gap.min(FIRST_GAP), MOST_WORK / 20);
        solver.look_ahead(gap, lookahead);
    }
    solver.mix(gap, MOST_WORK);
    solver.best
}

impl Solver<'_> {
    fn is_within(&self, gap: f64) -> bool {
        self.best.lower >= self.best.upper * (1.0 - gap)
    }

    /// Improves the plan at the beliefs held, and takes a lower bound if it is better.
    fn advance(&mut self, lower: f64) {
        let plan = self
            .working
            .improve(self.pomdp, &self.bound.points, &mut self.bound.work);
        let upper = plan.cost(self.pomdp);
        if upper < self.best.upper {
            self.best.plan = plan;
            self.best.upper = upper;
        }
        self.best.lower = self.best.lower.max(lower).min(self.best.upper);
    }

    /// Adds beliefs where the bounds differ most.
    fn mix(&mut self, gap: f64, most_work: u64) {
        for _ in 0..MOST_ROUNDS {
            if self.is_within(gap) || self.bound.work > most_work || self.monitor.is_cancelled() {
                return;
            }
            self.bound.tighten();
            self.advance(self.bound.at_start());
            if !self.is_within(gap) {
                self.bound
                    .expand(&|year, belief| self.working.cost_at(year, belief));
            }
        }
    }

    /// Searches with more and more real inspections, and adds the beliefs of each best plan.
    fn look_ahead(&mut self, gap: f64, bounds: &Lookahead) {
        let mut search = Search {
            bounds,
            negligible: gap,
            work_left: MOST_WORK,
            monitor: self.monitor,
        };
        for real in 0..self.pomdp.years.len() {
            if self.is_within(gap) || search.work_left == 0 {
                return;
            }
            // Nothing need be proved beyond the gap.
            let least = search.least(0, &self.pomdp.start, real, self.best.upper * (1.0 - gap));
            self.bound.follow(0, &self.pomdp.start, &least.tree);
            self.advance(least.cost);
        }
    }
}
