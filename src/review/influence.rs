//! Ranks the inputs by how far each one alone moves a result, on common random numbers.

use super::register::{Assumption, Drawn, Kind, Register};
use super::yardstick::{self, Yardstick};
use crate::diagnostic::Diagnostic;
use crate::model::{Model, Shift, Value};
use crate::scenario::{Error, Options, Scenario};
use crate::stats::Ordered;
use crate::syntax::Role;

/// Gives the options that move an input down and up. A load held at one quantile would never reach
/// a rare failure, so a whole distribution is shifted.
fn ends(model: &Model, row: &Assumption, options: &Options) -> Option<[Options; 2]> {
    let entry = model.entry(*row.entries.first()?);
    let value = model.frame().peek(&entry, entry.span()).ok()?;
    // A share of zero is no move, and would read as no effect.
    let is_zero =
        matches!(&value, Value::Number(own) if model.graph.term(own.node).value() == Some(0.0));
    if row.drawn == Some(Drawn::Fixed) && (is_zero || !has_number(&value)) {
        return None;
    }

    let shifted = |score| Options {
        shift: Some(Shift {
            entries: row.entries.as_slice().into(),
            score,
        }),
        ..options.clone()
    };
    Some([shifted(-1.0), shifted(1.0)])
}

fn has_number(value: &Value) -> bool {
    match value {
        Value::List(items) => items.iter().any(|item| has_number(&item.value)),
        Value::Record(record) => record
            .fields
            .values()
            .any(|field| has_number(&field.item.value)),
        other => matches!(other, Value::Number(_)),
    }
}

/// Lists the outputs, and then the analyses, that any input feeds.
pub(super) fn results_with_inputs(model: &Model, register: &Register) -> Vec<String> {
    let mut names = Vec::new();
    for role in [Role::Output, Role::Analysis] {
        for entry in model.own_entries() {
            let is_fed = register
                .assumptions
                .iter()
                .any(|row| is_input_to(row, &entry.path));
            if entry.role() == Some(role) && is_fed {
                names.push(entry.path.to_string());
            }
        }
    }
    names
}

pub(super) fn is_input_to(row: &Assumption, result: &str) -> bool {
    row.kind == Kind::Input && row.feeds.contains(result)
}

/// Runs one result alone. Gives `None` where it has no number to rank by.
pub(super) fn measure(
    scenario: &Scenario,
    result: &str,
    options: Options,
    point: Option<usize>,
) -> Result<Option<Yardstick>, Error> {
    let options = Options {
        is_muted: true,
        ..options.only(result)
    };
    let found = yardstick::read(&scenario.run(&options)?, result, point);
    Ok(found.map(|found| Yardstick {
        is_rough: options.is_rough && found.is_rough,
        ..found
    }))
}

/// Finds a yardstick's figure again under other options. A run that fails gives none.
pub(super) fn remeasure(
    scenario: &Scenario,
    result: &str,
    options: Options,
    yardstick: &Yardstick,
) -> Option<f64> {
    let found = measure(scenario, result, options, Some(yardstick.point));
    Some(found.ok()??.value)
}

/// Fills in the effects, and sorts by them. `wanted` defaults to the first output that any input
/// feeds, or else the first analysis.
pub fn rank(
    register: &mut Register,
    scenario: &Scenario,
    options: &Options,
    wanted: Option<&String>,
) -> Result<Yardstick, Error> {
    let model = scenario.variant(options)?.model;
    let candidates = match wanted {
        Some(wanted) => vec![wanted.clone()],
        None => results_with_inputs(&model, register),
    };

    for result in candidates {
        let Some(yardstick) = measure(scenario, &result, options.clone(), None)? else {
            continue;
        };
        let moved = |options: Options| remeasure(scenario, &result, options, &yardstick);
        fill_effects(register, &model, options, &result, &moved);
        return Ok(yardstick);
    }

    let error = Diagnostic::error("there is no number to rank the inputs by")
        .hint("add an `output`, and name it after --influence=");
    Err(error.into())
}

/// An input that has not been moved counts for least.
pub(super) fn swing(row: &Assumption) -> f64 {
    row.effect.map_or(-1.0, |[low, high]| (high - low).abs())
}

/// Finds a figure with each input of `result` moved, and sorts the register by the effects. A move
/// that gives no figure leaves that input without an effect.
pub(super) fn fill_effects(
    register: &mut Register,
    model: &Model,
    options: &Options,
    result: &str,
    moved: &dyn Fn(Options) -> Option<f64>,
) {
    for row in &mut register.assumptions {
        if is_input_to(row, result) {
            row.effect =
                ends(model, row, options).and_then(|[low, high]| Some([moved(low)?, moved(high)?]));
        }
    }

    register
        .assumptions
        .sort_by(|a, b| a.kind.cmp(&b.kind).then(swing(b).order(&swing(a))));
}
