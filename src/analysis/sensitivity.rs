//! Sobol indices: the share of a result's variance that each random quantity accounts for.

use rustc_hash::FxHashMap;

use super::study::{Per, Study, read_time};
use super::{doubts, precision, ranges, row, sampled};
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::engine::Question;
use crate::engine::events::Method;
use crate::engine::sobol::{self, Group, Indices};
use crate::engine::space::linked_groups;
use crate::graph::{NodeId, Stream, Varies};
use crate::kernel::Layout;
use crate::model::{Call, Outcome, Parameter, Record, Value};
use crate::stats::{Estimate, Ordered};

/// Each group of inputs costs one more evaluation in every sample.
const MOST_GROUPS: usize = 500;

pub const SENSITIVITY: Analysis = row(
    "sensitivity",
    sampled![
        Parameter::required("expr")
            .deferred()
            .about("an event or a quantity"),
        parameters::AT
    ],
    "Each input's share of the variance of an event or a quantity, which is its Sobol index. \
     Inputs that are correlated, or that evidence links, are taken together.",
    sensitivity,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("inputs", "each input, the most influential first").holding(&[each(&[
            figure("first", "share of the variance due to it alone"),
            figure("total", "its share with interactions").measuring(Measure::Share),
        ])]),
        detail("first", "first-order Sobol index").holding(BY_NAME),
        detail("total", "total Sobol index")
            .measuring(Measure::Share)
            .saying(SENTENCES)
            .holding(BY_NAME),
        METHOD,
        PER,
        EVALUATIONS,
    ],
    plots: &[bars(
        "Influence of each input",
        "total Sobol index",
        &[trace("", "total.*").ranked()],
    )],
    search_terms: &["Sobol", "Sobol indices", "variance decomposition"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Which inputs matter[ to <expr>]"),
    Sentence::inputs(
        "The uncertainty[ of <expr>][ at <at>] comes most from {inputs.*.total:leaders}. These are shares \
         of the variance. They include interactions, so they can add up to more than 100%.",
    ),
];

fn sensitivity(call: &Call) -> Outcome<Value> {
    let time = read_time(call);
    let mut study = Study::open(call, &[])?;
    let time = time?;
    let argument = call.evaluate("expr", &study.frame)?;
    let (node, is_event) = match &argument.value {
        Value::Event(event) => (event.node, true),
        _ => (argument.number()?.node, false),
    };
    if call.graph().varies(node).with(Varies::LOAD) && call.frame.model.storms().is_some() {
        study.per = Per::Storm;
    }

    study.refuse_a_lone_result(node)?;
    let question = study.question(vec![node], Layout::at_times(vec![time]))?;
    ranges::review(&study, &question, node, false)?;
    let inputs = independent_inputs(&study, &question);
    if !(1..=MOST_GROUPS).contains(&inputs.len()) {
        let message = format!(
            "this depends on {} random quantities, and Sobol indices need from 1 to {MOST_GROUPS}",
            inputs.len()
        );
        return Err(call.fail(
            message,
            "name something that is uncertain, or one part of it",
        ));
    }

    let groups: Vec<Group> = inputs.iter().map(|input| input.owners.clone()).collect();
    let key = (question.clone(), is_event, groups.clone());
    let found = call.engine(key, &question.roots(), || {
        let found = sobol::indices(call.graph(), &question, is_event, &groups, &study.monitor())
            .map_err(|fault| doubts::explain(&study, &question, Method::Auto, fault))?;
        let hint = "check that the quantity is uncertain and finite, or that the event can occur";
        found.ok_or_else(|| {
            call.give_up(
                "the samples do not vary, or their variance is undefined or infinite",
                hint,
            )
        })
    })?;
    study.count_work(&[node], found.as_ref().map(|found| found.evaluations));
    if let Some(found) = &found {
        precision::review(
            call,
            question.budget,
            found.samples,
            found.cov,
            "in the worst index",
        );
    }
    Ok(describe(&study, &inputs, found.as_deref()).into())
}

/// Some random quantities that are independent of all the others.
struct Inputs {
    /// Those that the result depends on.
    names: Vec<String>,
    /// The same, with those that only the evidence depends on.
    owners: Group,
}

fn independent_inputs(study: &Study, question: &Question) -> Vec<Inputs> {
    let model = study.frame.model;
    let graph = study.frame.graph();
    let entries: FxHashMap<_, _> = model
        .entries()
        .into_iter()
        .map(|entry| (entry.path.clone(), entry))
        .collect();

    // A draw's name starts with its owner's, and a copula's draws belong to all its members.
    let owners_of = |stream| -> Vec<String> {
        let name = graph.stream(stream).name;
        let owner = Stream::owner(&name);
        match entries.get(owner).and_then(|entry| model.group_of(entry)) {
            Some(group) => group
                .members
                .iter()
                .map(|member| member.path.to_string())
                .collect(),
            None => vec![owner.to_owned()],
        }
    };
    let owners_beneath = |node: NodeId| {
        graph
            .streams_of(&[node])
            .into_iter()
            .flat_map(owners_of)
            .collect()
    };
    let mut links: Vec<Vec<String>> = graph
        .streams_of(&question.outputs)
        .into_iter()
        .map(owners_of)
        .collect();
    let own_links = links.len();
    links.extend(
        question
            .evidence
            .iter()
            .map(|observation| owners_beneath(observation.test.node())),
    );

    let gathered = |places: &mut dyn Iterator<Item = &usize>| {
        let names: indexmap::IndexSet<&String> = places.flat_map(|&place| &links[place]).collect();
        names.into_iter().cloned().collect::<Vec<String>>()
    };
    let inputs = linked_groups(&links).into_iter().map(|group| Inputs {
        names: gathered(&mut group.iter().filter(|&&place| place < own_links)),
        owners: gathered(&mut group.iter()),
    });
    inputs.filter(|inputs| !inputs.names.is_empty()).collect()
}

fn describe(study: &Study, inputs: &[Inputs], found: Option<&Indices>) -> Record {
    let call = study.call;
    let first = |group: usize| found.map(|found| found.first[group]);
    let total = |group: usize| found.map(|found| found.total[group]);
    let by_name = |index: &dyn Fn(usize) -> Option<Estimate>| -> Record {
        let named = inputs
            .iter()
            .enumerate()
            .flat_map(|(group, own)| own.names.iter().map(move |name| (name, group)));
        named
            .map(|(name, group)| (name, call.figure(index(group))))
            .collect()
    };

    let mut order: Vec<usize> = (0..inputs.len()).collect();
    if let Some(found) = found {
        order.sort_by(|&a, &b| found.total[b].value.order(&found.total[a].value));
    }
    let row = |group: usize| {
        let indices = Record::new()
            .with("first", call.figure(first(group)))
            .with("total", call.figure(total(group)));
        (inputs[group].names.join(" with "), indices)
    };
    study
        .provenance(
            found.map(|found| found.method.name()),
            found.map(|found| found.evaluations),
        )
        .with("inputs", order.into_iter().map(row).collect::<Record>())
        .with("first", by_name(&first))
        .with("total", by_name(&total))
}
