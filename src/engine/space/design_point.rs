//! Finds design points: the most likely points of a branch, which lie nearest the origin.
//!
//! The search is sequential quadratic programming with a line search. With one margin it is the
//! improved Hasofer–Lind–Rackwitz–Fiessler method (Zhang and Der Kiureghian 1995).

use nalgebra::{DMatrix, DVector};

use super::{Branch, Space};
use crate::graph::{Evaluator, Graph, NodeId};

pub type Vector = DVector<f64>;

/// Beyond this distance a normal probability is below the smallest number.
const FARTHEST: f64 = 38.0;
/// A longer step would trust the margins' planes too far.
const LONGEST_STEP: f64 = 3.0;
/// The step of the central differences that give the curvature.
const NUDGE: f64 = 1e-4;
/// A point that falls this far short of a margin's plane shows that the margins contradict each
/// other.
const WIDEST_GAP: f64 = 0.01;
/// A smaller multiplier is rounding, and its plane is not active.
const LEAST_MULTIPLIER: f64 = 1e-9;
/// Planes that contradict each other never settle, so the sweeps over them are limited.
const MOST_SWEEPS: usize = 500;
/// A sweep that moves the point less than this has only rounding left.
const SETTLED_MOVE: f64 = 1e-13;

/// How closely a design point must be found.
#[derive(Clone, Copy)]
pub struct Tolerance {
    /// The search has converged once its step is this short.
    step: f64,
    /// Rounding or a kink can stop the line search early, which is accepted if the step is this
    /// short.
    stalled_step: f64,
    most_steps: usize,
}

impl Tolerance {
    /// For FORM and SORM, whose answer is the point.
    pub const FINE: Tolerance = Tolerance {
        step: 1e-8,
        stalled_step: 1e-4,
        most_steps: 2000,
    };
    /// For the centre of a sampling density.
    pub const ROUGH: Tolerance = Tolerance {
        step: 0.02,
        stalled_step: 0.5,
        most_steps: 60,
    };
}

/// The side of a plane on which `normal · u >= distance`.
#[derive(Clone, Debug)]
pub struct Plane {
    pub normal: Vector,
    pub distance: f64,
}

#[derive(Clone, Debug)]
pub struct DesignPoint {
    pub scores: Vector,
    /// The branch's margins, linearised here.
    pub planes: Vec<Plane>,
    /// The places of the planes that the point lies on.
    pub active: Vec<usize>,
    pub branch: Branch,
}

pub struct Searcher<'a> {
    space: &'a Space,
    branch: &'a [NodeId],
    evaluator: Evaluator,
    pub evaluations: u64,
}

