//! The integral and the quantiles of a smooth density with one peak, known only up to a factor.
//!
//! The density is sampled at even steps of a variable whose hyperbolic sine is the distance from
//! the peak. The trapezoidal rule is then very accurate, and long tails take few points.
//!
//! On a Gumbel density, the normal score of a quantile is right to 0.001 in the long tail. On the
//! steep side it is out by 0.01 at a score of -3, and by 0.04 at -7.

use libm::{cosh, exp, log, sinh};

use super::normal;

/// The step between samples near the peak, in standard deviations.
const STEP: f64 = 0.5;
/// Far from the peak, the logarithm of the step grows by this much from each sample to the next.
const GROWTH: f64 = 0.1;
/// Sampling ends where the log density has fallen this far, which is beyond a normal score of 8.5.
const DEEPEST_FALL: f64 = 42.0;
/// These limits only end a search that has gone wrong.
const MOST_SAMPLES_A_SIDE: i32 = 150;
const MOST_PEAK_STEPS: usize = 100;
/// For its quantiles, the density is interpolated in this many cells between two samples.
const CELLS: usize = 32;

/// A density, as samples of its logarithm.
pub struct Density {
    peak: Peak,
    /// The number of the first sample. The one at the peak is number 0.
    first: i32,
    /// The logarithm of the mass that each sample stands for.
    ln_masses: Vec<f64>,
}

impl Density {
    /// Samples a log density, given a guess at the place and the width of its peak.
    pub fn new(ln_density: impl Fn(f64) -> f64, start: f64, width: f64) -> Density {
        let ln_density = |x: f64| {
            let value = ln_density(x);
            if value.is_finite() {
                value
            } else {
                f64::NEG_INFINITY
            }
        };
        let peak = Peak::find(ln_density, start, width);
        let ln_mass = |number: i32| {
            let position = f64::from(number);
            ln_density(peak.at(position)) + log(peak.spacing(position))
        };

        let top = ln_mass(0);
        let side = |direction: i32| {
            let mut ln_masses = Vec::new();
            for number in 1..=MOST_SAMPLES_A_SIDE {
                // The floor keeps the interpolation finite beside a density of zero.
                let own = ln_mass(direction * number).max(top - 2.0 * DEEPEST_FALL);
                ln_masses.push(own);
                if own <= top - DEEPEST_FALL {
                    break;
                }
            }
            ln_masses
        };
        let mut ln_masses = side(-1);
        let first = -(ln_masses.len() as i32);
        ln_masses.reverse();
        ln_masses.push(top);
        ln_masses.extend(side(1));
        Density {
            peak,
            first,
            ln_masses,
        }
    }

    fn highest(&self) -> f64 {
        self.ln_masses.iter().copied().fold(f64::MIN, f64::max)
    }

    /// The logarithm of the integral.
    pub fn ln_total(&self) -> f64 {
        let highest = self.highest();
        highest + log(self.ln_masses.iter().map(|own| exp(own - highest)).sum())
    }

    /// The quantile at each of some normal scores. Each tail is summed from its own end.
    pub fn quantiles(&self, scores: &[f64]) -> Vec<f64> {
        let masses = self.cell_masses();
        let from_below = running_sums(masses.iter());
        let from_above = running_sums(masses.iter().rev());

        let quantile = |&score: &f64| {
            let cells = if score <= 0.0 {
                cells_holding(&from_below, normal::cdf(score))
            } else {
                masses.len() as f64 - cells_holding(&from_above, normal::cdf(-score))
            };
            self.peak.at(f64::from(self.first) + cells / CELLS as f64)
        };
        scores.iter().map(quantile).collect()
    }

    /// The relative mass of each cell, from a cubic through the logarithms of the samples.
    fn cell_masses(&self) -> Vec<f64> {
        let highest = self.highest();
        let rises: Vec<f64> = self
            .ln_masses
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect();
        let slope = |sample: usize| {
            let before = rises[sample.saturating_sub(1)];
            let after = rises[sample.min(rises.len() - 1)];
            // The limit keeps the cubic from overshooting beside a sudden fall.
            let limit = 3.0 * before.abs().min(after.abs()) + 1.0;
            before.midpoint(after).max(-limit).min(limit)
        };

        let mut masses = Vec::new();
        for (sample, rise) in rises.iter().enumerate() {
            for cell in 0..CELLS {
                let share = (cell as f64 + 0.5) / CELLS as f64;
                let bend =
                    (1.0 - share) * (slope(sample) - rise) - share * (slope(sample + 1) - rise);
                let ln_mass = self.ln_masses[sample] + share * (rise + (1.0 - share) * bend);
                masses.push(exp(ln_mass - highest));
            }
        }
        masses
    }
}

/// The sum of the first 0, 1, 2 and more masses.
fn running_sums<'a>(masses: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let mut sum = 0.0;
    let mut sums = vec![sum];
    for mass in masses {
        sum += mass;
        sums.push(sum);
    }
    sums
}

/// The number of cells, with a part of the last, that hold a share of the whole mass.
fn cells_holding(sums: &[f64], share: f64) -> f64 {
    let wanted = share * sums[sums.len() - 1];
    let whole = sums
        .partition_point(|&sum| sum <= wanted)
        .clamp(1, sums.len() - 1)
        - 1;
    whole as f64 + (wanted - sums[whole]) / (sums[whole + 1] - sums[whole])
}

/// Roughly where a density is highest, and its standard deviation there.
#[derive(Clone, Copy)]
struct Peak {
    place: f64,
    width: f64,
}

impl Peak {
    fn find(ln_density: impl Fn(f64) -> f64, mut place: f64, mut width: f64) -> Peak {
        let mut middle = ln_density(place);
        for _ in 0..MOST_PEAK_STEPS {
            let below = ln_density(place - width);
            let above = ln_density(place + width);
            // For a normal density, this is the square of `width` in standard deviations.
            let bend = 2.0 * middle - below - above;
            if below.max(above) > middle {
                place += if above > below { width } else { -width };
                middle = below.max(above);
                width *= 1.5;
            } else if bend > 4.0 {
                width /= 2.5;
            } else if bend < 0.25 {
                width *= 2.0;
            } else {
                return Peak {
                    place: place + width * (above - below) / (2.0 * bend),
                    width: width / bend.sqrt(),
                };
            }
        }
        Peak { place, width }
    }

    /// The place of a sample by its number, which need not be whole.
    fn at(self, position: f64) -> f64 {
        self.place + self.width * STEP * sinh(GROWTH * position) / GROWTH
    }

    /// The derivative of [`Peak::at`].
    fn spacing(self, position: f64) -> f64 {
        self.width * STEP * cosh(GROWTH * position)
    }
}
