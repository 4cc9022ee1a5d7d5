//! Elementary functions on vectors.
//!
//! Each is straight-line code over its ordinary range. Lanes outside it (NaN, infinities,
//! subnormals, negative bases) are redone one by one with the scalar function, so a lane's result
//! never depends on its neighbours.
//!
//! Arguments are reduced as in Cody and Waite (1980). The coefficients are Chebyshev fits, made in
//! 50-digit arithmetic.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E, LOG10_E};
use std::sync::LazyLock;

use super::block::set_bits;
use super::piecewise::Piecewise;
use super::vector::{ROUNDING_SHIFT, Vector, WIDEST};
use crate::graph::{Binary, Unary};
use crate::stats::normal;

/// ln 2, split so that the first part times an exponent is exact.
const LN_2_HIGH: f64 = 0.693_147_180_485_539_1;
const LN_2_LOW: f64 = 7.440_617_110_012_397e-11;
/// Within this, an exponential is a normal number.
const LARGEST_EXPONENT: f64 = 708.0;

/// `(exp(r) - 1 - r) / r²` for `|r| <= ln(2) / 2`.
const EXP: [f64; 10] = [
    0.500_000_000_000_000_1,
    0.166_666_666_666_666_69,
    0.041_666_666_666_624_13,
    0.008_333_333_333_330_062,
    0.001_388_888_891_721_371_7,
    0.000_198_412_698_630_536_18,
    2.480_152_129_595_437_6e-5,
    2.755_726_845_999_706_4e-6,
    2.762_008_844_540_974_6e-7,
    2.510_038_549_551_032e-8,
];

/// `(2 atanh(s) / s - 2) / s²`, in `s²`, for `|s| <= 0.1716`.
const LN: [f64; 7] = [
    0.666_666_666_666_667,
    0.399_999_999_998_994_44,
    0.285_714_286_260_032_7,
    0.222_222_111_302_598_78,
    0.181_828_894_556_749_47,
    0.153_317_106_182_107_73,
    0.146_165_854_248_886_23,
];

/// Mills' ratio times `(4 + x) / √(2π)`, against `32 / (4 + x) - 4.25`.
static MILLS: LazyLock<Piecewise> = LazyLock::new(|| {
    Piecewise::new(|position| {
        let x = 32.0 / (position + 4.25) - 4.0;
        normal::mills(x) * (4.0 + x) / normal::ROOT_TAU
    })
});

/// The normal quantile over `(2p - 1) √sum`, against `2 ln(sum) - 4.75`.
///
/// Here `sum` is `1.5 - ln(4p(1 - p))`.
static QUANTILE: LazyLock<Piecewise> = LazyLock::new(|| {
    Piecewise::new(|position| {
        let sum = libm::exp((position + 4.75) / 2.0);
        let depth = sum - 1.5;
        let slope = if depth < 0.1 {
            // The series in (2p - 1)² also serves where the first row makes that negative.
            inverse_erf_slope(-libm::expm1(-depth))
        } else {
            let spread = (-libm::expm1(-depth)).sqrt();
            -normal::quantile_of_ln(-depth - libm::log(2.0 + 2.0 * spread)) / spread
        };
        slope / sum.sqrt()
    })
});

/// `√2 erfinv(z) / z` from `z²`, by its Maclaurin series.
fn inverse_erf_slope(square: f64) -> f64 {
    let mut terms = vec![1.0];
    for k in 1..24 {
        terms.push(
            (0..k)
                .map(|m| terms[m] * terms[k - 1 - m] / ((m + 1) * (2 * m + 1)) as f64)
                .sum(),
        );
    }
    let scaled = square * std::f64::consts::FRAC_PI_4;
    terms.iter().enumerate().rev().fold(0.0, |sum, (k, term)| {
        sum * scaled + term / (2 * k + 1) as f64
    }) * normal::ROOT_TAU
        / 2.0
}

/// Keeps `result` in the `ordinary` lanes, and computes `scalar(x, y)` in the others.
#[inline(always)]
fn with_fallback<V: Vector>(
    result: V,
    ordinary: V,
    x: V,
    y: V,
    scalar: &dyn Fn(f64, f64) -> f64,
) -> V {
    let others = !ordinary.signs() & (u64::MAX >> (64 - V::WIDTH));
    if others == 0 {
        return result;
    }
    let mut lanes = [[0.0; WIDEST]; 3];
    result.store(&mut lanes[0]);
    x.store(&mut lanes[1]);
    y.store(&mut lanes[2]);
    redo_lanes(&mut lanes, others, scalar);
    V::load(&lanes[0])
}

#[cold]
#[inline(never)]
fn redo_lanes(
    [results, xs, ys]: &mut [[f64; WIDEST]; 3],
    lanes: u64,
    scalar: &dyn Fn(f64, f64) -> f64,
) {
    for lane in set_bits(lanes) {
        results[lane] = scalar(xs[lane], ys[lane]);
    }
}

