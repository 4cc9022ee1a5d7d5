//! Joins the warnings that say the same thing in several places.

use indexmap::IndexMap;

use super::{Diagnostic, Label};

/// A joined warning points at no more places than this.
const MOST_PLACES: usize = 8;

/// A warning's message in two parts, where each analysis that meets it gives figures of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Parts {
    /// A whole message that is true of them all.
    pub common: String,
    pub own: String,
}

/// Groups the warnings that say the same thing, in the order in which each was first given.
/// `warning` finds the warning in an item.
pub fn grouped<Item>(
    items: impl IntoIterator<Item = Item>,
    warning: impl Fn(&Item) -> &Diagnostic,
) -> Vec<Vec<Item>> {
    let mut groups: IndexMap<(String, Option<String>), Vec<Item>> = IndexMap::new();
    for item in items {
        let own = warning(&item);
        let key = (own.common_message().to_owned(), own.hint.clone());
        groups.entry(key).or_default().push(item);
    }
    groups.into_values().collect()
}

/// Gives each warning once, with all the places that met it.
pub fn joined(warnings: &[Diagnostic]) -> Vec<Diagnostic> {
    let groups = grouped(warnings, |warning| warning);
    groups.iter().map(|group| join(group)).collect()
}

fn join(group: &[&Diagnostic]) -> Diagnostic {
    let mut whole = group[0].clone();
    let differ = group.iter().any(|own| own.message != whole.message);
    if differ {
        whole.message = whole.common_message().to_owned();
    }

    whole.labels.clear();
    for warning in group.iter().take(MOST_PLACES) {
        for (place, label) in warning.labels.iter().enumerate() {
            let text = match &warning.parts {
                Some(parts) if differ && place == 0 => parts.own.clone(),
                _ => label.text.clone(),
            };
            let label = Label { text, ..*label };
            if !whole.labels.contains(&label) {
                whole.labels.push(label);
            }
        }
    }
    if group.len() > MOST_PLACES {
        whole.message += &format!(" ({MOST_PLACES} of {} places are shown)", group.len());
    }
    whole
}

impl Diagnostic {
    pub fn in_parts(mut self, common: String, own: String) -> Diagnostic {
        self.parts = Some(Box::new(Parts { common, own }));
        self
    }

    /// Warns of a formula's stated `range`. `what_lies` is such as "this use lies".
    pub fn outside_range(range: &str, what_lies: &str) -> Diagnostic {
        let message = |what_lies: &str| format!("{range}, but {what_lies} outside that range");
        Diagnostic::warning(message(what_lies)).in_parts(
            message("some values lie"),
            format!("{what_lies} outside it"),
        )
    }

    pub fn common_message(&self) -> &str {
        let parts = self.parts.as_ref();
        parts.map_or(&self.message, |parts| &parts.common)
    }
}
