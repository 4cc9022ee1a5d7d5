//! Plain Monte Carlo, on all threads, with results that do not depend on how many there are.

mod budget;
mod events;
mod values;
mod weights;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

pub use budget::Budget;
pub use events::{Counting, Counts, evidence_probability};
pub use values::{Summary, summarise};
pub use weights::{Scales, Weighing};

use crate::graph::NodeId;
use crate::kernel::{LANES, Layout, Loads, Mask, Seed, Undefined};
use crate::model::{Observation, Progress, Reporter};

/// All that decides an engine's answer.
#[derive(Clone, Debug)]
pub struct Question {
    /// The precision asked for applies to the first.
    pub outputs: Vec<NodeId>,
    /// Its times are those of the timeline, up to the last one asked about.
    pub layout: Layout,
    /// The times asked about.
    pub times: Vec<f64>,
    /// Those and the evidence's, in order: the steps of every path.
    pub timeline: Vec<f64>,
    pub evidence: Vec<Observation>,
    /// The number of storms in a year, where the evidence needs it.
    pub evidence_storms: Option<NodeId>,
    /// The storms expected in a year, where the layout has storms.
    pub storm_rate: Option<NodeId>,
    pub budget: Budget,
    pub seed: Seed,
}

impl Question {
    /// The layout's times are the ones asked about.
    pub fn new(
        outputs: Vec<NodeId>,
        mut layout: Layout,
        evidence: Vec<Observation>,
        budget: Budget,
        seed: Seed,
    ) -> Question {
        let mut timeline: Vec<f64> = evidence
            .iter()
            .flat_map(|observation| &observation.times)
            .chain(&layout.times)
            .copied()
            .collect();
        timeline.sort_by(f64::total_cmp);
        timeline.dedup();
        let times = std::mem::take(&mut layout.times);
        layout.times = timeline
            .iter()
            .copied()
            .filter(|time| Some(time) <= times.last())
            .collect();
        Question {
            outputs,
            layout,
            times,
            timeline,
            evidence,
            evidence_storms: None,
            storm_rate: None,
            budget,
            seed,
        }
    }

    /// Whether it follows lives year by year, so that first failures mean something.
    pub fn is_life(&self) -> bool {
        self.layout.loads == Loads::Fresh && self.times.len() > 1
    }

    /// For each step of the layout, its place among the times asked about.
    pub fn places(&self) -> Vec<Option<usize>> {
        self.layout
            .times
            .iter()
            .map(|time| {
                self.times
                    .binary_search_by(|asked| asked.total_cmp(time))
                    .ok()
            })
            .collect()
    }

    /// Every node that the answer depends on.
    pub fn roots(&self) -> Vec<NodeId> {
        let tests = self
            .evidence
            .iter()
            .map(|observation| observation.test.node());
        self.outputs
            .iter()
            .copied()
            .chain(self.layout.storms)
            .chain(self.evidence_storms)
            .chain(tests)
            .collect()
    }

    /// How many figures each output has.
    pub fn cells(&self) -> usize {
        self.layout.points() * self.times.len()
    }
}

/// A block of lives, of which the last may be only partly wanted.
#[derive(Clone, Copy)]
pub struct Batch {
    pub block: u64,
    pub lanes: Mask,
}

pub trait Job: Sync {
    type Tally: Send;

    /// Operations for one life.
    fn work(&self) -> u64;
    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Self::Tally, Undefined>;
    fn merge(&self, tally: &mut Self::Tally, later: Self::Tally);
    /// The worst coefficient of variation among the figures that matter.
    fn cov(&self, tally: &Self::Tally) -> f64;

    /// Enough blocks to outweigh making and merging a tally. It must not depend on the machine.
    fn blocks_per_chunk(&self) -> u64 {
        (40_000 / self.work()).clamp(1, 256)
    }
}

pub struct Sampled<Tally> {
    pub tally: Tally,
    pub lives: u64,
    pub cov: f64,
}

impl<Tally> Sampled<Tally> {
    /// Goes on to a total of `lives`. Those so far must fill whole blocks.
    pub fn extended(
        self,
        job: &impl Job<Tally = Tally>,
        lives: u64,
        reporter: Option<&Reporter>,
    ) -> Result<Sampled<Tally>, Undefined> {
        let tally = round(job, self.tally, self.lives..lives, reporter)?;
        Ok(Sampled {
            cov: job.cov(&tally),
            tally,
            lives,
        })
    }
}

/// Samples in rounds until the budget says stop.
pub fn sample<J: Job>(
    job: &J,
    budget: Budget,
    reporter: Option<&Reporter>,
) -> Result<Sampled<J::Tally>, Undefined> {
    let mut sampled = Sampled {
        tally: job.run(&mut std::iter::empty())?,
        lives: 0,
        cov: f64::INFINITY,
    };
    while let Some(end) = budget.next_total(sampled.lives, sampled.cov, job.work()) {
        sampled = sampled.extended(job, end, reporter)?;
    }
    Ok(sampled)
}

/// Chunks finish in any order, and are merged in their own.
struct Merger<Tally> {
    total: Result<Tally, Undefined>,
    next: u64,
    waiting: BTreeMap<u64, Result<Tally, Undefined>>,
}

/// Adds the lives in a range, which starts on a block's edge.
fn round<J: Job>(
    job: &J,
    tally: J::Tally,
    lives: std::ops::Range<u64>,
    reporter: Option<&Reporter>,
) -> Result<J::Tally, Undefined> {
    let chunk_lives = job.blocks_per_chunk() * LANES as u64;
    let chunks = (lives.end - lives.start).div_ceil(chunk_lives);
    let (taken, merger) = (
        AtomicU64::new(0),
        Mutex::new(Merger {
            total: Ok(tally),
            next: 0,
            waiting: BTreeMap::new(),
        }),
    );
    let work = || {
        for chunk in std::iter::repeat_with(|| taken.fetch_add(1, Ordering::Relaxed))
            .take_while(|chunk| *chunk < chunks)
        {
            let start = lives.start + chunk * chunk_lives;
            let end = lives.end.min(start + chunk_lives);
            let batch = |life: u64| Batch {
                block: life / LANES as u64,
                lanes: Mask::first((end - life).min(LANES as u64) as usize),
            };
            let result = job.run(&mut (start..end).step_by(LANES).map(batch));
            if result.is_err() {
                taken.fetch_max(chunks, Ordering::Relaxed);
            }
            let Ok(mut merger) = merger.lock() else {
                return;
            };
            let Merger {
                total,
                next,
                waiting,
            } = &mut *merger;
            waiting.insert(chunk, result);
            while let Some(result) = waiting.remove(next) {
                match (&mut *total, result) {
                    (Ok(total), Ok(later)) => job.merge(total, later),
                    (Ok(_), Err(undefined)) => *total = Err(undefined),
                    (Err(_), _) => {}
                }
                *next += 1;
            }
            if let Some(report) = reporter {
                report(Progress {
                    done: lives.end.min(lives.start + *next * chunk_lives),
                    planned: lives.end,
                });
            }
        }
    };
    if chunks > 1 {
        rayon::broadcast(|_| work());
    } else {
        work();
    }
    merger
        .into_inner()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
        .total
}
