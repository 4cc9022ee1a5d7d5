//! From values to places along one side of a plot, with round ticks.

use crate::units::significant;

/// A log axis shows at most this many decades below its top.
const MOST_DECADES: f64 = 10.0;
/// With more steps between ticks than these, the labels would crowd each other.
const MOST_STEPS: f64 = 6.0;
const MOST_LOG_STEPS: f64 = 7.0;
/// A value beyond this would overflow when the axis is rounded outwards.
const LARGEST: f64 = 1e300;
/// A value that misses a tick by less than this share of a step is on it.
const ROUNDING: f64 = 1e-9;

pub struct Scale {
    is_log: bool,
    /// The values at the two ends, or their logarithms on a log axis.
    ends: [f64; 2],
    pixels: [f64; 2],
    pub ticks: Vec<f64>,
}

fn round_step(span: f64) -> f64 {
    let power = libm::pow(10.0, libm::log10(span / MOST_STEPS).floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|step| span / step <= MOST_STEPS)
        .unwrap_or(10.0 * power)
}

/// Gives the least and the greatest value, moved apart if they are the same.
fn extent(values: &[f64], is_log: bool) -> [f64; 2] {
    let mut low = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let mut high = values.iter().copied().reduce(f64::max).unwrap_or(1.0);
    if high - low <= ROUNDING * high.abs().max(1e-290) {
        let room = if is_log || high == 0.0 {
            0.5
        } else {
            0.1 * high.abs()
        };
        low -= room;
        high += room;
    }
    if is_log {
        low = low.max(high - MOST_DECADES);
    }
    [low, high]
}

/// Turns exponents into ticks. A short axis also gets ticks at 2 and 5 times each power of ten.
fn log_ticks(exponents: &[f64], [low, high]: [f64; 2]) -> Vec<f64> {
    let mut ticks: Vec<f64> = exponents.iter().map(|&at| libm::pow(10.0, at)).collect();
    if high - low <= 2.0 {
        let between: Vec<f64> = ticks
            .iter()
            .flat_map(|tick| [2.0 * tick, 5.0 * tick])
            .filter(|&tick| libm::log10(tick) < high)
            .collect();
        ticks.extend(between);
    }
    ticks
}

impl Scale {
    /// `is_tight` ends the axis at the values, and not at the ticks beyond them.
    pub fn new(
        values: impl Iterator<Item = f64>,
        wants_log: bool,
        is_tight: bool,
        pixels: [f64; 2],
    ) -> Scale {
        let mut values: Vec<f64> = values.filter(|value| value.abs() < LARGEST).collect();
        let is_log = wants_log && values.iter().any(|&value| value > 0.0);
        if is_log {
            values.retain(|&value| value > 0.0);
            values = values.into_iter().map(libm::log10).collect();
        }

        let [low, high] = extent(&values, is_log);
        let step = if is_log {
            ((high - low) / MOST_LOG_STEPS).ceil()
        } else {
            round_step(high - low)
        };
        let first = (low / step + ROUNDING).floor();
        let last = (high / step - ROUNDING).ceil();
        let ends = if is_tight {
            [low, high]
        } else {
            [first * step, last * step]
        };

        let on_axis = ends[0] - ROUNDING * step..=ends[1] + ROUNDING * step;
        let mut ticks: Vec<f64> = (0..=(last - first) as u32)
            .map(|tick| (first + f64::from(tick)) * step)
            .filter(|tick| on_axis.contains(tick))
            .collect();
        if is_log {
            ticks = log_ticks(&ticks, ends);
        }
        Scale {
            is_log,
            ends,
            pixels,
            ticks,
        }
    }

    /// Whether a value has a place: 0 has none on a log axis.
    pub fn shows(&self, value: f64) -> bool {
        value.is_finite()
            && (!self.is_log || value > 0.0 && libm::log10(value) >= self.ends[0] - ROUNDING)
    }

    /// Gives a value's place to a tenth of a pixel, and never off the axis.
    pub fn at(&self, value: f64) -> f64 {
        let value = if self.is_log {
            libm::log10(value.max(0.0))
        } else {
            value
        };
        let [low, high] = self.ends;
        let share = ((value - low) / (high - low)).clamp(0.0, 1.0);

        let [start, end] = self.pixels;
        let pixel = start + share * (end - start);
        (10.0 * pixel).round() / 10.0
    }

    pub fn label(tick: f64) -> String {
        // Adding zero turns -0 into 0.
        significant(tick + 0.0, 5)
    }
}
