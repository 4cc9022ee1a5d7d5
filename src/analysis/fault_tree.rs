//! A gate's probability, with its cut sets and the importance of each leaf.

use std::rc::Rc;

use super::study::{Study, read_time};
use super::{row, sampled};
use crate::analysis::answer::{Answer, read_method};
use crate::analysis::declare::*;
use crate::engine::bdd::{Bdd, CutSets, Formula};
use crate::engine::events::{Demand, Leaves, Method, too_large_message};
use crate::graph::{NodeId, Term};
use crate::kernel::Layout;
use crate::model::{Call, Event, Outcome, Parameter, Record, Value};
use crate::stats::Estimate;

const LISTED: u64 = 10;
/// Each dependent leaf's measures need three more sampled probabilities.
const MOST_SAMPLED_LEAVES: usize = 20;

pub const FAULT_TREE: Analysis = row(
    "fault_tree",
    sampled![
        Parameter::required("gate").deferred(),
        Parameter::optional("at"),
        Parameter::optional("list"),
        Parameter::optional("method"),
        Parameter::optional("per")
    ],
    "Solves a gate `at` a time. Fields: `pf` (dependence included), `independent` (the textbook gate arithmetic), \
     `lower_bound` and `upper_bound` (for any dependence), `cut_set_count`, the `list` (default 10) leading `cut_sets`, and for each \
     leaf `probability.NAME`, `share.NAME` (of the failures that it is part of), `birnbaum.NAME`, `fussell_vesely.NAME`, `raw.NAME` \
     and `rrw.NAME`.",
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
        PF,
        BETA,
        figure("independent", "probability by the textbook gate arithmetic"),
        figure("lower_bound", "least probability under any dependence"),
        figure("upper_bound", "greatest probability under any dependence"),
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
                figure("probability", "their product"),
            ]),
        detail("outline", "the nodes of the tree").holding(&[
            figure("name", "name"),
            figure("kind", "kind of gate, or leaf"),
            figure("depth", "depth beneath the top"),
        ]),
        figure("leaves", "each basic event").holding(&[each(MEASURES)]),
        detail("probability", "probability of the leaf").holding(BY_NAME),
        detail("share", "share of the failures that it is part of").holding(BY_NAME),
        detail("birnbaum", "Birnbaum importance").holding(BY_NAME),
        detail("fussell_vesely", "Fussell–Vesely importance").holding(BY_NAME),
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
                trace("if independent", "independent"),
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
        "minimal cut sets",
        "Birnbaum",
        "Fussell-Vesely",
        "importance measures",
    ],
};

/// The probabilities from which a leaf's measures follow.
#[derive(Clone, Copy)]
struct Leaf<T> {
    alone: T,
    with_top: T,
    /// The top's, with the leaf made certain and made impossible.
    occurred: T,
    absent: T,
}

struct Structure {
    solved: Option<Bdd>,
}

/// The name of each leaf, or its place in the file where it has none.
pub fn leaf_names(call: &Call, top: &Event, formula: &Formula) -> Vec<String> {
    let named = call.frame.model.events_beneath(top);
    // The innermost name wins, since a gate may be just another name for a leaf.
    let names: rustc_hash::FxHashMap<NodeId, &Rc<str>> = named
        .iter()
        .map(|named| (named.event.node, &named.entry.path))
        .collect();
    let written = |leaf: NodeId| {
        call.frame
            .model
            .files
            .sources
            .borrow()
            .one_line(call.graph().origin(leaf).span)
    };
    let mut taken = rustc_hash::FxHashSet::default();
    let unique = |mut name: String| {
        while !taken.insert(name.clone()) {
            name.push('\'');
        }
        name
    };
    formula
        .leaves
        .iter()
        .map(|leaf| {
            names
                .get(leaf)
                .map_or_else(|| written(*leaf), |name| name.to_string())
        })
        .map(unique)
        .collect()
}

