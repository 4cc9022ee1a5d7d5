//! Finds the most likely way to fail given what was seen, where the evidence cannot be built into
//! the inputs exactly.
//!
//! The evidence is put into the event. What it rules out is left out. A likelihood becomes a limit
//! on one more draw, as in Straub (2011). That limit is set so that the draw's square is minus twice
//! the likelihood's logarithm, so the nearest point is the one of greatest posterior density.

use nalgebra::{DMatrix, DVector};

use super::design_points::unsuited;
use super::failure::Failure;
use super::form::{FAILS_IN_MOST_STORMS, HeldPoint, Order, approximate};
use super::influence::{Bearing, Described, Input, describe_along};
use super::problem::Problem;
use crate::engine::posterior::{is_lasting, ln_likelihood};
use crate::engine::space::{Space, paths_of};
use crate::engine::{Question, Test};
use crate::graph::{Evaluator, Graph, NodeId, Renewal, Term};
use crate::kernel::Cell;

/// No input can have this name.
const EXTRA_DRAW: &str = "(likelihood)";
/// The extra draw's score at the posterior's mode. It leaves room for a likelihood that is greater
/// elsewhere.
const SCORE_AT_MODE: f64 = 5.0;
/// Below this score the limit on the extra draw no longer follows the likelihood.
const LEAST_SCORE: f64 = 0.5;
/// A shorter pull of the event's own margins is rounding.
const LEAST_PULL: f64 = 1e-6;
/// A step of this length crosses a plane, and is too short to feel the limit's curvature.
const CROSSING: f64 = 1e-3;
const SINGULAR: f64 = 1e-9;

/// The evidence, as events.
struct Allowed<'g> {
    /// Nothing that was seen rules this out.
    possible: Term<'g>,
    /// The extra draw is beyond the likelihood's limit. There is none without a measurement.
    likely: Option<Term<'g>>,
}

/// The point of greatest posterior density.
struct Mode {
    fails: bool,
    /// The square of its distance from the origin, with the extra draw.
    square: f64,
}

/// Describes the design points of the question's first output, whose other outputs are the inputs.
/// The question must have been conditioned at its mode.
pub fn points_after_evidence(
    graph: &Graph,
    question: &Question,
    inputs: &[Input],
) -> Result<Vec<Described>, Failure> {
    let allowed = Allowed::of(graph, question)?;
    let question = question.with_evidence(Vec::new());
    let problem_of = |event: Term, extras: &[NodeId]| {
        Problem::new(graph, &question, event.node, Cell::default(), 0, extras)
    };
    let event = graph.term(question.outputs[0]);
    let mode = allowed.mode(&problem_of(
        allowed.all(),
        &[event.node, allowed.possible.node],
    ))?;

    // The point lies on the side of the limit that the mode is not on.
    let far_side = if mode.fails { !event } else { event };
    let extras = [&question.outputs[1..], &[allowed.all().node]].concat();
    let problem = problem_of(far_side.and(allowed.all()), &extras);
    if mode.fails && problem.storms.is_some() {
        return Err(unsuited(FAILS_IN_MOST_STORMS));
    }

    let found = approximate(&problem, Order::First)?;
    let mut points = found.points.iter().map(|point| {
        let bearing = bearing(&problem, point, &mode)?;
        Some(describe_along(&problem, inputs, point, bearing))
    });
    let nearest = points.next().flatten().ok_or(Failure::NotFound)?;
    Ok([nearest].into_iter().chain(points.flatten()).collect())
}

