//! Calibration of a gamma process to the losses that surveys have measured.

use libm::pow;

use super::fields;
use super::histories::{self, Visit};
use crate::engine::markov::surveys::{self, Increment};
use crate::model::processes::{GammaProcess, Process};
use crate::model::{Call, Located, Outcome, Record, Value};
use crate::units::{Dimension, Unit, YEAR};

pub fn fit(call: &Call) -> Outcome<Record> {
    call.forbid(&["shape", "tail", "grades", "start"], "a gamma process")?;
    let power = call.read("power", |power| power.fixed_positive(Dimension::NONE))?;
    let power = power.unwrap_or(1.0);
    let assets = histories::read(call, &["loss", "value"])?;
    let readings: Vec<Located> = assets
        .iter()
        .flatten()
        .map(|visit| visit.reading.clone())
        .collect();
    let unit = call.frame.common_kind(&readings)?.unit();
    let mut increments = Vec::new();
    for visits in &assets {
        increments.extend(increments_of(visits, power, &unit)?);
    }

    let Some(fit) = surveys::fit(&increments) else {
        return Err(call.give_up(
            "the surveys are too few, or too regular, to show how the loss scatters",
            "give at least three increments, or model the loss as a rate times `t`",
        ));
    };

    let scale = fit.mean / fit.shape;
    let node = |value: f64| call.graph().constant(value).node;
    let process = GammaProcess {
        shape: node(fit.shape),
        scale: node(scale),
        at: node(YEAR),
        power: node(power),
        unit: unit.clone(),
    };
    let squared = unit
        .dimension
        .times(unit.dimension)
        .map_or(Unit::none(), Unit::si);
    let errors = Record::new()
        .with("shape", call.figure(Some(fit.shape_error)))
        .with("mean", call.figure_in(Some(fit.mean_error), &unit));
    Ok(Record::new()
        .with("mean", call.figure_in(Some(fit.mean), &unit))
        .with(
            "sd",
            call.figure_in(Some(fit.mean / fit.shape.sqrt()), &unit),
        )
        .with("at", call.figure_in(Some(YEAR), &Unit::year()))
        .with("shape", call.figure(Some(fit.shape)))
        .with("scale", call.figure_in(Some(scale), &unit))
        .with("count", call.figure(Some(increments.len() as f64)))
        .with("log_likelihood", call.figure(Some(fit.log_likelihood)))
        .with_detail("residual", call.figure_in(Some(fit.residual), &squared))
        .with("process", Value::object(Process::Gamma(process)))
        .and(fields::chi_square(call, fit.check))
        .with("se", errors))
}

/// The changes between one asset's surveys. It has no loss at age 0, unless a survey says so.
fn increments_of(visits: &[Visit], power: f64, unit: &Unit) -> Outcome<Vec<Increment>> {
    let mut increments = Vec::new();
    let mut age_before = 0.0;
    let mut loss_before = 0.0;
    for visit in visits {
        let loss = visit.reading.fixed(unit.dimension)?;
        if visit.age > 0.0 {
            if loss <= loss_before {
                let message = format!(
                    "a gamma process only grows, but this loss of {} follows one of {}",
                    unit.show(loss),
                    unit.show(loss_before)
                );
                let hint = "drop a survey whose change is within its measuring error";
                return Err(visit.reading.reject(message, hint));
            }
            increments.push(Increment {
                exposure: pow(visit.age, power) - pow(age_before, power),
                loss: loss - loss_before,
            });
        }
        age_before = visit.age;
        loss_before = loss;
    }
    Ok(increments)
}
