//! Plain Monte Carlo, on all threads, with results that do not depend on how many there are.

mod events;
mod job;
mod values;
mod weights;

pub use events::{Counting, Counts, evidence_probability};
pub use job::{Batch, Job, Sampled, sample};
pub use values::{BINNING_WORK, Summarising, Summary};
pub use weights::{Pinned, Scales, Weighing, replicate_of};
