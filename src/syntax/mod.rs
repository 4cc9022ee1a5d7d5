//! From text to a syntax tree that keeps spans and comments.

mod declarations;
mod errors;
mod expressions;
mod format;
mod nesting;
mod parse;
mod tree;

pub use errors::{KEYWORDS, RESERVED};
pub use expressions::plain_unit;
pub use format::{Lines, format};
pub use parse::{parse_expression, parse_file};
pub use tree::*;

/// Whether a character can follow the first in a name.
pub fn is_name_character(character: char) -> bool {
    pest::unicode::XID_CONTINUE(character) && character != '·'
}

/// Text as a scenario would write it.
pub fn string_literal(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace(char::is_control, " ")
    )
}
