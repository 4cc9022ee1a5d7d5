//! Fault trees, solved on binary decision diagrams, or BDDs (Bryant 1986; Rauzy 1993).
//!
//! A [`Formula`] is the tree as a Boolean function of independent leaves, its basic events. A
//! [`Bdd`] of it gives exact probabilities, and [`CutSets`] holds its minimal cut sets in a
//! zero-suppressed BDD, or ZBDD.

mod bounds;
mod build;
mod cut_sets;
mod diagram;
mod formula;
mod limits;
mod ordering;
mod quantify;
#[cfg(test)]
mod tests;
mod twins;

pub use cut_sets::CutSets;
pub use diagram::{Bdd, MOST_NODES};
pub use formula::{Formula, Kind, Part};
pub use quantify::{Conditional, Values};
