//! The declarations that act on others without being named by them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::entry::{Entry, EntryId};

/// The declarations that act on others without being named by them.
#[derive(Default)]
pub struct Survey {
    pub(crate) storms: Option<Rc<Entry>>,
    pub(crate) observations: Vec<Rc<Entry>>,
    /// The observations of each declaration.
    pub(crate) observed: FxHashMap<EntryId, Vec<Rc<Entry>>>,
    /// Each correlated quantity's group.
    pub(crate) groups: FxHashMap<EntryId, Rc<Group>>,
    /// The group of each `correlate`.
    pub(crate) declared_groups: FxHashMap<EntryId, Rc<Group>>,
}

/// The random quantities that one `correlate` line joins.
pub struct Group {
    pub declaration: Rc<Entry>,
    pub members: Vec<Rc<Entry>>,
}
