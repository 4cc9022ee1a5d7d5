//! `probability` by a design point, and the fields that describe one.

use super::doubts::explain;
use super::partial_factors::{DesignValues, partial_factors};
use super::study::Study;
use crate::engine::Question;
use crate::engine::events::{Fault, Method};
use crate::engine::posterior::condition_at_mode;
use crate::engine::rare::{
    Described, Failure, Input, Instead, Order, Problem, approximate, describe,
    points_after_evidence, strengths,
};
use crate::graph::{Graph, NodeId};
use crate::kernel::Cell;
use crate::model::{Call, Outcome, RandomInput, Record, Value};
use crate::stats::normal;
use crate::syntax::Role;
use crate::units::significant;

/// A sampled figure this many times off says that the limit is too curved for a design point to
/// describe.
const TOO_CURVED: f64 = 3.0;
/// Below this, the sampled figure is itself too rough to say so.
const SMALLEST_CHECKED: f64 = 1e-12;
/// The sign of a smaller α is rounding.
const NO_INFLUENCE: f64 = 1e-6;

pub struct Fields {
    pub beta: Option<f64>,
    pub fields: Record,
}

struct Design {
    beta: f64,
    /// The nearest comes first.
    points: Vec<Described>,
    /// Whether each input is a strength, at the nearest point.
    is_strength: Vec<bool>,
    cross_check: Option<CrossCheck>,
}

/// The design point's probability, and a rough sampled one of the same event.
struct CrossCheck {
    approximate: f64,
    rough: f64,
}

fn search(
    study: &Study,
    question: &Question,
    inputs: &[RandomInput],
    order: Order,
) -> Result<Design, Failure> {
    let graph = study.frame.graph();
    let nodes: Vec<NodeId> = inputs.iter().map(|input| input.node).collect();
    let asked = question.about([&question.outputs[..1], &nodes].concat());
    // The probability is found first, and has refused evidence that cannot be.
    let posterior = condition_at_mode(graph, &asked).map_err(|_| Failure::NotFound)?;
    let (event, updated_nodes) = (posterior.outputs[0], &posterior.outputs[1..]);
    let input = |(input, &node): (&RandomInput, &NodeId)| Input {
        owner: input.entry.path.to_string(),
        is_correlated: node != input.node || study.frame.model.group_of(&input.entry).is_some(),
    };
    let inputs: Vec<Input> = inputs.iter().zip(updated_nodes).map(input).collect();
    if !posterior.evidence.is_empty() {
        let points = points_after_evidence(graph, &posterior, &inputs)?;
        return Ok(Design {
            beta: points[0].beta,
            is_strength: sides(graph, &asked, &points[0].alphas),
            points,
            cross_check: None,
        });
    }

    let problem = Problem::new(graph, &posterior, event, Cell::default(), 0, updated_nodes);
    let found = approximate(&problem, order)?;
    let points: Vec<Described> = found
        .points
        .iter()
        .map(|point| describe(&problem, &inputs, point))
        .collect();

    // With storms or discrete inputs, and to second order, the index is that of the probability.
    let is_distance =
        order == Order::First && problem.storms.is_none() && found.points[0].held.is_empty();
    Ok(Design {
        beta: if is_distance {
            found.points[0].beta()
        } else {
            -normal::quantile(found.probability)
        },
        is_strength: sides(graph, &asked, &points[0].alphas),
        points,
        cross_check: found.cross_check.map(|rough| CrossCheck {
            approximate: found.probability,
            rough,
        }),
    })
}

/// Says whether each input is a strength. The question's outputs are the event and then the inputs.
fn sides(graph: &Graph, question: &Question, alphas: &[f64]) -> Vec<bool> {
    let has_influence = |alpha: &f64| alpha.abs() > NO_INFLUENCE;
    let mut is_strength: Vec<bool> = alphas.iter().map(|&alpha| alpha > 0.0).collect();
    if alphas.iter().all(has_influence) {
        return is_strength;
    }

    let prior = question.with_evidence(Vec::new());
    let (event, inputs) = (prior.outputs[0], &prior.outputs[1..]);
    let by_margins = strengths(&Problem::new(
        graph,
        &prior,
        event,
        Cell::default(),
        0,
        inputs,
    ));
    for (place, alpha) in alphas.iter().enumerate() {
        if !has_influence(alpha) {
            is_strength[place] = by_margins[place];
        }
    }
    is_strength
}

/// Gives the design point's fields. Where it is only wanted `beside` a sampled result, they are
/// empty if there is none.
pub fn design(study: &Study, question: &Question, order: Order, beside: bool) -> Outcome<Fields> {
    let call = study.call;
    let inputs = call.frame.model.inputs_of(&question.outputs[..1]);
    let found = call.engine((question.clone(), order, beside), &question.roots(), || {
        let reason = match search(study, question, &inputs, order) {
            Ok(design) => return Ok(Some(design)),
            Err(_) if beside => return Ok(None),
            Err(Failure::Unsuited { reason, .. }) => reason,
            Err(Failure::NotFound | Failure::Undefined(_)) => "it has no design point".to_owned(),
        };
        Err(explain(
            study,
            question,
            Method::Approximate(order),
            Fault::Unsuited {
                reason,
                instead: Instead::Auto,
            },
        ))
    })?;
    if let Some(None) = found.as_deref() {
        return Ok(Fields {
            beta: None,
            fields: Record::new(),
        });
    }

    let design = found.as_deref().and_then(Option::as_ref);
    if let Some(design) = design
        && !beside
    {
        review(call, design);
    }
    let nearest = design.map(|design| DesignValues {
        values: &design.points[0].values,
        is_strength: &design.is_strength,
    });
    let factors = partial_factors(study, &inputs, nearest, question.times[0])?;
    Ok(Fields {
        beta: design.map(|design| design.beta),
        fields: fields(call, &inputs, design).and(factors),
    })
}

fn fields(call: &Call, inputs: &[RandomInput], design: Option<&Design>) -> Record {
    let values = |point: Option<&Described>| -> Record {
        let quantities = inputs
            .iter()
            .enumerate()
            .filter(|(_, input)| input.entry.role() != Some(Role::Event));
        let value = |place: usize| point.map(|point| point.values[place]);
        quantities
            .map(|(place, input)| (&input.entry.path, call.figure_in(value(place), &input.unit)))
            .collect()
    };
    let nearest = design.map(|design| &design.points[0]);
    let alpha = |place: usize| call.figure(nearest.map(|point| point.alphas[place]));
    let alphas: Record = inputs
        .iter()
        .enumerate()
        .map(|(place, input)| (&input.entry.path, alpha(place)))
        .collect();

    let mut record = Record::new()
        .with("design_point", values(nearest))
        .with("alpha", alphas);
    if let Some(design) = design
        && design.points.len() > 1
    {
        let row = |point: &Described| {
            Record::new()
                .with("beta", call.figure(Some(point.beta)))
                .and(values(Some(point)))
                .into()
        };
        record = record.with("design_points", Value::list(design.points.iter().map(row)));
    }
    record
}

fn review(call: &Call, design: &Design) {
    let Some(CrossCheck { approximate, rough }) = design.cross_check else {
        return;
    };
    let ratio = (rough / approximate).max(approximate / rough);
    if ratio > TOO_CURVED && rough > SMALLEST_CHECKED {
        let message = format!(
            "the design point gives {}, but rough sampling gives about {}",
            significant(approximate, 2),
            significant(rough, 2)
        );
        let hint = "the limit may be strongly curved; leave out `method:` for a probability with \
            an interval";
        call.warn(message, hint);
    }
}
