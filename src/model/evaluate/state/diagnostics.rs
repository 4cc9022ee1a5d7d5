//! The errors and warnings that a model has given.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Severity, Span};

/// Holds each message once for each place, however often that place is evaluated.
#[derive(Default)]
pub struct Diagnostics {
    in_order: RefCell<Vec<Diagnostic>>,
    seen: RefCell<FxHashSet<Identity>>,
    /// Grows whenever any of them is taken back.
    pub retractions: Cell<u64>,
    /// Whether nobody will read the warnings that are given now.
    pub is_muted: Cell<bool>,
}

/// What makes two diagnostics the same.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    span: Option<Span>,
    message: String,
}

impl Identity {
    fn of(diagnostic: &Diagnostic) -> Identity {
        Identity {
            span: diagnostic.span(),
            message: diagnostic.message.clone(),
        }
    }
}

impl Diagnostics {
    pub fn add(&self, diagnostic: Diagnostic) {
        let is_new = self.seen.borrow_mut().insert(Identity::of(&diagnostic));
        if is_new {
            self.in_order.borrow_mut().push(diagnostic);
        }
    }

    pub fn all(&self) -> Vec<Diagnostic> {
        self.in_order.borrow().clone()
    }

    pub fn clear(&self) {
        self.retractions.set(self.retractions.get() + 1);
        self.seen.take();
        self.in_order.take();
    }

    /// Whether any of them is worse than a warning.
    pub fn has_failure(&self) -> bool {
        self.in_order
            .borrow()
            .iter()
            .any(|diagnostic| diagnostic.severity > Severity::Warning)
    }

    /// Runs something, and takes back the warnings that it gave.
    pub fn without_warnings<T>(&self, run: impl FnOnce() -> T) -> T {
        let before = self.in_order.borrow().len();
        let was_muted = self.is_muted.replace(true);
        let result = run();
        self.is_muted.set(was_muted);
        self.retract_warnings(before, |_| true);
        result
    }

    /// Takes back the chosen warnings, of those after the first `kept` diagnostics.
    pub fn retract_warnings(&self, kept: usize, is_chosen: impl Fn(&Diagnostic) -> bool) {
        let goes = |own: &mut Diagnostic| own.severity == Severity::Warning && is_chosen(own);
        for warning in self.in_order.borrow_mut().extract_if(kept.., goes) {
            self.retractions.set(self.retractions.get() + 1);
            self.seen.borrow_mut().remove(&Identity::of(&warning));
        }
    }
}