#[inline(always)]
fn unary_with_fallback<V: Vector>(result: V, ordinary: V, x: V, unary: Unary) -> V {
    with_fallback(result, ordinary, x, x, &move |x, _| unary.apply(x))
}

#[inline(always)]
fn is_positive_normal<V: Vector>(x: V) -> V {
    V::splat(f64::MIN_POSITIVE)
        .at_most(x)
        .and(x.at_most(V::splat(f64::MAX)))
}

#[inline(always)]
fn within<V: Vector>(x: V, limit: f64) -> V {
    x.abs().less(V::splat(limit))
}

/// `exp(x + correction)` as `scale * (1 + excess)`.
struct Exponential<V> {
    scale: V,
    excess: V,
}

impl<V: Vector> Exponential<V> {
    #[inline(always)]
    fn of(x: V, correction: Option<V>) -> Exponential<V> {
        let shifted = x.fused(V::splat(LOG2_E), V::splat(ROUNDING_SHIFT + 1023.0));
        let power = shifted - V::splat(ROUNDING_SHIFT + 1023.0);
        let high = power.fused(V::splat(-LN_2_HIGH), x);
        let rest = match correction {
            Some(correction) => high + power.fused(V::splat(-LN_2_LOW), correction),
            None => power.fused(V::splat(-LN_2_LOW), high),
        };
        Exponential {
            scale: shifted.shift_left(52),
            excess: (rest * rest).fused(rest.polynomial(&EXP), rest),
        }
    }

    #[inline(always)]
    fn value(self) -> V {
        self.scale.fused(self.excess, self.scale)
    }

    #[inline(always)]
    fn minus_one(self) -> V {
        self.scale.fused(self.excess, self.scale - V::splat(1.0))
    }
}

/// `ln(x)` as `power * ln(2) + fraction - fraction² / 2 + tail`, for a positive normal `x`.
struct Logarithm<V> {
    power: V,
    fraction: V,
    half_square: V,
    tail: V,
}

impl<V: Vector> Logarithm<V> {
    #[inline(always)]
    fn of(x: V) -> Logarithm<V> {
        let shifted = x.add_bits(V::bits(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()));
        let power = shifted.shift_right(52).or(V::splat(ROUNDING_SHIFT))
            - V::splat(ROUNDING_SHIFT + 1023.0);
        let mantissa = shifted
            .and(V::bits((1 << 52) - 1))
            .add_bits(V::splat(FRAC_1_SQRT_2));
        let fraction = mantissa - V::splat(1.0);
        let ratio = fraction / (fraction + V::splat(2.0));
        let square = ratio * ratio;
        let half_square = V::splat(0.5) * fraction * fraction;
        let tail = ratio.fused(
            square.fused(square.polynomial(&LN), half_square),
            power * V::splat(LN_2_LOW),
        );
        Logarithm {
            power,
            fraction,
            half_square,
            tail,
        }
    }

    #[inline(always)]
    fn value(self) -> V {
        self.power.fused(
            V::splat(LN_2_HIGH),
            self.fraction - (self.half_square - self.tail),
        )
    }

    /// Computes `exp(exponent * ln(x))`.
    ///
    /// The logarithm is carried in two parts, so that its rounding is not magnified.
    #[inline(always)]
    fn raised(self, exponent: V) -> Raised<V> {
        let minus_half = V::splat(-0.5) * self.fraction;
        let head = minus_half.fused(self.fraction, self.fraction);
        let head_error = minus_half.fused(self.fraction, self.fraction - head);
        let sum = self.power.fused(V::splat(LN_2_HIGH), head);
        let low =
            self.tail + head_error + (self.power.fused(V::splat(LN_2_HIGH), sum.negated()) + head);
        let product = exponent * (sum + low);
        let correction = exponent.fused(low, exponent.fused(sum, product.negated()));
        Raised {
            value: Exponential::of(product, Some(correction)).value(),
            in_range: within(product, LARGEST_EXPONENT),
        }
    }
}

/// A power, with the lanes in which it is a normal number.
struct Raised<V> {
    value: V,
    in_range: V,
}

#[inline(always)]
pub fn exp<V: Vector>(x: V) -> V {
    unary_with_fallback(
        Exponential::of(x, None).value(),
        within(x, LARGEST_EXPONENT),
        x,
        Unary::Exp,
    )
}

#[inline(always)]
pub fn exp_minus_one<V: Vector>(x: V) -> V {
    let value = Exponential::of(x, None).minus_one().or(x.sign());
    unary_with_fallback(value, within(x, LARGEST_EXPONENT), x, Unary::ExpMinusOne)
}

