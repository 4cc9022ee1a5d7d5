//! Declarations that several analyses share.

use super::declare::*;

pub const PF: Declared = headline("pf", "probability of failure");
pub const BETA: Declared = figure("beta", "reliability index").not_compared();
pub const AT: Declared = figure("at", "the time that the result is for");
pub const ANNUAL: Declared = figure("annual", "probability in each year");
pub const CUMULATIVE: Declared = headline("cumulative", "probability in any year so far");

pub const METHOD: Declared = provenance("method", "the method that was used");
pub const PER: Declared = figure("per", "whether it is for a year or for a storm");
pub const EVALUATIONS: Declared = provenance("evaluations", "evaluations of the model");
pub const EFFECTIVE_SAMPLES: Declared =
    provenance("effective_samples", "samples that the evidence leaves");
pub const NOTE: Declared = provenance("note", "why that method was chosen");

pub const LOG_LIKELIHOOD: Declared = figure("log_likelihood", "log-likelihood of the fit");
pub const AIC: Declared = figure("aic", "Akaike's information criterion");

/// A number for each of some names from the scenario.
pub const BY_NAME: &[Declared] = &[each(&[])];

pub const OVER_TIME: Plot = curves(
    "Probability over time",
    "probability",
    &[trace("annual", "annual"), trace("cumulative", "cumulative")],
)
.log();
