//! Declares the names of every file, and looks declarations up.

use std::rc::Rc;

use super::model::Model;
use crate::model::resolve::{Context, Entry, EntryId, ScopeId};
use crate::syntax::DeclarationKind;

impl Model {
    pub(super) fn declare_modules(&self) {
        let mut names = self.names.borrow_mut();
        for module in &self.files.modules {
            let scope = names.open(module.prefix.clone());
            let context = Rc::new(Context {
                scope,
                outer: None,
                row: None,
            });
            for declaration in &module.tree.declarations {
                names
                    .declare(declaration, &context)
                    .unwrap_or_else(|error| self.report(error));
                let scope = &mut names.scopes[scope.0];
                match (&declaration.kind, self.files.imports.get(&declaration.span)) {
                    (DeclarationKind::Import(import), _) if import.alias.is_some() => {}
                    (DeclarationKind::Import(_), Some(id))
                        if scope.imports.contains(&ScopeId(id.0)) => {}
                    (DeclarationKind::Import(_), Some(id)) => scope.imports.push(ScopeId(id.0)),
                    (DeclarationKind::Import(_), None) => scope.is_incomplete = true,
                    (DeclarationKind::Broken(None), _) => {
                        scope.is_incomplete |= self
                            .files
                            .sources
                            .borrow()
                            .text(declaration.span)
                            .starts_with("use");
                    }
                    _ => {}
                }
            }
        }
    }

    pub fn entry(&self, id: EntryId) -> Rc<Entry> {
        self.names.borrow().entries[id.0].clone()
    }

    /// Every declaration, the library's included.
    pub fn entries(&self) -> Vec<Rc<Entry>> {
        self.names.borrow().entries.clone()
    }

    pub fn member(&self, scope: ScopeId, name: &str) -> Option<Rc<Entry>> {
        self.names.borrow().scopes[scope.0].named.get(name).cloned()
    }

    pub fn members(&self, scope: ScopeId) -> Vec<Rc<Entry>> {
        self.names.borrow().scopes[scope.0].entries.clone()
    }
}