fn fault_tree(call: &Call) -> Outcome<Value> {
    let (time, listed, study) = (
        read_time(call),
        call.read("list", |list| list.whole(0, 10_000)),
        Study::open(call, &[]),
    );
    let (time, listed, study) = (time?, listed?.unwrap_or(LISTED) as usize, study?);
    let (graph, top) = (call.graph(), call.evaluate("gate", &study.frame)?.event()?);
    let (formula, layout) = (
        Formula::of(graph, &[top.node]),
        Layout::at_times(vec![time]),
    );
    let (names, method) = (leaf_names(call, &top, &formula), read_method(&study)?);
    let question = study.about_events(vec![top.node], layout.clone())?;
    super::ranges::review(&study, &question, top.node, true)?;
    if call.wants_only(&["pf", "beta"]) {
        let answer = Answer::to(
            &study,
            question,
            Demand {
                wants_hazard: false,
                method,
                leading: 1,
            },
            Some("times"),
        )?;
        return Ok(super::probability::pf_and_beta(call, answer.probability(0)).into());
    }

    let structure = call.engine(top.node, &[top.node], || {
        Ok(Structure {
            solved: Bdd::of(&formula, &[]).ok(),
        })
    })?;
    let solved = structure
        .as_ref()
        .and_then(|structure| structure.solved.as_ref());
    let is_simple = matches!(method, Method::Auto | Method::Exact)
        && question.evidence.is_empty()
        && question.storm_rate.is_none();
    let known = Leaves::of(graph, &call.frame.model.chances(), &formula)
        .ok()
        .filter(|_| is_simple)
        .map(|mut leaves| leaves.at(&layout, 0, time).ok());
    let has_measures = known.is_some() || formula.leaves.len() <= MOST_SAMPLED_LEAVES;
    let Quantified {
        pf,
        leaves,
        provenance,
    } = match (solved, &known) {
        (Some(solved), Some(Some(alone))) => {
            let leaf = |(given, &alone): (_, &f64)| exact_leaf(given, alone);
            let pf = solved.probabilities(alone).of_root(solved, 0);
            Quantified {
                pf: Some(pf.into()),
                leaves: Some(
                    solved
                        .conditionals(alone)
                        .into_iter()
                        .zip(alone)
                        .map(leaf)
                        .collect(),
                ),
                provenance: study.provenance(Some("exact"), Some(1)),
            }
        }
        (None, Some(_)) if structure.is_none() => Quantified {
            pf: None,
            leaves: None,
            provenance: study.provenance(None, None),
        },
        _ => sampled_leaves(&study, &formula, top.node, layout, method, known.flatten())?,
    };
    let has_measures = has_measures
        && (structure.is_none() || solved.is_some() || formula.leaves.len() <= MOST_SAMPLED_LEAVES);
    if !has_measures {
        call.warn(format!("importance measures are left out, since they would have to be sampled for more than {MOST_SAMPLED_LEAVES} leaves"), "analyse a smaller gate");
    }

    let from_leaves = |arithmetic: &dyn Fn(&[f64]) -> f64| {
        call.figure(leaves.as_ref().map(|leaves| {
            propagate(
                &leaves
                    .iter()
                    .map(|leaf| leaf.alone)
                    .collect::<Vec<Estimate>>(),
                arithmetic,
            )
        }))
    };
    let mut record = super::probability::pf_and_beta(call, pf)
        .with(
            "independent",
            from_leaves(&|leaves| formula.independent(leaves)),
        )
        .with(
            "lower_bound",
            from_leaves(&|leaves| formula.bounds(leaves)[0]),
        )
        .with(
            "upper_bound",
            from_leaves(&|leaves| formula.bounds(leaves)[1]),
        )
        .and(provenance);
    if call.wants("cut_sets") || call.wants("cut_set_count") {
        record = record.and(cut_sets(
            call,
            structure.as_deref(),
            top.node,
            leaves.as_deref(),
            &names,
            listed,
        )?);
    }
    if call.wants("outline") {
        let name = |node: NodeId| {
            Some(names[formula.leaves.iter().position(|&leaf| leaf == node)?].clone())
        };
        record = record.with("outline", super::outline::outline(call, &top, name));
    }
    Ok(record
        .and(measures(call, &names, pf, leaves.as_deref(), has_measures))
        .into())
}

