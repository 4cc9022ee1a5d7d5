use libm::{cos, log};

use super::{assert_near, assert_relative};
use crate::stats::minimise::{minimise, minimise_from, minimise_within};

/// Rosenbrock's (1960) function has its minimum at (1, 1). The inverse of its Hessian there is
/// `[[0.5, 1], [1, 2.005]]`.
#[test]
fn the_minimiser_follows_a_curved_valley() {
    let rosenbrock = |x: &[f64]| {
        let across = x[1] - x[0] * x[0];
        100.0 * across * across + (1.0 - x[0]) * (1.0 - x[0])
    };
    let minimum = minimise(rosenbrock, &[-1.2, 1.0]);
    assert_near(minimum.point[0], 1.0, 1e-6);
    assert_near(minimum.point[1], 1.0, 1e-6);

    let covariance = minimum.covariance.expect("the minimum is strict");
    for (&got, want) in covariance.iter().zip([0.5, 1.0, 1.0, 2.005]) {
        assert_relative(got, want, 1e-4);
    }
}

/// With `n` exponential waits that sum to `t`, the rate is `n / t` with the error `rate / √n`.
#[test]
fn a_likelihood_gives_its_estimate_and_standard_error() {
    let minimum = minimise(|rate| 50.0 * rate[0] - 25.0 * log(rate[0]), &[3.0]);
    assert_near(minimum.point[0], 0.5, 1e-7);
    assert_relative(minimum.standard_error(0), 0.1, 1e-5);
}

#[test]
fn only_a_strict_minimum_has_a_covariance() {
    let saddle = minimise(|x| x[0] * x[0] - x[1] * x[1], &[0.0, 0.0]);
    let flat = minimise(|x| x[0] * x[0], &[1.0, 1.0]);
    let at_edge = minimise(|x| x[0].sqrt(), &[1.0]);
    let undefined = minimise(|_| f64::NAN, &[1.0]);
    for minimum in [saddle, flat, at_edge, undefined] {
        assert!(minimum.covariance.is_none());
        assert_eq!(minimum.standard_error(0), f64::INFINITY);
    }
}

/// The derivative is `12 x (x + 1) (x - 2)`, so the minima are -5 at -1 and -32 at 2.
#[test]
fn several_starts_give_the_lowest_minimum() {
    let wells = |x: &[f64]| x[0] * x[0] * (3.0 * x[0] * x[0] - 4.0 * x[0] - 12.0);
    assert_near(minimise(wells, &[-1.2]).value, -5.0, 1e-10);
    let lowest = minimise_from(wells, [vec![-1.2], vec![3.0]]).expect("both are finite");
    assert_near(lowest.value, -32.0, 1e-10);
    assert!(minimise_from(|_| f64::NAN, [vec![0.0]]).is_none());
}

#[test]
fn golden_sections_find_a_minimum_inside_at_an_end_or_beside_nan() {
    assert_near(
        minimise_within(cos, [0.0, 6.0], 5, 1e-6),
        std::f64::consts::PI,
        1e-6,
    );
    assert_near(minimise_within(|x| -x, [0.0, 6.0], 5, 1e-6), 6.0, 1e-6);
    assert_near(
        minimise_within(|x| x - log(x), [-4.0, 4.0], 5, 1e-6),
        1.0,
        1e-6,
    );
}
