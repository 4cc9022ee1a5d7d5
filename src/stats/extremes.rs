//! Extreme-value distributions fitted by maximum likelihood (Coles 2001), on standardised data.

use libm::{exp, expm1, log, log1p};
use nalgebra::DMatrix;

use super::minimise::{Minimum, minimise};
use super::root::bracketed;

/// Half the 95% point of chi-square with one degree of freedom.
const PROFILE_DROP: f64 = 1.920_729_410_347_062;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Gev,
    Gumbel,
    /// Of the excesses over a threshold.
    Pareto,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Low,
    High,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Parameters {
    pub location: f64,
    pub scale: f64,
    pub shape: f64,
    /// Of the location, per unit of the covariate.
    pub trend: f64,
}

#[derive(Clone, Debug)]
pub struct Fit {
    family: Family,
    /// Standardised, with the covariates on a scale of 0 to 1, or empty.
    values: Vec<f64>,
    covariates: Vec<f64>,
    centre: f64,
    spread: f64,
    covariate_span: f64,
    /// In the order of [`Fit::free`].
    best: Vec<f64>,
    deviance: f64,
    covariance: DMatrix<f64>,
}

/// `(exp(shape x) - 1) / shape`, and its inverse.
fn bend(x: f64, shape: f64) -> f64 {
    if shape.abs() < 1e-100 {
        x
    } else {
        expm1(shape * x) / shape
    }
}

