//! The HTML of a table, and of the answer at the head of the page.

use maud::{Markup, html};

use crate::diagnostic::Diagnostic;
use crate::model::SeriesKind;
use crate::output::{Expectation, Finding, Reported, Results, Standing, Table};
use crate::output::{inline, is_tabular, text};
use crate::review::audit::NO_SOURCE;

/// A cell of more bytes than this may be wrapped.
const LONG_CELL: usize = 34;
/// The headlines of analyses fill the row of cards up to this many.
const CARDS_IN_A_ROW: usize = 4;

/// One figure at the head of the page.
struct Card {
    name: String,
    value: String,
}

pub fn table(table: &Table) -> Markup {
    html! {
        div.scroll {
            table {
                @if let Some(caption) = &table.caption { caption { (caption) } }
                @if !table.header.is_empty() {
                    thead { tr { @for cell in &table.header { th scope="col" { (cell) } } } }
                }
                tbody {
                    @for row in &table.rows {
                        tr {
                            @for cell in row {
                                td.fails[cell == NO_SOURCE].long[cell.len() > LONG_CELL] { (cell) }
                            }
                        }
                    }
                }
            }
        }
        @if let Some(note) = &table.note { p.note { (note) } }
    }
}

/// Shows the leading figures, the expectations and the warnings.
pub fn answer(runs: &[Results]) -> Markup {
    let cards = cards(&runs[0]);
    html! {
        @if !cards.is_empty() {
            h2 { "Answer" }
            dl.cards { @for card in &cards { div { dt { (card.name) } dd { (card.value) } } } }
        }
        @if runs.iter().any(text::is_sampled) {
            p.note { (text::INTERVAL_NOTE) " Seed " (runs[0].seed) "." }
        }
        @if runs.iter().any(|run| !run.expectations.is_empty()) { (expectations(runs)) }
        (warnings(runs))
    }
}

/// Gives every single output, and then the headlines that no output already shows.
fn cards(run: &Results) -> Vec<Card> {
    let mut cards = Vec::new();
    for output in run.outputs.iter().filter(|own| !is_tabular(&own.finding)) {
        cards.push(Card {
            name: output.name.clone(),
            value: inline(&output.finding),
        });
    }

    let mut headlines: Vec<Card> = run.analyses.iter().filter_map(headline).collect();
    headlines.retain(|headline| cards.iter().all(|card| card.value != headline.value));
    headlines.truncate(CARDS_IN_A_ROW.saturating_sub(cards.len()));
    cards.extend(headlines);
    cards
}

/// A series is shown at its last point, unless it is a fragility curve, whose end says nothing.
fn headline(reported: &Reported) -> Option<Card> {
    let field = reported.finding.headline()?;
    let name = format!("{}.{}", reported.name, field.name);
    match &field.finding {
        Finding::Series(series)
            if series.axes.len() == 1 && series.kind != SeriesKind::Fragility =>
        {
            let axis = &series.axes[0];
            let end = axis.unit.show(*axis.points.last()?);
            let last = Finding::Number(*series.values.as_ref()?.last()?, series.unit.clone());
            Some(Card {
                name: format!("{name}({end})"),
                value: inline(&last),
            })
        }
        number @ Finding::Number(..) => Some(Card {
            name,
            value: inline(number),
        }),
        _ => None,
    }
}

/// Lists all the expectations of the first run, and those of the others that do not hold.
fn expectations(runs: &[Results]) -> Markup {
    html! {
        h2 { "Expectations" }
        ul.checks {
            @for each in &runs[0].expectations { (expectation(each, None)) }
            @for run in &runs[1..] {
                @for each in &run.expectations {
                    @if each.standing() != Standing::Holds {
                        (expectation(each, Some(text::case_name(run))))
                    }
                }
            }
        }
    }
}

fn expectation(expectation: &Expectation, case: Option<String>) -> Markup {
    let standing = expectation.standing().word();
    html! {
        li {
            b class=(standing.to_lowercase()) { (standing) } " "
            @if let Some(case) = case { (case) ": " }
            code { (expectation.claim) } " "
            span.note { (text::evidence(expectation)) }
        }
    }
}

/// Lists each warning once, however many runs gave it.
fn warnings(runs: &[Results]) -> Markup {
    let mut warnings: Vec<&Diagnostic> = Vec::new();
    for warning in runs.iter().flat_map(|run| &run.warnings) {
        if warnings.iter().all(|own| own.message != warning.message) {
            warnings.push(warning);
        }
    }
    html! {
        @if !warnings.is_empty() {
            h2 { "Warnings" }
            ul.warnings {
                @for warning in warnings {
                    li {
                        (warning.message)
                        @if let Some(hint) = &warning.hint { br; span.note { (hint) } }
                    }
                }
            }
        }
    }
}
