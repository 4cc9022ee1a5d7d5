//! What the results rest on: the scenario's own words, its assumptions and its source.

use indexmap::IndexMap;
use maud::{Markup, html};

use super::markup::{anchor, prose, table};
use crate::model::Model;
use crate::review::audit::Audit;
use crate::review::register::{Register, shared_name};
use crate::review::yardstick::Yardstick;
use crate::syntax::Role;

/// Gives the `##` comment of each name in the model that has one.
fn meanings(model: &Model) -> IndexMap<String, String> {
    let mut meanings = IndexMap::new();
    for entry in model.own_entries() {
        let is_result = matches!(entry.role(), Some(Role::Analysis | Role::Output));
        if let Some(text) = &entry.declaration.documentation
            && entry.role().is_some()
            && !is_result
        {
            let name = shared_name(model, &entry);
            meanings.entry(name).or_insert_with(|| text.clone());
        }
    }
    meanings
}

/// `given` holds the pictures of the scenario's own curves.
pub fn assumptions(
    register: &Register,
    yardstick: Option<&Yardstick>,
    model: &Model,
    given: &Markup,
) -> Markup {
    let meanings = meanings(model);
    let sources = model.files.sources.borrow();
    let audit = Audit {
        register,
        sources: &sources,
        yardstick,
        is_brief: true,
    };
    html! {
        section.register {
            h2 { (anchor("assumptions")) "What it rests on" }
            @if !meanings.is_empty() {
                dl.meanings {
                    @for (name, text) in &meanings { dt { code { (name) } } dd { (prose(text)) } }
                }
            }
            (given)
            p.note {
                "A life is one possible future of the defence. An input that is drawn per life "
                "keeps its value from year to year."
            }
            @for each in audit.tables() { (table(&each)) }
        }
    }
}

/// Lists the scenario's own files, without the library's.
pub fn source(model: &Model) -> Markup {
    let sources = model.files.sources.borrow();
    let ids = model.files.modules.iter().map(|module| module.file);
    let files = ids.filter(|id| !id.is_library()).map(|id| sources.file(id));
    html! {
        section.source {
            h2 { (anchor("source")) "Source" }
            @for file in files {
                h3 { (file.base_name()) }
                pre { @for line in file.text.lines() { span { (line) "\n" } } }
            }
        }
    }
}
