//! Sampled figures and their 95% intervals.

use super::normal;
use super::scatter::{self, REPLICATES, Scatter};

/// The number of standard errors in half of a 95% interval.
const COVERAGE: f64 = 1.959_963_984_540_054;

/// A figure less precise than this is too far from normal for its error to be carried through a
/// function's slope.
const MOST_LINEAR_COV: f64 = 0.25;

/// A figure with the 95% interval of its sampling error. An exact figure has no width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
    /// How its error goes with those of other figures, where that is known.
    pub scatter: Option<Scatter>,
}

impl Estimate {
    pub fn between(low: f64, value: f64, high: f64) -> Estimate {
        Estimate {
            value,
            low,
            high,
            scatter: None,
        }
    }

    pub fn exact(value: f64) -> Estimate {
        Estimate::between(value, value, value)
    }

    /// A figure whose error is normal, with this standard error.
    pub fn with_error(value: f64, standard_error: f64) -> Estimate {
        let half_width = COVERAGE * standard_error;
        Estimate::between(value - half_width, value, value + half_width)
    }

    pub fn scattered(self, scatter: Option<Scatter>) -> Estimate {
        Estimate { scatter, ..self }
    }

    /// Gives a smooth function of some figures, with the interval that their errors together give
    /// it.
    ///
    /// It gives `None` where it is not known how their errors go together. An input that is too
    /// rough for that may be there, if it moves the result little: its whole effect is then added.
    pub fn derived(inputs: &[Estimate], function: impl Fn(&[f64]) -> f64) -> Option<Estimate> {
        Estimate::each_derived(inputs, |point| vec![function(point)])[0]
    }

    /// Does the same for several functions at once.
    pub fn each_derived(
        inputs: &[Estimate],
        functions: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Vec<Option<Estimate>> {
        let centre: Vec<f64> = inputs.iter().map(|input| input.value).collect();
        let values = functions(&centre);

        let mut moved = vec![centre.clone(); REPLICATES];
        let mut ends = [centre.clone(), centre];
        for (place, input) in inputs
            .iter()
            .enumerate()
            .filter(|(_, input)| !input.is_exact())
        {
            match input
                .scatter
                .filter(|_| input.cov() < MOST_LINEAR_COV || input.is_symmetric())
            {
                Some(scatter) => {
                    for (point, deviation) in moved
                        .iter_mut()
                        .zip(scatter.deviations(input.standard_error()))
                    {
                        point[place] += deviation;
                    }
                }
                None => {
                    ends[0][place] = input.low;
                    ends[1][place] = input.high;
                }
            }
        }

        let moved: Vec<Vec<f64>> = moved.iter().map(|point| functions(point)).collect();
        let ends = ends.map(|end| functions(&end));
        let derive = |(place, &value): (usize, &f64)| {
            let deviations = std::array::from_fn(|replicate| moved[replicate][place] - value);
            let mut result = Estimate::with_error(value, scatter::length(&deviations));
            let roughest = (ends[0][place] - value)
                .abs()
                .max((ends[1][place] - value).abs());
            if !(result.half_width().is_finite() && roughest <= result.half_width()) {
                return None;
            }
            result.low -= roughest;
            result.high += roughest;
            Some(result.scattered(Scatter::of(&deviations)))
        };
        values.iter().enumerate().map(derive).collect()
    }

    fn is_symmetric(self) -> bool {
        (self.high + self.low - 2.0 * self.value).abs() <= 0.05 * self.half_width()
    }

    /// A figure that cannot be negative, with a standard error, as an interval that stays above 0.
    pub fn of_positive(value: f64, standard_error: f64) -> Estimate {
        let factor = libm::exp(COVERAGE * standard_error / value);
        if value > COVERAGE * standard_error {
            Estimate::between(value / factor, value, value * factor)
        } else {
            Estimate::with_error(value, standard_error).map(|end| end.max(0.0))
        }
    }

    /// The same for a probability.
    pub fn of_probability(value: f64, standard_error: f64) -> Estimate {
        Estimate::of_positive(value, standard_error).map(|end| end.min(1.0))
    }

    pub fn standard_error(self) -> f64 {
        self.half_width() / COVERAGE
    }

    /// The coefficient of variation: 0 for an exact figure, and infinite for a sampled 0.
    pub fn cov(self) -> f64 {
        if self.is_exact() {
            0.0
        } else {
            self.standard_error() / self.value.abs()
        }
    }

    pub fn is_exact(self) -> bool {
        self.low == self.high || self.value.is_nan()
    }

    pub fn half_width(self) -> f64 {
        if self.is_exact() {
            0.0
        } else {
            (self.high - self.low) / 2.0
        }
    }

    /// Applies a monotonic function.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Estimate {
        let first = function(self.low);
        let last = function(self.high);
        Estimate {
            value: function(self.value),
            low: first.min(last),
            high: first.max(last),
            scatter: if first <= last {
                self.scatter
            } else {
                self.scatter.map(Scatter::reversed)
            },
        }
    }

    /// The reliability index of a probability.
    pub fn reliability_index(self) -> Estimate {
        self.map(|probability| -normal::quantile(probability))
    }
}

impl From<f64> for Estimate {
    fn from(value: f64) -> Estimate {
        Estimate::exact(value)
    }
}

/// The sum of some samples' weights, and the sum of their squares. Unweighted samples weigh 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mass {
    pub weight: f64,
    pub square: f64,
}

impl Mass {
    /// The mass of this many unweighted samples.
    pub fn count(count: f64) -> Mass {
        Mass {
            weight: count,
            square: count,
        }
    }

