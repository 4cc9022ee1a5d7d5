//! Plain Monte Carlo, on all threads, with results that do not depend on how many there are.

mod events;
mod job;
mod values;
mod weights;

use super::{Budget, Question};
pub use events::{Counting, Counts, evidence_probability};
pub use job::{Batch, Job, Sampled, sample};
pub use values::{Summary, summarise};
pub use weights::replicate_of;
pub use weights::{Scales, Weighing};
