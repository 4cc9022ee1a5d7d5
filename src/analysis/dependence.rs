//! Fits a copula to paired data.

use super::row;
use crate::analysis::declare::*;
use crate::model::copulas::Copula;
use crate::model::{Axis, Call, Column, Outcome, Parameter, Record, Series, Value};
use crate::stats::Bits;
use crate::stats::pair::{Fitted, Kind, fit, kendall, pseudo_observations};
use crate::units::Unit;

const FEWEST: usize = 10;
const MOST_PLOTTED: usize = 1000;
const KINDS: [(&str, Kind); 5] = [
    ("gaussian", Kind::Gaussian),
    ("student", Kind::Student),
    ("gumbel", Kind::Gumbel),
    ("clayton", Kind::Clayton),
    ("frank", Kind::Frank),
];

pub const DEPENDENCE: Analysis = row(
    "dependence",
    &[
        Parameter::required("x"),
        Parameter::required("y"),
        Parameter::optional("model"),
    ],
    "Fits a copula to paired values, or to two records at their common times: `model` \"gaussian\", \"student\", \"gumbel\", \"clayton\" \
     or \"frank\". With no `model` it fits all five, takes the one of least AIC, and adds the `comparison`. Fields: `model`, `tau`, \
     `theta` or `rho` (and `dof`), `log_likelihood`, `aic`, `count`, `missing`, and `copula`, for `correlate`.",
    dependence,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("model", "the family of copula"),
        headline("tau", "Kendall's tau"),
        figure("theta", "strength of an Archimedean copula"),
        figure("rho", "correlation"),
        figure("dof", "degrees of freedom"),
        LOG_LIKELIHOOD,
        AIC,
        figure("count", "pairs fitted"),
        figure("missing", "pairs missing"),
        figure("comparison", "each family that was fitted").holding(&[each(&[
            figure("parameter", "its strength"),
            LOG_LIKELIHOOD,
            AIC,
        ])]),
        detail("x", "the first of each pair"),
        detail("y", "the second of each pair"),
        detail("copula", "the fitted copula"),
    ],
    plots: &[curves("The pairs", "y", &[scatter("pairs", "x", "y")]).across("x")],
    search_terms: &["Kendall", "copula fitting"],
};

struct Paired {
    pairs: Vec<[f64; 2]>,
    /// The rows with only one value, or none.
    missing: usize,
}

fn paired(call: &Call, x: &Column, y: &Column) -> Outcome<Paired> {
    let pairs: Vec<[f64; 2]> = match (&x.times, &y.times) {
        (Some(own), Some(other)) => own
            .iter()
            .zip(x.values.iter())
            .map(|(time, &x)| {
                [
                    x,
                    other
                        .binary_search(time)
                        .map_or(f64::NAN, |place| y.values[place]),
                ]
            })
            .collect(),
        _ if x.values.len() == y.values.len() => x
            .values
            .iter()
            .zip(y.values.iter())
            .map(|(&x, &y)| [x, y])
            .collect(),
        _ => {
            return Err(call.get("y")?.reject(
                format!(
                    "`x` has {} values and `y` has {}",
                    x.values.len(),
                    y.values.len()
                ),
                "take both from the same table",
            ));
        }
    };
    let complete: Vec<[f64; 2]> = pairs
        .into_iter()
        .filter(|pair| !pair[0].is_nan() && !pair[1].is_nan())
        .collect();
    let missing = x
        .values
        .len()
        .max(y.values.len())
        .saturating_sub(complete.len());
    Ok(Paired {
        pairs: complete,
        missing,
    })
}

fn dependence(call: &Call) -> Outcome<Value> {
    let (x, y, wanted) = (
        call.get("x")?.column()?,
        call.get("y")?.column()?,
        call.read("model", |model| model.choice(&KINDS))?,
    );
    let Paired { pairs, missing } = paired(call, &x, &y)?;
    if pairs.len() < FEWEST {
        return Err(call.give_up(
            format!(
                "there are {} complete pairs, and a fit needs at least {FEWEST}",
                pairs.len()
            ),
            "use a longer record",
        ));
    }
    let [us, vs] = [0, 1].map(|side| {
        pseudo_observations(&pairs.iter().map(|pair| pair[side]).collect::<Vec<f64>>())
    });
    let tau = kendall(&us, &vs);
    if tau.is_nan() {
        return Err(call.give_up(
            "one of the two is constant, so there is no dependence to measure",
            "check the columns",
        ));
    }
    let fits = call.remember((Bits::of(&us), Bits::of(&vs), wanted), || {
        let mut fits: Vec<Fitted> = KINDS
            .iter()
            .filter(|(_, kind)| wanted.is_none_or(|wanted| wanted == *kind))
            .map(|(_, kind)| fit(*kind, &us, &vs))
            .collect();
        fits.sort_by(|a, b| a.aic().total_cmp(&b.aic()));
        Ok(fits)
    })?;
    let (best, name) = (fits[0], |fitted: &Fitted| {
        KINDS
            .iter()
            .find(|(_, kind)| *kind == fitted.pair.kind)
            .map_or("", |(name, _)| *name)
    });
    if best.is_at_limit {
        let is_one_sided = matches!(name(&best), "gumbel" | "clayton");
        let hint = if tau > 0.5 || tau < -0.5 && !is_one_sided {
            "the two are as good as one quantity; define one from the other"
        } else {
            "this family has no negative dependence; try \"gaussian\" or \"frank\""
        };
        call.warn(
            format!(
                "the best {} copula lies at the edge of what that family can express",
                name(&best)
            ),
            hint,
        );
    }
    let figure = |value: f64| call.figure(Some(value));
    let strength = if matches!(best.pair.kind, Kind::Gaussian | Kind::Student) {
        "rho"
    } else {
        "theta"
    };
    let mut record = Record::new()
        .with("model", name(&best))
        .with("tau", figure(tau))
        .with(strength, figure(best.pair.strength));
    if best.pair.kind == Kind::Student {
        record = record.with("dof", figure(best.pair.dof));
    }
    let merit = |fitted: &Fitted| {
        Record::new()
            .with("log_likelihood", figure(fitted.log_likelihood))
            .with("aic", figure(fitted.aic()))
    };
    record = record
        .and(merit(&best))
        .with("count", figure(pairs.len() as f64))
        .with("missing", figure(missing as f64));
    if wanted.is_none() {
        let row = |fitted: &Fitted| {
            (
                name(fitted),
                Record::new()
                    .with("parameter", figure(fitted.pair.strength))
                    .and(merit(fitted)),
            )
        };
        record = record.with("comparison", fits.iter().map(row).collect::<Record>());
    }
    let plotted: Vec<&[f64; 2]> = pairs
        .iter()
        .step_by(pairs.len().div_ceil(MOST_PLOTTED))
        .collect();
    let rows = Axis::new(
        "pair",
        Unit::none(),
        (1..=plotted.len()).map(|row| row as f64).collect(),
    );
    let points = |side: usize, unit: &Unit| {
        Series::exact(
            vec![rows.clone()],
            unit.clone(),
            plotted.iter().map(|pair| pair[side]),
        )
    };
    let record = record
        .with("x", points(0, &x.unit))
        .with("y", points(1, &y.unit));
    Ok(record
        .with(
            "copula",
            Value::object(Copula::of_pair(call.graph(), best.pair)),
        )
        .into())
}
