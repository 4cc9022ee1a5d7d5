//! Calendar years for a reader. The model itself counts time from 0.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::{YEAR, significant};

const START_YEARS: RangeInclusive<i32> = 1..=9999;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Calendar {
    /// The year at which `t` is 0.
    pub start_year: i32,
}

impl Calendar {
    /// Gives the year at a time in SI, with its fraction.
    pub fn year_at(self, time: f64) -> f64 {
        f64::from(self.start_year) + time / YEAR
    }

    /// Writes the year at a time in SI. A part of a year is kept, since a level that is passed at
    /// 2044.5 is not yet passed in a table's row for 2044.
    pub fn show(self, time: f64) -> String {
        significant((10.0 * self.year_at(time)).round() / 10.0, 6)
    }

    /// Puts its year after a time that is already in words, as in "50 yr (2077)".
    pub fn after(self, shown: &str, time: f64) -> String {
        format!("{shown} ({})", self.show(time))
    }
}

impl FromStr for Calendar {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Calendar, Self::Err> {
        match text.parse() {
            Ok(start_year) if START_YEARS.contains(&start_year) => Ok(Calendar { start_year }),
            _ => Err("write a whole year from 1 to 9999, such as 2027"),
        }
    }
}
