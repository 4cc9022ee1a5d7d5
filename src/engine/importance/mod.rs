//! The engine for small probabilities: importance sampling of whole lives, from a mixture over
//! every way of failing.
//!
//! [`search`] splits the event into branches, and finds components for each at every time and grid
//! point where it matters. [`lives`] draws from their mixture, so that every year's figures come
//! from the same samples.

mod lives;
mod mixture;
mod search;

pub use lives::{Figure, History, Measure, Term};
pub use mixture::Shift;
pub use search::{Effort, Region, explore};
