//! How many lives to sample.

use crate::kernel::LANES;

/// The precision where none is stated.
const DEFAULT_COV: f64 = 0.02;
/// The operations that may be spent on it, a few seconds' worth. A stated precision may spend ten
/// times more.
const DEFAULT_WORK: u64 = 10_000_000_000;
/// The precision of a rough run, and the most that it takes of a stated number of samples.
const ROUGH_COV: f64 = 0.1;
const MOST_ROUGH_LIVES: u64 = 1 << 18;
/// However dear a life is, fewer than this say too little to be worth reporting.
const FEWEST_LIVES: u64 = 1 << 10;
/// A round multiplies the samples by what the precision so far calls for, with a tenth to spare,
/// within these limits.
const SPARE: f64 = 1.1;
const GROWTH: [f64; 2] = [1.2, 16.0];
/// Most cells of a grid need far less than their share of the work, so each may take this many
/// shares.
const SHARES_EACH: u64 = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Budget {
    Samples(u64),
    /// Sampling goes on until this coefficient of variation is reached, or the limit.
    Precision {
        cov: f64,
        limit: Limit,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Work(u64),
    Samples(u64),
}

impl Budget {
    /// Drawing and tallying a life cost about as much as this many operations.
    pub const OVERHEAD: u64 = 16;
    /// A search among plans counts no samples. It is taken to cost about as much as this.
    pub const SEARCH_WORK: u64 = DEFAULT_WORK;
    /// The lives that are sampled before the precision is first looked at.
    pub const FIRST_ROUND: u64 = 1 << 14;
    pub const DEFAULT: Budget = Budget::Precision {
        cov: DEFAULT_COV,
        limit: Limit::Work(DEFAULT_WORK),
    };

    /// Gives the budget for a number of samples, a coefficient of variation, both or neither.
    pub fn new(samples: Option<u64>, cov: Option<f64>) -> Budget {
        match (samples, cov) {
            (Some(samples), None) => Budget::Samples(samples),
            (Some(samples), Some(cov)) => Budget::Precision {
                cov,
                limit: Limit::Samples(samples),
            },
            (None, Some(cov)) => Budget::Precision {
                cov,
                limit: Limit::Work(10 * DEFAULT_WORK),
            },
            (None, None) => Budget::DEFAULT,
        }
    }

    pub fn cov(self) -> Option<f64> {
        match self {
            Budget::Samples(_) => None,
            Budget::Precision { cov, .. } => Some(cov),
        }
    }

    /// Gives a budget with no finer a precision than `least`, and a tenth of the default work.
    pub fn loosened(self, least: f64) -> Budget {
        Budget::Precision {
            cov: self.cov().map_or(least, |cov| cov.max(least)),
            limit: Limit::Work(DEFAULT_WORK / 10),
        }
    }

    /// Gives the budget for a first look, which a large or a fine one is cut down to.
    pub fn rough(self) -> Budget {
        let cov = self.cov().map_or(ROUGH_COV, |cov| cov.max(ROUGH_COV));
        match self {
            Budget::Samples(samples) if samples <= Budget::FIRST_ROUND => self,
            Budget::Samples(samples)
            | Budget::Precision {
                limit: Limit::Samples(samples),
                ..
            } => Budget::new(Some(samples.min(MOST_ROUGH_LIVES)), Some(cov)),
            Budget::Precision { .. } => self.loosened(cov),
        }
    }

    /// Gives the budget of one cell among several.
    pub fn shared_among(self, cells: usize) -> Budget {
        match self {
            Budget::Precision {
                cov,
                limit: Limit::Work(work),
            } => Budget::Precision {
                cov,
                limit: Limit::Work(work / (cells as u64).div_ceil(SHARES_EACH).max(1)),
            },
            other => other,
        }
    }

    /// Gives enough samples for the precision to hold in a share of 1%.
    pub fn for_shares(self) -> Budget {
        match self {
            Budget::Precision { cov, .. } => {
                Budget::Samples(((100.0 / (cov * cov)) as u64).min(self.most_lives(1000)))
            }
            samples => samples,
        }
    }

    /// Gives the most lives allowed, at `work` operations each.
    pub fn most_lives(self, work: u64) -> u64 {
        match self {
            Budget::Samples(samples)
            | Budget::Precision {
                limit: Limit::Samples(samples),
                ..
            } => samples,
            Budget::Precision {
                limit: Limit::Work(most),
                ..
            } => (most / (work + Budget::OVERHEAD))
                .max(FEWEST_LIVES)
                .next_multiple_of(LANES as u64),
        }
    }

    /// Gives the total to sample up to next, given the precision so far, or `None` when it is time
    /// to stop.
    pub fn next_total(self, lives: u64, reached: f64, work: u64) -> Option<u64> {
        let wanted = match self {
            Budget::Samples(samples) => samples,
            Budget::Precision { .. } if lives == 0 => Budget::FIRST_ROUND,
            Budget::Precision { cov, .. } if reached <= cov => return None,
            Budget::Precision { cov, .. } => {
                let growth =
                    (SPARE * (reached / cov) * (reached / cov)).clamp(GROWTH[0], GROWTH[1]);
                ((lives as f64 * growth) as u64).next_multiple_of(LANES as u64)
            }
        };
        let total = wanted.min(self.most_lives(work));
        (total > lives).then_some(total)
    }
}
