//! What a design point says of each input: its value there, and its influence.
//!
//! A correlated input's own draw is only what it adds to those listed before it. So its influence
//! is taken from the importance vector γ of Der Kiureghian (2005), which does not depend on that
//! order.

use nalgebra::{DMatrix, DVector};

use super::failure::Failure;
use super::form::HeldPoint;
use super::problem::Problem;
use super::updated::{Bearing, bearing};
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

pub fn describe(
    problem: &Problem,
    inputs: &[Input],
    found: &HeldPoint,
) -> Result<Described, Failure> {
    let mut evaluator = Evaluator::new(&problem.graph, &problem.extras);
    let values = problem.space.evaluate(&mut evaluator, &found.scores());
    let Bearing { beta, outwards } = bearing(problem, found)?;
    let mut direction = outwards.normalize() * -found.sign();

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

    Ok(Described {
        beta,
        values: problem
            .extras
            .iter()
            .map(|&node| values.value(node))
            .collect(),
        alphas,
    })
}
