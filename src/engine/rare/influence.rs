//! What a design point says of each input: its value there, and its influence.
//!
//! A correlated input's own draw is only what it adds to those listed before it. So its influence
//! is taken from the importance vector γ of Der Kiureghian (2005), which does not depend on that
//! order.

use nalgebra::{DMatrix, DVector};

use super::form::HeldPoint;
use super::problem::Problem;
use crate::engine::space::Purpose;
use crate::graph::{Evaluator, Stream};
use crate::stats::dot;

/// Inputs that are this close to perfectly correlated share their influence equally.
const SINGULAR: f64 = 1e-7;

/// A declared random quantity, whose node is among the problem's extras at the same place.
pub struct Input {
    /// The name that its own draws' names start with.
    pub owner: String,
    /// Whether it shares draws with others, through a copula or through evidence.
    pub is_correlated: bool,
}

pub struct Described {
    pub beta: f64,
    pub values: Vec<f64>,
    /// They are positive for a resistance, and their squares sum to 1.
    pub alphas: Vec<f64>,
}

/// Where a design point lies, as the event's own margins see it.
pub struct Bearing {
    pub beta: f64,
    /// Its length is 1.
    pub towards_safety: DVector<f64>,
}

/// Says of each extra whether it is a strength, meaning that more of it widens the event's margins
/// at the medians. This tells the side of an input that has no influence at the design point.
pub fn strengths(problem: &Problem) -> Vec<bool> {
    let margins = problem
        .branches(problem.event, true, Purpose::Search)
        .concat();
    let mut evaluator = Evaluator::new(&problem.graph, &margins);
    let values = problem
        .space
        .evaluate(&mut evaluator, &vec![0.0; problem.space.dimensions()]);
    let mut votes = vec![0; problem.extras.len()];
    for &margin in &margins {
        let slopes = values.gradient(margin, problem.extras.iter().copied());
        for (vote, slope) in votes.iter_mut().zip(slopes) {
            *vote += i32::from(slope > 0.0) - i32::from(slope < 0.0);
        }
    }
    votes.into_iter().map(|vote| vote > 0).collect()
}

pub fn describe(problem: &Problem, inputs: &[Input], found: &HeldPoint) -> Described {
    let point = &found.point;
    let is_at_origin = point.scores.norm() <= 1e-9;
    let outwards = if is_at_origin {
        &point.planes[0].normal
    } else {
        &point.scores
    };
    let bearing = Bearing {
        beta: found.beta(),
        towards_safety: outwards.normalize() * -found.sign(),
    };
    describe_along(problem, inputs, found, bearing)
}

pub fn describe_along(
    problem: &Problem,
    inputs: &[Input],
    found: &HeldPoint,
    bearing: Bearing,
) -> Described {
    let mut evaluator = Evaluator::new(&problem.graph, &problem.extras);
    let values = problem.space.evaluate(&mut evaluator, &found.scores());
    let mut direction = bearing.towards_safety;

    let mut alphas = vec![0.0; inputs.len()];
    let mut is_left = vec![true; direction.len()];
    for (alpha, input) in alphas
        .iter_mut()
        .zip(inputs)
        .filter(|(_, input)| !input.is_correlated)
    {
        let mut own = Vec::new();
        for (place, stream) in problem.space.streams.iter().enumerate() {
            if Stream::owner(&stream.name) == input.owner {
                own.push(std::mem::take(&mut direction[place]));
                is_left[place] = false;
            }
        }
        *alpha = dot(&own, &own).sqrt().copysign(own.iter().sum()) + 0.0;
    }

    // The direction that is left is written as a sum of the correlated inputs' own directions.
    let correlated: Vec<usize> = (0..inputs.len())
        .filter(|&place| inputs[place].is_correlated)
        .collect();
    let own_direction = |&input: &usize| {
        let gradient = values.gradient(problem.extras[input], problem.space.nodes.iter().copied());
        let gradient = DVector::from_fn(gradient.len(), |place, _| {
            if is_left[place] { gradient[place] } else { 0.0 }
        });
        gradient.try_normalize(0.0).unwrap_or(gradient)
    };
    let columns: Vec<DVector<f64>> = correlated.iter().map(own_direction).collect();
    if !columns.is_empty()
        && columns.iter().flatten().all(|entry| entry.is_finite())
        && let Ok(gammas) = DMatrix::from_columns(&columns)
            .svd(true, true)
            .solve(&direction, SINGULAR)
    {
        for (&place, &gamma) in correlated.iter().zip(&gammas) {
            alphas[place] = gamma;
        }
        let length = dot(&alphas, &alphas).sqrt().max(f64::MIN_POSITIVE);
        alphas = alphas.iter().map(|alpha| alpha / length).collect();
    }

    Described {
        beta: bearing.beta,
        values: problem.extras[..inputs.len()]
            .iter()
            .map(|&node| values.value(node))
            .collect(),
        alphas,
    }
}
