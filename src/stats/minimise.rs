//! Minimises smooth functions of a few variables, each of a size near 1.

use nalgebra::{Cholesky, DMatrix, DVector};

/// The step of the finite differences.
const STEP: f64 = 1e-4;

pub struct Minimum {
    pub point: Vec<f64>,
    pub value: f64,
    /// The inverse of the Hessian. `None` unless the search ended at a strict minimum inside the function's domain.
    pub covariance: Option<DMatrix<f64>>,
}

impl Minimum {
    pub fn standard_error(&self, index: usize) -> f64 {
        self.covariance
            .as_ref()
            .map_or(f64::INFINITY, |covariance| {
                covariance[(index, index)].sqrt()
            })
    }
}

struct Shape {
    gradient: DVector<f64>,
    hessian: DMatrix<f64>,
}

/// Differences around a point, closer in where the function's domain ends nearby.
fn shape(function: &impl Fn(&[f64]) -> f64, point: &DVector<f64>, value: f64) -> Option<Shape> {
    [STEP, STEP / 10.0, STEP / 100.0]
        .into_iter()
        .find_map(|step| {
            let size = point.len();
            let along = |first: usize, second: Option<usize>, distance: f64| {
                let mut moved = point.clone();
                std::iter::once(first)
                    .chain(second)
                    .for_each(|index| moved[index] += distance);
                function(moved.as_slice())
            };
            let bend = |first: usize, second: Option<usize>| {
                (along(first, second, step) + along(first, second, -step) - 2.0 * value)
                    / (step * step)
            };
            let gradient = DVector::from_fn(size, |index, _| {
                (along(index, None, step / 20.0) - along(index, None, -step / 20.0)) / (step / 10.0)
            });
            let mut hessian =
                DMatrix::from_diagonal(&DVector::from_fn(size, |index, _| bend(index, None)));
            for (row, column) in (0..size).flat_map(|row| (0..row).map(move |column| (row, column)))
            {
                hessian[(row, column)] =
                    (bend(row, Some(column)) - hessian[(row, row)] - hessian[(column, column)])
                        / 2.0;
                hessian[(column, row)] = hessian[(row, column)];
            }
            gradient
                .iter()
                .chain(&hessian)
                .all(|entry| entry.is_finite())
                .then_some(Shape { gradient, hessian })
        })
}

/// Newton's method, damped as Levenberg and Marquardt's is. The function is infinite or NaN outside its domain.
pub fn minimise(function: impl Fn(&[f64]) -> f64, start: &[f64]) -> Minimum {
    let (mut point, mut value, mut damping) =
        (DVector::from_column_slice(start), function(start), 1e-3);
    let mut covariance = None;
    for _ in 0..200 {
        let Some(Shape { gradient, hessian }) = shape(&function, &point, value) else {
            break;
        };
        let inverse = Cholesky::new(hessian.clone()).map(|factor| factor.inverse());
        let remaining = inverse.as_ref().map_or(f64::INFINITY, |inverse| {
            gradient.dot(&(inverse * &gradient))
        });
        let size = hessian.diagonal().amax().max(1e-12);
        let improved = (0..40).find_map(|_| {
            let damped = &hessian + DMatrix::identity(point.len(), point.len()) * (damping * size);
            let step = Cholesky::new(damped)
                .map(|factor| factor.solve(&gradient))
                .filter(|step| step.amax() <= 2.0);
            let trial = step
                .map(|step| &point - step)
                .map(|trial| (function(trial.as_slice()), trial))
                .filter(|(lower, _)| *lower < value);
            damping = if trial.is_some() {
                (damping / 10.0).max(1e-14)
            } else {
                damping * 5.0
            };
            trial
        });
        let is_stuck = improved.is_none();
        (value, point) = improved.unwrap_or((value, point));
        if is_stuck || remaining <= 1e-15 * value.abs().max(1.0) {
            covariance = inverse.filter(|_| remaining <= 1e-8 * value.abs().max(1.0));
            break;
        }
    }
    Minimum {
        point: point.as_slice().to_vec(),
        value,
        covariance,
    }
}

/// The lowest of the minima found from several starts.
pub fn minimise_from(
    function: impl Fn(&[f64]) -> f64,
    starts: impl IntoIterator<Item = Vec<f64>>,
) -> Option<Minimum> {
    let found = starts.into_iter().map(|start| minimise(&function, &start));
    found
        .filter(|minimum| minimum.value.is_finite())
        .min_by(|a, b| a.value.total_cmp(&b.value))
}

/// The lowest point of a function on an interval: a scan, and then golden sections around its best.
pub fn minimise_within(
    mut function: impl FnMut(f64) -> f64,
    [low, high]: [f64; 2],
    scans: u32,
    tolerance: f64,
) -> f64 {
    let step = (high - low) / f64::from(scans);
    let mut value = |x: f64| {
        Some(function(x))
            .filter(|value| !value.is_nan())
            .unwrap_or(f64::INFINITY)
    };
    let scanned = (0..=scans)
        .map(|index| low + step * f64::from(index))
        .map(|x| (value(x), x));
    let (mut least, mut best) = scanned
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap_or((f64::INFINITY, low));
    let (mut low, mut high) = ((best - step).max(low), (best + step).min(high));
    while high - low > tolerance {
        let trial = best
            + 0.381_966
                * if high - best > best - low {
                    high - best
                } else {
                    low - best
                };
        let own = value(trial);
        let worse = if own < least {
            std::mem::replace(&mut best, trial)
        } else {
            trial
        };
        least = least.min(own);
        *if worse < best { &mut low } else { &mut high } = worse;
    }
    best
}
