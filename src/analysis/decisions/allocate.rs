//! The inverse fault tree: what each basic event may reach for the gate to meet a target.

use crate::analysis::answer::Answer;
use crate::analysis::declare::*;
use crate::analysis::fault_tree::leaf_names;
use crate::analysis::parameters;
use crate::analysis::study::{Study, read_time};
use crate::analysis::{row, sampled};
use crate::diagnostic::quoted;
use crate::engine::allocation::{Allocation, Failure, budgets};
use crate::engine::bdd::Formula;
use crate::engine::events::{Demand, Leaves, Method, too_large_message};
use crate::graph::{NodeId, Varies};
use crate::kernel::Layout;
use crate::model::{Call, Halt, Located, Outcome, Parameter, Record, Value};
use crate::stats::Bits;
use crate::units::{Dimension, significant};

pub const ALLOCATE: Analysis = row(
    "allocate",
    sampled![
        Parameter::required("gate")
            .deferred()
            .about("the top event"),
        Parameter::required("target").about("the probability that it may reach"),
        Parameter::optional("weights").about(
            "the proportions of the budgets, as `{NAME: weight, …}`; by default the present \
             probabilities"
        ),
        parameters::AT,
        parameters::PER,
        Parameter::optional("unchanged").about(
            "the names of basic events that keep their present probability, such as the weather: \
             `[\"high_surge\"]`"
        )
    ],
    "The probability that each basic event may reach if a gate is to meet its target. The events \
     are taken as independent. Under `storms`, the budget of an event that involves a load is for \
     one storm.",
    allocate,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("factor", "the factor on the present probabilities").saying(SENTENCES),
        figure("budget", "probability that each basic event may reach")
            .measuring(Measure::Probability)
            .holding(BY_NAME),
    ],
    plots: &[bars(
        "What each basic event may reach",
        "probability",
        &[trace("", "budget.*").ranked()],
    )
    .log()],
    search_terms: &["failure budget", "reliability allocation"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Failure budget[ for <gate>]"),
    Sentence::answer(
        "With the basic events taken as independent, the target[ of <target>] is just met if the \
         probability of each[, except for <unchanged>,] \
         is multiplied by {factor}[, starting from <weights>].",
    ),
    Sentence::note("The chart gives the probability that each basic event may then have."),
];

fn allocate(call: &Call) -> Outcome<Value> {
    let time = read_time(call)?;
    let study = Study::open(call, &[])?;
    let target = read_target(call.get("target")?)?;
    let graph = call.graph();
    let top = call.evaluate("gate", &study.frame)?.event()?;
    let formula = Formula::of(graph, &[top.node]);
    let names = leaf_names(call, &top, &formula);
    warn_of_dependence(call, &formula);

    let is_unchanged = read_unchanged(call, &names)?;
    let stated = call.read("weights", |weights| {
        read_weights(weights, &names, &is_unchanged)
    })?;
    let present = match &stated {
        Some(_) if !is_unchanged.contains(&true) => stated.clone(),
        _ => present_probabilities(&study, &formula, time)?,
    };
    let unchanged: Vec<Option<f64>> = (present.iter().flatten().zip(&is_unchanged))
        .map(|(&probability, is_kept)| is_kept.then_some(probability))
        .collect();
    let weights = present.map(|present| stated.unwrap_or(present));
    let storm_rate = storm_rate(&study, top.node, time)?;
    let is_per_storm: Vec<bool> = formula
        .leaves
        .iter()
        .map(|&leaf| storm_rate.is_some() && graph.varies(leaf).with(Varies::LOAD))
        .collect();

    let key = (
        top.node,
        weights.as_deref().map(Bits::of),
        unchanged
            .iter()
            .map(|own| own.map(f64::to_bits))
            .collect::<Vec<_>>(),
        target.to_bits(),
        storm_rate.map(f64::to_bits),
    );
    let factor = call.engine(key, &[top.node], || {
        let allocation = Allocation {
            formula: &formula,
            weights: weights.as_ref().ok_or(Halt)?,
            unchanged: &unchanged,
            target,
            storm_rate,
            is_per_storm: &is_per_storm,
        };
        allocation
            .factor()
            .map_err(|failure| explain(call, target, failure))
    })?;
    let factor = factor.map(|factor| *factor);

    let found = weights
        .zip(factor)
        .map(|(weights, factor)| budgets(&weights, &unchanged, factor));
    let budget: Record = names
        .iter()
        .enumerate()
        .map(|(leaf, name)| (name, call.figure(found.as_ref().map(|found| found[leaf]))))
        .collect();
    Ok(Record::new()
        .with("factor", call.figure(factor))
        .with("budget", budget)
        .into())
}

