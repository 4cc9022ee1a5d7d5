//! The time until a probability reaches its target.

use super::Yearly;
use crate::analysis::declare::*;
use crate::analysis::row;
use crate::model::{Call, Located, Outcome, Parameter, Record, Value};
use crate::units::{Dimension, Unit, YEAR};

pub const REMAINING_LIFE: Analysis = row(
    "remaining_life",
    &[
        Parameter::required("series"),
        Parameter::optional("target"),
        Parameter::optional("beta"),
        Parameter::optional("from"),
    ],
    "The time, `value`, from `from` (default 0 yr) until an annual or cumulative `series` first reaches a `target` probability, or \
     falls to the reliability index `beta`; `end` is when that is. A cumulative series is taken given no failure before `from`.",
    remaining_life,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("value", "time until the target is reached"),
        figure("end", "when that is"),
    ],
    plots: &[],
    search_terms: &["RUL", "residual life", "service life"],
};

fn remaining_life(call: &Call) -> Outcome<Value> {
    let (yearly, form) = (
        Yearly::read(call.get("series")?)?,
        call.one_of(&["target", "beta"])?,
    );
    let given = call.get(form)?;
    let target = if form == "target" {
        given.settle(given.probability()?)?
    } else {
        crate::stats::normal::cdf(-given.fixed(Dimension::NONE)?)
    };
    let (from, last) = (
        call.read("from", Located::time_in_life)?.unwrap_or(0.0),
        yearly.times[yearly.times.len() - 1],
    );
    if from >= last {
        return Err(call.get("from")?.reject(
            "`from` must come before the series ends",
            format!("it ends at {}", Unit::year().show(last)),
        ));
    }
    let crossing = |values: &[f64]| {
        let (first, share) = ((from / YEAR) as usize, (from / YEAR).fract());
        let now = values[first] + share * (values[first + 1] - values[first]);
        let level = if yearly.is_cumulative {
            now + target * (1.0 - now)
        } else {
            target
        };
        let within = |year: usize| {
            (year as f64 - (values[year] - level) / (values[year] - values[year - 1])) * YEAR
        };
        vec![if now >= level {
            from
        } else {
            (first + 1..values.len())
                .find(|&year| values[year] >= level)
                .map_or(f64::INFINITY, within)
        }]
    };
    let mut end = yearly.derive(crossing).map(|found| found[0]);
    if let Some(end) = end.as_mut().filter(|end| end.value.is_infinite()) {
        end.low = end.low.min(last);
        call.warn(
            format!(
                "the target is not reached by {}, where the series ends, so only a lower bound is known",
                Unit::year().show(last)
            ),
            "extend the series with a later `until`",
        );
    }
    Ok(Record::new()
        .with(
            "value",
            call.figure_in(end.map(|end| end.map(|time| time - from)), &Unit::year()),
        )
        .with("end", call.figure_in(end, &Unit::year()))
        .into())
}
