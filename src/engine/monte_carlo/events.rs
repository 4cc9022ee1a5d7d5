//! Counts the lives in which events occur.

use super::job::{Batch, Job, sample};
use super::weights::Weighing;
use crate::engine::evidence::ENOUGH_EFFECTIVE;
use crate::engine::{Budget, Monitor, Question};
use crate::graph::{Graph, Varies};
use crate::kernel::{Cell, Machine, Mask, Program, Seeded, Undefined};
use crate::stats::scatter::{self, REPLICATES, Replicates, Scatter};
use crate::stats::{Estimate, Mass, Proportion};

/// Replicates are kept for every event where there are no more events than this, or no more figures
/// than that, and otherwise for the first alone.
const MOST_REPLICATED_EVENTS: usize = 8;
const MOST_REPLICATED_FIGURES: usize = 512;
/// They are kept for none in a grid of more cells than this, where they would take much memory.
const MOST_REPLICATED_CELLS: usize = 10_000;
/// Below this share of all the weight, the survivors are only what rounding has left.
const ROUNDING: f64 = 1e-12;

/// What is summed for one event in one cell.
#[derive(Clone, Copy, Default)]
struct Count<Sum> {
    occurs: Sum,
    /// The lives in which this is the first occurrence since time 0.
    first: Sum,
}

pub struct Counts {
    pub all: Mass,
    /// By cell, and then by event.
    counts: Vec<Count<Mass>>,
    events: usize,
    /// The same for each replicate, for the first few events.
    all_by_replicate: Replicates,
    by_replicate: Vec<Count<Replicates>>,
    replicated_events: usize,
}

/// One event's results at one time of a life.
#[derive(Clone, Copy)]
pub struct Year {
    pub cumulative: Estimate,
    /// It is `None` where no life is left to fail.
    pub hazard: Option<Estimate>,
}

impl Counts {
    /// Gives the share of the lives in which an event occurs, in each cell.
    pub fn occurrences(&self, event: usize) -> impl Iterator<Item = Proportion> {
        self.counts[event..]
            .iter()
            .step_by(self.events)
            .map(|count| Proportion {
                hits: count.occurs,
                all: self.all,
            })
    }

    /// Gives the same with intervals.
    pub fn estimates(&self, event: usize) -> Vec<Estimate> {
        let estimate = |(cell, share): (usize, Proportion)| {
            let own = self.replicated(cell, event);
            share.estimate().scattered(
                own.and_then(|own| Scatter::of_ratio(&own.occurs, &self.all_by_replicate)),
            )
        };
        self.occurrences(event).enumerate().map(estimate).collect()
    }

    pub fn years(&self, event: usize) -> Vec<Year> {
        let mut failed = Mass::default();
        let mut failed_by_replicate = [0.0; REPLICATES];
        let mut years = Vec::new();
        for (cell, count) in self.counts[event..].iter().step_by(self.events).enumerate() {
            let survivors = Mass {
                weight: self.all.weight - failed.weight,
                square: (self.all.square - failed.square).max(0.0),
            };
            failed += count.first;
            let mut cumulative = Proportion {
                hits: failed,
                all: self.all,
            }
            .estimate();
            let mut hazard = Proportion {
                hits: count.first,
                all: survivors,
            }
            .estimate();

            if let Some(own) = self.replicated(cell, event) {
                let left = std::array::from_fn(|place| {
                    self.all_by_replicate[place] - failed_by_replicate[place]
                });
                scatter::add(&mut failed_by_replicate, &own.first);
                hazard.scatter = Scatter::of_ratio(&own.first, &left);
                cumulative.scatter =
                    Scatter::of_ratio(&failed_by_replicate, &self.all_by_replicate);
            }
            years.push(Year {
                cumulative,
                hazard: (survivors.weight > ROUNDING * self.all.weight).then_some(hazard),
            });
        }
        years
    }

    fn replicated(&self, cell: usize, event: usize) -> Option<&Count<Replicates>> {
        (event < self.replicated_events)
            .then(|| &self.by_replicate[cell * self.replicated_events + event])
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
        let is_random = |event: &usize| graph.varies(question.outputs[*event]).with(Varies::CHANCE);
        Counting {
            leading: (0..leading).filter(is_random).collect(),
            question,
            program: Program::compile(graph, &question.outputs, question.layout.clone()),
            weighing: Weighing::new(graph, question),
        }
    }

