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
    /// `name=value`.
    Line(String),
    Toml {
        name: String,
        text: String,
    },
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
            Setting::Toml { name, text } => reader.toml(
                name,
                &text
                    .replace(['“', '”', '„'], "\"")
                    .replace(['\u{a0}', '\u{202f}'], " ")
                    .replace('−', "-"),
            ),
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
        match line
            .split_once('=')
            .filter(|(name, _)| !name.trim().is_empty())
        {
            Some((name, value)) => {
                let span = Span::new(file, name.len() + 1, line.len());
                let literal = (!value.trim_start().starts_with(['"', '“'])).then(|| Expression {
                    kind: ExpressionKind::Text(value.trim().into()),
                    span,
                });
                self.assign(
                    name.trim(),
                    Span::new(file, 0, name.len()),
                    value,
                    name.len() + 1,
                    literal,
                );
            }
            None => {
                let error = Diagnostic::error("a setting is written `name=value`").at(Span::new(
                    file,
                    0,
                    line.len(),
                ));
                self.errors
                    .push(error.hint("quote it where it has a space: --set 'sea_rise=5.6 mm/yr'"));
            }
        }
    }

    fn toml(&mut self, name: &str, text: &str) {
        let file = self.base.files.sources.borrow_mut().add(name, text);
        match DeTable::parse(text) {
            Ok(table) => self.table(table.get_ref(), "", file, text),
            Err(error) => {
                let Range { start, end } = error.span().unwrap_or(0..0);
                let line = text[..start]
                    .rsplit('\n')
                    .next()
                    .unwrap_or_default()
                    .to_owned()
                    + text[start..].lines().next().unwrap_or_default();
                let has_decimal_comma = line.as_bytes().windows(3).any(|three| {
                    three[1] == b',' && three[0].is_ascii_digit() && three[2].is_ascii_digit()
                });
                let hint = match has_decimal_comma {
                    true => {
                        "a decimal comma is written as a point, and a value with a unit goes in quotes: crest = \"7.8 m\""
                    }
                    false => {
                        "give each name once, and put a value with a unit in quotes: sea_rise = \"5.6 mm/yr\""
                    }
                };
                self.errors.push(
                    Diagnostic::error(format!("this is not valid TOML: {}", error.message()))
                        .at(Span::new(file, start, end))
                        .hint(hint),
                );
            }
        }
    }

    fn table(&mut self, table: &DeTable, prefix: &str, file: FileId, text: &str) {
        for (key, value) in table {
            let (name, place) = (
                format!("{prefix}{}", key.get_ref()),
                Span::new(file, key.span().start, key.span().end),
            );
            match value.get_ref() {
                DeValue::Table(inner) => self.table(inner, &format!("{name}."), file, text),
                _ if has_date(value.get_ref()) => self.errors.push(
                    Diagnostic::error("a parameter cannot be a date or a time of day")
                        .at(Span::new(file, value.span().start, value.span().end))
                        .hint("give the time from the start, in quotes with its unit: \"12 yr\""),
                ),
                // Without their quotes, TOML's strings and arrays read as expressions in the same place.
                _ => self.assign(
                    &name,
                    place,
                    &text[value.span()].replace(['"', '\''], " "),
                    value.span().start,
                    as_texts(value, file),
                ),
            }
        }
    }

    /// `value` stands at `offset` in the target's file. `literal` is its meaning for a target that holds text.
    fn assign(
        &mut self,
        name: &str,
        span: Span,
        value: &str,
        offset: usize,
        literal: Option<Expression>,
    ) {
        let target = Path {
            names: name
                .split('.')
                .map(|part| Name {
                    text: part.into(),
                    span,
                })
                .collect(),
            span,
        };
        let frame = self.base.frame();
        let held = || {
            frame
                .entry_at(&target)
                .and_then(|entry| frame.peek(&entry, span))
        };
        let expression = literal
            .filter(|literal| held().is_ok_and(|held| is_like(literal, &held)))
            .or_else(|| {
                parse_expression(&(" ".repeat(offset) + value), span.file, &mut self.errors)
            });
        self.assignments.extend(expression.map(|value| Assignment {
            target,
            value: Rc::new(value),
            source: None,
        }));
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
        span: Span::new(file, value.span().start, value.span().end),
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
