//! Copulas of two quantities, on plain numbers: fitting them, and the probability that both are exceeded.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use libm::{exp, expm1, lgamma, log, log1p};
use rayon::prelude::*;

use super::minimise::minimise_within;
use super::{beta, normal};

pub const LARGEST_THETA: f64 = 500.0;
const DOF_RANGE: [f64; 2] = [1.0, 200.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Gaussian,
    Student,
    Gumbel,
    Clayton,
    Frank,
}

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub kind: Kind,
    /// Rho or theta.
    pub strength: f64,
    /// For a Student copula only.
    pub dof: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Fitted {
    pub pair: Pair,
    pub log_likelihood: f64,
    /// Whether the likelihood is greatest at the edge of what the family can express.
    pub is_at_limit: bool,
}

impl Fitted {
    pub fn aic(&self) -> f64 {
        2.0 * (1.0 + f64::from(self.pair.kind == Kind::Student) - self.log_likelihood)
    }
}

/// Average ranks over n + 1.
pub fn pseudo_observations(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut shares, mut below) = (vec![0.0; values.len()], 0);
    for ties in order.chunk_by(|&a, &b| values[a] == values[b]) {
        ties.iter().for_each(|&index| {
            shares[index] =
                (below as f64 + (ties.len() as f64 + 1.0) / 2.0) / (values.len() as f64 + 1.0)
        });
        below += ties.len();
    }
    shares
}

/// Kendall's tau-b of pseudo-observations, in n log n time (Knight 1966).
pub fn kendall(xs: &[f64], ys: &[f64]) -> f64 {
    let mut pairs: Vec<[f64; 2]> = xs.iter().zip(ys).map(|(&x, &y)| [x, y]).collect();
    let tied = |pairs: &[[f64; 2]], same: fn(&[f64; 2], &[f64; 2]) -> bool| {
        pairs
            .chunk_by(same)
            .map(|ties| (ties.len() * (ties.len() - 1) / 2) as f64)
            .sum::<f64>()
    };
    pairs.sort_by(|a, b| a[1].total_cmp(&b[1]));
    let in_y = tied(&pairs, |a, b| a[1] == b[1]);
    pairs.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (all, in_x, in_both) = (
        tied(&pairs, |_, _| true),
        tied(&pairs, |a, b| a[0] == b[0]),
        tied(&pairs, |a, b| a == b),
    );
    // A Fenwick tree over doubled ranks counts the earlier pairs with a greater y.
    let (mut seen, mut discordant) = (vec![0_u32; 2 * pairs.len() + 2], 0.0);
    for (before, [_, y]) in pairs.iter().enumerate() {
        let (rank, size) = (
            (y * 2.0 * (pairs.len() + 1) as f64).round() as usize,
            seen.len(),
        );
        let at_most: u32 = std::iter::successors(Some(rank), |place| {
            Some(place & (place - 1)).filter(|place| *place > 0)
        })
        .map(|place| seen[place])
        .sum();
        discordant += before as f64 - f64::from(at_most);
        std::iter::successors(Some(rank), |place| {
            Some(place + (place & place.wrapping_neg())).filter(|place| *place < size)
        })
        .for_each(|place| seen[place] += 1);
    }
    (all - in_x - in_y + in_both - 2.0 * discordant) / ((all - in_x) * (all - in_y)).sqrt()
}

fn student_quantile(dof: f64, score: f64) -> f64 {
    dof.sqrt() * libm::sinh(beta::quantile(dof / 2.0, dof / 2.0, score) / 2.0)
}

/// `ln(x^θ + y^θ)` and `ln(exp(θx) + exp(θy) - 1)`, which would overflow if taken directly.
fn gumbel_sum(theta: f64, ln_x: f64, ln_y: f64) -> f64 {
    theta * ln_x.max(ln_y) + log1p(exp(-theta * (ln_x - ln_y).abs()))
}

fn clayton_sum(theta: f64, x: f64, y: f64) -> f64 {
    theta * x.max(y) + log1p(-exp(-theta * (x - y).abs()) * expm1(-theta * x.min(y)))
}

/// The logarithm of the Frank density's denominator, for a positive theta.
fn frank_depth(theta: f64, u: f64, v: f64) -> f64 {
    let least = u.min(v);
    log(-exp(-theta * (u - least)) * expm1(-theta * v)
        - exp(-theta * (v - least)) * expm1(-theta * (1.0 - v)))
        - theta * least
}

impl Pair {
    /// At two pseudo-observations, on the scale that [`fit`] prepares for each family, without terms free of the strength.
    fn ln_density(self, [x, y]: [f64; 2]) -> f64 {
        let theta = self.strength;
        match self.kind {
            Kind::Gaussian | Kind::Student => {
                let distance = (x - y) * (x - y) / (2.0 * (1.0 - theta))
                    + (x + y) * (x + y) / (2.0 * (1.0 + theta));
                -0.5 * log((1.0 - theta) * (1.0 + theta))
                    - if self.kind == Kind::Gaussian {
                        distance / 2.0
                    } else {
                        (self.dof + 2.0) / 2.0 * log1p(distance / self.dof)
                    }
            }
            Kind::Gumbel => {
                let sum = gumbel_sum(theta, x, y);
                (theta - 1.0) * (x + y)
                    + (1.0 / theta - 2.0) * sum
                    + log(exp(sum / theta) + theta - 1.0)
                    - exp(sum / theta)
            }
            Kind::Clayton => {
                log1p(theta) + (1.0 + theta) * (x + y)
                    - (2.0 + 1.0 / theta) * clayton_sum(theta, x, y)
            }
            Kind::Frank => {
                let (theta, y) = (theta.abs(), if theta < 0.0 { 1.0 - y } else { y });
                log(-theta * expm1(-theta)) - theta * (x + y) - 2.0 * frank_depth(theta, x, y)
            }
        }
    }

