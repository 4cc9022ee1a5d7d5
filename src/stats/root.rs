//! Roots of functions of one variable.

/// A function's value and its derivative at one point.
#[derive(Clone, Copy, Debug)]
pub struct Tangent {
    pub value: f64,
    pub slope: f64,
}

/// The root of an increasing function, by Newton steps that fall back on bisection.
///
/// `width` is the distance over which the function changes appreciably. NaN where no root is found.
pub fn newton(function: impl Fn(f64) -> Tangent, start: f64, width: f64) -> f64 {
    let (mut low, mut high, mut x, mut reach) =
        (f64::NEG_INFINITY, f64::INFINITY, start, 2.0 * width);
    for _ in 0..400 {
        let Tangent { value, slope } = function(x);
        if value.is_nan() {
            break;
        }
        if value < 0.0 {
            low = x;
        } else {
            high = x;
        }
        let step = -value / slope;
        // Convergence is quadratic, so the error after a step this small is far below rounding.
        if value == 0.0
            || slope.is_finite() && step.abs() <= 1e-10 * width.min(1.0) + 1e-15 * x.abs()
        {
            return if value == 0.0 { x } else { x + step };
        }
        let mut next = x + step;
        if !(step.abs() <= reach && step != 0.0) {
            next = x - reach * value.signum();
            reach *= 2.0;
        }
        x = if low < next && next < high {
            next
        } else {
            low.midpoint(high)
        };
        if x == low || x == high {
            return x;
        }
    }
    f64::NAN
}

/// The root between two points where a function has opposite signs, by regula falsi with the Illinois rule.
pub fn bracketed(mut function: impl FnMut(f64) -> f64, mut ends: [f64; 2], tolerance: f64) -> f64 {
    let (mut values, mut last_side, mut x) = (ends.map(&mut function), None, f64::NAN);
    for round in 0..300 {
        let share = values[0] / (values[0] - values[1]);
        let is_sound = (0.0..=1.0).contains(&share)
            && values.iter().all(|value| value.abs() < 1e100)
            && round % 8 != 7;
        let before = std::mem::replace(
            &mut x,
            ends[0] + (ends[1] - ends[0]) * if is_sound { share } else { 0.5 },
        );
        let value = function(x);
        if value == 0.0
            || (ends[1] - ends[0]).abs() <= tolerance
            || is_sound && (x - before).abs() <= 0.01 * tolerance
        {
            break;
        }
        let side = usize::from((value > 0.0) == (values[1] > 0.0));
        values[1 - side] *= if last_side.replace(side) == Some(side) {
            0.5
        } else {
            1.0
        };
        (ends[side], values[side]) = (x, value);
    }
    x
}
