use std::f64::consts::{FRAC_2_PI, PI};

use libm::{asin, erf, erfc, exp, expm1, log};
use statrs::distribution::{DiscreteCDF, Poisson};
use statrs::function::beta::beta_reg;
use statrs::function::gamma::{gamma_lr, gamma_ur};

use super::{assert_near, assert_relative};
use crate::stats::{beta, gamma, normal};

const SCORES: [f64; 9] = [-30.0, -8.0, -2.5, -0.3, 0.0, 0.7, 3.0, 9.0, 30.0];

fn logit(x: f64) -> f64 {
    log(x / (1.0 - x))
}

/// The references are the Taylor series of the error function, summed to 700 digits.
#[test]
fn the_normal_distribution_is_accurate_far_into_its_tail() {
    let references = [
        (-0.5, 0.3085375387259869),
        (-1.0, 0.15865525393145705),
        (-5.0, 2.866515718791939e-07),
        (-10.0, 7.619853024160525e-24),
        (-20.0, 2.7536241186062337e-89),
        (-35.0, 1.1249107064724062e-268),
    ];
    for (x, probability) in references {
        assert_relative(normal::cdf(x), probability, 2e-15);
        assert_relative(normal::ln_cdf(x), log(probability), 2e-15);
        assert_relative(normal::quantile(probability), x, 2e-15);
        assert_relative(normal::mills(-x) * normal::pdf(x), probability, 2e-15);
    }
}

/// The reference is the asymptotic series (Abramowitz and Stegun 1964, 26.2.12).
#[test]
fn the_logarithm_of_the_normal_tail_goes_on_where_the_tail_underflows() {
    for x in [100.0, 1e3, 1e5] {
        let r = 1.0 / (x * x);
        let series = 1.0 - r + 3.0 * r * r - 15.0 * r * r * r;
        let ln_tail = -x * x / 2.0 + log(series / (x * (2.0 * PI).sqrt()));
        assert_relative(normal::ln_cdf(-x), ln_tail, 1e-15);
        assert_relative(normal::quantile_of_ln(ln_tail), -x, 1e-15);
    }
}

#[test]
fn the_normal_quantile_has_its_limits() {
    assert_eq!(
        [0.0, 0.5, 1.0].map(normal::quantile),
        [f64::NEG_INFINITY, 0.0, f64::INFINITY]
    );
    for outside in [-0.1, 1.1, f64::NAN] {
        assert!(normal::quantile(outside).is_nan());
    }
}

/// The median of the standard Gumbel distribution is `-ln ln 2`.
#[test]
fn gumbel_variates_map_to_and_from_normal_scores() {
    assert_relative(normal::to_gumbel(0.0), -log(log(2.0)), 1e-15);
    for score in SCORES {
        assert_near(normal::from_gumbel(normal::to_gumbel(score)), score, 1e-13);
    }
}

/// A shape of 1 is the exponential distribution, and one of 1/2 is half a squared normal.
#[test]
fn gamma_tails_have_their_closed_forms() {
    for x in [1e-12, 0.2, 1.4, 1.9, 2.1, 30.0, 500.0] {
        let exponential = gamma::tails(1.0, log(x));
        assert_relative(exp(exponential.lower), -expm1(-x), 1e-12);
        assert_relative(exp(exponential.upper), exp(-x), 1e-12);
        assert_relative(exp(exponential.density), x * exp(-x), 1e-12);

        let half = gamma::tails(0.5, log(2.0 * x));
        assert_relative(exp(half.lower), erf(x.sqrt()), 1e-12);
        assert_relative(exp(half.upper), erfc(x.sqrt()), 1e-12);
        assert_relative(gamma::chi_square_exceedance(2.0 * x, 2.0), exp(-x), 1e-12);
    }
}

#[test]
fn gamma_tails_agree_with_statrs() {
    for shape in [0.05, 2.5, 11.9, 12.1, 300.0] {
        for ratio in [0.5, 0.95, 1.0, 1.3, 2.0] {
            let tails = gamma::tails(shape, log(ratio));
            assert_relative(exp(tails.lower), gamma_lr(shape, shape * ratio), 1e-10);
            assert_relative(exp(tails.upper), gamma_ur(shape, shape * ratio), 1e-10);
        }
    }
}

#[test]
fn poisson_counts_agree_with_statrs() {
    for mean in [0.1, 3.0, 80.0] {
        let poisson = Poisson::new(mean).expect("the mean is positive");
        for score in [-3.0, -0.3, 0.7, 4.0] {
            let want = (0..1000).find(|&count| poisson.cdf(count) >= normal::cdf(score));
            assert_eq!(Some(gamma::poisson_quantile(mean, score) as u64), want);
        }
    }
}

/// With shapes `a` and 1 the distribution is `x^a`, and with both 1/2 it is the arcsine law.
#[test]
fn beta_tails_have_their_closed_forms() {
    for x in [1e-30, 0.01, 0.4, 0.6, 0.99] {
        assert_relative(beta::tails(3.5, 1.0, logit(x)).lower, 3.5 * log(x), 1e-12);
        assert_relative(beta::tails(1.0, 3.5, -logit(x)).upper, 3.5 * log(x), 1e-12);
        let arcsine = beta::tails(0.5, 0.5, logit(x));
        assert_relative(exp(arcsine.lower), FRAC_2_PI * asin(x.sqrt()), 1e-12);
        assert_relative(exp(arcsine.density), (x * (1.0 - x)).sqrt() / PI, 1e-12);
    }
}

#[test]
fn beta_tails_agree_with_statrs() {
    for [a, b] in [[0.2, 7.0], [2.0, 3.0], [40.0, 0.7], [90.0, 120.0]] {
        for x in [0.05, 0.4, 0.5, 0.9] {
            let tails = beta::tails(a, b, logit(x));
            assert_relative(exp(tails.lower), beta_reg(a, b, x), 1e-10);
            assert_relative(exp(tails.upper), beta_reg(b, a, 1.0 - x), 1e-10);
        }
    }
}

#[test]
fn gamma_and_beta_quantiles_invert_their_scores() {
    for score in SCORES {
        for shape in [1e-3, 0.7, 5.0, 1e6] {
            assert_near(
                gamma::score(shape, gamma::quantile(shape, score)),
                score,
                1e-10,
            );
            assert_near(
                beta::score(shape, 2.5, beta::quantile(shape, 2.5, score)),
                score,
                1e-10,
            );
        }
    }
}

#[test]
fn a_shape_out_of_range_gives_nan() {
    for shape in [-1.0, f64::NAN, 2.0 * gamma::LARGEST_SHAPE] {
        assert!(gamma::score(shape, 0.0).is_nan());
        assert!(gamma::quantile(shape, 0.0).is_nan());
        assert!(beta::score(shape, 1.0, 0.0).is_nan());
        assert!(beta::quantile(1.0, shape, 0.0).is_nan());
    }
}