/// The logarithm of arguments that are known to be positive normal numbers.
#[inline(always)]
pub fn ln_of_ordinary<V: Vector>(x: V) -> V {
    Logarithm::of(x).value()
}

#[inline(always)]
pub fn ln<V: Vector>(x: V) -> V {
    unary_with_fallback(ln_of_ordinary(x), is_positive_normal(x), x, Unary::Ln)
}

#[inline(always)]
pub fn log10<V: Vector>(x: V) -> V {
    let value = ln_of_ordinary(x) * V::splat(LOG10_E);
    // Powers of ten must come out whole, which the scalar function ensures.
    let nearest = (value + V::splat(ROUNDING_SHIFT)) - V::splat(ROUNDING_SHIFT);
    let ordinary = is_positive_normal(x).and(V::splat(1e-12).less((value - nearest).abs()));
    unary_with_fallback(value, ordinary, x, Unary::Log10)
}

#[inline(always)]
pub fn ln_one_plus<V: Vector>(x: V) -> V {
    let sum = x + V::splat(1.0);
    let value = ln_of_ordinary(sum) + (x - (sum - V::splat(1.0))) / sum;
    unary_with_fallback(
        value.or(x.sign()),
        is_positive_normal(sum),
        x,
        Unary::LnOnePlus,
    )
}

#[inline(always)]
pub fn power<V: Vector>(base: V, exponent: V) -> V {
    let Raised { value, in_range } = Logarithm::of(base).raised(exponent);
    let ordinary = is_positive_normal(base).and(in_range);
    with_fallback(value, ordinary, base, exponent, &|base, exponent| {
        Binary::Power.apply(base, exponent)
    })
}

#[inline(always)]
pub fn cbrt<V: Vector>(x: V) -> V {
    let rough = Exponential::of(ln_of_ordinary(x.abs()) * V::splat(1.0 / 3.0), None).value();
    let value = (x.abs() / (rough * rough) - rough).fused(V::splat(1.0 / 3.0), rough);
    unary_with_fallback(
        value.or(x.sign()),
        is_positive_normal(x.abs()),
        x,
        Unary::Cbrt,
    )
}

#[inline(always)]
pub fn sinh<V: Vector>(x: V) -> V {
    let excess = Exponential::of(x.abs(), None).minus_one();
    let value = V::splat(0.5) * (excess + excess / (excess + V::splat(1.0)));
    unary_with_fallback(
        value.or(x.sign()),
        within(x, LARGEST_EXPONENT),
        x,
        Unary::Sinh,
    )
}

#[inline(always)]
pub fn cosh<V: Vector>(x: V) -> V {
    let grown = Exponential::of(x.abs(), None).value();
    unary_with_fallback(
        grown.fused(V::splat(0.5), V::splat(0.5) / grown),
        within(x, LARGEST_EXPONENT),
        x,
        Unary::Cosh,
    )
}

#[inline(always)]
pub fn tanh<V: Vector>(x: V) -> V {
    let excess = Exponential::of(x.abs() + x.abs(), None).minus_one();
    let value = excess / (excess + V::splat(2.0));
    unary_with_fallback(
        value.or(x.sign()),
        within(x, LARGEST_EXPONENT / 2.0),
        x,
        Unary::Tanh,
    )
}

#[inline(always)]
pub fn normal_cdf<V: Vector>(x: V) -> V {
    let reciprocal = V::splat(1.0) / (x.abs() + V::splat(4.0));
    let ratio = MILLS.central(reciprocal.fused(V::splat(32.0), V::splat(-4.25))) * reciprocal;
    let half = V::splat(-0.5) * x;
    let exponent = half * x;
    let tail = Exponential::of(exponent, Some(half.fused(x, exponent.negated()))).value() * ratio;
    unary_with_fallback(
        x.select(tail, V::splat(1.0) - tail),
        within(x, 37.0),
        x,
        Unary::NormalCdf,
    )
}

#[inline(always)]
pub fn normal_quantile<V: Vector>(p: V) -> V {
    let product = V::splat(4.0) * p * (V::splat(1.0) - p);
    let sum = V::splat(1.5) - ln_of_ordinary(product);
    let slope =
        QUANTILE.central(ln_of_ordinary(sum).fused(V::splat(2.0), V::splat(-4.75))) * sum.sqrt();
    let value = p.fused(V::splat(2.0), V::splat(-1.0)) * slope;
    unary_with_fallback(
        value,
        V::splat(1e-32).less(product),
        p,
        Unary::NormalQuantile,
    )
}

/// The value of a fitted function.
#[inline(always)]
pub fn tabulated<V: Vector>(x: V, table: &Piecewise) -> V {
    let value = table.central(x);
    with_fallback(
        value,
        within(x, 4.0).and(value.equals(value)),
        x,
        x,
        &|x, _| table.elsewhere(x),
    )
}
