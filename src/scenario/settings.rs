//! Reads `--set` and `--params` into assignments.

use std::ops::Range;
use std::rc::Rc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::model::{Model, Value};
use crate::syntax::{Assignment, Expression, ExpressionKind, Name, Path, parse_expression};

#[derive(Clone)]
pub enum Setting {
    /// One `name=value`.
    Line(String),
    /// A file of settings, which only the command reads.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    Toml { name: String, text: String },
}

struct Reader<'a> {
    /// Says which targets hold text, whose values need no quotes.
    base: &'a Model,
    assignments: Vec<Assignment>,
    errors: Vec<Diagnostic>,
}

pub fn read(settings: &[Setting], base: &Model) -> Result<Vec<Assignment>, Vec<Diagnostic>> {
    let mut reader = Reader {
        base,
        assignments: Vec::new(),
        errors: Vec::new(),
    };
    for setting in settings {
        match setting {
            Setting::Line(line) => reader.line(line),
            Setting::Toml { name, text } if DeTable::parse(text).is_ok() => reader.toml(name, text),
            Setting::Toml { name, text } => reader.toml(name, &without_typography(text)),
        }
    }
    if reader.errors.is_empty() {
        Ok(reader.assignments)
    } else {
        Err(reader.errors)
    }
}

impl Reader<'_> {
    fn line(&mut self, line: &str) {
        let file = self.base.files.sources.borrow_mut().add("--set", line);
        let parts = line.split_once('=');
        let Some((name, value)) = parts.filter(|(name, _)| !name.trim().is_empty()) else {
            let hint = if line.contains('~') {
                "write `=` for a distribution too: --set 'crest=normal(6 m, 0.1 m)'"
            } else {
                "quote it where it has a space: --set 'sea_rise=5.6 mm/yr'"
            };
            let error = Diagnostic::error("a setting is written `name=value`")
                .at(Span::new(file, 0, line.len()))
                .hint(hint);
            self.errors.push(error);
            return;
        };

        let offset = name.len() + 1;
        let is_quoted = value.trim_start().starts_with(['"', '“']);
        let literal = (!is_quoted).then(|| Expression {
            kind: ExpressionKind::Text(value.trim().into()),
            span: Span::new(file, offset, line.len()),
        });
        let place = Span::new(file, 0, name.len());
        self.assign(name.trim(), place, value, offset, literal);
    }

    fn toml(&mut self, name: &str, text: &str) {
        let file = self.base.files.sources.borrow_mut().add(name, text);
        match DeTable::parse(text) {
            Ok(table) => self.table(table.get_ref(), "", file, text),
            Err(error) => {
                let bytes = error.span().unwrap_or(0..0);
                let hint = toml_hint(text, bytes.start);
                let message = format!("this is not valid TOML: {}", error.message());
                self.errors.push(
                    Diagnostic::error(message)
                        .at(span_of(file, bytes))
                        .hint(hint),
                );
            }
        }
    }

    fn table(&mut self, table: &DeTable, prefix: &str, file: FileId, text: &str) {
        for (key, value) in table {
            let name = format!("{prefix}{}", key.get_ref());
            if let DeValue::Table(inner) = value.get_ref() {
                self.table(inner, &format!("{name}."), file, text);
            } else if has_date(value.get_ref()) {
                let error = Diagnostic::error("a parameter cannot be a date or a time of day")
                    .at(span_of(file, value.span()))
                    .hint("give the time from the start, in quotes with its unit: \"12 yr\"");
                self.errors.push(error);
            } else {
                // Without their quotes, TOML's strings and arrays read as expressions.
                let unquoted = text[value.span()].replace(['"', '\''], " ");
                let place = span_of(file, key.span());
                let literal = as_texts(value, file);
                self.assign(&name, place, &unquoted, value.span().start, literal);
            }
        }
    }

    /// `value` stands at `offset` in the target's file. `literal` is its meaning for a target that
    /// holds text.
    fn assign(
        &mut self,
        name: &str,
        span: Span,
        value: &str,
        offset: usize,
        literal: Option<Expression>,
    ) {
        let names = name.split('.').map(|part| Name {
            text: part.into(),
            span,
        });
        let target = Path {
            names: names.collect(),
            span,
        };

        let expression = match literal {
            Some(literal) if self.holds_the_like(&target, &literal) => Some(literal),
            _ => parse_expression(value, span.file, offset, &mut self.errors),
        };
        if let Some(expression) = expression {
            self.assignments.push(Assignment {
                target,
                value: Rc::new(expression),
                source: None,
            });
        }
    }

    fn holds_the_like(&self, target: &Path, texts: &Expression) -> bool {
        let frame = self.base.frame();
        let held = frame
            .entry_at(target)
            .and_then(|entry| frame.peek(&entry, target.span));
        held.is_ok_and(|held| is_like(texts, &held))
    }
}

fn span_of(file: FileId, bytes: Range<usize>) -> Span {
    Span::new(file, bytes.start, bytes.end)
}

/// Takes out the quotes, spaces and minus signs that a word processor puts in.
fn without_typography(text: &str) -> String {
    text.replace(['“', '”', '„'], "\"")
        .replace(['\u{a0}', '\u{202f}'], " ")
        .replace('−', "-")
}

/// Gives advice on the line that holds a fault.
fn toml_hint(text: &str, fault: usize) -> &'static str {
    let before = text[..fault].rsplit('\n').next().unwrap_or_default();
    let after = text[fault..].lines().next().unwrap_or_default();
    let line = format!("{before}{after}");
    let is_decimal_comma = |three: &[u8]| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']);
    if line.as_bytes().windows(3).any(is_decimal_comma) {
        "a decimal comma is written as a point, and a value with a unit goes in quotes: \
        crest = \"7.8 m\""
    } else {
        "give each name once, and put a value with a unit in quotes: sea_rise = \"5.6 mm/yr\""
    }
}

fn has_date(value: &DeValue) -> bool {
    value.is_datetime()
        || value
            .as_array()
            .is_some_and(|items| items.iter().any(|item| has_date(item.get_ref())))
}

/// A string as a text, or an array of them as a list of texts.
fn as_texts(value: &Spanned<DeValue>, file: FileId) -> Option<Expression> {
    let kind = match value.get_ref() {
        DeValue::Array(items) => ExpressionKind::List(
            items
                .iter()
                .map(|item| as_texts(item, file))
                .collect::<Option<_>>()?,
        ),
        other => ExpressionKind::Text(other.as_str()?.into()),
    };
    Some(Expression {
        kind,
        span: span_of(file, value.span()),
    })
}

fn is_like(texts: &Expression, held: &Value) -> bool {
    match (&texts.kind, held) {
        (ExpressionKind::List(texts), Value::List(items)) => texts
            .first()
            .zip(items.first())
            .is_some_and(|(text, item)| is_like(text, &item.value)),
        (ExpressionKind::Text(_), Value::Text(_)) => true,
        _ => false,
    }
}
