//! Contours of the return period with which two loads are exceeded together.

use super::contours::{self, Contours};
use super::loads::Loads;
use crate::analysis::declare::*;
use crate::analysis::row;
use crate::analysis::study::Study;
use crate::engine::conditional::Conditional;
use crate::engine::joint::{Dependence, Joint, POINTS};
use crate::graph::NodeId;
use crate::model::distributions::Level;
use crate::model::{Call, Outcome, Value};
use crate::stats::Bits;
use crate::stats::pair::{Kind, Pair};
use crate::units::Unit;

const INDEPENDENT: Pair = Pair {
    kind: Kind::Gumbel,
    strength: 1.0,
    dof: f64::NAN,
};

pub const JOINT_EXCEEDANCE: Analysis = row(
    "joint_exceedance",
    contours::PARAMETERS,
    "The contours on which two loads are both exceeded once in each return period. Read the \
     series as `period(a, b)`, `a(period, point)`, `b(period, point)`, `response(period)`, \
     `worst_a(period)` and `worst_b(period)`. The loads may be joined by `correlate`, or the \
     distribution of one may depend on the other.",
    joint_exceedance,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        contours::FIRST,
        contours::SECOND,
        AT,
        figure("period", "joint return period")
            .over(&["first", "second"])
            .saying(SENTENCES),
        contours::ALONG_A,
        contours::ALONG_B,
        contours::WORST_A,
        contours::WORST_B,
        contours::RESPONSE,
    ],
    plots: &[plot(
        "Joint exceedance, by return period",
        "",
        contours::DRAWING,
    )],
    search_terms: &["joint probability", "JPA", "joint return period"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Joint exceedance of {first:name} and {second:name}"),
    Sentence::answer(
        "The contours show which values of {first:name} and {second:name} are exceeded together \
         once in each return period, at {at:time}.",
    ),
    contours::WORST,
];

fn joint_exceedance(call: &Call) -> Outcome<Value> {
    let study = Study::open(call, &[])?;
    let loads = Loads::read(&study)?;
    let own_scores = loads.stand_ins(loads.scores().map(Level::Score))?;
    let mut stand_ins = own_scores;
    let dependence = dependence(&loads, &mut stand_ins)?;
    let parameters = dependence.parameters();
    let nodes = loads.nodes(stand_ins)?;
    let rate = loads.rate()?;
    let mut joint = Joint::new(call.graph(), &nodes, loads.axes, dependence, rate);
    if let Some(side) = (0..2).find(|&side| !joint.rises(side)) {
        return Err(loads.does_not_rise(side));
    }

    let periods = contours::read_periods(&loads)?;
    let worse = loads.worse();
    let numbers = Bits::of_rows(&[parameters, vec![rate], periods.points.clone()]);
    let question = (nodes.clone(), own_scores, worse, numbers);
    let traced = call.engine(question, &nodes, || {
        Ok(joint.contours(&periods.points, worse))
    })?;
    let contours = Contours {
        loads: &loads,
        periods,
        traced: traced.as_deref().map(Vec::as_slice),
    };

    let axes = contours.shown_axes(|side, score| joint.load(side, score));
    let period = contours.of_both(axes, &Unit::year(), move |at| joint.clone().period(at));
    Ok(loads
        .heading()
        .and(contours.worst_points()?)
        .with("period", period)
        .and(contours.lines(POINTS))
        .into())
}

/// Finds how the loads depend on each other.
///
/// A load whose distribution depends on the other gets a new stand-in, by its marginal score.
fn dependence(loads: &Loads, stand_ins: &mut [NodeId; 2]) -> Outcome<Dependence> {
    let Some(child) = loads.child()? else {
        return match loads.copula()? {
            Some(copula) => copula.dependence(|node| loads.fixed(node, "the copula's parameter")),
            None => Ok(Dependence::Copula(INDEPENDENT)),
        };
    };

    let graph = loads.call().graph();
    let parent = 1 - child;
    let Some(conditional) = Conditional::new(graph, stand_ins[child], loads.axes, parent) else {
        let child_name = &loads.inputs[child].entry.path;
        let parent_name = &loads.inputs[parent].entry.path;
        let message = format!("`{child_name}` is undefined at some values of `{parent_name}`");
        let hint = format!("guard its arguments with `max`, or `truncate` `{parent_name}`");
        return Err(loads.call().give_up(message, hint));
    };

    let score = loads.scores()[child];
    stand_ins[child] = graph.lookup(conditional.marginal.clone(), &[score]).node;
    Ok(Dependence::Conditional(conditional))
}
