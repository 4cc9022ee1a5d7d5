//! Takes cells one at a time to the methods for small probabilities.

mod life;

use rayon::prelude::*;

use super::{Demand, Fault, Found, Method, plain};
use super::{Doubt, SMALLEST_PRECISE};
use crate::engine::monte_carlo::evidence_probability;
use crate::engine::rare::{Failure, Instead, Problem, Sample, Tally, approximate};
use crate::engine::{Budget, Question};
use crate::graph::{Graph, NodeId, Varies};
use crate::kernel::{Cell, Layout, Machine, Mask, Program};
use crate::stats::Estimate;
use crate::units::significant;

/// Neighbouring cells that share one search for the failure regions.
const RUN: usize = 8;
/// Runs whose problems are held in memory at once.
const RUNS_AT_ONCE: usize = 16;
/// The precision for the events beneath the one asked about, and how many of them get it.
const PART_COV: f64 = 0.1;
const MOST_PARTS: usize = 64;
/// A grid's cells are refined to a tenth of what they are held to, since their figures are only estimates.
const SMALLEST_REFINED: f64 = SMALLEST_PRECISE / 10.0;
/// The search's own figure is rough, but not by this factor.
const DISAGREEMENT: f64 = 8.0;

pub struct Refiner<'a> {
    graph: &'a Graph,
    question: &'a Question,
    method: Method,
    budget: Budget,
    /// The probability of the evidence.
    evidence: Option<Estimate>,
}

/// What was done for the first event.
#[derive(Default)]
pub struct Summary {
    pub cells: usize,
    pub unsuited: usize,
    pub regions: usize,
    pub cross_check: Option<f64>,
}

struct Solution {
    /// Empty for an approximation.
    tally: Tally,
    value: f64,
    evaluations: u64,
    regions: usize,
    cross_check: Option<f64>,
}

/// By the method that the user named.
pub fn find(graph: &Graph, question: &Question, demand: Demand) -> Result<Found, Fault> {
    if question.is_life() && matches!(demand.method, Method::Approximate(_)) {
        return Err(Fault::Unsuited {
            reason: "a design point describes one year, and cannot say when a life first fails"
                .to_owned(),
            instead: Instead::Importance,
        });
    }
    // A few plain samples stand where no failure can be found, and show a NaN that a search would step over.
    let samples = if demand.method == Method::Approximate(crate::engine::rare::Order::First)
        || question.cells() > 100
    {
        1 << 10
    } else {
        1 << 14
    };
    let samples = if question.evidence.is_empty() {
        samples
    } else {
        1 << 18
    };
    let mut found = plain::find(
        graph,
        &Question {
            budget: Budget::Samples(samples),
            ..question.clone()
        },
        1,
        &crate::engine::Monitor::default(),
    )?;
    let mut refiner = Refiner::new(graph, question, demand.method, question.budget);
    for event in 0..question.outputs.len().min(demand.leading + MOST_PARTS) {
        refiner.refine(
            &mut found,
            event,
            event < demand.leading,
            &(0..question.cells()).collect::<Vec<usize>>(),
            event == 0,
        )?;
    }
    Ok(Found {
        method: demand.method,
        ..found
    })
}

