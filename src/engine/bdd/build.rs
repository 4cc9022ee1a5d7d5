//! Builds a formula's BDD.
//!
//! Its size depends greatly on the order of the leaves, so several orders are raced.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::diagram::{Bdd, Edge, MOST_NODES, NodeTable};
use super::formula::{Formula, Kind, Part};
use super::limits::{TooLarge, with_stack};
use super::ordering::{Ordering, Placement, Walk};
use super::twins::Twins;

/// Most trees need fewer steps than this, and a few for each part, so they need no race.
const FIRST_STEPS: u64 = 1 << 14;
/// Past this many steps, only the order that has got furthest goes on.
const RACE_STEPS: u64 = 2_500_000;
/// Past this many steps, that order gives up too.
const MOST_STEPS: u64 = 64_000_000;

/// The orders in the race. Where several finish together, the first listed wins.
const ORDERINGS: [Ordering; 7] = [
    Ordering(Walk::FewestNew, Placement::InTurn),
    Ordering(Walk::Heaviest, Placement::Relaxed),
    Ordering(Walk::MostShared, Placement::Interleaved),
    Ordering(Walk::FewestNew, Placement::Relaxed),
    Ordering(Walk::MostShared, Placement::InTurn),
    Ordering(Walk::AsWritten, Placement::Relaxed),
    Ordering(Walk::Heaviest, Placement::InTurn),
];

/// A BDD under construction, which can stop at a limit and go on later.
struct Builder<'a> {
    formula: &'a Formula,
    table: NodeTable,
    /// The leaf at each level.
    order: Vec<usize>,
    /// The level of each leaf.
    levels: Vec<u32>,
    /// Each part's BDD, for as long as it is needed.
    edges: Vec<Option<Edge>>,
    /// How many gates still need each part.
    readers: Vec<usize>,
    /// The number of parts that have been built.
    done: usize,
    partial: Option<PartialGate>,
}

/// How far an `and` or `or` gate had got when the limit stopped it.
#[derive(Clone, Copy)]
struct PartialGate {
    inputs_taken: usize,
    result: Edge,
}

impl<'a> Builder<'a> {
    fn new(formula: &'a Formula, mut order: Vec<usize>, tiers: &[u8]) -> Builder<'a> {
        order.sort_by_key(|&leaf| tiers.get(leaf));
        let mut levels = vec![0; order.len()];
        for (&leaf, level) in order.iter().zip(0..) {
            levels[leaf] = level;
        }

        let mut readers = vec![0; formula.parts.len()];
        let inputs = (0..formula.parts.len()).flat_map(|part| formula.inputs(part));
        for &part in inputs.chain(&formula.roots) {
            readers[part] += 1;
        }

        Builder {
            formula,
            table: NodeTable::new(MOST_NODES),
            order,
            levels,
            edges: vec![None; readers.len()],
            readers,
            done: 0,
            partial: None,
        }
    }

    /// Builds parts until all are done, or until `steps` have been taken in all.
    fn advance(&mut self, steps: u64) -> Result<(), TooLarge> {
        self.table.most_steps = steps;
        while self.done < self.edges.len() {
            self.edges[self.done] = Some(with_stack(self.order.len(), || self.part(self.done))?);
            for &input in self.formula.inputs(self.done) {
                self.readers[input] -= 1;
                if self.readers[input] == 0 {
                    self.edges[input] = None;
                }
            }
            self.done += 1;
        }
        Ok(())
    }

    fn part(&mut self, part: usize) -> Result<Edge, TooLarge> {
        match &self.formula.parts[part] {
            Part::Leaf(leaf) => self
                .table
                .decide(self.levels[*leaf], Edge::FALSE, Edge::TRUE),
            Part::Constant(true) => Ok(Edge::TRUE),
            Part::Constant(false) => Ok(Edge::FALSE),
            Part::Gate(kind, inputs) => {
                let edges = inputs.iter().filter_map(|&input| self.edges[input]);
                self.gate(*kind, edges.collect())
            }
        }
    }

    fn gate(&mut self, kind: Kind, mut inputs: Vec<Edge>) -> Result<Edge, TooLarge> {
        if kind != Kind::Choice {
            // From the bottom up, each input is laid on top of the result so far, and need not be
            // threaded through it.
            inputs.sort_by_key(|&input| Reverse(self.table.level(input)));
        }
        match kind {
            Kind::And => self.all(inputs.into_iter()),
            Kind::Or => Ok(!self.all(inputs.into_iter().map(|input| !input))?),
            Kind::Not => Ok(!inputs[0]),
            Kind::Xor => self.table.choose(inputs[1], !inputs[0], inputs[0]),
            Kind::Choice => self.table.choose(inputs[0], inputs[1], inputs[2]),
            Kind::AtLeast(count) => self.at_least(count, &inputs),
        }
    }

    /// The conjunction of the inputs. It goes on from where a limit stopped it.
    fn all(&mut self, inputs: impl Iterator<Item = Edge>) -> Result<Edge, TooLarge> {
        let mut gate = self.partial.unwrap_or(PartialGate {
            inputs_taken: 0,
            result: Edge::TRUE,
        });
        for input in inputs.skip(gate.inputs_taken) {
            self.partial = Some(gate);
            gate.result = self.table.and(gate.result, input)?;
            gate.inputs_taken += 1;
        }
        self.partial = None;
        Ok(gate.result)
    }

    fn at_least(&mut self, count: usize, inputs: &[Edge]) -> Result<Edge, TooLarge> {
        // For each number, whether at least that many of the inputs so far hold.
        let mut at_least = vec![Edge::FALSE; count + 1];
        at_least[0] = Edge::TRUE;
        for (place, &input) in inputs.iter().enumerate() {
            // With fewer than this, the remaining inputs could not make up the count.
            let fewest = (count + place + 1).saturating_sub(inputs.len()).max(1);
            for needed in (fewest..=count).rev() {
                let with_input = self.table.and(input, at_least[needed - 1])?;
                at_least[needed] = self.table.or(with_input, at_least[needed])?;
            }
        }
        Ok(at_least[count])
    }

    fn finish(mut self) -> Bdd {
        self.table.collect_garbage(&mut self.edges);
        Bdd {
            roots: self
                .formula
                .roots
                .iter()
                .filter_map(|&root| self.edges[root])
                .collect(),
            table: self.table,
            order: self.order,
        }
    }
}

impl Bdd {
    /// Builds the BDD of a formula's roots.
    ///
    /// Leaves of a lower tier come above those of a higher one. `tiers` may be empty.
    pub fn of(formula: &Formula, tiers: &[u8]) -> Result<Bdd, TooLarge> {
        let twins = Twins::of(formula, tiers);
        twins.expand(Bdd::race(&twins.formula, &twins.tiers)?)
    }

    fn race(formula: &Formula, tiers: &[u8]) -> Result<Bdd, TooLarge> {
        let builder = |ordering: &Ordering| Builder::new(formula, ordering.of(formula), tiers);
        let mut limit = FIRST_STEPS + 4 * formula.parts.len() as u64;
        let mut first = builder(&ORDERINGS[0]);
        if first.advance(limit).is_ok() {
            return Ok(first.finish());
        }

        let mut builders = vec![first];
        builders.par_extend(ORDERINGS[1..].par_iter().map(builder));
        while limit <= RACE_STEPS {
            // The winner is the first in the list to finish within a limit, whatever the threads.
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
        best.advance(MOST_STEPS)?;
        Ok(best.finish())
    }
}
