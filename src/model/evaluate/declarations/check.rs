//! Checks every declaration, and warns of those that nothing uses.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Span, did_you_mean};
use crate::model::evaluate::calls::closures::Closure;
use crate::model::evaluate::types::Model;
use crate::model::resolve::Entry;
use crate::syntax::{DeclarationKind, Role};

/// Shorter names are too often alike by chance.
const SHORTEST_MISSPELLING: usize = 4;

impl Model {
    pub(in crate::model) fn check_everything(&self) {
        let frame = self.frame();
        self.each_entry(|entry| {
            if let Ok(value) = frame.peek(entry, entry.span())
                && let Some(closure) = value.downcast::<Closure>()
            {
                frame.check_closure(&closure);
            }
        });

        // A function that is called has been checked by its calls.
        let mut checked = self.used_declarations();
        self.each_entry(|entry| {
            if let DeclarationKind::Function(function) = &entry.declaration.kind
                && checked.insert(entry.span())
            {
                frame.check_function(entry, function);
            }
        });

        self.retract_warnings_of_unused_members();
        if !self.has_failed() && self.files.diagnostics.is_empty() {
            self.warn_of_unused();
        }
    }

    /// Copies of one declaration count together: a template's var may be used only where it is
    /// extended.
    fn used_declarations(&self) -> FxHashSet<Span> {
        let names = self.names.borrow();
        names
            .entries
            .iter()
            .filter(|entry| entry.is_used.get())
            .map(|entry| entry.span())
            .collect()
    }

    /// A site of the library has members that a scenario may not need. No result rests on those.
    fn retract_warnings_of_unused_members(&self) {
        self.diagnostics.retract_warnings(0, |warning| {
            let Some(span) = warning.span().filter(|span| span.file.is_library()) else {
                return false;
            };
            let holds_it = |entry: &&Rc<Entry>| {
                matches!(entry.role(), Some(Role::Let | Role::Limit | Role::Gate))
                    && entry.declaration.span.holds(span)
            };
            let names = self.names.borrow();
            let mut copies = names.entries.iter().filter(holds_it).peekable();
            copies.peek().is_some() && copies.all(|copy| !copy.is_used.get())
        });
    }

    fn warn_of_unused(&self) {
        let used = self.used_declarations();
        let mut seen = FxHashSet::default();
        for entry in self.own_entries() {
            let span = entry.span();
            if used.contains(&span) || span.file != self.files.main().file {
                continue;
            }

            let Some(definition) = entry.declaration.definition() else {
                continue;
            };

            match definition.role {
                Role::Var | Role::Load => {
                    let message = format!(
                        "the {} `{}` is never used",
                        definition.role.keyword(),
                        definition.name.text
                    );
                    let hint = "it affects no result; use it in a limit, or remove it";
                    self.report(Diagnostic::warning(message).at(span).hint(hint));
                }
                Role::Param | Role::Let if seen.insert(span) => self.warn_of_near_miss(&entry),
                _ => {}
            }
        }
    }

    /// An unused member that is nearly named like an inherited one was meant to replace it.
    fn warn_of_near_miss(&self, entry: &Entry) {
        let Some((site, name)) = entry.path.rsplit_once('.') else {
            return;
        };
        if name.len() < SHORTEST_MISSPELLING {
            return;
        }

        let visible = self.visible_from(Some(entry));
        let is_beside = |other: &Entry| {
            if entry.context.is_inherited {
                other.id == entry.id
            } else {
                Rc::ptr_eq(&other.context, &entry.context)
            }
        };
        let inherited = visible
            .iter()
            .filter(|other| !is_beside(other) && other.role().is_some());
        let names = inherited.filter_map(|other| other.path.strip_prefix(site)?.strip_prefix('.'));
        if let Some(hint) = did_you_mean(name, names) {
            self.report(
                Diagnostic::warning(format!("`{name}` replaces nothing, and is never used"))
                    .at(entry.span())
                    .hint(hint),
            );
        }
    }
}
