//! Finds the table among the results that `--table` names.

use super::readable::axis_in_words;
use super::{Field, Finding, Reported, Results, template};
use crate::diagnostic::{Diagnostic, quoted};
use crate::model::Series;
use crate::model::sentence::Measure;
use crate::units::{Calendar, Dimension, Unit};

/// Gives the rows of the table at a path, each as a record under its name.
pub fn of_table(run: &Results, path: &str) -> Result<Vec<Field>, Diagnostic> {
    let mut results = run.analyses.iter().chain(&run.outputs);
    let name = path.rsplit('.').next().unwrap_or(path);
    let rows_in = |reported: &Reported| {
        let finding = finding_at(reported, path)?;
        let inner = &path[reported.name.len()..];
        let is_yearly = |column: &str| {
            let field = match finding {
                Finding::Series(_) => inner.to_owned(),
                _ => format!("{inner}.{column}"),
            };
            template::wording(reported, field.trim_start_matches('.')).measure == Measure::Frequency
        };
        rows_of(name, &finding, &is_yearly)
    };
    results.find_map(rows_in).ok_or_else(|| no_table(run, path))
}

/// Gives the figures that a path, or several joined by commas, lead to.
pub fn figures(run: &Results, paths: &str) -> Option<Vec<Field>> {
    let figure = |path: &str| {
        let mut results = run.analyses.iter().chain(&run.outputs);
        let finding = results.find_map(|reported| finding_at(reported, path))?;
        matches!(finding, Finding::Number(..)).then(|| Field::plain(path.to_owned(), finding))
    };
    // The name of a section may itself hold a comma.
    match figure(paths) {
        Some(only) => Some(vec![only]),
        None => paths.split(',').map(|path| figure(path.trim())).collect(),
    }
}

fn no_table(run: &Results, path: &str) -> Diagnostic {
    let tables = table_names(run);
    let is_figure = |own: &&Reported| matches!(own.finding, Finding::Number(..));
    let outputs = run.outputs.iter().filter(is_figure).take(2);
    let outputs: Vec<&str> = outputs.map(|own| own.name.as_str()).collect();

    let mut hint = if tables.is_empty() {
        "there are none; `--format csv` alone gives a row for each figure".to_owned()
    } else {
        format!("there are {}", quoted(&tables))
    };
    if !outputs.is_empty() {
        let example = outputs.join(",");
        hint += &format!("; single figures make a row for each case, as in `--table {example}`");
    }
    Diagnostic::error(format!("`{path}` is not a table among the results")).hint(hint)
}

/// Puts the calendar year beside the time in each row.
pub fn with_years(rows: Vec<Field>, calendar: Calendar) -> Result<Vec<Field>, Diagnostic> {
    let time_in = |cell: &Field| match &cell.finding {
        Finding::Number(time, unit)
            if cell.name == axis_in_words("t") && unit.dimension == Dimension::TIME =>
        {
            Some(time.value)
        }
        _ => None,
    };
    let dated = |row: Field| {
        let mut cells = row.finding.fields().to_vec();
        let place = cells.iter().position(|cell| time_in(cell).is_some())?;
        let year = calendar.year_at(time_in(&cells[place])?);
        let year = Finding::Number(year.into(), Unit::none());
        cells.insert(place, Field::plain("calendar year".to_owned(), year));
        Some(Field::plain(row.name, record(cells)))
    };
    let rows: Option<Vec<Field>> = rows.into_iter().map(dated).collect();
    rows.ok_or_else(no_years)
}

pub fn no_years() -> Diagnostic {
    Diagnostic::error("this table does not run over time, so it has no calendar years")
        .hint("leave out --start-year, or name a series such as `life.annual`")
}

fn table_names(run: &Results) -> Vec<String> {
    let mut names = Vec::new();
    for reported in run.analyses.iter().chain(&run.outputs) {
        names.extend(
            rows_of(&reported.name, &reported.finding, &|_| false).map(|_| reported.name.clone()),
        );
        for field in reported.finding.fields() {
            names.extend(
                rows_of(&field.name, &field.finding, &|_| false)
                    .map(|_| format!("{}.{}", reported.name, field.name)),
            );
        }
    }
    names
}

fn record(fields: Vec<Field>) -> Finding {
    Finding::Record(fields, &[])
}

fn row_of_figure(figure: Field) -> Field {
    let value = Field::plain("value".to_owned(), figure.finding);
    Field::plain(figure.name, record(vec![value]))
}

fn numbered(items: impl Iterator<Item = Finding>) -> Vec<Field> {
    let row = |(item, number): (Finding, usize)| Field::plain(number.to_string(), item);
    items.zip(1..).map(row).collect()
}

/// Says whether the series of this name is a yearly probability, which has a reliability index.
type IsYearly<'a> = &'a dyn Fn(&str) -> bool;

/// A table is a series, a result with series in it, or a list or record of records or of numbers.
fn rows_of(name: &str, finding: &Finding, is_yearly: IsYearly) -> Option<Vec<Field>> {
    let entries = match finding {
        Finding::Series(series) => return points_of(&[(name, series)], is_yearly),
        Finding::Record(fields, _) => fields.clone(),
        Finding::List(items) => numbered(items.iter().cloned()),
        _ => return None,
    };
    entries.first()?;
    if entries.iter().all(|own| !own.finding.fields().is_empty()) {
        return Some(entries);
    }
    if entries
        .iter()
        .all(|own| matches!(own.finding, Finding::Number(..)))
    {
        return Some(entries.into_iter().map(row_of_figure).collect());
    }

    let mut columns: Vec<(&str, &Series)> = Vec::new();
    for field in &entries {
        if let Finding::Series(series) = &field.finding
            && columns
                .first()
                .is_none_or(|(_, first)| first.axes == series.axes)
        {
            columns.push((&field.name, series));
        }
    }
    points_of(&columns, is_yearly)
}

/// Gives a row for each point of some series that have the same axes.
fn points_of(columns: &[(&str, &Series)], is_yearly: IsYearly) -> Option<Vec<Field>> {
    let (_, first) = columns.first()?;
    let row = |place: usize| {
        let mut cells = Vec::new();
        for (axis, at) in first.axes.iter().zip(first.coordinates(place)) {
            let name = axis_in_words(&axis.name).to_owned();
            cells.push(Field::plain(
                name,
                Finding::Number(at.into(), axis.unit.clone()),
            ));
        }
        for (name, series) in columns {
            let figure = Finding::Number(series.values.as_ref()?[place], series.unit.clone());
            let is_taken = cells.iter().any(|own| own.name == *name);
            let ending = if is_taken { " value" } else { "" };
            cells.push(Field::plain(format!("{name}{ending}"), figure));
        }
        for (name, series) in columns.iter().filter(|(name, _)| is_yearly(name)) {
            let index = series.values.as_ref()?[place].reliability_index();
            let index = Finding::Number(index, Unit::none());
            cells.push(Field::plain(format!("{name} beta"), index));
        }
        Some(record(cells))
    };
    let rows: Vec<Finding> = (0..first.values.as_ref()?.len())
        .map(row)
        .collect::<Option<_>>()?;
    Some(numbered(rows.into_iter()))
}

fn finding_at(reported: &Reported, path: &str) -> Option<Finding> {
    let whole = || reported.for_programs().with_named_axes();
    if path == reported.name {
        return Some(whole());
    }
    let fields = path.strip_prefix(&reported.name)?.strip_prefix('.')?;
    let whole = whole();
    let mut found = &whole;
    for field in fields.split('.') {
        found = found.field(field)?;
    }
    Some(found.clone())
}
