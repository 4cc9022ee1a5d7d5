//! Replaces the plain figures that are short of their precision by ones from importance sampling.

use super::checks::{self, Breach, SEARCH_ROUGHNESS};
use super::found::{Demand, Fault, Figures, Found, Method, Route};
use super::plain;
use crate::engine::importance::{self, Aim, Solution};
use crate::engine::{Budget, Monitor, Question};
use crate::graph::{Graph, NodeId, Varies};
use crate::stats::Estimate;

/// The precision for the events beneath those asked about, and how many of them get it.
pub const PART_COV: f64 = 0.1;
pub const MOST_PARTS: usize = 200;
/// A plain figure is kept if it is this precise, and its interval is no more than this share of the
/// other's.
const RELIABLE_COV: f64 = 0.1;
const CLEARLY_NARROWER: f64 = 0.7;
/// An interval's width is not quite the coefficient of variation that sampling stopped on.
const WIDTH_SLACK: f64 = 1.02;

/// Finds every figure by importance sampling. The question's evidence must have been built in.
pub fn find(
    graph: &Graph,
    question: &Question,
    demand: Demand,
    monitor: &Monitor,
) -> Result<Found, Fault> {
    let mut found = plain::first_look(graph, question, monitor)?;
    improve(graph, question, demand, &mut found, monitor)?;
    Ok(Found {
        method: Method::Importance,
        ..found
    })
}

pub fn improve(
    graph: &Graph,
    question: &Question,
    demand: Demand,
    found: &mut Found,
    monitor: &Monitor,
) -> Result<(), Fault> {
    let mut improver = Improver {
        graph,
        question,
        demand,
        plain: found.events.clone(),
        found,
        monitor,
    };
    let count = question.outputs.len().min(demand.leading + MOST_PARTS);
    for event in 0..count {
        match question.outputs[..event]
            .iter()
            .position(|&other| other == question.outputs[event])
        {
            Some(twin) => improver.found.events[event] = improver.found.events[twin].clone(),
            None => improver.solve_checked(event)?,
        }
    }

    // A figure below what its own parts allow has missed a region, so it is searched for again with
    // their help.
    let breaches = |improver: &Improver| {
        checks::against_parts(graph, &question.outputs[..count], &improver.found.events)
    };
    for breach in breaches(&improver) {
        improver.solve(breach.event, &breach.guides, 2)?;
    }
    breaches(&improver)
        .first()
        .map_or(Ok(()), |breach| Err(breach.fault()))
}

struct Improver<'a> {
    graph: &'a Graph,
    question: &'a Question,
    demand: Demand,
    /// The figures from plain sampling.
    plain: Vec<Figures>,
    found: &'a mut Found,
    monitor: &'a Monitor,
}

impl Improver<'_> {
    fn solve_checked(&mut self, event: usize) -> Result<(), Fault> {
        if self.solve(event, &[], 0)?.is_none() {
            return Ok(());
        }
        self.solve(event, &[], 1)?
            .map_or(Ok(()), |breach| Err(breach.fault()))
    }

    /// Solves one event, with other draws at each `attempt`, and gives any check that its figures
    /// fail.
    fn solve(
        &mut self,
        event: usize,
        guides: &[NodeId],
        attempt: u64,
    ) -> Result<Option<Breach>, Fault> {
        let question = self.question;
        let node = question.outputs[event];
        let is_leading = event < self.demand.leading;
        let budget = if is_leading {
            question.budget
        } else {
            question.budget.loosened(PART_COV)
        };
        let wants_hazard = is_leading && self.demand.wants_hazard;
        let points = self.short_points(event, budget, wants_hazard);
        if points.is_empty() || !self.graph.varies(node).with(Varies::CHANCE) {
            return Ok(None);
        }

        let mut alone = question.about([&[node], guides].concat());
        if attempt > 0 {
            alone.seed = alone.seed.branch(attempt);
        }
        let monitor = if event == 0 {
            self.monitor.clone()
        } else {
            self.monitor.silent()
        };
        let solution = importance::solve(
            self.graph,
            &alone,
            &points,
            &Aim::everywhere(budget, wants_hazard),
            &monitor,
        )?;

        self.found.evaluations += solution.evaluations;
        self.found.events[event] = merged(&self.plain[event], &solution);
        if event == 0 {
            let cells = solution
                .cells
                .iter()
                .filter(|cell| cell.occurs.is_some())
                .count();
            self.found.route = Some(Route {
                cells,
                branches: solution.branches,
            });
            if cells > 0 {
                self.found.method = Method::Importance;
            }
        }
        if monitor.is_cancelled() {
            return Ok(None);
        }
        Ok(checks::against_search(
            self.graph,
            question,
            event,
            &self.plain[event],
            &solution,
        ))
    }

    /// Lists the grid points at which plain sampling is short of the precision.
    fn short_points(&self, event: usize, budget: Budget, wants_hazard: bool) -> Vec<usize> {
        let figures = &self.plain[event];
        let steps = self.question.times.len();
        let is_forced = self.demand.method == Method::Importance && event < self.demand.leading;
        let is_short = |estimate: &Estimate| {
            is_forced || estimate.cov() > WIDTH_SLACK * budget.cov().unwrap_or(PART_COV)
        };
        if wants_hazard && figures.hazard.iter().any(is_short) {
            return (0..self.question.layout.points()).collect();
        }
        let points = figures.occurrences.chunks(steps).enumerate();
        points
            .filter(|(_, cells)| cells.iter().any(is_short))
            .map(|(point, _)| point)
            .collect()
    }
}

