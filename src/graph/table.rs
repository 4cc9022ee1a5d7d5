//! Functions given by their values on a grid.

use std::hash::{Hash, Hasher};

/// An end of an axis that is reached by arithmetic, or through a change of unit, may be missed by
/// this share of the axis's size.
const END_TOLERANCE: f64 = 1e-12;
/// A point within this relative distance of a knot takes the knot's own value.
const KNOT_TOLERANCE: f64 = 1e-15;

/// What a table gives beyond one end of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outside {
    Undefined,
    Hold,
    Extend,
}

/// How a table fills the space between its points.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Linear between points, with what lies below and above each axis.
    Linear(Vec<[Outside; 2]>),
    /// Constant between thresholds on one axis, with one more value than thresholds.
    ///
    /// It gives the value that follows the last threshold that `x` exceeds.
    Steps,
}

/// A function given by its values on a grid.
#[derive(Clone, Debug)]
pub struct Table {
    /// Each axis increases.
    pub axes: Vec<Vec<f64>>,
    /// The last axis runs fastest.
    pub values: Vec<f64>,
    pub shape: Shape,
    /// Whether the values have a sampling error, which a look-up does not carry on.
    pub is_sampled: bool,
}

impl Table {
    /// A table that is linear between points on one axis.
    pub fn line(xs: Vec<f64>, ys: Vec<f64>, outside: Outside) -> Table {
        Table {
            axes: vec![xs],
            values: ys,
            shape: Shape::Linear(vec![[outside; 2]]),
            is_sampled: false,
        }
    }

    pub fn steps(thresholds: Vec<f64>, values: Vec<f64>) -> Table {
        Table {
            axes: vec![thresholds],
            values,
            shape: Shape::Steps,
            is_sampled: false,
        }
    }

    /// The value at a point, which has one coordinate for each axis.
    pub fn at(&self, point: &[f64]) -> f64 {
        if point.iter().any(|x| x.is_nan()) {
            return f64::NAN;
        }
        match &self.shape {
            Shape::Steps => {
                self.values[self.axes[0].partition_point(|&threshold| threshold < point[0])]
            }
            Shape::Linear(outside) => interpolate(&self.axes, outside, &self.values, point),
        }
    }

    fn bits(&self) -> impl Iterator<Item = u64> {
        self.axes
            .iter()
            .flatten()
            .chain(&self.values)
            .map(|value| value.to_bits())
    }
}

/// Interpolates linearly along the first axis, between slices that are interpolated in turn.
fn interpolate(axes: &[Vec<f64>], outside: &[[Outside; 2]], values: &[f64], point: &[f64]) -> f64 {
    let Some((axis, inner_axes)) = axes.split_first() else {
        return values[0];
    };
    let stride = values.len() / axis.len();
    let slice = |index: usize| {
        interpolate(
            inner_axes,
            &outside[1..],
            &values[index * stride..][..stride],
            &point[1..],
        )
    };
    let x = point[0];
    let last = axis.len() - 1;

    let slack = END_TOLERANCE * (axis[0].abs() + axis[last].abs());
    if x < axis[0] || x > axis[last] {
        let [rule_below, rule_above] = outside[0];
        let end = if x < axis[0] { 0 } else { last };
        let rule = if x < axis[0] { rule_below } else { rule_above };
        match rule {
            Outside::Undefined if (x - axis[end]).abs() > slack => return f64::NAN,
            Outside::Extend if last > 0 => {}
            Outside::Undefined | Outside::Extend | Outside::Hold => return slice(end),
        }
    }

    let below = axis.partition_point(|&knot| knot <= x).saturating_sub(1);
    let is_at = |&knot: &usize| (x - axis[knot]).abs() <= KNOT_TOLERANCE * axis[knot].abs();
    if let Some(knot) = (below..=last.min(below + 1)).find(is_at) {
        return slice(knot);
    }

    let below = below.min(last - 1);
    let first = slice(below);
    let second = slice(below + 1);
    let share = (x - axis[below]) / (axis[below + 1] - axis[below]);
    if !first.is_finite() || !second.is_finite() {
        first + second
    } else if first == second {
        first
    } else {
        first + share * (second - first)
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Table) -> bool {
        let lengths = self
            .axes
            .iter()
            .map(Vec::len)
            .eq(other.axes.iter().map(Vec::len));
        self.shape == other.shape && lengths && self.bits().eq(other.bits())
    }
}

impl Eq for Table {}

impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for bits in self.bits() {
            state.write_u64(bits);
        }
    }
}
