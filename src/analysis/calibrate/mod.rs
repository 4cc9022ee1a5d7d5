//! Fits a deterioration process to a deterministic curve, to inspection records or to surveys.

mod curve;
mod histories;
mod inspections;
mod surveys;

use std::rc::Rc;

use super::row;
use crate::analysis::declare::*;
use crate::model::distributions::Distribution;
use crate::model::processes::{Markov, Process, SemiMarkov};
use crate::model::{Call, Outcome, Parameter, Record, Value};
use crate::stats::gamma::chi_square_exceedance;
use crate::stats::markov::{Vector, certain, expected_grade, stepwise};
use crate::stats::semi_markov;
use crate::units::{Unit, YEAR, significant};

/// Each grade adds parameters to a search whose cost grows with their square.
const MOST_GRADES: usize = 10;

pub const CALIBRATE: Analysis = row(
    "calibrate",
    &[
        Parameter::optional("ages"),
        Parameter::optional("model"),
        Parameter::optional("observed"),
        Parameter::optional("shape"),
        Parameter::optional("tail"),
        Parameter::optional("grades"),
        Parameter::optional("power"),
        Parameter::optional("start"),
    ],
    "Fits a process. From the `ages` at which a curve reaches grades 2, 3, …: `model` \"markov\" (the default), \"two_state\", or \
     \"weibull\" with a survival `tail` or a `shape`. From records `observed` with columns `asset`, `age` and `grade`: \"markov\" or \
     \"weibull\", over `grades` (default 5); with `loss` in place of `grade`: \"gamma\", with a known `power`. Fields: `process` \
     (from grade `start`), its parameters (`stay`; `shape`, `scale`), `residual`, `chi_square`, `freedom`, `p_value`, and from records `se`.",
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
        detail("process", "the fitted process"),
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Markov,
    TwoState,
    Weibull,
    Gamma,
}

/// A graded process by its parameters. Times are in years.
#[derive(Clone, Debug)]
enum Graded {
    Markov { stay: Vec<f64> },
    Weibull { shape: Vec<f64>, scale: Vec<f64> },
}

#[derive(Clone, Copy, Debug)]
struct ChiSquare {
    statistic: f64,
    freedom: usize,
}

fn calibrate(call: &Call) -> Outcome<Value> {
    let kinds = [
        ("markov", Kind::Markov),
        ("two_state", Kind::TwoState),
        ("weibull", Kind::Weibull),
        ("gamma", Kind::Gamma),
    ];
    let kind = call
        .read("model", |model| model.choice(&kinds))?
        .unwrap_or(Kind::Markov);
    let record = match (call.one_of(&["ages", "observed"])?, kind) {
        ("ages", Kind::Gamma) => Err(call.get("model")?.reject(
            "a gamma process is fitted to surveys, not to a curve of grades",
            "give `observed:`",
        )),
        ("ages", _) => call
            .forbid(&["grades", "power"], "`ages`")
            .and_then(|()| curve::fit(call, kind)),
        (_, Kind::TwoState) => Err(call.get("model")?.reject(
            "\"two_state\" is fitted to a curve, not to records",
            "use \"markov\"",
        )),
        (_, Kind::Gamma) => call
            .forbid(&["shape", "tail", "grades", "start"], "a gamma process")
            .and_then(|()| surveys::fit(call)),
        (_, _) => call
            .forbid(&["shape", "tail", "power"], "inspection records")
            .and_then(|()| inspections::fit(call, kind)),
    };
    record.map(Value::from)
}

fn numbers(call: &Call, values: &[f64], unit: &Unit) -> Value {
    Value::list(
        values
            .iter()
            .map(|&value| call.figure_in(Some(unit.to_si(value)), unit)),
    )
}

impl Graded {
    fn grades(&self) -> usize {
        let (Graded::Markov { stay: each } | Graded::Weibull { shape: each, .. }) = self;
        each.len() + 1
    }

    /// The expected grade of a new asset at years 0 to `years`.
    fn expected(&self, years: usize) -> Vec<f64> {
        let new = certain(0, self.grades());
        let laws: Vec<Vector> = match self {
            Graded::Markov { stay } => {
                let matrix = stepwise(stay);
                std::iter::successors(Some(new), |law| Some(matrix.tr_mul(law)))
                    .take(years + 1)
                    .collect()
            }
            Graded::Weibull { shape, scale } => semi_markov::probabilities(
                &new,
                |grade, age| semi_markov::weibull_cdf(shape[grade], scale[grade], age),
                years,
                (2048 / years.max(1)).max(4),
            ),
        };
        laws.iter().map(expected_grade).collect()
    }

    fn parameters(&self, call: &Call) -> Record {
        match self {
            Graded::Markov { stay } => {
                Record::new().with("stay", numbers(call, stay, &Unit::none()))
            }
            Graded::Weibull { shape, scale } => Record::new()
                .with("shape", numbers(call, shape, &Unit::none()))
                .with("scale", numbers(call, scale, &Unit::year())),
        }
    }

    fn record(&self, call: &Call) -> Outcome<Record> {
        let (graph, grades) = (call.graph(), self.grades());
        let start = call
            .read("start", |start| start.start(grades))?
            .unwrap_or_else(|| certain(0, grades));
        let process = match self {
            Graded::Markov { stay } => Process::Markov(Markov::of(graph, &stepwise(stay), start)),
            Graded::Weibull { shape, scale } => {
                let sojourn = |(&shape, &scale): (&f64, &f64)| {
                    Rc::new(Distribution::weibull(
                        graph.constant(shape),
                        graph.constant(scale * YEAR),
                        Unit::year(),
                    ))
                };
                Process::SemiMarkov(SemiMarkov {
                    sojourns: shape.iter().zip(scale).map(sojourn).collect(),
                    start,
                    pace: 1.0,
                })
            }
        };
        Ok(self
            .parameters(call)
            .with("process", Value::object(process)))
    }
}

impl ChiSquare {
    fn record(self, call: &Call) -> Record {
        let record = Record::new()
            .with("chi_square", call.figure(Some(self.statistic)))
            .with("freedom", call.figure(Some(self.freedom as f64)));
        if self.freedom == 0 {
            call.warn(
                "there are too few records for the chi-square check",
                "the fit stands, but nothing has tested the form of the model",
            );
            return record;
        }
        let p_value = chi_square_exceedance(self.statistic, self.freedom as f64);
        if p_value < 0.05 {
            call.warn(
                format!(
                    "the chi-square check rejects this fit at the 5% level (p = {})",
                    significant(p_value, 2)
                ),
                "try another `model`, or split the assets into groups that age alike",
            );
        }
        record.with("p_value", call.figure(Some(p_value)))
    }
}
