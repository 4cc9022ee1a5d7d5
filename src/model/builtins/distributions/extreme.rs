//! The distributions that are powers of an exponential variable: Gumbel, GEV, Weibull, Rayleigh and
//! Pareto.

use std::f64::consts::{PI, SQRT_2};

use super::{Scaled, finite, row, unit_of};
use crate::graph::{Graph, NodeId, Term};
use crate::model::evaluate::{Builtin, Call, Outcome, Parameter};
use crate::model::value::Value;
use crate::model::value::distributions::{Distribution, Family, Level, Moments};
use crate::units::{Dimension, Unit};

/// Below this power, the series in `ZETA` is more accurate than the difference that it stands for.
const SERIES_REACH: f64 = 0.02;

/// A shape smaller than this counts as zero, since the formulas divide by it.
const ZERO_SHAPE: f64 = 1e-100;

/// The Euler–Mascheroni constant, which is the mean of the standard Gumbel distribution.
const EULER: f64 = 0.577_215_664_901_532_9;

/// Riemann's ζ at 2, 3, 4, ….
const ZETA: [f64; 11] = [
    1.644_934_066_848_226_4,
    1.202_056_903_159_594_2,
    1.082_323_233_711_138_1,
    1.036_927_755_143_37,
    1.017_343_061_984_449,
    1.008_349_277_381_923,
    1.004_077_356_197_944_4,
    1.002_008_392_826_082_1,
    1.000_994_575_127_818,
    1.000_494_188_604_119_4,
    1.000_246_086_553_308,
];

pub const EXPONENTIAL: Builtin = row(
    "exponential",
    &[Parameter::optional("rate"), Parameter::optional("mean")],
    "The exponential distribution, from its `rate` or its `mean`.",
    |call| {
        let given = call.one_of(&["rate", "mean"])?;
        let unit = unit_of(call, &[given])?;
        let value = call.get(given)?.positive(unit.dimension)?;
        Ok(match given {
            "mean" => Distribution::weibull(value.lift(1.0), value, unit),
            _ => Distribution::weibull(value.lift(1.0), 1.0 / value, unit.inverse()),
        }
        .into())
    },
);

pub const WEIBULL: Builtin = row(
    "weibull",
    &[
        Parameter::required("shape"),
        Parameter::required("scale"),
        Parameter::optional("location"),
    ],
    "The Weibull distribution, whose exceedance is `exp(-((x - location) / scale)^shape)`. \
     `location` defaults to 0.",
    |call| {
        let unit = unit_of(call, &["scale", "location"])?;
        let location = call
            .read("location", |location| finite(location, unit.dimension))?
            .unwrap_or(call.graph().constant(0.0));
        let shape = call.get("shape")?.positive(Dimension::NONE)?;
        let scale = call.get("scale")?.positive(unit.dimension)?;
        let family = Scaled {
            location: location.node,
            scale: scale.node,
            standard: Weibull(shape.node),
        };
        Ok(Distribution::new(family, unit).into())
    },
);

pub const RAYLEIGH: Builtin = row(
    "rayleigh",
    &[Parameter::required("scale")],
    "The Rayleigh distribution, whose mode is `scale`.",
    |call| {
        let unit = unit_of(call, &["scale"])?;
        let scale = call
            .get("scale")?
            .clone()
            .named("scale")
            .positive(unit.dimension)?;
        Ok(Distribution::weibull(scale.lift(2.0), scale * SQRT_2, unit).into())
    },
);

pub const GUMBEL: Builtin = row(
    "gumbel",
    &[
        Parameter::optional("location"),
        Parameter::optional("scale"),
        Parameter::optional("mean"),
        Parameter::optional("sd"),
        Parameter::optional("cov"),
    ],
    "The Gumbel distribution of maxima, from its `location` and `scale`, or from its `mean` with \
     `sd` or `cov`.",
    gumbel,
);

pub const GEV: Builtin = row(
    "gev",
    &[
        Parameter::required("location"),
        Parameter::required("scale"),
        Parameter::required("shape"),
    ],
    "The generalised extreme value distribution. A positive `shape` is heavy-tailed, and 0 is \
     the Gumbel distribution.",
    |call| shaped(call, "location", Distribution::gev),
);

pub const GPD: Builtin = row(
    "gpd",
    &[
        Parameter::required("threshold"),
        Parameter::required("scale"),
        Parameter::required("shape"),
    ],
    "The generalised Pareto distribution of values above `threshold`. A positive `shape` is \
     heavy-tailed, and 0 is exponential.",
    |call| shaped(call, "threshold", Distribution::gpd),
);

fn gumbel(call: &Call) -> Outcome<Value> {
    let centre = call.one_of(&["location", "mean"])?;
    let others: &[&str] = if centre == "mean" {
        &["scale"]
    } else {
        &["sd", "cov"]
    };
    call.forbid(others, &format!("`{centre}`"))?;
    let unit = unit_of(call, &[centre, "scale", "sd"])?;
    let mut location = finite(call.get(centre)?, unit.dimension)?;

    let scale = if centre == "location" {
        call.get("scale")?.positive(unit.dimension)?
    } else {
        let sd = match call.one_of(&["sd", "cov"])? {
            "sd" => call.get("sd")?.positive(unit.dimension)?,
            _ => {
                call.get("cov")?.positive(Dimension::NONE)?
                    * call.get("mean")?.positive(unit.dimension)?
            }
        };
        let scale = sd * (6.0_f64.sqrt() / PI);
        location = location - EULER * scale;
        scale
    };
    Ok(Distribution::gev([location, scale, scale.lift(0.0)], unit).into())
}