impl<'a> Searcher<'a> {
    pub fn new(graph: &Graph, space: &'a Space, branch: &'a [NodeId]) -> Searcher<'a> {
        Searcher {
            space,
            branch,
            evaluator: Evaluator::new(graph, branch),
            evaluations: 0,
        }
    }

    fn margins(&mut self, point: &Vector) -> Vec<f64> {
        self.evaluations += 1;
        let values = self.space.evaluate(&mut self.evaluator, point.as_slice());
        self.branch
            .iter()
            .map(|&margin| values.value(margin))
            .collect()
    }

    /// Gives a margin's gradient at the point last evaluated.
    fn gradient(&self, margin: usize) -> Vector {
        Vector::from_vec(
            self.evaluator
                .gradient(self.branch[margin], self.space.nodes.iter().copied()),
        )
    }

    /// Gives `None` where the search does not converge.
    pub fn search(&mut self, mut point: Vector, tolerance: Tolerance) -> Option<DesignPoint> {
        for _ in 0..tolerance.most_steps {
            let margins = self.margins(&point);
            let mut slopes = Vec::new();
            let mut planes = Vec::new();
            for (place, margin) in margins.iter().enumerate() {
                let gradient = self.gradient(place);
                let slope = gradient.norm().max(1e-150);
                let normal = gradient / -slope;
                planes.push(Plane {
                    distance: margin / slope + normal.dot(&point),
                    normal,
                });
                slopes.push(slope);
            }

            let multipliers = nearest_point(&planes)?;
            let mut step = -&point;
            for (plane, multiplier) in planes.iter().zip(&multipliers) {
                step += &plane.normal * *multiplier;
            }

            let penalty = 2.0
                * multipliers
                    .iter()
                    .copied()
                    .fold(point.norm(), f64::max)
                    .min(1e3)
                + 1.0;
            let merit = |point: &Vector, margins: &[f64]| {
                0.5 * point.norm_squared() + penalty * violation(margins, &slopes)
            };
            let now = merit(&point, &margins);
            let size = step.norm();
            let mut better = None;
            if size > tolerance.step {
                let share = (LONGEST_STEP / size).min(1.0);
                let mut trials =
                    (0..40).map(|halvings| &point + &step * libm::scalbn(share, -halvings));
                better = trials.find(|trial| {
                    merit(trial, &self.margins(trial))
                        < now - 1e-4 * (trial - &point).norm_squared()
                });
            }

            match better {
                Some(next) if next.norm() < FARTHEST => point = next,
                None if size < tolerance.stalled_step && violation(&margins, &slopes) < 1.0 => {
                    let scores = point + step;
                    let gap = |plane: &Plane| plane.distance - plane.normal.dot(&scores);
                    if planes.iter().any(|plane| gap(plane) > WIDEST_GAP) {
                        return None;
                    }
                    let active = (0..planes.len())
                        .filter(|&place| multipliers[place] > LEAST_MULTIPLIER)
                        .collect();
                    return Some(DesignPoint {
                        scores,
                        planes,
                        active,
                        branch: self.branch.to_vec(),
                    });
                }
                _ => return None,
            }
        }
        None
    }

    /// Gives the principal curvatures of one margin's surface, positive where it bends away from
    /// the origin.
    pub fn curvatures(&mut self, design: &DesignPoint, margin: usize) -> Vec<f64> {
        let size = design.scores.len();
        let mut gradient_at = |point: Vector| {
            self.margins(&point);
            self.gradient(margin)
        };
        let slope = gradient_at(design.scores.clone()).norm();
        let column = |place: usize| {
            let shift = Vector::from_fn(size, |index, _| f64::from(index == place) * NUDGE);
            (gradient_at(&design.scores + &shift) - gradient_at(&design.scores - &shift))
                / (2.0 * NUDGE * slope)
        };
        let hessian = DMatrix::from_columns(&(0..size).map(column).collect::<Vec<Vector>>());

        let normal = &design.planes[margin].normal;
        let along = DMatrix::identity(size, size) - normal * normal.transpose();
        let projected = &along * (&hessian + hessian.transpose()) * &along / 2.0;
        if projected.iter().all(|entry| entry.is_finite()) {
            projected.symmetric_eigenvalues().as_slice().to_vec()
        } else {
            vec![f64::NAN]
        }
    }
}

/// Sums how far a point is from meeting each margin, as a distance.
fn violation(margins: &[f64], slopes: &[f64]) -> f64 {
    let distance = |(margin, slope): (&f64, &f64)| {
        if margin.is_nan() {
            f64::INFINITY
        } else {
            (margin / slope).max(0.0)
        }
    };
    margins.iter().zip(slopes).map(distance).sum()
}

/// Gives the multiples of the normals that sum to the point nearest the origin beyond every plane
/// (Hildreth 1957).
fn nearest_point(planes: &[Plane]) -> Option<Vec<f64>> {
    let mut multipliers = vec![0.0; planes.len()];
    let mut point = Vector::zeros(planes.first()?.normal.len());
    for _ in 0..MOST_SWEEPS {
        let mut moved: f64 = 0.0;
        for (plane, multiplier) in planes.iter().zip(&mut multipliers) {
            let change = (plane.distance - plane.normal.dot(&point)).max(-*multiplier);
            *multiplier += change;
            moved = moved.max(change.abs());
            point += &plane.normal * change;
        }
        if moved < SETTLED_MOVE {
            break;
        }
    }
    let is_sound = planes.iter().all(|plane| !plane.distance.is_nan())
        && point.iter().all(|score| score.is_finite());
    is_sound.then_some(multipliers)
}
