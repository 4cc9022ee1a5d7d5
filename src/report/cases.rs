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
            let mut changes: Vec<String> = Vec::new();
            for assignment in &case.assignments {
                let value = sources.one_line(assignment.value.span);
                changes.push(format!("{} = {value}", assignment.target.text()));
            }
            let mut cell = changes.join("; ");
            if let Some(comment) = &declaration.documentation {
                // A cell shows its second line as a remark.
                cell += &format!("\n{comment}");
            }
            rows.push(vec![case.name.text.to_string(), cell]);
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

fn comment_on(model: &Model, run: &Results) -> Option<String> {
    let mut declarations = model.files.main().tree.declarations.iter();
    let declaration = declarations.find(|own| {
        matches!(&own.kind, DeclarationKind::Case(case) if Some(&*case.name.text) == run.case.as_deref())
    })?;
    declaration.documentation.clone()
}

/// Gives the outputs of every case, or else what its first analysis says. A case's comment and its
/// leading way of failing follow, since they explain its figures.
pub fn answers(runs: &[Results], model: &Model) -> Markup {
    let says = |run: &Results, purpose| Account::of(run.analyses.first()?).paragraph(&[purpose]);
    let outputs = outputs(runs);
    let sentences = |run: &Results| {
        let answer = says(run, Purpose::Answer).filter(|_| outputs.is_none());
        let parts = says(run, Purpose::Parts);
        let all = [answer, parts, comment_on(model, run)];
        all.into_iter().flatten().collect::<Vec<String>>().join(" ")
    };
    html! {
        h3 { a href="#cases" { "In the other cases" } }
        @if let Some(outputs) = &outputs { (table(outputs)) }
        @for run in &runs[1..] {
            @let sentences = sentences(run);
            @if !sentences.is_empty() {
                p.note[outputs.is_some()] { b { "In " (text::case_name(run)) ". " } (prose(&sentences)) }
            }
        }
    }
}
