//! Orders for a diagram's leaves. None is good for every tree.

use super::formula::{Formula, Part};

/// Beyond this many leaves times parts, the leaves beneath each part are not kept as sets.
const MOST_SET_BITS: usize = 1 << 28;

/// Which of a gate's inputs a depth-first walk takes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Walk {
    AsWritten,
    /// The one with the most paths beneath it.
    Heaviest,
    /// The one with the greatest share of the top's weight (Minato, Ishiura and Yajima 1990).
    MostShared,
    /// The one that brings in the fewest leaves not yet placed.
    FewestNew,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    InTurn,
    /// Next to the leaf met just before, wherever that was placed (Fujii, Ootomo and Hori 1993).
    Interleaved,
    /// In turn, and then drawn towards the gates that each is part of (Aloul, Markov and Sakallah 2003).
    Relaxed,
}

#[derive(Clone, Copy, Debug)]
pub struct Ordering(pub Walk, pub Placement);

struct Walker<'a> {
    formula: &'a Formula,
    ordering: Ordering,
    /// Lowest first.
    ranks: Vec<f64>,
    /// The leaves beneath each part, and those placed, as bit sets. Empty where the tree is too large.
    beneath: Vec<Vec<u64>>,
    placed: Vec<u64>,
    seen: Vec<bool>,
    order: Vec<usize>,
    next: usize,
}

impl Ordering {
    pub fn of(self, formula: &Formula) -> Vec<usize> {
        let (parts, words) = (formula.parts.len(), formula.leaves.len().div_ceil(64));
        let mut beneath: Vec<Vec<u64>> = Vec::new();
        let needs_sets = self.0 == Walk::FewestNew || self.1 == Placement::Interleaved;
        for (index, part) in formula
            .parts
            .iter()
            .enumerate()
            .filter(|_| needs_sets && parts * words * 64 <= MOST_SET_BITS)
        {
            let mut own = vec![0; words];
            if let Part::Leaf(leaf) = part {
                own[leaf / 64] = 1 << (leaf % 64);
            }
            formula.inputs(index).iter().for_each(|&input| {
                own.iter_mut()
                    .zip(&beneath[input])
                    .for_each(|(word, added)| *word |= added)
            });
            beneath.push(own);
        }
        let mut walker = Walker {
            formula,
            ordering: self,
            ranks: ranks(formula, self.0),
            beneath,
            placed: vec![0; words],
            seen: vec![false; parts],
            order: Vec::new(),
            next: 0,
        };
        formula.roots.iter().for_each(|&root| walker.visit(root));
        if self.1 == Placement::Relaxed {
            relaxed(formula, walker.order)
        } else {
            walker.order
        }
    }
}

fn ranks(formula: &Formula, walk: Walk) -> Vec<f64> {
    let mut ranks = vec![0.0; formula.parts.len()];
    match walk {
        Walk::Heaviest => (0..ranks.len()).for_each(|part| {
            ranks[part] = formula
                .inputs(part)
                .iter()
                .map(|&input| ranks[input])
                .sum::<f64>()
                .min(-1.0)
        }),
        Walk::MostShared => {
            ranks[formula.roots[0]] = -1.0;
            for part in (0..ranks.len()).rev() {
                let inputs = formula.inputs(part);
                inputs
                    .iter()
                    .for_each(|&input| ranks[input] += ranks[part] / inputs.len() as f64);
            }
        }
        Walk::AsWritten | Walk::FewestNew => {}
    }
    ranks
}

impl Walker<'_> {
    fn visit(&mut self, part: usize) {
        if std::mem::replace(&mut self.seen[part], true) {
            if let Some(beneath) = self
                .beneath
                .get(part)
                .filter(|_| self.ordering.1 == Placement::Interleaved)
            {
                self.next = self
                    .order
                    .iter()
                    .rposition(|leaf| beneath[leaf / 64] >> (leaf % 64) & 1 == 1)
                    .map_or(self.next, |last| last + 1);
            }
            return;
        }
        if let Part::Leaf(leaf) = self.formula.parts[part] {
            self.order.insert(self.next, leaf);
            self.next += 1;
            self.placed[leaf / 64] |= 1 << (leaf % 64);
        }
        let mut inputs = self.formula.inputs(part).to_vec();
        inputs.sort_by(|&a, &b| self.ranks[a].total_cmp(&self.ranks[b]));
        for done in 0..inputs.len() {
            if self.ordering.0 == Walk::FewestNew && !self.beneath.is_empty() && inputs.len() <= 256
            {
                let new = |place: &usize| {
                    self.beneath[inputs[*place]]
                        .iter()
                        .zip(&self.placed)
                        .map(|(word, placed)| (word & !placed).count_ones())
                        .sum::<u32>()
                };
                let best = (done..inputs.len()).min_by_key(new).unwrap_or(done);
                inputs[done..=best].rotate_right(1);
            }
            stacker::maybe_grow(1 << 16, 1 << 20, || self.visit(inputs[done]));
        }
    }
}

fn relaxed(formula: &Formula, mut order: Vec<usize>) -> Vec<usize> {
    let (mut ranks, mut leaf_parts) = (vec![0.0; order.len()], vec![0; order.len()]);
    order
        .iter()
        .enumerate()
        .for_each(|(rank, &leaf)| ranks[leaf] = rank as f64);
    let mut places: Vec<f64> = Vec::new();
    for (index, part) in formula.parts.iter().enumerate() {
        let inputs = formula.inputs(index);
        places.push(
            inputs
                .iter()
                .map(|&input| places[input] / inputs.len() as f64)
                .sum(),
        );
        if let Part::Leaf(leaf) = *part {
            (places[index], leaf_parts[leaf]) = (ranks[leaf], index);
        }
    }
    let mut sorted: Vec<usize> = (0..places.len()).collect();
    for _ in 0..40 {
        let (mut pulls, mut counts) = (vec![0.0; places.len()], vec![0.0; places.len()]);
        for gate in (0..places.len()).filter(|&part| !formula.inputs(part).is_empty()) {
            let members = || formula.inputs(gate).iter().copied().chain([gate]);
            let centre =
                members().map(|member| places[member]).sum::<f64>() / members().count() as f64;
            members().for_each(|member| {
                (pulls[member], counts[member]) = (pulls[member] + centre, counts[member] + 1.0)
            });
        }
        sorted.sort_by(|&a, &b| (pulls[a] / counts[a]).total_cmp(&(pulls[b] / counts[b])));
        sorted
            .iter()
            .enumerate()
            .for_each(|(rank, &part)| places[part] = rank as f64);
    }
    order.sort_by(|&a, &b| places[leaf_parts[a]].total_cmp(&places[leaf_parts[b]]));
    order
}
