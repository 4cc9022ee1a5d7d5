//! Fits a distribution to annual maxima or to storm peaks.

mod covariates;
mod diagnostics;
mod fitting;
mod history;
mod loads;
mod parameters;
mod sample;
mod years;

use super::row;
use crate::analysis::declare::*;
use crate::model::plot::Trace;
use crate::model::{Axis, Call, Formula, Outcome, Parameter, Record, Series, Value};
use crate::stats::Bits;
use crate::stats::extremes::{Fit, Side};
use crate::units::{Unit, YEAR};

use fitting::Fitting;

/// The return periods, in years, at which levels are shown. They can be read at any other.
const PERIODS: [f64; 11] = [
    2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 4000.0, 10_000.0,
];

pub const EXTREMES: Analysis = row(
    "extremes",
    &[
        Parameter::required("data")
            .about("a dated record from `readings`, or a list of annual maxima or of storm peaks"),
        Parameter::optional("model").about(
            "for annual maxima \"gev\" (the default), \"gumbel\", \"glo\", \"lognormal\", \
             \"pearson3\" or \"log_pearson3\"; for peaks \"gpd\"",
        ),
        Parameter::optional("threshold").about("for \"gpd\", the level above which peaks count"),
        Parameter::optional("separation")
            .about("for \"gpd\" on a record, the least time between two storms, such as `3 d`"),
        Parameter::optional("span")
            .about("for \"gpd\" on a list, the time that it covers, such as `60 yr`"),
        Parameter::optional("years")
            .about("for a list with `trend`, the calendar year of each value"),
        Parameter::optional("trend").about("whether the location moves steadily with the years"),
        Parameter::optional("year_start")
            .about("the month in which a record's years start, from 1 to 12"),
        Parameter::optional("method")
            .about("\"likelihood\" (the default), \"l_moments\" or \"moments\""),
        Parameter::optional("covariates")
            .about("lists that move the location of maxima, such as `{index: data.index}`"),
        Parameter::optional("covariates_at").about(
            "the value of each covariate for the levels and distributions, which may change with \
             `t`; by default its mean",
        ),
    ],
    "Fits a distribution to the extremes of a record, and gives return levels with their bounds. \
     For a `load`, use its `distribution`, `storm` or `predictive`. The last includes the \
     uncertainty of the fit: its parameters are drawn once for a life. Their prior is flat in the \
     location, the effects, the logarithm of the scale, and the shape from -1 to 1 or the skew \
     from -2 to 2.",
    extremes,
    &RESULT,
);

const THRESHOLD: Declared = figure("threshold", "threshold");
const PEAKS: Declared = figure("count", "peaks above it");

const PEAKS_TAKEN: Trace = trace("peaks taken", "record.peaks").dotted();
const SUSPECTS: Trace = trace("suspects", "record.suspects").dotted();
const GAPS: Trace = trace("gaps", "record.gaps").dotted();

