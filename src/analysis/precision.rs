//! Reads `samples:` and `cov:`, and warns where the precision was not reached.

use crate::engine::Budget;
use crate::model::{Call, Outcome};
use crate::units::{Dimension, significant};

const MOST_SAMPLES: u64 = 1_000_000_000_000;

pub fn read(call: &Call) -> Outcome<Budget> {
    let samples = call.read("samples", |samples| samples.whole(1, MOST_SAMPLES));
    let cov = call.read("cov", |cov| {
        cov.settle(
            cov.term_that(Dimension::NONE, "be from 0.001% to 50%", |cov| {
                cov.between(1e-5, 0.5)
            })?,
        )
    });
    let budget = Budget::new(samples?, cov?);
    Ok(if call.frame.model.is_rough() {
        budget.rough()
    } else {
        budget
    })
}

/// Warns where sampling stopped short of the precision asked for.
pub fn review(call: &Call, budget: Budget, lives: u64, reached: f64, what: &str) {
    let Budget::Precision { cov, .. } = budget else {
        return;
    };
    if reached > cov && reached.is_finite() {
        let needed = significant(lives as f64 * (reached / cov) * (reached / cov), 2);
        let lives = significant(lives as f64, 3);
        let reached = significant(100.0 * reached, 2);
        let wanted = significant(100.0 * cov, 2);
        let message = format!(
            "sampling stopped at its budget of {lives} samples, with a coefficient of variation of \
             {reached}% {what}, not {wanted}%"
        );
        let hint = format!(
            "the intervals show the precision reached; about `samples: {needed}` would give \
             {wanted}%"
        );
        call.warn(message, hint);
    }
}
