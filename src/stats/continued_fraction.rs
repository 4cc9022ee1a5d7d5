//! Continued fractions, by the method of Lentz (1976) as modified by Thompson and Barnett (1986).

/// This is many times more than the largest gamma shape needs.
const MOST_TERMS: u32 = 2_000_000;
/// This stands in for a zero, by which the method cannot divide.
const TINY: f64 = 1e-300;

/// One partial numerator, `a`, and partial denominator, `b`.
pub struct FractionTerm {
    pub above: f64,
    pub below: f64,
}

/// Computes `first + a1 / (b1 + a2 / (b2 + …))`, or NaN if that does not converge.
pub fn continued_fraction(first: f64, term: impl Fn(f64) -> FractionTerm) -> f64 {
    let nonzero = |value: f64| if value == 0.0 { TINY } else { value };
    let mut value = nonzero(first);
    let mut numerator_ratio = value;
    let mut denominator_ratio = 0.0;
    for k in 1..MOST_TERMS {
        let FractionTerm { above, below } = term(f64::from(k));
        denominator_ratio = 1.0 / nonzero(below + above * denominator_ratio);
        numerator_ratio = nonzero(below + above / numerator_ratio);
        let change = numerator_ratio * denominator_ratio;
        value *= change;
        if value.is_nan() || (change - 1.0).abs() <= f64::EPSILON {
            return value;
        }
    }
    f64::NAN
}
