//! Scopes, the declarations in them, and how a name is found.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Model, Value};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{Declaration, DeclarationKind, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EntryId(usize);

/// A module or one copy of a site. Modules come first, in the order of their files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScopeId(pub(super) usize);

/// One copy of a declaration: a site's base has its own, and so has each site that extends it.
pub struct Entry {
    pub id: EntryId,
    /// The full name, unique in the scenario. It names results and keys random streams.
    pub path: Rc<str>,
    pub declaration: Rc<Declaration>,
    pub(super) context: Rc<Context>,
    /// The entries that its evaluation read.
    pub uses: RefCell<Vec<EntryId>>,
    pub(super) is_used: Cell<bool>,
    /// Whether this function is being inlined.
    pub(super) is_running: Cell<bool>,
    pub(super) is_in_cycle: Cell<bool>,
    pub(super) least_steps: Cell<Option<u64>>,
}

impl Entry {
    pub fn role(&self) -> Option<Role> {
        self.declaration.role()
    }

    /// Its name where it has one, or else all of it.
    pub fn span(&self) -> Span {
        self.declaration
            .name()
            .map_or(self.declaration.span, |name| name.span)
    }
}

/// The scopes that a declaration can see, innermost first.
pub struct Context {
    pub scope: ScopeId,
    pub outer: Option<Rc<Context>>,
    /// The row of a portfolio, under its name.
    pub row: Option<Binding>,
}

#[derive(Clone)]
pub struct Binding {
    pub name: Rc<str>,
    pub value: Value,
}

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
    pub section: Option<super::portfolios::Section>,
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
    Row(Value),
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
            if let Some(row) = context.row.as_ref().filter(|row| &*row.name == name) {
                return Found::Row(row.value.clone());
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
