//! Refuses a result that too few samples agree with.

use super::study::Study;
use crate::diagnostic::Diagnostic;
use crate::engine::Question;
use crate::engine::evidence::FEWEST_EFFECTIVE;
use crate::model::{Outcome, Record};
use crate::units::significant;

/// Refuses a result that too few samples support. Otherwise gives the field that reports how many do.
pub fn review(
    study: &Study,
    question: &Question,
    lives: Option<u64>,
    effective: Option<f64>,
) -> Outcome<Record> {
    let call = study.call;
    if question.evidence.is_empty() {
        return Ok(Record::new());
    }
    if let Some((lives, effective)) = lives
        .zip(effective)
        .filter(|(_, effective)| *effective < FEWEST_EFFECTIVE)
    {
        let message = format!(
            "the model makes this evidence impossible, or nearly so: {} samples are worth {} under it",
            significant(lives as f64, 3),
            significant(effective, 2)
        );
        let error = question
            .evidence
            .iter()
            .take(5)
            .fold(Diagnostic::untrustworthy(message), |error, observation| {
                error.at(study.span_of(observation))
            });
        let hint =
            "check the evidence against the model, allow more error in it, or raise `samples:`";
        return Err(call
            .frame
            .fail(error.label(call.span, "in this analysis").hint(hint)));
    }
    Ok(Record::new().with("effective_samples", call.figure(effective.map(f64::round))))
}
