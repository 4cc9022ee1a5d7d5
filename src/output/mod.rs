//! A run's results as plain data, and their forms as text, JSON, CSV and DOT.

mod chart;
mod contents;
pub mod csv;
pub mod dot;
mod finding;
pub mod json;
mod layout;
pub mod markdown;
mod results;
pub mod text;

pub use finding::{Field, Finding};
pub use layout::{Room, Table, digits, heading, inline, is_tabular, tables};
pub use results::{Expectation, Reported, Results, Standing};

/// Text that stays text in XML and HTML, in an element or a quoted attribute.
pub fn escape_markup(text: &str) -> String {
    let printable = crate::diagnostic::printable(text).replace(['\u{fffe}', '\u{ffff}'], "?");
    printable
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}
