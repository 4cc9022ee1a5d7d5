//! The named methods for small probabilities. Each works on one event at one time and grid point.

mod design_points;
mod directional;
mod discrete;
mod failure;
mod form;
mod influence;
mod integrand;
mod probes;
mod problem;
mod subset;
mod system;
mod tally;
mod updated;

pub use failure::{Failure, Instead};
pub use form::{EVIDENCE_BEARS, Order, approximate};
pub use influence::{Described, Input, describe, strengths};
pub use problem::{Problem, Sample};
pub use tally::{Sum, Tally, Weighed};
pub use updated::points_after_evidence;

use super::{Budget, Monitor};
use crate::kernel::Seed;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sampler {
    Subset,
    Directional,
}

impl Sampler {
    pub fn run(
        self,
        problem: &Problem,
        budget: Budget,
        seed: Seed,
        monitor: &Monitor,
    ) -> Result<Weighed, Failure> {
        let weighed = match self {
            Sampler::Subset => subset::run(problem, budget, seed, monitor),
            Sampler::Directional => directional::run(problem, budget, seed, monitor),
        }?;
        weighed.tally.verdict()?;
        Ok(weighed)
    }
}