fn exact_leaf(given: crate::engine::bdd::Conditional, alone: f64) -> Leaf<Estimate> {
    Leaf {
        alone: alone.into(),
        with_top: (alone * given.occurred).into(),
        occurred: given.occurred.into(),
        absent: given.absent.into(),
    }
}

/// The effect of each input's error, added outright since the inputs share their samples.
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
        (result.low, result.high) = (
            result.low + moved[0].min(moved[1]).min(0.0),
            result.high + moved[0].max(moved[1]).max(0.0),
        );
    }
    result.map(|p| p.clamp(0.0, 1.0))
}

/// The figures are `None` in a check.
struct Quantified {
    pf: Option<Estimate>,
    leaves: Option<Vec<Leaf<Estimate>>>,
    provenance: Record,
}

/// `known` holds the leaves' own probabilities, where those need no sampling.
fn sampled_leaves(
    study: &Study,
    formula: &Formula,
    top: NodeId,
    layout: Layout,
    method: Method,
    known: Option<Vec<f64>>,
) -> Outcome<Quantified> {
    let (graph, count) = (study.frame.graph(), formula.leaves.len());
    let forced = |leaf: NodeId, value: f64| {
        let simplified = |node: NodeId, operands: &[NodeId]| match (graph.operation(node), operands)
        {
            _ if node == leaf => Some(graph.constant(value).node),
            (crate::graph::Operation::Binary(binary), [a, b])
                if graph.operation(node).is_logical() =>
            {
                let absorbing = [
                    (crate::graph::Binary::And, 0.0),
                    (crate::graph::Binary::Or, 1.0),
                ]
                .into_iter()
                .find(|(own, _)| *own == binary)?
                .1;
                [*a, *b]
                    .into_iter()
                    .find(|&operand| graph.term(operand).value() == Some(absorbing))
            }
            _ => None,
        };
        graph.rewrite(&[top], simplified)[0]
    };
    let own = if known.is_some() && count > MOST_SAMPLED_LEAVES {
        &[][..]
    } else {
        &formula.leaves
    };
    let measured = own
        .iter()
        .filter(|_| count <= MOST_SAMPLED_LEAVES)
        .flat_map(|&leaf| {
            [
                graph.term(top).and(leaf).node,
                forced(leaf, 1.0),
                forced(leaf, 0.0),
            ]
        });
    let events: Vec<NodeId> = std::iter::once(top)
        .chain(own.iter().copied())
        .chain(measured)
        .collect();
    let leading = if count <= MOST_SAMPLED_LEAVES {
        1 + count
    } else {
        1
    };
    let answer = Answer::to(
        study,
        study.about_events(events.clone(), layout)?,
        Demand {
            wants_hazard: false,
            method,
            leading,
        },
        Some("times"),
    )?;
    let leaf = |index: usize| {
        let alone = known.as_ref().map_or_else(
            || answer.probability(1 + index),
            |known| Some(known[index].into()),
        )?;
        let other = |place: usize| {
            Some(1 + count + 3 * index + place)
                .filter(|place| *place < events.len())
                .and_then(|place| {
                    answer.probability(events.iter().position(|event| *event == events[place])?)
                })
        };
        Some(Leaf {
            alone,
            with_top: other(0).unwrap_or(alone),
            occurred: other(1).unwrap_or(alone),
            absent: other(2).unwrap_or(alone),
        })
    };
    Ok(Quantified {
        pf: answer.probability(0),
        leaves: answer
            .found
            .as_ref()
            .and_then(|_| (0..count).map(leaf).collect()),
        provenance: answer.provenance.clone(),
    })
}

