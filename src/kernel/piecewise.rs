//! A smooth function as polynomials on intervals half a unit wide, fitted to it on first use and checked against it.
//!
//! This is how a normal score goes straight to a Gumbel, gamma or beta variate.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::vector::Vector;
use crate::graph::Curve;

pub const TERMS: usize = 12;
/// The rows from -4 to 4, which vectors look up.
const CENTRAL_ROWS: usize = 16;
/// The rows from -12 to 12. Beyond them the function itself is called.
const ROWS: usize = 48;
/// The error allowed, relative to the value or to a floor. A row that misses it is cut into parts, and a
/// part that misses it gives way to the function itself.
const TOLERANCE: f64 = 2e-14;
const PARTS: usize = 8;

type Row = [f64; TERMS];

#[repr(align(64))]
struct Columns([[f64; CENTRAL_ROWS]; TERMS]);

pub struct Piecewise {
    columns: Columns,
    central: [Row; CENTRAL_ROWS],
    /// Each as one row, or as its parts.
    outer: [OnceLock<Vec<Row>>; ROWS],
    function: Box<dyn Fn(f64) -> f64 + Send + Sync>,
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
            _ => 1.0,
        };
        Piecewise::with_floor(Box::new(move |x| curve.apply(x, &shape)), floor)
    }

    fn with_floor(function: Box<dyn Fn(f64) -> f64 + Send + Sync>, floor: f64) -> Piecewise {
        let central: [Row; CENTRAL_ROWS] =
            std::array::from_fn(|row| fit(&function, floor, (row as f64 - 8.0) / 2.0, 0.5));
        let columns = Columns(std::array::from_fn(|term| central.map(|row| row[term])));
        Piecewise {
            columns,
            central,
            outer: [const { OnceLock::new() }; ROWS],
            function,
            floor,
        }
    }

    /// Whether every central row met the tolerance.
    pub fn is_whole(&self) -> bool {
        self.central.iter().all(|row| !row[0].is_nan())
    }

    #[inline(always)]
    pub fn central_row(&self, name: f64) -> &Row {
        &self.central[name.to_bits() as usize % CENTRAL_ROWS]
    }

    #[inline(always)]
    pub fn column(&self, term: usize) -> &[f64; CENTRAL_ROWS] {
        &self.columns.0[term]
    }

    /// The value from the central rows, which means nothing beyond -4 to 4.
    #[inline(always)]
    pub fn central<V: Vector>(&self, x: V) -> V {
        let halves = (x + x).floor();
        let name = halves + V::splat(super::maths::WHOLE + 8.0);
        halves
            .fused(V::splat(-0.5), x - V::splat(0.25))
            .polynomial_row(name, self)
    }

    /// The value wherever [`Piecewise::central`] has none.
    pub fn elsewhere(&self, x: f64) -> f64 {
        if x.is_nan() || x.abs() >= 12.0 {
            return (self.function)(x);
        }
        let start = (x + x).floor() / 2.0;
        let rows = self.outer[(2.0 * start + 24.0) as usize].get_or_init(|| {
            let cut = |parts: usize| -> Vec<Row> {
                let width = 0.5 / parts as f64;
                (0..parts)
                    .map(|part| {
                        fit(
                            &self.function,
                            self.floor,
                            start + part as f64 * width,
                            width,
                        )
                    })
                    .collect()
            };
            Some(cut(1))
                .filter(|whole| !whole[0][0].is_nan())
                .unwrap_or_else(|| cut(PARTS))
        });
        let width = 0.5 / rows.len() as f64;
        let part = (((x - start) / width) as usize).min(rows.len() - 1);
        let offset = x - width / 2.0 - (start + part as f64 * width);
        let value = rows[part]
            .iter()
            .rev()
            .fold(0.0, |sum, term| sum * offset + term);
        if value.is_nan() {
            (self.function)(x)
        } else {
            value
        }
    }
}

/// Interpolates at the Chebyshev points of `start .. start + width`. NaN where the fit is not good enough.
fn fit(function: &dyn Fn(f64) -> f64, floor: f64, start: f64, width: f64) -> Row {
    let (centre, half) = (start + width / 2.0, width / 2.0);
    let middle = function(centre);
    if !middle.is_finite() {
        return [f64::NAN; TERMS];
    }
    let points: Row = std::array::from_fn(|index| {
        centre + half * libm::cos(PI * (index as f64 + 0.5) / TERMS as f64)
    });
    let offsets = points.map(|point| point - centre);
    // Divided differences, then expanded into powers (Björck and Pereyra 1970).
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
        let fitted = row.iter().rev().fold(0.0, |sum, term| sum * offset + term);
        exact.is_finite() && (fitted - exact).abs() <= TOLERANCE * exact.abs().max(floor)
    };
    if [-half, 0.0, half].into_iter().all(holds) {
        row
    } else {
        [f64::NAN; TERMS]
    }
}
