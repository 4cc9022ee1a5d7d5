//! Functions given by their values on a grid.

use std::hash::{Hash, Hasher};

/// What a table gives beyond one end of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outside {
    Undefined,
    Hold,
    Extend,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Linear between points, with what lies below and above each axis.
    Linear(Vec<[Outside; 2]>),
    /// One axis of thresholds, and one more value than thresholds: the value after the thresholds that `x` exceeds.
    Steps,
}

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

    pub fn at(&self, point: &[f64]) -> f64 {
        match &self.shape {
            _ if point.iter().any(|x| x.is_nan()) => f64::NAN,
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
    let (x, last) = (point[0], axis.len() - 1);
    // An end reached by arithmetic, or through a change of unit, may miss by rounding.
    let slack = 1e-12 * (axis[0].abs() + axis[last].abs());
    if x < axis[0] || x > axis[last] {
        let (end, rule) = if x < axis[0] {
            (0, outside[0][0])
        } else {
            (last, outside[0][1])
        };
        match rule {
            Outside::Undefined if (x - axis[end]).abs() > slack => return f64::NAN,
            Outside::Extend if last > 0 => {}
            _ => return slice(end),
        }
    }
    let below = axis.partition_point(|&knot| knot <= x).saturating_sub(1);
    if let Some(knot) = (below..=last.min(below + 1))
        .find(|&knot| (x - axis[knot]).abs() <= 1e-15 * axis[knot].abs())
    {
        return slice(knot);
    }
    let below = below.min(last - 1);
    let (first, second) = (slice(below), slice(below + 1));
    let share = (x - axis[below]) / (axis[below + 1] - axis[below]);
    match first.is_finite() && second.is_finite() {
        true if first == second => first,
        true => first + share * (second - first),
        false => first + second,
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
        self.bits().for_each(|bits| state.write_u64(bits));
    }
}
