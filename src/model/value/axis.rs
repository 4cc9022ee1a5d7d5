//! The points along one side of a grid.

use crate::units::{Calendar, Unit};

/// A coordinate may miss a point by this share of the size of the axis's ends, which is rounding.
const ROUNDING: f64 = 1e-12;

/// One of the quantities that a series runs over.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub unit: Unit,
    /// The points, increasing and in SI.
    pub points: Vec<f64>,
    /// Whether its points are lengths of time that could start in any year.
    is_duration: bool,
    /// Only a time in a result that is about to be shown has one.
    pub calendar: Option<Calendar>,
}

impl Axis {
    pub fn new(name: &str, unit: Unit, points: Vec<f64>) -> Axis {
        Axis {
            name: name.to_owned(),
            unit,
            points,
            is_duration: false,
            calendar: None,
        }
    }

    pub fn time(points: Vec<f64>) -> Axis {
        Axis::new("t", Unit::year(), points)
    }

    pub fn duration(points: Vec<f64>) -> Axis {
        Axis {
            is_duration: true,
            ..Axis::time(points)
        }
    }

    /// Whether it is the scenario's own time, and not a return period or the hours of a storm.
    pub fn counts_years(&self) -> bool {
        self.name == "t" && self.unit == Unit::year() && !self.is_duration
    }

    /// Adds any calendar year to a point that is already in words.
    pub fn dated(&self, shown: String, at: f64) -> String {
        match self.calendar {
            Some(calendar) => calendar.after(&shown, at),
            None => shown,
        }
    }

    pub fn show(&self, at: f64) -> String {
        self.dated(self.unit.show(at), at)
    }

    /// Gives the number that stands for a point on a plot.
    pub fn plotted(&self, at: f64) -> f64 {
        match self.calendar {
            Some(calendar) => calendar.year_at(at),
            None => self.unit.express(at),
        }
    }

    /// The place of the point at a coordinate, if there is one but for rounding.
    pub(crate) fn place_of(&self, x: f64) -> Option<usize> {
        let slack = ROUNDING * (self.points[0].abs() + self.points[self.points.len() - 1].abs());
        let place = self.points.partition_point(|&point| point < x - slack);
        (*self.points.get(place)? <= x + slack).then_some(place)
    }

    pub(crate) fn is_at_a_point(&self, x: f64) -> bool {
        self.place_of(x).is_some()
    }
}
