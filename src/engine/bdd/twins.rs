//! Merges twin leaves while a BDD is built, which leaves fewer to order.
//!
//! Twins always stand together, under the same `and` gates or the same `or` gates.

use indexmap::IndexMap;

use super::diagram::{Bdd, Edge, MOST_NODES, NodeTable};
use super::formula::{Formula, Kind, Part};
use super::limits::TooLarge;

/// A formula in which each group of twins is one leaf.
pub struct Twins {
    pub formula: Formula,
    /// The tier of each group.
    pub tiers: Vec<u8>,
    groups: Vec<Group>,
}

struct Group {
    leaves: Vec<usize>,
    /// Whether the group occurs when all of its leaves do, and not when any does.
    needs_all: bool,
}

/// What twins have in common.
#[derive(PartialEq, Eq, Hash)]
struct GroupKey {
    readers: Vec<usize>,
    tier: u8,
    /// The part of a leaf that can have no twin, which keeps its key apart from every other.
    alone: Option<usize>,
}

impl Twins {
    pub fn of(full: &Formula, tiers: &[u8]) -> Twins {
        let mut readers: Vec<Vec<usize>> = vec![Vec::new(); full.parts.len()];
        for part in 0..full.parts.len() {
            for &input in full.inputs(part) {
                readers[input].push(part);
            }
        }
        let all_are = |readers: &[usize], kind: Kind| {
            readers
                .iter()
                .all(|&reader| matches!(full.parts[reader], Part::Gate(own, _) if own == kind))
        };

        let mut groups: IndexMap<GroupKey, Group> = IndexMap::new();
        let mut formula = Formula::default();
        // The new place of each part. Only the first leaf of a group has one.
        let mut places: Vec<Option<usize>> = vec![None; full.parts.len()];
        for (index, part) in full.parts.iter().enumerate() {
            let reduced = match *part {
                Part::Leaf(leaf) => {
                    let readers = std::mem::take(&mut readers[index]);
                    let needs_all = all_are(&readers, Kind::And);
                    let is_alone =
                        !(needs_all || all_are(&readers, Kind::Or)) || full.roots.contains(&index);
                    let key = GroupKey {
                        readers,
                        tier: tiers.get(leaf).copied().unwrap_or(0),
                        alone: is_alone.then_some(index),
                    };
                    if let Some(group) = groups.get_mut(&key) {
                        group.leaves.push(leaf);
                        continue;
                    }
                    let leaves = vec![leaf];
                    groups.insert(key, Group { leaves, needs_all });
                    formula.leaves.push(full.leaves[leaf]);
                    Part::Leaf(formula.leaves.len() - 1)
                }
                Part::Gate(kind, ref inputs) => {
                    let inputs = inputs.iter().filter_map(|&input| places[input]);
                    Part::Gate(kind, inputs.collect())
                }
                Part::Constant(holds) => Part::Constant(holds),
            };
            places[index] = Some(formula.parts.len());
            formula.parts.push(reduced);
        }

        formula.roots = full.roots.iter().filter_map(|&root| places[root]).collect();
        Twins {
            formula,
            tiers: groups.keys().map(|key| key.tier).collect(),
            groups: groups.into_values().collect(),
        }
    }

    /// Writes each node of the groups' BDD out as a chain over its leaves.
    pub fn expand(&self, reduced: Bdd) -> Result<Bdd, TooLarge> {
        if self.groups.iter().all(|group| group.leaves.len() == 1) {
            return Ok(reduced);
        }

        let mut order: Vec<usize> = Vec::new();
        let mut first_levels = Vec::new();
        for &group in &reduced.order {
            first_levels.push(order.len() as u32);
            order.extend(&self.groups[group].leaves);
        }

        let mut table = NodeTable::new(MOST_NODES);
        // The new edge for each edge of the reduced BDD.
        let mut edges = vec![Edge::TRUE, Edge::FALSE];
        for node in &reduced.table.nodes[1..] {
            let group = &self.groups[reduced.order[node.level as usize]];
            let first = first_levels[node.level as usize];
            let low = edges[node.low.0 as usize];
            let high = edges[node.high.0 as usize];
            let mut chain = if group.needs_all { high } else { low };
            for level in (first..first + group.leaves.len() as u32).rev() {
                chain = if group.needs_all {
                    table.decide(level, low, chain)?
                } else {
                    table.decide(level, chain, high)?
                };
            }
            edges.extend([chain, !chain]);
        }

        let roots = reduced.roots.iter().map(|root| edges[root.0 as usize]);
        Ok(Bdd {
            table,
            order,
            roots: roots.collect(),
        })
    }
}
