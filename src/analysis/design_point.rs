//! `probability` by a design point, and the fields that describe one.

use super::doubts::explain;
use crate::engine::Question;
use crate::engine::events::{Fault, Method};
use crate::engine::rare::{DesignPoint, Failure, Order, Problem, approximate};

use super::study::Study;
use crate::engine::rare::Instead;
use crate::graph::{Evaluator, NodeId, Stream};
use crate::kernel::Cell;
use crate::model::{Outcome, RandomInput, Record};
use crate::stats::normal;
use crate::syntax::Role;
use crate::units::significant;

/// A sampled figure this many times off says that the limit is too curved for a design point to describe.
const TOO_CURVED: f64 = 3.0;

pub struct Fields {
    pub beta: Option<f64>,
    pub fields: Record,
}

struct Design {
    beta: f64,
    /// The nearest point first.
    points: Vec<Described>,
    probability: f64,
    cross_check: Option<f64>,
}

/// A design point, by the inputs' values and influence factors.
struct Described {
    beta: f64,
    values: Vec<f64>,
    alphas: Vec<f64>,
}

/// A correlated quantity's influence is that of its own draw, which is what it adds to the members listed before it.
fn describe(
    problem: &Problem,
    inputs: &[RandomInput],
    point: &DesignPoint,
    sign: f64,
) -> Described {
    let mut evaluator = Evaluator::new(&problem.graph, &problem.extras);
    let values = problem.evaluate(&mut evaluator, point.scores.as_slice());
    let direction = if point.scores.norm() > 1e-9 {
        point.scores.normalize()
    } else {
        point.planes[0].normal.clone()
    };
    let alpha = |input: &RandomInput| {
        let is_own = |name: &str| Stream::owner(name) == &*input.entry.path;
        let own: Vec<f64> = problem
            .inputs
            .keys()
            .zip(&direction)
            .filter(|(name, _)| is_own(name))
            .map(|(_, part)| -sign * part)
            .collect();
        crate::stats::dot(&own, &own)
            .sqrt()
            .copysign(own.iter().sum())
            + 0.0
    };
    Described {
        beta: sign * point.scores.norm(),
        values: problem
            .extras
            .iter()
            .map(|&node| values.value(node))
            .collect(),
        alphas: inputs.iter().map(alpha).collect(),
    }
}

/// The design point's fields. Where it is only wanted `beside` a sampled result, they are empty if there is none.
pub fn design(study: &Study, question: &Question, order: Order, beside: bool) -> Outcome<Fields> {
    let (call, event) = (study.call, question.outputs[0]);
    let inputs = call.frame.model.inputs_of(&[event]);
    let search = || {
        let nodes: Vec<NodeId> = inputs.iter().map(|input| input.node).collect();
        let problem = Problem::new(call.graph(), question, event, Cell::default(), 0, &nodes);
        match approximate(&problem, order) {
            Ok(found) => {
                let points = found
                    .points
                    .iter()
                    .map(|point| describe(&problem, &inputs, point, 1.0_f64.copysign(found.beta)))
                    .collect();
                // With storms, and to second order, the index is that of the probability.
                let beta = if order == Order::First && problem.storms.is_none() {
                    found.beta
                } else {
                    -normal::quantile(found.probability)
                };
                Ok(Design {
                    beta,
                    points,
                    probability: found.probability,
                    cross_check: found.cross_check,
                })
            }
            Err(_) if beside => Ok(Design {
                beta: f64::NAN,
                points: Vec::new(),
                probability: f64::NAN,
                cross_check: None,
            }),
            Err(failure) => {
                let reason = if let Failure::Unsuited { reason, .. } = failure {
                    reason
                } else {
                    "it has no design point".to_owned()
                };
                Err(explain(
                    study,
                    Method::Approximate(order),
                    Fault::Unsuited {
                        reason,
                        instead: Instead::Auto,
                    },
                ))
            }
        }
    };
    let design = call.engine((question.clone(), order, beside), &question.roots(), search)?;
    if design
        .as_ref()
        .is_some_and(|design| design.points.is_empty())
    {
        return Ok(Fields {
            beta: None,
            fields: Record::new(),
        });
    }
    design
        .iter()
        .filter(|_| !beside)
        .for_each(|design| review(study, design));

    let nearest = design.as_ref().map(|design| &design.points[0]);
    let values = |point: Option<&Described>| -> Record {
        let quantities = inputs
            .iter()
            .enumerate()
            .filter(|(_, input)| input.entry.role() != Some(Role::Event));
        quantities
            .map(|(index, input)| {
                (
                    &input.entry.path,
                    call.figure_in(point.map(|point| point.values[index]), &input.unit),
                )
            })
            .collect()
    };
    let alphas: Record = inputs
        .iter()
        .enumerate()
        .map(|(index, input)| {
            (
                &input.entry.path,
                call.figure(nearest.map(|point| point.alphas[index])),
            )
        })
        .collect();
    let mut record = Record::new()
        .with("design_point", values(nearest))
        .with("alpha", alphas);
    if let Some(design) = design.as_ref().filter(|design| design.points.len() > 1) {
        let row = |point: &Described| {
            Record::new()
                .with("beta", call.figure(Some(point.beta)))
                .and(values(Some(point)))
                .into()
        };
        record = record.with(
            "design_points",
            crate::model::Value::list(design.points.iter().map(row)),
        );
    }
    Ok(Fields {
        beta: design.map(|design| design.beta),
        fields: record,
    })
}

fn review(study: &Study, design: &Design) {
    if let Some(rough) = design.cross_check.filter(|rough| {
        (rough / design.probability).max(design.probability / rough) > TOO_CURVED && *rough > 1e-12
    }) {
        let message = format!(
            "the design point gives {}, but rough sampling gives about {}",
            significant(design.probability, 2),
            significant(rough, 2)
        );
        study
            .call
            .warn(message, "the limit may be strongly curved; leave out `method:` for a probability with an interval");
    }
}
