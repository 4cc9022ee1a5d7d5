//! Builds a formula's diagram. Its size depends wildly on the order of the leaves, so several orders are raced.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::diagram::{Edge, Store};
use super::formula::{Formula, Kind, Part};
use super::ordering::{Ordering, Placement, Walk};
use super::twins::Twins;
use super::{TooLarge, with_stack};

/// About 1 GB with its tables.
pub const MOST_NODES: usize = 32_000_000;
/// Past this many steps, only the order that has got furthest goes on, and past the second number it gives up.
const RACE_STEPS: u64 = 2_500_000;
const MOST_STEPS: u64 = 64_000_000;

pub struct Bdd {
    pub store: Store,
    /// The leaf at each level.
    pub order: Vec<usize>,
    pub roots: Vec<Edge>,
}

const ORDERINGS: [Ordering; 7] = [
    Ordering(Walk::FewestNew, Placement::InTurn),
    Ordering(Walk::Heaviest, Placement::Relaxed),
    Ordering(Walk::MostShared, Placement::Interleaved),
    Ordering(Walk::FewestNew, Placement::Relaxed),
    Ordering(Walk::MostShared, Placement::InTurn),
    Ordering(Walk::AsWritten, Placement::Relaxed),
    Ordering(Walk::Heaviest, Placement::InTurn),
];

/// A diagram under construction, which can stop at a limit and go on later.
struct Builder<'a> {
    formula: &'a Formula,
    store: Store,
    order: Vec<usize>,
    levels: Vec<u32>,
    /// Each part's diagram, for as long as it is needed.
    edges: Vec<Option<Edge>>,
    /// How many gates still need each part.
    readers: Vec<usize>,
    done: usize,
    /// How far the gate under construction has got: its inputs taken, and their result.
    partial: Option<(usize, Edge)>,
}

impl<'a> Builder<'a> {
    fn new(formula: &'a Formula, mut order: Vec<usize>, tiers: &[u8]) -> Builder<'a> {
        order.sort_by_key(|&leaf| tiers.get(leaf));
        let (mut levels, mut readers) = (vec![0; order.len()], vec![0; formula.parts.len()]);
        order
            .iter()
            .zip(0..)
            .for_each(|(&leaf, level)| levels[leaf] = level);
        (0..readers.len())
            .flat_map(|part| formula.inputs(part))
            .chain(&formula.roots)
            .for_each(|&part| readers[part] += 1);
        Builder {
            formula,
            store: Store::new(MOST_NODES),
            order,
            levels,
            edges: vec![None; readers.len()],
            readers,
            done: 0,
            partial: None,
        }
    }

    fn advance(&mut self, steps: u64) -> Result<(), TooLarge> {
        self.store.most_steps = steps;
        while self.done < self.edges.len() {
            self.edges[self.done] = Some(with_stack(self.order.len(), || self.part(self.done))?);
            for &input in self.formula.inputs(self.done) {
                self.readers[input] -= 1;
                self.edges[input] = self.edges[input].filter(|_| self.readers[input] > 0);
            }
            self.done += 1;
        }
        Ok(())
    }

    fn part(&mut self, part: usize) -> Result<Edge, TooLarge> {
        let (kind, mut inputs): (Kind, Vec<Edge>) = match &self.formula.parts[part] {
            Part::Leaf(leaf) => {
                return self
                    .store
                    .decide(self.levels[*leaf], Edge::FALSE, Edge::TRUE);
            }
            Part::Constant(holds) => return Ok(if *holds { Edge::TRUE } else { Edge::FALSE }),
            Part::Gate(kind, inputs) => (
                *kind,
                inputs
                    .iter()
                    .filter_map(|&input| self.edges[input])
                    .collect(),
            ),
        };
        let store = &mut self.store;
        if kind != Kind::Choice {
            // From the bottom up, each input is laid on top of what is there and need not be threaded through it.
            inputs.sort_by_key(|&input| Reverse(store.level(input)));
        }
        match kind {
            Kind::And | Kind::Or => {
                let signed = |edge: Edge| if kind == Kind::Or { !edge } else { edge };
                let (taken, mut all) = self.partial.unwrap_or((0, Edge::TRUE));
                for (place, &input) in inputs.iter().enumerate().skip(taken) {
                    self.partial = Some((place, all));
                    all = store.and(all, signed(input))?;
                }
                self.partial = None;
                Ok(signed(all))
            }
            Kind::Not => Ok(!inputs[0]),
            Kind::Xor => store.choose(inputs[1], !inputs[0], inputs[0]),
            Kind::Choice => store.choose(inputs[0], inputs[1], inputs[2]),
            Kind::AtLeast(count) => {
                let mut at_least: Vec<Edge> = (0..=count)
                    .map(|needed| if needed == 0 { Edge::TRUE } else { Edge::FALSE })
                    .collect();
                for (place, &input) in inputs.iter().enumerate() {
                    for needed in
                        ((count + place + 1).saturating_sub(inputs.len()).max(1)..=count).rev()
                    {
                        let with = store.and(input, at_least[needed - 1])?;
                        at_least[needed] = store.or(with, at_least[needed])?;
                    }
                }
                Ok(at_least[count])
            }
        }
    }

    fn finish(mut self) -> Bdd {
        self.store.collect(&mut self.edges);
        Bdd {
            roots: self
                .formula
                .roots
                .iter()
                .filter_map(|&root| self.edges[root])
                .collect(),
            store: self.store,
            order: self.order,
        }
    }
}

impl Bdd {
    /// Leaves of a lower tier come above those of a higher one. `tiers` may be empty.
    pub fn of(formula: &Formula, tiers: &[u8]) -> Result<Bdd, TooLarge> {
        let twins = Twins::of(formula, tiers);
        twins.expand(Bdd::race(&twins.formula, &twins.tiers)?)
    }

    fn race(formula: &Formula, tiers: &[u8]) -> Result<Bdd, TooLarge> {
        let builder = |ordering: &Ordering| Builder::new(formula, ordering.of(formula), tiers);
        let mut limit = (1 << 14) + 4 * formula.parts.len() as u64;
        let mut first = builder(&ORDERINGS[0]);
        if first.advance(limit).is_ok() {
            return Ok(first.finish());
        }
        let mut builders = vec![first];
        builders.par_extend(ORDERINGS[1..].par_iter().map(builder));
        while limit <= RACE_STEPS {
            // The winner is the first in the list to finish within a limit, so it does not depend on the threads.
            let winner = builders
                .par_iter_mut()
                .with_max_len(1)
                .position_first(|builder| builder.advance(limit).is_ok());
            if let Some(winner) = winner {
                return Ok(builders.swap_remove(winner).finish());
            }
            limit += limit / 3;
        }
        let mut best = builders
            .into_iter()
            .min_by_key(|builder| Reverse(builder.done))
            .ok_or(TooLarge)?;
        best.advance(MOST_STEPS).map(|()| best.finish())
    }
}
