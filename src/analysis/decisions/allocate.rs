//! The inverse fault tree: what each basic event may reach for the gate to meet a target.

use crate::analysis::answer::Answer;
use crate::analysis::declare::*;
use crate::analysis::fault_tree::leaf_names;
use crate::analysis::study::{Study, read_time};
use crate::analysis::{row, sampled};
use crate::engine::bdd::{Bdd, Formula};
use crate::engine::events::{Demand, Leaves, Method, compound_storms, too_large_message};
use crate::graph::Varies;
use crate::kernel::Layout;
use crate::model::{Call, Halt, Located, Outcome, Parameter, Record, Value};
use crate::stats::Bits;
use crate::stats::root::bracketed;
use crate::units::{Dimension, significant};

pub const ALLOCATE: Analysis = row(
    "allocate",
    sampled![
        Parameter::required("gate").deferred(),
        Parameter::required("target"),
        Parameter::optional("weights"),
        Parameter::optional("at"),
        Parameter::optional("per")
    ],
    "`budget.NAME` is the probability that each basic event may reach for the gate to meet its `target`, the events taken as \
     independent. Their present probabilities are all scaled by one `factor`; with `weights: {NAME: w, …}` the budgets stand in \
     those proportions. Under `storms`, the budget of an event that involves a load is per storm.",
    allocate,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("factor", "the factor on the present probabilities"),
        figure("budget", "probability that each basic event may reach").holding(BY_NAME),
    ],
    plots: &[bars(
        "What each basic event may reach",
        "probability",
        &[trace("", "budget.*").ranked()],
    )
    .log()],
    search_terms: &["failure budget", "reliability allocation"],
};

fn read_weights(weights: &Located, names: &[String]) -> Outcome<Vec<f64>> {
    let fields = weights.fields()?;
    let is_for = |field: &Located, name: &str| {
        field
            .name
            .as_deref()
            .is_some_and(|own| name == own || name.rsplit('.').next() == Some(own))
    };
    let known = || format!("the basic events are {}", crate::diagnostic::quoted(names));
    if let Some(field) = fields
        .iter()
        .find(|field| !names.iter().any(|name| is_for(field, name)))
    {
        return Err(field.reject(
            format!("{} is not a basic event of this gate", field.subject()),
            known(),
        ));
    }
    let weight = |name: &String| match fields.iter().find(|field| is_for(field, name)) {
        Some(field) => field.fixed_positive(Dimension::NONE),
        None => Err(weights.reject(format!("`weights` has none for `{name}`"), known())),
    };
    names.iter().map(weight).collect()
}

fn present(study: &Study, formula: &Formula, layout: Layout) -> Outcome<Option<Vec<f64>>> {
    let question = study.question(formula.leaves.clone(), layout)?;
    let known = Leaves::of(study.frame.graph(), &study.frame.model.chances(), formula)
        .ok()
        .filter(|_| question.evidence.is_empty());
    if let Some(exact) =
        known.and_then(|mut leaves| leaves.at(&question.layout, 0, question.times[0]).ok())
    {
        return Ok(Some(exact));
    }
    let answer = Answer::to(
        study,
        question,
        Demand {
            method: Method::Auto,
            leading: formula.leaves.len(),
        },
        None,
    )?;
    Ok((0..formula.leaves.len())
        .map(|leaf| Some(answer.probability(leaf)?.value))
        .collect())
}

fn allocate(call: &Call) -> Outcome<Value> {
    let (time, study, target) = (
        read_time(call)?,
        Study::open(call, &[])?,
        call.get("target")?,
    );
    let target = target.settle(target.term_that(
        Dimension::NONE,
        "lie between 0 and 1",
        |p| p.greater(0.0).and(p.less(1.0)),
    )?)?;
    let (graph, top) = (call.graph(), call.evaluate("gate", &study.frame)?.event()?);
    let (formula, layout) = (
        Formula::of(graph, &[top.node]),
        Layout::at_times(vec![time]),
    );
    let names = leaf_names(call, &top, &formula);
    let streams = formula
        .leaves
        .iter()
        .map(|&leaf| graph.streams_of(&[leaf]).len())
        .sum::<usize>();
    if streams > graph.streams_of(&formula.leaves).len() {
        call.warn(
            "the budgets take the basic events as independent, but some share a random quantity",
            "check the result with `fault_tree`, whose `pf` includes the dependence",
        );
    }
    let weights = match call.optional("weights") {
        Some(weights) => Some(read_weights(weights, &names)?),
        None => present(&study, &formula, layout.clone())?,
    };
    let rate = study.about_events(vec![top.node], layout)?.storm_rate;
    let rate = rate
        .map(|rate| {
            call.frame.settle(
                graph.term(graph.at_time(rate, time)),
                call.span,
                "the rate of storms",
            )
        })
        .transpose()?;
    let tiers: Vec<u8> = formula
        .leaves
        .iter()
        .map(|&leaf| u8::from(rate.is_some() && graph.varies(leaf).with(Varies::LOAD)))
        .collect();
    let budgets = |weights: &[f64], factor: f64| -> Vec<f64> {
        weights
            .iter()
            .map(|weight| (factor * weight).min(1.0))
            .collect()
    };
    let key = (
        top.node,
        weights.as_deref().map(Bits::of),
        Bits::of(&[target]),
        rate.map(|rate| Bits::of(&[rate.value])),
    );
    let factor = call.engine(key, &[top.node], || {
        let weights = weights.as_ref().ok_or(Halt)?;
        let solved = Bdd::of(&formula, &tiers)
            .map_err(|_| call.give_up(too_large_message(), "allocate to a part of the tree"))?;
        let stormy = tiers.iter().filter(|&&tier| tier == 0).count();
        let gate = |logarithm: f64| {
            let (leaves, mut values) = (budgets(weights, libm::exp(logarithm)), solved.values());
            rate.iter().for_each(|rate| compound_storms(&solved, &mut values, stormy, &leaves, rate.value));
            solved.average(&mut values, 0..stormy, &leaves);
            values.of_root(&solved, 0)
        };
        // From below, so that a gate with `not` in it gives its first crossing.
        let full = -libm::log(weights.iter().copied().filter(|weight| *weight > 0.0).fold(1.0, f64::min));
        let least = libm::log(1e-6 * target / weights.iter().sum::<f64>()).max(-700.0);
        let trials = || (0..=200).map(|step| least + (full - least) * f64::from(step) / 200.0);
        match trials().zip(trials().skip(1)).find(|&(below, above)| gate(below) <= target && gate(above) >= target) {
            Some((below, above)) => {
                Ok(libm::exp(bracketed(|logarithm| gate(logarithm) / target - 1.0, [below, above], 1e-13)))
            }
            None => Err(call.give_up(
                format!("no scaling of the basic events brings this gate to {}", significant(target, 3)),
                format!(
                    "scaling takes it from {} to at most {}; look for a `not`, or for an event whose probability is 0",
                    significant(gate(least), 3),
                    significant(trials().map(gate).fold(0.0, f64::max), 3)
                ),
            )),
        }
    })?;
    let found = factor
        .as_ref()
        .zip(weights.as_ref())
        .map(|(factor, weights)| budgets(weights, **factor));
    let budget = names
        .iter()
        .enumerate()
        .map(|(leaf, name)| (name, call.figure(found.as_ref().map(|found| found[leaf]))));
    Ok(Record::new()
        .with("factor", call.figure(factor.map(|factor| *factor)))
        .with("budget", budget.collect::<Record>())
        .into())
}
