//! The mean, spread and quantiles of a random quantity.

use super::study::{Per, Study, read_time, read_years};
use super::{row, sampled};
use crate::analysis::declare::*;
use crate::engine::monte_carlo::{Summary, summarise};
use crate::graph::Varies;
use crate::kernel::Layout;
use crate::model::{Axis, Call, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::stats::Estimate;
use crate::units::Unit;

pub const STATISTICS: Analysis = row(
    "statistics",
    sampled![
        Parameter::required("expr").deferred(),
        Parameter::optional("at"),
        Parameter::optional("until")
    ],
    "Summarises a quantity `at` a time (default 0 yr). Fields: `mean`, `sd`, `median`, `p05`, `p95`, and the series \
     `quantile(p)`. With `until:` they are series over `t`, and the last is `quantile(t, p)`.",
    statistics,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("mean", "mean"),
        figure("sd", "standard deviation"),
        figure("p05", "5% point"),
        figure("median", "median"),
        figure("p95", "95% point"),
        detail("quantile", "the value at each probability"),
        AT,
        METHOD,
        PER,
        EVALUATIONS,
        EFFECTIVE_SAMPLES,
        NOTE,
    ],
    plots: &[
        curves("Mean", "mean", &[trace("mean", "mean")]),
        curves("Standard deviation", "sd", &[trace("sd", "sd")]),
        curves("p05", "p05", &[trace("p05", "p05")]),
        curves("median", "median", &[trace("median", "median")]),
        curves("p95", "p95", &[trace("p95", "p95")]),
        by_case("mean", "mean"),
    ],
    search_terms: &["percentile", "standard deviation"],
};

/// Every half per cent, and 1 to 9 in each decade of the tails, as far as a few samples lie beyond.
fn levels(samples: f64) -> Vec<f64> {
    let tail = [1e6, 1e5, 1e4, 1e3]
        .into_iter()
        .flat_map(|decade| (1..10).map(move |digit| [f64::from(digit), decade]));
    let tail: Vec<[f64; 2]> = tail
        .filter(|[count, among]| count / among * samples >= 3.0)
        .collect();
    let middle = (2..=198).map(|step| f64::from(step) / 200.0);
    let top = tail
        .iter()
        .rev()
        .map(|[count, among]| (among - count) / among);
    tail.iter()
        .map(|[count, among]| count / among)
        .chain(middle)
        .chain(top)
        .collect()
}

fn statistics(call: &Call) -> Outcome<Value> {
    let until = call.read("until", |until| {
        call.forbid(&["at"], "`until`").and(read_years(until))
    });
    let (time, mut study, until) = (read_time(call), Study::open(call, &[])?, until?);
    let quantity = call.evaluate("expr", &study.frame)?.number()?;
    let (unit, time) = (quantity.unit(), time?);
    if call.graph().varies(quantity.node).with(Varies::LOAD) && call.frame.model.storms().is_some()
    {
        study.per = Per::Storm;
    }
    let question = study.question(
        vec![quantity.node],
        Layout::at_times(until.clone().unwrap_or(vec![time])),
    )?;
    super::ranges::review(&study, &question, quantity.node, false)?;
    let sampled = study.ask(&question, || {
        summarise(call.graph(), &question, &study.monitor())
    })?;
    let effective = sampled
        .as_ref()
        .map(|sampled| sampled.tally[0].moments.mass().effective());
    let support = super::evidence::review(
        &study,
        &question,
        sampled.as_ref().map(|sampled| sampled.lives),
        effective,
    )?;
    let is_random = call.graph().varies(quantity.node).with(Varies::CHANCE);
    if let Some(sampled) = &sampled {
        if sampled.tally.iter().any(|summary| {
            !summary.moments.sd().high.is_finite() || !summary.moments.mean().value.is_finite()
        }) {
            return Err(call.give_up(
                "some samples are infinite or too large, so there is no mean",
                "look for a division by zero, or bound the quantity",
            ));
        }
        crate::analysis::precision::review(
            call,
            question.budget,
            sampled.lives,
            sampled.cov,
            "in the mean",
        );
    }

    let each_time = |read: &dyn Fn(&Summary) -> Vec<Estimate>| -> Option<Vec<Estimate>> {
        let values = sampled.as_ref()?.tally.iter().flat_map(read);
        Some(
            values
                .map(|estimate| {
                    if is_random {
                        estimate
                    } else {
                        Estimate::exact(estimate.value)
                    }
                })
                .collect(),
        )
    };
    let quantiles = |levels: &[f64]| {
        each_time(&|summary| {
            summary
                .histogram
                .quantiles(levels, summary.moments.mass().effective())
        })
    };
    let series = |values: Option<Vec<Estimate>>, last: Option<Axis>| {
        Series::new(
            until
                .clone()
                .map(Axis::time)
                .into_iter()
                .chain(last)
                .collect(),
            unit.clone(),
            SeriesKind::Plain,
            values,
        )
    };
    let field = |values: Option<Vec<Estimate>>| match until {
        Some(_) => Value::from(series(values, None)),
        None => call.figure_in(values.map(|values| values[0]), &unit),
    };
    let levels = levels(
        sampled
            .as_ref()
            .filter(|_| is_random)
            .map_or(f64::INFINITY, |sampled| {
                sampled.tally[0].moments.mass().effective()
            }),
    );
    let mut record = Record::new()
        .with(
            "mean",
            field(each_time(&|summary| vec![summary.moments.mean()])),
        )
        .with(
            "sd",
            field(each_time(&|summary| vec![summary.moments.sd()])),
        )
        .with("p05", field(quantiles(&[0.05])))
        .with("median", field(quantiles(&[0.5])))
        .with("p95", field(quantiles(&[0.95])))
        .with(
            "quantile",
            series(
                quantiles(&levels),
                Some(Axis::new("p", Unit::none(), levels.clone())),
            ),
        );
    if until.is_none() {
        record = record.with("at", call.figure_in(Some(time), &Unit::year()));
    }
    let evaluations = sampled
        .as_ref()
        .map(|sampled| sampled.lives * question.cells() as u64);
    Ok(record
        .and(study.provenance(Some("monte_carlo"), evaluations))
        .and(support)
        .into())
}
