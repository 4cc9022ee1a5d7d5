//! Ranks the inputs by how far each one alone moves a result, on common random numbers.

use super::register::{Assumption, Drawn, Kind, Register};
use super::yardstick::{Yardstick, read};
use crate::diagnostic::Diagnostic;
use crate::model::{Model, Shift, Value};
use crate::output::Results;
use crate::scenario::{Error, Options, Scenario};
use crate::stats::Ordered;
use crate::syntax::Role;

/// A report ranks the inputs unasked if that takes fewer operations than this: some seconds.
const MOST_WORK_UNASKED: u64 = 50_000_000_000;
/// A scenario that takes more than this is not searched for a quick result.
const MOST_WORK_OF_SCENARIO: u64 = 40 * MOST_WORK_UNASKED;
/// So many results are run alone, in search of one that the inputs move.
const MOST_TRIED: usize = 5;
/// Each run also builds the model again, which a large one makes slow.
const MOST_NODES_UNASKED: usize = 50_000;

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
fn results_with_inputs(model: &Model, register: &Register) -> Vec<String> {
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

fn is_input_to(row: &Assumption, result: &str) -> bool {
    row.kind == Kind::Input && row.feeds.contains(result)
}

/// Runs one result alone. Gives `None` where it has no number to rank by.
fn measure(
    scenario: &Scenario,
    result: &str,
    options: Options,
    point: Option<usize>,
) -> Result<Option<Yardstick>, Error> {
    let options = options.only(result);
    let found = read(&scenario.run(&options)?, result, point);
    Ok(found.map(|found| Yardstick {
        is_rough: options.is_rough && found.is_rough,
        ..found
    }))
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
        fill_effects(register, scenario, &model, options, &result, &yardstick);
        return Ok(yardstick);
    }

    let error = Diagnostic::error("there is no number to rank the inputs by")
        .hint("add an `output`, and name it after --influence=");
    Err(error.into())
}

/// Lists the results that a report may rank by. The first analysis leads, since an output may be
/// for the first year, in which no ageing shows.
fn main_results(model: &Model, register: &Register) -> Vec<String> {
    let entries = model.own_entries();
    let main = entries
        .iter()
        .find(|own| own.role() == Some(Role::Analysis));
    let mut names = results_with_inputs(model, register);
    names.sort_by_key(|name| main.is_none_or(|main| *main.path != **name));
    names.truncate(MOST_TRIED);
    names
}

/// Ranks the inputs of the main result if that is quick, if need be by rough runs. `whole`
/// is a run of the whole scenario.
pub fn rank_if_quick(
    register: &mut Register,
    scenario: &Scenario,
    options: &Options,
    whole: &Results,
) -> Option<Yardstick> {
    let model = scenario.variant(options).ok()?.model;
    if model.graph.len() > MOST_NODES_UNASKED || whole.work > MOST_WORK_OF_SCENARIO {
        return None;
    }

    for result in main_results(&model, register) {
        let inputs = register.assumptions.iter();
        let runs = 2 * inputs.filter(|row| is_input_to(row, &result)).count() as u64;
        let is_quick = |work: u64| work.saturating_mul(runs) <= MOST_WORK_UNASKED;
        let options = Options {
            is_rough: !is_quick(whole.work),
            ..options.clone()
        };
        let Ok(Some(yardstick)) = measure(scenario, &result, options.clone(), None) else {
            continue;
        };
        // A ranking for a lesser result would be taken for that of the main one.
        if !is_quick(yardstick.work) {
            return None;
        }

        fill_effects(register, scenario, &model, &options, &result, &yardstick);
        if register.assumptions.iter().any(|row| swing(row) > 0.0) {
            // The page states the result once, so a rough figure must not stand beside it.
            let precise = read(whole, &result, Some(yardstick.point));
            let value = precise.map_or(yardstick.value, |precise| precise.value);
            return Some(Yardstick { value, ..yardstick });
        }
        for row in &mut register.assumptions {
            row.effect = None;
        }
    }
    None
}

/// An input that has not been moved counts for least.
fn swing(row: &Assumption) -> f64 {
    row.effect.map_or(-1.0, |[low, high]| (high - low).abs())
}

/// Runs a result with each of its inputs moved, and sorts the register by the effects.
fn fill_effects(
    register: &mut Register,
    scenario: &Scenario,
    model: &Model,
    options: &Options,
    result: &str,
    yardstick: &Yardstick,
) {
    // A move that makes the run fail leaves that input without an effect.
    let moved = |options: Options| {
        let found = measure(scenario, result, options, Some(yardstick.point))
            .ok()
            .flatten();
        found.map(|found| found.value)
    };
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
