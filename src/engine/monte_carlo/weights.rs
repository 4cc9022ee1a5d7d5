//! Weighs each life by how likely it makes the evidence.

use super::Question;
use crate::engine::{Observation, Test};
use crate::graph::{Graph, NodeId};
use crate::kernel::{Block, Draws, LANES, Layout, Loads, Machine, Mask, Program, Undefined};
use crate::stats::Mass;

/// Runs the lives a second time, through the evidence. Counter-based draws make them the same lives.
pub struct Weighing<'a> {
    evidence: &'a [Observation],
    program: Option<Program>,
}

impl<'a> Weighing<'a> {
    pub fn new(graph: &Graph, question: &'a Question) -> Weighing<'a> {
        let last = question
            .evidence
            .iter()
            .flat_map(|observation| &observation.times)
            .copied()
            .reduce(f64::max);
        let program = last.map(|last| {
            let times = question
                .timeline
                .iter()
                .copied()
                .filter(|time| *time <= last)
                .collect();
            let tests: Vec<NodeId> = question
                .evidence
                .iter()
                .map(|observation| observation.test.node())
                .collect();
            Program::compile(
                graph,
                &tests,
                Layout {
                    grid: Vec::new(),
                    times,
                    loads: Loads::Fresh,
                    storms: question.evidence_storms,
                },
            )
        });
        Weighing {
            evidence: &question.evidence,
            program,
        }
    }

    pub fn work(&self) -> u64 {
        self.program.as_ref().map_or(0, Program::work)
    }

    pub fn scales(&self) -> Scales<'_> {
        Scales {
            weighing: self,
            machine: self.program.as_ref().map(Machine::new),
            weights: Block([1.0; LANES]),
        }
    }
}

/// One thread's means of weighing.
pub struct Scales<'a> {
    weighing: &'a Weighing<'a>,
    machine: Option<Machine<'a>>,
    pub weights: Block,
}

impl Scales<'_> {
    /// Weighs a block, and gives the lanes that the evidence has not ruled out.
    pub fn weigh(&mut self, draws: &dyn Draws, mut lanes: Mask) -> Result<Mask, Undefined> {
        let (Some(machine), Some(program)) = (&mut self.machine, &self.weighing.program) else {
            return Ok(lanes);
        };
        let (evidence, weights) = (self.weighing.evidence, &mut self.weights);
        weights.0.fill(1.0);
        let mut occurred = vec![Mask::NONE; evidence.len()];
        machine.walk(draws, |machine, cell| {
            let is_due = |index: usize| {
                evidence[index]
                    .times
                    .contains(&program.layout.times[cell.step])
            };
            occurred.fill(Mask::NONE);
            machine.each_storm(lanes, draws, is_due, |seen| {
                occurred[seen.output] = occurred[seen.output] | seen.lanes
            })?;
            for index in (0..evidence.len()).filter(|&index| is_due(index)) {
                match evidence[index].test {
                    Test::Avoided(_) => lanes = lanes & !occurred[index],
                    Test::Likelihood(_) | Test::Measured(_) | Test::Weight(_) => {
                        lanes = lanes & occurred[index];
                        weights
                            .0
                            .iter_mut()
                            .zip(&machine.output(index).0)
                            .for_each(|(weight, likelihood)| *weight *= likelihood);
                    }
                }
            }
            Ok(())
        })?;
        Ok(lanes)
    }

    pub fn mass(&self, lanes: Mask) -> Mass {
        if self.machine.is_none() {
            return Mass::count(f64::from(lanes.count()));
        }
        let mut mass = Mass::default();
        lanes
            .lanes()
            .map(|lane| self.weights.0[lane])
            .for_each(|weight| {
                mass += Mass {
                    weight,
                    square: weight * weight,
                }
            });
        mass
    }
}
/// Gives the replicate that a lane belongs to. It is the same for every job, so that their errors
/// can be compared.
pub fn replicate_of(lane: usize) -> usize {
    lane / (LANES / crate::stats::scatter::REPLICATES)
}
