use std::f64::consts::{LN_2, SQRT_2};

use libm::{atan, exp, log, pow};

use super::assert_near;
use crate::stats::root::{Bracket, Tangent, bracketed, newton};

#[test]
fn newton_finds_a_logarithm_from_far_away() {
    let function = |x: f64| Tangent {
        value: exp(x) - 2.0,
        slope: exp(x),
    };
    for start in [-1000.0, -5.0, 0.0, 30.0] {
        assert_near(newton(function, start, 1.0), LN_2, 1e-15);
    }
}

/// Plain Newton steps on the arctangent diverge from further than 1.39 from its root.
#[test]
fn newton_converges_where_its_plain_steps_diverge() {
    let function = |x: f64| Tangent {
        value: atan(x - 3.0),
        slope: 1.0 / (1.0 + (x - 3.0) * (x - 3.0)),
    };
    assert_near(newton(function, 50.0, 1.0), 3.0, 1e-15);
}

#[test]
fn newton_gives_nan_where_there_is_no_root() {
    let above_zero = |x: f64| Tangent {
        value: 2.0 + atan(x),
        slope: 1.0 / (1.0 + x * x),
    };
    let undefined = |_| Tangent {
        value: f64::NAN,
        slope: 1.0,
    };
    assert!(newton(above_zero, 0.0, 1.0).is_nan());
    assert!(newton(undefined, 0.0, 1.0).is_nan());
}

#[test]
fn a_bracket_may_run_either_way_and_the_function_may_rise_or_fall() {
    for ends in [[0.0, 5.0], [5.0, 0.0]] {
        for sign in [1.0, -1.0] {
            let root = bracketed(|x| sign * (x * x - 2.0), ends, 1e-12);
            assert_near(root, SQRT_2, 1e-12);
        }
    }
}

#[test]
fn a_bracket_closes_on_a_jump_and_survives_an_infinite_end() {
    let jump = |x: f64| if x < 0.3 { -1.0 } else { 2.0 };
    assert_near(bracketed(jump, [0.0, 1.0], 1e-9), 0.3, 1e-9);
    assert_near(bracketed(log, [0.0, 7.0], 1e-12), 1.0, 1e-12);
}

/// On a convex function, plain regula falsi would never move the upper end.
#[test]
fn the_illinois_rule_moves_both_ends() {
    let function = |x: f64| pow(x, 10.0) - 1.0;
    let ends = [0.0, 1.3];
    let mut bracket = Bracket::new(ends, ends.map(function));
    for _ in 0..20 {
        let x = bracket.at(bracket.secant_share());
        bracket.narrow(x, function(x));
    }
    assert!(bracket.width() < 1e-6, "{bracket:?}");
    assert_near(bracket.at(0.5), 1.0, 1e-6);
}
