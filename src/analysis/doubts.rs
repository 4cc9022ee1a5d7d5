//! Says what went wrong in an engine, and what should not be taken at face value.

use super::study::Study;
use super::{evidence, precision};
use crate::diagnostic::Diagnostic;
use crate::engine::Question;
use crate::engine::events::{Fault, Found, Method, SMALLEST_PRECISE, too_large_message};
use crate::engine::rare::EVIDENCE_BEARS;
use crate::model::{Call, Halt};
use crate::stats::Estimate;
use crate::units::significant;

/// An interval's width is not quite the coefficient of variation that sampling stopped on.
pub const INTERVAL_SLACK: f64 = 1.05;

pub fn explain(study: &Study, question: &Question, method: Method, fault: Fault) -> Halt {
    match fault {
        Fault::Undefined(undefined) => study.explain(&undefined),
        Fault::Conflict(conflict) => evidence::refuse(study, question, &conflict),
        Fault::Unsuited { reason, instead } => {
            let mut hint = format!("use `method: \"{}\"`", instead.name());
            if reason == EVIDENCE_BEARS {
                hint += ", which also gives the design point and the partial factors, unless the \
                    evidence is about a run of years, storms or a discrete input";
            }
            let message = format!("`{}` cannot serve this model: {reason}", method.name());
            study.call.give_up(message, hint)
        }
        Fault::Inconsistent { found, at_least } => {
            let [found, at_least] = [found, at_least].map(|value| significant(value, 3));
            let hint = "a failure region was missed; use `method: \"monte_carlo\"`, or analyse \
                each way of failing on its own";
            study.call.give_up(
                format!(
                    "`{}` found {found}, but a check on it found about {at_least}",
                    method.name()
                ),
                hint,
            )
        }
    }
}

/// `places` is what the cells are called.
pub fn warn(call: &Call, question: &Question, found: &Found, places: Option<&str>) {
    if found.is_too_large_for_exact {
        call.warn(
            too_large_message() + ", so the result is sampled",
            "it has an interval; `cov:` or `samples:` narrows it",
        );
    }
    let Some(places) = places else { return };

    let estimates = &found.events[0].occurrences;
    let is_grid = estimates.len() > 1;
    let floor = if is_grid { SMALLEST_PRECISE } else { 0.0 };
    let held = estimates.iter().filter(|estimate| estimate.value > floor);
    let worst = held.map(|estimate| estimate.cov()).fold(0.0, f64::max);
    let what = if is_grid { "at the worst" } else { "in `pf`" };
    precision::review(
        call,
        question.budget,
        found.samples(),
        worst / INTERVAL_SLACK,
        what,
    );

    warn_of_zeros(call, question, found, places);
}

/// A bare 0 would read as safe.
fn warn_of_zeros(call: &Call, question: &Question, found: &Found, places: &str) {
    let estimates = &found.events[0].occurrences;
    // A zero that the search has bounded below every figure of interest needs no comment.
    let is_unseen = |estimate: &&Estimate| {
        estimate.value == 0.0
            && estimate.high
                > if estimates.len() > 1 {
                    SMALLEST_PRECISE
                } else {
                    0.0
                }
    };
    let unseen: Vec<&Estimate> = estimates.iter().filter(is_unseen).collect();
    let Some(bound) = unseen.iter().map(|estimate| estimate.high).reduce(f64::max) else {
        return;
    };

    let is_everywhere = unseen.len() == estimates.len();
    let share = if is_everywhere {
        String::new()
    } else {
        format!(" at {} of the {} {places}", unseen.len(), estimates.len())
    };
    let lives = significant(found.lives as f64, 3);
    let bound = significant(bound, 2);
    let message = format!(
        "no failure was seen in {lives} samples{share}: the probability need not be 0, and has an \
         upper bound of {bound}"
    );
    let common = "no failure was seen in some results: their probability need not be 0".to_owned();
    let own = format!("none in {lives} samples{share}, with an upper bound of {bound}");
    let was_searched = found.route.is_some() && (question.budget.cov().is_some() || is_everywhere);
    let hint = if found.method == Method::MonteCarlo && !was_searched {
        "use the bound in place of the value, or leave out `samples:` and `method:` so that rare \
         failures are searched for"
    } else {
        "a search far into the tails found none either, so failure may be impossible there; check \
         that it should be"
    };
    let warning = Diagnostic::warning(message).in_parts(common, own);
    call.frame.warn(warning.at(call.span).hint(hint));
}
