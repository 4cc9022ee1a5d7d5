//! The engines. Each takes a typed question about a graph and gives a typed answer.
//!
//! An engine knows nothing of the language: no names, spans, units or fields.

pub mod allocation;
pub mod bdd;
mod budget;
pub mod conditional;
pub mod events;
pub mod evidence;
pub mod extremes;
pub mod importance;
pub mod joint;
pub mod joint_density;
pub mod kernel_copula;
pub mod markov;
mod monitor;
pub mod monte_carlo;
pub mod optimise;
pub mod outcrossing;
pub mod pomdp;
pub mod posterior;
mod question;
pub mod rare;
pub mod register;
pub mod sobol;
pub mod space;
pub mod storm_tree;
pub mod uncertainty;

pub use budget::Budget;
pub use evidence::{Observation, Test};
pub use monitor::{Cancellation, Monitor, Progress, Reporter};
pub use question::Question;
