//! A box within the variables' ranges, and the points at which to try it.

use super::MOST_VARIABLES;

/// A point may lie outside a region by this share of its half-width, which is rounding.
const ROUNDING: f64 = 1e-6;
/// A point this close to a bound is on it.
const ON_BOUND: f64 = 1e-10;
/// The bases of Halton's (1960) sequence.
const PRIMES: [usize; MOST_VARIABLES] = [2, 3, 5, 7, 11, 13];
/// The local coordinates of the trials along each variable.
pub const AXIAL_STEPS: [f64; 5] = [-1.0, -0.5, 0.0, 0.5, 1.0];

/// Its local coordinates run from -1 to 1.
#[derive(Clone)]
pub struct Region {
    centre: Vec<f64>,
    half_widths: Vec<f64>,
}

impl Region {
    pub fn whole(variables: usize) -> Region {
        Region::around(&vec![0.5; variables], &vec![0.5; variables])
    }

    /// The region is moved inward where it would pass a bound.
    pub fn around(point: &[f64], half_widths: &[f64]) -> Region {
        let inward = |(own, &half): (&f64, &f64)| own.clamp(half, 1.0 - half);
        Region {
            centre: point.iter().zip(half_widths).map(inward).collect(),
            half_widths: half_widths.to_vec(),
        }
    }

    pub fn variables(&self) -> usize {
        self.centre.len()
    }

    pub fn local(&self, point: &[f64]) -> Vec<f64> {
        (0..self.variables())
            .map(|axis| (point[axis] - self.centre[axis]) / self.half_widths[axis])
            .collect()
    }

    pub fn point(&self, local: &[f64]) -> Vec<f64> {
        let coordinate = |axis: usize| {
            let own = self.centre[axis] + local[axis] * self.half_widths[axis];
            if own < ON_BOUND {
                0.0
            } else if own > 1.0 - ON_BOUND {
                1.0
            } else {
                own
            }
        };
        (0..self.variables()).map(coordinate).collect()
    }

    pub fn contains(&self, point: &[f64]) -> bool {
        let local = self.local(point);
        local.iter().all(|own| own.abs() <= 1.0 + ROUNDING)
    }

    /// Says whether a point lies beyond `share` of the way to a side that is not a bound.
    pub fn is_near_open_side(&self, point: &[f64], axis: usize, share: f64) -> bool {
        let offset = point[axis] - self.centre[axis];
        let side = self.centre[axis] + self.half_widths[axis].copysign(offset);
        offset.abs() > share * self.half_widths[axis] && (ON_BOUND..1.0 - ON_BOUND).contains(&side)
    }

    /// The point that lies `step` from the centre along one variable.
    pub fn axial(&self, axis: usize, step: f64) -> Vec<f64> {
        let mut local = vec![0.0; self.variables()];
        local[axis] = step;
        self.point(&local)
    }

    /// Enough points to fit a quadratic and to see how well it fits.
    pub fn design(&self) -> Vec<Vec<f64>> {
        let mut points = Vec::new();
        for axis in 0..self.variables() {
            points.extend(AXIAL_STEPS.map(|step| self.axial(axis, step)));
            for other in 0..axis {
                // Four corners of every pair would be too many among several variables.
                let corners = [[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]];
                let count = if self.variables() == 2 { 4 } else { 2 };
                for [first, second] in &corners[..count] {
                    let mut local = vec![0.0; self.variables()];
                    local[axis] = *first;
                    local[other] = *second;
                    points.push(self.point(&local));
                }
            }
        }
        points
    }

    /// Evenly spread points, in pairs on opposite sides of the centre.
    pub fn spread(&self, pairs: usize) -> Vec<Vec<f64>> {
        let mut points = Vec::new();
        for index in 1..=pairs {
            let local: Vec<f64> = PRIMES[..self.variables()]
                .iter()
                .map(|&base| 2.0 * radical_inverse(index, base) - 1.0)
                .collect();
            let opposite: Vec<f64> = local.iter().map(|own| -own).collect();
            points.extend([self.point(&local), self.point(&opposite)]);
        }
        points
    }
}

/// Mirrors a whole number's digits about the point.
fn radical_inverse(mut index: usize, base: usize) -> f64 {
    let mut sum = 0.0;
    let mut place = 1.0;
    while index > 0 {
        place /= base as f64;
        sum += place * (index % base) as f64;
        index /= base;
    }
    sum
}

/// The greatest difference in any one variable.
pub fn distance(first: &[f64], second: &[f64]) -> f64 {
    let differences = first.iter().zip(second).map(|(a, b)| (a - b).abs());
    differences.fold(0.0, f64::max)
}
