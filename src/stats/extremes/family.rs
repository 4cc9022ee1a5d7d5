//! The extreme-value families, with a first guess at their parameters.
//!
//! The guess uses L-moments (Hosking, Wallis and Wood 1985; Hosking and Wallis 1987).

use libm::{exp, expm1, log, log1p};

/// A shape smaller than this is taken as zero, by which the formulas cannot divide.
const ZERO_SHAPE: f64 = 1e-100;

/// A family of extreme-value distributions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    /// The generalised extreme-value distribution.
    Gev,
    Gumbel,
    /// The generalised Pareto distribution, of the excesses over a threshold.
    Pareto,
}

/// The parameters of any family. Those that a family lacks are zero.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parameters {
    pub location: f64,
    pub scale: f64,
    pub shape: f64,
    /// The rise of the location for each unit of the covariate.
    pub trend: f64,
}

/// Computes `(exp(shape x) - 1) / shape`, which is `x` at a shape of zero.
pub(super) fn bend(x: f64, shape: f64) -> f64 {
    if shape.abs() < ZERO_SHAPE {
        x
    } else {
        expm1(shape * x) / shape
    }
}

/// The inverse of [`bend`].
fn straighten(x: f64, shape: f64) -> f64 {
    if shape.abs() < ZERO_SHAPE {
        x
    } else {
        log1p((shape * x).max(-1.0)) / shape
    }
}

impl Parameters {
    /// A level's standard Gumbel variate, or for a Pareto fit its standard exponential one.
    pub fn variate(self, level: f64) -> f64 {
        straighten((level - self.location) / self.scale, self.shape)
    }

    /// The inverse of [`Parameters::variate`].
    pub fn level(self, variate: f64) -> f64 {
        self.location + self.scale * bend(variate, self.shape)
    }

    /// The parameters at one value of the covariate.
    pub fn at(self, covariate: f64) -> Parameters {
        Parameters {
            location: self.location + self.trend * covariate,
            ..self
        }
    }
}

impl Family {
    /// The probability of a standard variate below this one.
    pub fn cdf(self, variate: f64) -> f64 {
        if self == Family::Pareto {
            -expm1(-variate)
        } else {
            exp(-exp(-variate))
        }
    }

    /// The inverse of [`Family::cdf`].
    pub fn variate(self, probability: f64) -> f64 {
        if self == Family::Pareto {
            -log1p(-probability)
        } else {
            -log(-log(probability))
        }
    }

    /// The logarithm of the density at a level.
    pub fn ln_density(self, parameters: Parameters, level: f64) -> f64 {
        let variate = parameters.variate(level);
        let decay = if self == Family::Pareto {
            0.0
        } else {
            exp(-variate)
        };
        let ln_standard = -(1.0 + parameters.shape) * variate - decay;
        if variate.is_finite() {
            ln_standard - log(parameters.scale)
        } else {
            f64::NEG_INFINITY
        }
    }

    /// A first guess at the parameters, from the first three L-moments.
    pub(super) fn start(self, values: &[f64]) -> Parameters {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let [b0, b1, b2] = [0, 1, 2].map(|order| probability_weighted_moment(&sorted, order));
        let mean = b0;
        let spread = 2.0 * b1 - b0;
        let skew = 6.0 * b2 - 6.0 * b1 + b0;

        if self == Family::Pareto {
            let shape = (2.0 - mean / spread).clamp(-0.5, 0.9);
            return Parameters {
                scale: mean * (1.0 - shape),
                shape,
                ..Parameters::default()
            };
        }

        // The tiny shape keeps the location, which divides by it, finite.
        let offset = 2.0 / (3.0 + skew / spread) - log(2.0) / log(3.0);
        let shape = if self == Family::Gumbel {
            1e-9
        } else {
            (-7.859 * offset - 2.9554 * offset * offset).clamp(-0.5, 0.9) + 1e-9
        };
        let gamma = libm::tgamma(1.0 - shape);
        let scale = spread / (bend(log(2.0), shape) * gamma);
        Parameters {
            location: mean - scale * (gamma - 1.0) / shape,
            scale,
            shape,
            trend: 0.0,
        }
    }
}

fn probability_weighted_moment(sorted: &[f64], order: u32) -> f64 {
    let count = sorted.len() as f64;
    let weight = |rank: f64| -> f64 {
        (0..order)
            .map(f64::from)
            .map(|less| (rank - less) / (count - 1.0 - less))
            .product()
    };
    let terms = sorted
        .iter()
        .enumerate()
        .map(|(rank, value)| value * weight(rank as f64));
    terms.sum::<f64>() / count
}