impl<'a> Refiner<'a> {
    pub fn new(
        graph: &'a Graph,
        question: &'a Question,
        method: Method,
        budget: Budget,
    ) -> Refiner<'a> {
        Refiner {
            graph,
            question,
            method,
            budget,
            evidence: None,
        }
    }

    fn budget(&self, is_leading: bool) -> Budget {
        let budget = if is_leading {
            self.budget
        } else {
            self.budget.loosened(PART_COV)
        };
        budget.shared_among(self.question.cells())
    }

    /// Replaces the figures that plain sampling left short of their precision.
    pub fn improve(&mut self, found: &mut Found, leading: usize) -> Result<Summary, Fault> {
        let mut summary = Summary::default();
        for event in 0..self.question.outputs.len().min(leading + MOST_PARTS) {
            let target = self.budget(event < leading).cov().unwrap_or(PART_COV);
            let mut cells: Vec<usize> = (0..self.question.cells())
                .filter(|&cell| found.events[event].occurrences[cell].cov() > 1.02 * target)
                .collect();
            if self.question.is_life() {
                cells = cells
                    .last()
                    .map_or(Vec::new(), |&last| (0..=last).collect());
            }
            let own = self.refine(found, event, event < leading, &cells, false)?;
            summary = if event == 0 { own } else { summary };
        }
        Ok(summary)
    }

    /// A life's cells must be all its years up to some year. If the method `insists`, being unsuited is a fault.
    fn refine(
        &mut self,
        found: &mut Found,
        event: usize,
        is_leading: bool,
        cells: &[usize],
        insists: bool,
    ) -> Result<Summary, Fault> {
        let (node, mut summary) = (self.question.outputs[event], Summary::default());
        if cells.is_empty() || !self.graph.varies(node).with(Varies::CHANCE) {
            return Ok(summary);
        }
        if !self.question.evidence.is_empty() && self.evidence.is_none() {
            self.evidence = Some(evidence_probability(
                self.graph,
                self.question,
                self.budget.cov().unwrap_or(0.02) / 3.0,
            )?);
        }
        let mut solutions: Vec<Option<Solution>> = Vec::new();
        for (result, &cell) in self
            .solve(node, self.budget(is_leading), cells)
            .into_iter()
            .zip(cells)
        {
            solutions.push(match result {
                Ok(solution) => Some(solution),
                Err(Failure::Undefined(sample)) => return Err(self.locate(node, cell, &sample)),
                Err(Failure::Unsuited { reason, instead })
                    if insists && (cells.len() == 1 || instead != Instead::Auto) =>
                {
                    return Err(Fault::Unsuited { reason, instead });
                }
                Err(failure) => {
                    summary.unsuited += usize::from(matches!(failure, Failure::Unsuited { .. }));
                    None
                }
            });
        }
        let figures = &mut found.events[event];
        let counted = figures.clone();
        for (solution, &cell) in solutions
            .iter()
            .zip(cells)
            .filter_map(|(solution, cell)| Some((solution.as_ref()?, cell)))
        {
            let estimate = self.estimate(
                solution.value,
                solution.tally.total.error(solution.tally.count.max(1.0)),
                solution.tally.count,
            );
            self.cross_check(
                solution,
                estimate,
                counted.occurrences[cell],
                &mut found.doubts,
            )?;
            figures.occurrences[cell] = estimate;
            found.evaluations += solution.evaluations;
            summary = Summary {
                cells: summary.cells + 1,
                regions: summary.regions.max(solution.regions),
                cross_check: solution.cross_check,
                ..summary
            };
        }
        if self.question.is_life() && summary.cells > 0 {
            self.assemble_life(figures, &counted, &solutions);
        }
        Ok(summary)
    }

    fn cell(&self, index: usize) -> Cell {
        Cell::at(index, self.question.times.len())
    }

    fn solve(
        &self,
        node: NodeId,
        budget: Budget,
        cells: &[usize],
    ) -> Vec<Result<Solution, Failure>> {
        let (question, method) = (self.question, self.method);
        let problem = |&index: &usize| {
            let later = if question.is_life() && index > 0 {
                cells[cells.len() - 1] - index
            } else {
                0
            };
            Problem::new(self.graph, question, node, self.cell(index), later, &[])
        };
        let solve_run = |problems: Vec<Problem>| -> Vec<Result<Solution, Failure>> {
            let (mut warm, mut budget_now) = (None, budget);
            let solve_one = |problem: Problem| match method {
                _ if problem.shares_storms_with_evidence() => Err(Failure::Unsuited {
                    reason: "there is evidence about the storms of that very year".to_owned(),
                    instead: Instead::MonteCarlo,
                }),
                _ if problem.graph.term(problem.support).value() == Some(0.0) => {
                    Ok(Solution::known(0.0))
                }
                Method::Sample(sampler) => sampler
                    .run(&problem, budget_now, question.seed, &mut warm)
                    .map(|found| {
                        let is_negligible =
                            cells.len() > 1 && found.tally.mean() < SMALLEST_REFINED / 100.0;
                        budget_now = if is_negligible {
                            budget.loosened(PART_COV)
                        } else {
                            budget
                        };
                        Solution {
                            value: found.tally.mean(),
                            tally: found.tally,
                            evaluations: found.evaluations,
                            regions: found.regions,
                            cross_check: found.cross_check,
                        }
                    }),
                Method::Approximate(order) => approximate(&problem, order).map(|found| Solution {
                    evaluations: found.evaluations,
                    ..Solution::known(found.probability)
                }),
                _ => Err(Failure::NotFound),
            };
            problems.into_iter().map(solve_one).collect()
        };
        let wave = |cells: &[usize]| {
            let runs: Vec<Vec<Problem>> = cells
                .chunks(RUN)
                .map(|run| run.iter().map(problem).collect())
                .collect();
            runs.into_par_iter()
                .with_max_len(1)
                .map(solve_run)
                .collect::<Vec<_>>()
                .into_iter()
                .flatten()
        };
        cells.chunks(RUN * RUNS_AT_ONCE).flat_map(wave).collect()
    }

    /// A weighted sum's mean and error as a probability given the evidence. With no terms it was not sampled.
    fn estimate(&self, value: f64, error: f64, terms: f64) -> Estimate {
        let evidence = self.evidence.unwrap_or(Estimate::exact(1.0));
        let (value, error) = (
            value / evidence.value,
            libm::hypot(error, value * evidence.cov()) / evidence.value,
        );
        if terms == 0.0 {
            Estimate::exact(value)
        } else {
            Estimate::of_probability(value, error)
        }
    }

    fn cross_check(
        &self,
        solution: &Solution,
        estimate: Estimate,
        counted: Estimate,
        doubts: &mut Vec<Doubt>,
    ) -> Result<(), Fault> {
        let [ours, plain] = [estimate.value, counted.value].map(|value| significant(value, 3));
        // A few plain failures can come by luck, so it takes several to overrule.
        if solution.tally.count > 0.0
            && counted.cov() < 0.4
            && counted.value - 5.0 * counted.standard_error() > 1.1 * estimate.high
        {
            return Err(Fault::Inconsistent(format!(
                "`{}` found {ours}, but plain sampling found {plain}",
                self.method.name()
            )));
        }
        if let Some(rough) = solution
            .cross_check
            .filter(|rough| *rough > DISAGREEMENT * estimate.high && *rough > SMALLEST_REFINED)
        {
            let message = format!(
                "the search for failure regions put the probability near {}, well above the {ours} found",
                significant(rough, 2)
            );
            doubts.push(Doubt {
                message,
                hint: "compare with `method: \"subset\"` and with another seed",
            });
        }
        Ok(())
    }

    /// Runs a sample in the original graph, where its NaN can be explained.
    fn locate(&self, node: NodeId, index: usize, sample: &Sample) -> Fault {
        let (cell, layout) = (self.cell(index), &self.question.layout);
        let grid = layout
            .grid
            .iter()
            .map(|own| crate::kernel::GridAxis {
                axis: own.axis,
                points: vec![layout.coordinate(cell.point, own.axis)],
            })
            .collect();
        let time = self.question.times[cell.step];
        let alone = Question::new(
            vec![node],
            Layout {
                grid,
                times: vec![time],
                loads: layout.loads,
                storms: None,
            },
            self.question.evidence.clone(),
            self.budget,
            self.question.seed,
        );
        let program = Program::compile(self.graph, &[node], alone.layout);
        let is_last = |cell: Cell| cell.step + 1 == program.layout.times.len();
        match Machine::new(&program).walk(sample, |machine, cell| {
            if is_last(cell) {
                machine.defined(0, Mask::ALL, sample).map(drop)
            } else {
                Ok(())
            }
        }) {
            Err(undefined) => Fault::Undefined(undefined),
            Ok(()) => Fault::Unsuited {
                reason: "some samples are undefined (NaN) in another storm or year".to_owned(),
                instead: Instead::MonteCarlo,
            },
        }
    }
}

impl Solution {
    fn known(value: f64) -> Solution {
        Solution {
            tally: Tally::default(),
            value,
            evaluations: 0,
            regions: 0,
            cross_check: None,
        }
    }
}
