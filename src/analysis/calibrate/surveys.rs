//! Fits a gamma process to measured losses, by maximum likelihood.

use libm::{exp, log, pow};

use super::{ChiSquare, histories};
use crate::model::processes::{GammaProcess, Process};
use crate::model::{Call, Located, Outcome, Record, Value};
use crate::stats::gamma;
use crate::stats::minimise::minimise;
use crate::units::{Dimension, Unit, YEAR};

struct Increment {
    /// The growth in the age to the power.
    exposure: f64,
    loss: f64,
}

pub fn fit(call: &Call) -> Outcome<Record> {
    let power = call
        .read("power", |power| power.fixed_positive(Dimension::NONE))?
        .unwrap_or(1.0);
    let assets = histories::read(call, &["loss", "value"])?;
    let readings: Vec<Located> = assets
        .iter()
        .flatten()
        .map(|visit| visit.reading.clone())
        .collect();
    let unit = call.frame.common_kind(&readings)?.unit();
    let mut increments: Vec<Increment> = Vec::new();
    for visits in &assets {
        let (mut age, mut loss) = (0.0, 0.0);
        for visit in visits {
            let now = visit.reading.fixed(unit.dimension)?;
            if visit.age > 0.0 {
                if now <= loss {
                    let message = format!(
                        "a gamma process only grows, but this loss of {} follows one of {}",
                        unit.show(now),
                        unit.show(loss)
                    );
                    return Err(visit.reading.reject(
                        message,
                        "drop a survey whose change is within its measuring error",
                    ));
                }
                increments.push(Increment {
                    exposure: pow(visit.age, power) - pow(age, power),
                    loss: now - loss,
                });
            }
            (age, loss) = (visit.age, now);
        }
    }
    let total = |part: fn(&Increment) -> f64| increments.iter().map(part).sum::<f64>();
    // Whatever the shape, the likelihood is greatest where the mean rate is the observed one.
    let (exposure, count) = (total(|each| each.exposure), increments.len());
    let rate = total(|each| each.loss) / exposure;
    let relative = |each: &Increment| log(each.loss / (rate * each.exposure));
    let deviance = |free: &[f64]| {
        -increments
            .iter()
            .map(|each| {
                gamma::ln_density(exp(free[0]) * each.exposure, relative(each)) - log(each.loss)
            })
            .sum::<f64>()
    };
    let scatter = increments
        .iter()
        .map(|each| each.exposure * gamma::exp_remainder(relative(each)))
        .sum::<f64>();
    let best = minimise(deviance, &[log(count as f64 / (2.0 * scatter))]);
    let shape = exp(best.point[0]);
    if count < 3 || best.covariance.is_none() || shape > 1e6 {
        return Err(call.give_up(
            "the surveys are too few, or too regular, to show how the loss scatters",
            "give at least three increments, or model the loss as a rate times `t`",
        ));
    }

    // Each increment's place in its own distribution is uniform if the model is right.
    let mut classes = vec![0.0; (count / 5).clamp(1, 10)];
    for each in &increments {
        let place =
            exp(gamma::tails(shape * each.exposure, relative(each)).lower) * classes.len() as f64;
        let last = classes.len() - 1;
        classes[(place as usize).min(last)] += 1.0;
    }
    let expected = count as f64 / classes.len() as f64;
    let check = ChiSquare {
        statistic: classes
            .iter()
            .map(|seen| pow(seen - expected, 2.0) / expected)
            .sum(),
        freedom: classes.len().saturating_sub(3),
    };
    let residual: f64 = increments
        .iter()
        .map(|each| pow(each.loss - rate * each.exposure, 2.0))
        .sum();
    let squared = unit
        .dimension
        .times(unit.dimension)
        .map_or(Unit::none(), Unit::si);

    let node = |value: f64| call.graph().constant(value).node;
    let process = GammaProcess {
        shape: node(shape),
        scale: node(rate / shape),
        at: node(YEAR),
        power: node(power),
        unit: unit.clone(),
    };
    let errors = Record::new()
        .with("shape", call.figure(Some(shape * best.standard_error(0))))
        .with(
            "mean",
            call.figure_in(Some(rate / (shape * exposure).sqrt()), &unit),
        );
    Ok(Record::new()
        .with("mean", call.figure_in(Some(rate), &unit))
        .with("sd", call.figure_in(Some(rate / shape.sqrt()), &unit))
        .with("at", call.figure_in(Some(YEAR), &Unit::year()))
        .with("shape", call.figure(Some(shape)))
        .with("scale", call.figure_in(Some(rate / shape), &unit))
        .with("count", call.figure(Some(count as f64)))
        .with("log_likelihood", call.figure(Some(-best.value)))
        .with_detail("residual", call.figure_in(Some(residual), &squared))
        .with("process", Value::object(Process::Gamma(process)))
        .and(check.record(call))
        .with("se", errors))
}
