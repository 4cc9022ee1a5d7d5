//! Methods for small probabilities. Each works on one event at one time and grid point, in standard normal space.

mod branches;
mod design;
mod directional;
mod form;
mod importance;
mod integrand;
mod mixture;
mod particles;
mod problem;
mod regions;
mod subset;
mod system;
mod tally;

pub use design::DesignPoint;
pub use form::{Order, approximate};
pub use importance::Warm;
pub use problem::{Field, Problem, Sample};
pub use tally::{Sum, Tally};

use crate::engine::Budget;

use crate::kernel::Seed;

/// Beyond this many random inputs, no search is attempted.
pub const MOST_DIMENSIONS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sampler {
    Importance,
    Subset,
    Directional,
}

/// Why a method gave no answer.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The event is NaN where that matters, as in this sample.
    Undefined(Sample),
    /// No failure was found anywhere.
    NotFound,
    Unsuited {
        reason: String,
        instead: Instead,
    },
}

/// What a sampling method found for one problem.
pub struct Weighed {
    pub tally: Tally,
    pub evaluations: u64,
    /// How many separate failure regions were found.
    pub regions: usize,
    /// The greatest rough probability from a search that does not use the final samples, where one was made.
    pub cross_check: Option<f64>,
}

impl Sampler {
    /// `warm` carries what was learnt from one problem to the next, which is its neighbour.
    pub fn run(
        self,
        problem: &Problem,
        budget: Budget,
        seed: Seed,
        warm: &mut Option<Warm>,
    ) -> Result<Weighed, Failure> {
        if problem.inputs.len() > MOST_DIMENSIONS {
            let reason = format!(
                "it has {} random inputs, and this method takes {MOST_DIMENSIONS}",
                problem.inputs.len()
            );
            return Err(Failure::Unsuited {
                reason,
                instead: Instead::MonteCarlo,
            });
        }
        let weighed = match self {
            Sampler::Importance => importance::run(problem, budget, seed, warm),
            Sampler::Subset => subset::run(problem, budget, seed),
            Sampler::Directional => directional::run(problem, budget, seed),
        }?;
        weighed.tally.verdict().map(|()| weighed)
    }
}

/// A method to suggest in place of one that is unsuited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instead {
    Auto,
    MonteCarlo,
    Importance,
}

impl Instead {
    pub fn name(self) -> &'static str {
        match self {
            Instead::Auto => "auto",
            Instead::MonteCarlo => "monte_carlo",
            Instead::Importance => "importance",
        }
    }
}
