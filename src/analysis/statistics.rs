//! The mean, spread and quantiles of a random quantity.

use super::study::{Per, Study, read_time, read_years};
use super::{row, sampled};
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::engine::Question;
use crate::engine::events::Method;
use crate::engine::importance::{Summarised, Tail, summarise};
use crate::engine::monte_carlo::Summary;
use crate::graph::Varies;
use crate::kernel::Layout;
use crate::model::{Axis, Call, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::stats::Estimate;
use crate::units::Unit;

pub const STATISTICS: Analysis = row(
    "statistics",
    sampled![
        Parameter::required("expr").deferred().about("the quantity"),
        parameters::AT,
        Parameter::optional("until").about("in place of `at`, the last year of a series over `t`")
    ],
    "The mean, the spread and the quantiles of a quantity. With `until`, each is a series over \
     `t`, and the quantiles are read as `quantile(t, p)`.",
    statistics,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("mean", "mean").saying(SENTENCES),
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
        curves(
            "Standard deviation",
            "standard deviation",
            &[trace("sd", "sd")],
        ),
        curves("p05", "5% point", &[trace("p05", "p05")]),
        curves("median", "median", &[trace("median", "median")]),
        curves("p95", "95% point", &[trace("p95", "p95")]),
        by_case("mean", "mean"),
    ],
    search_terms: &["percentile", "standard deviation"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Statistics[ of <expr>]"),
    Sentence::answer(
        "At {at:time}, the mean[ of <expr>] is {mean}, and 90% of its values lie between {p05} and \
         {p95}.",
    ),
    Sentence::answer(
        "The mean[ of <expr>] goes from {mean:first} at the start to {mean:last} at {mean:end}, \
         when 90% of its values lie between {p05:last} and {p95:last}.",
    ),
];

/// A quantile is given only where this many samples lie beyond it.
const FEWEST_BEYOND: f64 = 3.0;

/// Lists every half per cent, and 1 to 9 in each decade of the tails, as far as the samples reach.
fn levels(samples: f64) -> Vec<f64> {
    let mut lower = Vec::new();
    let mut upper = Vec::new();
    for among in [1e6, 1e5, 1e4, 1e3] {
        for count in (1..10)
            .map(f64::from)
            .filter(|count| count / among * samples >= FEWEST_BEYOND)
        {
            lower.push(count / among);
            upper.push((among - count) / among);
        }
    }
    lower.extend((2..=198).map(|step| f64::from(step) / 200.0));
    lower.extend(upper.iter().rev());
    lower
}

fn statistics(call: &Call) -> Outcome<Value> {
    let until = call.read("until", |until| {
        call.forbid(&["at"], "`until`").and(read_years(until))
    });
    let time = read_time(call);
    let mut study = Study::open(call, &[])?;
    let until = until?;
    let quantity = call.evaluate("expr", &study.frame)?.number()?;
    let time = time?;
    let unit = quantity.unit();
    let varies = call.graph().varies(quantity.node);
    if varies.with(Varies::LOAD) && call.frame.model.storms().is_some() {
        study.per = Per::Storm;
    }

    study.refuse_a_lone_result(quantity.node)?;
    let question = study.question(
        vec![quantity.node],
        Layout::at_times(until.clone().unwrap_or(vec![time])),
    )?;
    super::ranges::review(&study, &question, quantity.node, false)?;
    let found = study.ask(&question, |posterior| {
        Ok(summarise(call.graph(), posterior, &study.monitor())?)
    })?;
    let found = found.as_deref();
    let lives = found.map(|found| found.sampled.lives);
    let effective = found.map(|found| found.sampled.tally[0].moments.mass().effective());
    let support = super::evidence::review(&study, &question, lives, effective)?;
    if let Some(found) = found {
        review(call, &question, found)?;
    }

    let is_random = varies.with(Varies::CHANCE);
    let each_time =
        |read: &dyn Fn(&Summarised, &Summary) -> Vec<Estimate>| -> Option<Vec<Estimate>> {
            let found = found?;
            let values = found
                .sampled
                .tally
                .iter()
                .flat_map(|summary| read(found, summary));
            Some(
                values
                    .map(|own| {
                        if is_random {
                            own
                        } else {
                            Estimate::exact(own.value)
                        }
                    })
                    .collect(),
            )
        };
    let quantiles = |levels: &[f64]| each_time(&|_, summary| summary.quantiles(levels));
    let series = |values: Option<Vec<Estimate>>, last: Option<Axis>| {
        let axes = until
            .clone()
            .map(Axis::time)
            .into_iter()
            .chain(last)
            .collect();
        Series::new(axes, unit.clone(), SeriesKind::Plain, values)
    };
    let field = |values: Option<Vec<Estimate>>| match until {
        Some(_) => Value::from(series(values, None)),
        None => call.figure_in(values.map(|values| values[0]), &unit),
    };

    let levels = levels(effective.filter(|_| is_random).unwrap_or(f64::INFINITY));
    let mut record = Record::new()
        .with(
            "mean",
            field(each_time(&|found, summary| vec![found.mean(summary)])),
        )
        .with(
            "sd",
            field(each_time(&|found, summary| vec![found.sd(summary)])),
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

    let method = found.map(|found| {
        if found.is_weighted {
            Method::Importance
        } else {
            Method::MonteCarlo
        }
        .name()
    });
    let evaluations = lives.map(|lives| lives * question.cells() as u64);
    study.count_work(&question.roots(), evaluations);
    Ok(record
        .and(study.provenance(method, evaluations))
        .and(support)
        .into())
}

fn review(call: &Call, question: &Question, found: &Summarised) -> Outcome<()> {
    let sampled = &found.sampled;
    let is_finite = |summary: &Summary| {
        summary.moments.sd().high.is_finite() && summary.moments.mean().value.is_finite()
    };
    if !sampled.tally.iter().all(is_finite) {
        return Err(call.give_up(
            "some samples are infinite or too large, so there is no mean",
            "look for a division by zero, or bound the quantity",
        ));
    }

    let hint = "its interval is left open; use the median and the quantiles, or bound the quantity";
    match found.lower.max(found.upper) {
        Tail::NoMean if call.wants("mean") || call.wants("sd") => {
            call.warn(
                "this quantity has so heavy a tail that its mean does not exist",
                hint,
            );
        }
        Tail::NoVariance if call.wants("sd") => {
            call.warn(
                "this quantity has so heavy a tail that its standard deviation does not exist",
                hint,
            );
        }
        Tail::NoMean => {}
        Tail::NoVariance | Tail::Light => {
            super::precision::review(
                call,
                question.budget,
                sampled.lives,
                sampled.cov,
                "in the mean",
            );
        }
    }
    Ok(())
}
