//! A series of probabilities, read year by year.

use std::rc::Rc;

use super::money::Discount;
use crate::model::{LONGEST_LIFE, Located, Outcome, Series, SeriesKind};
use crate::stats::Estimate;
use crate::units::YEAR;

/// Reads a series, which must not be per storm.
pub fn per_year(argument: &Located) -> Outcome<Rc<Series>> {
    let series = argument.series()?;
    if series.is_per_storm {
        return Err(argument.reject(
            "this series is per storm, and a probability for a year is needed",
            "take out `per: \"storm\"`, and fix no load's value",
        ));
    }
    Ok(series)
}

/// The probability of a failure by some time, for a defence that had not failed at the start.
fn since(start: Estimate, by_then: Estimate) -> Estimate {
    let given = |start: f64, by_then: f64| (by_then - start) / (1.0 - start);
    let derived = Estimate::derived(&[start, by_then], |both| given(both[0], both[1]));
    let estimate = derived.unwrap_or_else(|| by_then.map(|by_then| given(start.value, by_then)));
    estimate.map(|probability| probability.max(0.0))
}

/// An annual or a cumulative probability of failure.
#[derive(Clone)]
pub struct Yearly {
    /// The times, which are a year apart.
    pub times: Vec<f64>,
    pub is_cumulative: bool,
    /// This is `None` until the series has been sampled.
    pub values: Option<Vec<Estimate>>,
}

impl Yearly {
    pub fn read(argument: &Located) -> Outcome<Yearly> {
        let series = per_year(argument)?;
        if !matches!(series.kind, SeriesKind::Annual | SeriesKind::Cumulative) {
            return Err(argument.reject(
                "this series is not an annual or a cumulative probability",
                "pass `life.annual` or `life.cumulative`, or give `series(…)` a `kind`",
            ));
        }

        let points = &series.axes[0].points;
        let first = points[0] / YEAR;
        let last = (points[points.len() - 1] / YEAR + 1e-9).floor();
        if first > 1.0 + 1e-9 || !(1.0..=LONGEST_LIFE).contains(&last) {
            return Err(argument.reject(
                "this series must start by 1 yr, and end between 1 and 1000 yr",
                "every year from the first is needed",
            ));
        }

        let times: Vec<f64> = (0..=last as u32)
            .map(|year| f64::from(year) * YEAR)
            .collect();
        let values = series.reader().map(|read| {
            // A series that starts after 0 yr has nothing at 0 yr.
            let at = |&time: &f64| {
                if time < 0.5 * points[0] {
                    Estimate::exact(0.0)
                } else {
                    read(&[time])
                }
            };
            times.iter().map(at).collect()
        });
        Ok(Yearly {
            times,
            is_cumulative: series.kind == SeriesKind::Cumulative,
            values,
        })
    }

    /// Starts at a later year. A cumulative series is then for a defence that has lasted so long.
    pub fn after(mut self, from: &Located) -> Outcome<Yearly> {
        let time = from.time_in_life()?;
        let starts = &self.times[..self.times.len() - 1];
        let Some(first) = starts.iter().position(|year| (year - time).abs() < 1.0) else {
            let message = "`from` must be a whole year before the series ends";
            return Err(from.reject(message, "write `from: 20 yr`"));
        };

        self.times.drain(..first);
        if let Some(values) = &mut self.values {
            values.drain(..first);
            if self.is_cumulative && values[0].value >= 1.0 {
                let message = "the defence is certain to have failed by then";
                return Err(from.reject(message, "choose an earlier year"));
            }
            if self.is_cumulative {
                let start = values[0];
                for by_then in values {
                    *by_then = since(start, *by_then);
                }
            }
        }
        Ok(self)
    }

    /// The probability of a failure in each year. It is 0 at the start, which is no year.
    fn failures(&self, values: &[f64]) -> Vec<f64> {
        let mut failures = vec![0.0];
        for pair in values.windows(2) {
            let earlier = if self.is_cumulative { pair[0] } else { 0.0 };
            failures.push(pair[1] - earlier);
        }
        failures
    }

    /// Works out some smooth functions of the values, with the intervals that the years' errors
    /// together give them.
    pub fn derive(&self, figures: impl Fn(&[f64]) -> Vec<f64>) -> Option<Vec<Estimate>> {
        let at_bounds = self.derive_at_bounds(&figures)?;
        let derived = Estimate::each_derived(self.values.as_ref()?, &figures);
        let both = derived.into_iter().zip(at_bounds);
        Some(
            both.map(|(derived, at_bounds)| derived.unwrap_or(at_bounds))
                .collect(),
        )
    }

    /// Works out some figures from the values, and again from the curve's lower and upper bounds.
    pub fn derive_at_bounds(&self, figures: impl Fn(&[f64]) -> Vec<f64>) -> Option<Vec<Estimate>> {
        let values = self.values.as_ref()?;
        let from =
            |part: fn(&Estimate) -> f64| figures(&values.iter().map(part).collect::<Vec<f64>>());
        let at_middle = from(|at| at.value);
        let at_low = from(|at| at.low);
        let at_high = from(|at| at.high);

        let estimate = |(index, value): (usize, f64)| {
            let low = value.min(at_low[index]).min(at_high[index]);
            let high = value.max(at_low[index]).max(at_high[index]);
            Estimate::between(low, value, high)
        };
        Some(at_middle.into_iter().enumerate().map(estimate).collect())
    }

    /// Works out one figure from the values, as [`Yearly::derive`] does.
    pub fn derive_one(&self, figure: impl Fn(&[f64]) -> f64) -> Option<Estimate> {
        Some(self.derive(|values| vec![figure(values)])?[0])
    }

    /// The discounted expected damage in each year, from the damage of a failure in each.
    pub fn damages(&self, values: &[f64], consequences: &[f64], discount: Discount) -> Vec<f64> {
        let years = self
            .failures(values)
            .into_iter()
            .zip(consequences)
            .enumerate();
        years
            .map(|(year, (failure, consequence))| failure * consequence * discount.over(year))
            .collect()
    }

    /// The discounted expected damage of all the years.
    pub fn total(&self, consequences: &[f64], discount: Discount) -> Option<Estimate> {
        self.derive_one(|values| self.damages(values, consequences, discount).iter().sum())
    }
}
