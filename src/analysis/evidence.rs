//! Refuses evidence that the model cannot have given.

use super::study::Study;
use crate::diagnostic::Diagnostic;
use crate::engine::evidence::FEWEST_EFFECTIVE;
use crate::engine::posterior::Conflict;
use crate::engine::{Observation, Question};
use crate::model::{Halt, Outcome, Record};
use crate::units::significant;

/// An error points at no more than this many observations.
const MOST_SHOWN: usize = 5;
const IMPOSSIBLE: &str = "the model makes this evidence impossible, or nearly so";

fn fail<'a>(
    study: &Study,
    message: String,
    hint: &str,
    evidence: impl Iterator<Item = &'a Observation>,
) -> Halt {
    let mut error = Diagnostic::untrustworthy(message);
    for observation in evidence.take(MOST_SHOWN) {
        error = error.at(study.span_of(observation));
    }
    study
        .call
        .frame
        .fail(error.label(study.call.span, "in this analysis").hint(hint))
}

pub fn refuse(study: &Study, question: &Question, conflict: &Conflict) -> Halt {
    let evidence = conflict
        .observations
        .iter()
        .map(|&place| &question.evidence[place]);
    let hint = "check the evidence and its units against the model, and the readings against each \
        other; or allow more error in them";
    fail(study, IMPOSSIBLE.to_owned(), hint, evidence)
}

/// Refuses a result that too few samples support. Otherwise it gives the field that reports how
/// many do.
pub fn review(
    study: &Study,
    question: &Question,
    lives: Option<u64>,
    effective: Option<f64>,
) -> Outcome<Record> {
    if question.evidence.is_empty() {
        return Ok(Record::new());
    }
    if let (Some(lives), Some(effective)) = (lives, effective)
        && effective < FEWEST_EFFECTIVE
    {
        let message = format!(
            "{IMPOSSIBLE}: {} samples are worth {} under it",
            significant(lives as f64, 3),
            significant(effective, 2)
        );
        let hint =
            "check the evidence against the model, allow more error in it, or raise `samples:`";
        return Err(fail(study, message, hint, question.evidence.iter()));
    }
    Ok(Record::new().with(
        "effective_samples",
        study.call.figure(effective.map(f64::round)),
    ))
}
