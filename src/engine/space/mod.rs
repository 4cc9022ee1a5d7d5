//! A model as a function of independent standard normal scores, and the tools that explore it.

mod branches;
mod design_point;
mod field;
mod particles;
mod paths;
mod rotation;
mod scaling;

pub use branches::{Branch, Splitter, is_smooth, joined};
pub use design_point::{DesignPoint, Plane, Searcher, Tolerance, Vector};
pub use field::{Field, Points, Space};
pub use particles::{Particles, SubsetLevel, Target};
pub use paths::{GammaPath, chain_passage, marginals, paths_of, value_by_time};
pub use rotation::rotate;
pub use scaling::Purpose;

/// Sorts items into the groups that are linked, directly or not, by the keys that they share.
///
/// Each group lists the places of its items, in order.
pub fn linked_groups<Key: std::hash::Hash + Eq>(keys: &[Vec<Key>]) -> Vec<Vec<usize>> {
    let mut holders: rustc_hash::FxHashMap<&Key, Vec<usize>> = rustc_hash::FxHashMap::default();
    for (item, own) in keys.iter().enumerate() {
        for key in own {
            holders.entry(key).or_default().push(item);
        }
    }

    let mut is_placed = vec![false; keys.len()];
    let mut groups = Vec::new();
    for first in 0..keys.len() {
        let mut group = Vec::new();
        let mut waiting = vec![first];
        while let Some(item) = waiting.pop() {
            if std::mem::replace(&mut is_placed[item], true) {
                continue;
            }
            group.push(item);
            waiting.extend(
                keys[item]
                    .iter()
                    .filter_map(|key| holders.remove(key))
                    .flatten(),
            );
        }
        if !group.is_empty() {
            group.sort_unstable();
            groups.push(group);
        }
    }
    groups
}
