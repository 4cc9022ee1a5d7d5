//! The return levels of an extreme-value fit, its parameters as terms, and its checks.

use std::sync::Arc;

use libm::{log, log1p, pow};
use rayon::prelude::*;

use crate::graph::{Graph, NodeId, Operation, Outside, Shape, Table, Term, Unary};
use crate::kernel::Seed;
use crate::stats::Estimate;
use crate::stats::extremes::{Family, Fit, Parameters, Posterior, Side};
use crate::units::YEAR;

/// A fit needs at least this many values.
pub const FEWEST_VALUES: usize = 10;
/// No level is given for a longer return period, in years.
const LONGEST_PERIOD: f64 = 1e9;
/// The samples simulated for a p-value. Each is a whole fit, so a long record gets fewer.
const SIMULATIONS: u64 = 199;
const SIMULATIONS_OF_LONG_RECORD: u64 = 59;
const LONG_RECORD: usize = 500;
/// The thresholds at which a fit to peaks is repeated.
const TRIAL_THRESHOLDS: usize = 12;

/// A fit, with what turns it into return levels.
#[derive(Clone)]
pub struct ReturnLevels {
    pub fit: Arc<Fit>,
    pub family: Family,
    /// The threshold of a fit to peaks, and otherwise 0.
    pub threshold: f64,
    /// The peaks or the maxima in a year.
    pub rate: f64,
    /// The years from the first of the record to the last, for which levels are stated.
    pub now: f64,
}

impl ReturnLevels {
    /// The standard variate of a return period in years, or NaN if it has no level.
    fn variate(&self, years: f64) -> f64 {
        if years > LONGEST_PERIOD {
            return f64::NAN;
        }
        match self.family {
            Family::Pareto if years * self.rate > 1.0 => log(years * self.rate),
            Family::Gev | Family::Gumbel if years > 1.0 => -log(-log1p(-1.0 / years)),
            Family::Pareto | Family::Gev | Family::Gumbel => f64::NAN,
        }
    }

    pub fn has_level(&self, years: f64) -> bool {
        !self.variate(years).is_nan()
    }

    /// The parameters in the last year of the record, with the threshold in the location.
    pub fn parameters(&self) -> Parameters {
        let mut parameters = self.fit.parameters().at(self.now);
        parameters.location += self.threshold;
        parameters
    }

    /// The level of a return period in years, or its 95% bound on a side.
    pub fn level(&self, years: f64, side: Option<Side>) -> f64 {
        let variate = self.variate(years);
        match side {
            Some(side) if !variate.is_nan() => {
                self.threshold + self.fit.bound(variate, self.now, side)
            }
            _ => self.parameters().level(variate),
        }
    }

    /// The parameters of greatest likelihood.
    pub fn fitted<'g>(&self, graph: &'g Graph) -> Terms<'g> {
        let best = self.parameters();
        let mut location = graph.constant(best.location);
        if best.trend != 0.0 {
            location = location + years_from_now(graph) * best.trend;
        }
        Terms {
            location,
            scale: graph.constant(best.scale),
            shape: graph.constant(best.shape),
        }
    }

    /// Parameters that follow their posterior, given a standard normal for each.
    pub fn drawn<'g>(
        &self,
        graph: &'g Graph,
        posterior: &Posterior,
        draws: &[NodeId],
    ) -> Terms<'g> {
        let look_up = |values: &[f64], scores: &[NodeId]| {
            let table = Table {
                axes: vec![posterior.scores.clone(); scores.len()],
                values: values.to_vec(),
                shape: Shape::Linear(vec![[Outside::Extend; 2]; scores.len()]),
                is_sampled: false,
            };
            graph.lookup(Arc::new(table), scores)
        };
        let axes = draws.len() - usize::from(posterior.peaks.is_some());
        let (on_grid, for_rate) = draws.split_at(axes);

        let shape = match &posterior.atanh_shape {
            Some(values) => look_up(values, &on_grid[..1]).unary(Unary::Tanh),
            None => graph.constant(0.0),
        };
        let scale = look_up(&posterior.ln_scale, on_grid).exp();
        let Some(peaks) = &posterior.peaks else {
            return Terms {
                location: graph.constant(self.threshold),
                scale,
                shape,
            };
        };

        let mut location = graph.constant(peaks.threshold);
        if let Some(values) = &posterior.trend {
            let years = years_from_now(graph) + (self.now - peaks.covariate);
            location = location + years * look_up(values, &on_grid[..axes - 1]);
        }
        let ln_rate = look_up(&peaks.ln_gamma, for_rate) - look_up(&peaks.ln_exposure, on_grid);
        Terms {
            location,
            scale,
            shape,
        }
        .greatest_of_peaks(ln_rate)
    }
}

