//! The inputs and formulas that have no source, or whose source admits a guess.

use indexmap::IndexMap;
use maud::{Markup, html};

use super::markup::prose;
use super::names::{LONGEST_VALUE, Names};
use crate::output::template::{listed, quoted, with_rest_counted};
use crate::review::register::{Assumption, Kind, Register};

/// The words by which a source says that a figure is a guess, or has not been checked.
const ASSUMED: [&str; 4] = ["assumed", "synthetic", "inferred", "unconfirmed"];
/// The sources after these are folded away.
const MOST_SOURCES: usize = 6;
const MOST_NAMES: usize = 20;

fn is_assumed(row: &Assumption) -> bool {
    let source = row.source.as_deref().unwrap_or_default().to_lowercase();
    ASSUMED.iter().any(|word| source.contains(word))
}

fn names_of(rows: &[&Assumption]) -> String {
    let with_value = |row: &&Assumption| {
        let is_short = row.kind == Kind::Input && row.value.len() <= LONGEST_VALUE;
        let value = is_short.then(|| format!(" ({})", row.value.replace('`', "'")));
        quoted(&row.name) + &value.unwrap_or_default()
    };
    let names = rows.iter().map(with_value).collect();
    listed(&with_rest_counted(names, MOST_NAMES))
}

/// Gives items for a list of doubts.
pub fn guesses(register: &Register, names: &Names) -> Markup {
    let all = register.assumptions.iter();
    let (inputs, mut others): (Vec<_>, Vec<_>) = all.partition(|row| row.kind == Kind::Input);
    let unsourced: Vec<&Assumption> = register.unsourced().collect();
    let assumed: Vec<&Assumption> = (inputs.iter().copied())
        .filter(|row| is_assumed(row))
        .collect();
    // A default has the source of its function, which is listed itself.
    others.retain(|row| row.kind != Kind::Default && is_assumed(row));
    html! {
        @if !unsourced.is_empty() {
            li {
                "Inputs with no source (" (unsourced.len()) " of " (inputs.len()) "): "
                (prose(&names_of(&unsourced))) "."
            }
        }
        @if !assumed.is_empty() {
            li {
                "Inputs that are assumed, inferred or unconfirmed, wholly or in part ("
                (assumed.len()) " of " (inputs.len()) "):" (by_source(&assumed, names))
            }
        }
        @if !others.is_empty() {
            li { "Formulas and other statements that hold an assumption:" (by_source(&others, names)) }
        }
    }
}

/// Quotes each source once, after all that rests on it.
fn by_source(rows: &[&Assumption], names: &Names) -> Markup {
    let mut groups = IndexMap::<&str, Vec<&Assumption>>::new();
    for row in rows {
        let source = row.source.as_deref().unwrap_or_default();
        groups.entry(source).or_default().push(row);
    }
    let line = |(source, rows): (&&str, &Vec<&Assumption>)| {
        let meaning = match rows[..] {
            [only] => names.meaning(&only.name),
            _ => None,
        };
        html! {
            p.guess {
                (prose(&names_of(rows))) ". "
                @if let Some(meaning) = meaning {
                    (prose(&meaning)) @if meaning.ends_with(['.', '?', '!']) { " " } @else { ". " }
                }
                span.note { "Source: " (source) }
            }
        }
    };
    html! {
        @for group in groups.iter().take(MOST_SOURCES) { (line(group)) }
        @if groups.len() > MOST_SOURCES {
            details {
                summary { "The others" }
                @for group in groups.iter().skip(MOST_SOURCES) { (line(group)) }
            }
        }
    }
}
