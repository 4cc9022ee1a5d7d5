//! A declaration in its place, and the scopes that it can see.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::diagnostic::Span;
use crate::model::load::TableRow;
use crate::syntax::{Declaration, DeclarationKind, Role};

/// The place of an entry among all those of the scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EntryId(pub(crate) usize);

/// A module or one copy of a site. Modules come first, in the order of their files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(pub(crate) usize);

/// One copy of a declaration: a site's base has its own, and so has each site that extends it.
pub struct Entry {
    pub id: EntryId,
    /// The full name, unique in the scenario. It names results and keys random streams.
    pub path: Rc<str>,
    pub declaration: Rc<Declaration>,
    pub(crate) context: Rc<Context>,
    /// The entries that its evaluation read.
    pub uses: RefCell<Vec<EntryId>>,
    pub(crate) is_used: Cell<bool>,
    /// Whether this function is being inlined.
    pub(crate) is_running: Cell<bool>,
    /// Whether it lies in a circle of definitions that has been reported.
    pub(crate) is_in_cycle: Cell<bool>,
    /// The least work that a call of this function takes, once that is known.
    pub(crate) least_steps: Cell<Option<u64>>,
}

impl Entry {
    pub(super) fn new(
        id: EntryId,
        path: Rc<str>,
        declaration: Rc<Declaration>,
        context: Rc<Context>,
    ) -> Entry {
        Entry {
            id,
            path,
            declaration,
            context,
            uses: RefCell::default(),
            is_used: Cell::new(false),
            is_running: Cell::new(false),
            is_in_cycle: Cell::new(false),
            least_steps: Cell::new(None),
        }
    }

    pub fn is_site(&self) -> bool {
        matches!(self.declaration.kind, DeclarationKind::Site(_))
    }

    pub fn is_function(&self) -> bool {
        matches!(self.declaration.kind, DeclarationKind::Function(_))
    }

    /// The keyword that it is defined with, if it is a definition.
    pub fn role(&self) -> Option<Role> {
        self.declaration.role()
    }

    /// The place of its name where it has one, or else of the whole declaration.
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
    /// Whether its declarations come from the base of a site.
    pub is_inherited: bool,
}

/// A row of a table, under the name that `for` gives it.
#[derive(Clone)]
pub struct Binding {
    pub name: Rc<str>,
    pub row: Rc<TableRow>,
}

impl Context {
    /// The top level of a module.
    pub fn of_module(scope: ScopeId) -> Context {
        Context {
            scope,
            outer: None,
            row: None,
            is_inherited: false,
        }
    }

    /// The context of a declaration that a site inherits from this one. It sees the site's members
    /// first, and then what it saw where it was written.
    pub fn inherited_by(&self, scope: ScopeId) -> Context {
        Context {
            scope,
            outer: self.outer.clone(),
            row: self.row.clone(),
            is_inherited: true,
        }
    }

    /// This context, and then each one around it.
    pub fn outwards(&self) -> impl Iterator<Item = &Context> {
        std::iter::successors(Some(self), |context| context.outer.as_deref())
    }
}
