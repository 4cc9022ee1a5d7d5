//! The beta distribution, as a function of the logit `y = ln(x / (1 - x))`.
//!
//! That scale keeps both ends accurate. The density follows Loader (2000), and the tails use the
//! continued fraction of Abramowitz and Stegun (1964, 26.5.8).

use libm::{exp, expm1, log, log1p};

use super::continued_fraction::{FractionTerm, continued_fraction};
use super::gamma::{exp_remainder, is_valid_shape, stirling_error};
use super::normal::{LogTails, ROOT_TAU};

/// The logarithm of the density of `y`.
pub fn ln_density(alpha: f64, beta: f64, y: f64) -> f64 {
    let total = alpha + beta;
    let offset = y - log(alpha / beta);
    // The logarithms of x and of 1 - x over their means; their linear terms cancel exactly.
    let ratio = |share: f64, rest: f64, offset: f64| match offset {
        ..-1.0 if share > 0.5 => -log(rest + share * exp(offset)),
        ..600.0 => -log1p(share * expm1(offset)),
        _ => -log(share) - offset,
    };
    let deviance = alpha * exp_remainder(ratio(beta / total, alpha / total, -offset))
        + beta * exp_remainder(ratio(alpha / total, beta / total, offset));
    let constant = stirling_error(total) - stirling_error(alpha) - stirling_error(beta);
    log((alpha * beta / total).sqrt() / ROOT_TAU) + constant - deviance
}

/// The logarithms of the two tails at `y`, and of the density there.
pub fn tails(alpha: f64, beta: f64, y: f64) -> LogTails {
    let density = ln_density(alpha, beta, y);
    let lower = |alpha: f64, beta: f64, y: f64| {
        let x = 1.0 / (1.0 + exp(-y));
        let fraction = continued_fraction(1.0, |k| {
            let half = (k / 2.0).floor();
            let above = if k % 2.0 == 0.0 {
                half * (beta - half)
            } else {
                -(alpha + half) * (alpha + beta + half)
            };
            FractionTerm {
                above: above * x / ((alpha + k - 1.0) * (alpha + k)),
                below: 1.0,
            }
        });
        LogTails::from_lower(density - log(alpha * fraction), density)
    };

    // The fraction converges quickly only on the nearer side of the mean.
    if y < log((alpha + 1.0) / (beta + 1.0)) {
        lower(alpha, beta, y)
    } else {
        lower(beta, alpha, -y).flipped()
    }
}

/// The normal score that has the same tails as `y`.
pub fn score(alpha: f64, beta: f64, y: f64) -> f64 {
    if !is_valid_shape(alpha) || !is_valid_shape(beta) {
        return f64::NAN;
    }
    if y.is_finite() {
        tails(alpha, beta, y).score()
    } else {
        y
    }
}

/// The value of `y` at a normal score.
pub fn quantile(alpha: f64, beta: f64, score: f64) -> f64 {
    if !is_valid_shape(alpha) || !is_valid_shape(beta) {
        return f64::NAN;
    }
    let width = (1.0 / alpha + 1.0 / beta).sqrt();
    let start = log(alpha / beta) + width * score;
    LogTails::invert(|y| tails(alpha, beta, y), score, start, width)
}
