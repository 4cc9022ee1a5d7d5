//! Weighs each life by how likely it makes the evidence that could not be built in.

use crate::engine::space::Points;
use crate::engine::{Observation, Question, Test};
use crate::graph::{Graph, NodeId, Stream};
use crate::kernel::{
    Block, Draws, LANES, Layout, Machine, Mask, Occasion, Program, Seeded, Undefined,
};
use crate::stats::Mass;
use crate::stats::scatter::{REPLICATES, Replicates};

/// Gives the replicate that a lane belongs to. It is the same for every job, so that their errors
/// can be compared.
pub fn replicate_of(lane: usize) -> usize {
    lane / (LANES / REPLICATES)
}

/// Some points' own draws where they have them, and plain ones for the rest of each life.
pub struct Pinned<'a> {
    /// The stream's key and the occasion that each of the points' coordinates stands for.
    pub occasions: &'a [(u64, Occasion)],
    pub points: &'a Points,
    pub others: Seeded,
}

impl Draws for Pinned<'_> {
    fn fill(&self, input: usize, stream: &Stream, occasion: Occasion, block: &mut Block) {
        match self
            .occasions
            .iter()
            .position(|own| *own == (stream.key, occasion))
        {
            Some(place) => *block = self.points.0[place],
            None => self.others.fill(input, stream, occasion, block),
        }
    }
}

/// Runs the lives a second time, through the evidence. Counter-based draws make them the same
/// lives.
pub struct Weighing<'a> {
    evidence: &'a [Observation],
    program: Option<Program>,
}

impl<'a> Weighing<'a> {
    pub fn new(graph: &Graph, question: &'a Question) -> Weighing<'a> {
        let evidence = &question.evidence;
        let output = |observation: &Observation| match observation.test {
            Test::Avoided(event) => event,
            test => test.likelihood(graph).node,
        };
        let last = evidence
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
            let outputs: Vec<NodeId> = evidence.iter().map(output).collect();
            Program::compile(
                graph,
                &outputs,
                Layout {
                    storms: question.evidence_storms,
                    ..Layout::at_times(times)
                },
            )
        });
        Weighing { evidence, program }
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
        let evidence = self.weighing.evidence;
        let weights = &mut self.weights.0;
        weights.fill(1.0);
        let mut above_zero = vec![Mask::NONE; evidence.len()];

        machine.walk(draws, |machine, cell| {
            let is_due = |index: usize| {
                evidence[index]
                    .times
                    .contains(&program.layout.times[cell.step])
            };
            above_zero.fill(Mask::NONE);
            machine.each_storm(lanes, draws, is_due, |seen| {
                above_zero[seen.output] = above_zero[seen.output] | seen.lanes
            })?;

            for index in (0..evidence.len()).filter(|&index| is_due(index)) {
                if let Test::Avoided(_) = evidence[index].test {
                    lanes = lanes & !above_zero[index];
                    continue;
                }
                lanes = lanes & above_zero[index];
                for (weight, likelihood) in weights.iter_mut().zip(&machine.output(index).0) {
                    *weight *= likelihood;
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
        for weight in lanes.lanes().map(|lane| self.weights.0[lane]) {
            mass += Mass {
                weight,
                square: weight * weight,
            };
        }
        mass
    }

    /// Adds the weights of some lanes to their replicates' sums.
    pub fn add_by_replicate(&self, lanes: Mask, sums: &mut Replicates) {
        // Counting whole bytes is quicker only where many lanes are set.
        if self.machine.is_none() && lanes.count() > REPLICATES as u32 {
            for (sum, byte) in sums.iter_mut().zip(lanes.bytes()) {
                *sum += f64::from(byte.count_ones());
            }
            return;
        }
        for lane in lanes.lanes() {
            sums[replicate_of(lane)] += self.weights.0[lane];
        }
    }
}
