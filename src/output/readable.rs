//! Results as a reader wants them: with few digits, and with names in words.

use std::sync::Arc;

use super::{Field, Finding, inline};
use crate::model::Series;
use crate::stats::Estimate;
use crate::units::Unit;

/// The significant digits of a figure that has no interval to set them.
const USABLE_DIGITS: i32 = 4;
/// Figures are never shown with more digits than this.
const MOST_DIGITS: i32 = 6;
/// A figure below this is written without an exponent, so its last digits show in any case.
const WRITTEN_OUT: f64 = 1e7;
/// A level in metres keeps its centimetres, however far away its datum lies.
const DECIMALS_OF_A_METRE: i32 = 2;

pub fn to_digits(value: f64, digits: i32) -> f64 {
    let decimals = digits as usize - 1;
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}

/// Rounds a number that is in `unit`. A whole number, such as a count or a year, is kept.
pub fn usable(value: f64, unit: &Unit) -> f64 {
    if !value.is_normal() {
        return value;
    }
    let mut digits = USABLE_DIGITS;
    if value.abs() < WRITTEN_OUT {
        let mut needed = libm::log10(value.abs()).floor() as i32 + 1;
        if &*unit.symbol == "m" {
            needed += DECIMALS_OF_A_METRE;
        }
        digits = needed.clamp(USABLE_DIGITS, MOST_DIGITS);
    }

    // A probability that falls short of 1 must not read as a certainty.
    let short = to_digits(value, digits);
    if short == 1.0 && value < 1.0 {
        to_digits(value, MOST_DIGITS)
    } else {
        short
    }
}

/// Rounds a figure in SI for showing in `unit`. A sampled one is left to its interval.
pub fn rounded(estimate: Estimate, unit: &Unit) -> Estimate {
    if !estimate.is_exact() {
        return estimate;
    }
    Estimate::exact(unit.to_si(usable(unit.express(estimate.value), unit)))
}

fn rounded_series(series: &Series) -> Series {
    let mut series = series.clone();
    for value in series.values.iter_mut().flatten() {
        *value = rounded(*value, &series.unit);
    }
    for axis in &mut series.axes {
        let round = |&point: &f64| rounded(point.into(), &axis.unit).value;
        let points: Vec<f64> = axis.points.iter().map(round).collect();
        if points.is_sorted_by(|a, b| a < b) {
            axis.points = points;
        }
    }
    series
}

impl Finding {
    /// Gives the same with usable digits. It is for tables, and not for further arithmetic.
    pub fn rounded(&self) -> Finding {
        match self {
            Finding::Number(estimate, unit) => {
                Finding::Number(rounded(*estimate, unit), unit.clone())
            }
            Finding::Series(series) => Finding::Series(Arc::new(rounded_series(series))),
            _ => self.map_parts(Finding::rounded),
        }
    }

    /// Gives the same, with each axis called by the name in the scenario that it stands for.
    pub fn with_named_axes(&self) -> Finding {
        let mut result = self.clone();
        let Finding::Record(fields, _) = &mut result else {
            return result;
        };
        for field in fields {
            if let (Some(declared), Finding::Series(series)) = (field.declared, &mut field.finding)
            {
                for (place, path) in declared.axis_names.iter().enumerate() {
                    if let Some(name) = self.at(path) {
                        Arc::make_mut(series).axes[place].name = inline(name);
                    }
                }
            }
        }
        result
    }

    /// Gives the same with each declared field under its label, for a reader who knows no names.
    pub fn labelled(&self) -> Finding {
        let mut result = self.map_parts(Finding::labelled);
        match &mut result {
            Finding::Record(fields, _) => {
                for place in 0..fields.len() {
                    let label = self.label_of(&fields[place]);
                    let is_taken = fields.iter().any(|own| !own.is_detail && own.name == label);
                    if !label.is_empty() && !is_taken {
                        fields[place].name = label;
                    }
                }
            }
            Finding::Series(series) => {
                for axis in &mut Arc::make_mut(series).axes {
                    axis.name = axis_in_words(&axis.name).to_owned();
                }
            }
            _ => {}
        }
        result
    }

    fn label_of(&self, field: &Field) -> String {
        let Some(declared) = field.declared else {
            return String::new();
        };
        let label = declared.label.replace('`', "");
        match declared.subject.and_then(|path| self.at(path)) {
            Some(name) => format!("{}: {label}", inline(name)),
            None => label,
        }
    }

    fn map_parts(&self, change: impl Fn(&Finding) -> Finding) -> Finding {
        match self {
            Finding::List(items) => Finding::List(items.iter().map(change).collect()),
            Finding::Record(fields, plots) => {
                let changed = |field: &Field| Field {
                    name: field.name.clone(),
                    finding: change(&field.finding),
                    place: field.place.clone(),
                    ..*field
                };
                Finding::Record(fields.iter().map(changed).collect(), plots)
            }
            other => other.clone(),
        }
    }
}

/// The language calls time `t`, which means nothing to a reader of the results.
pub fn axis_in_words(name: &str) -> &str {
    if name == "t" { "time" } else { name }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_keeps_what_a_reader_needs() {
        let plain = |value| usable(value, &Unit::none());
        assert_eq!(plain(0.0285119), 0.02851);
        assert_eq!(plain(-1.32782e50), -1.328e50);
        assert_eq!(plain(12_345.0), 12_345.0);
        assert_eq!(plain(0.999987), 0.999987);
        let metre = Unit::si(crate::units::Dimension::LENGTH);
        assert_eq!(usable(1.31185, &metre), 1.312);
        assert_eq!(usable(102.3471, &metre), 102.35);
    }
}
