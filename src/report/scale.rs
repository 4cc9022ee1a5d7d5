//! From values to places along one side of a plot, with round ticks.

use crate::units::significant;

/// A log axis shows at most this many decades below its top.
const MOST_DECADES: f64 = 10.0;

pub struct Scale {
    is_log: bool,
    /// After the logarithm, where there is one.
    ends: [f64; 2],
    pixels: [f64; 2],
    pub ticks: Vec<f64>,
}

fn round_step(span: f64) -> f64 {
    let power = libm::pow(10.0, libm::log10(span / 6.0).floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|step| span / step <= 6.0)
        .unwrap_or(10.0 * power)
}

impl Scale {
    /// `is_tight` ends the axis at the values, and not at the ticks beyond them.
    pub fn new(
        values: impl Iterator<Item = f64>,
        wants_log: bool,
        is_tight: bool,
        pixels: [f64; 2],
    ) -> Scale {
        let values: Vec<f64> = values.filter(|value| value.abs() < 1e300).collect();
        let is_log = wants_log && values.iter().any(|&value| value > 0.0);
        let placed = || {
            values
                .iter()
                .filter(|&&value| !is_log || value > 0.0)
                .map(|&value| if is_log { libm::log10(value) } else { value })
        };
        let (mut low, mut high) = (
            placed().reduce(f64::min).unwrap_or(0.0),
            placed().reduce(f64::max).unwrap_or(1.0),
        );
        if high - low <= 1e-9 * high.abs().max(1e-290) {
            let room = if is_log || high == 0.0 {
                0.5
            } else {
                0.1 * high.abs()
            };
            (low, high) = (low - room, high + room);
        }
        low = if is_log {
            low.max(high - MOST_DECADES)
        } else {
            low
        };
        let step = if is_log {
            ((high - low) / 7.0).ceil()
        } else {
            round_step(high - low)
        };
        let [first, last] = [(low / step + 1e-9).floor(), (high / step - 1e-9).ceil()];
        let ends = if is_tight {
            [low, high]
        } else {
            [first * step, last * step]
        };
        let ticks = (0..=(last - first) as u32).map(|tick| (first + f64::from(tick)) * step);
        let ticks =
            ticks.filter(|tick| (ends[0] - 1e-9 * step..=ends[1] + 1e-9 * step).contains(tick));
        let mut ticks: Vec<f64> = ticks
            .map(|tick| if is_log { libm::pow(10.0, tick) } else { tick })
            .collect();
        if is_log && ends[1] - ends[0] <= 2.0 {
            let between = ticks
                .iter()
                .flat_map(|tick| [2.0 * tick, 5.0 * tick])
                .filter(|tick| libm::log10(*tick) < ends[1]);
            ticks.extend(between.collect::<Vec<f64>>());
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
            && (!self.is_log || value > 0.0 && libm::log10(value) >= self.ends[0] - 1e-9)
    }

    /// To a tenth of a pixel, and never off the axis.
    pub fn at(&self, value: f64) -> f64 {
        let share = (if self.is_log {
            libm::log10(value.max(0.0))
        } else {
            value
        } - self.ends[0])
            / (self.ends[1] - self.ends[0]);
        (10.0 * (self.pixels[0] + share.clamp(0.0, 1.0) * (self.pixels[1] - self.pixels[0])))
            .round()
            / 10.0
    }

    pub fn label(tick: f64) -> String {
        significant(tick + 0.0, 5)
    }
}
