//! Summarises the values of a random quantity.

use super::job::{Batch, Job};
use super::weights::Weighing;
use crate::engine::Question;
use crate::engine::evidence::ENOUGH_EFFECTIVE;
use crate::graph::Graph;
use crate::kernel::{Block, LANES, Machine, Mask, Program, Seeded, Undefined};
use crate::stats::{Bins, Estimate, Histogram, Moments, Ordered};

/// The blocks whose values place the histograms' bins.
const PILOT_BLOCKS: u64 = 4096 / LANES as u64;
/// Evidence may rule out most of the pilot. Fewer values than this would give bins so wide that they
/// bias the quantiles, so the pilot is repeated.
const LEAST_PILOT: usize = 512;
const MOST_PILOT_ROUNDS: u64 = 128;
/// A pilot life with less than this share of the usual weight is left out.
const LEAST_PILOT_WEIGHT: f64 = 0.01;
/// Finding a value's bin costs as much as this many vector operations.
pub const BINNING_WORK: u64 = 50;

/// The values of a quantity at one time.
pub struct Summary {
    pub moments: Moments,
    pub histogram: Histogram,
    /// The weighted sum of their sizes.
    absolute: f64,
}

impl Summary {
    pub fn new(bins: &Bins) -> Summary {
        Summary {
            moments: Moments::about(bins.median),
            histogram: Histogram::new(bins),
            absolute: 0.0,
        }
    }

    pub fn add(&mut self, bins: &Bins, lanes: Mask, values: &Block, weights: &Block) {
        for lane in lanes.lanes() {
            self.moments.add(values.0[lane], weights.0[lane]);
            self.histogram.add(bins, values.0[lane], weights.0[lane]);
            self.absolute += values.0[lane].abs() * weights.0[lane];
        }
    }

    pub fn quantiles(&self, levels: &[f64]) -> Vec<Estimate> {
        let effective = self.moments.mass().effective();
        self.histogram.quantiles(levels, effective)
    }

    pub fn merge_all(summaries: &mut [Summary], later: &[Summary]) {
        for (summary, added) in summaries.iter_mut().zip(later) {
            summary.moments.merge(&added.moments);
            summary.histogram.merge(&added.histogram);
            summary.absolute += added.absolute;
        }
    }

    /// Gives the worst coefficient of variation among the means.
    ///
    /// A mean near zero has no useful one, so an eighth of the values' usual size stands in for it.
    pub fn worst_cov(summaries: &[Summary]) -> f64 {
        if summaries[0].moments.mass().effective() < ENOUGH_EFFECTIVE {
            return f64::INFINITY;
        }
        let cov = |Summary {
                       moments, absolute, ..
                   }: &Summary| {
            moments.mean_error()
                / moments
                    .mean()
                    .value
                    .abs()
                    .max(absolute / moments.mass().weight / 8.0)
        };
        summaries.iter().map(cov).fold(0.0, f64::max)
    }
}

/// The plain sampling of a question's first output.
pub struct Summarising<'a> {
    question: &'a Question,
    program: Program,
    weighing: Weighing<'a>,
    /// For each time, the pilot's values in order, and the bins placed by them.
    pub pilots: Vec<Vec<f64>>,
    pub bins: Vec<Bins>,
}

impl<'a> Summarising<'a> {
    pub fn new(graph: &Graph, question: &'a Question) -> Result<Summarising<'a>, Undefined> {
        let mut job = Summarising {
            question,
            program: Program::compile(graph, &question.outputs, question.layout.clone()),
            weighing: Weighing::new(graph, question),
            pilots: Vec::new(),
            bins: Vec::new(),
        };

        let mut pilots = vec![Vec::new(); question.times.len()];
        for round in 0..MOST_PILOT_ROUNDS {
            let blocks = round * PILOT_BLOCKS..(round + 1) * PILOT_BLOCKS;
            let mut batches = blocks.map(|block| Batch {
                block,
                lanes: Mask::ALL,
            });
            job.each_block(&mut batches, |place, lanes, values, weights| {
                let usual = lanes.lanes().map(|lane| weights.0[lane]).sum::<f64>() / LANES as f64;
                let counted = lanes
                    .lanes()
                    .filter(|&lane| weights.0[lane] >= LEAST_PILOT_WEIGHT * usual);
                pilots[place].extend(counted.map(|lane| values.0[lane]));
            })?;
            if pilots.iter().any(|pilot| pilot.len() >= LEAST_PILOT) {
                break;
            }
        }
        for pilot in &mut pilots {
            pilot.sort_unstable_by(f64::order);
        }
        job.bins = pilots.iter().cloned().map(Bins::from_pilot).collect();
        job.pilots = pilots;
        Ok(job)
    }

    /// Shows `visit` the place of each time, the lanes that count, their values and their weights.
    fn each_block(
        &self,
        batches: &mut dyn Iterator<Item = Batch>,
        mut visit: impl FnMut(usize, Mask, &Block, &Block),
    ) -> Result<(), Undefined> {
        let mut machine = Machine::new(&self.program);
        let mut scales = self.weighing.scales();
        let places = self.question.places();
        for Batch { block, lanes } in batches {
            let draws = Seeded {
                seed: self.question.seed,
                block,
            };
            let lanes = scales.weigh(&draws, lanes)?;
            machine.walk(&draws, |machine, cell| {
                if let Some(place) = places[cell.step] {
                    visit(
                        place,
                        lanes,
                        machine.defined(0, lanes, &draws)?,
                        &scales.weights,
                    );
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl Job for Summarising<'_> {
    type Tally = Vec<Summary>;

    fn work(&self) -> u64 {
        self.program.work() + self.weighing.work() + BINNING_WORK * self.bins.len() as u64
    }

    fn blocks_per_chunk(&self) -> u64 {
        64
    }

    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Vec<Summary>, Undefined> {
        let mut tally: Vec<Summary> = self.bins.iter().map(Summary::new).collect();
        self.each_block(batches, |place, lanes, values, weights| {
            tally[place].add(&self.bins[place], lanes, values, weights)
        })?;
        Ok(tally)
    }

    fn merge(&self, tally: &mut Vec<Summary>, later: Vec<Summary>) {
        Summary::merge_all(tally, &later);
    }

    fn cov(&self, tally: &Vec<Summary>) -> f64 {
        Summary::worst_cov(tally)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Budget, Observation, Test};
    use crate::graph::Renewal;
    use crate::kernel::{Layout, Seed};

    /// About 25 of the first 4096 lives have a score above 2.5.
    #[test]
    fn a_pilot_is_repeated_until_enough_of_it_meets_the_evidence() {
        let graph = Graph::default();
        let [shown, tested] = ["shown", "tested"].map(|name| graph.draw(name, Renewal::Life));
        let evidence = vec![Observation {
            times: vec![0.0],
            test: Test::Avoided(tested.less(2.5).node),
        }];
        let layout = Layout::at_times(vec![0.0]);
        let question = Question::new(
            vec![shown.node],
            layout,
            evidence,
            Budget::Samples(1),
            Seed(1),
        );
        let job = Summarising::new(&graph, &question).ok().unwrap();
        assert!((512..600).contains(&job.pilots[0].len()));
    }
}
