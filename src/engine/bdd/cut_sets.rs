//! Minimal cut sets, by the algorithm of Rauzy (1993).
//!
//! They are held in a zero-suppressed BDD, or ZBDD (Minato 1993), so that they can be counted
//! without being listed. Under `not`, a cut set is a least set of leaves that brings about the top
//! event when no other leaf occurs.

use std::collections::BinaryHeap;

use super::diagram::{Bdd, Edge, Node, NodeTable};
use super::limits::{TooLarge, with_stack};

/// These limits make sure that a hopeless family of sets is given up in seconds.
const MOST_ZBDD_NODES: usize = 20_000_000;
const MOST_STEPS: u64 = 100_000_000;
/// The two terminals of a ZBDD: the family of no sets, and the family of the empty set alone.
const NO_SETS: Edge = Edge::FALSE;
const EMPTY_SET: Edge = Edge::TRUE;

/// The minimal cut sets of a top event.
pub struct CutSets {
    zbdd: NodeTable,
    root: Edge,
    /// The leaf at each level.
    order: Vec<usize>,
}

/// A path from the root of the ZBDD, part of the way to a cut set. The most promising is greatest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Path {
    /// The bits of the probability of its best completion, which sort as that probability does.
    promise: u64,
    edge: Edge,
    leaves: Vec<usize>,
}

struct ZbddBuilder<'a> {
    bdd: &'a NodeTable,
    zbdd: NodeTable,
    /// The minimal sets of each edge of the BDD, once they have been worked out.
    known: Vec<Option<Edge>>,
}

impl ZbddBuilder<'_> {
    /// The sets of `low`, and those of `high` with the leaf at `level` added to each.
    fn family(&mut self, level: u32, low: Edge, high: Edge) -> Result<Edge, TooLarge> {
        if high == NO_SETS {
            Ok(low)
        } else {
            self.zbdd.intern(Node { level, low, high })
        }
    }

    /// The minimal cut sets of the function at an edge of the BDD.
    fn minimal(&mut self, edge: Edge) -> Result<Edge, TooLarge> {
        if let Some(known) = self.known[edge.0 as usize] {
            return Ok(known);
        }

        let level = self.bdd.level(edge);
        let [low, high] = self.bdd.cofactors(edge, level);
        let without_leaf = self.minimal(low)?;
        let with_leaf = self.minimal(high)?;
        let with_leaf = self.without(with_leaf, without_leaf)?;
        let family = self.family(level, without_leaf, with_leaf)?;
        self.known[edge.0 as usize] = Some(family);
        Ok(family)
    }

    /// The sets that contain none of the `others`. In neither family does one set contain another.
    fn without(&mut self, sets: Edge, mut others: Edge) -> Result<Edge, TooLarge> {
        if sets == NO_SETS || sets == EMPTY_SET {
            return Ok(if others == EMPTY_SET { NO_SETS } else { sets });
        }
        let own = self.zbdd.nodes[sets.index()];
        while self.zbdd.level(others) < own.level {
            others = self.zbdd.nodes[others.index()].low;
        }
        if others == NO_SETS || others == EMPTY_SET || others == sets {
            return Ok(if others == NO_SETS { sets } else { NO_SETS });
        }
        if let Some(known) = self.zbdd.recall(sets, others) {
            return Ok(known);
        }

        let other = self.zbdd.nodes[others.index()];
        let mut high = own.high;
        let mut others_without_leaf = others;
        if other.level == own.level {
            high = self.without(high, other.high)?;
            others_without_leaf = other.low;
        }
        let low = self.without(own.low, others_without_leaf)?;
        let high = self.without(high, others_without_leaf)?;
        let result = self.family(own.level, low, high)?;
        self.zbdd.remember(sets, others, result)
    }
}

impl CutSets {
    /// The minimal cut sets of a BDD's first root.
    pub fn of(bdd: &Bdd) -> Result<CutSets, TooLarge> {
        let mut known = vec![None; 2 * bdd.table.nodes.len()];
        known[Edge::TRUE.0 as usize] = Some(EMPTY_SET);
        known[Edge::FALSE.0 as usize] = Some(NO_SETS);
        let mut builder = ZbddBuilder {
            bdd: &bdd.table,
            zbdd: NodeTable::new(MOST_ZBDD_NODES),
            known,
        };
        builder.zbdd.most_steps = MOST_STEPS;

        let root = with_stack(2 * bdd.order.len(), || builder.minimal(bdd.roots[0]))?;
        Ok(CutSets {
            zbdd: builder.zbdd,
            root,
            order: bdd.order.clone(),
        })
    }

    /// A number for every edge, from the numbers of a node's low and high children and its leaf.
    ///
    /// The empty set has the number 1, and the family of no sets has 0.
    fn fold(&self, combine: impl Fn(f64, f64, usize) -> f64) -> Vec<f64> {
        let mut values = vec![1.0, 0.0];
        for node in &self.zbdd.nodes[1..] {
            let low = values[node.low.0 as usize];
            let high = values[node.high.0 as usize];
            values.extend([combine(low, high, self.order[node.level as usize]); 2]);
        }
        values
    }

    /// The number of minimal cut sets, which may be too great for an integer.
    pub fn count(&self) -> f64 {
        self.fold(|low, high, _| low + high)[self.root.0 as usize]
    }

    /// The leaves of the `count` most probable cut sets, most probable first.
    pub fn leading(&self, probabilities: &[f64], count: usize) -> Vec<Vec<usize>> {
        if self.root == NO_SETS {
            return Vec::new();
        }
        let best = self.fold(|low, high, leaf| low.max(high * probabilities[leaf]));
        let path_to = |edge: Edge, leaves: Vec<usize>| {
            let so_far: f64 = leaves.iter().map(|&leaf| probabilities[leaf]).product();
            Path {
                promise: (so_far * best[edge.0 as usize]).to_bits(),
                edge,
                leaves,
            }
        };

        // Each path is followed to its best completion, and the turnings not taken wait their turn.
        let mut waiting = BinaryHeap::from([path_to(self.root, Vec::new())]);
        let mut found = Vec::new();
        while found.len() < count
            && let Some(mut path) = waiting.pop()
        {
            while path.edge != EMPTY_SET {
                let Node { level, low, high } = self.zbdd.nodes[path.edge.index()];
                let with_leaf = [&path.leaves[..], &[self.order[level as usize]]].concat();
                let mut ways = [path_to(high, with_leaf), path_to(low, path.leaves)];
                ways.sort_by_key(|way| (way.edge != NO_SETS, way.promise));
                let [worse, better] = ways;
                if worse.edge != NO_SETS {
                    waiting.push(worse);
                }
                path = better;
            }
            path.leaves.sort_unstable();
            found.push(path.leaves);
        }
        found
    }
}
