//! Calibration to the grades that inspections have recorded.

use super::fields::{self, MOST_GRADES};
use super::histories::{self, Visit};
use crate::engine::markov::inspections::{Family, Records, Seen};
use crate::model::{Call, Outcome, Record};

const DEFAULT_GRADES: u64 = 5;

pub fn fit(call: &Call, family: Family) -> Outcome<Record> {
    call.forbid(&["shape", "tail", "power"], "inspection records")?;
    let grades = call.read("grades", |grades| grades.whole(2, MOST_GRADES as u64))?;
    let grades = grades.unwrap_or(DEFAULT_GRADES);
    let histories = histories::read(call, &["grade"])?
        .iter()
        .map(|visits| history(visits, grades, family))
        .collect::<Outcome<_>>()?;
    let records = Records {
        histories,
        grades: grades as usize,
        family,
    };
    if let Some(grade) = records.grade_never_left() {
        let message = format!(
            "no asset in the records leaves grade {}, so its stay cannot be estimated",
            grade + 1
        );
        let hint = "lower `grades`, add older assets, or fit to a curve with `ages:`";
        return Err(call.give_up(message, hint));
    }

    let fit = call.remember(records.key(), || {
        let hint = "the records say too little about some grade; add records, or use a simpler \
            model";
        records
            .fit()
            .ok_or_else(|| call.give_up("the fit did not converge", hint))
    })?;

    let count: usize = records.histories.iter().map(|own| own.len() - 1).sum();
    Ok(fields::process(call, &fit.graded)?
        .with("count", call.figure(Some(count as f64)))
        .with("log_likelihood", call.figure(Some(fit.log_likelihood)))
        .with("residual", call.figure(Some(fit.residual)))
        .and(fields::chi_square(call, fit.check))
        .with("se", fields::parameters(call, &fit.errors)))
}

/// One asset's grades. It starts in the first grade at age 0, unless a record says otherwise.
fn history(visits: &[Visit], grades: u64, family: Family) -> Outcome<Vec<Seen>> {
    let mut history = Vec::new();
    if visits[0].age > 0.0 {
        history.push(Seen { age: 0.0, grade: 0 });
    }

    for visit in visits {
        let seen = Seen {
            age: visit.age,
            grade: visit.reading.whole(1, grades)? as usize - 1,
        };
        if let Some(before) = history.last() {
            if seen.grade < before.grade {
                let message = "this grade is better than the asset's one before";
                let hint = "after a repair, continue as a new asset with its age reset; or \
                    correct the record";
                return Err(visit.reading.reject(message, hint));
            }
            if family == Family::Markov && seen.grade - before.grade > before.steps_until(&seen) {
                return Err(visit.reading.reject(
                    "this grade is further on than a chain can go, at one grade a year",
                    "use `model: \"weibull\"`, or correct the record",
                ));
            }
        }
        history.push(seen);
    }
    Ok(history)
}
