//! The table of built-in functions.

mod events;
mod lists;
mod maths;
mod series;

use std::rc::Rc;

use indexmap::IndexMap;

pub use events::Chance;

use super::{Builtin, copulas, distributions, evidence, processes, tables};

/// Every built-in function by name. The analyses are passed in, since they are built on top of the model.
#[derive(Clone)]
pub struct Catalogue(Rc<IndexMap<&'static str, &'static Builtin>>);

impl Catalogue {
    pub fn with(analyses: &'static [Builtin]) -> Catalogue {
        let tables = [
            maths::TABLE,
            lists::TABLE,
            series::TABLE,
            events::TABLE,
            distributions::TABLE,
            distributions::QUERIES,
            copulas::TABLE,
            processes::TABLE,
            evidence::TABLE,
            tables::TABLE,
            analyses,
        ];
        Catalogue(Rc::new(
            tables
                .into_iter()
                .flatten()
                .map(|builtin| (builtin.name, builtin))
                .collect(),
        ))
    }

    pub fn get(&self, name: &str) -> Option<&'static Builtin> {
        self.0.get(name).copied()
    }

    pub fn all(&self) -> impl Iterator<Item = &'static Builtin> {
        self.0.values().copied()
    }
}

/// What to write for a name that other languages have.
pub(super) fn usual_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "log" => "`ln` or `log10`",
        "pow" => "`x^y`",
        "e" => "`exp(1)`",
        "std" | "stdev" => "`sd`",
        "gaussian" => "`normal`",
        "True" | "TRUE" => "`true`",
        "False" | "FALSE" => "`false`",
        "π" => "`pi`",
        _ => return None,
    })
}