/// Reads a location, a scale and a shape, and builds a distribution from them.
pub(super) fn shaped(
    call: &Call,
    location: &str,
    build: fn([Term; 3], Unit) -> Distribution,
) -> Outcome<Value> {
    let unit = unit_of(call, &[location, "scale"])?;
    let location = finite(call.get(location)?, unit.dimension)?;
    let scale = call.get("scale")?.positive(unit.dimension)?;
    let shape = finite(call.get("shape")?, Dimension::NONE)?;
    Ok(build([location, scale, shape], unit).into())
}

impl Distribution {
    pub fn weibull(shape: Term, scale: Term, unit: Unit) -> Distribution {
        let family = Scaled {
            location: scale.lift(0.0).node,
            scale: scale.node,
            standard: Weibull(shape.node),
        };
        Distribution::new(family, unit)
    }

    pub fn gev([location, scale, shape]: [Term; 3], unit: Unit) -> Distribution {
        let family = Scaled {
            location: location.node,
            scale: scale.node,
            standard: Gev(shape.node),
        };
        Distribution::new(family, unit)
    }

    pub fn gpd([threshold, scale, shape]: [Term; 3], unit: Unit) -> Distribution {
        let family = Scaled {
            location: threshold.node,
            scale: scale.node,
            standard: Pareto(shape.node),
        };
        Distribution::new(family, unit)
    }
}

fn is_zero(shape: Term<'_>) -> Term<'_> {
    shape.abs().less(ZERO_SHAPE)
}

/// The Box–Cox transform of `exp(x)`: `(exp(shape x) - 1) / shape`, which is `x` at a shape of
/// zero.
pub(super) fn box_cox<'g>(x: Term<'g>, shape: Term<'g>) -> Term<'g> {
    is_zero(shape).select(x, (x * shape).exp_minus_one() * (1.0 / shape))
}

/// The inverse of [`box_cox`], infinite beyond its range.
pub(super) fn inverse_box_cox<'g>(x: Term<'g>, shape: Term<'g>) -> Term<'g> {
    is_zero(shape).select(x, (x * shape).max(-1.0).ln_one_plus() / shape)
}

/// The moments of `E^-power`, for a standard exponential `E`.
fn power_moments(power: Term<'_>) -> Moments<'_> {
    let ln_mean = (-power).ln_factorial();
    // ln Γ(1 - 2p) - 2 ln Γ(1 - p) cancels near zero, where its series does not.
    let coefficient = |index: usize| ZETA[index] * f64::from((4 << index) - 2) / (index + 2) as f64;
    let polynomial = (0..ZETA.len()).rev().fold(power.lift(0.0), |sum, index| {
        sum * power + coefficient(index)
    });

    let series = polynomial * power * power;
    let spread = power
        .abs()
        .less(SERIES_REACH)
        .select(series, (-2.0 * power).ln_factorial() - 2.0 * ln_mean);
    Moments {
        mean: ln_mean.exp(),
        sd: ln_mean.exp() * spread.exp_minus_one().sqrt(),
    }
}

/// Each of these holds its shape.
struct Gev(NodeId);

struct Pareto(NodeId);

struct Weibull(NodeId);

impl Family for Gev {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        box_cox(level.gumbel(graph), graph.term(self.0))
    }

    fn level(&self, x: Term) -> Level {
        Level::Gumbel(inverse_box_cox(x, x.lift(self.0)).node)
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        let gumbel = inverse_box_cox(x, x.lift(self.0));
        Some(gumbel.abs().at_most(f64::MAX).select(
            (-(1.0 + x.lift(self.0)) * gumbel - (-gumbel).exp()).exp(),
            0.0,
        ))
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        let shape = graph.term(self.0);
        let mean = is_zero(shape).select(EULER, (-shape).ln_factorial().exp_minus_one() / shape);
        let sd = is_zero(shape).select(PI / 6.0_f64.sqrt(), power_moments(shape).sd / shape.abs());
        Moments {
            mean: shape.less(1.0).select(mean, f64::INFINITY),
            sd: shape.less(0.5).select(sd, f64::INFINITY),
        }
    }
}

impl Family for Pareto {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        box_cox(level.flipped(graph).deficit(graph), graph.term(self.0))
    }

    fn level(&self, x: Term) -> Level {
        Level::FlippedGumbel((-inverse_box_cox(x.max(0.0), x.lift(self.0)).ln()).node)
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        let hazard = inverse_box_cox(x, x.lift(self.0));
        Some(
            hazard
                .between(0.0, f64::MAX)
                .select((-(1.0 + x.lift(self.0)) * hazard).exp(), 0.0),
        )
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        let shape = graph.term(self.0);
        let mean = 1.0 / (1.0 - shape).max(0.0);
        Moments {
            mean,
            sd: mean / (1.0 - 2.0 * shape).max(0.0).sqrt(),
        }
    }
}

impl Family for Weibull {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        (level.flipped(graph).gumbel(graph) * (-1.0 / graph.term(self.0))).exp()
    }

    fn level(&self, x: Term) -> Level {
        Level::FlippedGumbel((-x.max(0.0).ln() * self.0).node)
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        let shape = x.lift(self.0);
        let survival = (-x.power(self.0)).exp();
        Some(
            x.less(0.0).select(
                0.0,
                survival
                    .equals(0.0)
                    .select(0.0, shape * x.power(shape - 1.0) * survival),
            ),
        )
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        power_moments(-1.0 / graph.term(self.0))
    }
}