const RESULT: Shape = Shape {
    fields: &[
        figure("location", "location"),
        figure("scale", "scale"),
        figure("shape", "shape"),
        figure("trend", "change of the location in a year"),
        figure(
            "effect",
            "change of the location for a unit of each covariate",
        )
        .holding(BY_NAME),
        figure(
            "covariates_at",
            "the covariates for which levels are stated",
        )
        .holding(BY_NAME),
        provenance("logarithm", "what the parameters describe"),
        figure("count", "values fitted"),
        figure("missing", "values missing"),
        figure("rate", "values in a year"),
        provenance("span", "time that a dated record is taken to cover"),
        LOG_LIKELIHOOD,
        AIC,
        figure("anderson_darling", "Anderson–Darling statistic"),
        figure("p_value", "its p-value"),
        headline("level", "return level").saying(SENTENCES),
        figure("low", "its lower 95% bound"),
        figure("high", "its upper 95% bound"),
        figure("se", "standard errors").holding(&[
            figure("location", "of `location`"),
            figure("scale", "of `scale`"),
            figure("shape", "of `shape`"),
            figure("trend", "of `trend`"),
            figure("effect", "of `effect`").holding(BY_NAME),
        ]),
        detail("distribution", "distribution of the annual maximum"),
        detail("predictive", "the same, with the uncertainty of the fit"),
        detail("storm", "distribution of a storm's peak"),
        detail("record", "a dated record, by calendar year").holding(&[
            figure("peaks", "the peaks taken"),
            figure("highest", "the highest reading in each short time"),
            figure("suspects", "readings that may be false"),
            figure("gaps", "times that are not covered"),
        ]),
        detail("diagnostics", "the fit against the data").holding(&[
            figure("observed", "the data, in order"),
            figure("quantile", "fitted quantiles"),
            figure("empirical", "empirical probabilities"),
            figure("probability", "fitted probabilities"),
            figure("period", "empirical return periods"),
            figure("histogram", "histogram"),
            figure("density", "fitted density"),
        ]),
        figure("stability", "the fit at other thresholds").holding(&[
            THRESHOLD,
            PEAKS,
            figure("shape", "shape"),
            figure("modified_scale", "scale, less the threshold's effect"),
        ]),
        figure("mean_residual_life", "the excess over other thresholds").holding(&[
            THRESHOLD,
            PEAKS,
            figure("mean_excess", "mean excess"),
        ]),
    ],
    plots: &[
        curves(
            "Return levels",
            "level",
            &[
                trace("fit, with its 95% bounds", "level").band("low", "high"),
                scatter("observed", "diagnostics.period", "diagnostics.observed"),
            ],
        )
        .across("return period")
        .log_across(),
        curves(
            "The record",
            "reading",
            &[
                trace("highest readings", "record.highest"),
                PEAKS_TAKEN,
                SUSPECTS,
                GAPS,
            ],
        ),
        curves("The record", "reading", &[PEAKS_TAKEN, SUSPECTS, GAPS]).unless("record.highest"),
        curves(
            "Quantile plot",
            "observed",
            &[
                trace("a perfect fit", "diagnostics.quantile").against("diagnostics.quantile"),
                scatter("data", "diagnostics.quantile", "diagnostics.observed"),
            ],
        )
        .across("fitted"),
        curves(
            "Probability plot",
            "observed",
            &[
                trace("a perfect fit", "diagnostics.probability")
                    .against("diagnostics.probability"),
                scatter("data", "diagnostics.probability", "diagnostics.empirical"),
            ],
        )
        .across("fitted"),
        curves(
            "Density",
            "density",
            &[
                trace("density", "diagnostics.density"),
                trace("histogram", "diagnostics.histogram").dotted(),
            ],
        ),
        curves(
            "Mean residual life",
            "mean excess",
            &[scatter(
                "mean_excess",
                "mean_residual_life.*.threshold",
                "mean_residual_life.*.mean_excess",
            )],
        )
        .across("threshold"),
        curves(
            "Stability of the shape",
            "shape",
            &[scatter(
                "shape",
                "stability.*.threshold",
                "stability.*.shape",
            )],
        )
        .across("threshold"),
        by_case("level", "level").log_across(),
    ],
    search_terms: &[
        "GEV",
        "GPD",
        "POT",
        "peaks over threshold",
        "annual maxima",
        "AMAX",
        "extreme value analysis",
        "return level",
        "return period",
        "AEP",
        "flood frequency",
        "LP3",
        "Bulletin 17",
        "L-moments",
        "generalised logistic",
        "non-stationary",
    ],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Extremes[ of <data>]"),
    Sentence::answer(
        "The 100-year level[ of <data>] is {level:100}[, with 95% bounds of {low:100} and \
         {high:100}].",
    ),
    Sentence::answer(
        "The 1,000-year level is {level:1000}[, with bounds of {low:1000} and {high:1000}].",
    ),
    Sentence::answer(
        "The fit[ of the model <model>] rests on {count} values[, and its test has a p-value of \
         {p_value}; below 0.05 would show a poor fit].",
    ),
];

fn extremes(call: &Call) -> Outcome<Value> {
    let fitting = Fitting::read(call)?;
    let sample = &fitting.sample;
    let rate = call.figure_in(Some(sample.rate / YEAR), &Unit::year().inverse());
    Ok(parameters::estimates(call, &fitting)?
        .with("count", call.figure(Some(sample.values.len() as f64)))
        .with("missing", call.figure(Some(sample.missing as f64)))
        .with("rate", rate)
        .and(history::fields(call, sample))
        .and(likelihood(call, fitting.levels.fit()))
        .and(diagnostics::goodness(call, &fitting)?)
        .and(level_series(call, &fitting)?)
        .and(parameters::standard_errors(call, &fitting)?)
        .and(loads::distributions(call, &fitting))
        .and(diagnostics::tables(call, &fitting)?)
        .into())
}

/// A fit by moments has no likelihood if it rules out one of the values.
fn likelihood(call: &Call, fit: &Fit) -> Record {
    let log_likelihood = fit.log_likelihood();
    if !log_likelihood.is_finite() {
        return Record::new();
    }
    let aic = 2.0 * (fit.parameter_count() as f64 - log_likelihood);
    Record::new()
        .with("log_likelihood", call.figure(Some(log_likelihood)))
        .with("aic", call.figure(Some(aic)))
}

/// The return level and its two bounds, as series over the period.
fn level_series(call: &Call, fitting: &Fitting) -> Outcome<Record> {
    let Fitting { levels, sample, .. } = fitting;
    let years: Vec<f64> = PERIODS
        .into_iter()
        .filter(|&own| levels.has_level(own))
        .collect();
    let periods: Vec<f64> = years.iter().map(|own| own * YEAR).collect();

    let mut record = Record::new();
    for (name, side) in [
        ("level", None),
        ("low", Some(Side::Low)),
        ("high", Some(Side::High)),
    ] {
        if periods.is_empty() || !call.wants(name) {
            continue;
        }
        let own = levels.clone();
        let level = move |period: f64| own.level(period / YEAR, side);
        let key = (fitting.question.clone(), Bits::of(&levels.covariates), side);
        let shown = call.remember(key, || Ok(levels.levels(&years, side)))?;

        let axes = vec![Axis::new("period", Unit::year(), periods.clone())];
        let series = Series {
            formula: Some(Formula::new(move |at| level(at[0]))),
            ..Series::exact(axes, sample.unit.clone(), shown.iter().copied())
        };
        record = record.with(name, series);
    }
    Ok(record)
}
