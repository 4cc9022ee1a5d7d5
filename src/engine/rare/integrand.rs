//! What a point counts for: whether it fails, and what the rest of its life makes of that.
//!
//! With storms the point is one extra storm, and by the Mecke formula a year's probability is the
//! rate times the mean of one over the number of storms that fail. A life's follows from when, if
//! ever, the next failure comes.

use super::problem::{Input, Problem, Sample};
use super::tally::Tally;
use crate::engine::Question;
use crate::engine::monte_carlo::{Pinned, Scales, Weighing};
use crate::engine::space::{Field, Points};

use crate::kernel::{LANES, Machine, Mask, Occasion, Program, Seeded, Undefined};

/// The places of the field's outputs. The last two are there only with storms.
const EVENT: usize = 0;
const RATE: usize = 1;
const CALM: usize = 2;

pub struct Integrand<'a> {
    pub field: Field,
    inputs: Vec<Input>,
    occasions: Vec<(u64, Occasion)>,
    context: &'a Question,
    has_storms: bool,
    life: Option<Program>,
    weighing: Weighing<'a>,
}

impl<'a> Integrand<'a> {
    pub fn new(problem: &'a Problem) -> Integrand<'a> {
        let context = &problem.context;
        let mut outputs = vec![problem.event];
        if let Some(storms) = problem.storms {
            outputs.extend([storms.rate, storms.calm]);
        }
        let has_storms = problem.storms.is_some();
        let compile_life =
            || Program::compile(&problem.graph, &context.outputs, context.layout.clone());
        Integrand {
            field: problem.field(&outputs),
            inputs: problem.inputs.values().cloned().collect(),
            occasions: problem.occasions(),
            context,
            has_storms,
            life: (has_storms || context.times.len() > 1).then(compile_life),
            weighing: Weighing::new(&problem.graph, context),
        }
    }

    /// Gives the operations for one point.
    pub fn work(&self) -> u64 {
        self.field.program.work()
            + self.life.as_ref().map_or(0, Program::work)
            + self.weighing.work()
    }

    pub fn worker(&self) -> Worker<'_> {
        Worker {
            integrand: self,
            machine: Machine::new(&self.field.program),
            life: self.life.as_ref().map(Machine::new),
            scales: self.weighing.scales(),
        }
    }
}

/// One thread's means of evaluating an integrand.
pub struct Worker<'a> {
    integrand: &'a Integrand<'a>,
    machine: Machine<'a>,
    life: Option<Machine<'a>>,
    scales: Scales<'a>,
}

/// The rest of the lives of a block's failing points.
struct Sequel {
    /// The lanes that the evidence allows.
    lanes: Mask,
    /// The other storms of the year that fail.
    failing_storms: [u32; LANES],
    /// How many steps later the next failure comes, less one.
    next: [usize; LANES],
}

impl Worker<'_> {
    /// Adds each lane's value times its weight to a tally.
    pub fn tally(
        &mut self,
        points: &Points,
        others: Seeded,
        tally: &mut Tally,
        weight: impl Fn(usize) -> f64,
    ) {
        let integrand = self.integrand;
        integrand.field.run(&mut self.machine, points);
        let mut lanes = self.machine.not_zero(EVENT);
        if integrand.has_storms {
            lanes = lanes | self.machine.not_zero(CALM);
        }
        if lanes.is_empty() {
            return;
        }

        // A lane that is undefined somewhere in its life is set aside, and the others are run
        // again.
        let draws = Pinned {
            occasions: &integrand.occasions,
            points,
            others,
        };
        let mut undefined = lanes & Mask::of(|lane| self.machine.output(EVENT).0[lane].is_nan());
        let sequel = loop {
            match self.follow(&draws, lanes & !undefined) {
                Ok(sequel) => break sequel,
                Err(fault) => undefined = undefined | fault.lanes,
            }
        };

        for lane in (sequel.lanes | undefined).lanes() {
            let value = self.value(lane, &sequel) * weight(lane);
            if !value.is_nan() && !undefined.has(lane) {
                tally.add(value, sequel.next[lane]);
                continue;
            }
            if weight(lane) > tally.undefined {
                tally.witness = Some(Sample {
                    inputs: integrand.inputs.clone(),
                    scores: points.point(lane),
                });
            }
            tally.undefined += weight(lane);
        }
    }

    fn value(&self, lane: usize, sequel: &Sequel) -> f64 {
        let output = |place: usize| self.machine.output(place).0[lane];
        let mut value = output(EVENT);
        if self.integrand.has_storms {
            value = value * output(RATE) / f64::from(1 + sequel.failing_storms[lane])
                + output(CALM) * libm::exp(-output(RATE));
        }
        value * self.scales.weights.0[lane]
    }

    fn follow(&mut self, draws: &Pinned, lanes: Mask) -> Result<Sequel, Undefined> {
        let Integrand {
            context,
            has_storms,
            ..
        } = self.integrand;
        let lanes = self.scales.weigh(draws, lanes)?;
        let mut sequel = Sequel {
            lanes,
            failing_storms: [0; LANES],
            next: [context.times.len() - 1; LANES],
        };
        let Some(life) = &mut self.life else {
            return Ok(sequel);
        };

        let places = context.places();
        let mut waiting = lanes;
        life.walk(draws, |life, cell| match places[cell.step] {
            Some(0) if *has_storms => life.each_storm(
                lanes,
                draws,
                |_| true,
                |seen| {
                    for lane in seen.lanes.lanes().filter(|_| !seen.is_calm) {
                        sequel.failing_storms[lane] += 1;
                    }
                },
            ),
            Some(place @ 1..) if !waiting.is_empty() => {
                let mut occurred = [Mask::NONE];
                life.events(waiting, draws, &mut occurred)?;
                for lane in occurred[0].lanes() {
                    sequel.next[lane] = place - 1;
                }
                waiting = waiting & !occurred[0];
                Ok(())
            }
            _ => Ok(()),
        })?;
        Ok(sequel)
    }
}
