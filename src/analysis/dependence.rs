//! Fits a copula to paired data.

use std::sync::Arc;

use super::row;
use crate::analysis::declare::*;
use crate::engine::kernel_copula::KernelCopula;
use crate::model::copulas::Copula;
use crate::model::{Axis, Call, Column, Outcome, Parameter, Record, Series, Value};
use crate::stats::chi::{self, Chi};
use crate::stats::pair::{Fitted, Kind, fit, kendall, pseudo_observations};
use crate::stats::smoothing::kernel_probabilities;
use crate::stats::{Bits, Ordered, normal};
use crate::units::Unit;

/// Fewer pairs than this say next to nothing about their dependence.
const FEWEST: usize = 10;
/// A longer record is thinned for its plot.
const MOST_PLOTTED: usize = 1000;
/// The work of a kernel copula grows with its pairs, and takes some seconds at this many.
const MOST_SMOOTHED: usize = 20_000;
const MODELS: [(&str, Model); 6] = [
    ("gaussian", Model::Family(Kind::Gaussian)),
    ("student", Model::Family(Kind::Student)),
    ("gumbel", Model::Family(Kind::Gumbel)),
    ("clayton", Model::Family(Kind::Clayton)),
    ("frank", Model::Family(Kind::Frank)),
    ("kernel", Model::Kernel),
];
const MARGINS: [(&str, Margins); 2] = [("ranks", Margins::Ranks), ("kernel", Margins::Kernel)];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Model {
    Family(Kind),
    Kernel,
}

/// How the values are brought onto the copula's scale.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Margins {
    Ranks,
    Kernel,
}

pub const DEPENDENCE: Analysis = row(
    "dependence",
    &[
        Parameter::required("x").about("a list of values, or a dated record"),
        Parameter::required("y")
            .about("the values paired with them, or a record, of which the common times are used"),
        Parameter::optional("model").about(
            "\"gaussian\", \"student\", \"gumbel\", \"clayton\", \"frank\" or \"kernel\"; by \
             default the best of the first five by AIC",
        ),
        Parameter::optional("margins").about(
            "\"kernel\" fits a family to a kernel estimate of each distribution, in place of the \
             ranks",
        ),
    ],
    "Fits a copula to paired values. Use the result as in `correlate surge, waves ~ fit.copula`. \
     The \"kernel\" model smooths the pairs themselves, and holds only within their range.",
    dependence,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("model", "the family of copula"),
        headline("tau", "Kendall's tau").saying(SENTENCES),
        figure("theta", "strength of an Archimedean copula"),
        figure("rho", "correlation"),
        figure("dof", "degrees of freedom"),
        figure("bandwidth", "width of a kernel, in normal scores"),
        LOG_LIKELIHOOD,
        AIC,
        figure("count", "pairs fitted"),
        figure("missing", "pairs missing"),
        figure("comparison", "each family that was fitted").holding(&[each(&[
            figure("parameter", "its strength"),
            LOG_LIKELIHOOD,
            AIC,
        ])]),
        detail("chi", "dependence of the extremes above each quantile"),
        detail("chi_low", "its lower 95% bound"),
        detail("chi_high", "its upper 95% bound"),
        detail("fitted_chi", "the same for the fitted copula"),
        detail("x", "the first of each pair"),
        detail("y", "the second of each pair"),
        detail("copula", "the fitted copula"),
    ],
    plots: &[
        curves("The pairs", "y", &[scatter("pairs", "x", "y")]).across("x"),
        curves(
            "Dependence of the extremes",
            "chi",
            &[
                trace("observed", "chi").band("chi_low", "chi_high"),
                trace("fitted", "fitted_chi"),
            ],
        ),
    ],
    search_terms: &[
        "Kendall",
        "copula fitting",
        "chi",
        "tail dependence",
        "kernel copula",
    ],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Dependence[ between <x> and <y>]"),
    Sentence::answer(
        "Kendall's tau[ between <x> and <y>] is {tau}, from {count} pairs. It would be 0 if they \
         were unrelated, and 1 if they always rose together. The fitted copula is {model:name}.",
    ),
];