    /// The probability that both exceed these normal scores.
    pub fn both_exceed(self, scores: [f64; 2]) -> f64 {
        let ([u, v], [x, y], theta) = (
            scores.map(|score| normal::cdf(-score)),
            scores.map(|score| -normal::ln_cdf(score)),
            self.strength,
        );
        if u.min(v) == 0.0 || u.max(v) == 1.0 {
            return u.min(v);
        }
        let both = match self.kind {
            Kind::Gumbel => u + v + expm1(-exp(gumbel_sum(theta, log(x), log(y)) / theta)),
            Kind::Clayton => {
                // The excess over independence, written so that it does not cancel in the far tail.
                let excess = expm1(-log1p(-expm1(-theta * x) * expm1(-theta * y)) / theta);
                if theta * x.min(y) > 20.0 {
                    u + v + expm1(-clayton_sum(theta, x, y) / theta)
                } else {
                    u * v + (1.0 - u) * (1.0 - v) * excess
                }
            }
            Kind::Frank if theta * u.min(v) > 1.0 => {
                (log(-expm1(-theta)) - frank_depth(theta, u, v)) / theta
            }
            Kind::Frank => -log1p(expm1(-theta * u) / expm1(-theta) * expm1(-theta * v)) / theta,
            // Plackett's (1954) integral over the correlation, from -1, by the tanh-sinh rule.
            Kind::Gaussian | Kind::Student => {
                let [a, b] = scores.map(|score| {
                    if self.kind == Kind::Student {
                        student_quantile(self.dof, score)
                    } else {
                        score
                    }
                });
                let width = libm::asin(theta) + FRAC_PI_2;
                let term = |position: f64| {
                    let share = 1.0 / (1.0 + exp(-PI * libm::sinh(position)));
                    let (sine, cosine) = libm::sincos(width * share / 2.0);
                    let distance = (a - b) * (a - b) / (4.0 * cosine * cosine)
                        + (a + b) * (a + b) / (4.0 * sine * sine);
                    let height = exp(if self.kind == Kind::Student {
                        -self.dof / 2.0 * log1p(distance / self.dof)
                    } else {
                        -distance / 2.0
                    });
                    if height.is_nan() {
                        0.0
                    } else {
                        height * PI * libm::cosh(position) * share * (1.0 - share)
                    }
                };
                (u + v - 1.0).max(0.0)
                    + width / TAU
                        * (-100..=100)
                            .map(|index| term(f64::from(index) / 32.0))
                            .sum::<f64>()
                        / 32.0
            }
        };
        both.clamp(0.0, u.min(v))
    }
}

/// By pseudo-likelihood.
pub fn fit(kind: Kind, us: &[f64], vs: &[f64]) -> Fitted {
    let at_dof = |dof: f64| {
        let scale = |u: f64| match kind {
            Kind::Gaussian => normal::quantile(u),
            Kind::Student => student_quantile(dof, normal::quantile(u)),
            Kind::Gumbel => log(-log(u)),
            Kind::Clayton => -log(u),
            Kind::Frank => u,
        };
        let points: Vec<[f64; 2]> = us
            .par_iter()
            .zip(vs)
            .map(|(&u, &v)| [scale(u), scale(v)])
            .collect();
        let margin = |x: f64| match kind {
            Kind::Gaussian => x * x / 2.0,
            Kind::Student => {
                (dof + 1.0) / 2.0 * log1p(x * x / dof)
                    + (lgamma(dof / 2.0 + 1.0) + lgamma(dof / 2.0)) / 2.0
                    - lgamma((dof + 1.0) / 2.0)
            }
            Kind::Gumbel => exp(x),
            Kind::Clayton | Kind::Frank => 0.0,
        };
        let (range, strength): ([f64; 2], fn(f64) -> f64) = match kind {
            Kind::Gaussian | Kind::Student => ([-7.0, 7.0], libm::tanh),
            Kind::Gumbel => ([0.0, log(LARGEST_THETA)], |free| {
                exp(free).clamp(1.0, LARGEST_THETA)
            }),
            Kind::Clayton => ([-12.0, log(LARGEST_THETA)], |free| {
                exp(free).min(LARGEST_THETA)
            }),
            Kind::Frank => ([-6.9, 6.9], |free| libm::sinh(free) + 1e-12),
        };
        let pair = |free: f64| Pair {
            kind,
            strength: strength(free),
            dof,
        };
        let log_likelihood = |free: f64| {
            points
                .iter()
                .map(|&point| pair(free).ln_density(point))
                .sum::<f64>()
        };
        let best = minimise_within(|free| -log_likelihood(free), range, 14, 1e-8);
        let margins: f64 = points.iter().flatten().map(|&x| margin(x)).sum();
        Fitted {
            pair: pair(best),
            log_likelihood: log_likelihood(best) + margins,
            is_at_limit: range.iter().any(|end| (best - end).abs() < 1e-4),
        }
    };
    if kind != Kind::Student {
        return at_dof(f64::NAN);
    }
    at_dof(exp(minimise_within(
        |free| -at_dof(exp(free)).log_likelihood,
        DOF_RANGE.map(log),
        5,
        1e-3,
    )))
}
