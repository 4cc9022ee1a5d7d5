//! The tables that set a scenario's cases side by side.

use super::key_figures::{cell, label, single_outputs};
use crate::model::Model;
use crate::output::{Results, Table, text};
use crate::syntax::DeclarationKind;

/// Says what each case changes.
pub fn changes(model: &Model) -> Table {
    let sources = model.files.sources.borrow();
    let mut rows = Vec::new();
    for declaration in &model.files.main().tree.declarations {
        if let DeclarationKind::Case(case) = &declaration.kind {
            let mut changes: Vec<String> = declaration.documentation.iter().cloned().collect();
            for assignment in &case.assignments {
                let value = sources.one_line(assignment.value.span);
                changes.push(format!("{} = {value}", assignment.target.text()));
            }
            rows.push(vec![case.name.text.to_string(), changes.join("; ")]);
        }
    }
    Table {
        header: vec!["case".to_owned(), "what it changes".to_owned()],
        ..Table::of_rows(rows)
    }
}

/// Gives a row for each output that is one figure, and a column for each run.
pub fn outputs(runs: &[Results]) -> Option<Table> {
    let mut table = Table::default();
    table.header.push("result".to_owned());
    table.header.extend(runs.iter().map(text::case_name));
    for output in single_outputs(&runs[0]) {
        let mut row = vec![label(output).replace('`', "")];
        for run in runs {
            let same = run.outputs.iter().find(|own| own.name == output.name);
            row.push(same.map_or(String::new(), cell));
        }
        table.rows.push(row);
    }
    (!table.rows.is_empty()).then_some(table)
}