fn dependence(call: &Call) -> Outcome<Value> {
    let x = call.get("x")?.column()?;
    let y = call.get("y")?.column()?;
    let wanted = call.read("model", |model| model.choice(&MODELS))?;
    let margins = call.read("margins", |margins| margins.choice(&MARGINS))?;
    let (xs, ys) = complete_pairs(call, &x, &y)?;
    let count = xs.len();
    let missing = x.values.len().max(y.values.len()).saturating_sub(count);
    if count < FEWEST {
        let message =
            format!("there are {count} complete pairs, and a fit needs at least {FEWEST}");
        return Err(call.give_up(message, "use a longer record"));
    }

    let us = pseudo_observations(&xs);
    let vs = pseudo_observations(&ys);
    let tau = kendall(&us, &vs);
    if tau.is_nan() {
        let message = "one of the two is constant, so there is no dependence to measure";
        return Err(call.give_up(message, "check the columns"));
    }

    let ranks = [us, vs];
    let fit = match (wanted, margins) {
        (Some(Model::Kernel), _) => smooth(call, &ranks, tau)?,
        (_, Some(Margins::Kernel)) => fit_family(call, wanted, &smoothed(call, [&xs, &ys])?, tau)?,
        _ => fit_family(call, wanted, &ranks, tau)?,
    };

    let mut record = fit
        .fields
        .with("count", call.figure(Some(count as f64)))
        .with("missing", call.figure(Some(missing as f64)));
    if let Some(comparison) = fit.comparison {
        record = record.with("comparison", comparison);
    }
    let copula = fit.copula;
    Ok(record
        .and(chi_fields(call, &ranks, &copula)?)
        .with("x", plotted(&xs, &x.unit))
        .with("y", plotted(&ys, &y.unit))
        .with("copula", Value::object(copula))
        .into())
}

/// The values of two columns where both have one. Dated records are matched by their times.
fn complete_pairs(call: &Call, x: &Column, y: &Column) -> Outcome<(Vec<f64>, Vec<f64>)> {
    let partners: Vec<f64> = if let (Some(x_times), Some(y_times)) = (x.times(), y.times()) {
        let at = |time| {
            y_times
                .binary_search(time)
                .map_or(f64::NAN, |place| y.values[place])
        };
        x_times.iter().map(at).collect()
    } else if x.values.len() == y.values.len() {
        y.values.to_vec()
    } else {
        let message = format!(
            "`x` has {} values and `y` has {}",
            x.values.len(),
            y.values.len()
        );
        return Err(call
            .get("y")?
            .reject(message, "take both from the same table"));
    };

    let pairs = x.values.iter().copied().zip(partners);
    Ok(pairs.filter(|(x, y)| !x.is_nan() && !y.is_nan()).unzip())
}

/// A fitted copula, and what is shown of it.
struct Fit {
    copula: Copula,
    fields: Record,
    comparison: Option<Record>,
}

fn fit_family(
    call: &Call,
    wanted: Option<Model>,
    [us, vs]: &[Vec<f64>; 2],
    tau: f64,
) -> Outcome<Fit> {
    let kinds: Vec<Kind> = MODELS
        .iter()
        .filter_map(|&(_, model)| match model {
            Model::Family(kind) if wanted.is_none_or(|wanted| wanted == model) => Some(kind),
            _ => None,
        })
        .collect();
    let key = (Bits::of(us), Bits::of(vs), kinds.clone());
    let fits = call.remember(key, || Ok(fits_by_merit(kinds, us, vs)))?;
    let best = &fits[0];
    if best.is_at_limit {
        warn_of_limit(call, best.pair.kind, tau);
    }
    Ok(Fit {
        copula: Copula::of_pair(call.graph(), best.pair),
        fields: describe(call, best, tau),
        comparison: wanted.is_none().then(|| comparison(call, &fits)),
    })
}

/// The kernel estimate of each value's probability.
fn smoothed(call: &Call, columns: [&[f64]; 2]) -> Outcome<[Vec<f64>; 2]> {
    if columns
        .concat()
        .iter()
        .any(|value| !(value * value).is_finite())
    {
        let message = "a kernel estimate needs values of a finite size";
        return Err(call.give_up(message, "leave out `margins`, to use the ranks"));
    }
    Ok(columns.map(kernel_probabilities))
}

