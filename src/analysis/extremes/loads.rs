//! The distributions of a fit that go into a `load`.
//!
//! With a trend, `t` counts from the last year of the record.

use super::sample::Sample;
use crate::engine::extremes::ReturnLevels;
use crate::graph::{Operation, Renewal, Stream, Term};
use crate::model::distributions::{Basis, Distribution};
use crate::model::{Call, Outcome, Record};
use crate::stats::extremes::{Family, Parameters};
use crate::units::{Unit, YEAR};

/// An annual maximum made from peaks is doubted if more than this share of years have none.
const MOST_CALM_YEARS: f64 = 0.1;

/// A fit's parameters as terms, which may be random.
#[derive(Clone, Copy)]
struct Terms<'g> {
    location: Term<'g>,
    scale: Term<'g>,
    shape: Term<'g>,
}

pub fn distributions(call: &Call, levels: &ReturnLevels, sample: &Sample) -> Outcome<Record> {
    let is_of_peaks = levels.family == Family::Pareto;
    let build = |terms: Terms, basis: Basis| distribution(levels, terms, basis, &sample.unit);
    let fitted = fitted(call, levels);
    let uncertain = uncertain(call, levels);
    let basis = if is_of_peaks && call.frame.model.storms().is_some() {
        Basis::Storm
    } else {
        Basis::Year
    };

    let mut record = Record::new()
        .with("distribution", build(fitted, Basis::Year))
        .with("predictive", build(uncertain, basis));
    if is_of_peaks {
        record = record.with("storm", build(fitted, Basis::Storm));
    }
    Ok(record)
}

fn fitted<'g>(call: &Call<'g>, levels: &ReturnLevels) -> Terms<'g> {
    let graph = call.graph();
    let best = levels.parameters();
    Terms {
        location: graph.constant(best.location) + drift(levels, graph.constant(best.trend)),
        scale: graph.constant(best.scale),
        shape: graph.constant(best.shape),
    }
}

/// The parameters with the uncertainty of the fit, which is drawn once for a life.
fn uncertain<'g>(call: &Call<'g>, levels: &ReturnLevels) -> Terms<'g> {
    let graph = call.graph();
    let name = call.frame.model.name_for(call.span);
    let draws: Vec<Term> = (0..levels.fit.parameter_count())
        .map(|index| Stream::part(&name, &format!("parameter {index}")))
        .map(|stream| graph.draw(&stream, Renewal::Life))
        .collect();

    let modes = levels.fit.modes();
    let moved = |start: f64, part: &dyn Fn(&Parameters) -> f64| {
        let mut sum = graph.constant(start);
        for (mode, draw) in modes.iter().zip(&draws) {
            if part(mode) != 0.0 {
                sum = draw.multiply_add(part(mode), sum);
            }
        }
        sum
    };
    let best = levels.parameters();
    let location = moved(best.location, &|mode| mode.at(levels.now).location);
    Terms {
        location: location + drift(levels, moved(best.trend, &|mode| mode.trend)),
        scale: best.scale * moved(0.0, &|mode| mode.scale).exp(),
        shape: moved(best.shape, &|mode| mode.shape),
    }
}

/// How far a yearly trend has moved the location by `t`.
fn drift<'g>(levels: &ReturnLevels, trend: Term<'g>) -> Term<'g> {
    if levels.parameters().trend == 0.0 {
        return trend.graph.constant(0.0);
    }
    trend.graph.input(Operation::Time) / YEAR * trend
}

fn distribution(levels: &ReturnLevels, terms: Terms, basis: Basis, unit: &Unit) -> Distribution {
    let parameters = [terms.location, terms.scale, terms.shape];
    match (levels.family, basis) {
        (Family::Pareto, Basis::Storm) => {
            Distribution::gpd(parameters, unit.clone()).with_basis(basis)
        }
        (Family::Pareto, Basis::Year) => annual_maximum(terms, levels.rate, unit),
        _ => Distribution::gev(parameters, unit.clone()).with_basis(basis),
    }
}

/// Poisson peaks with a Pareto tail have a GEV annual maximum.
fn annual_maximum(peaks: Terms, rate: f64, unit: &Unit) -> Distribution {
    let Terms {
        location,
        scale,
        shape,
    } = peaks;
    let ln_rate = libm::log(rate);
    let growth = shape * ln_rate;
    let is_exponential = shape.abs().less(1e-100);
    let rise = is_exponential.select(ln_rate, growth.exp_minus_one() / shape);
    let parameters = [location + scale * rise, scale * growth.exp(), shape];
    let mut distribution = Distribution::gev(parameters, unit.clone()).with_basis(Basis::Year);

    let calm = libm::exp(-rate);
    if calm > MOST_CALM_YEARS {
        let doubt = format!(
            "in {:.0}% of years no peak passes the threshold, and the fit says nothing about \
             those years' maxima",
            100.0 * calm
        );
        distribution.doubt = Some(doubt.into());
    }
    distribution
}
