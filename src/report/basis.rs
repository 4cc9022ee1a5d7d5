//! What the results rest on: the scenario's own words, its assumptions and its source.

use maud::{Markup, html};

use super::markup::{anchor, table};
use super::names::Names;
use crate::model::Model;
use crate::review::audit::Audit;
use crate::review::register::Register;
use crate::review::yardstick::Yardstick;

/// `given` holds the pictures of the scenario's own curves.
pub fn assumptions(
    register: &Register,
    yardstick: Option<&Yardstick>,
    model: &Model,
    names: &Names,
    given: &Markup,
) -> Markup {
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
            (names.all())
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
