//! Fits a deterioration process to a deterministic curve, to inspection records or to surveys.

mod curve;
mod fields;
mod histories;
mod inspections;
mod surveys;

use super::row;
use crate::analysis::declare::*;
use crate::engine::markov::inspections::Family;
use crate::model::{Call, Outcome, Parameter, Record, Value};

pub const CALIBRATE: Analysis = row(
    "calibrate",
    &[
        Parameter::optional("ages")
            .about("the ages at which a deterioration curve reaches grades 2, 3 and so on"),
        Parameter::optional("model").about(
            "\"markov\" (the default), \"two_state\" or \"weibull\" for `ages`; \"markov\", \
             \"weibull\" or \"gamma\" for `observed`",
        ),
        Parameter::optional("observed").about(
            "in place of `ages`, a table with the columns `asset`, `age` and `grade`; for \
             \"gamma\", `loss` in place of `grade`",
        ),
        Parameter::optional("shape").about("for \"weibull\" from `ages`, a known shape"),
        Parameter::optional("tail").about(
            "for \"weibull\" from `ages`, the share that stays in a grade for longer than its \
             time and the next grade's together; by default 3e-4",
        ),
        Parameter::optional("grades").about("for `observed`, the number of grades; by default 5"),
        Parameter::optional("power")
            .about("for \"gamma\", the known power of the age with which the loss grows"),
        Parameter::optional("start").about("the grade in which the fitted process starts"),
    ],
    "Fits a deterioration process to a curve or to inspection records. Use the result as in \
     `process grade ~ fit.process`.",
    calibrate,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("stay", "probability of staying in each grade for a year"),
        figure("shape", "shape"),
        figure("scale", "scale"),
        headline("mean", "mean loss at the age `at`"),
        figure("sd", "standard deviation of that loss"),
        figure("at", "the age that they are for"),
        figure("count", "records used"),
        LOG_LIKELIHOOD,
        figure("residual", "misfit"),
        figure("chi_square", "chi-square statistic"),
        figure("freedom", "its degrees of freedom"),
        figure("p_value", "its p-value"),
        figure("se", "standard errors").holding(&[
            figure("stay", "of `stay`"),
            figure("shape", "of `shape`"),
            figure("scale", "of `scale`"),
            figure("mean", "of `mean`"),
        ]),
        detail("process", "the fitted process").saying(SENTENCES),
    ],
    plots: &[
        bars(
            "The fitted process",
            "probability of staying for a year",
            &[trace("grade", "stay.*")],
        ),
        bars(
            "The fitted process",
            "Weibull scale [yr]",
            &[trace("grade", "scale.*")],
        ),
    ],
    search_terms: &["calibration", "deterioration curve"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("The fitted deterioration"),
    Sentence::answer("The chances of staying in each grade for a year are {stay}."),
    Sentence::answer("The fit has shape {shape} and scale {scale}."),
    Sentence::answer(
        "At an age of {at}, the mean loss is {mean}, with a standard deviation of {sd}.",
    ),
    Sentence::answer("The fit rests on {count} records."),
    Sentence::answer(
        "The test of the fit has a p-value of {p_value}; below 0.05 would show a poor fit.",
    ),
];

#[derive(Clone, Copy)]
enum Kind {
    Markov,
    TwoState,
    Weibull,
    Gamma,
}

const KINDS: [(&str, Kind); 4] = [
    ("markov", Kind::Markov),
    ("two_state", Kind::TwoState),
    ("weibull", Kind::Weibull),
    ("gamma", Kind::Gamma),
];

fn calibrate(call: &Call) -> Outcome<Value> {
    let kind = call.read("model", |model| model.choice(&KINDS))?;
    let kind = kind.unwrap_or(Kind::Markov);
    let record = if call.one_of(&["ages", "observed"])? == "ages" {
        fit_to_curve(call, kind)?
    } else {
        fit_to_records(call, kind)?
    };
    Ok(record.into())
}

fn fit_to_curve(call: &Call, kind: Kind) -> Outcome<Record> {
    match kind {
        Kind::Markov => curve::fit(call, curve::Method::LeastSquares),
        Kind::TwoState => curve::fit(call, curve::Method::TwoState),
        Kind::Weibull => curve::fit(call, curve::Method::Weibull),
        Kind::Gamma => Err(call.get("model")?.reject(
            "a gamma process is fitted to surveys, not to a curve of grades",
            "give `observed:`",
        )),
    }
}

fn fit_to_records(call: &Call, kind: Kind) -> Outcome<Record> {
    match kind {
        Kind::Markov => inspections::fit(call, Family::Markov),
        Kind::Weibull => inspections::fit(call, Family::Weibull),
        Kind::Gamma => surveys::fit(call),
        Kind::TwoState => Err(call.get("model")?.reject(
            "\"two_state\" is fitted to a curve, not to records",
            "use \"markov\"",
        )),
    }
}
