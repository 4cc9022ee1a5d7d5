//! A gate's probability, with its cut sets and the importance of each leaf.

mod cut_sets;
mod leaves;
mod measures;
mod outline;
mod storms;

pub use leaves::leaf_names;

use super::answer::{Answer, read_method};
use super::probability::pf_and_beta;
use super::study::{Study, read_time};
use super::{ranges, row, sampled};
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::engine::bdd::{Bdd, Formula};
use crate::engine::events::Demand;
use crate::graph::NodeId;
use crate::kernel::Layout;
use crate::model::{Call, Outcome, Parameter, Value};
use crate::stats::Estimate;
use leaves::{MOST_SAMPLED_LEAVES, Quantified, Tree};

/// The cut sets that are listed by default, and at most.
const LISTED: u64 = 10;
const MOST_LISTED: u64 = 10_000;

pub const FAULT_TREE: Analysis = row(
    "fault_tree",
    sampled![
        Parameter::required("gate")
            .deferred()
            .about("the top event"),
        parameters::AT,
        Parameter::optional("list")
            .about("how many of the leading cut sets to list; by default 10"),
        parameters::METHOD,
        parameters::PER
    ],
    "Solves a fault tree, with any dependence between its events. It gives the probability of the \
     top event, the minimal cut sets, and the importance of each basic event.",
    fault_tree,
    &RESULT,
);

const MEASURES: &[Declared] = &[
    figure("probability", "probability of the leaf"),
    figure("share", "share of the failures that it is part of"),
    figure("birnbaum", "Birnbaum importance"),
    figure("fussell_vesely", "Fussell–Vesely importance"),
    figure("raw", "risk achievement worth"),
    figure("rrw", "risk reduction worth"),
];

const OUTLINE: TreeFields = TreeFields {
    nodes: "outline",
    name: "name",
    kind: "kind",
    depth: "depth",
    leaf_kind: "leaf",
    root_figure: "pf",
    figures: "probability",
};

const RESULT: Shape = Shape {
    fields: &[
        PF.saying(SENTENCES),
        BETA,
        figure("independent", "probability by the textbook gate arithmetic")
            .measuring(Measure::Frequency),
        figure("lower_bound", "least probability under any dependence")
            .measuring(Measure::Frequency),
        figure("upper_bound", "greatest probability under any dependence")
            .measuring(Measure::Frequency),
        AT,
        METHOD,
        PER,
        EVALUATIONS,
        EFFECTIVE_SAMPLES,
        NOTE,
        figure("cut_set_count", "number of minimal cut sets"),
        figure("cut_sets", "the leading minimal cut sets")
            .not_compared()
            .holding(&[
                figure("events", "its events"),
                figure("probability", "probability that all of them occur")
                    .measuring(Measure::Frequency),
            ]),
        detail("outline", "the nodes of the tree").holding(&[
            figure("name", "name"),
            figure("kind", "kind of gate, or leaf"),
            figure("depth", "depth beneath the top"),
        ]),
        figure("leaves", "each basic event").holding(&[each(MEASURES)]),
        detail("probability", "probability of the leaf").holding(BY_NAME),
        detail("share", "share of the failures that it is part of")
            .measuring(Measure::Share)
            .holding(BY_NAME),
        detail("birnbaum", "Birnbaum importance").holding(BY_NAME),
        detail("fussell_vesely", "Fussell–Vesely importance")
            .measuring(Measure::Share)
            .holding(BY_NAME),
        detail("raw", "risk achievement worth").holding(BY_NAME),
        detail("rrw", "risk reduction worth").holding(BY_NAME),
    ],
    plots: &[
        plot("The fault tree", "probability", Drawing::Tree(OUTLINE)),
        bars(
            "Probability",
            "probability",
            &[
                trace("the event", "pf"),
                trace("if no branch shared a cause", "independent"),
                trace("lower bound", "lower_bound"),
                trace("upper bound", "upper_bound"),
            ],
        )
        .log(),
        bars(
            "Importance of each basic event",
            "Fussell–Vesely importance",
            &[trace("", "fussell_vesely.*").ranked()],
        ),
        by_case("pf", "probability").log(),
    ],
    search_terms: &[
        "BDD",
        "binary decision diagram",
        "FTA",
        "cut set",
        "common cause",
        "beta factor",
        "minimal cut sets",
        "Birnbaum",
        "Fussell-Vesely",
        "importance measures",
    ],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Fault tree[ of <gate>]"),
    Sentence::answer("The probability[ of <gate>][ at <at>] is {pf}."),
    Sentence::inputs(
        "The basic event whose removal would prevent most failures is {fussell_vesely.*:leaders}.",
    ),
    Sentence::parts("The likeliest single way of failing is through {cut_sets:likeliest}."),
    Sentence::note(
        "A cut set is a group of events that together cause the failure. The Fussell–Vesely \
         importance of an event is the share of the failures that its removal would prevent. The \
         other three bars are only for comparison. The probability itself allows for every event \
         or input that two branches share. With storms, a yearly tree gives each event's \
         probability for at least one storm in the year.",
    ),
];

