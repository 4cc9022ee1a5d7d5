//! Finds the table among the results that `--table` names.

use super::{Field, Finding, Reported, Results};
use crate::diagnostic::Diagnostic;

/// Gives the entries of a list of records, or of a record of them.
pub fn of_table(run: &Results, path: &str) -> Result<Vec<Field>, Diagnostic> {
    let entries = entries_at(run, path);
    if entries.is_empty() || entries.iter().any(|own| own.finding.fields().is_empty()) {
        let message = format!("`{path}` is not a table among the results");
        let hint = "name one such as a portfolio's `NAME.sections` or a schedule's `NAME.front`";
        return Err(Diagnostic::error(message).hint(hint));
    }
    Ok(entries)
}

/// Gives the fields of the record at a path, or the numbered items of the list there.
fn entries_at(run: &Results, path: &str) -> Vec<Field> {
    let mut results = run.analyses.iter().chain(&run.outputs);
    match results.find_map(|reported| finding_at(reported, path)) {
        Some(Finding::Record(fields, _)) => fields,
        Some(Finding::List(items)) => items
            .into_iter()
            .enumerate()
            .map(|(index, item)| Field::plain((index + 1).to_string(), item))
            .collect(),
        _ => Vec::new(),
    }
}

fn finding_at(reported: &Reported, path: &str) -> Option<Finding> {
    if path == reported.name {
        return Some(reported.for_programs());
    }
    let fields = path.strip_prefix(&reported.name)?.strip_prefix('.')?;
    let whole = reported.for_programs();
    let mut found = &whole;
    for field in fields.split('.') {
        found = found.field(field)?;
    }
    Some(found.clone())
}
