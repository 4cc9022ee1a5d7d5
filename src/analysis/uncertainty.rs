//! The spread of a year's probability or damage over what is not known, and the assurance that it
//! meets a target.

use super::study::{Study, read_time};
use super::{doubts, ranges, row, sampled};
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::diagnostic::Diagnostic;
use crate::engine::events::{Fault, Method};
use crate::engine::uncertainty::{self, Uncertain, Uncertainty};
use crate::graph::{NodeId, Stream, Varies};
use crate::kernel::Layout;
use crate::model::{Axis, Call, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::stats::{Estimate, Ordered};
use crate::units::Unit;

/// The series `assurance` has about this many points, between two ends that lie beyond any value.
const ASSURANCE_POINTS: usize = 256;
const FAR_BEYOND: f64 = 1e30;

pub const UNCERTAINTY: Analysis = row(
    "uncertainty",
    sampled![
        Parameter::required("expr").deferred().about(
            "an event, for its probability in a year; or a quantity, for its mean in a year"
        ),
        parameters::AT,
        Parameter::optional("of").deferred().about(
            "a list of the quantities whose uncertainty counts; by default all that are fixed for \
             a life"
        )
    ],
    "How much a year's probability or mean could differ if what is unknown became known. This \
     separates epistemic from aleatory uncertainty. With storms, a quantity counts its worst \
     value in the year. `samples` is the number of lives, of which it takes from 64 to 16,384.",
    uncertainty,
    &RESULT,
);

const OF_AN_EVENT: Measure = Measure::FrequencyWith("of_event");

const RESULT: Shape = Shape {
    fields: &[
        headline("mean", "mean")
            .measuring(OF_AN_EVENT)
            .saying(SENTENCES),
        figure("sd", "standard deviation"),
        figure("p05", "5% point").measuring(OF_AN_EVENT),
        figure("median", "median").measuring(OF_AN_EVENT),
        figure("p95", "95% point").measuring(OF_AN_EVENT),
        detail("quantile", "the value at each probability"),
        detail("assurance", "the chance that it is at most a value")
            .measuring(Measure::Probability)
            .about("HEC-FDA calls this the conditional non-exceedance probability."),
        detail(
            "of_event",
            "present where the figures are an event's probabilities",
        ),
        AT,
        METHOD,
        PER,
        EVALUATIONS,
    ],
    plots: &[
        curves(
            "Spread over what is not known",
            "the year's probability or mean",
            &[trace("quantile", "quantile")],
        )
        .across("chance that it is at most this")
        .log(),
        by_case("mean", "mean").log(),
    ],
    search_terms: &[
        "epistemic",
        "assurance",
        "confidence",
        "CNP",
        "two-level Monte Carlo",
    ],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Uncertainty[ about <expr>]"),
    Sentence::answer("At {at:time}, the best estimate[ for <expr>] is {mean}."),
    Sentence::answer(
        "That is an average over what is not known. The truth is as likely to lie below {median} as \
         above it, and there is a 90% chance that it lies between {p05} and {p95}.",
    ),
];

fn uncertainty(call: &Call) -> Outcome<Value> {
    let time = read_time(call);
    let study = Study::open(call, &[])?;
    let time = time?;
    let argument = call.evaluate("expr", &study.frame)?;
    let (node, unit) = match &argument.value {
        Value::Event(event) => (event.node, None),
        _ => argument
            .number()
            .map(|quantity| (quantity.node, Some(quantity.unit())))?,
    };
    let is_event = unit.is_none();
    study.refuse_a_lone_result(node)?;
    let uncertain = read_uncertain(&study, node)?;

    let question = study.about_events(vec![node], Layout::at_times(vec![time]))?;
    ranges::review(&study, &question, node, is_event)?;
    if call.expression("of").is_none() {
        warn_of_best_fits(call, node);
    }
    let found = call.engine(
        (question.clone(), is_event, uncertain.clone()),
        &question.roots(),
        || {
            let model = study.frame.model;
            let found = uncertainty::find(
                &model.graph,
                &model.chances(),
                &question,
                is_event,
                &uncertain,
                &study.monitor(),
            );
            found.map_err(|fault| match fault {
                Fault::Unsuited { reason, .. } => call.give_up(
                    format!("the spread cannot be found: {reason}"),
                    "leave out `of`, or ask about a later year",
                ),
                fault => doubts::explain(&study, &question, Method::Auto, fault),
            })
        },
    )?;

    let found = found.as_deref();
    study.count_work(&question.roots(), found.map(|found| found.evaluations));
    let provenance = study.provenance(
        found.map(|found| found.method.name()),
        found.map(|found| found.evaluations),
    );
    let mut record = describe(call, found, &unit.unwrap_or(Unit::none()));
    if is_event {
        record = record.with("of_event", "yes");
    }
    Ok(record
        .with("at", call.figure_in(Some(time), &Unit::year()))
        .and(provenance)
        .into())
}

/// A short record is often the greatest part of what is not known.
fn warn_of_best_fits(call: &Call, subject: NodeId) {
    for span in call.frame.model.best_fits_beneath(&[subject]) {
        let warning = Diagnostic::warning(
            "this takes its fit as exact, so the spread is too narrow and the assurance may be \
             too high",
        );
        let hint = "draw it from the fit's `predictive`, or list what should count in `of:`";
        call.frame.warn(warning.at(span).hint(hint));
    }
}

fn read_uncertain(study: &Study, subject: NodeId) -> Outcome<Uncertain> {
    let call = study.call;
    let graph = call.graph();
    if call.expression("of").is_none() {
        if !graph.varies(subject).with(Varies::LIFE | Varies::PENDING) {
            return Err(call.fail(
                "nothing here is fixed for a life, so there is no spread",
                "declare what is not known with `var`",
            ));
        }
        return Ok(Uncertain::AllThatLasts);
    }

    let of = call.evaluate("of", &study.frame)?;
    let items = if of.value.is_list() {
        of.items()?
    } else {
        vec![of.clone()]
    };
    let mut nodes = Vec::new();
    for item in &items {
        let node = item.number()?.node;
        if !graph.varies(node).with(Varies::LIFE)
            || graph.varies(node).with(Varies::YEAR | Varies::LOAD)
        {
            return Err(item.reject(
                "`of` takes quantities that are uncertain and fixed for a life",
                "name a `var` or a `process`",
            ));
        }
        nodes.push(node);
    }

    // To fix the quantities, all the draws beneath them are fixed, which must not tell the model
    // anything more.
    let streams = graph.streams_of(&nodes);
    let mut owners: Vec<String> = streams
        .iter()
        .map(|&stream| Stream::owner(&graph.stream(stream).name).to_owned())
        .collect();
    owners.sort();
    owners.dedup();
    let held = graph.rewrite(&[subject], |node, _| {
        nodes.contains(&node).then(|| graph.constant(f64::NAN).node)
    });
    if owners.len() > nodes.len()
        && graph
            .streams_of(&held)
            .iter()
            .any(|stream| streams.contains(stream))
    {
        let message = "these depend on other uncertain quantities, which act here too";
        return Err(of.reject(
            message,
            "list those in `of` as well, such as the partners in a `correlate`",
        ));
    }
    Ok(Uncertain::OwnedBy(owners))
}

fn describe(call: &Call, found: Option<&Uncertainty>, unit: &Unit) -> Record {
    let quantile = |level: f64| found.map(|found| found.spread.quantile(level));
    let levels: Vec<f64> = (1..200).map(|step| f64::from(step) / 200.0).collect();
    let quantiles = levels.iter().map(|&level| quantile(level)).collect();

    // The chance jumps at a value that many lives share, so each point has a neighbour just below
    // it.
    let mut limits = vec![-FAR_BEYOND, FAR_BEYOND];
    if let Some(found) = found {
        let spread = &found.spread;
        limits.extend(spread.ends_of_gaps());
        let values: Vec<f64> = spread.values().collect();
        for &value in values
            .iter()
            .step_by(spread.count().div_ceil(ASSURANCE_POINTS))
            .chain(values.last())
        {
            limits.push(value);
            let is_shared = values.partition_point(|&own| own <= value)
                > values.partition_point(|&own| own < value) + 1;
            if is_shared || value == values[0] {
                limits.push(value - (1e-9 * value.abs()).max(f64::MIN_POSITIVE));
            }
        }
    }
    limits.sort_by(f64::order);
    limits.dedup();
    let assurances: Option<Vec<Estimate>> = found.map(|found| {
        limits
            .iter()
            .map(|&limit| found.spread.at_most(limit))
            .collect()
    });

    let series =
        |axis: Axis, unit: Unit, values| Series::new(vec![axis], unit, SeriesKind::Plain, values);
    Record::new()
        .with("mean", call.figure_in(found.map(|found| found.mean), unit))
        .with("sd", call.figure_in(found.map(|found| found.sd), unit))
        .with("p05", call.figure_in(quantile(0.05), unit))
        .with("median", call.figure_in(quantile(0.5), unit))
        .with("p95", call.figure_in(quantile(0.95), unit))
        .with(
            "quantile",
            series(
                Axis::new("p", Unit::none(), levels),
                unit.clone(),
                quantiles,
            ),
        )
        .with(
            "assurance",
            series(
                Axis::new("x", unit.clone(), limits),
                Unit::none(),
                assurances,
            ),
        )
}
