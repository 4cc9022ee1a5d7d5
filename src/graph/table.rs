//! Functions given by their values on a grid.

use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use crate::stats::normal;

/// An end of an axis that is reached by arithmetic, or through a change of unit, may be missed by
/// this share of the axis's size.
const END_TOLERANCE: f64 = 1e-12;
/// A point within this relative distance of a knot takes the knot's own value.
const KNOT_TOLERANCE: f64 = 1e-15;

/// An infinite argument is read here, so that a level extension stays defined.
const FARTHEST: f64 = 1e100;
/// A normal score of this size has a probability of exactly 0 or 1 in floating point.
pub const CERTAIN_SCORE: f64 = 40.0;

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
    /// The normal scores of probabilities, which are linear between points.
    ///
    /// Next to a point whose probability is 0 or 1, the probability is linear in their place. An
    /// axis that is extended has one more point past each true end, which sets the slope there.
    Scores {
        outside: Vec<[Outside; 2]>,
        is_certain: Vec<bool>,
    },
}

/// A reading from a table of scores.
#[derive(Clone, Copy)]
pub struct Score {
    pub value: f64,
    /// Whether it lies among points whose probabilities are all 0, or all 1.
    pub is_certain: bool,
}

impl Score {
    /// Whether no line in scores joins the two, because one has a probability of 0 or 1.
    pub fn is_cliff_to(self, other: Score) -> bool {
        if self.is_certain && other.is_certain {
            self.value * other.value < 0.0
        } else {
            self.is_certain || other.is_certain
        }
    }

    fn towards(self, other: Score, share: f64) -> Score {
        if !self.is_cliff_to(other) {
            return Score {
                value: blend(self.value, other.value, share),
                ..self
            };
        }
        let probability = blend(normal::cdf(self.value), normal::cdf(other.value), share);
        Score {
            value: normal::quantile(probability.clamp(0.0, 1.0))
                .clamp(-CERTAIN_SCORE, CERTAIN_SCORE),
            is_certain: false,
        }
    }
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
            Shape::Scores { .. } => self.score(point).value,
        }
    }

    /// The value at a point, with whether it stands for a probability of 0 or 1.
    pub fn score(&self, point: &[f64]) -> Score {
        let Shape::Scores {
            outside,
            is_certain,
        } = &self.shape
        else {
            return Score {
                value: self.at(point),
                is_certain: false,
            };
        };
        let read = |point: &[f64]| {
            interpolate_scores(&self.axes, outside, &self.values, is_certain, point)
        };

        let mut inside: SmallVec<[f64; 4]> = point.into();
        for (place, axis) in self.axes.iter().enumerate() {
            if outside[place][0] == Outside::Extend {
                inside[place] = point[place].clamp(axis[1], axis[axis.len() - 2]);
            }
        }

        // The axes' extensions are added. Their product could turn back beyond a corner.
        let edge = read(&inside);
        let mut score = edge;
        for place in 0..point.len() {
            if inside[place] != point[place] {
                let mut beyond = inside.clone();
                beyond[place] = point[place].clamp(-FARTHEST, FARTHEST);
                score.value += read(&beyond).value - edge.value;
            }
        }
        score
    }

    fn bits(&self) -> impl Iterator<Item = u64> {
        self.axes
            .iter()
            .flatten()
            .chain(&self.values)
            .map(|value| value.to_bits())
    }
}

/// Where a coordinate lies on an axis.
enum Place {
    Nowhere,
    Knot(usize),
    /// At a share of the way from this knot to the next. An extension passes 0 or 1.
    After(usize, f64),
}

fn locate(axis: &[f64], [rule_below, rule_above]: [Outside; 2], x: f64) -> Place {
    let last = axis.len() - 1;
    let slack = END_TOLERANCE * (axis[0].abs() + axis[last].abs());
    if x < axis[0] || x > axis[last] {
        let end = if x < axis[0] { 0 } else { last };
        let rule = if x < axis[0] { rule_below } else { rule_above };
        match rule {
            Outside::Undefined if (x - axis[end]).abs() > slack => return Place::Nowhere,
            Outside::Extend if last > 0 => {}
            Outside::Undefined | Outside::Extend | Outside::Hold => return Place::Knot(end),
        }
    }

    let below = axis.partition_point(|&knot| knot <= x).saturating_sub(1);
    let is_at = |&knot: &usize| (x - axis[knot]).abs() <= KNOT_TOLERANCE * axis[knot].abs();
    if let Some(knot) = (below..=last.min(below + 1)).find(is_at) {
        return Place::Knot(knot);
    }
    if last == 0 {
        return Place::Nowhere;
    }

    let below = below.min(last - 1);
    Place::After(below, (x - axis[below]) / (axis[below + 1] - axis[below]))
}

fn blend(first: f64, second: f64, share: f64) -> f64 {
    if !first.is_finite() || !second.is_finite() {
        first + second
    } else if first == second {
        first
    } else {
        first + share * (second - first)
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

    match locate(axis, outside[0], point[0]) {
        Place::Nowhere => f64::NAN,
        Place::Knot(knot) => slice(knot),
        Place::After(knot, share) => blend(slice(knot), slice(knot + 1), share),
    }
}

/// As [`interpolate`], for a table of scores.
fn interpolate_scores(
    axes: &[Vec<f64>],
    outside: &[[Outside; 2]],
    values: &[f64],
    is_certain: &[bool],
    point: &[f64],
) -> Score {
    let Some((axis, inner_axes)) = axes.split_first() else {
        return Score {
            value: values[0],
            is_certain: is_certain[0],
        };
    };
    let stride = values.len() / axis.len();
    let slice = |index: usize| {
        interpolate_scores(
            inner_axes,
            &outside[1..],
            &values[index * stride..][..stride],
            &is_certain[index * stride..][..stride],
            &point[1..],
        )
    };

    match locate(axis, outside[0], point[0]) {
        Place::Nowhere => Score {
            value: f64::NAN,
            is_certain: false,
        },
        Place::Knot(knot) => slice(knot),
        Place::After(knot, share) => slice(knot).towards(slice(knot + 1), share),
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
