//! How many lives to sample.

use crate::kernel::LANES;

/// Operations that may be spent on the default precision: a few seconds' worth. A stated `cov:` may spend ten times more.
const DEFAULT_WORK: u64 = 10_000_000_000;

const FIRST_ROUND: u64 = 1 << 14;
/// However dear a life is, fewer than this say too little to be worth reporting.
const FEWEST_LIVES: u64 = 1 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Budget {
    Samples(u64),
    /// Until this coefficient of variation is reached, or the limit.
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
    pub const DEFAULT: Budget = Budget::Precision {
        cov: 0.02,
        limit: Limit::Work(DEFAULT_WORK),
    };

    pub fn cov(self) -> Option<f64> {
        if let Budget::Precision { cov, .. } = self {
            Some(cov)
        } else {
            None
        }
    }

    /// With no finer a precision than this, and a tenth of the work.
    pub fn loosened(self, least: f64) -> Budget {
        Budget::Precision {
            cov: self.cov().map_or(least, |cov| cov.max(least)),
            limit: Limit::Work(DEFAULT_WORK / 10),
        }
    }

    /// One cell's budget. It is more than its even share, since most cells need far less.
    pub fn shared_among(self, cells: usize) -> Budget {
        match self {
            Budget::Precision {
                cov,
                limit: Limit::Work(work),
            } => Budget::Precision {
                cov,
                limit: Limit::Work(work / (cells as u64).div_ceil(10)),
            },
            other => other,
        }
    }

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

    /// Enough samples for the precision to hold in a share of 1%.
    pub fn for_shares(self) -> Budget {
        match self {
            Budget::Precision { cov, .. } => {
                Budget::Samples(((100.0 / (cov * cov)) as u64).min(self.most_lives(1000)))
            }
            samples => samples,
        }
    }

    /// The most lives allowed, at `work` operations each.
    pub fn most_lives(self, work: u64) -> u64 {
        match self {
            Budget::Samples(samples)
            | Budget::Precision {
                limit: Limit::Samples(samples),
                ..
            } => samples,
            // Drawing and tallying cost about as much as this many operations.
            Budget::Precision {
                limit: Limit::Work(most),
                ..
            } => (most / (work + 16))
                .max(FEWEST_LIVES)
                .next_multiple_of(LANES as u64),
        }
    }

    /// The total to sample up to next, given the precision so far. `None` when it is time to stop.
    pub fn next_total(self, lives: u64, reached: f64, work: u64) -> Option<u64> {
        let wanted = match self {
            Budget::Samples(samples) => samples,
            Budget::Precision { .. } if lives == 0 => FIRST_ROUND,
            Budget::Precision { cov, .. } if reached <= cov => return None,
            Budget::Precision { cov, .. } => {
                let growth = (1.1 * (reached / cov) * (reached / cov)).clamp(1.2, 16.0);
                ((lives as f64 * growth) as u64).next_multiple_of(LANES as u64)
            }
        };
        Some(wanted.min(self.most_lives(work))).filter(|total| *total > lives)
    }
}
