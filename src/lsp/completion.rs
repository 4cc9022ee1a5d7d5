//! What could be written at a place.

use std::rc::Rc;

use serde_json::{Value as Json, json};

use super::document::Document;
use super::hover::{enclosing, locals, nature};
use crate::model::{Entry, LIBRARY, Model, Value};
use crate::reference::Topic;
use crate::syntax::{DeclarationKind, KEYWORDS, is_name_character};

/// The protocol's numbers for them.
#[derive(Clone, Copy)]
enum Kind {
    Function = 3,
    Field = 5,
    Variable = 6,
    Module = 9,
    Keyword = 14,
}

fn item(label: &str, kind: Kind, detail: Option<String>) -> Json {
    json!({"label": label, "kind": kind as u8, "detail": detail})
}

fn declared(model: &Model, entry: &Rc<Entry>) -> Option<Json> {
    let kind = if let DeclarationKind::Function(_) = entry.declaration.kind {
        Kind::Function
    } else {
        Kind::Variable
    };
    Some(item(
        &entry.declaration.name()?.text,
        kind,
        nature(model, entry),
    ))
}

fn named<'a>(entries: &'a [Rc<Entry>], name: &str) -> Option<&'a Rc<Entry>> {
    entries.iter().find(|entry| {
        entry
            .declaration
            .name()
            .is_some_and(|own| &*own.text == name)
    })
}

/// The members of what a dotted name leads to.
fn members(model: &Model, visible: &[Rc<Entry>], path: &str) -> Option<Vec<Json>> {
    let value_of = |entry: &Rc<Entry>| model.frame().peek(entry, entry.span()).ok();
    let inner = |value: Value, name: &str| match &value {
        Value::Record(record) => record.get(name),
        _ => value_of(&model.member(*value.scopes().first()?, name)?),
    };
    let mut names = path.split('.');
    let first = value_of(named(visible, names.next()?)?)?;
    Some(match names.try_fold(first, inner)? {
        Value::Record(record) => record
            .fields
            .iter()
            .map(|(name, field)| item(name, Kind::Field, Some(field.item.value.describe())))
            .collect(),
        other => model
            .members(*other.scopes().first()?)
            .iter()
            .filter_map(|entry| declared(model, entry))
            .collect(),
    })
}

/// The name before the innermost parenthesis that is still open.
fn callee(before: &str) -> Option<&str> {
    let mut depth = 0;
    let open = before.rfind(|character: char| {
        depth += i32::from(character == ')') - i32::from(character == '(');
        depth < 0
    })?;
    Some(&before[before[..open].trim_end_matches(is_name_character).len()..open])
}

pub fn complete(document: &Document, offset: usize, topics: &[Topic]) -> Option<Json> {
    let (model, before) = (
        document.model.as_ref()?,
        &document.text[..document.word_at(offset).start],
    );
    let line = before.rsplit('\n').next().unwrap_or_default().trim_start();
    if let Some(typed) = line.strip_prefix("use ") {
        return Some(
            LIBRARY
                .iter()
                .filter_map(|module| {
                    Some(item(
                        module.name.strip_prefix(typed.trim_start())?,
                        Kind::Module,
                        None,
                    ))
                })
                .collect(),
        );
    }
    let around = enclosing(document, model, offset);
    let visible = model.visible_from(around.as_deref());
    if let Some(owner) = before.strip_suffix('.') {
        return Some(
            members(
                model,
                &visible,
                &owner[owner
                    .trim_end_matches(|character| is_name_character(character) || character == '.')
                    .len()..],
            )?
            .into(),
        );
    }
    let mut items: Vec<Json> = visible
        .iter()
        .filter_map(|entry| declared(model, entry))
        .collect();
    items.extend(
        around
            .iter()
            .flat_map(|entry| locals(entry))
            .map(|local| item(&document.text[local.range()], Kind::Variable, None)),
    );
    let builtins = topics
        .iter()
        .filter(|topic| !topic.section.starts_with("std."));
    items.extend(
        builtins.map(|topic| item(&topic.name, Kind::Function, Some(topic.signature.clone()))),
    );
    items.extend(
        KEYWORDS
            .iter()
            .filter(|_| line.is_empty())
            .map(|keyword| item(keyword, Kind::Keyword, None)),
    );
    if let Some(callee) = callee(before) {
        let labels: Vec<&str> = match named(&visible, callee).map(|entry| &entry.declaration.kind) {
            Some(DeclarationKind::Function(function)) => function
                .parameters
                .iter()
                .map(|parameter| &*parameter.name.text)
                .collect(),
            _ => model
                .builtin(callee)
                .iter()
                .flat_map(|builtin| builtin.parameters)
                .map(|parameter| parameter.name)
                .collect(),
        };
        items.extend(
            labels
                .iter()
                .map(|label| item(&format!("{label}:"), Kind::Field, None)),
        );
    }
    Some(items.into())
}
