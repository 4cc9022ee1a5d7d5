//! Deterioration processes: the laws of graded ones, and the calibration of all kinds.
//!
//! Grades are counted from 0 here, except in a mean grade, which is counted from 1.

pub mod curve;
mod graded;
pub mod inspections;
mod law;
pub mod surveys;

pub use graded::{ChiSquare, Graded};
pub use law::{Law, Sojourns, mean_of_sampled, times_to_reach};
