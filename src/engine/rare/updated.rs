//! Puts evidence into an event, so that its design point is the most likely way to fail given
//! what was seen.
//!
//! What the evidence rules out is left out of the event. A likelihood becomes a limit on one more
//! draw, as in Straub (2011). That limit is set so that the draw's square is minus twice the
//! likelihood's logarithm, so the nearest point is the one of greatest posterior density.

use super::design_points::unsuited;
use super::failure::Failure;
use super::form::HeldPoint;
use super::problem::Problem;
use crate::engine::posterior::{is_lasting, ln_likelihood};
use crate::engine::space::{Space, paths_of};
use crate::engine::{Question, Test};
use crate::graph::{Evaluator, Graph, Renewal};

/// No input can have this name.
const EXTRA_DRAW: &str = "(likelihood)";
/// The extra draw's score at the posterior's mode. It leaves room for a likelihood that is greater
/// elsewhere.
const SCORE_AT_MODE: f64 = 5.0;
/// Below this score the limit on the extra draw no longer follows the likelihood.
const LEAST_SCORE: f64 = 0.5;
/// A shorter pull of the event's own margins is rounding.
const LEAST_PULL: f64 = 1e-6;

/// Gives a question with no evidence, whose first output holds it. The question must have been
/// conditioned at its mode.
pub fn with_evidence_in_event(graph: &Graph, question: &Question) -> Result<Question, Failure> {
    let tests: Vec<Test> = question.evidence.iter().map(|own| own.test).collect();
    let is_about_a_life =
        |test: &Test| is_lasting(graph, test.node()) && paths_of(graph, &[test.node()]).is_empty();
    if !tests.iter().all(is_about_a_life) {
        return Err(unsuited(
            "it rests on evidence about a run of years or of storms, which has no one most likely \
             history",
        ));
    }

    let mut event = graph.term(question.outputs[0]);
    for test in &tests {
        event = match *test {
            Test::Avoided(node) => event.and(!graph.term(node)),
            Test::Likelihood(node) => event.and(!graph.term(node).equals(0.0)),
            Test::Measured(_) | Test::Weight(_) => event,
        };
    }

    let ln_weight = ln_likelihood(graph, &tests);
    if ln_weight.value().is_none() {
        let space = Space::of(graph, &[ln_weight.node]);
        let mut evaluator = Evaluator::new(graph, &[ln_weight.node]);
        let mode = vec![0.0; space.dimensions()];
        let at_mode = space.evaluate(&mut evaluator, &mode).value(ln_weight.node);

        let square = SCORE_AT_MODE * SCORE_AT_MODE + 2.0 * (at_mode - ln_weight);
        let limit = square.max(LEAST_SCORE * LEAST_SCORE).sqrt();
        event = event.and(limit.less(graph.draw(EXTRA_DRAW, Renewal::Life)));
    }

    let mut question = question.with_evidence(Vec::new());
    question.outputs[0] = event.node;
    Ok(question)
}

/// Where a design point lies, as the event's own margins see it.
pub struct Bearing {
    pub beta: f64,
    /// It points into the region beyond the limit, and has no set length.
    pub outwards: nalgebra::DVector<f64>,
}

/// Takes the extra draw out of a design point, if it has one.
pub fn bearing(problem: &Problem, found: &HeldPoint) -> Result<Bearing, Failure> {
    let point = &found.point;
    let streams = &problem.space.streams;
    let Some(extra) = streams.iter().position(|own| &*own.name == EXTRA_DRAW) else {
        let is_at_origin = point.scores.norm() <= 1e-9;
        return Ok(Bearing {
            beta: found.beta(),
            outwards: if is_at_origin {
                point.planes[0].normal.clone()
            } else {
                point.scores.clone()
            },
        });
    };

    // The point is a sum of its planes' normals, and only the likelihood's has the extra draw.
    let score = point.scores[extra];
    let outwards = (point.planes.iter())
        .find(|plane| plane.normal[extra] != 0.0 && !point.is_on_kink)
        .map(|plane| &point.scores - &plane.normal * (score / plane.normal[extra]))
        .filter(|outwards| outwards.norm() > LEAST_PULL && score > 2.0 * LEAST_SCORE)
        .ok_or(Failure::NotFound)?;
    let square = point.scores.norm_squared() - SCORE_AT_MODE * SCORE_AT_MODE;
    Ok(Bearing {
        beta: square.max(0.0).sqrt(),
        outwards,
    })
}
