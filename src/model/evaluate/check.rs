//! Checks every declaration, and warns of those that nothing uses.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::model::Model;
use crate::diagnostic::{Diagnostic, Span, did_you_mean};
use crate::model::resolve::Entry;
use crate::syntax::{DeclarationKind, Role};

impl Model {
    pub(super) fn check_everything(&self) {
        let frame = self.frame();
        self.each_entry(|entry| drop(frame.peek(entry, entry.span())));
        // Copies of one declaration stand or fall together: a template's var may be used only where it is extended.
        let used = || -> FxHashSet<Span> {
            self.entries()
                .iter()
                .filter(|entry| entry.is_used.get())
                .map(|entry| entry.span())
                .collect()
        };
        let mut checked = used();
        self.each_entry(|entry| match &entry.declaration.kind {
            DeclarationKind::Function(function) if checked.insert(entry.span()) => {
                frame.check_function(entry, function)
            }
            _ => {}
        });
        if self.has_failed() || !self.files.diagnostics.is_empty() {
            return;
        }
        let (used, mut seen) = (used(), FxHashSet::default());
        for entry in self.own_entries().iter().filter(|entry| {
            !used.contains(&entry.span()) && entry.span().file == self.files.main().file
        }) {
            if let Some(definition) = entry
                .declaration
                .definition()
                .filter(|definition| matches!(definition.role, Role::Var | Role::Load))
            {
                let warning = Diagnostic::warning(format!(
                    "the {} `{}` is never used",
                    definition.role.keyword(),
                    definition.name.text
                ));
                self.report(
                    warning
                        .at(entry.span())
                        .hint("it affects no result; use it in a limit, or remove it"),
                );
            } else if matches!(entry.role(), Some(Role::Param | Role::Let))
                && seen.insert(entry.span())
            {
                self.warn_of_near_miss(entry);
            }
        }
    }

    /// An unused member that is nearly named like an inherited one was meant to replace it.
    fn warn_of_near_miss(&self, entry: &Entry) {
        let Some((site, name)) = entry.path.rsplit_once('.') else {
            return;
        };
        let visible = self.visible_from(Some(entry));
        let inherited = visible
            .iter()
            .filter(|other| !Rc::ptr_eq(&other.context, &entry.context) && other.role().is_some());
        let names = inherited.filter_map(|other| other.path.strip_prefix(site)?.strip_prefix('.'));
        if let Some(hint) = did_you_mean(name, names.filter(|_| name.len() > 3)) {
            self.report(
                Diagnostic::warning(format!("`{name}` replaces nothing, and is never used"))
                    .at(entry.span())
                    .hint(hint),
            );
        }
    }
}
