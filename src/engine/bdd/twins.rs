//! Leaves that always stand together, under the same `and`s or the same `or`s, act as one while a diagram is built.

use indexmap::IndexMap;

use super::diagram::{Edge, Store};
use super::formula::{Formula, Kind, Part};
use super::{Bdd, MOST_NODES, TooLarge};

pub struct Twins {
    /// With one leaf for each group.
    pub formula: Formula,
    pub tiers: Vec<u8>,
    groups: Vec<Group>,
}

struct Group {
    leaves: Vec<usize>,
    needs_all: bool,
}

/// What twins have in common. A leaf that can have none is its own `alone`.
#[derive(PartialEq, Eq, Hash)]
struct Kinship {
    readers: Vec<usize>,
    tier: u8,
    alone: Option<usize>,
}

impl Twins {
    pub fn of(full: &Formula, tiers: &[u8]) -> Twins {
        let mut readers: Vec<Vec<usize>> = vec![Vec::new(); full.parts.len()];
        (0..full.parts.len()).for_each(|part| {
            full.inputs(part)
                .iter()
                .for_each(|&input| readers[input].push(part))
        });
        let all_are = |readers: &[usize], kind: Kind| {
            readers
                .iter()
                .all(|&reader| matches!(full.parts[reader], Part::Gate(own, _) if own == kind))
        };
        let (mut groups, mut formula): (IndexMap<Kinship, Group>, Formula) = Default::default();
        let mut places: Vec<Option<usize>> = Vec::new();
        for (index, part) in full.parts.iter().enumerate() {
            let reduced = match part {
                Part::Leaf(leaf) => {
                    let (readers, tier) = (
                        std::mem::take(&mut readers[index]),
                        tiers.get(*leaf).copied().unwrap_or(0),
                    );
                    let needs_all = all_are(&readers, Kind::And);
                    let alone = (!needs_all && !all_are(&readers, Kind::Or)
                        || full.roots.contains(&index))
                    .then_some(index);
                    let group = groups
                        .entry(Kinship {
                            readers,
                            tier,
                            alone,
                        })
                        .or_insert(Group {
                            leaves: Vec::new(),
                            needs_all,
                        });
                    group.leaves.push(*leaf);
                    (group.leaves.len() == 1).then(|| {
                        formula.leaves.push(full.leaves[*leaf]);
                        Part::Leaf(formula.leaves.len() - 1)
                    })
                }
                Part::Gate(kind, inputs) => Some(Part::Gate(
                    *kind,
                    inputs.iter().filter_map(|&input| places[input]).collect(),
                )),
                Part::Constant(_) => Some(part.clone()),
            };
            places.push(reduced.as_ref().map(|_| formula.parts.len()));
            formula.parts.extend(reduced);
        }
        formula.roots = full.roots.iter().filter_map(|&root| places[root]).collect();
        Twins {
            formula,
            tiers: groups.keys().map(|kinship| kinship.tier).collect(),
            groups: groups.into_values().collect(),
        }
    }

    /// Writes each node of the groups' diagram out as a chain over its leaves.
    pub fn expand(&self, reduced: Bdd) -> Result<Bdd, TooLarge> {
        if self.groups.iter().all(|group| group.leaves.len() == 1) {
            return Ok(reduced);
        }
        let (mut order, mut first_levels): (Vec<usize>, Vec<u32>) = Default::default();
        for &group in &reduced.order {
            first_levels.push(order.len() as u32);
            order.extend(&self.groups[group].leaves);
        }
        let (mut store, mut edges) = (Store::new(MOST_NODES), vec![Edge::TRUE, Edge::FALSE]);
        for node in &reduced.store.nodes[1..] {
            let (group, first) = (
                &self.groups[reduced.order[node.level as usize]],
                first_levels[node.level as usize],
            );
            let (low, high) = (edges[node.low.0 as usize], edges[node.high.0 as usize]);
            let edge = (first..first + group.leaves.len() as u32).rev().try_fold(
                if group.needs_all { high } else { low },
                |rest, level| {
                    if group.needs_all {
                        store.decide(level, low, rest)
                    } else {
                        store.decide(level, rest, high)
                    }
                },
            )?;
            edges.extend([edge, !edge]);
        }
        Ok(Bdd {
            store,
            order,
            roots: reduced
                .roots
                .iter()
                .map(|root| edges[root.0 as usize])
                .collect(),
        })
    }
}
