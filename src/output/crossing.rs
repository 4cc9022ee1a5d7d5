//! Where a series passes a level, along its first axis.

use libm::{exp10, log10};

use super::readable::usable;
use crate::model::{Axis, Series};
use crate::stats::Estimate;
use crate::units::{Dimension, Unit, significant};

/// Halving a step of the grid this often places a crossing far better than it is shown.
const HALVINGS: usize = 30;

/// Gives the first place at which the series' value `is_past` a level, read as the language does.
/// `others` holds a point of each later axis.
pub fn first(series: &Series, others: &[f64], is_past: impl Fn(Estimate) -> bool) -> Option<f64> {
    let axis = series.axes.first()?;
    let read = series.reader()?;
    let is_past_at = |at: f64| is_past(read(&[&[at], others].concat()));
    let place = axis.points.iter().position(|&at| is_past_at(at))?;
    let mut past = axis.points[place];
    let mut before = axis.points[place.saturating_sub(1)];
    for _ in 0..HALVINGS {
        let middle = before.midpoint(past);
        if is_past_at(middle) {
            past = middle;
        } else {
            before = middle;
        }
    }
    Some(past)
}

/// Names a point of an axis. A time needs no name.
pub fn point(axis: &Axis, at: f64) -> String {
    let value = usable(axis.unit.express(at), &axis.unit);
    let shown = axis.unit.after(&significant(value, 6));
    if is_time(axis) {
        axis.dated(shown, at)
    } else if axis.name == "period" && axis.unit == Unit::year() {
        format!("a return period of {shown}")
    } else {
        format!("`{}` = {shown}", axis.name)
    }
}

/// Names a point of a series' grid by all its coordinates.
pub fn place(series: &Series, place: usize) -> String {
    let coordinates = series.axes.iter().zip(series.coordinates(place));
    let points: Vec<String> = coordinates.map(|(axis, at)| point(axis, at)).collect();
    points.join(" and ")
}

/// Names a point that lies between those of the grid. A time is given to a tenth of its unit, and
/// anything else to a tenth of the grid's step or better.
pub fn point_between(axis: &Axis, at: f64) -> String {
    let step = axis.points.windows(2).find(|pair| at <= pair[1]);
    let last_digit = match step {
        _ if is_time(axis) => 0.1,
        Some(pair) => {
            let width = axis.unit.express(pair[1]) - axis.unit.express(pair[0]);
            // A step of 0.1 may have come out just under it.
            exp10((log10(width) + 1e-6).floor() - 1.0)
        }
        None => return point(axis, at),
    };
    let rounded = (axis.unit.express(at) / last_digit).round() * last_digit;
    point(axis, axis.unit.to_si(rounded + 0.0))
}

/// Says where on an axis something happens. An axis of 1, 2, 3 and so on may be a grade, which has
/// no values between those.
pub fn whereabouts(axis: &Axis, at: f64) -> String {
    let mut numbered = axis.points.iter().zip(1..);
    if axis.unit.symbol.is_empty() && numbered.all(|(&point, grade)| point == f64::from(grade)) {
        format!("between {} and {}", point(axis, at.ceil() - 1.0), at.ceil())
    } else {
        format!("at about {}", point_between(axis, at))
    }
}

pub fn is_time(axis: &Axis) -> bool {
    axis.name == "t" && axis.unit.dimension == Dimension::TIME
}
