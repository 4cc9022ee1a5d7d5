//! Says what went wrong, and what should not be taken at face value.

use crate::engine::Question;
use crate::engine::events::{Fault, Found, Method, SMALLEST_PRECISE};

use crate::analysis::study::Study;
use crate::model::{Call, Halt};
use crate::stats::Estimate;
use crate::units::significant;

pub fn explain(study: &Study, method: Method, fault: Fault) -> Halt {
    match fault {
        Fault::Undefined(undefined) => study.explain(&undefined),
        Fault::Unsuited { reason, instead } => study.call.give_up(
            format!("`{}` cannot serve this model: {reason}", method.name()),
            format!("use `method: \"{}\"`", instead.name()),
        ),
        Fault::Inconsistent(message) => study.call.give_up(
            message,
            "a failure region was missed; use `method: \"monte_carlo\"`, or analyse each way of failing on its own",
        ),
    }
}

/// `places` is what the cells are called.
pub fn warn(call: &Call, question: &Question, found: &Found, places: Option<&str>) {
    found
        .doubts
        .iter()
        .take(3)
        .for_each(|doubt| call.warn(&doubt.message, doubt.hint));
    let (Some(places), estimates) = (places, &found.events[0].occurrences) else {
        return;
    };
    let worst = estimates
        .iter()
        .filter(|estimate| {
            estimate.value
                > if estimates.len() > 1 {
                    SMALLEST_PRECISE
                } else {
                    0.0
                }
        })
        .map(|estimate| estimate.cov());
    // An interval's width is not quite the coefficient of variation that sampling stopped on.
    let samples = if found.method == Method::MonteCarlo {
        found.lives
    } else {
        found.evaluations
    };
    crate::analysis::precision::review(
        call,
        question.budget,
        samples,
        worst.fold(0.0, f64::max) / 1.05,
        if estimates.len() > 1 {
            "at the worst"
        } else {
            "in `pf`"
        },
    );

    // A bare 0 would read as safe.
    let unseen: Vec<&Estimate> = estimates
        .iter()
        .filter(|estimate| estimate.value == 0.0 && !estimate.is_exact())
        .collect();
    let Some(bound) = unseen.iter().map(|estimate| estimate.high).reduce(f64::max) else {
        return;
    };
    let share = if unseen.len() == estimates.len() {
        String::new()
    } else {
        format!(" at {} of the {} {places}", unseen.len(), estimates.len())
    };
    let is_plain = found.method == Method::MonteCarlo
        && (!found.has_searched
            || question.budget.cov().is_none() && unseen.len() < estimates.len());
    call.warn(
        format!("no failure was seen in {} samples{share}: the probability need not be 0, and has an upper bound of {}", significant(found.lives as f64, 3), significant(bound, 2)),
        match is_plain {
            true => "use the bound in place of the value, or leave out `samples:` and `method:` so that rare failures are searched for",
            false => "a search far into the tails found none either, so failure may be impossible there; check that it should be",
        },
    );
}
