//! Results as CSV, one figure to a row, or one entry of a table.

use indexmap::{IndexMap, IndexSet};

use super::{Field, Finding, Reported, Results, entries, heading, inline, json};
use crate::diagnostic::{Diagnostic, printable};
use crate::model::Series;
use crate::stats::Estimate;
use crate::units::Unit;

/// Each axis of a series adds two more columns: its name, and the point on it.
const HEADER: [&str; 8] = [
    "case", "kind", "name", "field", "value", "low", "high", "unit",
];

/// The cells of one row of a table, by their headings.
type Row = IndexMap<String, String>;

/// Gives text that a spreadsheet will not take for a formula.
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
    match json::number(value) {
        serde_json::Value::String(infinite) => infinite,
        finite => finite.to_string(),
    }
}

/// Control characters are masked, since CSV is often printed to a terminal.
pub fn write(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    for row in rows {
        // Writing to memory cannot fail.
        let _ = writer.write_record(row.iter().map(|cell| printable(cell)));
    }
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
    let mut rows = Vec::new();
    for run in runs {
        let case = run.case.as_deref().unwrap_or_default();
        for output in &run.outputs {
            rows.extend(rows_of_result(case, "output", output));
        }
        for analysis in &run.analyses {
            rows.extend(rows_of_result(case, "analysis", analysis));
        }
    }

    let mut header = HEADER.map(String::from).to_vec();
    let longest = rows.iter().map(Vec::len).max().unwrap_or(0);
    let axes = longest.saturating_sub(HEADER.len()) / 2;
    for axis in 1..=axes {
        header.extend([format!("axis_{axis}"), format!("at_{axis}")]);
    }
    for row in &mut rows {
        row.resize(header.len(), String::new());
    }
    write(std::iter::once(header).chain(rows))
}

fn rows_of_result(case: &str, kind: &str, reported: &Reported) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (field, leaf) in reported.for_programs().leaves() {
        let endings = match leaf {
            Finding::Number(estimate, unit) => vec![cells(*estimate, unit)],
            Finding::Flag(holds) => vec![vec![holds.to_string()]],
            Finding::Text(text) | Finding::Described(text, _) => vec![vec![inert(text)]],
            Finding::Series(series) => cells_of_points(series),
            Finding::List(_) | Finding::Record(..) => Vec::new(),
        };
        for ending in endings {
            let mut row = vec![
                case.to_owned(),
                kind.to_owned(),
                inert(&reported.name),
                inert(&field),
            ];
            row.extend(ending);
            rows.push(row);
        }
    }
    rows
}

/// Gives each point's figure, followed by its place on each axis.
fn cells_of_points(series: &Series) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (index, estimate) in series.values.iter().flatten().enumerate() {
        let mut row = cells(*estimate, &series.unit);
        for (axis, at) in series.axes.iter().zip(series.coordinates(index)) {
            row.push(inert(&heading(&axis.name, &axis.unit)));
            row.push(number(axis.unit.express(at)));
        }
        rows.push(row);
    }
    rows
}

/// Writes a list of records, or a record of them, with a column for each field.
pub fn table(runs: &[Results], path: &str) -> Result<String, Diagnostic> {
    let mut rows: Vec<Row> = Vec::new();
    for run in runs {
        if let Some(figures) = entries::figures(run, path) {
            rows.push(row_of_figures(run, figures)?);
            continue;
        }
        let mut entries = entries::of_table(run, path)?;
        if let Some(calendar) = run.calendar {
            entries = entries::with_years(entries, calendar)?;
        }
        rows.extend(entries.iter().map(|entry| row_of_entry(run, entry)));
    }

    // Empty columns are left out: an exact figure has no interval, and a single run no case.
    let cell = |row: &Row, key: &String| row.get(key).cloned().unwrap_or_default();
    let mut keys = headings(&rows);
    keys.retain(|key| rows.iter().any(|row| !cell(row, key).is_empty()));

    let header = keys.iter().map(|key| key.trim_start().to_owned()).collect();
    let lines = rows
        .iter()
        .map(|row| keys.iter().map(|key| cell(row, key)).collect());
    Ok(write(std::iter::once(header).chain(lines)))
}

/// Gives the headings of all the rows. Where a later row has a longer list, the new items stand
/// beside the others.
fn headings(rows: &[Row]) -> IndexSet<&String> {
    let mut headings: IndexSet<&String> = IndexSet::new();
    for heading in rows.iter().flat_map(IndexMap::keys) {
        if headings.contains(heading) {
            continue;
        }
        let list = list_of(heading);
        let is_sibling = |known: &&String| list.is_some() && list_of(known) == list;
        let sibling = headings.iter().rposition(is_sibling);
        headings.shift_insert(sibling.map_or(headings.len(), |last| last + 1), heading);
    }
    headings
}

/// Gives `events` for `events[2]`. The bracket of a unit, as in `crest [m]`, follows a space.
fn list_of(heading: &str) -> Option<&str> {
    let (list, _) = heading.split_once('[')?;
    (!list.ends_with(' ')).then_some(list)
}

/// Single figures are one row, so that the cases stand beneath one another.
fn row_of_figures(run: &Results, figures: Vec<Field>) -> Result<Row, Diagnostic> {
    if run.calendar.is_some() {
        return Err(entries::no_years());
    }
    let entry = Field::plain(String::new(), Finding::Record(figures, &[]));
    let mut row = row_of_entry(run, &entry);
    row[" case"] = run.case.clone().unwrap_or("as written".to_owned());
    Ok(row)
}

fn row_of_entry(run: &Results, entry: &Field) -> Row {
    // The spaces keep these two apart from fields of the same names.
    let mut row = Row::new();
    row.insert(" case".to_owned(), run.case.clone().unwrap_or_default());
    row.insert(" id".to_owned(), inert(&entry.name));

    for (field, leaf) in entry.finding.leaves() {
        if let Finding::Number(estimate, unit) = leaf {
            let endings = ["", " low", " high"];
            for (ending, cell) in endings.into_iter().zip(cells(*estimate, unit)) {
                row.insert(inert(&heading(&format!("{field}{ending}"), unit)), cell);
            }
        } else {
            row.insert(inert(&field), inert(&inline(leaf)));
        }
    }
    row
}
