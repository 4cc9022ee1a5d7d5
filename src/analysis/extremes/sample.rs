//! From data to the maxima or excesses that are fitted.

use std::rc::Rc;

use crate::data::{MONTHS, calendar, start_of_month};
use crate::diagnostic::list_or;
use crate::model::{Call, Column, Located, Outcome, Value};
use crate::stats::Bits;
use crate::stats::extremes::Family;
use crate::stats::peaks::{Block, blocks, storm_peaks};
use crate::units::{Dimension, Unit, YEAR};

pub const FEWEST: usize = 10;
const LEAST_COVERAGE: f64 = 0.8;

pub struct Sample {
    /// Maxima, or excesses over the threshold.
    pub values: Vec<f64>,
    /// From the first, where there is a trend.
    pub years: Vec<f64>,
    pub floor: f64,
    /// A year.
    pub rate: f64,
    pub missing: usize,
    pub unit: Unit,
    data: Rc<Column>,
    separation: f64,
}

impl Sample {
    pub fn read(call: &Call, family: Family) -> Outcome<Sample> {
        let data = call.get("data")?.column()?;
        let mut sample = Sample {
            values: Vec::new(),
            years: Vec::new(),
            floor: 0.0,
            rate: 1.0,
            missing: data.missing(),
            unit: data.unit.clone(),
            data,
            separation: 0.0,
        };
        if family == Family::Pareto {
            sample.take_excesses(call)
        } else {
            sample.take_maxima(call)
        }?;
        let (count, noun) = (
            sample.values.len(),
            if family == Family::Pareto {
                "peaks above the threshold"
            } else {
                "annual maxima"
            },
        );
        if count < FEWEST {
            let hint = if family == Family::Pareto {
                "lower the threshold, or use a longer record"
            } else {
                "use a longer record, or fit storm peaks with \"gpd\""
            };
            return Err(call.give_up(
                format!("there are {count} {noun}, and a fit needs at least {FEWEST}"),
                hint,
            ));
        }
        if sample.values.iter().all(|value| *value == sample.values[0]) {
            return Err(call.give_up(
                format!("the {noun} are constant, so they have no distribution"),
                "check the column, and its codes for missing values",
            ));
        }
        Ok(sample)
    }

    /// All that decides a fit to this sample, and its return levels.
    pub fn key(&self) -> [Bits; 3] {
        [
            Bits::of(&self.values),
            Bits::of(&self.years),
            Bits::of(&[self.floor, self.rate]),
        ]
    }

    /// The peaks above a threshold.
    pub fn peaks(&self, threshold: f64) -> Vec<f64> {
        match &self.data.times {
            Some(times) => storm_peaks(times, &self.data.values, threshold, self.separation),
            None => self
                .data
                .present()
                .filter(|value| *value > threshold)
                .collect(),
        }
    }

    fn blocks(times: &[i64], month: i64) -> Vec<Block> {
        let [first, last] =
            [times[0], times[times.len() - 1]].map(|time| i64::from(calendar(time).year()));
        blocks(times, first - 1..last + 1, |year| {
            start_of_month(year, month)
        })
    }

    fn take_excesses(&mut self, call: &Call) -> Outcome<()> {
        call.forbid(&["years", "trend", "year_start"], "\"gpd\"")?;
        self.floor = call.get("threshold")?.fixed(self.unit.dimension)?;
        let span = match (
            &self.data.times,
            call.read("span", |span| span.fixed_positive(Dimension::TIME))?,
        ) {
            (Some(times), span) => {
                let separation = call.optional("separation").ok_or_else(|| {
                    call.fail(
                        "readings must be cut into storms",
                        "say how far apart two storms are, as in `separation: 48 h`",
                    )
                })?;
                self.separation = separation.settle(separation.not_negative(Dimension::TIME)?)?;
                span.unwrap_or_else(|| {
                    Sample::blocks(times, 1)
                        .iter()
                        .map(|block| block.covered)
                        .sum()
                })
            }
            (None, Some(span)) => call
                .forbid(&["separation"], "a list, which has no times")
                .map(|()| span)?,
            (None, None) => {
                return Err(call.fail(
                    "a list does not say how long its record is",
                    "add `span:`, as in `span: 30 yr`",
                ));
            }
        };
        self.values = self
            .peaks(self.floor)
            .iter()
            .map(|peak| peak - self.floor)
            .collect();
        self.rate = self.values.len() as f64 * YEAR / span;
        Ok(())
    }

    fn take_maxima(&mut self, call: &Call) -> Outcome<()> {
        call.forbid(&["threshold", "separation", "span"], "annual maxima")?;
        let has_trend = call.read("trend", Located::boolean)?.unwrap_or(false);
        let mut years: Vec<f64> = Vec::new();
        if let Some(times) = &self.data.times {
            call.forbid(&["years"], "readings, which have their own dates")?;
            let (kept, dropped): (Vec<Block>, Vec<Block>) =
                Sample::blocks(times, call.read("year_start", month)?.unwrap_or(1))
                    .into_iter()
                    .partition(|block| block.covered >= LEAST_COVERAGE * block.length);
            if !dropped.is_empty() {
                let named = dropped.iter().take(12).map(|block| {
                    format!(
                        "{} ({:.0}%)",
                        block.year,
                        (100.0 * block.covered / block.length).floor()
                    )
                });
                call.warn(
                    format!(
                        "{} years have under 80% coverage, and are dropped: {}",
                        dropped.len(),
                        list_or(named).replace(" or ", ", ")
                    ),
                    "a year with gaps may have missed its maximum",
                );
            }
            self.values = kept
                .iter()
                .map(|block| {
                    self.data.values[block.readings.clone()]
                        .iter()
                        .copied()
                        .fold(f64::NEG_INFINITY, f64::max)
                })
                .collect();
            years = kept.iter().map(|block| block.year as f64).collect();
        } else if let Some(given) = call.optional("years") {
            let column = call.forbid(&["year_start"], "a list").and(given.column())?;
            if column.values.len() != self.data.values.len()
                || ![Dimension::NONE, Dimension::TIME].contains(&column.unit.dimension)
            {
                return Err(given.reject(
                    format!(
                        "`years` must be {} years, one for each value",
                        self.data.values.len()
                    ),
                    "take both from the same table",
                ));
            }
            let rows = column
                .values
                .iter()
                .zip(self.data.values.iter())
                .filter(|(year, value)| !year.is_nan() && !value.is_nan());
            (years, self.values) = rows
                .map(|(year, value)| {
                    (
                        year / if column.unit.dimension.is_none() {
                            1.0
                        } else {
                            YEAR
                        },
                        *value,
                    )
                })
                .unzip();
            self.missing = column.values.len() - years.len();
        } else {
            self.values = call
                .forbid(&["year_start"], "a list")
                .map(|()| self.data.present().collect())?;
        }
        if has_trend {
            let first = years.iter().copied().fold(f64::INFINITY, f64::min);
            self.years = years.iter().map(|year| year - first).collect();
            if self.years.iter().all(|year| *year == 0.0) && self.values.len() >= FEWEST {
                return Err(call.fail("a trend needs the year of each value", "add `years:`"));
            }
        }
        Ok(())
    }
}

/// By its number or its name.
fn month(given: &Located) -> Outcome<i64> {
    match &given.value {
        Value::Text(name) => Located {
            value: Value::text(&name.to_lowercase()),
            ..given.clone()
        }
        .choice(&MONTHS.into_iter().zip(1..).collect::<Vec<(&str, i64)>>()),
        _ => Ok(given.whole(1, 12)? as i64),
    }
}
