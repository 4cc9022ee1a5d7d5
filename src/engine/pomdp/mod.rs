//! Inspection and repair as a partially observable Markov decision process, or POMDP (Smallwood and
//! Sondik 1973).
//!
//! A belief is the probability of each hidden state. The solver closes two bounds on the least
//! expected cost. Any plan that can be written down gives an upper bound. The least cost is concave
//! in the belief, so any mixture of beliefs with known lower bounds gives a lower one; so does any
//! problem in which more is known.

mod ageing;
mod controller;
mod lookahead;
mod lower;
mod packing;
mod problem;
pub mod schedule;
mod solver;
#[cfg(test)]
mod tests;

pub use ageing::Ageing;
pub use controller::Step;
pub use problem::{Inspection, Pomdp, Repair, Year};
pub use solver::Appraisal;