impl<'g> Allowed<'g> {
    fn of(graph: &'g Graph, question: &Question) -> Result<Allowed<'g>, Failure> {
        let tests: Vec<Test> = question.evidence.iter().map(|own| own.test).collect();
        let is_about_a_life = |test: &Test| {
            is_lasting(graph, test.node()) && paths_of(graph, &[test.node()]).is_empty()
        };
        if !tests.iter().all(is_about_a_life) {
            return Err(unsuited(
                "it rests on evidence about a run of years or of storms, which has no one most \
                 likely history",
            ));
        }

        let mut possible = graph.constant(1.0);
        for test in &tests {
            possible = match *test {
                Test::Avoided(node) => possible.and(!graph.term(node)),
                Test::Likelihood(node) => possible.and(!graph.term(node).equals(0.0)),
                Test::Measured(_) | Test::Weight(_) => possible,
            };
        }

        let ln_weight = ln_likelihood(graph, &tests);
        let likely = ln_weight.value().is_none().then(|| {
            let space = Space::of(graph, &[ln_weight.node]);
            let mut evaluator = Evaluator::new(graph, &[ln_weight.node]);
            let mode = vec![0.0; space.dimensions()];
            let at_mode = space.evaluate(&mut evaluator, &mode).value(ln_weight.node);

            let square = SCORE_AT_MODE * SCORE_AT_MODE + 2.0 * (at_mode - ln_weight);
            let limit = square.max(LEAST_SCORE * LEAST_SCORE).sqrt();
            limit.less(graph.draw(EXTRA_DRAW, Renewal::Life))
        });
        Ok(Allowed { possible, likely })
    }

    fn all(&self) -> Term<'g> {
        self.likely
            .map_or(self.possible, |likely| self.possible.and(likely))
    }

    /// The problem's event is all the evidence. Its extras are the failure and `possible`.
    fn mode(&self, problem: &Problem) -> Result<Mode, Failure> {
        let mut scores = vec![0.0; problem.space.dimensions()];
        let mut square = self.likely.map_or(0.0, |_| SCORE_AT_MODE * SCORE_AT_MODE);
        if !holds(problem, problem.extras[1], &scores) {
            let found = approximate(problem, Order::First)?;
            let mut nearest = found.points.into_iter().next().ok_or(Failure::NotFound)?;
            // With the likeliest values of its discrete inputs, the origin may be allowed after all.
            if nearest.origin_fails {
                nearest.point.scores.fill(0.0);
            }
            scores = nearest.scores();
            square = nearest.point.scores.norm_squared();
        }
        let fails = holds(problem, problem.extras[0], &scores);
        Ok(Mode { fails, square })
    }
}

fn holds(problem: &Problem, event: NodeId, scores: &[f64]) -> bool {
    let mut evaluator = Evaluator::new(&problem.graph, &[event]);
    problem.space.evaluate(&mut evaluator, scores).value(event) == 1.0
}

/// Takes the pull of the evidence out of a design point. It gives `None` where nothing is left, so
/// that the point lies on the edge of the evidence and not on the event's limit.
fn bearing(problem: &Problem, found: &HeldPoint, mode: &Mode) -> Option<Bearing> {
    let point = &found.point;
    let streams = &problem.space.streams;
    let extra = streams.iter().position(|own| &*own.name == EXTRA_DRAW);
    let follows_likelihood = extra.is_none_or(|place| point.scores[place] > 2.0 * LEAST_SCORE);
    if found.origin_fails || point.is_on_kink || point.active.is_empty() || !follows_likelihood {
        return None;
    }

    // The point is a sum of the normals of the planes that it lies on.
    let normal_of = |&place: &usize| point.planes[place].normal.clone();
    let normals: Vec<DVector<f64>> = point.active.iter().map(normal_of).collect();
    let inverse = DMatrix::from_columns(&normals)
        .pseudo_inverse(SINGULAR)
        .ok()?;
    let pulls = &inverse * &point.scores;

    let allowed = *problem.extras.last()?;
    let mut outwards = DVector::zeros(point.scores.len());
    for (place, normal) in normals.iter().enumerate() {
        // A plane is the event's own if a step across it alone leaves the evidence satisfied.
        let mut depths = DVector::repeat(normals.len(), CROSSING);
        depths[place] = -CROSSING;
        let across = DVector::from_vec(found.scores()) + inverse.tr_mul(&depths);
        if holds(problem, allowed, across.as_slice()) {
            outwards += normal * pulls[place];
        }
    }

    let sign = if mode.fails { -1.0 } else { 1.0 };
    let square = point.scores.norm_squared() - mode.square;
    Some(Bearing {
        beta: sign * square.max(0.0).sqrt(),
        towards_safety: outwards.try_normalize(LEAST_PULL)? * -sign,
    })
}