fn straighten(x: f64, shape: f64) -> f64 {
    if shape.abs() < 1e-100 {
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

    pub fn level(self, variate: f64) -> f64 {
        self.location + self.scale * bend(variate, self.shape)
    }

    pub fn at(self, covariate: f64) -> Parameters {
        Parameters {
            location: self.location + self.trend * covariate,
            ..self
        }
    }
}

impl Family {
    pub fn cdf(self, variate: f64) -> f64 {
        if self == Family::Pareto {
            -expm1(-variate)
        } else {
            exp(-exp(-variate))
        }
    }

    pub fn variate(self, probability: f64) -> f64 {
        if self == Family::Pareto {
            -log1p(-probability)
        } else {
            -log(-log(probability))
        }
    }

    pub fn ln_density(self, parameters: Parameters, level: f64) -> f64 {
        let variate = parameters.variate(level);
        let ln_standard = -(1.0 + parameters.shape) * variate
            - if self == Family::Pareto {
                0.0
            } else {
                exp(-variate)
            };
        if variate.is_finite() {
            ln_standard - log(parameters.scale)
        } else {
            f64::NEG_INFINITY
        }
    }

    /// From the first three L-moments (Hosking, Wallis and Wood 1985; Hosking and Wallis 1987).
    fn start(self, values: &[f64]) -> Parameters {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let count = sorted.len() as f64;
        let weighted = |order: u32| {
            sorted
                .iter()
                .zip(0..)
                .map(|(value, rank)| {
                    value
                        * (0..order)
                            .map(|less| {
                                (f64::from(rank) - f64::from(less))
                                    / (count - 1.0 - f64::from(less))
                            })
                            .product::<f64>()
                })
                .sum::<f64>()
                / count
        };
        let (mean, spread, skew) = (
            weighted(0),
            2.0 * weighted(1) - weighted(0),
            6.0 * weighted(2) - 6.0 * weighted(1) + weighted(0),
        );
        if self == Family::Pareto {
            let shape = (2.0 - mean / spread).clamp(-0.5, 0.9);
            return Parameters {
                scale: mean * (1.0 - shape),
                shape,
                ..Parameters::default()
            };
        }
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

impl Fit {
    /// Covariates, if any, start from 0. `None` where the search does not end at a proper maximum.
    pub fn new(family: Family, values: &[f64], covariates: &[f64]) -> Option<Fit> {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let centre = if family == Family::Pareto { 0.0 } else { mean };
        let spread = values
            .iter()
            .map(|value| (value - centre).abs())
            .sum::<f64>()
            / values.len() as f64;
        let covariate_span = covariates.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let (values, covariates) = (
            values
                .iter()
                .map(|value| (value - centre) / spread)
                .collect(),
            covariates
                .iter()
                .map(|covariate| covariate / covariate_span)
                .collect(),
        );
        let fit = Fit {
            family,
            values,
            covariates,
            centre,
            spread,
            covariate_span,
            best: Vec::new(),
            deviance: 0.0,
            covariance: DMatrix::zeros(0, 0),
        };
        let start = family.start(&fit.values);
        let starts = [
            start,
            Parameters {
                shape: 0.0,
                ..start
            },
            Parameters {
                shape: 0.2,
                scale: 2.0 * start.scale,
                ..start
            },
        ];
        let mut found = starts.into_iter().map(|start| {
            minimise(
                |free| fit.deviance_at(fit.parameters_of(free)),
                &fit.free(start),
            )
        });
        let Minimum {
            point,
            value,
            covariance,
        } = found.find(|minimum| minimum.covariance.is_some())?;
        Some(Fit {
            best: point,
            deviance: value,
            covariance: covariance?,
            ..fit
        })
    }

    /// The logarithm of the scale, then whichever of the location, the shape and the trend the model has.
    fn free(&self, parameters: Parameters) -> Vec<f64> {
        let has = [
            true,
            self.family != Family::Pareto,
            self.family != Family::Gumbel,
            !self.covariates.is_empty(),
        ];
        [
            log(parameters.scale),
            parameters.location,
            parameters.shape,
            parameters.trend,
        ]
        .into_iter()
        .zip(has)
        .filter(|(_, has)| *has)
        .map(|(value, _)| value)
        .collect()
    }

    fn parameters_of(&self, free: &[f64]) -> Parameters {
        let mut free = free.iter().copied();
        let mut next = |has: bool| if has { free.next().unwrap_or(0.0) } else { 0.0 };
        Parameters {
            scale: exp(next(true)),
            location: next(self.family != Family::Pareto),
            shape: next(self.family != Family::Gumbel),
            trend: next(!self.covariates.is_empty()),
        }
    }

    /// Minus the log-likelihood. Below a shape of -1 the likelihood has no maximum.
    fn deviance_at(&self, parameters: Parameters) -> f64 {
        let unit = Parameters {
            scale: 1.0,
            location: 0.0,
            ..parameters
        };
        let term = |(index, &value): (usize, &f64)| {
            self.family.ln_density(
                unit,
                (value
                    - parameters
                        .at(self.covariates.get(index).copied().unwrap_or(0.0))
                        .location)
                    / parameters.scale,
            )
        };
        if parameters.shape > -1.0 {
            self.values.len() as f64 * log(parameters.scale)
                - self.values.iter().enumerate().map(term).sum::<f64>()
        } else {
            f64::INFINITY
        }
    }

    fn unscaled(&self, standard: Parameters) -> Parameters {
        Parameters {
            location: self.spread * standard.location,
            scale: self.spread * standard.scale,
            shape: standard.shape,
            trend: standard.trend * self.spread / self.covariate_span,
        }
    }

    pub fn parameters(&self) -> Parameters {
        let parameters = self.unscaled(self.parameters_of(&self.best));
        Parameters {
            location: parameters.location + self.centre,
            ..parameters
        }
    }

    pub fn standard_errors(&self) -> Parameters {
        let errors: Vec<f64> = self
            .covariance
            .diagonal()
            .iter()
            .map(|variance| variance.sqrt())
            .collect();
        self.unscaled(Parameters {
            scale: errors[0] * exp(self.best[0]),
            ..self.parameters_of(&errors)
        })
    }

    /// How the parameters move with each of some independent standard normals. Each `scale` is a change in its logarithm.
    pub fn modes(&self) -> Vec<Parameters> {
        let factor = self
            .covariance
            .clone()
            .cholesky()
            .map_or(DMatrix::zeros(0, 0), |factor| factor.l());
        let mode = |column: Vec<f64>| Parameters {
            scale: column[0],
            ..self.unscaled(self.parameters_of(&column))
        };
        factor
            .column_iter()
            .map(|column| mode(column.iter().copied().collect()))
            .collect()
    }

    pub fn log_likelihood(&self) -> f64 {
        -self.deviance - self.values.len() as f64 * log(self.spread)
    }

    pub fn parameter_count(&self) -> usize {
        self.best.len()
    }

    /// The 95% profile-likelihood bound of the level at a variate and a covariate.
    pub fn bound(&self, variate: f64, covariate: f64, side: Side) -> f64 {
        let side = if side == Side::Low { -1.0 } else { 1.0 };
        let (best, covariate) = (
            self.parameters_of(&self.best),
            covariate / self.covariate_span,
        );
        let level = best.at(covariate).level(variate);
        // The level takes the place of the scale, or of the location where it lies too near that for the scale to matter.
        let fixes_scale = self.family == Family::Pareto || variate > 1.0;
        let with_level = |others: &[f64], level: f64| {
            let mut free = others.to_vec();
            free.insert(usize::from(!fixes_scale), 0.0);
            let own = self.parameters_of(&free);
            let rise = level - own.at(covariate).location;
            if fixes_scale {
                Parameters {
                    scale: rise / bend(variate, own.shape),
                    ..own
                }
            } else {
                Parameters {
                    location: rise - own.scale * bend(variate, own.shape),
                    ..own
                }
            }
        };
        let mut others = self.best.clone();
        others.remove(usize::from(!fixes_scale));
        let profile = |level: f64, start: &[f64]| {
            minimise(|others| self.deviance_at(with_level(others, level)), start)
        };

        let (mut inside, mut step) = (
            level,
            best.scale * (1.0 + variate.abs()) / (self.values.len() as f64).sqrt(),
        );
        for _ in 0..200 {
            let (next, found) = (inside + side * step, profile(inside + side * step, &others));
            if !found.value.is_finite() {
                step /= 2.0;
            } else if found.value < self.deviance + PROFILE_DROP {
                (inside, others, step) = (next, found.point, step * 1.5);
            } else {
                let gap = |level: f64| {
                    Some(profile(level, &others).value)
                        .filter(|value| value.is_finite())
                        .unwrap_or(f64::MAX)
                        - self.deviance
                        - PROFILE_DROP
                };
                return self.centre + self.spread * bracketed(gap, [inside, next], 1e-7 * step);
            }
            if (inside - level).abs() > 1e6 || step < 1e-12 {
                break;
            }
        }
        if step < 1e-12 {
            self.centre + self.spread * inside
        } else {
            side * f64::INFINITY
        }
    }

    /// Each value's variate under the fit, in increasing order.
    pub fn variates(&self) -> Vec<f64> {
        let best = self.parameters_of(&self.best);
        let mut variates: Vec<f64> = self
            .values
            .iter()
            .enumerate()
            .map(|(index, &value)| {
                best.at(self.covariates.get(index).copied().unwrap_or(0.0))
                    .variate(value)
            })
            .collect();
        variates.sort_by(f64::total_cmp);
        variates
    }

    pub fn anderson_darling(&self) -> f64 {
        let probabilities: Vec<f64> = self
            .variates()
            .into_iter()
            .map(|variate| self.family.cdf(variate).clamp(1e-300, 1.0 - 1e-16))
            .collect();
        let count = probabilities.len() as f64;
        let terms = probabilities
            .iter()
            .zip(probabilities.iter().rev())
            .zip(0..)
            .map(|((low, high), rank)| (2.0 * f64::from(rank) + 1.0) * (log(*low) + log1p(-high)));
        -count - terms.sum::<f64>() / count
    }

    /// The fit to a sample drawn from this one, at the given uniform numbers.
    pub fn refitted(&self, uniform: impl Fn(u64) -> f64) -> Option<Fit> {
        let best = self.parameters_of(&self.best);
        let value = |index: usize| {
            best.at(self.covariates.get(index).copied().unwrap_or(0.0))
                .level(self.family.variate(uniform(index as u64)))
        };
        Fit::new(
            self.family,
            &(0..self.values.len()).map(value).collect::<Vec<f64>>(),
            &self.covariates,
        )
    }
}
