//! Refuses text nested too deeply to parse, before the recursive parser sees it.

use crate::diagnostic::{Diagnostic, FileId, Span};

/// This is far more than a person writes, and little enough for the parser's stack.
pub const DEEPEST_NESTING: usize = 200;

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!(
        "this is nested more than {DEEPEST_NESTING} levels deep"
    ))
    .at(span)
    .hint("give the inner parts names with `let`")
}

/// A bracket or a word outside strings and comments.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub start: usize,
    pub text: &'a str,
}

pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    let mut start = 0;
    std::iter::from_fn(move || {
        loop {
            let rest = &text[start..];
            let first = rest.chars().next()?;
            let length = match first {
                '#' => rest.find('\n').unwrap_or(rest.len()),
                '"' | '“' | '„' => string_length(rest, first),
                _ if is_letter(first) => rest
                    .find(|character| !is_letter(character))
                    .unwrap_or(rest.len()),
                _ => first.len_utf8(),
            };
            start += length;
            if is_letter(first) || "()[]{}".contains(first) {
                return Some(Token {
                    start: start - length,
                    text: &rest[..length],
                });
            }
        }
    })
}

/// The length in bytes of the string that starts the text. An unclosed string is only its quote, as
/// it is to the grammar.
fn string_length(text: &str, quote: char) -> usize {
    let mut characters = text
        .char_indices()
        .skip(1)
        .take_while(|(_, character)| *character != '\n');
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => return at + 1,
            '”' | '“' if quote != '"' => return at + character.len_utf8(),
            '\\' if quote == '"' => {
                characters.next();
            }
            _ => {}
        }
    }
    quote.len_utf8()
}

/// Refuses text whose brackets and `if`s are nested too deeply.
pub fn check(text: &str, file: FileId) -> Result<(), Diagnostic> {
    let mut open: Vec<&str> = Vec::new();
    for token in tokens(text) {
        let is_field = text[..token.start].ends_with('.');
        match (token.text, open.last().copied()) {
            ("if", _) if !is_field => open.push("if"),
            ("else", Some("if")) if !is_field => {
                open.pop();
            }
            ("(" | "[" | "{", _) => open.push(token.text),
            (")" | "]" | "}", _) => {
                let opener = match token.text {
                    ")" => "(",
                    "]" => "[",
                    _ => "{",
                };
                if let Some(place) = open.iter().rposition(|text| *text == opener) {
                    open.truncate(place);
                }
            }
            _ => {}
        }

        if open.len() > DEEPEST_NESTING {
            let span = Span::new(file, token.start, token.start + token.text.len());
            return Err(too_deep(span));
        }
    }
    Ok(())
}
