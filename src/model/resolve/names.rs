//! Scopes, the declarations in them, and how a name is found.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::entry::{Context, Entry, EntryId, ScopeId};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::load::TableRow;
use crate::syntax::{Declaration, DeclarationKind};

#[derive(Default)]
pub struct Scope {
    /// Ends with a dot, unless it is empty.
    pub prefix: String,
    pub named: IndexMap<Rc<str>, Rc<Entry>, FxBuildHasher>,
    /// In the order written, with or without a name.
    pub entries: Vec<Rc<Entry>>,
    /// Modules whose names come in unqualified.
    pub imports: Vec<ScopeId>,
    /// An import failed, so an unknown name may well be in it.
    pub is_incomplete: bool,
    pub section: Option<Section>,
    /// The names of the sites that it is a copy of or lies in, from the outermost.
    pub lineage: Vec<Span>,
}

#[derive(Default)]
pub struct Names {
    pub scopes: Vec<Scope>,
    pub entries: Vec<Rc<Entry>>,
    paths: FxHashSet<Rc<str>>,
}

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
    pub fn open(&mut self, prefix: String) -> ScopeId {
        self.scopes.push(Scope {
            prefix,
            ..Scope::default()
        });
        ScopeId(self.scopes.len() - 1)
    }

    /// Adds a declaration to the context's innermost scope. The error is for a name that is already there.
    pub fn declare(
        &mut self,
        declaration: &Rc<Declaration>,
        context: &Rc<Context>,
    ) -> Result<(), Diagnostic> {
        let scope = &mut self.scopes[context.scope.0];
        let name = declaration.name();
        if let Some((name, first)) =
            name.and_then(|name| Some((name, scope.named.get(&name.text)?)))
        {
            let is_broken =
                |declaration: &Declaration| matches!(declaration.kind, DeclarationKind::Broken(_));
            if is_broken(declaration) || is_broken(&first.declaration) {
                return Ok(());
            }
            return Err(Diagnostic::error(format!("`{}` is declared twice", name.text))
                .label(name.span, "declared again here")
                .label(first.span(), "first declared here")
                .hint("rename one of them; a `case` or a site with `extends` can replace a definition"));
        }
        let mut path = format!("{}{}", scope.prefix, name.map_or("", |name| &name.text));
        // A file and a site can share a name, and their random quantities must not share a stream.
        while name.is_some() && !self.paths.insert(path.as_str().into()) {
            path.push('\'');
        }
        let entry = Rc::new(Entry {
            id: EntryId(self.entries.len()),
            path: path.into(),
            declaration: declaration.clone(),
            context: context.clone(),
            uses: RefCell::default(),
            is_used: Cell::new(false),
            is_running: Cell::new(false),
            least_steps: Cell::new(None),
            is_in_cycle: Cell::new(false),
        });
        scope
            .named
            .extend(name.map(|name| (name.text.clone(), entry.clone())));
        scope.entries.push(entry.clone());
        self.entries.push(entry);
        Ok(())
    }

    fn visible<'a>(&'a self, context: &'a Context) -> impl Iterator<Item = &'a Context> {
        std::iter::successors(Some(context), |context| context.outer.as_deref())
    }

    pub fn find(&self, context: &Context, name: &str) -> Found {
        for context in self.visible(context) {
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

    /// The user's own files come before the library, so that a new library function never breaks a scenario.
    pub fn find_imported(&self, context: &Context, name: &str) -> Found {
        let module = &self.scopes[self
            .visible(context)
            .last()
            .map_or(0, |context| context.scope.0)];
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
        let own = self
            .visible(context)
            .map(|context| &self.scopes[context.scope.0]);
        let scopes = own.flat_map(|scope| {
            std::iter::once(scope).chain(scope.imports.iter().map(|id| &self.scopes[id.0]))
        });
        scopes
            .flat_map(|scope| scope.named.keys().cloned())
            .collect()
    }
}

/// What the site of one row knows of where it comes from.
#[derive(Clone)]
pub struct Section {
    pub id: Rc<str>,
    pub portfolio: Rc<str>,
    pub line: usize,
}
