//! Minimal cut sets, as a zero-suppressed diagram (Rauzy 1993), so that they can be counted without being listed.
//!
//! Under `not`, a cut set is a least set of leaves that brings about the top when no other leaf occurs.

use std::collections::BinaryHeap;

use super::diagram::{Edge, Node, Store};
use super::{Bdd, TooLarge, with_stack};

const MOST_SET_NODES: usize = 20_000_000;
/// Steps, so that a hopeless family is given up in seconds.
const MOST_STEPS: u64 = 100_000_000;
/// In these diagrams, the family of no sets and the family of the empty set.
const NO_SETS: Edge = Edge::FALSE;
const EMPTY_SET: Edge = Edge::TRUE;

pub struct CutSets {
    store: Store,
    root: Edge,
    order: Vec<usize>,
}

struct Minimiser<'a> {
    function: &'a Store,
    sets: Store,
    known: Vec<Option<Edge>>,
}

impl Minimiser<'_> {
    fn family(&mut self, level: u32, low: Edge, high: Edge) -> Result<Edge, TooLarge> {
        if high == NO_SETS {
            Ok(low)
        } else {
            self.sets.intern(Node { level, low, high })
        }
    }

    fn minimal(&mut self, edge: Edge) -> Result<Edge, TooLarge> {
        if let Some(known) = self.known[edge.0 as usize] {
            return Ok(known);
        }
        let level = self.function.level(edge);
        let [low, high] = self.function.cofactors(edge, level);
        let (without_leaf, with_leaf) = (self.minimal(low)?, self.minimal(high)?);
        let with_leaf = self.without(with_leaf, without_leaf)?;
        let family = self.family(level, without_leaf, with_leaf)?;
        Ok(*self.known[edge.0 as usize].insert(family))
    }

    /// The sets that contain none of the `others`. In neither family does one set contain another.
    fn without(&mut self, sets: Edge, mut others: Edge) -> Result<Edge, TooLarge> {
        if sets == NO_SETS || sets == EMPTY_SET {
            return Ok(if others == EMPTY_SET { NO_SETS } else { sets });
        }
        let own = self.sets.nodes[sets.index()];
        while self.sets.level(others) < own.level {
            others = self.sets.nodes[others.index()].low;
        }
        if others == NO_SETS || others == EMPTY_SET || others == sets {
            return Ok(if others == NO_SETS { sets } else { NO_SETS });
        }
        if let Some(known) = self.sets.recall(sets, others) {
            return Ok(known);
        }
        let other = self.sets.nodes[others.index()];
        let (kept, lacking) = if other.level == own.level {
            (self.without(own.high, other.high)?, other.low)
        } else {
            (own.high, others)
        };
        let (low, high) = (
            self.without(own.low, lacking)?,
            self.without(kept, lacking)?,
        );
        let result = self.family(own.level, low, high)?;
        self.sets.remember(sets, others, result)
    }
}

impl CutSets {
    /// Of the first root.
    pub fn of(solved: &Bdd) -> Result<CutSets, TooLarge> {
        let mut known = vec![None; 2 * solved.store.nodes.len()];
        (known[Edge::TRUE.0 as usize], known[Edge::FALSE.0 as usize]) =
            (Some(EMPTY_SET), Some(NO_SETS));
        let mut minimiser = Minimiser {
            function: &solved.store,
            sets: Store::new(MOST_SET_NODES),
            known,
        };
        minimiser.sets.most_steps = MOST_STEPS;
        let root = with_stack(2 * solved.order.len(), || {
            minimiser.minimal(solved.roots[0])
        })?;
        Ok(CutSets {
            store: minimiser.sets,
            root,
            order: solved.order.clone(),
        })
    }

    /// A number for every edge, from the numbers of a node's children and its leaf.
    fn fold(&self, combine: impl Fn(f64, f64, usize) -> f64, no_sets: f64) -> Vec<f64> {
        let mut values = vec![1.0, no_sets];
        for node in &self.store.nodes[1..] {
            values.extend(
                [combine(
                    values[node.low.0 as usize],
                    values[node.high.0 as usize],
                    self.order[node.level as usize],
                ); 2],
            );
        }
        values
    }

    pub fn count(&self) -> f64 {
        self.fold(|low, high, _| low + high, 0.0)[self.root.0 as usize]
    }

    /// The leaves of the most probable, best first.
    pub fn leading(&self, leaves: &[f64], count: usize) -> Vec<Vec<usize>> {
        let best = self.fold(|low, high, leaf| low.max(high * leaves[leaf]), 0.0);
        // Each entry is the best completion's probability, as ordered bits, and where the path has got to.
        let mut paths: BinaryHeap<(u64, Edge, Vec<usize>)> = [(0, self.root, Vec::new())]
            .into_iter()
            .filter(|_| self.root != NO_SETS)
            .collect();
        let product = |chosen: &[usize]| chosen.iter().map(|&leaf| leaves[leaf]).product::<f64>();
        let mut found = Vec::new();
        while let Some((_, mut edge, mut chosen)) = paths.pop().filter(|_| found.len() < count) {
            while edge != EMPTY_SET {
                let Node { level, low, high } = self.store.nodes[edge.index()];
                let with_leaf = [&chosen[..], &[self.order[level as usize]]].concat();
                let mut ways = [(high, with_leaf), (low, chosen)].map(|(edge, chosen)| {
                    (
                        (product(&chosen) * best[edge.0 as usize]).to_bits(),
                        edge,
                        chosen,
                    )
                });
                ways.sort_by_key(|(promise, edge, _)| (*edge != NO_SETS, *promise));
                let [worse, better] = ways;
                paths.extend((worse.1 != NO_SETS).then_some(worse));
                (_, edge, chosen) = better;
            }
            chosen.sort_unstable();
            found.push(chosen);
        }
        found
    }
}