fn better(plain: Estimate, weighted: Option<Estimate>) -> Estimate {
    let Some(weighted) = weighted else {
        return plain;
    };
    let is_reliable =
        plain.cov() < RELIABLE_COV && plain.half_width() < CLEARLY_NARROWER * weighted.half_width();
    // Weights can carry a figure past 1, where its interval is cut to nothing.
    if is_reliable || plain.value > 0.9 {
        plain
    } else {
        weighted
    }
}

fn merged(plain: &Figures, solution: &Solution) -> Figures {
    let pick = |plain: &[Estimate],
                figure: fn(&importance::CellFigures) -> Option<Estimate>|
     -> Vec<Estimate> {
        plain
            .iter()
            .zip(&solution.cells)
            .map(|(&plain, cell)| better(plain, figure(cell)))
            .collect()
    };
    let mut figures = Figures {
        occurrences: pick(&plain.occurrences, |cell| cell.occurs),
        cumulative: pick(&plain.cumulative, |cell| cell.cumulative),
        hazard: pick(&plain.hazard, |cell| cell.hazard),
    };

    // Where a cell is too remote for any sample to have reached it, the search gives a better
    // bound.
    for (cell, own) in figures.occurrences.iter_mut().enumerate() {
        let bound = solution.rough[cell] + solution.ceilings[cell];
        if own.value == 0.0 && bound > 0.0 {
            own.high = own.high.min(SEARCH_ROUGHNESS * bound);
        }
    }

    let mut sum_of_bounds = 0.0;
    for year in 1..figures.cumulative.len() {
        // These bounds hold for the true figures, so keeping to them can only bring the estimates
        // closer.
        let before = figures.cumulative[year - 1];
        let annual = figures.occurrences[year];
        let least = before.value.max(annual.value);
        let own = &mut figures.cumulative[year];
        own.value = own.value.max(least);
        own.high = own.high.max(least);
        sum_of_bounds += annual.high;
        if own.value == 0.0 {
            own.high = own.high.min(sum_of_bounds);
        }

        let hazard = &mut figures.hazard[year];
        if hazard.value == 0.0 && before.high < 1.0 {
            hazard.high = hazard.high.min(annual.high / (1.0 - before.high));
        }
    }
    figures
}

/// Gives a life's hazard, which a method that takes one year at a time could find only by
/// subtraction.
pub fn hazard(
    graph: &Graph,
    question: &Question,
    plain: &Figures,
    budget: Budget,
    monitor: &Monitor,
) -> Result<Vec<Estimate>, Fault> {
    let solution = importance::solve(
        graph,
        question,
        &[0],
        &Aim::everywhere(budget, true),
        &monitor.silent(),
    )?;
    Ok(merged(plain, &solution).hazard)
}
