//! Runs a sampling job in rounds. Its blocks are shared among the threads in chunks, and merged in
//! a fixed order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::engine::{Budget, Monitor, Progress};
use crate::kernel::{LANES, Mask, Undefined};

/// A chunk has about this many vector operations, which outweighs making and merging its tally.
const CHUNK_WORK: u64 = 40_000;
const MOST_BLOCKS_PER_CHUNK: u64 = 256;

/// A block of lives, of which the last may be only partly wanted.
#[derive(Clone, Copy)]
pub struct Batch {
    pub block: u64,
    pub lanes: Mask,
}

pub trait Job: Sync {
    type Tally: Send;

    /// Gives the operations for one life.
    fn work(&self) -> u64;

    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Self::Tally, Undefined>;

    fn merge(&self, tally: &mut Self::Tally, later: Self::Tally);

    /// Gives the worst coefficient of variation among the figures that matter.
    fn cov(&self, tally: &Self::Tally) -> f64;

    /// It must not depend on the machine, since it decides the order of the sums.
    fn blocks_per_chunk(&self) -> u64 {
        (CHUNK_WORK / self.work()).clamp(1, MOST_BLOCKS_PER_CHUNK)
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
        monitor: &Monitor,
    ) -> Result<Sampled<Tally>, Undefined> {
        let tally = round(job, self.tally, self.lives..lives, monitor)?;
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
    monitor: &Monitor,
) -> Result<Sampled<J::Tally>, Undefined> {
    let mut sampled = Sampled {
        tally: job.run(&mut std::iter::empty())?,
        lives: 0,
        cov: f64::INFINITY,
    };
    while let Some(end) = budget.next_total(sampled.lives, sampled.cov, job.work()) {
        sampled = sampled.extended(job, end, monitor)?;
        if monitor.is_cancelled() {
            break;
        }
    }
    Ok(sampled)
}

/// Chunks finish in any order, and are merged in their own.
struct Merger<Tally> {
    total: Result<Tally, Undefined>,
    next: u64,
    waiting: BTreeMap<u64, Result<Tally, Undefined>>,
}

impl<Tally> Merger<Tally> {
    fn accept(
        &mut self,
        job: &impl Job<Tally = Tally>,
        chunk: u64,
        result: Result<Tally, Undefined>,
    ) {
        self.waiting.insert(chunk, result);
        while let Some(result) = self.waiting.remove(&self.next) {
            match (&mut self.total, result) {
                (Ok(total), Ok(later)) => job.merge(total, later),
                (Ok(_), Err(undefined)) => self.total = Err(undefined),
                (Err(_), _) => {}
            }
            self.next += 1;
        }
    }
}

/// Adds the lives in a range, which starts on a block's edge.
fn round<J: Job>(
    job: &J,
    tally: J::Tally,
    lives: Range<u64>,
    monitor: &Monitor,
) -> Result<J::Tally, Undefined> {
    let chunk_lives = job.blocks_per_chunk() * LANES as u64;
    let chunks = (lives.end - lives.start).div_ceil(chunk_lives);
    let taken = AtomicU64::new(0);
    let merger = Mutex::new(Merger {
        total: Ok(tally),
        next: 0,
        waiting: BTreeMap::new(),
    });

    let work = || loop {
        let chunk = taken.fetch_add(1, Ordering::Relaxed);
        if chunk >= chunks {
            return;
        }
        let start = lives.start + chunk * chunk_lives;
        let end = lives.end.min(start + chunk_lives);
        let batch = |life: u64| Batch {
            block: life / LANES as u64,
            lanes: Mask::first((end - life).min(LANES as u64) as usize),
        };
        let result = job.run(&mut (start..end).step_by(LANES).map(batch));
        if result.is_err() || monitor.is_cancelled() {
            taken.fetch_max(chunks, Ordering::Relaxed);
        }

        let Ok(mut merger) = merger.lock() else {
            return;
        };
        merger.accept(job, chunk, result);
        monitor.report(Progress {
            done: lives.end.min(lives.start + merger.next * chunk_lives),
            planned: lives.end,
        });
    };

    if chunks > 1 {
        rayon::scope(|scope| {
            for _ in 0..rayon::current_num_threads() {
                scope.spawn(|_| work());
            }
        });
    } else {
        work();
    }
    merger
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .total
}
