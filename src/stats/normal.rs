//! The standard normal distribution, accurate in both tails.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use libm::{erf, erfc, exp, expm1, log, log1p};

pub const ROOT_TAU: f64 = 2.506_628_274_631_000_7;
/// What rounding took from `FRAC_1_SQRT_2`.
const FRAC_1_SQRT_2_REST: f64 = -4.833_646_656_726_457e-17;

pub fn pdf(x: f64) -> f64 {
    let square = x * x;
    // The rounding error of the square would cost hundreds of ulps in the far tail.
    let rest = if square.is_finite() {
        x.mul_add(x, -square)
    } else {
        0.0
    };
    exp(-0.5 * square) * (1.0 - 0.5 * rest) / ROOT_TAU
}

pub fn cdf(x: f64) -> f64 {
    let scaled = -x * FRAC_1_SQRT_2;
    let rest = (-x).mul_add(FRAC_1_SQRT_2, -scaled) - x * FRAC_1_SQRT_2_REST;
    let correction = if (-40.0..-1.0).contains(&x) {
        1.0 - 2.0 * scaled * rest
    } else {
        1.0
    };
    0.5 * erfc(scaled) * correction
}

/// Mills' ratio: the exceedance over the density.
pub fn mills(x: f64) -> f64 {
    if x < 8.0 {
        return cdf(-x) / pdf(x);
    }
    1.0 / (1..=24)
        .rev()
        .fold(x, |rest, term| x + f64::from(term) / rest)
}

pub fn ln_cdf(x: f64) -> f64 {
    match x {
        0.0.. => log1p(-cdf(-x)),
        -30.0.. => log(cdf(x)),
        _ => log(mills(-x) / ROOT_TAU) - 0.5 * x * x,
    }
}

pub fn quantile(p: f64) -> f64 {
    match p {
        0.25..=0.75 => central_quantile(p - 0.5),
        0.0..0.25 => quantile_of_ln(log(p)),
        0.75..=1.0 => -quantile_of_ln(log(1.0 - p)),
        _ => f64::NAN,
    }
}

/// The quantile at one half plus `offset`.
pub fn central_quantile(offset: f64) -> f64 {
    (0..3).fold(offset * ROOT_TAU, |x, _| {
        let step = (offset - 0.5 * erf(x * FRAC_1_SQRT_2)) / pdf(x);
        x + step / (1.0 - 0.5 * x * step)
    })
}

/// The quantile of a probability given by its logarithm, which may lie far below the smallest number.
pub fn quantile_of_ln(ln_p: f64) -> f64 {
    match ln_p {
        f64::NEG_INFINITY => f64::NEG_INFINITY,
        _ if ln_p > -0.25 => -quantile_of_ln(log(-expm1(ln_p))),
        _ if ln_p > -2.0 * LN_2 => central_quantile(0.5 * expm1(ln_p + LN_2)),
        _ => {
            let square = -2.0 * ln_p;
            let start = -(square - log(square * std::f64::consts::TAU))
                .max(0.3)
                .sqrt();
            (0..3).fold(start, |x, _| {
                let ratio = mills(-x);
                let step = (ln_p - ln_cdf(x)) * ratio;
                let bend = if x < -1e4 { 1.0 / -x } else { x + 1.0 / ratio };
                x + step / (1.0 - 0.5 * step * bend)
            })
        }
    }
}

/// The standard Gumbel variate with the same quantile as the normal score `x`.
pub fn to_gumbel(x: f64) -> f64 {
    if x > 9.0 {
        -ln_cdf(-x)
    } else {
        -log(-ln_cdf(x))
    }
}

pub fn from_gumbel(gumbel: f64) -> f64 {
    if gumbel > 40.0 {
        -quantile_of_ln(-gumbel)
    } else {
        quantile_of_ln(-exp(-gumbel))
    }
}

/// The logarithms of a distribution's two tails and of its density at one point.
#[derive(Clone, Copy, Debug)]
pub struct LogTails {
    pub lower: f64,
    pub upper: f64,
    pub density: f64,
}

impl LogTails {
    pub fn from_lower(lower: f64, density: f64) -> LogTails {
        let upper = if lower < -LN_2 {
            log1p(-exp(lower))
        } else {
            log(-expm1(lower.min(0.0)))
        };
        LogTails {
            lower,
            upper,
            density,
        }
    }

    pub fn flipped(self) -> LogTails {
        LogTails {
            lower: self.upper,
            upper: self.lower,
            density: self.density,
        }
    }

    pub fn score(self) -> f64 {
        if self.lower < self.upper {
            quantile_of_ln(self.lower)
        } else {
            -quantile_of_ln(self.upper)
        }
    }

    /// The point whose normal score is `score`, solved in the smaller tail.
    pub fn invert(tails: impl Fn(f64) -> LogTails, score: f64, start: f64, width: f64) -> f64 {
        let target = ln_cdf(-score.abs());
        let gap = |x: f64| {
            let LogTails {
                lower,
                upper,
                density,
            } = tails(x);
            let (value, tail) = if score < 0.0 {
                (lower - target, lower)
            } else {
                (target - upper, upper)
            };
            super::root::Tangent {
                value,
                slope: exp(density - tail),
            }
        };
        if score.is_finite() {
            super::root::newton(gap, start, width)
        } else {
            score
        }
    }
}

/// The normal scores that divide outcomes of these weights, each taken from its smaller tail.
pub fn thresholds(weights: &[f64]) -> Vec<f64> {
    let running = |sum: &mut f64, weight: &f64| {
        *sum += weight;
        Some(*sum)
    };
    let from_top: Vec<f64> = weights.iter().rev().scan(0.0, running).collect();
    let score = |(below, above): (f64, &f64)| {
        if below < *above {
            quantile(below / (below + above))
        } else {
            -quantile(above / (below + above))
        }
    };
    weights
        .iter()
        .scan(0.0, running)
        .zip(from_top.iter().rev().skip(1))
        .map(score)
        .collect()
}
