//! Copulas of two quantities: fitting them, and the probability that both are exceeded.
//!
//! The fit is by maximum pseudo-likelihood (Genest, Ghoudi and Rivest 1995).

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use libm::{exp, expm1, lgamma, log, log1p};
use rayon::prelude::*;

use super::minimise::minimise_within;
pub use super::ranks::{kendall, pseudo_observations};
use super::{beta, normal};

/// A greater theta cannot be told from perfect dependence.
pub const LARGEST_THETA: f64 = 500.0;
/// Above this range of degrees of freedom, a Student copula cannot be told from a Gaussian one.
const DOF_RANGE: [f64; 2] = [1.0, 200.0];
/// The search for the strength scans its range in this many steps, and ends within the tolerance.
const STRENGTH_SCANS: u32 = 14;
const STRENGTH_TOLERANCE: f64 = 1e-8;
/// The search for the degrees of freedom is coarser, since each of its steps is a whole fit.
const DOF_SCANS: u32 = 5;
const DOF_TOLERANCE: f64 = 1e-3;
/// A fit this close to an end of its range is at the limit of its family.
const AT_LIMIT: f64 = 1e-4;

/// A family of copulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Gaussian,
    Student,
    Gumbel,
    Clayton,
    Frank,
}

/// A copula of two quantities.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub kind: Kind,
    /// The family's parameter of dependence: rho or theta.
    pub strength: f64,
    /// The degrees of freedom, which only a Student copula has.
    pub dof: f64,
}

/// The copula of one family that fits some data best.
#[derive(Clone, Copy, Debug)]
pub struct Fitted {
    pub pair: Pair,
    pub log_likelihood: f64,
    /// Whether the likelihood is greatest at the edge of what the family can express.
    pub is_at_limit: bool,
}

impl Fitted {
    /// Akaike's information criterion, by which the lowest is best.
    pub fn aic(&self) -> f64 {
        2.0 * (1.0 + f64::from(self.pair.kind == Kind::Student) - self.log_likelihood)
    }
}

/// The Student variate that has the same quantile as a normal score.
fn student_quantile(dof: f64, score: f64) -> f64 {
    dof.sqrt() * libm::sinh(beta::quantile(dof / 2.0, dof / 2.0, score) / 2.0)
}

/// Computes `ln(x^θ + y^θ)`, which would overflow if taken directly.
fn gumbel_sum(theta: f64, ln_x: f64, ln_y: f64) -> f64 {
    theta * ln_x.max(ln_y) + log1p(exp(-theta * (ln_x - ln_y).abs()))
}

/// Computes `ln(exp(θx) + exp(θy) - 1)`, which would overflow if taken directly.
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
    /// The log density at a point on the scale of [`Kind::transformed`], less the terms that
    /// [`Kind::marginal_term`] gives.
    fn ln_density(self, [x, y]: [f64; 2]) -> f64 {
        let theta = self.strength;
        match self.kind {
            Kind::Gaussian | Kind::Student => {
                let distance = (x - y) * (x - y) / (2.0 * (1.0 - theta))
                    + (x + y) * (x + y) / (2.0 * (1.0 + theta));
                let fall = if self.kind == Kind::Gaussian {
                    distance / 2.0
                } else {
                    (self.dof + 2.0) / 2.0 * log1p(distance / self.dof)
                };
                -0.5 * log((1.0 - theta) * (1.0 + theta)) - fall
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
                let y = if theta < 0.0 { 1.0 - y } else { y };
                let theta = theta.abs();
                log(-theta * expm1(-theta)) - theta * (x + y) - 2.0 * frank_depth(theta, x, y)
            }
        }
    }

    /// The probability that both exceed these normal scores.
    pub fn both_exceed(self, scores: [f64; 2]) -> f64 {
        let [u, v] = scores.map(|score| normal::cdf(-score));
        let [x, y] = scores.map(|score| -normal::ln_cdf(score));
        let theta = self.strength;
        if u.min(v) == 0.0 || u.max(v) == 1.0 {
            return u.min(v);
        }

        let both = match self.kind {
            Kind::Gumbel => u + v + expm1(-exp(gumbel_sum(theta, log(x), log(y)) / theta)),
            Kind::Clayton => {
                // The excess over independence, in a form that does not cancel in the far tail.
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
            Kind::Gaussian | Kind::Student => {
                (u + v - 1.0).max(0.0) + self.plackett_integral(scores)
            }
        };
        both.clamp(0.0, u.min(v))
    }

    /// How much the probability that both exceed rises as the correlation goes from -1 to rho.
    ///
    /// This is Plackett's (1954) integral, by the tanh-sinh rule (Takahasi and Mori 1974).
    fn plackett_integral(self, scores: [f64; 2]) -> f64 {
        // The terms beyond this reach are lost in rounding.
        const REACH: i32 = 100;
        const POINTS_PER_UNIT: f64 = 32.0;

        let is_student = self.kind == Kind::Student;
        let [a, b] = if is_student {
            scores.map(|score| student_quantile(self.dof, score))
        } else {
            scores
        };
        let width = libm::asin(self.strength) + FRAC_PI_2;
        let term = |index: i32| {
            let position = f64::from(index) / POINTS_PER_UNIT;
            let share = 1.0 / (1.0 + exp(-PI * libm::sinh(position)));
            let (sine, cosine) = libm::sincos(width * share / 2.0);
            let distance = (a - b) * (a - b) / (4.0 * cosine * cosine)
                + (a + b) * (a + b) / (4.0 * sine * sine);
            let height = if is_student {
                exp(-self.dof / 2.0 * log1p(distance / self.dof))
            } else {
                exp(-distance / 2.0)
            };
            if height.is_nan() {
                0.0
            } else {
                height * PI * libm::cosh(position) * share * (1.0 - share)
            }
        };
        width / TAU * (-REACH..=REACH).map(term).sum::<f64>() / POINTS_PER_UNIT
    }
}

