//! The HTML of a table and of a sentence.

use maud::{Markup, html};

use crate::output::{Expectation, Table};
use crate::review::audit::NO_SOURCE;

/// A cell of more bytes than this may be wrapped.
const LONG_CELL: usize = 34;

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
                        tr { @for text in row { (cell(text)) } }
                    }
                }
            }
        }
        @if let Some(note) = &table.note { p.note { (note) } }
    }
}

/// Any later line of a cell is a remark on the first.
fn cell(text: &str) -> Markup {
    let (first, remark) = text.split_once('\n').unwrap_or((text, ""));
    html! {
        td.fails[text == NO_SOURCE].long[first.len() > LONG_CELL] {
            (first)
            @for line in remark.lines() { div.note { (line) } }
        }
    }
}

/// Shows what stands between backticks as a name from the scenario.
pub fn prose(text: &str) -> Markup {
    // A figure is not to be parted from its interval, or from its name, at the end of a line.
    let text = text
        .replace(" ± ", "\u{a0}±\u{a0}")
        .replace("β = ", "β\u{a0}=\u{a0}")
        .replace(" yr", "\u{a0}yr");
    html! {
        @for (place, piece) in text.split('`').enumerate() {
            @if place % 2 == 1 { code { (piece) } } @else { (unbroken(piece)) }
        }
    }
}

/// Shows a comment, in which an empty line starts a new paragraph.
pub fn paragraphs(comment: &str) -> Markup {
    html! { @for text in comment.split("\n\n") { p { (prose(text)) } } }
}

/// Gives the comment and the source of an `expect`, which say why it is there.
pub fn grounds(expectation: &Expectation) -> Markup {
    html! {
        @if let Some(comment) = &expectation.documentation { div.note { (prose(comment)) } }
        @if let Some(source) = &expectation.source { div.note { "Source: " (source) } }
    }
}

/// Keeps a line from breaking at the minus sign of a figure such as 3e-4.
fn unbroken(text: &str) -> Markup {
    html! {
        @for word in text.split_inclusive(' ') {
            @if has_negative_exponent(word) {
                span.figure { (word.trim_end_matches(' ')) } @if word.ends_with(' ') { " " }
            } @else { (word) }
        }
    }
}

fn has_negative_exponent(word: &str) -> bool {
    word.split("e-")
        .skip(1)
        .any(|rest| rest.starts_with(|first: char| first.is_ascii_digit()))
}

/// A place that the list of contents can lead to.
pub fn anchor(name: &str) -> Markup {
    html! { span id=(name) {} }
}
