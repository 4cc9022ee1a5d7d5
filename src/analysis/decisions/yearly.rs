//! A series of probabilities read year by year, and discounting.

use crate::model::{Call, Located, Outcome, SeriesKind};
use crate::stats::Estimate;
use crate::units::{Dimension, YEAR};

/// What a sum a year from now is worth today.
#[derive(Clone, Copy, Debug)]
pub struct Discount(pub f64);

impl Discount {
    pub fn read(call: &Call) -> Outcome<Discount> {
        let rate = |rate: &Located| {
            rate.settle(
                rate.term_that(Dimension::NONE, "be from 0% to below 100%", |rate| {
                    rate.between(0.0, 0.999)
                })?,
            )
        };
        Ok(Discount(
            1.0 / (1.0 + call.read("discount", rate)?.unwrap_or(0.0)),
        ))
    }

    pub fn over(self, years: usize) -> f64 {
        libm::pow(self.0, years as f64)
    }
}

pub fn per_year(argument: &Located) -> Outcome<std::rc::Rc<crate::model::Series>> {
    Some(argument.series()?)
        .filter(|series| !series.is_per_storm)
        .ok_or_else(|| {
            argument.reject(
                "this series is per storm, and a probability for a year is needed",
                "take out `per: \"storm\"`, and fix no load's value",
            )
        })
}

pub struct Yearly {
    /// A year apart.
    pub times: Vec<f64>,
    pub is_cumulative: bool,
    /// `None` until the series has been sampled.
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
        let (points, is_cumulative) = (
            &series.axes[0].points,
            series.kind == SeriesKind::Cumulative,
        );
        let (first, last) = (
            points[0] / YEAR,
            (points[points.len() - 1] / YEAR + 1e-9).floor(),
        );
        if first > 1.0 + 1e-9 || !(1.0..=crate::model::LONGEST_LIFE).contains(&last) {
            return Err(argument.reject(
                "this series must start by 1 yr, and end between 1 and 1000 yr",
                "every year from the first is needed",
            ));
        }
        let times: Vec<f64> = (0..=last as u32)
            .map(|year| f64::from(year) * YEAR)
            .collect();
        let values = series.reader().map(|read| {
            times
                .iter()
                .map(|&time| {
                    if time < 0.5 * points[0] {
                        0.0.into()
                    } else {
                        read(&[time])
                    }
                })
                .collect()
        });
        Ok(Yearly {
            times,
            is_cumulative,
            values,
        })
    }

    /// From a later year on. A cumulative series is then for a defence that has lasted so long.
    pub fn after(mut self, from: &Located) -> Outcome<Yearly> {
        let time = from.time_in_life()?;
        let first = self
            .times
            .iter()
            .position(|year| (year - time).abs() < 1.0)
            .filter(|first| first + 1 < self.times.len());
        let first = first.ok_or_else(|| {
            from.reject(
                "`from` must be a whole year before the series ends",
                "write `from: 20 yr`",
            )
        })?;
        self.times.drain(..first);
        if let Some(values) = &mut self.values {
            values.drain(..first);
            let failed = if self.is_cumulative {
                values[0].value
            } else {
                0.0
            };
            if failed >= 1.0 {
                return Err(from.reject(
                    "the defence is certain to have failed by then",
                    "choose an earlier year",
                ));
            }
            values
                .iter_mut()
                .for_each(|own| *own = own.map(|value| (value - failed) / (1.0 - failed)));
        }
        Ok(self)
    }

    /// The probability of a failure in each year. It is 0 at the start, which is no year.
    pub fn failures(&self, values: &[f64]) -> Vec<f64> {
        let later = values
            .windows(2)
            .map(|pair| pair[1] - if self.is_cumulative { pair[0] } else { 0.0 });
        std::iter::once(0.0).chain(later).collect()
    }

    /// Figures made from the values. Their intervals come from moving the whole curve to either edge of its own.
    pub fn derive(&self, figures: impl Fn(&[f64]) -> Vec<f64>) -> Option<Vec<Estimate>> {
        let values = self.values.as_ref()?;
        let from =
            |part: fn(&Estimate) -> f64| figures(&values.iter().map(part).collect::<Vec<f64>>());
        let (middle, one, other) = (from(|at| at.value), from(|at| at.low), from(|at| at.high));
        let edges = middle.into_iter().zip(one).zip(other);
        Some(
            edges
                .map(|((value, a), b)| Estimate {
                    value,
                    low: value.min(a).min(b),
                    high: value.max(a).max(b),
                })
                .collect(),
        )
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

    pub fn total(&self, consequences: &[f64], discount: Discount) -> Option<Estimate> {
        Some(
            self.derive(|values| vec![self.damages(values, consequences, discount).iter().sum()])?
                [0],
        )
    }
}
