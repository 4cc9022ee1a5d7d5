//! Results as CSV, one figure to a row, or one entry of a table.

use indexmap::{IndexMap, IndexSet};

use super::{Field, Finding, Reported, Results};
use crate::diagnostic::Diagnostic;
use crate::stats::Estimate;
use crate::units::Unit;

/// Text that a spreadsheet will not take for a formula.
pub fn inert(text: &str) -> String {
    let is_risky =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_risky {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

pub fn number(value: f64) -> String {
    match super::json::number(value) {
        serde_json::Value::String(infinite) => infinite,
        finite => finite.to_string(),
    }
}

pub fn write(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    // Writing to memory cannot fail.
    rows.into_iter()
        .for_each(|row| drop(writer.write_record(row)));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// A figure's value, interval and unit.
fn cells(estimate: Estimate, unit: &Unit) -> Vec<String> {
    let end = |value: f64| {
        if estimate.is_exact() {
            String::new()
        } else {
            number(unit.express(value))
        }
    };
    vec![
        number(unit.express(estimate.value)),
        end(estimate.low),
        end(estimate.high),
        unit.symbol.to_string(),
    ]
}

pub fn document(runs: &[Results]) -> String {
    let mut rows: Vec<Vec<String>> = Vec::new();
    for run in runs {
        let kinds = [("output", &run.outputs), ("analysis", &run.analyses)];
        for (kind, reported) in kinds
            .into_iter()
            .flat_map(|(kind, all)| all.iter().map(move |reported: &Reported| (kind, reported)))
        {
            reported.for_programs().each_leaf("", &mut |field, leaf| {
                let head = vec![
                    run.case.clone().unwrap_or_default(),
                    kind.to_owned(),
                    inert(&reported.name),
                    inert(field),
                ];
                match leaf {
                    Finding::Number(estimate, unit) => {
                        rows.push([head, cells(*estimate, unit)].concat())
                    }
                    Finding::Flag(holds) => rows.push([head, vec![holds.to_string()]].concat()),
                    Finding::Text(text) | Finding::Described(text, _) => {
                        rows.push([head, vec![inert(text)]].concat())
                    }
                    Finding::Series(series) => {
                        rows.extend(series.values.iter().flatten().enumerate().map(
                            |(index, estimate)| {
                                let place = series.axes.iter().zip(series.coordinates(index));
                                let place = place.flat_map(|(axis, at)| {
                                    [
                                        inert(&super::layout::heading(&axis.name, &axis.unit)),
                                        number(axis.unit.express(at)),
                                    ]
                                });
                                [
                                    head.clone(),
                                    cells(*estimate, &series.unit),
                                    place.collect(),
                                ]
                                .concat()
                            },
                        ))
                    }
                    Finding::List(_) | Finding::Record(..) => {}
                }
            });
        }
    }
    let mut header: Vec<String> = [
        "case", "kind", "name", "field", "value", "low", "high", "unit",
    ]
    .map(String::from)
    .into();
    let axes = rows
        .iter()
        .map(|row| row.len().saturating_sub(header.len()) / 2)
        .max()
        .unwrap_or(0);
    header.extend((1..=axes).flat_map(|axis| [format!("axis_{axis}"), format!("at_{axis}")]));
    rows.iter_mut()
        .for_each(|row| row.resize(header.len(), String::new()));
    write(std::iter::once(header).chain(rows))
}

/// A list of records, or a record of them, with a column for each field.
pub fn table(runs: &[Results], path: &str) -> Result<String, Diagnostic> {
    let mut rows: Vec<IndexMap<String, String>> = Vec::new();
    for run in runs {
        let named = |reported: &Reported| {
            let mut fields = path.strip_prefix(&reported.name)?.split('.');
            fields.next().filter(|rest| rest.is_empty())?;
            fields
                .try_fold(&reported.for_programs(), |found, field| found.field(field))
                .cloned()
        };
        let entries: Vec<Field> = match run.analyses.iter().chain(&run.outputs).find_map(named) {
            Some(Finding::Record(fields, _)) => fields,
            Some(Finding::List(items)) => items
                .into_iter()
                .zip(1..)
                .map(|(finding, place): (_, usize)| Field::plain(place.to_string(), finding))
                .collect(),
            _ => Vec::new(),
        };
        if entries.is_empty()
            || entries
                .iter()
                .any(|entry| entry.finding.fields().is_empty())
        {
            return Err(
                Diagnostic::error(format!("`{path}` is not a table among the results")).hint(
                    "name one such as a portfolio's `NAME.sections` or a schedule's `NAME.front`",
                ),
            );
        }
        for entry in entries {
            // The spaces keep these two apart from fields of the same names.
            let (case, id) = (run.case.clone().unwrap_or_default(), inert(&entry.name));
            let mut row = IndexMap::from([(" case".to_owned(), case), (" id".to_owned(), id)]);
            entry.finding.each_leaf("", &mut |field, leaf| match leaf {
                Finding::Number(estimate, unit) => {
                    let heading =
                        |end: &str| inert(&super::layout::heading(&format!("{field}{end}"), unit));
                    row.extend(
                        ["", " low", " high"]
                            .map(heading)
                            .into_iter()
                            .zip(cells(*estimate, unit)),
                    );
                }
                other => drop(row.insert(inert(field), inert(&super::layout::inline(other)))),
            });
            rows.push(row);
        }
    }
    // An exact figure has no interval, and a single run no case.
    let mut headings: IndexSet<&String> = rows.iter().flat_map(IndexMap::keys).collect();
    headings.retain(|&heading| {
        rows.iter()
            .any(|row| row.get(heading).is_some_and(|cell| !cell.is_empty()))
    });
    let header = headings
        .iter()
        .map(|heading| heading.trim_start().to_owned())
        .collect();
    let lines = rows.iter().map(|row| {
        headings
            .iter()
            .map(|&key| row.get(key).cloned().unwrap_or_default())
            .collect()
    });
    Ok(write(std::iter::once(header).chain(lines)))
}
