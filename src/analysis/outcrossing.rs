//! The rate at which a Gaussian load crosses a threshold from below (Rice 1945; Chen 2015, section 4.4).

use super::row;
use super::study::read_years;
use crate::analysis::declare::*;
use crate::diagnostic::Severity;
use crate::graph::{Blame, Evaluator, Operation, Point, Varies};
use crate::model::{Axis, Call, Halt, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::stats::normal;
use crate::units::{Dimension, Unit};

/// Panels of Simpson's rule in a year, and how often one may be halved.
const PANELS: u32 = 16;
const HALVINGS: u32 = 30;

pub const OUTCROSSING: Analysis = row(
    "outcrossing",
    &[
        Parameter::required("mean"),
        Parameter::required("sd"),
        Parameter::required("threshold"),
        Parameter::required("correlation_time"),
        Parameter::required("until"),
    ],
    "For a Gaussian load whose correlation over a lag is `exp(-(lag / correlation_time)^2)`, and whose `mean`, `sd` and `threshold` \
     may vary with `t`. Series: `rate`, of crossings from below; `annual`, the probability of being above; and `cumulative`, of \
     having been above, if crossings are rare enough to be independent.",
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

#[derive(Clone, Copy)]
struct Instant {
    time: f64,
    beta: f64,
    rate: f64,
}

fn outcrossing(call: &Call) -> Outcome<Value> {
    let (graph, years) = (call.graph(), read_years(call.get("until")?)?);
    let [mean, sd, threshold] = [call.get("mean")?, call.get("sd")?, call.get("threshold")?];
    let dimension = call
        .frame
        .common_kind(&[mean.clone(), sd.clone(), threshold.clone()])?
        .dimension;
    let beta = (threshold.term(dimension)? - mean.term(dimension)?) / sd.positive(dimension)?;
    let frequency = std::f64::consts::SQRT_2
        / call
            .get("correlation_time")?
            .fixed_positive(Dimension::TIME)?;
    match beta.varies() {
        varies if varies.with(Varies::CHANCE | Varies::GRID) => {
            return Err(call.fail(
                "the arguments may vary with `t`, but with nothing else",
                "put a random resistance into `sd`, or use `lifetime`",
            ));
        }
        varies if varies.with(Varies::PENDING) => return Err(Halt),
        _ => {}
    }
    let (mut evaluator, clock) = (
        Evaluator::new(graph, &[beta.node]),
        graph.input(Operation::Time).node,
    );
    let mut at = |time: f64| {
        let values = evaluator.run(Point::at_time(time));
        let (level, drift) = (
            values.value(beta.node),
            values.gradient(beta.node, [clock].into_iter())[0] / frequency,
        );
        if level.is_nan() {
            let message = format!(
                "the load or the threshold is undefined at t = {}",
                Unit::year().show(time)
            );
            return Err(call.frame.reject(
                Blame::find(graph, beta.node, |node| values.value(node))
                    .diagnostic(Severity::Error, message),
            ));
        }
        // A root of the time has no finite slope at its start; the panel there is then bounded by its fall alone.
        let drift = if drift.is_finite() { drift } else { 0.0 };
        Ok(Instant {
            time,
            beta: level,
            rate: frequency
                * normal::pdf(level)
                * (normal::pdf(drift) - drift * normal::cdf(-drift)),
        })
    };
    let instants: Vec<Instant> = years.iter().map(|&time| at(time)).collect::<Outcome<_>>()?;
    let mut ln_survival = vec![normal::ln_cdf(instants[0].beta)];
    for pair in instants.windows(2) {
        let (mut start, mut crossings) = (pair[0], 0.0);
        for panel in 1..=PANELS {
            let end =
                at(pair[0].time
                    + (pair[1].time - pair[0].time) * f64::from(panel) / f64::from(PANELS))?;
            crossings += integrate(&mut at, start, end, HALVINGS)?;
            start = end;
        }
        ln_survival.push(ln_survival[ln_survival.len() - 1] - crossings);
    }
    let axis = || vec![Axis::time(years.clone())];
    let probabilities = |kind: SeriesKind, values: Vec<f64>| Series {
        kind,
        ..Series::exact(axis(), Unit::none(), values)
    };
    Ok(Record::new()
        .with(
            "rate",
            Series::exact(
                axis(),
                Unit::year().inverse(),
                instants.iter().map(|instant| instant.rate),
            ),
        )
        .with(
            "annual",
            probabilities(
                SeriesKind::Annual,
                instants
                    .iter()
                    .map(|instant| normal::cdf(-instant.beta))
                    .collect(),
            ),
        )
        .with(
            "cumulative",
            probabilities(
                SeriesKind::Cumulative,
                ln_survival.into_iter().map(|ln| -libm::expm1(ln)).collect(),
            ),
        )
        .into())
}

/// The crossings expected between two instants. A threshold that drops in a step crosses all that lies in the step.
fn integrate(
    at: &mut impl FnMut(f64) -> Outcome<Instant>,
    start: Instant,
    end: Instant,
    halvings: u32,
) -> Outcome<f64> {
    let middle = at(start.time.midpoint(end.time))?;
    let swept = normal::cdf(-end.beta) - normal::cdf(-start.beta);
    let crossings = (end.time - start.time) * (start.rate + 4.0 * middle.rate + end.rate) / 6.0;
    let is_bent = (start.beta + end.beta - 2.0 * middle.beta).abs() > 1e-5
        || (start.beta - end.beta).abs() > 0.02;
    // The limit on how long a panel can be made to halve keeps a wildly oscillating threshold from taking for ever.
    let halvings = if (start.beta - middle.beta) * (middle.beta - end.beta) < 0.0 {
        halvings.min(6)
    } else {
        halvings
    };
    if !is_bent
        || halvings == 0
        || start.beta.min(end.beta) > 38.0
        || start.beta.max(end.beta) < -38.0
    {
        return Ok(crossings.max(swept));
    }
    Ok(integrate(at, start, middle, halvings - 1)? + integrate(at, middle, end, halvings - 1)?)
}
