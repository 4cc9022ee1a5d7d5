//! From data to the maxima or excesses that are fitted.

use std::rc::Rc;

use crate::data::{MONTHS, calendar, start_of_month};
use crate::diagnostic::list_or;
use crate::engine::extremes::FEWEST_VALUES;
use crate::model::{Call, Column, Located, Outcome, Value};
use crate::stats::Bits;
use crate::stats::extremes::Family;
use crate::stats::peaks::{Block, blocks, storm_peaks};
use crate::units::{Dimension, Unit, YEAR};

/// A year whose readings cover less than this share of it may have missed its maximum.
const LEAST_COVERAGE: f64 = 0.8;
/// A warning names no more dropped years than this.
const MOST_NAMED: usize = 12;
const JANUARY: i64 = 1;

pub struct Sample {
    /// The maxima, or the excesses over the threshold.
    pub values: Vec<f64>,
    /// Each value's year, counted from the first. It is empty unless a trend is fitted.
    pub years: Vec<f64>,
    /// The threshold of peaks, and 0 for maxima.
    pub threshold: f64,
    /// The values in a year.
    pub rate: f64,
    pub missing: usize,
    pub unit: Unit,
    data: Rc<Column>,
    /// The least time between two storms.
    separation: f64,
}

impl Sample {
    pub fn read(call: &Call, family: Family) -> Outcome<Sample> {
        let data = call.get("data")?.column()?;
        let mut sample = Sample {
            values: Vec::new(),
            years: Vec::new(),
            threshold: 0.0,
            rate: 1.0,
            missing: data.missing(),
            unit: data.unit.clone(),
            data,
            separation: 0.0,
        };
        if family == Family::Pareto {
            sample.take_excesses(call)?;
            let hint = "lower the threshold, or use a longer record";
            sample.check(call, "peaks above the threshold", hint)?;
        } else {
            sample.take_maxima(call)?;
            let hint = "use a longer record, or fit storm peaks with \"gpd\"";
            sample.check(call, "annual maxima", hint)?;
        }
        Ok(sample)
    }

    /// All that decides a fit to this sample, and its return levels.
    pub fn key(&self) -> [Bits; 3] {
        [
            Bits::of(&self.values),
            Bits::of(&self.years),
            Bits::of(&[self.threshold, self.rate]),
        ]
    }

    /// How far each peak above a threshold passes it.
    pub fn excesses_over(&self, threshold: f64) -> Vec<f64> {
        let peaks = match &self.data.times {
            Some(times) => storm_peaks(times, &self.data.values, threshold, self.separation),
            None => self.data.present().filter(|&own| own > threshold).collect(),
        };
        peaks.iter().map(|peak| peak - threshold).collect()
    }

    /// Refuses values that are too few, or all the same.
    fn check(&self, call: &Call, noun: &str, hint_for_more: &str) -> Outcome<()> {
        let count = self.values.len();
        if count < FEWEST_VALUES {
            let message =
                format!("there are {count} {noun}, and a fit needs at least {FEWEST_VALUES}");
            return Err(call.give_up(message, hint_for_more));
        }
        if self.values.iter().all(|value| *value == self.values[0]) {
            return Err(call.give_up(
                format!("the {noun} are constant, so they have no distribution"),
                "check the column, and its codes for missing values",
            ));
        }
        Ok(())
    }

    fn take_excesses(&mut self, call: &Call) -> Outcome<()> {
        call.forbid(&["years", "trend", "year_start"], "\"gpd\"")?;
        self.threshold = call.get("threshold")?.fixed(self.unit.dimension)?;
        let given_span = call.read("span", |span| span.fixed_positive(Dimension::TIME))?;
        let span = match (&self.data.times, given_span) {
            (Some(times), _) => {
                self.separation = read_separation(call)?;
                given_span.unwrap_or_else(|| time_covered(times))
            }
            (None, Some(span)) => {
                call.forbid(&["separation"], "a list, which has no times")?;
                span
            }
            (None, None) => {
                return Err(call.fail(
                    "a list does not say how long its record is",
                    "add `span:`, as in `span: 30 yr`",
                ));
            }
        };

        self.values = self.excesses_over(self.threshold);
        self.rate = self.values.len() as f64 * YEAR / span;
        Ok(())
    }

