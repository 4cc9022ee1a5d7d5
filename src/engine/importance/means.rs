//! The mean of a quantity in every cell, where it may owe much to a rare jump, as a flood's damage
//! does.

use super::event::{Aim, Obstacle, UNSEEN, solve};
use super::lives::Measure;
use crate::engine::{Monitor, Question};
use crate::graph::{Graph, NodeId, Operation, Term, Varies};
use crate::stats::Estimate;

/// No more of a quantity's choices than this are searched on their own.
const MOST_CHOICES: usize = 16;

pub struct Means {
    pub cells: Vec<Estimate>,
    pub evaluations: u64,
}

/// Finds the means of the question's first output. Its evidence must have been built in.
///
/// With storms, a year counts its highest value above zero and its lowest below.
pub fn means(graph: &Graph, question: &Question, monitor: &Monitor) -> Result<Means, Obstacle> {
    let quantity = graph.term(question.outputs[0]);
    let aim = Aim {
        measure: Measure::Damage,
        ..Aim::everywhere(question.budget, false)
    };
    let points: Vec<usize> = (0..question.layout.points()).collect();
    let side = |part: Term| {
        solve(
            graph,
            &question.about(outputs(part)),
            &points,
            &aim,
            monitor,
        )
    };
    let above = side(quantity)?;
    let below = side(-quantity)?;

    let is_random = quantity.varies().with(Varies::CHANCE);
    let mean = |cell: usize| match (above.cells[cell].occurs, below.cells[cell].occurs) {
        (None, None) if is_random => UNSEEN,
        (None, None) => Estimate::exact(0.0),
        (Some(above), None) => above,
        (None, Some(below)) => below.map(|value| -value),
        (Some(above), Some(below)) => {
            Estimate::derived(&[above, below], |parts| parts[0] - parts[1]).unwrap_or(
                Estimate::between(
                    above.low - below.high,
                    above.value - below.value,
                    above.high - below.low,
                ),
            )
        }
    };
    Ok(Means {
        cells: (0..question.cells()).map(mean).collect(),
        evaluations: above.evaluations + below.evaluations,
    })
}

/// Gives the outputs of a damage: the part above zero, twice, and the events that lead to it.
fn outputs(quantity: Term) -> Vec<NodeId> {
    let graph = quantity.graph;
    let amount = quantity.max(0.0).node;
    let is_positive = quantity.greater(0.0);
    let mut outputs = vec![amount, amount, is_positive.node];

    // A quantity that is often above zero may still jump by far more in a rare case. The outermost
    // choices come first.
    let cone = graph.cone(&[quantity.node]);
    let choices = cone
        .iter()
        .rev()
        .filter(|&&node| graph.operation(node) == Operation::Select);
    let conditions = choices.map(|&node| graph.term(graph.operands(node)[0]));
    for condition in conditions
        .filter(|condition| condition.varies().with(Varies::CHANCE))
        .take(MOST_CHOICES)
    {
        outputs.extend([
            condition.and(is_positive).node,
            (!condition).and(is_positive).node,
        ]);
    }
    outputs
}
