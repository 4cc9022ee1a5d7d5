//! What the scenario's names mean, from their `##` comments.

use indexmap::IndexMap;
use maud::{Markup, html};

use super::markup::prose;
use crate::diagnostic::Span;
use crate::model::Model;
use crate::review::register::{Drawn, Kind, Register, shared_name};
use crate::syntax::Role;

/// A longer value is left to the register.
pub const LONGEST_VALUE: usize = 30;

pub struct Names {
    meanings: IndexMap<String, String>,
    /// The value of each fixed input that is short enough to quote.
    values: IndexMap<String, String>,
    /// Each declaration that a result rests on: the place of its text, and its name.
    declarations: Vec<(Span, String)>,
}

impl Names {
    pub fn of(model: &Model, register: &Register) -> Names {
        let mut meanings = IndexMap::new();
        // An input from another file may drive the answer as much as the scenario's own.
        let inputs = (register.assumptions.iter())
            .filter(|row| row.kind == Kind::Input)
            .filter_map(|row| Some(model.entry(*row.entries.first()?)));
        for entry in model.own_entries().into_iter().chain(inputs) {
            let is_result = matches!(entry.role(), Some(Role::Analysis | Role::Output));
            if let Some(text) = &entry.declaration.documentation
                && entry.role().is_some()
                && !is_result
            {
                let name = shared_name(model, &entry);
                meanings.entry(name).or_insert_with(|| text.clone());
            }
        }

        let rows = register.assumptions.iter();
        let values = rows
            .filter(|row| row.drawn == Some(Drawn::Fixed) && row.value.len() <= LONGEST_VALUE)
            .map(|row| (row.name.clone(), row.value.clone()));
        let declarations = register.assumptions.iter().filter_map(|row| {
            let declaration = &model.entry(*row.entries.first()?).declaration;
            Some((declaration.span, row.name.clone()))
        });
        Names {
            meanings,
            values: values.collect(),
            declarations: declarations.collect(),
        }
    }

    /// The sites that extend one another share a declaration's text, so there may be several names.
    pub fn declared_at(&self, place: Span) -> Vec<&str> {
        let holders = self
            .declarations
            .iter()
            .filter(|(span, _)| span.holds(place));
        holders.map(|(_, name)| name.as_str()).collect()
    }

    /// Gives a name's comment, with the value after each fixed input that the comment names.
    pub fn meaning(&self, name: &str) -> Option<String> {
        let site = name.rsplit_once('.').map_or("", |(site, _)| site);
        let value_of = |own: &str| {
            let sibling = self.values.get(&format!("{site}.{own}"));
            sibling.or_else(|| self.values.get(own))
        };
        let mut text = String::new();
        for (place, piece) in self.meanings.get(name)?.split('`').enumerate() {
            if place % 2 == 0 {
                text += piece;
            } else {
                text += &format!("`{piece}`");
                text.extend(value_of(piece).map(|value| format!(" ({value})")));
            }
        }
        Some(text)
    }

    pub fn all(&self) -> Markup {
        self.list(|_| true)
    }

    /// Explains the names that some sentences quote.
    pub fn quoted_in(&self, sentences: &str) -> Markup {
        // A sentence names all the sections of a register without brackets.
        self.list(|name| sentences.contains(&format!("`{}`", name.replace("[…]", ""))))
    }

    fn list(&self, is_listed: impl Fn(&str) -> bool) -> Markup {
        let names: Vec<&String> = self.meanings.keys().filter(|own| is_listed(own)).collect();
        html! {
            @if !names.is_empty() {
                dl.meanings {
                    @for name in names {
                        dt { code { (name) } }
                        dd { (prose(&self.meaning(name).unwrap_or_default())) }
                    }
                }
            }
        }
    }
}
