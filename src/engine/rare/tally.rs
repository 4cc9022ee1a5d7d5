//! Sums of weighted failures, and the loop that gathers them to a precision.

use rayon::prelude::*;

use super::{Failure, Sample};
use crate::engine::Budget;

use crate::kernel::LANES;

/// A sample that is NaN stops the analysis, unless all such together weigh less than this share of the answer.
const NEGLIGIBLE: f64 = 1e-4;
/// Below this a probability is reported, but no more is spent on its precision.
const SMALLEST_REFINED: f64 = 1e-14;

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

    /// The standard error of the mean of `count` terms.
    pub fn error(self, count: f64) -> f64 {
        ((self.squares - self.values * self.values / count).max(0.0)
            / (count * (count - 1.0).max(1.0)))
        .sqrt()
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
        self.next
            .iter_mut()
            .zip(later.next)
            .for_each(|(sum, added)| sum.merge(added));
        if later.undefined > self.undefined {
            self.witness = later.witness;
        }
        self.undefined += later.undefined;
    }

    /// All its terms as one, for a method whose samples are independent only from one replicate to the next.
    pub fn into_replicate(self) -> Tally {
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

    pub fn cov(&self) -> f64 {
        if self.total.values > 0.0 {
            self.total.error(self.count) / self.mean()
        } else {
            f64::INFINITY
        }
    }

    /// The share of the sum that its largest term has. While that is large, the variance cannot be trusted.
    pub fn dominance(&self) -> f64 {
        self.largest / self.total.values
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

/// How a method's samples come: in units that are independent of each other.
pub struct Units {
    /// Evaluations of the model in one.
    pub evaluations: u64,
    /// Operations in one evaluation.
    pub work: u64,
    pub fewest: u64,
    /// How many go to a thread at once.
    pub together: u64,
}

impl Units {
    /// Gathers units until the budget says stop, or `is_hopeless` does. It gives their number too.
    pub fn gather(
        &self,
        budget: Budget,
        run: impl Fn(std::ops::Range<u64>) -> Tally + Sync,
        is_hopeless: impl Fn(&Tally) -> bool,
    ) -> (Tally, u64) {
        let (mut tally, mut done) = (Tally::default(), 0);
        let mut planned = match budget {
            Budget::Samples(samples) => samples.div_ceil(self.evaluations).max(2),
            Budget::Precision { .. } => self.fewest,
        };
        while planned > done {
            // Tallies are held until their wave is merged, so a wave is kept short.
            let end = planned.min(done + 1024 * self.together);
            let starts: Vec<u64> = (done..end).step_by(self.together as usize).collect();
            let parts: Vec<Tally> = starts
                .par_iter()
                .map(|&start| run(start..end.min(start + self.together)))
                .collect();
            parts.into_iter().for_each(|part| tally.merge(part));
            done = end;
            let is_settled = tally.verdict().is_err() && done >= 16 * self.fewest
                || tally.total.values > 0.0 && tally.mean() < SMALLEST_REFINED;
            if done == planned
                && matches!(budget, Budget::Precision { .. })
                && !is_settled
                && !is_hopeless(&tally)
            {
                let spent = (done * self.evaluations).next_multiple_of(LANES as u64);
                let reached = tally.cov().max(tally.dominance());
                planned = budget
                    .next_total(spent, reached, self.work)
                    .map_or(done, |total| total.div_ceil(self.evaluations));
            }
        }
        (tally, done)
    }
}
