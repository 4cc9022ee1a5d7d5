//! Declarations that several analyses share.

use super::declare::*;

pub const PF: Declared = headline("pf", "probability of failure").measuring(Measure::Frequency);
pub const BETA: Declared = figure("beta", "reliability index").not_compared();
pub const AT: Declared = figure("at", "the time that the result is for");
pub const ANNUAL: Declared =
    figure("annual", "probability in each year").measuring(Measure::Frequency);
pub const CUMULATIVE: Declared =
    headline("cumulative", "chance of at least once so far").measuring(Measure::Probability);
pub const MODES: Declared = detail("modes", "the parts that each cause the event alone");

pub const METHOD: Declared = provenance("method", "the method that was used").saying(&[
    Sentence::caution(
        "This probability is an approximation, which may be too high or too low. Its method, FORM, \
         takes the limit state to be flat, and gives no interval.",
    )
    .when("method", "form"),
    Sentence::caution(
        "This probability is an approximation, which may be too high or too low. Its method, SORM, \
         allows for the limit state's curvature at one point only, and gives no interval.",
    )
    .when("method", "sorm"),
]);
pub const PER: Declared =
    figure("per", "whether it is for a year or for a storm").measuring(Measure::Period);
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
    &[
        trace("in each year", "annual"),
        trace("at least once so far", "cumulative"),
    ],
)
.log();
