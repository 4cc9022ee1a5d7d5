//! What evaluation leaves behind for the audit and the editor: who reads what, and which defaults
//! were taken.

use std::rc::Rc;

use indexmap::IndexSet;

use crate::diagnostic::Span;
use crate::model::evaluate::state::notes::DefaultTaken;
use crate::model::evaluate::types::Model;
use crate::model::resolve::{Entry, EntryId, Found};
use crate::model::value::Value;

impl Model {
    /// The innermost declaration being evaluated that is no function.
    pub(super) fn reader(&self) -> Option<EntryId> {
        let active = self.run.active.borrow();
        let reader = active.iter().rfind(|entry| !entry.is_function())?;
        Some(reader.id)
    }

    pub(in crate::model) fn note_default(
        &self,
        function: &Entry,
        parameter: &Rc<str>,
        value: &Value,
        span: Span,
    ) {
        self.forbid_sharing();
        let Some(reader) = self.reader() else { return };
        let taken = || DefaultTaken {
            function: function.id,
            parameter: parameter.clone(),
            value: value.clone(),
            span,
            reader,
        };

        self.traces
            .borrow_mut()
            .defaults
            .entry((span, reader))
            .or_insert_with(taken);
    }

    /// Every argument that a call left out.
    pub fn defaults(&self) -> Vec<DefaultTaken> {
        self.traces.borrow().defaults.values().cloned().collect()
    }

    pub(in crate::model) fn note_reference(&self, entry: &Entry, written: Span) {
        self.traces
            .borrow_mut()
            .references
            .entry(written)
            .or_insert(entry.id);
    }

    /// What the name written exactly here refers to.
    pub fn referred_to(&self, written: Span) -> Option<Rc<Entry>> {
        let entries = self.entries();
        if let Some(declared) = entries.iter().find(|entry| entry.span() == written) {
            return Some(declared.clone());
        }
        let id = *self.traces.borrow().references.get(&written)?;
        Some(self.entry(id))
    }

    /// Records the samples that an engine took for the declaration being evaluated.
    pub fn note_samples(&self, samples: u64) {
        let Some(reader) = self.reader() else { return };
        let mut traces = self.traces.borrow_mut();
        let most = traces.samples.entry(reader).or_default();
        *most = samples.max(*most);
    }

    /// Records that the declaration being evaluated analyses something that each year draws anew.
    pub fn note_loads(&self) {
        self.traces.borrow_mut().with_loads.extend(self.reader());
    }

    /// Whether a result rests on such an analysis. If not, its probability is that of a state, such
    /// as being too weak, and is no rate.
    pub fn has_loads(&self, result: EntryId) -> bool {
        let with_loads = &self.traces.borrow().with_loads;
        self.beneath(result)
            .iter()
            .any(|id| with_loads.contains(id))
    }

    /// The most samples that any analysis beneath a declaration took.
    pub fn samples_beneath(&self, entry: EntryId) -> Option<u64> {
        self.beneath(entry)
            .iter()
            .filter_map(|id| self.traces.borrow().samples.get(id).copied())
            .max()
    }

    /// A declaration, and all that it reads at any depth.
    pub fn beneath(&self, entry: EntryId) -> IndexSet<EntryId> {
        let mut found = IndexSet::from([entry]);
        let mut next = 0;
        while let Some(&id) = found.get_index(next) {
            found.extend(self.entry(id).uses.borrow().iter().copied());
            next += 1;
        }
        found
    }

    /// The names that can be written where a declaration stands.
    pub fn visible_from(&self, entry: Option<&Entry>) -> Vec<Rc<Entry>> {
        let frame = entry.map_or(self.frame(), |entry| self.frame().of(entry));
        let names: IndexSet<Rc<str>> = self
            .names
            .borrow()
            .candidates(&frame.context)
            .into_iter()
            .collect();
        names
            .iter()
            .filter_map(|name| {
                if let Found::Entry(found) = frame.find(name) {
                    Some(found)
                } else {
                    None
                }
            })
            .collect()
    }
}
