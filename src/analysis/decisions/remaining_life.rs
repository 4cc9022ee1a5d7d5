//! The time until a probability reaches its target.

use super::yearly::Yearly;
use crate::analysis::declare::*;
use crate::analysis::row;
use crate::model::{Call, Located, Outcome, Parameter, Record, Value};
use crate::stats::normal;
use crate::units::{Dimension, Unit, YEAR};

pub const REMAINING_LIFE: Analysis = row(
    "remaining_life",
    &[
        Parameter::required("series")
            .about("an annual or a cumulative probability, such as `life.annual`"),
        Parameter::optional("target").about("the probability that ends the life"),
        Parameter::optional("beta")
            .about("in place of `target`, the reliability index that ends it"),
        Parameter::optional("from").about("the time to count from; by default 0 yr"),
    ],
    "The time until a probability first reaches a target. A cumulative series is taken given no \
     failure before `from`.",
    remaining_life,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("value", "time until the target is reached").saying(SENTENCES),
        figure("end", "when the target is reached").measuring(Measure::Time),
    ],
    plots: &[],
    search_terms: &["RUL", "residual life", "service life"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Remaining life"),
    Sentence::answer(
        "Counted from <from|0 yr>, the time until the target[ of <target>][ of β = <beta>] is \
         reached[ by <series>] is {value}.",
    ),
    Sentence::answer("That is in the year {end:year}."),
];

fn remaining_life(call: &Call) -> Outcome<Value> {
    let yearly = Yearly::read(call.get("series")?)?;
    let target = read_target(call)?;
    let from = call.read("from", Located::time_in_life)?.unwrap_or(0.0);
    let last = yearly.times[yearly.times.len() - 1];
    let shown_last = Unit::year().show(last);
    if from >= last {
        let message = "`from` must come before the series ends";
        return Err(call
            .get("from")?
            .reject(message, format!("it ends at {shown_last}")));
    }

    let crossings = yearly
        .derive_at_bounds(|values| vec![crossing(values, yearly.is_cumulative, from, target)]);
    let mut end = crossings.map(|crossings| crossings[0]);
    if let Some(end) = &mut end
        && end.value.is_infinite()
    {
        end.low = end.low.min(last);
        let message = format!(
            "the target is not reached by {shown_last}, where the series ends, so only a lower \
             bound is known"
        );
        call.warn(message, "extend the series with a later `until`");
    }

    let remaining = end.map(|end| end.map(|time| time - from));
    Ok(Record::new()
        .with("value", call.figure_in(remaining, &Unit::year()))
        .with("end", call.figure_in(end, &Unit::year()))
        .into())
}

fn read_target(call: &Call) -> Outcome<f64> {
    let form = call.one_of(&["target", "beta"])?;
    let given = call.get(form)?;
    if form == "target" {
        given.settle(given.probability()?)
    } else {
        Ok(normal::cdf(-given.fixed(Dimension::NONE)?))
    }
}

/// The first time after `from` at which yearly values, joined by straight lines, reach a target.
fn crossing(values: &[f64], is_cumulative: bool, from: f64, target: f64) -> f64 {
    let first = (from / YEAR) as usize;
    let now = values[first] + (from / YEAR).fract() * (values[first + 1] - values[first]);
    let level = if is_cumulative {
        now + target * (1.0 - now)
    } else {
        target
    };
    if now >= level {
        return from;
    }

    let Some(year) = (first + 1..values.len()).find(|&year| values[year] >= level) else {
        return f64::INFINITY;
    };
    let overshoot = (values[year] - level) / (values[year] - values[year - 1]);
    (year as f64 - overshoot) * YEAR
}
