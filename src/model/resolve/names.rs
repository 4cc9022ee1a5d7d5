//! Scopes, the declarations in them, and how a name is found.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::entry::{Context, Entry, EntryId, ScopeId};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::load::TableRow;
use crate::syntax::{Declaration, DeclarationKind};

/// The declarations of one module, or of one copy of a site.
#[derive(Default)]
pub struct Scope {
    /// What the paths of its entries start with. It ends with a dot, unless it is empty.
    pub prefix: String,
    pub named: IndexMap<Rc<str>, Rc<Entry>, FxBuildHasher>,
    /// The entries in the order written, with or without a name.
    pub entries: Vec<Rc<Entry>>,
    /// The modules whose names come in unqualified.
    pub imports: Vec<ScopeId>,
    /// An import failed, so an unknown name may well be in it.
    pub is_incomplete: bool,
    pub section: Option<Section>,
    /// The names of the sites that it is a copy of or lies in, from the outermost.
    pub lineage: Vec<Span>,
}

/// Every scope and declaration of a scenario.
#[derive(Default)]
pub struct Names {
    pub scopes: Vec<Scope>,
    pub entries: Vec<Rc<Entry>>,
    paths: FxHashSet<Rc<str>>,
}

/// What a name leads to.
pub enum Found {
    Entry(Rc<Entry>),
    Row(Rc<TableRow>),
    /// Two imported files declare it.
    Ambiguous([Rc<Entry>; 2]),
    /// It may be in an import that failed.
    Perhaps,
    Nowhere,
}

impl Names {
    /// Adds an empty scope.
    pub fn open(&mut self, prefix: String) -> ScopeId {
        self.scopes.push(Scope {
            prefix,
            ..Scope::default()
        });
        ScopeId(self.scopes.len() - 1)
    }

    /// Adds a declaration to the context's innermost scope. The error is for a name that is already
    /// there.
    pub fn declare(
        &mut self,
        declaration: &Rc<Declaration>,
        context: &Rc<Context>,
    ) -> Result<(), Diagnostic> {
        let scope = &mut self.scopes[context.scope.0];
        let name = declaration.name();
        if let Some(name) = name
            && let Some(first) = scope.named.get(&name.text)
        {
            let is_broken =
                |declaration: &Declaration| matches!(declaration.kind, DeclarationKind::Broken(_));
            if is_broken(declaration) || is_broken(&first.declaration) {
                return Ok(());
            }

            let hint =
                "rename one of them; a `case` or a site with `extends` can replace a definition";
            return Err(
                Diagnostic::error(format!("`{}` is declared twice", name.text))
                    .label(name.span, "declared again here")
                    .label(first.span(), "first declared here")
                    .hint(hint),
            );
        }

        let mut path = format!("{}{}", scope.prefix, name.map_or("", |name| &name.text));
        // A file and a site can share a name, and their random quantities must not share a stream.
        while name.is_some() && !self.paths.insert(path.as_str().into()) {
            path.push('\'');
        }

        let id = EntryId(self.entries.len());
        let entry = Rc::new(Entry::new(
            id,
            path.into(),
            declaration.clone(),
            context.clone(),
        ));
        if let Some(name) = name {
            scope.named.insert(name.text.clone(), entry.clone());
        }
        scope.entries.push(entry.clone());
        self.entries.push(entry);
        Ok(())
    }

    /// Looks a name up from the innermost scope outwards, and then in the imports.
    pub fn find(&self, context: &Context, name: &str) -> Found {
        for context in context.outwards() {
            if let Some(entry) = self.scopes[context.scope.0].named.get(name) {
                return Found::Entry(entry.clone());
            }
            if let Some(binding) = &context.row
                && &*binding.name == name
            {
                return Found::Row(binding.row.clone());
            }
        }
        self.find_imported(context, name)
    }

    /// The user's own files come before the library, so that a new library function never breaks a
    /// scenario.
    pub fn find_imported(&self, context: &Context, name: &str) -> Found {
        let outermost = context.outwards().last().unwrap_or(context);
        let module = &self.scopes[outermost.scope.0];
        let exported = |scope: &ScopeId| {
            self.scopes[scope.0]
                .named
                .get(name)
                .filter(|_| !name.starts_with('_'))
        };

        let mut found: Vec<&Rc<Entry>> = module.imports.iter().filter_map(exported).collect();
        found.sort_by_key(|entry| entry.span().file.is_library());
        match found[..] {
            [first, second, ..] if !second.span().file.is_library() => {
                Found::Ambiguous([first.clone(), second.clone()])
            }
            [first, ..] => Found::Entry(first.clone()),
            [] if module.is_incomplete => Found::Perhaps,
            [] => Found::Nowhere,
        }
    }

    /// Every name that the context can see.
    pub fn candidates(&self, context: &Context) -> Vec<Rc<str>> {
        let mut names = Vec::new();
        for context in context.outwards() {
            let scope = &self.scopes[context.scope.0];
            names.extend(scope.named.keys().cloned());
            for import in &scope.imports {
                names.extend(self.scopes[import.0].named.keys().cloned());
            }
        }
        names
    }
}

/// What the site of one row knows of where it comes from.
#[derive(Clone)]
pub struct Section {
    pub id: Rc<str>,
    pub portfolio: Rc<str>,
    pub line: usize,
}