impl Kind {
    /// A pseudo-observation on the scale where the family's density is simplest.
    fn transformed(self, dof: f64, u: f64) -> f64 {
        match self {
            Kind::Gaussian => normal::quantile(u),
            Kind::Student => student_quantile(dof, normal::quantile(u)),
            Kind::Gumbel => log(-log(u)),
            Kind::Clayton => -log(u),
            Kind::Frank => u,
        }
    }

    /// The part of the log density that one coordinate adds, whatever the strength.
    fn marginal_term(self, dof: f64, x: f64) -> f64 {
        match self {
            Kind::Gaussian => x * x / 2.0,
            Kind::Student => {
                (dof + 1.0) / 2.0 * log1p(x * x / dof)
                    + (lgamma(dof / 2.0 + 1.0) + lgamma(dof / 2.0)) / 2.0
                    - lgamma((dof + 1.0) / 2.0)
            }
            Kind::Gumbel => exp(x),
            Kind::Clayton | Kind::Frank => 0.0,
        }
    }

    /// The range of the free variable that the search moves in place of the strength.
    fn search_range(self) -> [f64; 2] {
        match self {
            Kind::Gaussian | Kind::Student => [-7.0, 7.0],
            Kind::Gumbel => [0.0, log(LARGEST_THETA)],
            Kind::Clayton => [-12.0, log(LARGEST_THETA)],
            Kind::Frank => [-6.9, 6.9],
        }
    }

    fn strength_at(self, free: f64) -> f64 {
        match self {
            Kind::Gaussian | Kind::Student => libm::tanh(free),
            Kind::Gumbel => exp(free).clamp(1.0, LARGEST_THETA),
            Kind::Clayton => exp(free).min(LARGEST_THETA),
            // The Frank density has no value at a theta of exactly zero.
            Kind::Frank => libm::sinh(free) + 1e-12,
        }
    }
}

/// Fits a family of copulas to pairs of pseudo-observations.
pub fn fit(kind: Kind, us: &[f64], vs: &[f64]) -> Fitted {
    if kind != Kind::Student {
        return fit_strength(kind, f64::NAN, us, vs);
    }
    let at = |ln_dof: f64| fit_strength(kind, exp(ln_dof), us, vs);
    let misfit = |ln_dof: f64| -at(ln_dof).log_likelihood;
    let best = minimise_within(misfit, DOF_RANGE.map(log), DOF_SCANS, DOF_TOLERANCE);
    at(best)
}

fn fit_strength(kind: Kind, dof: f64, us: &[f64], vs: &[f64]) -> Fitted {
    let points: Vec<[f64; 2]> = us
        .par_iter()
        .zip(vs)
        .map(|(&u, &v)| [kind.transformed(dof, u), kind.transformed(dof, v)])
        .collect();
    let pair = |free: f64| Pair {
        kind,
        strength: kind.strength_at(free),
        dof,
    };
    let log_likelihood = |free: f64| -> f64 {
        let pair = pair(free);
        points.iter().map(|&point| pair.ln_density(point)).sum()
    };

    let range = kind.search_range();
    let misfit = |free: f64| -log_likelihood(free);
    let best = minimise_within(misfit, range, STRENGTH_SCANS, STRENGTH_TOLERANCE);

    let margins: f64 = points
        .iter()
        .flatten()
        .map(|&x| kind.marginal_term(dof, x))
        .sum();
    Fitted {
        pair: pair(best),
        log_likelihood: log_likelihood(best) + margins,
        is_at_limit: range.iter().any(|end| (best - end).abs() < AT_LIMIT),
    }
}