fn smooth(call: &Call, [us, vs]: &[Vec<f64>; 2], tau: f64) -> Outcome<Fit> {
    call.forbid(&["margins"], "a kernel copula")?;
    if us.len() > MOST_SMOOTHED {
        let message = format!("a kernel copula takes at most {MOST_SMOOTHED} pairs");
        return Err(call.give_up(message, "use one pair for each storm, or fit a family"));
    }
    let kernel = call.remember((Bits::of(us), Bits::of(vs)), || {
        KernelCopula::fit(us, vs).map(Arc::new).ok_or_else(|| {
            call.give_up(
                "the two are as good as one quantity",
                "define one from the other",
            )
        })
    })?;
    Ok(Fit {
        fields: Record::new()
            .with("model", "kernel")
            .with("tau", call.figure(Some(tau)))
            .with("bandwidth", call.figure(Some(kernel.bandwidth()))),
        copula: Copula::Kernel(Arc::clone(&kernel)),
        comparison: None,
    })
}

/// χ of the data and of a copula. There are no such fields if no threshold has enough data.
fn chi_fields(call: &Call, [us, vs]: &[Vec<f64>; 2], copula: &Copula) -> Outcome<Record> {
    let observed = chi::observed(us, vs);
    if observed.is_empty() {
        return Ok(Record::new());
    }
    let dependence =
        copula.dependence(|node| Ok(call.graph().term(node).value().unwrap_or(f64::NAN)))?;
    let fitted = |own: &Chi| {
        let both = dependence.both_exceed([normal::quantile(own.quantile); 2]);
        chi::chi_of([1.0 - own.quantile; 2], both)
    };

    let quantiles = observed.iter().map(|own| own.quantile).collect();
    let axis = Axis::new("quantile", Unit::none(), quantiles);
    let series = |part: &dyn Fn(&Chi) -> f64| {
        Series::exact(vec![axis.clone()], Unit::none(), observed.iter().map(part))
    };
    Ok(Record::new()
        .with("chi", series(&|own| own.estimate.value))
        .with("chi_low", series(&|own| own.estimate.low))
        .with("chi_high", series(&|own| own.estimate.high))
        .with("fitted_chi", series(&fitted)))
}

/// Fits each family, and puts the one of least AIC first.
fn fits_by_merit(kinds: Vec<Kind>, us: &[f64], vs: &[f64]) -> Vec<Fitted> {
    let mut fits: Vec<Fitted> = kinds.into_iter().map(|kind| fit(kind, us, vs)).collect();
    fits.sort_by(|a, b| a.aic().order(&b.aic()));
    fits
}

fn name_of(kind: Kind) -> &'static str {
    let named = MODELS.iter().find(|(_, own)| *own == Model::Family(kind));
    named.map_or("", |(name, _)| name)
}

fn warn_of_limit(call: &Call, kind: Kind, tau: f64) {
    let can_be_negative = !matches!(kind, Kind::Gumbel | Kind::Clayton);
    let hint = if tau > 0.5 || (tau < -0.5 && can_be_negative) {
        "the two are as good as one quantity; define one from the other"
    } else {
        "this family has no negative dependence; try \"gaussian\" or \"frank\""
    };
    let name = name_of(kind);
    let message =
        format!("the best {name} copula lies at the edge of what that family can express");
    call.warn(message, hint);
}

fn describe(call: &Call, fitted: &Fitted, tau: f64) -> Record {
    let pair = fitted.pair;
    let strength = match pair.kind {
        Kind::Gaussian | Kind::Student => "rho",
        Kind::Gumbel | Kind::Clayton | Kind::Frank => "theta",
    };
    let mut record = Record::new()
        .with("model", name_of(pair.kind))
        .with("tau", call.figure(Some(tau)))
        .with(strength, call.figure(Some(pair.strength)));
    if pair.kind == Kind::Student {
        record = record.with("dof", call.figure(Some(pair.dof)));
    }
    record.and(merit(call, fitted))
}

fn merit(call: &Call, fitted: &Fitted) -> Record {
    Record::new()
        .with("log_likelihood", call.figure(Some(fitted.log_likelihood)))
        .with("aic", call.figure(Some(fitted.aic())))
}

fn comparison(call: &Call, fits: &[Fitted]) -> Record {
    let row = |fitted: &Fitted| {
        let record = Record::new().with("parameter", call.figure(Some(fitted.pair.strength)));
        (name_of(fitted.pair.kind), record.and(merit(call, fitted)))
    };
    fits.iter().map(row).collect()
}

fn plotted(values: &[f64], unit: &Unit) -> Series {
    let stride = values.len().div_ceil(MOST_PLOTTED);
    let thinned = values.iter().copied().step_by(stride);
    let numbers = (1..=thinned.len()).map(|pair| pair as f64).collect();
    let axis = Axis::new("pair", Unit::none(), numbers);
    Series::exact(vec![axis], unit.clone(), thinned)
}
