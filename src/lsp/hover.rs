//! What a name is, and where it is declared.

use std::path::Path;
use std::rc::Rc;

use serde_json::{Value as Json, json};
use url::Url;

use super::document::{Document, range};
use crate::diagnostic::Span;
use crate::model::{Entry, Model, Value};
use crate::reference::Topic;
use crate::syntax::{DeclarationKind, ExpressionKind, Statement};

/// The innermost declaration of the file that holds an offset.
pub fn enclosing(document: &Document, model: &Model, offset: usize) -> Option<Rc<Entry>> {
    let holds = |entry: &Rc<Entry>| {
        document.is_own(entry.span())
            && (entry.declaration.span.start as usize..=entry.declaration.span.end as usize)
                .contains(&offset)
    };
    model
        .entries()
        .into_iter()
        .filter(holds)
        .min_by_key(|entry| entry.declaration.span.range().len())
}

/// Where the arguments and the `let`s of a function are named.
pub fn locals(entry: &Entry) -> Vec<Span> {
    let DeclarationKind::Function(function) = &entry.declaration.kind else {
        return Vec::new();
    };
    let statements = if let ExpressionKind::Block(statements, _) = &function.body.kind {
        &statements[..]
    } else {
        &[]
    };
    let lets = statements.iter().filter_map(|statement| {
        if let Statement::Local { name, .. } = statement {
            Some(name.span)
        } else {
            None
        }
    });
    function
        .parameters
        .iter()
        .map(|parameter| parameter.name.span)
        .chain(lets)
        .collect()
}

/// A value's kind, with its unit and what it varies with.
pub fn nature(model: &Model, entry: &Rc<Entry>) -> Option<String> {
    let value = model.frame().peek(entry, entry.span()).ok()?;
    let Value::Number(number) = &value else {
        return Some(value.describe());
    };
    let (unit, varies) = (number.unit(), model.graph.varies(number.node));
    let more = match model.graph.term(number.node).value() {
        Some(fixed) => format!(" = {}", unit.show(fixed)),
        None if varies.is_fixed() => String::new(),
        None => format!(", varying with {}", varies.describe()),
    };
    Some(format!(
        "{}{}{more}",
        value.describe(),
        if unit.symbol.is_empty() || varies.is_fixed() {
            String::new()
        } else {
            format!(" in `{}`", unit.symbol)
        }
    ))
}

pub fn hover(document: &Document, offset: usize, topics: &[Topic]) -> Option<Json> {
    let (model, word) = (document.model.as_ref()?, document.word_at(offset));
    let text = match model.referred_to(document.span(word.clone())) {
        Some(entry) => {
            let topic =
                Topic::of_declaration(&entry.declaration, &document.files.sources.borrow(), "")?;
            topic.to_markdown()
                + &nature(model, &entry)
                    .map_or(String::new(), |nature| format!("\nIt is {nature}."))
        }
        None if document.text[word.end..].starts_with('(') => topics
            .iter()
            .find(|topic| topic.name == document.text[word.clone()])?
            .to_markdown(),
        None => return None,
    };
    Some(
        json!({"contents": {"kind": "markdown", "value": text}, "range": range(&document.text, word)}),
    )
}

/// `library` is a folder to copy a library file into.
pub fn definition(document: &Document, offset: usize, library: Option<&Path>) -> Option<Json> {
    let (model, word) = (document.model.as_ref()?, document.word_at(offset));
    let local = || {
        locals(&*enclosing(document, model, offset)?)
            .into_iter()
            .find(|local| document.text[local.range()] == document.text[word.clone()])
    };
    let span = model
        .referred_to(document.span(word.clone()))
        .map(|entry| entry.span())
        .or_else(local)?;
    let file = document.files.sources.borrow().file(span.file).clone();
    let uri = match &document
        .files
        .modules
        .iter()
        .find(|module| module.file == span.file)?
        .path
    {
        _ if document.is_own(span) => document.uri.clone(),
        _ if span.file.is_library() => {
            let copy = library?.join(format!("{}.fb", file.base_name().trim_end_matches(".fb")));
            std::fs::write(&copy, &*file.text).ok()?;
            Url::from_file_path(copy).ok()?.into()
        }
        path => Url::from_file_path(path.canonicalize().ok()?).ok()?.into(),
    };
    Some(json!({"uri": uri, "range": range(&file.text, span.range())}))
}
