//! Finds design points: the most likely points of a branch, which lie nearest the origin.

use nalgebra::{DMatrix, DVector};

use super::branches::Branch;
use super::problem::Problem;
use crate::graph::Evaluator;

pub type Vector = DVector<f64>;

/// Beyond this distance a normal probability is below the smallest number.
const FARTHEST: f64 = 38.0;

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
    /// Which of them the point lies on.
    pub active: Vec<usize>,
    pub branch: Branch,
}

pub struct Searcher<'p> {
    problem: &'p Problem,
    branch: &'p Branch,
    evaluator: Evaluator,
    pub evaluations: u64,
}

impl<'p> Searcher<'p> {
    pub fn new(problem: &'p Problem, branch: &'p Branch) -> Searcher<'p> {
        Searcher {
            problem,
            branch,
            evaluator: Evaluator::new(&problem.graph, branch),
            evaluations: 0,
        }
    }

    pub fn margins(&mut self, point: &Vector) -> Vec<f64> {
        self.evaluations += 1;
        let values = self.problem.evaluate(&mut self.evaluator, point.as_slice());
        self.branch
            .iter()
            .map(|&margin| values.value(margin))
            .collect()
    }

    /// At the point last evaluated.
    fn gradient(&self, margin: usize) -> Vector {
        Vector::from_vec(self.evaluator.gradient(
            self.branch[margin],
            self.problem.inputs.values().map(|input| input.node),
        ))
    }

    /// Sequential quadratic programming with a line search. With one margin it is the improved Hasofer–Lind–
    /// Rackwitz–Fiessler method (Zhang and Der Kiureghian 1995). `None` where it does not converge.
    pub fn search(&mut self, mut point: Vector) -> Option<DesignPoint> {
        for _ in 0..2000 {
            let margins = self.margins(&point);
            let gradients: Vec<Vector> = (0..margins.len())
                .map(|margin| self.gradient(margin))
                .collect();
            let slopes: Vec<f64> = gradients
                .iter()
                .map(|gradient| gradient.norm().max(1e-150))
                .collect();
            let plane = |index: usize| {
                let normal = &gradients[index] / -slopes[index];
                Plane {
                    distance: margins[index] / slopes[index] + normal.dot(&point),
                    normal,
                }
            };
            let planes: Vec<Plane> = (0..margins.len()).map(plane).collect();
            let pulls = nearest_point(&planes)?;
            let step = planes
                .iter()
                .zip(&pulls)
                .fold(-&point, |step, (plane, pull)| step + &plane.normal * *pull);
            let violation = |margins: &[f64]| {
                margins
                    .iter()
                    .zip(&slopes)
                    .map(|(margin, slope)| {
                        if margin.is_nan() {
                            f64::INFINITY
                        } else {
                            (margin / slope).max(0.0)
                        }
                    })
                    .sum::<f64>()
            };
            let penalty = 2.0 * pulls.iter().copied().fold(point.norm(), f64::max).min(1e3) + 1.0;
            let merit = |point: &Vector, margins: &[f64]| {
                0.5 * point.norm_squared() + penalty * violation(margins)
            };
            let (now, size) = (merit(&point, &margins), step.norm());
            let mut trials = (0..40)
                .map(|halvings| &point + &step * libm::scalbn((3.0 / size).min(1.0), -halvings));
            let better = (size > 1e-8)
                .then(|| {
                    trials.find(|trial| {
                        merit(trial, &self.margins(trial))
                            < now - 1e-4 * (trial - &point).norm_squared()
                    })
                })
                .flatten();
            match better {
                Some(next) if next.norm() < FARTHEST => point = next,
                // Rounding stops the line search a little before the step vanishes.
                None if size < 1e-4 => {
                    let active = (0..planes.len())
                        .filter(|&index| pulls[index] > 1e-9)
                        .collect();
                    return Some(DesignPoint {
                        scores: point + step,
                        planes,
                        active,
                        branch: self.branch.clone(),
                    });
                }
                _ => return None,
            }
        }
        None
    }

    /// The principal curvatures of one margin's surface, positive where it bends away from the origin.
    pub fn curvatures(&mut self, design: &DesignPoint, margin: usize) -> Vec<f64> {
        const STEP: f64 = 1e-4;
        let (size, normal) = (design.scores.len(), &design.planes[margin].normal);
        let mut gradient_at = |point: Vector| {
            self.margins(&point);
            self.gradient(margin)
        };
        let slope = gradient_at(design.scores.clone()).norm();
        let column = |input: usize| {
            let shift = Vector::from_fn(size, |index, _| f64::from(index == input) * STEP);
            (gradient_at(&design.scores + &shift) - gradient_at(&design.scores - &shift))
                / (2.0 * STEP * slope)
        };
        let hessian = DMatrix::from_columns(&(0..size).map(column).collect::<Vec<Vector>>());
        let along = DMatrix::identity(size, size) - normal * normal.transpose();
        let projected = &along * (&hessian + hessian.transpose()) * &along / 2.0;
        if projected.iter().all(|entry| entry.is_finite()) {
            projected.symmetric_eigenvalues().as_slice().to_vec()
        } else {
            vec![f64::NAN]
        }
    }
}

/// The multiples of the normals that sum to the point nearest the origin on the far side of every plane (Hildreth 1957).
fn nearest_point(planes: &[Plane]) -> Option<Vec<f64>> {
    let mut pulls = vec![0.0; planes.len()];
    let mut point = Vector::zeros(planes.first()?.normal.len());
    for _ in 0..500 {
        let mut moved: f64 = 0.0;
        for (plane, pull) in planes.iter().zip(&mut pulls) {
            let change = (plane.distance - plane.normal.dot(&point)).max(-*pull);
            (*pull, moved) = (*pull + change, moved.max(change.abs()));
            point += &plane.normal * change;
        }
        if moved < 1e-13 {
            break;
        }
    }
    let is_sound = planes.iter().all(|plane| !plane.distance.is_nan())
        && point.iter().all(|score| score.is_finite());
    is_sound.then_some(pulls)
}
