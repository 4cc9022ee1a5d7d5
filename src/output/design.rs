//! Says which design a result is for, where the scenario also searches for another.

use super::Finding;
use crate::model::{EntryId, Model};

/// A param that `minimise` or `solve` searches for, with the value that a result has used.
#[derive(Clone, Debug)]
pub struct KeptParam {
    pub name: String,
    pub value: Finding,
}

pub fn kept_params(model: &Model, result: EntryId) -> Vec<KeptParam> {
    let params = model.searched_but_kept(result).into_iter();
    params
        .filter_map(|param| {
            let value = model.frame().peek(&param, param.span()).ok()?;
            let value = Finding::of(&value, &model.graph)?;
            let name = param.path.to_string();
            matches!(value, Finding::Number(..)).then_some(KeptParam { name, value })
        })
        .collect()
}