    fn empty(&self) -> Counts {
        let cells = self.question.cells();
        let events = self.question.outputs.len();
        let replicated_events = if cells > MOST_REPLICATED_CELLS {
            0
        } else if events > MOST_REPLICATED_EVENTS && events * cells > MOST_REPLICATED_FIGURES {
            1
        } else {
            events
        };
        Counts {
            all: Mass::default(),
            counts: vec![Count::default(); cells * events],
            events,
            all_by_replicate: [0.0; REPLICATES],
            by_replicate: vec![Count::default(); cells * replicated_events],
            replicated_events,
        }
    }
}

/// Finds the mean likelihood of a question's evidence, to a coefficient of variation if the budget
/// allows.
pub fn evidence_probability(
    graph: &Graph,
    question: &Question,
    cov: f64,
    monitor: &Monitor,
) -> Result<Estimate, Undefined> {
    let mut alone = question.about(vec![graph.constant(1.0).node]);
    alone.times.truncate(1);
    alone.layout.grid.clear();
    alone.layout.storms = None;
    alone.seed = alone.seed.branch(u64::MAX);
    let alone = alone.with_evidence(question.evidence.clone());

    let job = Counting::new(graph, &alone, 0);
    let mut sampled = sample(
        &job,
        Budget::Samples(Budget::FIRST_ROUND),
        &monitor.silent(),
    )?;
    loop {
        let Mass { weight, square } = sampled.tally.all;
        let lives = sampled.lives as f64;
        let mean = Estimate::with_error(
            weight / lives,
            (square - weight * weight / lives).max(0.0).sqrt() / lives,
        );
        let is_spent =
            sampled.lives >= Budget::DEFAULT.most_lives(job.work()) || monitor.is_cancelled();
        if is_spent || weight > 0.0 && mean.cov() <= cov {
            return Ok(mean);
        }
        let lives = 2 * sampled.lives;
        sampled = sampled.extended(&job, lives, &monitor.silent())?;
    }
}

impl Job for Counting<'_> {
    type Tally = Counts;

    fn work(&self) -> u64 {
        self.program.work() + self.weighing.work()
    }

    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Counts, Undefined> {
        let mut tally = self.empty();
        let places = self.question.places();
        let is_life = self.question.is_life();
        let mut scales = self.weighing.scales();
        let mut machine = Machine::new(&self.program);
        let mut occurred = vec![Mask::NONE; tally.events];
        let mut failed = occurred.clone();

        for Batch { block, lanes } in batches {
            let draws = Seeded {
                seed: self.question.seed,
                block,
            };
            let lanes = scales.weigh(&draws, lanes)?;
            tally.all += scales.mass(lanes);
            scales.add_by_replicate(lanes, &mut tally.all_by_replicate);

            machine.walk(&draws, |machine, cell: Cell| {
                let Some(place) = places[cell.step] else {
                    return Ok(());
                };
                machine.events(lanes, &draws, &mut occurred)?;
                if place == 0 {
                    failed.fill(Mask::NONE);
                }

                let index = cell.point * self.question.times.len() + place;
                let is_year = is_life && self.program.layout.times[cell.step] > 0.0;
                for (event, &now) in occurred
                    .iter()
                    .enumerate()
                    .filter(|(_, now)| !now.is_empty())
                {
                    let first = if is_year {
                        now & !failed[event]
                    } else {
                        Mask::NONE
                    };
                    failed[event] = failed[event] | first;
                    let count = &mut tally.counts[index * tally.events + event];
                    count.occurs += scales.mass(now);
                    count.first += scales.mass(first);
                    if event < tally.replicated_events {
                        let count =
                            &mut tally.by_replicate[index * tally.replicated_events + event];
                        scales.add_by_replicate(now, &mut count.occurs);
                        scales.add_by_replicate(first, &mut count.first);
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

        scatter::add(&mut tally.all_by_replicate, &later.all_by_replicate);
        for (count, added) in tally.by_replicate.iter_mut().zip(&later.by_replicate) {
            scatter::add(&mut count.occurs, &added.occurs);
            scatter::add(&mut count.first, &added.first);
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