fn fault_tree(call: &Call) -> Outcome<Value> {
    let time = read_time(call);
    let listed = call.read("list", |list| list.whole(0, MOST_LISTED));
    let study = Study::open(call, &[])?;
    let time = time?;
    let listed = listed?.unwrap_or(LISTED) as usize;
    let top = call.evaluate("gate", &study.frame)?.event()?;
    let formula = Formula::of(call.graph(), &[top.node]);
    let names = leaf_names(call, &top, &formula);
    let method = read_method(&study)?;

    let question = study.about_events(vec![top.node], Layout::at_times(vec![time]))?;
    ranges::review(&study, &question, top.node, true)?;
    if call.wants_only(&["pf", "beta"]) {
        let answer = Answer::to(&study, question, Demand::new(method, 1), Some("times"))?;
        return Ok(pf_and_beta(call, answer.probability(0)).into());
    }

    let diagram = call.engine(top.node, &[top.node], || Ok(Bdd::of(&formula, &[]).ok()))?;
    let tree = Tree {
        study: &study,
        formula: &formula,
        question: &question,
        method,
        diagram: diagram.as_deref(),
    };
    let quantified = tree.quantify()?;
    if !quantified.has_measures {
        let message = format!(
            "importance measures are left out, since they would have to be sampled for more than \
             {MOST_SAMPLED_LEAVES} leaves"
        );
        call.warn(message, "analyse a smaller gate");
    }

    // A check has no figures, and so needs no second diagram.
    let storms = quantified.alone().and_then(|_| storms::Storms::of(&tree));
    let is_per_storm = storms.as_ref().map(|storms| &storms.is_per_storm[..]);
    let from_leaves = |arithmetic: &dyn Fn(&[f64]) -> f64| {
        call.figure(
            quantified
                .alone()
                .map(|alone| propagate(&alone, arithmetic)),
        )
    };
    let independent = quantified.alone().map(|alone| {
        let arithmetic = |leaves: &[f64]| {
            let in_storms = storms
                .as_ref()
                .and_then(|storms| storms.independent(leaves));
            in_storms.unwrap_or_else(|| formula.independent(leaves))
        };
        Estimate::derived(&alone, arithmetic).map_or_else(
            || propagate(&alone, &arithmetic),
            |derived| derived.map(|probability| probability.clamp(0.0, 1.0)),
        )
    });
    let Quantified { pf, provenance, .. } = &quantified;
    let mut record = pf_and_beta(call, *pf)
        .with("independent", call.figure(independent))
        .with(
            "lower_bound",
            from_leaves(&|leaves| formula.bounds(leaves, is_per_storm)[0]),
        )
        .with(
            "upper_bound",
            from_leaves(&|leaves| formula.bounds(leaves, is_per_storm)[1]),
        )
        .and(provenance.clone());
    if call.wants("cut_sets") || call.wants("cut_set_count") {
        record = record.and(cut_sets::fields(&tree, &quantified, &names, listed)?);
    }
    if call.wants("outline") {
        let name = |node: NodeId| {
            Some(names[formula.leaves.iter().position(|&leaf| leaf == node)?].clone())
        };
        record = record.with("outline", outline::outline(call, &top, name));
    }
    Ok(record
        .and(measures::fields(call, &names, &quantified))
        .into())
}

/// Carries the leaves' errors through some arithmetic. They are added outright, since the
/// arithmetic may have kinks.
fn propagate(inputs: &[Estimate], function: &dyn Fn(&[f64]) -> f64) -> Estimate {
    let mut values: Vec<f64> = inputs.iter().map(|input| input.value).collect();
    let mut result = Estimate::exact(function(&values));
    for (index, input) in inputs
        .iter()
        .enumerate()
        .filter(|(_, input)| !input.is_exact())
    {
        let moved = [input.low, input.high].map(|end| {
            values[index] = end;
            function(&values) - result.value
        });
        values[index] = input.value;
        result.low += moved[0].min(moved[1]).min(0.0);
        result.high += moved[0].max(moved[1]).max(0.0);
    }
    result.map(|probability| probability.clamp(0.0, 1.0))
}
