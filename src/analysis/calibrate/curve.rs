//! Calibration to the ages at which a deterministic curve reaches each grade.

use super::fields::{self, MOST_GRADES};
use crate::engine::markov::curve::Curve;
use crate::model::{Call, Located, Outcome, Record, Value};
use crate::stats::Bits;
use crate::units::{Dimension, YEAR};

/// The share of assets that are still in a grade when the curve leaves the next one.
const DEFAULT_TAIL: f64 = 3e-4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    LeastSquares,
    TwoState,
    Weibull,
}

pub fn fit(call: &Call, method: Method) -> Outcome<Record> {
    call.forbid(&["grades", "power"], "`ages`")?;
    let ages = read_ages(call.get("ages")?)?;
    if method != Method::Weibull {
        call.forbid(&["shape", "tail"], "a Markov chain")?;
    }

    let curve = Curve::new(&ages);
    let graded = match method {
        Method::LeastSquares => {
            let graded = call.remember(Bits::of(&ages), || Ok(curve.least_squares()))?;
            (*graded).clone()
        }
        Method::TwoState => curve.two_state(),
        Method::Weibull => curve.weibull(read_shapes(call, &curve, ages.len())?),
    };

    let (residual, test) = curve.check(&graded);
    Ok(fields::process(call, &graded)?
        .with("residual", call.figure(Some(residual)))
        .and(fields::chi_square(call, test)))
}

/// Reads the ages, in years.
fn read_ages(given: &Located) -> Outcome<Vec<f64>> {
    let items = given.items()?;
    for age in &items {
        // Both checks are made, so that both errors are reported.
        let positive = age.positive(Dimension::TIME);
        let within_life = age.time_in_life();
        positive?;
        within_life?;
    }
    if items.len() >= MOST_GRADES {
        let message = format!("a curve may have at most {MOST_GRADES} grades");
        return Err(given.reject(message, "merge neighbouring grades"));
    }

    let ages = given.increasing()?.values;
    Ok(ages.iter().map(|age| age / YEAR).collect())
}

/// Reads the Weibull shape of each stay, from `shape` or from `tail`.
fn read_shapes(call: &Call, curve: &Curve, stays: usize) -> Outcome<Vec<f64>> {
    let Some(given) = call.optional("shape") else {
        let tail = call.read("tail", read_tail)?.unwrap_or(DEFAULT_TAIL);
        return Ok(curve.shapes_for_tail(tail));
    };

    call.forbid(&["tail"], "`shape`")?;
    let positive = |shape: &Located| shape.fixed_positive(Dimension::NONE);
    if matches!(given.value, Value::List(_)) {
        let shapes = given.matching(stays, "of the `ages`")?;
        shapes.iter().map(positive).collect()
    } else {
        Ok(vec![positive(given)?; stays])
    }
}

fn read_tail(tail: &Located) -> Outcome<f64> {
    let term = tail.term_that(Dimension::NONE, "be above 0 and below 0.5", |tail| {
        tail.greater(0.0).and(tail.less(0.5))
    })?;
    tail.settle(term)
}