/// A fit's time counts from the last year of its record.
fn years_from_now(graph: &Graph) -> Term<'_> {
    graph.input(Operation::Time) / YEAR
}

/// A fit's parameters as terms, which may be random or change with time.
#[derive(Clone, Copy)]
pub struct Terms<'g> {
    pub location: Term<'g>,
    pub scale: Term<'g>,
    pub shape: Term<'g>,
}

impl<'g> Terms<'g> {
    pub fn in_order(self) -> [Term<'g>; 3] {
        [self.location, self.scale, self.shape]
    }

    /// The GEV parameters of the greatest of Poisson peaks that have these Pareto parameters.
    pub fn greatest_of_peaks(self, ln_rate: Term<'g>) -> Terms<'g> {
        let Terms {
            location,
            scale,
            shape,
        } = self;
        let growth = shape * ln_rate;
        let is_exponential = shape.abs().less(1e-100);
        let rise = is_exponential.select(ln_rate, growth.exp_minus_one() / shape);
        Terms {
            location: location + scale * rise,
            scale: scale * growth.exp(),
            shape,
        }
    }
}

/// The p-value of the Anderson–Darling statistic, from refitting simulated samples.
pub fn p_value(fit: &Fit, count: usize) -> f64 {
    let runs = if count > LONG_RECORD {
        SIMULATIONS_OF_LONG_RECORD
    } else {
        SIMULATIONS
    };
    let simulated: Vec<f64> = (0..runs)
        .into_par_iter()
        .filter_map(|run| fit.refitted(|index| Seed(run).uniform(index)))
        .map(|refitted| refitted.anderson_darling())
        .collect();

    let statistic = fit.anderson_darling();
    let as_bad = simulated.iter().filter(|&&own| own >= statistic).count();
    (1 + as_bad) as f64 / (1 + simulated.len()) as f64
}

/// Other thresholds to try, from one median excess below this one up to where few peaks are left.
pub fn trial_thresholds(threshold: f64, excesses: &[f64]) -> Vec<f64> {
    let mut sorted = excesses.to_vec();
    sorted.sort_by(f64::total_cmp);
    let low = threshold - sorted[sorted.len() / 2];
    let high = threshold + sorted[sorted.len() - FEWEST_VALUES];
    (0..TRIAL_THRESHOLDS)
        .map(|index| low + (high - low) * index as f64 / TRIAL_THRESHOLDS as f64)
        .collect()
}

/// The mean excess over a threshold, which is straight in the threshold where a Pareto tail holds.
pub fn mean_excess(excesses: &[f64]) -> Estimate {
    let count = excesses.len() as f64;
    let mean = excesses.iter().sum::<f64>() / count;
    let squares: f64 = excesses
        .iter()
        .map(|excess| (excess - mean) * (excess - mean))
        .sum();
    Estimate::with_error(mean, (squares / (count * (count - 1.0))).sqrt())
}

/// The figures of a Pareto fit that do not change with the threshold, where such a tail holds.
pub struct Stability {
    pub shape: Estimate,
    /// The scale, carried back to the threshold of the main fit.
    pub modified_scale: Estimate,
}

impl Stability {
    /// Fits the excesses over a threshold that lies `offset` above the main one, if they allow it.
    pub fn of(excesses: &[f64], offset: f64) -> Option<Stability> {
        if excesses.len() < FEWEST_VALUES {
            return None;
        }
        let fit = Fit::new(Family::Pareto, excesses, &[])?;
        let best = fit.parameters();

        let change = |mode: &Parameters| best.scale * mode.scale - offset * mode.shape;
        let variance: f64 = fit.modes().iter().map(|mode| pow(change(mode), 2.0)).sum();
        Some(Stability {
            shape: Estimate::with_error(best.shape, fit.standard_errors().shape),
            modified_scale: Estimate::with_error(best.scale - best.shape * offset, variance.sqrt()),
        })
    }
}