    fn take_maxima(&mut self, call: &Call) -> Outcome<()> {
        call.forbid(&["threshold", "separation", "span"], "annual maxima")?;
        let has_trend = call.read("trend", Located::boolean)?.unwrap_or(false);
        let maxima = if let Some(times) = &self.data.times {
            maxima_of_readings(call, times, &self.data.values)?
        } else if let Some(years) = call.optional("years") {
            let maxima = maxima_with_years(call, years, &self.data.values)?;
            self.missing = self.data.values.len() - maxima.values.len();
            maxima
        } else {
            call.forbid(&["year_start"], "a list")?;
            Maxima {
                years: Vec::new(),
                values: self.data.present().collect(),
            }
        };
        self.values = maxima.values;

        if has_trend {
            let first = maxima.years.iter().copied().fold(f64::INFINITY, f64::min);
            self.years = maxima.years.iter().map(|year| year - first).collect();
            if self.years.iter().all(|year| *year == 0.0) && self.values.len() >= FEWEST_VALUES {
                return Err(call.fail("a trend needs the year of each value", "add `years:`"));
            }
        }
        Ok(())
    }
}

/// Annual maxima, with their years where those are known.
struct Maxima {
    years: Vec<f64>,
    values: Vec<f64>,
}

fn maxima_of_readings(call: &Call, times: &[i64], readings: &[f64]) -> Outcome<Maxima> {
    call.forbid(&["years"], "readings, which have their own dates")?;
    let month = call.read("year_start", read_month)?.unwrap_or(JANUARY);
    let (kept, dropped): (Vec<Block>, Vec<Block>) = years_of(times, month)
        .into_iter()
        .partition(|block| block.covered >= LEAST_COVERAGE * block.length);
    if !dropped.is_empty() {
        warn_of_dropped(call, &dropped);
    }

    let maximum = |block: &Block| {
        let own = &readings[block.readings.clone()];
        own.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    };
    Ok(Maxima {
        years: kept.iter().map(|block| block.year as f64).collect(),
        values: kept.iter().map(maximum).collect(),
    })
}

fn warn_of_dropped(call: &Call, dropped: &[Block]) {
    let named = dropped.iter().take(MOST_NAMED).map(|block| {
        let percent = (100.0 * block.covered / block.length).floor();
        format!("{} ({percent:.0}%)", block.year)
    });
    let message = format!(
        "{} years have under 80% coverage, and are dropped: {}",
        dropped.len(),
        list_or(named).replace(" or ", ", ")
    );
    call.warn(message, "a year with gaps may have missed its maximum");
}

/// Pairs a list of maxima with its years, and leaves out the rows that lack either.
fn maxima_with_years(call: &Call, given: &Located, values: &[f64]) -> Outcome<Maxima> {
    // Both are checked first, so that both errors are reported.
    let has_no_start = call.forbid(&["year_start"], "a list");
    let column = given.column();
    has_no_start?;
    let column = column?;

    let dimension = column.unit.dimension;
    let are_years = dimension.is_none() || dimension == Dimension::TIME;
    if column.values.len() != values.len() || !are_years {
        let message = format!("`years` must be {} years, one for each value", values.len());
        return Err(given.reject(message, "take both from the same table"));
    }

    let one_year = if dimension.is_none() { 1.0 } else { YEAR };
    let (years, values) = column
        .values
        .iter()
        .zip(values)
        .filter(|(year, value)| !year.is_nan() && !value.is_nan())
        .map(|(year, value)| (year / one_year, *value))
        .unzip();
    Ok(Maxima { years, values })
}

/// Cuts the times of some readings into years that start in a month.
fn years_of(times: &[i64], month: i64) -> Vec<Block> {
    let year_of = |time: i64| i64::from(calendar(time).year());
    let years = year_of(times[0]) - 1..year_of(times[times.len() - 1]) + 1;
    blocks(times, years, |year| start_of_month(year, month))
}

/// The length of a record, less its gaps.
fn time_covered(times: &[i64]) -> f64 {
    let years = years_of(times, JANUARY);
    years.iter().map(|year| year.covered).sum()
}

fn read_separation(call: &Call) -> Outcome<f64> {
    let Some(separation) = call.optional("separation") else {
        return Err(call.fail(
            "readings must be cut into storms",
            "say how far apart two storms are, as in `separation: 48 h`",
        ));
    };
    separation.settle(separation.not_negative(Dimension::TIME)?)
}

/// Reads a month by its number or its name.
fn read_month(given: &Located) -> Outcome<i64> {
    let Value::Text(name) = &given.value else {
        return Ok(given.whole(1, 12)? as i64);
    };
    let lower_case = Located {
        value: Value::text(&name.to_lowercase()),
        ..given.clone()
    };
    let months: Vec<(&str, i64)> = MONTHS.into_iter().zip(1..).collect();
    lower_case.choice(&months)
}
