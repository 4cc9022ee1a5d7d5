//! The probability of an event year by year over a life.

use crate::analysis::answer::Answer;
use crate::analysis::declare::*;
use crate::analysis::parameters;

use super::study::{Per, Study, read_years};
use super::{row, sampled};
use crate::graph::{Graph, NodeId, Varies};
use crate::kernel::Layout;
use crate::model::{Axis, Call, Outcome, Record, Series, SeriesKind, Value};
use crate::stats::Estimate;
use crate::units::{Unit, YEAR};

pub const LIFETIME: Analysis = row(
    "lifetime",
    sampled![
        parameters::EVENT,
        parameters::UNTIL,
        parameters::METHOD,
        parameters::PER
    ],
    "Follows a defence year by year. Each simulated life keeps its `var`s and draws new loads \
     every year. The result has three series over `t`. Read one as in `life.annual(20 yr)`.",
    lifetime,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        ANNUAL.saying(SENTENCES),
        CUMULATIVE,
        figure("hazard", "probability of a first failure in each year")
            .measuring(Measure::Frequency)
            .about("It is given no failure before."),
        METHOD,
        PER,
        EVALUATIONS,
        EFFECTIVE_SAMPLES,
        NOTE,
        MODES,
        figure("parts", "each event beneath").holding(&[each(&[
            ANNUAL,
            CUMULATIVE,
            detail("hazard", "probability of a first failure in each year")
                .measuring(Measure::Frequency),
        ])]),
    ],
    plots: &[
        curves(
            "Probability over time",
            "probability",
            &[
                trace("in each year", "annual"),
                trace("at least once so far", "cumulative"),
                trace("first failure in each year", "hazard"),
            ],
        )
        .log(),
        curves(
            "Annual probability of each part",
            "probability",
            &[trace("", "parts.*.annual")],
        )
        .log(),
        by_case("annual", "probability in each year").log(),
    ],
    search_terms: &["hazard rate", "time-dependent reliability", "survival"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Probability[ of <event>] over time"),
    Sentence::answer(
        "The probability[ of <event>] is {annual:first} at the start, and {annual:changed} at \
         {annual:end}.",
    ),
    Sentence::answer("The probability[ of <event>] stays at {annual:steady}."),
    Sentence::answer(
        "The chance that it happens at least once in {cumulative:span} is {cumulative:last}.",
    ),
    Sentence::parts(
        "Over {cumulative:span}, the likeliest failure mode is {parts.*.cumulative:leaders}.",
    )
    .among("modes"),
    Sentence::note(
        "The parts, such as {parts.*.annual:example}, are the limits and gates beneath the event. \
         One that causes it only together with others can be far likelier than it is.",
    ),
];

fn lifetime(call: &Call) -> Outcome<Value> {
    let years = read_years(call.get("until")?);
    let study = Study::open(call, &[])?;
    let years = years?;
    let tree = study.tree("event")?;
    let answer = Answer::find(
        &study,
        tree.nodes(),
        Layout::at_times(years.clone()),
        "years",
    )?;

    let series = series_over(&study, &years, tree.top.node);
    let curves = |event: usize| {
        let (cumulative, hazard) = answer
            .figures(event)
            .map(|life| (life.cumulative.clone(), life.hazard.clone()))
            .unzip();
        let record = Record::new()
            .with(
                "annual",
                series(SeriesKind::Annual, answer.occurrences(event)),
            )
            .with("cumulative", series(SeriesKind::Cumulative, cumulative));
        record.with("hazard", series(SeriesKind::Hazard, hazard))
    };
    let top = answer.provenance.clone().and(curves(0));
    let top = top.with("modes", tree.modes(call.graph()));
    Ok(tree.with_parts(top, curves).into())
}

/// Makes the series of an event over a life.
pub(super) fn series_over(
    study: &Study,
    years: &[f64],
    event: NodeId,
) -> impl Fn(SeriesKind, Option<Vec<Estimate>>) -> Series {
    let loads_change = loads_change(study.frame.graph(), event);
    let is_per_storm = study.per == Per::Storm;
    move |kind, values| Series {
        loads_change,
        is_per_storm,
        ..Series::new(vec![Axis::time(years.to_vec())], Unit::none(), kind, values)
    }
}

/// Whether a plain function of time, such as sea level rise, acts directly on something that
/// involves a load.
fn loads_change(graph: &Graph, event: NodeId) -> bool {
    let is_trend = |node: &NodeId| {
        let at = |years: f64| graph.term(graph.at_time(*node, years * YEAR)).value();
        graph.varies(*node) == Varies::TIME
            && [1.0, 30.0, 100.0]
                .into_iter()
                .any(|years| at(years) != at(0.0))
    };
    graph.cone(&[event]).into_iter().any(|node| {
        graph.varies(node).with(Varies::LOAD) && graph.operands(node).iter().any(is_trend)
    })
}
