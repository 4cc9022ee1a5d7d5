//! Fault trees as Boolean functions of independent leaves, solved on binary decision diagrams.

mod build;
mod cut_sets;
mod diagram;
mod formula;
mod ordering;
mod quantify;
mod twins;

pub use build::{Bdd, MOST_NODES};
pub use cut_sets::CutSets;
pub use formula::{Formula, Kind, Part};
pub use quantify::{Conditional, Values};

/// The diagram outgrew its limit.
#[derive(Clone, Copy, Debug)]
pub struct TooLarge;

/// Runs something that recurses once for each level of a diagram.
fn with_stack<T>(levels: usize, run: impl FnOnce() -> T) -> T {
    let bytes = (1 << 18) + 1024 * levels;
    stacker::maybe_grow(bytes, bytes, run)
}
