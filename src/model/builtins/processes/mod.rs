//! The functions that make processes.

mod gamma;
mod markov;
mod semi_markov;

use crate::model::evaluate::processes::MOST_GRADES;
use crate::model::evaluate::{Builtin, Halt, Located, Outcome};

pub const TABLE: &[Builtin] = &[
    gamma::GAMMA_PROCESS,
    markov::MARKOV,
    semi_markov::SEMI_MARKOV,
];

/// A list with an item for every grade but the last.
fn but_last<'f>(list: &Located<'f>) -> Outcome<Vec<Located<'f>>> {
    let items = list.items()?;
    if items.len() >= MOST_GRADES {
        return Err(too_many_grades(list));
    }
    Ok(items)
}

fn too_many_grades(list: &Located) -> Halt {
    list.reject(
        format!("a process may have from 2 to {MOST_GRADES} grades"),
        "use a gamma process for damage that grows smoothly",
    )
}
