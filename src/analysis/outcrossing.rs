//! The rate at which a Gaussian load crosses a threshold from below.

use super::row;
use super::study::read_years;
use crate::analysis::declare::*;
use crate::diagnostic::Severity;
use crate::engine::outcrossing::{Undefined, outcrossings};
use crate::graph::Varies;
use crate::model::{Axis, Call, Halt, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::units::{Dimension, Unit};

pub const OUTCROSSING: Analysis = row(
    "outcrossing",
    &[
        Parameter::required("mean"),
        Parameter::required("sd"),
        Parameter::required("threshold"),
        Parameter::required("correlation_time"),
        Parameter::required("until"),
    ],
    "For a Gaussian load whose correlation over a lag is `exp(-(lag / correlation_time)^2)`, and \
     whose `mean`, `sd` and `threshold` may vary with `t`. Series: `rate`, of crossings from \
     below; `annual`, the probability of being above; and `cumulative`, of having been above, if \
     crossings are rare enough to be independent.",
    outcrossing,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("rate", "rate of crossings from below"),
        figure("annual", "probability of being above"),
        headline("cumulative", "probability of having been above"),
    ],
    plots: &[OVER_TIME, by_case("annual", "annual").log()],
    search_terms: &["Rice", "upcrossing", "first passage"],
};

fn outcrossing(call: &Call) -> Outcome<Value> {
    let years = read_years(call.get("until")?)?;
    let mean = call.get("mean")?;
    let sd = call.get("sd")?;
    let threshold = call.get("threshold")?;
    let levels = [mean.clone(), sd.clone(), threshold.clone()];
    let dimension = call.frame.common_kind(&levels)?.dimension;
    let beta = (threshold.term(dimension)? - mean.term(dimension)?) / sd.positive(dimension)?;
    let correlation_time = call
        .get("correlation_time")?
        .fixed_positive(Dimension::TIME)?;
    if beta.varies().with(Varies::CHANCE | Varies::GRID) {
        return Err(call.fail(
            "the arguments may vary with `t`, but with nothing else",
            "put a random resistance into `sd`, or use `lifetime`",
        ));
    }
    if beta.varies().with(Varies::PENDING) {
        return Err(Halt);
    }

    let found = outcrossings(call.graph(), beta.node, correlation_time, &years)
        .map_err(|undefined| explain(call, undefined))?;

    let axes = vec![Axis::time(years)];
    let rates = Series::exact(axes.clone(), Unit::year().inverse(), found.rates);
    let probabilities = |kind: SeriesKind, values: Vec<f64>| Series {
        kind,
        ..Series::exact(axes.clone(), Unit::none(), values)
    };
    Ok(Record::new()
        .with("rate", rates)
        .with("annual", probabilities(SeriesKind::Annual, found.above))
        .with(
            "cumulative",
            probabilities(SeriesKind::Cumulative, found.ever_above),
        )
        .into())
}

fn explain(call: &Call, undefined: Undefined) -> Halt {
    let when = Unit::year().show(undefined.time);
    let message = format!("the load or the threshold is undefined at t = {when}");
    let error = undefined.blame.diagnostic(Severity::Error, message);
    call.frame.reject(error)
}
