//! Conditional sampling of Gumbel and Frank copulas in any number of dimensions.
//!
//! With generator ψ, a member given `n` earlier ones has the distribution ψ⁽ⁿ⁾(s + x) / ψ⁽ⁿ⁾(s),
//! where `s` sums the earlier members' inverse generators. Hofert, Mächler and McNeil (2012) give
//! the derivatives.

use libm::{exp, expm1, log, log1p};

use super::root::{Tangent, newton};

/// The step of the central difference that stands in for a slope.
const DIFFERENCE_STEP: f64 = 1e-5;
/// An exponent is held below this, so that its exponential stays finite.
const LARGEST_EXPONENT: f64 = 600.0;

/// The generator of an Archimedean copula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Generator {
    Gumbel,
    Frank,
}

impl Generator {
    /// The value of `ln(x / s)` at which the conditional probability is `exp(-deficit)`.
    ///
    /// `order` is the number of earlier members, and `ln_sum` is `ln s`.
    pub fn conditional(self, order: usize, theta: f64, ln_sum: f64, deficit: f64) -> f64 {
        let coefficients = self.coefficients(order, theta);
        let gap = |ln_ratio: f64| log(self.fall(&coefficients, theta, ln_sum, ln_ratio) / deficit);
        // The gap is nearly straight in the logarithm, so a difference serves as its slope.
        let tangent = |x: f64| Tangent {
            value: gap(x),
            slope: (gap(x + DIFFERENCE_STEP) - gap(x - DIFFERENCE_STEP)) / (2.0 * DIFFERENCE_STEP),
        };
        newton(tangent, log(deficit), 1.0)
    }

    /// The polynomial in the derivative of that order, from the constant term up.
    ///
    /// No coefficient is negative.
    fn coefficients(self, order: usize, theta: f64) -> Vec<f64> {
        let mut current = vec![1.0];
        for done in 0..order {
            let at = |power: usize| current.get(power).copied().unwrap_or(0.0);
            let next = |power: usize| {
                let below = power.checked_sub(1).map_or(0.0, at);
                let done = done as f64;
                let degree = power as f64;
                match self {
                    Generator::Gumbel => (done - degree / theta) * at(power) + below / theta,
                    Generator::Frank if done == 0.0 => at(power),
                    Generator::Frank => {
                        (degree + 1.0) * at(power) + (done - degree).max(0.0) * below
                    }
                }
            };
            current = (0..=done + 1).map(next).collect();
        }
        current
    }

    /// How far the logarithm of the derivative falls from `s` to `s + x`.
    ///
    /// It is written so that nothing cancels where `x` is small.
    fn fall(self, coefficients: &[f64], theta: f64, ln_sum: f64, ln_ratio: f64) -> f64 {
        let order = (coefficients.len() - 1) as f64;
        match self {
            Generator::Gumbel => {
                let growth = ln_ratio.max(0.0) + log1p(exp(-ln_ratio.abs()));
                let root = exp(ln_sum / theta);
                root * expm1(growth / theta) + order * growth
                    - ln_change(coefficients, root, growth / theta)
            }
            Generator::Frank => {
                let sum = exp(ln_sum);
                let added = exp(ln_sum + ln_ratio);
                let argument = -expm1(-theta) * exp(-sum);
                let rest = exp(-theta - sum) - expm1(-sum);
                added + order * log1p(-argument * expm1(-added) / rest)
                    - ln_change(coefficients, argument, -added)
            }
        }
    }
}

/// Computes `ln(P(x exp(shift)) / P(x))` for the polynomial `P`.
fn ln_change(coefficients: &[f64], x: f64, shift: f64) -> f64 {
    let mut before = 0.0;
    let mut change = 0.0;
    let mut power = 1.0;
    for (degree, coefficient) in coefficients.iter().enumerate() {
        before += coefficient * power;
        change += coefficient * power * expm1((degree as f64 * shift).min(LARGEST_EXPONENT));
        power *= x;
    }
    log1p(change / before)
}
