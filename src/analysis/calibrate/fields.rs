//! The fields that several kinds of calibration give.

use std::rc::Rc;

use crate::engine::markov::{ChiSquare, Graded};
use crate::model::distributions::Distribution;
use crate::model::processes::{Markov, Process, SemiMarkov};
use crate::model::{Call, Outcome, Record, Value};
use crate::stats::markov::{certain, stepwise};
use crate::units::{Unit, YEAR, significant};

/// Each grade adds parameters to a search whose cost grows with their square.
pub const MOST_GRADES: usize = 10;

/// The parameters of a graded process.
pub fn parameters(call: &Call, graded: &Graded) -> Record {
    let list = |values: &[f64], unit: Unit| {
        let figure = |&value: &f64| call.figure_in(Some(unit.to_si(value)), &unit);
        Value::list(values.iter().map(figure))
    };
    match graded {
        Graded::Markov { stay } => Record::new().with("stay", list(stay, Unit::none())),
        Graded::Weibull { shape, scale } => Record::new()
            .with("shape", list(shape, Unit::none()))
            .with("scale", list(scale, Unit::year())),
    }
}

/// The parameters of a graded process, and the process itself from the call's `start`.
pub fn process(call: &Call, graded: &Graded) -> Outcome<Record> {
    let graph = call.graph();
    let start = match call.optional("start") {
        Some(start) => start.start(graded.grades())?,
        None => certain(0, graded.grades()),
    };

    let process = match graded {
        Graded::Markov { stay } => Process::Markov(Markov::of(graph, &stepwise(stay), start)),
        Graded::Weibull { shape, scale } => {
            let sojourn = |(&shape, &scale): (&f64, &f64)| {
                let shape = graph.constant(shape);
                let scale = graph.constant(scale * YEAR);
                Rc::new(Distribution::weibull(shape, scale, Unit::year()))
            };
            Process::SemiMarkov(SemiMarkov {
                sojourns: shape.iter().zip(scale).map(sojourn).collect(),
                start,
                pace: 1.0,
            })
        }
    };
    Ok(parameters(call, graded).with("process", Value::object(process)))
}

/// The figures of a chi-square test. It warns if the test fails, or cannot be made.
pub fn chi_square(call: &Call, test: ChiSquare) -> Record {
    let record = Record::new()
        .with("chi_square", call.figure(Some(test.statistic)))
        .with("freedom", call.figure(Some(test.freedom as f64)));
    let Some(p_value) = test.p_value() else {
        call.warn(
            "there are too few records for the chi-square check",
            "the fit stands, but nothing has tested the form of the model",
        );
        return record;
    };

    if p_value < 0.05 {
        let shown = significant(p_value, 2);
        call.warn(
            format!("the chi-square check rejects this fit at the 5% level (p = {shown})"),
            "try another `model`, or split the assets into groups that age alike",
        );
    }
    record.with("p_value", call.figure(Some(p_value)))
}
