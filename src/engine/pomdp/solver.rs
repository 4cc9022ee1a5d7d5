//! Brings a POMDP's bounds together, by whichever means suits the problem.

use super::lookahead::{Lookahead, Search};
use super::lower::LowerBound;
use super::{Controller, Pomdp, Solution};

/// After this many operations, about fifteen seconds, each method stops short of the gap.
const MOST_WORK: u64 = 20_000_000_000;
/// The gap to aim for before a look-ahead starts, which needs a good plan to rule others out.
const FIRST_GAP: f64 = 1e-3;
/// This limit ends a search whose rounds add no points, and so take next to no work.
const MOST_ROUNDS: usize = 200;

struct Solver<'a> {
    pomdp: &'a Pomdp,
    bound: LowerBound<'a>,
    /// It has a step for every point of the lower bound, and the plans are cut from it.
    working: Controller,
    best: Solution,
}

pub fn solve(pomdp: &Pomdp, gap: f64) -> Solution {
    let lookahead = (!pomdp.is_endless && !pomdp.has_few_states())
        .then(|| Lookahead::new(pomdp, MOST_WORK / 10));
    let known = lookahead
        .as_ref()
        .map_or_else(|| pomdp.informed(), |lookahead| lookahead.known.clone());
    let best = Solution {
        plan: Controller::default(),
        upper: f64::INFINITY,
        lower: 0.0,
    };
    let mut solver = Solver {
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
            if self.is_within(gap) || self.bound.work > most_work {
                return;
            }
            self.bound.tighten();
            self.advance(self.bound.at_start());
            if !self.is_within(gap) {
                self.bound.expand(&self.working);
            }
        }
    }

    /// Searches with more and more real inspections, and adds the beliefs of each best plan.
    fn look_ahead(&mut self, gap: f64, bounds: &Lookahead) {
        let mut search = Search {
            bounds,
            negligible: gap,
            work_left: MOST_WORK,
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
