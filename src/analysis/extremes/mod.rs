//! Fits a distribution to annual maxima or to storm peaks.

mod diagnostics;
mod sample;

use std::sync::Arc;

use rayon::prelude::*;

use super::row;
use crate::analysis::declare::*;
use crate::graph::{Renewal, Stream, Term};
use crate::model::distributions::{Basis, Distribution};
use crate::model::{Axis, Call, Formula, Outcome, Parameter, Record, Series, Value};
use crate::stats::extremes::{Family, Fit, Parameters, Side};
use crate::units::{Unit, YEAR, significant};

use sample::Sample;

const PERIODS: [f64; 11] = [
    2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 4000.0, 10_000.0,
];

pub const EXTREMES: Analysis = row(
    "extremes",
    &[
        Parameter::required("data"),
        Parameter::optional("model"),
        Parameter::optional("threshold"),
        Parameter::optional("separation"),
        Parameter::optional("span"),
        Parameter::optional("years"),
        Parameter::optional("trend"),
        Parameter::optional("year_start"),
    ],
    "Fits `model` \"gev\" (the default) or \"gumbel\" to annual maxima, or \"gpd\" to the values above a `threshold`. Readings are cut \
     into years from the month `year_start`, or into storms more than `separation` apart. A list for \"gpd\" needs its `span`; one \
     with `trend: true` needs its `years`. Fields: `location`, `scale`, `shape`, `trend`, `se.NAME`, `log_likelihood`, `aic`, `count`, \
     `missing`, `rate`, `anderson_darling`, `p_value`; series `level(period)`, `low(period)`, `high(period)`; for a `load`, \
     `distribution`, `storm` and `predictive`; and the tables `stability`, `mean_residual_life` and `diagnostics`.",
    extremes,
    &RESULT,
);

const THRESHOLD: Declared = figure("threshold", "threshold");
const PEAKS: Declared = figure("count", "peaks above it");

const RESULT: Shape = Shape {
    fields: &[
        figure("location", "location"),
        figure("scale", "scale"),
        figure("shape", "shape"),
        figure("trend", "change of the location in a year"),
        figure("count", "values fitted"),
        figure("missing", "values missing"),
        figure("rate", "values in a year"),
        LOG_LIKELIHOOD,
        AIC,
        figure("anderson_darling", "Anderson–Darling statistic"),
        figure("p_value", "its p-value"),
        headline("level", "return level"),
        figure("low", "its lower 95% bound"),
        figure("high", "its upper 95% bound"),
        figure("se", "standard errors").holding(&[
            figure("location", "of `location`"),
            figure("scale", "of `scale`"),
            figure("shape", "of `shape`"),
            figure("trend", "of `trend`"),
        ]),
        detail("distribution", "distribution of the annual maximum"),
        detail("predictive", "the same, with the uncertainty of the fit"),
        detail("storm", "distribution of a storm's peak"),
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
    ],
};

/// A fit, with what turns it into levels.
#[derive(Clone)]
pub struct Curve {
    fit: Arc<Fit>,
    family: Family,
    /// The threshold, or 0.
    floor: f64,
    /// Peaks or maxima a year.
    rate: f64,
    /// Years from the first of the record to the last, where levels are stated.
    now: f64,
}

impl Curve {
    fn variate(&self, period: f64) -> f64 {
        match (self.family, period / YEAR) {
            (Family::Pareto, years) if years * self.rate > 1.0 && years <= 1e9 => {
                libm::log(years * self.rate)
            }
            (Family::Gev | Family::Gumbel, years) if years > 1.0 && years <= 1e9 => {
                -libm::log(-libm::log1p(-1.0 / years))
            }
            _ => f64::NAN,
        }
    }

    fn parameters(&self) -> Parameters {
        let own = self.fit.parameters().at(self.now);
        Parameters {
            location: own.location + self.floor,
            ..own
        }
    }

    /// The level, or its bound on a side.
    fn level(&self, period: f64, side: Option<Side>) -> f64 {
        match (self.variate(period), side) {
            (variate, Some(side)) if !variate.is_nan() => {
                self.floor + self.fit.bound(variate, self.now, side)
            }
            (variate, _) => self.parameters().level(variate),
        }
    }
}

