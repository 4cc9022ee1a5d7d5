//! Why a named method gave no answer.

use super::problem::Sample;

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

impl Failure {
    pub fn unsuited(reason: impl Into<String>, instead: Instead) -> Failure {
        Failure::Unsuited {
            reason: reason.into(),
            instead,
        }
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
