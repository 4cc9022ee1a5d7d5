//! Counts the lives in which events occur.

use super::weights::Weighing;
use super::{Batch, Budget, Job, Question, sample};
use crate::engine::evidence::ENOUGH_EFFECTIVE;
use crate::graph::{Graph, Varies};
use crate::kernel::{Cell, Layout, Machine, Mask, Program, Seeded, Undefined};
use crate::stats::{Estimate, Mass, Proportion};

#[derive(Clone, Copy, Default)]
struct Count {
    occurs: Mass,
    /// Lives in which this is the first occurrence since time 0.
    first: Mass,
}

pub struct Counts {
    pub all: Mass,
    /// By cell, and then by event.
    counts: Vec<Count>,
    events: usize,
}

/// One event's results at one time of a life.
#[derive(Clone, Copy)]
pub struct Year {
    pub cumulative: Proportion,
    pub hazard: Proportion,
}

impl Counts {
    /// In each cell, in order.
    pub fn occurrences(&self, event: usize) -> impl Iterator<Item = Proportion> {
        self.counts[event..]
            .iter()
            .step_by(self.events)
            .map(|count| Proportion {
                hits: count.occurs,
                all: self.all,
            })
    }

    pub fn years(&self, event: usize) -> Vec<Year> {
        let mut failed = Mass::default();
        let year = |count: &Count| {
            let survivors = Mass {
                weight: self.all.weight - failed.weight,
                square: (self.all.square - failed.square).max(0.0),
            };
            let survivors = if survivors.weight > 1e-12 * self.all.weight {
                survivors
            } else {
                Mass::default()
            };
            failed += count.first;
            Year {
                cumulative: Proportion {
                    hits: failed,
                    all: self.all,
                },
                hazard: Proportion {
                    hits: count.first,
                    all: survivors,
                },
            }
        };
        self.counts[event..]
            .iter()
            .step_by(self.events)
            .map(year)
            .collect()
    }
}

pub struct Counting<'a> {
    /// The events that the precision applies to.
    pub leading: Vec<usize>,
    question: &'a Question,
    program: Program,
    weighing: Weighing<'a>,
}

impl<'a> Counting<'a> {
    pub fn new(graph: &Graph, question: &'a Question, leading: usize) -> Counting<'a> {
        let program = Program::compile(graph, &question.outputs, question.layout.clone());
        let is_random = |event: &usize| graph.varies(question.outputs[*event]).with(Varies::CHANCE);
        Counting {
            leading: (0..leading).filter(is_random).collect(),
            question,
            program,
            weighing: Weighing::new(graph, question),
        }
    }
}

/// The mean likelihood of a question's evidence, to a coefficient of variation if the budget allows.
pub fn evidence_probability(
    graph: &Graph,
    question: &Question,
    cov: f64,
) -> Result<Estimate, Undefined> {
    let layout = Layout::at_times(question.times[..1].to_vec());
    let alone = Question::new(
        vec![graph.constant(1.0).node],
        layout,
        question.evidence.clone(),
        Budget::DEFAULT,
        question.seed.branch(u64::MAX),
    );
    let alone = Question {
        evidence_storms: question.evidence_storms,
        ..alone
    };
    let job = Counting::new(graph, &alone, 0);
    let mut sampled = sample(
        &job,
        Budget::Samples(1 << 14),
        &crate::engine::Monitor::default(),
    )?;
    loop {
        let (Mass { weight, square }, lives) = (sampled.tally.all, sampled.lives as f64);
        let mean = Estimate::with_error(
            weight / lives,
            (square - weight * weight / lives).max(0.0).sqrt() / lives,
        );
        if weight > 0.0 && mean.cov() <= cov
            || sampled.lives >= Budget::DEFAULT.most_lives(job.work())
        {
            return Ok(mean);
        }
        let lives = 2 * sampled.lives;
        sampled = sampled.extended(&job, lives, &crate::engine::Monitor::default())?;
    }
}

impl Job for Counting<'_> {
    type Tally = Counts;

    fn work(&self) -> u64 {
        self.program.work() + self.weighing.work()
    }

    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Counts, Undefined> {
        let (layout, events) = (&self.program.layout, self.question.outputs.len());
        let mut tally = Counts {
            all: Mass::default(),
            counts: vec![Count::default(); self.question.cells() * events],
            events,
        };
        let (places, mut scales) = (self.question.places(), self.weighing.scales());
        let mut machine = Machine::new(&self.program);
        let (mut occurred, mut failed) = (vec![Mask::NONE; events], vec![Mask::NONE; events]);
        let is_life = self.question.is_life();
        for Batch { block, lanes } in batches {
            let draws = Seeded {
                seed: self.question.seed,
                block,
            };
            let lanes = scales.weigh(&draws, lanes)?;
            let mass = |lanes: Mask| scales.mass(lanes);
            tally.all += mass(lanes);
            machine.walk(&draws, |machine, cell: Cell| {
                let Some(place) = places[cell.step] else {
                    return Ok(());
                };
                machine.events(lanes, &draws, &mut occurred)?;
                if place == 0 {
                    failed.fill(Mask::NONE);
                }
                let counts =
                    &mut tally.counts[(cell.point * self.question.times.len() + place) * events..];
                for ((count, &now), before) in counts
                    .iter_mut()
                    .zip(&occurred)
                    .zip(&mut failed)
                    .filter(|((_, now), _)| !now.is_empty())
                {
                    count.occurs += mass(now);
                    if is_life && layout.times[cell.step] > 0.0 {
                        count.first += mass(now & !*before);
                        *before = *before | now;
                    }
                }
                Ok(())
            })?;
        }
        Ok(tally)
    }

    fn merge(&self, tally: &mut Counts, later: Counts) {
        tally.all += later.all;
        for (count, added) in tally.counts.iter_mut().zip(later.counts) {
            count.occurs += added.occurs;
            count.first += added.first;
        }
    }

    fn cov(&self, tally: &Counts) -> f64 {
        if !self.question.evidence.is_empty() && tally.all.effective() < ENOUGH_EFFECTIVE {
            return f64::INFINITY;
        }
        self.leading
            .iter()
            .flat_map(|&event| tally.occurrences(event))
            .map(Proportion::cov)
            .fold(0.0, f64::max)
    }
}
