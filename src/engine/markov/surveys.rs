//! Fits a gamma process to measured losses, by maximum likelihood.

use libm::{exp, log, pow};

use super::graded::ChiSquare;
use crate::stats::gamma;
use crate::stats::minimise::minimise;

/// Two parameters need more increments than that.
const FEWEST_INCREMENTS: usize = 3;
/// With a greater shape, the losses show no scatter beyond rounding.
const LARGEST_SHAPE: f64 = 1e6;
/// The chi-square test has at least this many increments to a class, and at most so many classes.
const FEWEST_IN_CLASS: usize = 5;
const MOST_CLASSES: usize = 10;

/// The change between two surveys of one asset.
pub struct Increment {
    /// The growth in the age, in years, raised to the process's power.
    pub exposure: f64,
    pub loss: f64,
}

impl Increment {
    /// The logarithm of the loss over its mean.
    fn ln_ratio(&self, rate: f64) -> f64 {
        log(self.loss / (rate * self.exposure))
    }
}

/// A gamma process, by its loss in one unit of exposure.
pub struct Fit {
    pub mean: f64,
    pub shape: f64,
    /// The standard errors of those two.
    pub mean_error: f64,
    pub shape_error: f64,
    pub log_likelihood: f64,
    /// The sum of squares by which the mean misses the increments.
    pub residual: f64,
    pub check: ChiSquare,
}

/// Fits the process, or gives `None` if the increments are too few or too regular.
pub fn fit(increments: &[Increment]) -> Option<Fit> {
    let total = |term: &dyn Fn(&Increment) -> f64| increments.iter().map(term).sum::<f64>();
    // Whatever the shape, the likelihood is greatest where the mean rate is the observed one.
    let exposure = total(&|each| each.exposure);
    let rate = total(&|each| each.loss) / exposure;

    let misfit = |ln_shape: &[f64]| {
        let shape = exp(ln_shape[0]);
        -total(&|each| {
            gamma::ln_density(shape * each.exposure, each.ln_ratio(rate)) - log(each.loss)
        })
    };
    let scatter = total(&|each| each.exposure * gamma::exp_remainder(each.ln_ratio(rate)));
    let best = minimise(misfit, &[log(increments.len() as f64 / (2.0 * scatter))]);
    let shape = exp(best.point[0]);
    if increments.len() < FEWEST_INCREMENTS || best.covariance.is_none() || shape > LARGEST_SHAPE {
        return None;
    }

    Some(Fit {
        mean: rate,
        shape,
        mean_error: rate / (shape * exposure).sqrt(),
        shape_error: shape * best.standard_error(0),
        log_likelihood: -best.value,
        residual: total(&|each| pow(each.loss - rate * each.exposure, 2.0)),
        check: chi_square(increments, rate, shape),
    })
}

/// Each increment's place in its own distribution is uniform if the model is right.
fn chi_square(increments: &[Increment], rate: f64, shape: f64) -> ChiSquare {
    let classes = (increments.len() / FEWEST_IN_CLASS).clamp(1, MOST_CLASSES);
    let mut counts = vec![0.0; classes];
    for each in increments {
        let place = exp(gamma::tails(shape * each.exposure, each.ln_ratio(rate)).lower);
        counts[((place * classes as f64) as usize).min(classes - 1)] += 1.0;
    }

    let expected = increments.len() as f64 / classes as f64;
    let term = |seen: &f64| pow(seen - expected, 2.0) / expected;
    ChiSquare {
        statistic: counts.iter().map(term).sum(),
        // The total and the two parameters each take one.
        freedom: classes.saturating_sub(3),
    }
}