fn read_target(target: &Located) -> Outcome<f64> {
    let term = target.term_that(Dimension::NONE, "lie between 0 and 1", |target| {
        target.greater(0.0).and(target.less(1.0))
    })?;
    target.settle(term)
}

/// An event may be named by its whole path, or only by the last part of that.
fn is_named(path: &str, written: &str) -> bool {
    path == written || path.rsplit('.').next() == Some(written)
}

fn read_unchanged(call: &Call, names: &[String]) -> Outcome<Vec<bool>> {
    let mut is_unchanged = vec![false; names.len()];
    for item in call.read("unchanged", Located::list)?.unwrap_or_default() {
        let written = item.text()?;
        if !names.iter().any(|name| is_named(name, &written)) {
            let message = format!("`{written}` is not a basic event of this gate");
            return Err(item.reject(message, format!("the basic events are {}", quoted(names))));
        }
        let is_whole_path = names.iter().any(|name| **name == *written);
        for (is_kept, name) in is_unchanged.iter_mut().zip(names) {
            *is_kept |= if is_whole_path {
                **name == *written
            } else {
                is_named(name, &written)
            };
        }
    }
    Ok(is_unchanged)
}

fn read_weights(weights: &Located, names: &[String], is_unchanged: &[bool]) -> Outcome<Vec<f64>> {
    let fields = weights.fields()?;
    let is_for =
        |field: &Located, name: &str| field.name.as_deref().is_some_and(|own| is_named(name, own));
    let known = || format!("the basic events are {}", quoted(names));

    if let Some(field) = fields
        .iter()
        .find(|field| !names.iter().any(|name| is_for(field, name)))
    {
        return Err(field.reject(
            format!("{} is not a basic event of this gate", field.subject()),
            known(),
        ));
    }

    let weight = |(name, &is_kept): (&String, &bool)| match fields
        .iter()
        .find(|field| is_for(field, name))
    {
        Some(field) => field.fixed_positive(Dimension::NONE),
        None if is_kept => Ok(0.0),
        None => Err(weights.reject(format!("`weights` has none for `{name}`"), known())),
    };
    names.iter().zip(is_unchanged).map(weight).collect()
}

fn warn_of_dependence(call: &Call, formula: &Formula) {
    let streams = |leaves: &[NodeId]| call.graph().streams_of(leaves).len();
    let one_by_one: usize = formula.leaves.iter().map(|&leaf| streams(&[leaf])).sum();
    if one_by_one > streams(&formula.leaves) {
        call.warn(
            "the budgets take the basic events as independent, but some share a random quantity",
            "check the result with `fault_tree`, whose `pf` includes the dependence",
        );
    }
}

/// The probability of each basic event as the model stands. It is `None` until they are sampled.
fn present_probabilities(study: &Study, formula: &Formula, time: f64) -> Outcome<Option<Vec<f64>>> {
    let question = study.question(formula.leaves.clone(), Layout::at_times(vec![time]))?;
    if let Ok(mut leaves) = Leaves::of(study.frame.graph(), &study.frame.model.chances(), formula)
        && question.evidence.is_empty()
        && let Ok(exact) = leaves.at(&question.layout, 0, question.times[0])
    {
        return Ok(Some(exact));
    }

    let demand = Demand::new(Method::Auto, formula.leaves.len());
    let answer = Answer::to(study, question, demand, None)?;
    Ok((0..formula.leaves.len())
        .map(|leaf| Some(answer.probability(leaf)?.value))
        .collect())
}

/// The storms expected in a year, if the gate's probability is compounded over storms.
fn storm_rate(study: &Study, gate: NodeId, time: f64) -> Outcome<Option<f64>> {
    let question = study.about_events(vec![gate], Layout::at_times(vec![time]))?;
    let Some(rate) = question.storm_rate else {
        return Ok(None);
    };
    let call = study.call;
    let rate = call.graph().term(call.graph().at_time(rate, time));
    let rate = call.frame.settle(rate, call.span, "the rate of storms")?;
    Ok(Some(rate.value))
}

fn explain(call: &Call, target: f64, failure: Failure) -> Halt {
    match failure {
        Failure::TooLarge => call.give_up(too_large_message(), "allocate to a part of the tree"),
        Failure::OutOfReach { first, highest } => {
            let [target, first, highest] = [target, first, highest].map(|own| significant(own, 3));
            let message = format!("no scaling of the basic events brings this gate to {target}");
            let hint = format!(
                "scaling takes it from {first} to at most {highest}; look for a `not`, for an \
                 event whose probability is 0, or for too many that are `unchanged`"
            );
            call.give_up(message, hint)
        }
    }
}
