//! Sums of weighted failures, and the loop that gathers them to a precision.

use rayon::prelude::*;

use super::failure::Failure;
use super::problem::Sample;
use crate::engine::{Budget, Monitor};
use crate::kernel::LANES;

/// A sample that is NaN stops the analysis, unless all such together weigh less than this share of
/// the answer.
const NEGLIGIBLE: f64 = 1e-4;
/// Below this a probability is reported, but no more is spent on its precision.
const SMALLEST_REFINED: f64 = 1e-14;
/// Tallies are held until their wave is merged, so a wave has at most this many replicates.
const WAVE: u64 = 1024;
/// With no failure in this many times the fewest replicates, the method gives up.
const PATIENCE: u64 = 16;

#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    pub values: f64,
    pub squares: f64,
}

impl Sum {
    pub fn add(&mut self, value: f64) {
        self.merge(Sum {
            values: value,
            squares: value * value,
        });
    }

    pub fn merge(&mut self, other: Sum) {
        self.values += other.values;
        self.squares += other.squares;
    }

    /// Gives the standard error of the mean of `count` terms.
    pub fn error(self, count: f64) -> f64 {
        let scatter = (self.squares - self.values * self.values / count).max(0.0);
        (scatter / (count * (count - 1.0).max(1.0))).sqrt()
    }
}

/// Independent terms whose mean is the probability.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub count: f64,
    pub total: Sum,
    /// The same terms, split by how many steps later the next failure comes. The last is for none.
    pub next: Vec<Sum>,
    pub largest: f64,
    pub undefined: f64,
    pub witness: Option<Sample>,
}

/// What a sampling method found for one problem.
pub struct Weighed {
    pub tally: Tally,
    pub evaluations: u64,
}

impl Tally {
    pub fn add(&mut self, value: f64, next: usize) {
        self.total.add(value);
        self.largest = self.largest.max(value);
        self.next
            .resize(self.next.len().max(next + 1), Sum::default());
        self.next[next].add(value);
    }

    pub fn merge(&mut self, later: Tally) {
        self.count += later.count;
        self.total.merge(later.total);
        self.largest = self.largest.max(later.largest);

        self.next
            .resize(self.next.len().max(later.next.len()), Sum::default());
        for (sum, added) in self.next.iter_mut().zip(later.next) {
            sum.merge(added);
        }

        if later.undefined > self.undefined {
            self.witness = later.witness;
        }
        self.undefined += later.undefined;
    }

    /// Makes all its terms one, since samples are independent only from one replicate to the next.
    fn into_replicate(self) -> Tally {
        let single = |sum: Sum| Sum {
            values: sum.values,
            squares: sum.values * sum.values,
        };
        Tally {
            count: 1.0,
            total: single(self.total),
            next: self.next.iter().copied().map(single).collect(),
            largest: self.total.values,
            ..self
        }
    }

    pub fn mean(&self) -> f64 {
        self.total.values / self.count
    }

    /// Gives the coefficient of variation, or the largest term's share where that is greater, since
    /// the variance cannot be trusted while one term rules the sum.
    fn roughness(&self) -> f64 {
        if self.total.values <= 0.0 {
            return f64::INFINITY;
        }
        (self.total.error(self.count) / self.mean()).max(self.largest / self.total.values)
    }

    pub fn verdict(&self) -> Result<(), Failure> {
        match &self.witness {
            Some(sample) if self.undefined > NEGLIGIBLE * self.total.values => {
                Err(Failure::Undefined(sample.clone()))
            }
            _ if self.total.values > 0.0 => Ok(()),
            _ => Err(Failure::NotFound),
        }
    }
}

/// How a method's samples come: in replicates that are independent of each other.
pub struct Replicates {
    /// The evaluations of the model in one.
    pub evaluations: u64,
    /// The operations in one evaluation.
    pub work: u64,
    pub fewest: u64,
}

impl Replicates {
    /// Runs numbered replicates until the budget says stop.
    pub fn gather(
        &self,
        budget: Budget,
        monitor: &Monitor,
        run: impl Fn(u64) -> Tally + Sync,
    ) -> Weighed {
        let mut tally = Tally::default();
        let mut done = 0;
        let mut planned = match budget {
            Budget::Samples(samples) => samples.div_ceil(self.evaluations).max(2),
            Budget::Precision { .. } => self.fewest,
        };

        while planned > done && !monitor.is_cancelled() {
            let end = planned.min(done + WAVE);
            let replicates: Vec<Tally> = (done..end).into_par_iter().map(&run).collect();
            for replicate in replicates {
                tally.merge(replicate.into_replicate());
            }
            done = end;

            let is_hopeless = tally.verdict().is_err() && done >= PATIENCE * self.fewest;
            let is_negligible = tally.total.values > 0.0 && tally.mean() < SMALLEST_REFINED;
            if done == planned && budget.cov().is_some() && !is_hopeless && !is_negligible {
                let spent = (done * self.evaluations).next_multiple_of(LANES as u64);
                let total = budget.next_total(spent, tally.roughness(), self.work);
                planned = total.map_or(done, |total| total.div_ceil(self.evaluations));
            }
        }
        Weighed {
            tally,
            evaluations: done * self.evaluations,
        }
    }
}