fn cut_sets(
    call: &Call,
    structure: Option<&Structure>,
    top: NodeId,
    leaves: Option<&[Leaf<Estimate>]>,
    names: &[String],
    listed: usize,
) -> Outcome<Record> {
    let solved = structure.and_then(|structure| structure.solved.as_ref());
    let sets = call.engine(top, &[top], || {
        Ok(solved.and_then(|solved| CutSets::of(solved).ok()))
    })?;
    let Some((sets, leaves)) = sets.as_deref().zip(leaves) else {
        return Ok(Record::new()
            .with("cut_set_count", call.figure(None::<f64>))
            .with("cut_sets", Value::Pending));
    };
    let Some(sets) = sets else {
        let reason = if solved.is_some() {
            "the minimal cut sets outgrew their limit".to_owned()
        } else {
            too_large_message()
        };
        call.warn(
            format!("{reason}, so the cut sets are left out"),
            "the probability does not depend on them",
        );
        return Ok(Record::new());
    };
    let rows = sets
        .leading(
            &leaves
                .iter()
                .map(|leaf| leaf.alone.value)
                .collect::<Vec<f64>>(),
            listed,
        )
        .into_iter()
        .map(|set| {
            let product = set
                .iter()
                .fold(call.graph().constant(1.0), |product, &leaf| {
                    product * call.graph().constant(leaves[leaf].alone)
                });
            let events = Value::list(set.iter().map(|&leaf| Value::text(&names[leaf])));
            Record::new()
                .with("events", events)
                .with("probability", Value::plain(product))
                .into()
        });
    Ok(Record::new()
        .with("cut_set_count", call.figure(Some(sets.count())))
        .with("cut_sets", Value::list(rows)))
}

fn measures(
    call: &Call,
    names: &[String],
    pf: Option<Estimate>,
    leaves: Option<&[Leaf<Estimate>]>,
    has_measures: bool,
) -> Record {
    // A ratio of two impossibilities says that the leaf changes nothing.
    fn ratio<'g>(above: Term<'g>, below: Term<'g>, neutral: f64) -> Term<'g> {
        if above.value() == Some(0.0) && below.value() == Some(0.0) {
            above.lift(neutral)
        } else {
            above / below
        }
    }
    type Measure = for<'g> fn(Leaf<Term<'g>>, Term<'g>) -> Term<'g>;
    let all: [(&str, Measure); 6] = [
        ("probability", |leaf, _| leaf.alone),
        ("share", |leaf, pf| ratio(leaf.with_top, pf, 0.0).min(1.0)),
        ("birnbaum", |leaf, _| leaf.occurred - leaf.absent),
        ("fussell_vesely", |leaf, pf| {
            1.0 - ratio(leaf.absent, pf, 1.0)
        }),
        ("raw", |leaf, pf| ratio(leaf.occurred, pf, 1.0)),
        ("rrw", |leaf, pf| ratio(pf, leaf.absent, 1.0)),
    ];
    let chosen = &all[..if has_measures { all.len() } else { 1 }];
    let value = |index: usize, measure: Measure| {
        let part = |pick: fn(&Leaf<Estimate>) -> Estimate| {
            call.term(leaves.map(|leaves| pick(&leaves[index])))
        };
        let leaf = Leaf {
            alone: part(|leaf| leaf.alone),
            with_top: part(|leaf| leaf.with_top),
            occurred: part(|leaf| leaf.occurred),
            absent: part(|leaf| leaf.absent),
        };
        Value::plain(measure(leaf, call.term(pf)))
    };
    let mut order: Vec<usize> = (0..names.len()).collect();
    leaves.iter().for_each(|leaves| {
        order.sort_by(|&a, &b| {
            leaves[b]
                .with_top
                .value
                .total_cmp(&leaves[a].with_top.value)
        })
    });
    let table: Record = order
        .iter()
        .map(|&index| {
            (
                &names[index],
                chosen
                    .iter()
                    .map(|(name, measure)| (name, value(index, *measure)))
                    .collect::<Record>(),
            )
        })
        .collect();
    let column = |measure: Measure| {
        names
            .iter()
            .enumerate()
            .map(|(index, name)| (name, value(index, measure)))
            .collect::<Record>()
    };
    chosen.iter().fold(
        Record::new().with("leaves", table),
        |record, (name, measure)| record.with(name, column(*measure)),
    )
}
