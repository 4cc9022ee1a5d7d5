//! A smooth function as polynomials on intervals half a unit wide.
//!
//! This is how a normal score goes straight to a Gumbel, gamma or beta variate. Each polynomial
//! interpolates the function at Chebyshev points, by the method of Björck and Pereyra (1970), and
//! is checked against it.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::rows::{CentralRows, Row, TERMS};
use super::vector::{ROUNDING_SHIFT, Vector};
use crate::graph::Curve;

/// The number of rows from -12 to 12. Beyond them the function itself is called.
const ROWS: usize = 48;
/// The error allowed, relative to the value or to a floor.
const TOLERANCE: f64 = 2e-14;
/// A row that misses the tolerance is cut into this many parts. A part that still misses it gives
/// way to the function itself.
const PARTS: usize = 8;

/// A function with the polynomials that stand in for it.
pub struct Piecewise {
    central: CentralRows,
    /// Each interval is fitted on first use, as one row or as its parts.
    outer: [OnceLock<Vec<Row>>; ROWS],
    function: Box<dyn Fn(f64) -> f64 + Send + Sync>,
    /// The size below which the error need not shrink with the value.
    floor: f64,
}

impl Piecewise {
    pub fn new(function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Piecewise {
        Piecewise::with_floor(Box::new(function), 1.0)
    }

    pub fn of_curve(curve: Curve, shape: Vec<f64>) -> Piecewise {
        let floor = match curve {
            Curve::ToExpGumbel => 0.0,
            Curve::ToExpGumbelMinusOne => shape[0].abs(),
            Curve::ToGumbel
            | Curve::FromGumbel
            | Curve::ToGamma
            | Curve::FromGamma
            | Curve::GammaDensity
            | Curve::ToBeta
            | Curve::FromBeta
            | Curve::BetaDensity
            | Curve::ToPoisson => 1.0,
        };
        Piecewise::with_floor(Box::new(move |x| curve.apply(x, &shape)), floor)
    }

    fn with_floor(function: Box<dyn Fn(f64) -> f64 + Send + Sync>, floor: f64) -> Piecewise {
        let rows = std::array::from_fn(|row| fit(&function, floor, (row as f64 - 8.0) / 2.0, 0.5));
        Piecewise {
            central: CentralRows::new(rows),
            outer: [const { OnceLock::new() }; ROWS],
            function,
            floor,
        }
    }

    /// Whether every central row met the tolerance.
    pub fn is_whole(&self) -> bool {
        self.central.is_whole()
    }

    /// The value from the central rows, which means nothing beyond -4 to 4.
    #[inline(always)]
    pub fn central<V: Vector>(&self, x: V) -> V {
        let halves = (x + x).floor();
        let row = halves + V::splat(ROUNDING_SHIFT + 8.0);
        let offset = halves.fused(V::splat(-0.5), x - V::splat(0.25));
        offset.polynomial_row(row, &self.central)
    }

    /// The value wherever [`Piecewise::central`] has none.
    pub fn elsewhere(&self, x: f64) -> f64 {
        if x.is_nan() || x.abs() >= 12.0 {
            return (self.function)(x);
        }

        let start = (x + x).floor() / 2.0;
        let rows = self.outer[(2.0 * start + 24.0) as usize].get_or_init(|| self.fit_from(start));
        let width = 0.5 / rows.len() as f64;
        let part = (((x - start) / width) as usize).min(rows.len() - 1);
        let offset = x - width / 2.0 - (start + part as f64 * width);
        let value = polynomial(&rows[part], offset);
        if value.is_nan() {
            (self.function)(x)
        } else {
            value
        }
    }

    /// Fits the half unit from `start`, with one row if that is accurate enough.
    fn fit_from(&self, start: f64) -> Vec<Row> {
        let whole = fit(&self.function, self.floor, start, 0.5);
        if !whole[0].is_nan() {
            return vec![whole];
        }
        let width = 0.5 / PARTS as f64;
        let part_start = |part: usize| start + part as f64 * width;
        (0..PARTS)
            .map(|part| fit(&self.function, self.floor, part_start(part), width))
            .collect()
    }
}

fn polynomial(row: &Row, offset: f64) -> f64 {
    row.iter().rev().fold(0.0, |sum, term| sum * offset + term)
}

/// Interpolates at the Chebyshev points of `start .. start + width`.
///
/// The row is NaN where the fit is not good enough.
fn fit(function: &dyn Fn(f64) -> f64, floor: f64, start: f64, width: f64) -> Row {
    let half = width / 2.0;
    let centre = start + half;
    let middle = function(centre);
    if !middle.is_finite() {
        return [f64::NAN; TERMS];
    }

    let points: Row = std::array::from_fn(|index| {
        centre + half * libm::cos(PI * (index as f64 + 0.5) / TERMS as f64)
    });
    let offsets = points.map(|point| point - centre);

    // Divided differences, which are then expanded into powers.
    let mut row = points.map(|point| function(point) - middle);
    for order in 1..TERMS {
        for index in (order..TERMS).rev() {
            row[index] = (row[index] - row[index - 1]) / (offsets[index] - offsets[index - order]);
        }
    }
    for order in (0..TERMS - 1).rev() {
        for index in order..TERMS - 1 {
            row[index] -= offsets[order] * row[index + 1];
        }
    }
    row[0] += middle;

    // The error of such a fit peaks at the ends and the centre.
    let holds = |offset: f64| {
        let exact = if offset == 0.0 {
            middle
        } else {
            function(centre + offset)
        };
        let fitted = polynomial(&row, offset);
        exact.is_finite() && (fitted - exact).abs() <= TOLERANCE * exact.abs().max(floor)
    };
    if [-half, 0.0, half].into_iter().all(holds) {
        row
    } else {
        [f64::NAN; TERMS]
    }
}
