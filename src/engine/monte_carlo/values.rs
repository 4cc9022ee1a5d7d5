//! Summarises the values of a random quantity.

use super::weights::Weighing;
use super::{Batch, Job, Question, Sampled, sample};
use crate::engine::Monitor;
use crate::engine::evidence::ENOUGH_EFFECTIVE;
use crate::graph::Graph;
use crate::kernel::{LANES, Machine, Mask, Program, Seeded, Undefined};
use crate::stats::{Bins, Histogram, Moments};

/// Blocks whose values place the histograms' bins.
const PILOT_BLOCKS: u64 = 4096 / LANES as u64;

pub struct Summary {
    pub moments: Moments,
    pub histogram: Histogram,
}

struct Summarising<'a> {
    question: &'a Question,
    program: Program,
    weighing: Weighing<'a>,
    bins: Vec<Bins>,
}

/// A summary of the first output at each time.
pub fn summarise(
    graph: &Graph,
    question: &Question,
    monitor: &Monitor,
) -> Result<Sampled<Vec<Summary>>, Undefined> {
    let program = Program::compile(graph, &question.outputs, question.layout.clone());
    let (weighing, places) = (Weighing::new(graph, question), question.places());
    let mut pilots: Vec<Vec<f64>> = vec![Vec::new(); question.times.len()];
    let (mut machine, mut scales) = (Machine::new(&program), weighing.scales());
    for block in 0..PILOT_BLOCKS {
        let draws = Seeded {
            seed: question.seed,
            block,
        };
        let lanes = scales.weigh(&draws, Mask::ALL)?;
        let typical = scales.mass(lanes).weight / LANES as f64;
        machine.walk(&draws, |machine, cell| {
            let Some(place) = places[cell.step] else {
                return Ok(());
            };
            let values = machine.defined(0, lanes, &draws)?;
            pilots[place].extend(
                lanes
                    .lanes()
                    .filter(|&lane| scales.weights.0[lane] >= 0.01 * typical)
                    .map(|lane| values.0[lane]),
            );
            Ok(())
        })?;
    }
    let bins = pilots.into_iter().map(Bins::from_pilot).collect();
    sample(
        &Summarising {
            question,
            bins,
            program,
            weighing,
        },
        question.budget,
        monitor,
    )
}

impl Job for Summarising<'_> {
    type Tally = Vec<Summary>;

    fn work(&self) -> u64 {
        // Finding a value's bin costs as much as dozens of vector operations.
        self.program.work() + self.weighing.work() + 50 * self.bins.len() as u64
    }

    fn blocks_per_chunk(&self) -> u64 {
        64
    }

    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Vec<Summary>, Undefined> {
        let empty = |bins: &Bins| Summary {
            moments: Moments::about(bins.median),
            histogram: Histogram::new(bins),
        };
        let mut tally: Vec<Summary> = self.bins.iter().map(empty).collect();
        let (mut machine, mut scales, places) = (
            Machine::new(&self.program),
            self.weighing.scales(),
            self.question.places(),
        );
        for Batch { block, lanes } in batches {
            let draws = Seeded {
                seed: self.question.seed,
                block,
            };
            let lanes = scales.weigh(&draws, lanes)?;
            machine.walk(&draws, |machine, cell| {
                let Some(place) = places[cell.step] else {
                    return Ok(());
                };
                let (values, Summary { moments, histogram }) =
                    (machine.defined(0, lanes, &draws)?, &mut tally[place]);
                for lane in lanes.lanes() {
                    moments.add(values.0[lane], scales.weights.0[lane]);
                    histogram.add(&self.bins[place], values.0[lane], scales.weights.0[lane]);
                }
                Ok(())
            })?;
        }
        Ok(tally)
    }

    fn merge(&self, tally: &mut Vec<Summary>, later: Vec<Summary>) {
        for (summary, added) in tally.iter_mut().zip(&later) {
            summary.moments.merge(&added.moments);
            summary.histogram.merge(&added.histogram);
        }
    }

    /// A mean near zero has no useful coefficient of variation, so a tenth of the spread stands in for it.
    fn cov(&self, tally: &Vec<Summary>) -> f64 {
        if !self.question.evidence.is_empty()
            && tally[0].moments.mass().effective() < ENOUGH_EFFECTIVE
        {
            return f64::INFINITY;
        }
        let cov = |Summary { moments, .. }: &Summary| {
            moments.mean_error() / moments.mean().value.abs().max(moments.sd().value / 10.0)
        };
        tally.iter().map(cov).fold(0.0, f64::max)
    }
}
