//! The maximum-likelihood fit, which is made on standardised data.

use libm::{exp, log, log1p};
use nalgebra::DMatrix;

use super::family::{Family, Parameters};
use crate::stats::minimise::{Minimum, minimise};

/// The member of a family that makes some data most likely.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(super) family: Family,
    /// The data, less `centre` and over `spread`.
    pub(super) values: Vec<f64>,
    /// The covariates over `covariate_span`, or none.
    pub(super) covariates: Vec<f64>,
    pub(super) centre: f64,
    pub(super) spread: f64,
    pub(super) covariate_span: f64,
    /// The best parameters for the standardised data, in the order of [`Fit::free`].
    pub(super) best: Vec<f64>,
    /// The negative log-likelihood of the standardised data at `best`.
    pub(super) least_misfit: f64,
    covariance: DMatrix<f64>,
}

impl Fit {
    /// Fits a family, or gives `None` if the search does not end at a proper maximum.
    ///
    /// The covariates, if there are any, start from 0.
    pub fn new(family: Family, values: &[f64], covariates: &[f64]) -> Option<Fit> {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let centre = if family == Family::Pareto { 0.0 } else { mean };
        let spread = values
            .iter()
            .map(|value| (value - centre).abs())
            .sum::<f64>()
            / values.len() as f64;
        let covariate_span = covariates.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let fit = Fit {
            family,
            values: values
                .iter()
                .map(|value| (value - centre) / spread)
                .collect(),
            covariates: covariates.iter().map(|own| own / covariate_span).collect(),
            centre,
            spread,
            covariate_span,
            best: Vec::new(),
            least_misfit: 0.0,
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
        let mut found = starts
            .into_iter()
            .map(|start| minimise(|free| fit.misfit(fit.parameters_of(free)), &fit.free(start)));
        let Minimum {
            point,
            value,
            covariance,
        } = found.find(|minimum| minimum.covariance.is_some())?;
        Some(Fit {
            best: point,
            least_misfit: value,
            covariance: covariance?,
            ..fit
        })
    }

    /// The variables that the search moves: the logarithm of the scale, and then whichever of the
    /// location, the shape and the trend the model has.
    fn free(&self, parameters: Parameters) -> Vec<f64> {
        let mut free = vec![log(parameters.scale)];
        if self.family != Family::Pareto {
            free.push(parameters.location);
        }
        if self.family != Family::Gumbel {
            free.push(parameters.shape);
        }
        if !self.covariates.is_empty() {
            free.push(parameters.trend);
        }
        free
    }

    /// The inverse of [`Fit::free`].
    pub(super) fn parameters_of(&self, free: &[f64]) -> Parameters {
        let mut free = free.iter().copied();
        let mut next = |has: bool| if has { free.next().unwrap_or(0.0) } else { 0.0 };
        Parameters {
            scale: exp(next(true)),
            location: next(self.family != Family::Pareto),
            shape: next(self.family != Family::Gumbel),
            trend: next(!self.covariates.is_empty()),
        }
    }

    pub(super) fn covariate(&self, index: usize) -> f64 {
        self.covariates.get(index).copied().unwrap_or(0.0)
    }

    /// The negative log-likelihood of the standardised data.
    pub(super) fn misfit(&self, parameters: Parameters) -> f64 {
        // Below a shape of -1 the likelihood has no maximum.
        if parameters.shape.is_nan() || parameters.shape <= -1.0 {
            return f64::INFINITY;
        }

        let unit = Parameters {
            scale: 1.0,
            location: 0.0,
            ..parameters
        };
        let term = |(index, &value): (usize, &f64)| {
            let location = parameters.at(self.covariate(index)).location;
            self.family
                .ln_density(unit, (value - location) / parameters.scale)
        };
        let sum: f64 = self.values.iter().enumerate().map(term).sum();
        self.values.len() as f64 * log(parameters.scale) - sum
    }

    fn unscaled(&self, standard: Parameters) -> Parameters {
        Parameters {
            location: self.spread * standard.location,
            scale: self.spread * standard.scale,
            shape: standard.shape,
            trend: standard.trend * self.spread / self.covariate_span,
        }
    }

    /// The fitted parameters, in the units of the data.
    pub fn parameters(&self) -> Parameters {
        let parameters = self.unscaled(self.parameters_of(&self.best));
        Parameters {
            location: parameters.location + self.centre,
            ..parameters
        }
    }

    /// The standard error of each parameter, from the observed information.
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

    /// How the parameters move with each of some independent standard normals.
    ///
    /// Each `scale` is a change in the logarithm of the scale.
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
        -self.least_misfit - self.values.len() as f64 * log(self.spread)
    }

    pub fn parameter_count(&self) -> usize {
        self.best.len()
    }

    /// Each value's variate under the fit, in increasing order.
    pub fn variates(&self) -> Vec<f64> {
        let best = self.parameters_of(&self.best);
        let mut variates: Vec<f64> = self
            .values
            .iter()
            .enumerate()
            .map(|(index, &value)| best.at(self.covariate(index)).variate(value))
            .collect();
        variates.sort_by(f64::total_cmp);
        variates
    }

    /// The statistic of Anderson and Darling (1954), which grows as the fit gets worse.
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
            best.at(self.covariate(index))
                .level(self.family.variate(uniform(index as u64)))
        };
        let values: Vec<f64> = (0..self.values.len()).map(value).collect();
        Fit::new(self.family, &values, &self.covariates)
    }
}
