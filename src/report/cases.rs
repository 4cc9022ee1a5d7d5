//! The tables that set a scenario's cases side by side.

use maud::{Markup, html};

use super::key_figures::{cells, label, single_outputs};
use super::markup::{prose, table};
use crate::model::Model;
use crate::model::sentence::Purpose;
use crate::output::account::Account;
use crate::output::{Reported, Results, Table, text};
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
fn outputs(runs: &[Results]) -> Option<Table> {
    let mut table = Table::default();
    table.header.push("result".to_owned());
    table.header.extend(runs.iter().map(text::case_name));
    for output in single_outputs(&runs[0]) {
        let same: Vec<Option<&Reported>> = runs
            .iter()
            .map(|run| run.outputs.iter().find(|own| own.name == output.name))
            .collect();
        table
            .rows
            .push([vec![label(output).replace('`', "")], cells(&same)].concat());
    }
    (!table.rows.is_empty()).then_some(table)
}

/// Gives the outputs of every case, or else what its first analysis says.
pub fn answers(runs: &[Results]) -> Markup {
    let answer = |run: &Results| Account::of(run.analyses.first()?).paragraph(&[Purpose::Answer]);
    html! {
        h3 { a href="#cases" { "In the other cases" } }
        @if let Some(outputs) = outputs(runs) {
            (table(&outputs))
        } @else {
            @for run in &runs[1..] {
                @if let Some(text) = answer(run) {
                    p { b { "In " (text::case_name(run)) ". " } (prose(&text)) }
                }
            }
        }
    }
}
