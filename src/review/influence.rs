//! Ranks the inputs by how far each one alone moves a result, on common random numbers.

use super::figures::{self, Figures, Numbers};
use super::register::{Assumption, Drawn, Kind, Register};
use crate::diagnostic::Diagnostic;
use crate::model::{Model, Shift, Value};
use crate::output::odds::Wording;
use crate::output::{Field, Finding, Results, template};
use crate::scenario::{Error, Options, Scenario};
use crate::stats::Ordered;
use crate::syntax::Role;
use crate::units::Unit;

/// A report ranks the inputs unasked if that takes fewer operations than this: some seconds.
const MOST_WORK_UNASKED: u64 = 50_000_000_000;
/// A scenario that takes more than this is searched only for a result that is quick when rough.
const MOST_WORK_OF_SCENARIO: u64 = 4 * MOST_WORK_UNASKED;
/// So many results are run alone, in search of one that is quick enough.
const MOST_TRIED: usize = 5;
/// Each run also builds the model again, which a large one makes slow.
const MOST_NODES_UNASKED: usize = 50_000;

/// The figure that the inputs are ranked by.
pub struct Yardstick {
    pub name: String,
    pub value: f64,
    pub unit: Unit,
    /// What its comment calls it.
    pub label: Option<String>,
    pub wording: Wording,
    /// Whether it and the effects on it come from few samples.
    pub is_rough: bool,
    /// Roughly how many operations its sampling takes.
    work: u64,
}

impl Yardstick {
    /// Says how far to trust the effects, if there is need.
    pub fn caution(&self) -> Option<&'static str> {
        self.is_rough
            .then_some("These figures come from rough runs, and may be 20% out.")
    }
}

/// An analysis's headline, or the first figure of a user's own record.
fn standing_for(result: &Finding) -> Option<&Field> {
    let is_own_figure = |field: &&Field| {
        field.declared.is_none()
            && matches!(field.finding, Finding::Number(..) | Finding::Series(_))
    };
    result
        .headline()
        .or_else(|| result.fields().iter().find(is_own_figure))
}

fn read(results: &Results, result: &str, is_rough: bool) -> Option<Yardstick> {
    let mut all = figures::of(results);
    let mut reported = results.outputs.iter().chain(&results.analyses);
    let reported = reported.find(|own| own.name == result);
    let field = reported.and_then(|own| standing_for(&own.finding));
    let (name, label, wording) = match reported.zip(field) {
        Some((whole, field)) => (
            format!("{result}.{}", field.name),
            field
                .declared
                .map(|own| format!("{} in `{result}`", own.label)),
            template::wording(&whole.finding, &field.name),
        ),
        None => {
            let reading = reported.and_then(|own| own.reading.as_ref());
            let wording = reading.map_or(Wording::PLAIN, |own| own.wording());
            (
                result.to_owned(),
                reported.and_then(|own| own.label()),
                wording,
            )
        }
    };
    let Figures::Numbers(Numbers { values, unit, .. }) = all.swap_remove(&name)? else {
        return None;
    };
    let place = if values.len() > 1 {
        ", at its last point"
    } else {
        ""
    };
    Some(Yardstick {
        name: name + place,
        value: values.last()?.value,
        unit,
        label: label.map(|label| label + place),
        wording,
        is_rough: is_rough && !values.last()?.is_exact(),
        work: results.work,
    })
}

/// Gives the options that move an input down and up. A load held at one quantile would never reach
/// a rare failure, so a whole distribution is shifted.
fn ends(model: &Model, row: &Assumption, options: &Options) -> Option<[Options; 2]> {
    let entry = model.entry(*row.entries.first()?);
    let value = model.frame().peek(&entry, entry.span()).ok()?;
    if row.drawn == Some(Drawn::Fixed) && !has_number(&value) {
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
) -> Result<Option<Yardstick>, Error> {
    let options = options.only(result);
    Ok(read(&scenario.run(&options)?, result, options.is_rough))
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
        let Some(yardstick) = measure(scenario, &result, options.clone())? else {
            continue;
        };
        fill_effects(register, scenario, &model, options, &result);
        return Ok(yardstick);
    }

    let error = Diagnostic::error("there is no number to rank the inputs by")
        .hint("add an `output`, and name it after --influence=");
    Err(error.into())
}

/// Ranks the inputs of the first result for which that is quick, if need be by rough runs. `whole`
/// is a run of the whole scenario.
pub fn rank_if_quick(
    register: &mut Register,
    scenario: &Scenario,
    options: &Options,
    whole: &Results,
) -> Option<Yardstick> {
    let model = scenario.variant(options).ok()?.model;
    if model.graph.len() > MOST_NODES_UNASKED {
        return None;
    }
    let mut ways = vec![Options {
        is_rough: true,
        ..options.clone()
    }];
    if whole.work <= MOST_WORK_OF_SCENARIO {
        ways.insert(0, options.clone());
    }

    for result in results_with_inputs(&model, register)
        .iter()
        .take(MOST_TRIED)
    {
        let inputs = register.assumptions.iter();
        let runs = 2 * inputs.filter(|row| is_input_to(row, result)).count();
        for options in &ways {
            let Ok(Some(yardstick)) = measure(scenario, result, options.clone()) else {
                break;
            };
            if yardstick.work.saturating_mul(runs as u64) <= MOST_WORK_UNASKED {
                fill_effects(register, scenario, &model, options, result);
                return Some(yardstick);
            }
        }
    }
    None
}

/// Runs a result with each of its inputs moved, and sorts the register by the effects.
fn fill_effects(
    register: &mut Register,
    scenario: &Scenario,
    model: &Model,
    options: &Options,
    result: &str,
) {
    // A move that makes the run fail leaves that input without an effect.
    let moved = |options: Options| {
        let found = measure(scenario, result, options).ok().flatten();
        found.map(|found| found.value)
    };
    for row in &mut register.assumptions {
        if is_input_to(row, result) {
            row.effect =
                ends(model, row, options).and_then(|[low, high]| Some([moved(low)?, moved(high)?]));
        }
    }

    let swing = |row: &Assumption| row.effect.map_or(-1.0, |[low, high]| (high - low).abs());
    register
        .assumptions
        .sort_by(|a, b| a.kind.cmp(&b.kind).then(swing(b).order(&swing(a))));
}
