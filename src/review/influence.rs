//! Ranks the inputs by how far each one alone moves a result, on common random numbers.

use super::figures;
use super::register::{Assumption, Drawn, Kind, Register};
use crate::diagnostic::Diagnostic;
use crate::model::{Model, Shift, Value};
use crate::output::{Field, Finding, Results};
use crate::scenario::{Error, Options, Scenario};
use crate::syntax::Role;
use crate::units::Unit;

/// The figure that the inputs are ranked by.
pub struct Yardstick {
    pub name: String,
    pub value: f64,
    pub unit: Unit,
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

fn read(results: &Results, result: &str) -> Option<Yardstick> {
    let mut all = figures::of(results);
    let mut reported = results.outputs.iter().chain(&results.analyses);
    let finding = reported
        .find(|own| own.name == result)
        .map(|own| &own.finding);
    let name = match finding.and_then(standing_for) {
        Some(field) => format!("{result}.{}", field.name),
        None => result.to_owned(),
    };
    let figures::Figures::Numbers { values, unit, .. } = all.swap_remove(&name)? else {
        return None;
    };
    Some(Yardstick {
        name: if values.len() > 1 {
            format!("{name}, at its last point")
        } else {
            name
        },
        value: values.last()?.value,
        unit,
    })
}

/// The runs with an input lower and higher. A load held at one quantile would never reach a rare failure, so a whole
/// distribution is shifted.
fn ends(model: &Model, row: &Assumption, options: &Options) -> Option<[Options; 2]> {
    let entry = model.entry(*row.entries.first()?);
    let value = model.frame().peek(&entry, entry.span()).ok()?;
    let shifted = |score| Options {
        shift: Some(Shift {
            entries: row.entries.as_slice().into(),
            score,
        }),
        ..options.clone()
    };
    (row.drawn != Some(Drawn::Fixed) || has_number(&value)).then(|| [-1.0, 1.0].map(shifted))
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

/// Fills in the effects, and sorts by them. `wanted` defaults to the first output that any input feeds, or else the first analysis.
pub fn rank(
    register: &mut Register,
    scenario: &Scenario,
    options: &Options,
    wanted: Option<&String>,
) -> Result<Yardstick, Error> {
    let model = scenario.variant(options)?.model;
    let named = |role: Role| {
        model
            .own_entries()
            .into_iter()
            .filter(move |entry| entry.role() == Some(role))
            .map(|entry| entry.path.to_string())
    };
    let is_fed = |name: &String| {
        register
            .assumptions
            .iter()
            .any(|row| row.kind == Kind::Input && row.feeds.contains(name))
    };
    let candidates: Vec<String> = wanted.map_or_else(
        || {
            named(Role::Output)
                .chain(named(Role::Analysis))
                .filter(is_fed)
                .collect()
        },
        |wanted| vec![wanted.clone()],
    );
    let run = |name: &str, options: Options| {
        scenario
            .run(&Options {
                only: Some(name.to_owned()),
                ..options
            })
            .map(|results| read(&results, name))
    };
    for result in candidates {
        let Some(yardstick) = run(&result, options.clone())? else {
            continue;
        };
        for row in register
            .assumptions
            .iter_mut()
            .filter(|row| row.kind == Kind::Input && row.feeds.contains(&result))
        {
            let moved = |options: Options| Some(run(&result, options).ok()??.value);
            row.effect = ends(&model, row, options)
                .and_then(|[low, high]| Some([moved(low)?, moved(high)?]));
        }
        let swing = |row: &Assumption| row.effect.map_or(-1.0, |[low, high]| (high - low).abs());
        register
            .assumptions
            .sort_by(|a, b| a.kind.cmp(&b.kind).then(swing(b).total_cmp(&swing(a))));
        return Ok(yardstick);
    }
    Err(
        Diagnostic::error("there is no number to rank the inputs by")
            .hint("add an `output`, and name it after --influence=")
            .into(),
    )
}
