//! What a point counts for: whether it fails, and what the rest of its life makes of that.
//!
//! With storms the point is one extra storm, and by the Mecke formula a year's probability is the rate times the mean
//! of one over the number of storms that fail. A life's follows from when, if ever, the next failure comes.

use super::problem::{Field, Input, Points, Problem, Sample};
use super::tally::Tally;
use crate::engine::Question;
use crate::engine::monte_carlo::{Scales, Weighing};
use crate::graph::Stream;
use crate::kernel::{Block, Draws, LANES, Machine, Mask, Occasion, Program, Seeded};

pub struct Integrand<'a> {
    /// The event; then with storms the rate, and the event in a calm year.
    pub field: Field,
    inputs: Vec<Input>,
    context: &'a Question,
    has_storms: bool,
    life: Option<Program>,
    weighing: Weighing<'a>,
}

/// The point's own draws where it has them, and plain ones for the rest of the life.
struct Pinned<'a> {
    inputs: &'a [Input],
    points: &'a Points,
    others: Seeded,
}

impl Draws for Pinned<'_> {
    fn fill(&self, input: usize, stream: &Stream, occasion: Occasion, block: &mut Block) {
        match self
            .inputs
            .iter()
            .position(|own| own.stream.key == stream.key && own.occasion == occasion)
        {
            Some(place) => *block = self.points.0[place],
            None => self.others.fill(input, stream, occasion, block),
        }
    }
}

impl<'a> Integrand<'a> {
    pub fn new(problem: &'a Problem) -> Integrand<'a> {
        let (context, has_storms) = (&problem.context, problem.storms.is_some());
        let outputs: Vec<_> = std::iter::once(problem.event)
            .chain(
                problem
                    .storms
                    .iter()
                    .flat_map(|storms| [storms.rate, storms.calm]),
            )
            .collect();
        let life = (has_storms || context.times.len() > 1)
            .then(|| Program::compile(&problem.graph, &context.outputs, context.layout.clone()));
        let inputs = problem.inputs.values().cloned().collect();
        Integrand {
            field: problem.field(&outputs),
            inputs,
            context,
            has_storms,
            life,
            weighing: Weighing::new(&problem.graph, context),
        }
    }

    /// Operations for one point.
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

/// The integrand in a block.
pub struct Values {
    /// Where it is above zero or undefined.
    pub lanes: Mask,
    /// NaN where it is undefined.
    pub values: Block,
    /// How many steps later the next failure comes, less one.
    next: [u16; LANES],
}

impl Worker<'_> {
    /// `follow` says whether the later years are wanted.
    pub fn evaluate(&mut self, points: &Points, others: Seeded, follow: bool) -> Values {
        let Integrand {
            field,
            inputs,
            context,
            has_storms,
            ..
        } = self.integrand;
        field.run(&mut self.machine, points);
        let later = context.times.len() - 1;
        let mut found = Values {
            lanes: Mask::NONE,
            values: *self.machine.output(0),
            next: [later as u16; LANES],
        };
        found.lanes = self.machine.not_zero(0)
            | if *has_storms {
                self.machine.not_zero(2)
            } else {
                Mask::NONE
            };
        if found.lanes.is_empty() || self.life.is_none() && context.evidence.is_empty() {
            return found;
        }

        let draws = Pinned {
            inputs,
            points,
            others,
        };
        let mut live = Mask::of(|lane| found.lanes.has(lane) && !found.values.0[lane].is_nan());
        let (mut undefined, mut failing_storms) = (found.lanes & !live, [0_u32; LANES]);
        // A lane that is undefined somewhere in its life is set aside, and the others are run again.
        while let Err(fault) = self.scales.weigh(&draws, live).and_then(|allowed| {
            found.lanes = allowed;
            failing_storms.fill(0);
            found.next.fill(later as u16);
            let Some(life) = self.life.as_mut().filter(|_| follow || *has_storms) else {
                return Ok(());
            };
            let (places, mut waiting) = (context.places(), allowed);
            life.walk(&draws, |life, cell| match places[cell.step] {
                Some(0) if *has_storms => life.each_storm(
                    allowed,
                    &draws,
                    |_| true,
                    |seen| {
                        seen.lanes
                            .lanes()
                            .filter(|_| !seen.is_calm)
                            .for_each(|lane| failing_storms[lane] += 1);
                    },
                ),
                Some(place @ 1..) if follow && !waiting.is_empty() => {
                    let mut occurred = [Mask::NONE];
                    life.events(waiting, &draws, &mut occurred)?;
                    occurred[0]
                        .lanes()
                        .for_each(|lane| found.next[lane] = place as u16 - 1);
                    waiting = waiting & !occurred[0];
                    Ok(())
                }
                _ => Ok(()),
            })
        }) {
            (live, undefined) = (live & !fault.lanes, undefined | fault.lanes);
        }
        for lane in found.lanes.lanes() {
            let value = &mut found.values.0[lane];
            if *has_storms {
                let (rate, calm) = (
                    self.machine.output(1).0[lane],
                    self.machine.output(2).0[lane],
                );
                *value =
                    *value * rate / f64::from(1 + failing_storms[lane]) + calm * libm::exp(-rate);
            }
            *value *= self.scales.weights.0[lane];
        }
        undefined
            .lanes()
            .for_each(|lane| found.values.0[lane] = f64::NAN);
        Values {
            lanes: found.lanes | undefined,
            ..found
        }
    }

    /// Adds each lane's value times its weight to a tally.
    pub fn tally(
        &mut self,
        points: &Points,
        others: Seeded,
        tally: &mut Tally,
        mut weight: impl FnMut(usize) -> f64,
    ) {
        let Values {
            lanes,
            values,
            next,
        } = self.evaluate(points, others, true);
        for lane in lanes.lanes() {
            let weight = weight(lane);
            if !values.0[lane].is_nan() {
                tally.add(values.0[lane] * weight, usize::from(next[lane]));
            } else if weight > 0.0 {
                if weight > tally.undefined {
                    tally.witness = Some(Sample {
                        inputs: self.integrand.inputs.clone(),
                        scores: points.point(lane),
                    });
                }
                tally.undefined += weight;
            }
        }
    }
}
