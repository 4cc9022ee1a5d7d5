//! Finds the results that are for the value of a param as it stands, while `minimise` or `solve`
//! searches for another.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::diagnostic::Span;
use crate::model::evaluate::state::notes::Replacement;
use crate::model::evaluate::types::Model;
use crate::model::resolve::{Entry, EntryId};

impl Model {
    /// Records that an analysis searches for a value of this param.
    pub fn note_search(&self, param: &Entry) {
        self.traces.borrow_mut().searched.insert(param.id);
    }

    /// Records that the declaration being evaluated gives another one a value of its own.
    pub(in crate::model) fn note_replacement(&self, replaced: &Entry) {
        if let Some(reader) = self.run.active.borrow().last() {
            self.traces.borrow_mut().replacements.insert(Replacement {
                reader: reader.span(),
                replaced: replaced.span(),
            });
        }
    }

    /// Gives the params that are searched for, and that a result reads only as they stand.
    pub fn searched_but_kept(&self, result: EntryId) -> Vec<Rc<Entry>> {
        let traces = self.traces.borrow();
        if traces.searched.is_empty() {
            return Vec::new();
        }

        let beneath = self.beneath(result).into_iter();
        let mut beneath: Vec<Rc<Entry>> = beneath.map(|id| self.entry(id)).collect();
        let readers: FxHashSet<Span> = beneath.iter().map(|entry| entry.span()).collect();
        let replaced: FxHashSet<Span> = (traces.replacements.iter())
            .filter(|own| readers.contains(&own.reader))
            .map(|own| own.replaced)
            .collect();
        beneath.retain(|own| traces.searched.contains(&own.id) && !replaced.contains(&own.span()));
        beneath
    }
}
