//! The gamma distribution, as a function of `y = ln(x / shape)`.
//!
//! On that scale tiny shapes do not underflow and huge ones do not lose digits. The density follows
//! Loader (2000). The tails use the series and the continued fraction of Abramowitz and Stegun
//! (1964, 6.5.29 and 6.5.31).

use libm::{exp, expm1, lgamma, log, log1p};
use statrs::consts::EULER_MASCHERONI;
use statrs::function::evaluate::polynomial;

use super::continued_fraction::{FractionTerm, continued_fraction};
use super::normal::{self, LogTails, ROOT_TAU};

/// A tail needs about the square root of the shape in terms, so larger shapes are refused.
pub const LARGEST_SHAPE: f64 = 1e10;
/// This keeps the shapes that a Poisson count needs well below [`LARGEST_SHAPE`].
const LARGEST_POISSON_MEAN: f64 = 1e9;

pub(super) fn is_valid_shape(shape: f64) -> bool {
    shape > 0.0 && shape <= LARGEST_SHAPE
}

/// What Stirling's formula leaves out of `ln Γ(x)`.
pub fn stirling_error(x: f64) -> f64 {
    if x < 12.0 {
        return lgamma(x) - ((x - 0.5) * log(x) - x + log(ROOT_TAU));
    }
    let terms = [
        -691.0 / 360_360.0,
        1.0 / 1188.0,
        -1.0 / 1680.0,
        1.0 / 1260.0,
        -1.0 / 360.0,
        1.0 / 12.0,
    ];
    terms.iter().fold(0.0, |sum, term| sum / (x * x) + term) / x
}

/// `exp(y) - 1 - y`, without cancellation.
pub fn exp_remainder(y: f64) -> f64 {
    if y.abs() > 0.5 {
        return expm1(y) - y;
    }

    // The Taylor series, summed from its last term.
    let mut series = 1.0;
    for term in (3..=18).rev() {
        series = 1.0 + series * y / f64::from(term);
    }
    0.5 * y * y * series
}

/// `ln Γ(1 + x)`, without rounding `1 + x`.
pub fn ln_factorial(x: f64) -> f64 {
    const SERIES: [f64; 5] = [
        -EULER_MASCHERONI,
        0.822_467_033_424_113_2,
        -0.400_685_634_386_531_43,
        0.270_580_808_427_784_54,
        -0.207_385_551_028_673_98,
    ];
    if x.abs() < 1e-3 {
        x * polynomial(x, &SERIES)
    } else {
        lgamma(1.0 + x)
    }
}

/// The logarithm of the density of `y`.
pub fn ln_density(shape: f64, y: f64) -> f64 {
    -shape * exp_remainder(y) + log(shape.sqrt() / ROOT_TAU) - stirling_error(shape)
}

/// The logarithms of the two tails at `y`, and of the density there.
pub fn tails(shape: f64, y: f64) -> LogTails {
    let x = shape * exp(y);
    let density = ln_density(shape, y);
    if x == f64::INFINITY {
        return LogTails {
            lower: 0.0,
            upper: f64::NEG_INFINITY,
            density: f64::NEG_INFINITY,
        };
    }

    if x >= shape + 1.0 {
        let first = shape * expm1(y) + 1.0;
        let fraction = continued_fraction(first, |k| FractionTerm {
            above: k * (shape - k),
            below: first + 2.0 * k,
        });
        LogTails::from_lower(density - log(fraction), density).flipped()
    } else if shape < 1.0 {
        // Every part is of the size of the shape, so the upper tail survives being taken from 1.
        let series = log1p(shape * alternating_series(shape, x));
        let lower = shape * (y + log(shape)) - ln_factorial(shape) + series;
        LogTails::from_lower(lower, density)
    } else {
        LogTails::from_lower(density + log(positive_series(shape, x) / shape), density)
    }
}

/// The sum of `(-x)^k / (k! (shape + k))` from `k = 1`. Thirty terms are enough for `x` below 2.
fn alternating_series(shape: f64, x: f64) -> f64 {
    let mut term = 1.0;
    let mut sum = 0.0;
    for k in (1..=30).map(f64::from) {
        term *= -x / k;
        sum += term / (shape + k);
    }
    sum
}

/// The sum of `x^k / ((shape + 1) … (shape + k))` from `k = 0`.
fn positive_series(shape: f64, x: f64) -> f64 {
    let mut term = 1.0;
    let mut sum = 1.0;
    let mut divisor = shape;
    while term > 1e-18 * sum {
        divisor += 1.0;
        term *= x / divisor;
        sum += term;
    }
    sum
}

/// The normal score that has the same tails as `y`.
pub fn score(shape: f64, y: f64) -> f64 {
    if is_valid_shape(shape) && !y.is_nan() {
        tails(shape, y).score()
    } else {
        f64::NAN
    }
}

/// The value of `y` at a normal score.
///
/// A shape of zero is the constant 0, whose `y` may be any finite number.
pub fn quantile(shape: f64, score: f64) -> f64 {
    if !is_valid_shape(shape) {
        return if shape == 0.0 { 0.0 } else { f64::NAN };
    }

    // The search starts from Wilson and Hilferty's (1931) approximation, or from the power law
    // that holds near zero.
    let cube_root = 1.0 - 1.0 / (9.0 * shape) + score / (3.0 * shape.sqrt());
    let near_zero = (normal::ln_cdf(score) + ln_factorial(shape)) / shape - log(shape);
    let start = if cube_root > 0.0 {
        near_zero.max(3.0 * log(cube_root))
    } else {
        near_zero
    };
    let width = 1.0 / shape.sqrt().max(1.0);
    LogTails::invert(|y| tails(shape, y), score, start, width)
}

/// The count of a Poisson variable at a normal score.
pub fn poisson_quantile(mean: f64, score: f64) -> f64 {
    if !((0.0..=LARGEST_POISSON_MEAN).contains(&mean) && score.is_finite()) {
        return f64::NAN;
    }

    // A normal approximation with a correction for skew lands within a few counts.
    let mut count = (mean + mean.sqrt() * score + (score * score - 1.0) / 6.0)
        .round()
        .max(0.0);
    while count > 0.0 && score <= poisson_threshold(mean, count - 1.0) {
        count -= 1.0;
    }
    while score > poisson_threshold(mean, count) {
        count += 1.0;
    }
    count
}

/// The normal score above which a Poisson variable exceeds `count`.
pub fn poisson_threshold(mean: f64, count: f64) -> f64 {
    -score(count + 1.0, log(mean / (count + 1.0)))
}

/// The probability that a chi-square variable exceeds `statistic`.
pub fn chi_square_exceedance(statistic: f64, freedom: f64) -> f64 {
    exp(tails(freedom / 2.0, log(statistic / freedom)).upper)
}