    /// The mass of some weights, each taken relative to the greatest.
    pub fn of(weights: &[f64]) -> Mass {
        // Scaled, so that the squares of tiny weights do not underflow.
        let greatest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let scaled = || weights.iter().map(|weight| weight / greatest);
        Mass {
            weight: scaled().sum(),
            square: scaled().map(|weight| weight * weight).sum(),
        }
    }

    /// The number of unweighted samples that are worth as much (Kish 1965).
    pub fn effective(self) -> f64 {
        if self.square > 0.0 {
            self.weight * (self.weight / self.square)
        } else {
            0.0
        }
    }
}

impl std::ops::AddAssign for Mass {
    fn add_assign(&mut self, other: Mass) {
        self.weight += other.weight;
        self.square += other.square;
    }
}

/// The samples in which an event occurred, among those in which it could have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Proportion {
    pub hits: Mass,
    pub all: Mass,
}

impl Proportion {
    pub fn value(self) -> f64 {
        if self.all.weight > 0.0 {
            (self.hits.weight / self.all.weight).min(1.0)
        } else {
            0.0
        }
    }

    /// The number of unweighted samples that would give the same variance.
    fn trials(self) -> f64 {
        let p = self.value();
        if p == 0.0 || p == 1.0 {
            return self.all.effective();
        }
        let misses = (self.all.square - self.hits.square).max(0.0);
        let spread = self.hits.square * (1.0 - p) * (1.0 - p) + misses * p * p;
        p * (1.0 - p) * self.all.weight * (self.all.weight / spread)
    }

    /// The coefficient of variation, which is infinite until a hit is seen.
    pub fn cov(self) -> f64 {
        ((1.0 - self.value()) / (self.value() * self.trials()))
            .sqrt()
            .min(f64::INFINITY)
    }

    /// The proportion with Wilson's (1927) interval, which stays sound with few hits or none.
    pub fn estimate(self) -> Estimate {
        let value = self.value();
        let trials = self.trials();
        if trials == 0.0 {
            return Estimate::between(0.0, value, 1.0);
        }

        let weight = COVERAGE * COVERAGE / trials;
        let spread = (weight * value * (1.0 - value) + weight * weight / 4.0).sqrt();
        let high = (value + weight / 2.0 + spread) / (1.0 + weight);
        // The lower end would cancel if taken directly, so it comes from the product of the ends.
        let low = value * value / ((1.0 + weight) * high);
        Estimate::between(low.min(value), value, high.clamp(value, 1.0))
    }
}

/// Weighted sums of the powers of `x - centre`, from the zeroth to the fourth.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    centre: f64,
    weighted: [f64; 3],
    square_weighted: [f64; 5],
}

impl Moments {
    /// Starts with no samples. A centre near the mean keeps the sums from cancelling.
    pub fn about(centre: f64) -> Moments {
        Moments {
            centre,
            ..Moments::default()
        }
    }

    pub fn add(&mut self, x: f64, weight: f64) {
        let offset = x - self.centre;
        let powers = [
            1.0,
            offset,
            offset * offset,
            offset * offset * offset,
            offset * offset * (offset * offset),
        ];
        for (sum, power) in self.weighted.iter_mut().zip(powers) {
            *sum += weight * power;
        }
        for (sum, power) in self.square_weighted.iter_mut().zip(powers) {
            *sum += weight * weight * power;
        }
    }

    /// Adds the sums of other samples, which must have the same centre.
    pub fn merge(&mut self, other: &Moments) {
        for (sum, added) in self.weighted.iter_mut().zip(other.weighted) {
            *sum += added;
        }
        for (sum, added) in self.square_weighted.iter_mut().zip(other.square_weighted) {
            *sum += added;
        }
    }

    pub fn mass(&self) -> Mass {
        Mass {
            weight: self.weighted[0],
            square: self.square_weighted[0],
        }
    }

    /// The distance from the centre to the mean.
    fn shift(&self) -> f64 {
        self.weighted[1] / self.weighted[0]
    }

    fn variance(&self) -> f64 {
        (self.weighted[2] / self.weighted[0] - self.shift() * self.shift()).max(0.0)
    }

    /// The second central sum under squared weights.
    fn spread(&self) -> f64 {
        let [zeroth, first, second, ..] = self.square_weighted;
        let shift = self.shift();
        (second - 2.0 * shift * first + shift * shift * zeroth).max(0.0)
    }

    /// The standard error of the mean.
    pub fn mean_error(&self) -> f64 {
        self.spread().sqrt() / self.weighted[0]
    }

    pub fn mean(&self) -> Estimate {
        Estimate::with_error(self.centre + self.shift(), self.mean_error())
    }

    /// The standard deviation.
    ///
    /// The interval comes from the fourth moment, so it does not assume a normal shape.
    pub fn sd(&self) -> Estimate {
        let [zeroth, first, second, third, fourth] = self.square_weighted;
        let shift = self.shift();
        let central = fourth
            - shift
                * (4.0 * third - shift * (6.0 * second - shift * (4.0 * first - shift * zeroth)));
        let variance = self.variance();
        let scatter =
            (central - 2.0 * variance * self.spread() + variance * variance * zeroth).max(0.0);
        let unbiased = variance / (1.0 - 1.0 / self.mass().effective()).max(0.5);
        Estimate::with_error(unbiased, scatter.sqrt() / self.weighted[0])
            .map(|variance| variance.max(0.0).sqrt())
    }
}
