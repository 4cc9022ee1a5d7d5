//! The yearly probability of a gate whose basic events are independent, some drawn for each storm.

use super::bdd::{Bdd, Formula};
use super::events::compound_storms;

/// Gives a diagram in which the storms' events come below all the others, unless it is too large.
pub fn with_storms_last(formula: &Formula, is_per_storm: &[bool]) -> Option<Bdd> {
    let tiers: Vec<u8> = is_per_storm.iter().map(|&own| u8::from(own)).collect();
    Bdd::of(formula, &tiers).ok()
}

/// `leaves` holds the probability in one storm for each event that is drawn in every storm.
pub fn in_a_year(bdd: &Bdd, is_per_storm: &[bool], leaves: &[f64], storm_rate: Option<f64>) -> f64 {
    let first_per_storm = is_per_storm.iter().filter(|&&own| !own).count();
    let mut values = bdd.values();
    if let Some(rate) = storm_rate {
        compound_storms(bdd, &mut values, first_per_storm, leaves, rate);
    }
    bdd.average(&mut values, 0..first_per_storm, leaves);
    values.of_root(bdd, 0)
}