fn extremes(call: &Call) -> Outcome<Value> {
    let family = call.read("model", |model| {
        model.choice(&[
            ("gev", Family::Gev),
            ("gumbel", Family::Gumbel),
            ("gpd", Family::Pareto),
        ])
    })?;
    let family = family.unwrap_or(if call.optional("threshold").is_some() {
        Family::Pareto
    } else {
        Family::Gev
    });
    let sample = Sample::read(call, family)?;
    let fit = call.remember((family, sample.key()), || {
        let hint =
            "the data may be too few, rounded too coarsely, or bounded above; try \"gumbel\", or another threshold";
        Fit::new(family, &sample.values, &sample.years)
            .map(Arc::new)
            .ok_or_else(|| call.give_up("the fit did not converge to a maximum of the likelihood", hint))
    })?;
    let curve = Curve {
        fit: (*fit).clone(),
        family,
        floor: sample.floor,
        rate: sample.rate,
        now: sample.years.iter().copied().fold(0.0, f64::max),
    };
    let (best, errors, unit) = (fit.parameters(), fit.standard_errors(), &sample.unit);
    if best.shape < -0.5 {
        call.warn(
            format!(
                "the shape is {}, and below -0.5 standard errors and bounds do not hold",
                significant(best.shape, 2)
            ),
            "the data seem to have a sharp upper limit; check for a gauge that saturates",
        );
    }
    let described = |parameters: Parameters| {
        let record = Record::new()
            .with("location", call.figure_in(Some(parameters.location), unit))
            .with("scale", call.figure_in(Some(parameters.scale), unit));
        let (record, trend) = (
            record.with("shape", call.figure(Some(parameters.shape))),
            call.figure_in(Some(parameters.trend / YEAR), &unit.per_year()),
        );
        if sample.years.is_empty() {
            record.with_detail("trend", trend)
        } else {
            record.with("trend", trend)
        }
    };
    let mut record = described(Parameters {
        location: best.location + sample.floor,
        ..best
    })
    .with("count", call.figure(Some(sample.values.len() as f64)))
    .with("missing", call.figure(Some(sample.missing as f64)))
    .with(
        "rate",
        call.figure_in(Some(sample.rate / YEAR), &Unit::year().inverse()),
    )
    .with("log_likelihood", call.figure(Some(fit.log_likelihood())))
    .with(
        "aic",
        call.figure(Some(
            2.0 * (fit.parameter_count() as f64 - fit.log_likelihood()),
        )),
    )
    .and(diagnostics::goodness(call, &curve, &sample)?);
    let periods: Vec<f64> = PERIODS
        .iter()
        .map(|years| years * YEAR)
        .filter(|period| !curve.variate(*period).is_nan())
        .collect();
    for (name, side) in [
        ("level", None),
        ("low", Some(Side::Low)),
        ("high", Some(Side::High)),
    ]
    .into_iter()
    .filter(|(name, _)| call.wants(name) && !periods.is_empty())
    {
        let levels = call.remember((family, sample.key(), side), || {
            Ok(periods
                .par_iter()
                .map(|&period| curve.level(period, side))
                .collect::<Vec<f64>>())
        })?;
        let (own, axes) = (
            curve.clone(),
            vec![Axis::new("period", Unit::year(), periods.clone())],
        );
        record = record.with(
            name,
            Series {
                formula: Some(Formula::new(move |at| own.level(at[0], side))),
                ..Series::exact(axes, unit.clone(), levels.iter().copied())
            },
        );
    }
    Ok(record
        .with("se", described(errors))
        .and(loads(call, &curve, unit))
        .and(diagnostics::tables(call, &curve, &sample)?)
        .into())
}

/// The distributions that go into a `load`. With a trend, `t` counts from the last year of the record.
fn loads(call: &Call, curve: &Curve, unit: &Unit) -> Record {
    let (graph, best) = (call.graph(), curve.parameters());
    let age = graph.input(crate::graph::Operation::Time) / YEAR;
    let build = |[location, scale, shape]: [Term; 3], basis: Basis| {
        let distribution = match (curve.family, basis) {
            (Family::Pareto, Basis::Storm) => {
                Distribution::gpd([location, scale, shape], unit.clone())
            }
            // Poisson peaks with a Pareto tail have a GEV annual maximum.
            (Family::Pareto, Basis::Year) => {
                let (growth, is_flat) = (shape * libm::log(curve.rate), shape.abs().less(1e-100));
                Distribution::gev(
                    [
                        location
                            + scale
                                * is_flat
                                    .select(libm::log(curve.rate), growth.exp_minus_one() / shape),
                        scale * growth.exp(),
                        shape,
                    ],
                    unit.clone(),
                )
            }
            _ => Distribution::gev([location, scale, shape], unit.clone()),
        };
        let calm = libm::exp(-curve.rate);
        let doubt = (curve.family == Family::Pareto && basis == Basis::Year && calm > 0.1).then(|| {
            format!(
                "in {:.0}% of years no peak passes the threshold, and the fit says nothing about those years' maxima",
                100.0 * calm
            )
            .into()
        });
        let mut distribution = distribution.with_basis(basis);
        distribution.doubt = doubt;
        distribution
    };
    let drift = |trend: Term<'_>| {
        if best.trend == 0.0 {
            graph.constant(0.0).node
        } else {
            (age * trend.node).node
        }
    };
    let fitted = [
        graph.constant(best.location) + drift(graph.constant(best.trend)),
        graph.constant(best.scale),
        graph.constant(best.shape),
    ];

    let name = call.frame.model.name_for(call.span);
    let draws: Vec<Term> = (0..curve.fit.parameter_count())
        .map(|index| {
            graph.draw(
                &Stream::part(&name, &format!("parameter {index}")),
                Renewal::Life,
            )
        })
        .collect();
    let modes = curve.fit.modes();
    let moved = |start: f64, part: &dyn Fn(&Parameters) -> f64| {
        let moving = modes
            .iter()
            .zip(&draws)
            .filter(|(mode, _)| part(mode) != 0.0);
        moving.fold(graph.constant(start), |sum, (mode, draw)| {
            draw.multiply_add(part(mode), sum)
        })
    };
    let location = moved(best.location, &|mode| mode.at(curve.now).location)
        + drift(moved(best.trend, &|mode| mode.trend));
    let uncertain = [
        location,
        best.scale * moved(0.0, &|mode| mode.scale).exp(),
        moved(best.shape, &|mode| mode.shape),
    ];
    let is_per_storm = curve.family == Family::Pareto && call.frame.model.storms().is_some();
    let record = Record::new()
        .with("distribution", build(fitted, Basis::Year))
        .with(
            "predictive",
            build(
                uncertain,
                if is_per_storm {
                    Basis::Storm
                } else {
                    Basis::Year
                },
            ),
        );
    if curve.family == Family::Pareto {
        record.with("storm", build(fitted, Basis::Storm))
    } else {
        record
    }
}
