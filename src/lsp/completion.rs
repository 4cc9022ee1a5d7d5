//! What could be written at a place.

use std::rc::Rc;

use lsp_types::{CompletionItem, CompletionItemKind as Kind};

use super::document::Document;
use super::hover::{enclosing, locals, nature};
use crate::model::{Entry, LIBRARY, Model, Value};
use crate::reference::Topic;
use crate::syntax::{DeclarationKind, KEYWORDS, is_name_character};

fn item(label: &str, kind: Kind, detail: Option<String>) -> CompletionItem {
    CompletionItem {
        label: label.to_owned(),
        kind: Some(kind),
        detail,
        ..Default::default()
    }
}

fn declared(model: &Model, entry: &Rc<Entry>) -> Option<CompletionItem> {
    let name = entry.declaration.name()?;
    let kind = match entry.declaration.kind {
        DeclarationKind::Function(_) => Kind::FUNCTION,
        _ => Kind::VARIABLE,
    };
    Some(item(&name.text, kind, nature(model, entry)))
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
fn members(model: &Model, visible: &[Rc<Entry>], path: &str) -> Option<Vec<CompletionItem>> {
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
            .map(|(name, field)| item(name, Kind::FIELD, Some(field.item.value.describe())))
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
        match character {
            ')' => depth += 1,
            '(' => depth -= 1,
            _ => {}
        }
        depth < 0
    })?;
    let start = before[..open].trim_end_matches(is_name_character).len();
    Some(&before[start..open])
}

pub fn complete(
    document: &Document,
    offset: usize,
    topics: &[Topic],
) -> Option<Vec<CompletionItem>> {
    let model = document.model.as_ref()?;
    let before = &document.text[..document.word_at(offset).start];
    let line = before.rsplit('\n').next().unwrap_or_default().trim_start();
    if let Some(typed) = line.strip_prefix("use ") {
        return Some(library_modules(typed.trim_start()));
    }

    let around = enclosing(document, model, offset);
    let visible = model.visible_from(around.as_deref());
    if let Some(owner) = before.strip_suffix('.') {
        let is_in_path = |character| is_name_character(character) || character == '.';
        let start = owner.trim_end_matches(is_in_path).len();
        return members(model, &visible, &owner[start..]);
    }

    let mut items: Vec<CompletionItem> = visible
        .iter()
        .filter_map(|entry| declared(model, entry))
        .collect();
    if let Some(entry) = &around {
        for local in locals(entry) {
            items.push(item(&document.text[local.range()], Kind::VARIABLE, None));
        }
    }
    for topic in topics {
        if !topic.section.starts_with("std.") {
            let signature = Some(topic.signature.clone());
            items.push(item(&topic.name, Kind::FUNCTION, signature));
        }
    }
    if line.is_empty() {
        items.extend(KEYWORDS.map(|keyword| item(keyword, Kind::KEYWORD, None)));
    }
    if let Some(callee) = callee(before) {
        items.extend(argument_labels(model, &visible, callee));
    }
    Some(items)
}

/// The rest of the name of each library module that starts with what is typed.
fn library_modules(typed: &str) -> Vec<CompletionItem> {
    LIBRARY
        .iter()
        .filter_map(|module| module.name.strip_prefix(typed))
        .map(|rest| item(rest, Kind::MODULE, None))
        .collect()
}

fn argument_labels(model: &Model, visible: &[Rc<Entry>], callee: &str) -> Vec<CompletionItem> {
    let label = |name: &str| item(&format!("{name}:"), Kind::FIELD, None);
    match named(visible, callee).map(|entry| &entry.declaration.kind) {
        Some(DeclarationKind::Function(function)) => function
            .parameters
            .iter()
            .map(|parameter| label(&parameter.name.text))
            .collect(),
        _ => model
            .builtin(callee)
            .iter()
            .flat_map(|builtin| builtin.parameters)
            .map(|parameter| label(parameter.name))
            .collect(),
    }
}
