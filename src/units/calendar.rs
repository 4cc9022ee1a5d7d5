//! Calendar years for a reader. The model itself counts time from 0.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::YEAR;

const START_YEARS: RangeInclusive<i32> = 1..=9999;
/// A time that falls short of a whole year by less than this share of one is rounding.
const ROUNDING: f64 = 1e-9;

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

    /// Gives the year in which a time in SI lies.
    pub fn whole_year_at(self, time: f64) -> f64 {
        (self.year_at(time) + ROUNDING).floor()
    }

    /// Puts its year after a time that is already in words, as in "50 yr (2077)".
    pub fn after(self, shown: &str, time: f64) -> String {
        format!("{shown} ({})", self.whole_year_at(time))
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
