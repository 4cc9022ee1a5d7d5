//! Probabilities on a BDD, by Shannon's decomposition (Rauzy 1993).
//!
//! Every edge has its own probability, negated or not, so no result is found by subtraction. Tiny
//! values keep their digits, and zeros are exact.

use std::ops::Range;

use super::diagram::{Bdd, Edge};

/// A number for every edge, negated or not.
#[derive(Clone)]
pub struct Values(pub Vec<f64>);

/// The top's probability given that a leaf has occurred, and given that it has not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conditional {
    pub occurred: f64,
    pub absent: f64,
}

impl Values {
    /// The value of the root at this place among the BDD's roots.
    pub fn of_root(&self, bdd: &Bdd, root: usize) -> f64 {
        self.0[bdd.roots[root].0 as usize]
    }
}

impl Bdd {
    /// Values in which only the two constants are filled in.
    pub fn values(&self) -> Values {
        let mut values = vec![0.0; 2 * self.table.nodes.len()];
        values[Edge::TRUE.0 as usize] = 1.0;
        Values(values)
    }

    /// Fills in the nodes at some levels.
    ///
    /// Each is the mean of its children, under the probabilities of the `leaves`.
    pub fn average(&self, values: &mut Values, levels: Range<usize>, leaves: &[f64]) {
        for (index, node) in self.table.nodes.iter().enumerate() {
            if !levels.contains(&(node.level as usize)) {
                continue;
            }
            let p = leaves[self.order[node.level as usize]];
            for negated in [0, 1] {
                values.0[2 * index + negated] = p * values.0[node.high.0 as usize ^ negated]
                    + (1.0 - p) * values.0[node.low.0 as usize ^ negated];
            }
        }
    }

    /// The probability of every edge, from the probability of each leaf.
    pub fn probabilities(&self, leaves: &[f64]) -> Values {
        let mut values = self.values();
        self.average(&mut values, 0..self.order.len(), leaves);
        values
    }

    /// The probability of the first root, conditional on each leaf.
    pub fn conditionals(&self, leaves: &[f64]) -> Vec<Conditional> {
        let levels = self.order.len();
        let level_of = |edge: Edge| (self.table.level(edge) as usize).min(levels);
        let values = self.probabilities(leaves).0;
        let root = self.roots[0];

        // The probability of coming to each edge from the root.
        let mut reach = vec![0.0; values.len()];
        reach[root.0 as usize] = 1.0;
        // A path that skips a level counts whether or not that level's leaf occurs.
        let mut skipping = RangeSums::new(levels);
        skipping.add(0..level_of(root), values[root.0 as usize]);

        let mut found = vec![Conditional::default(); levels];
        for edge in (2..values.len()).rev().map(|edge| Edge(edge as u32)) {
            let mass = reach[edge.0 as usize];
            let level = level_of(edge);
            let leaf = self.order[level];
            let [low, high] = self.table.cofactors(edge, level as u32);
            found[leaf].absent += mass * values[low.0 as usize];
            found[leaf].occurred += mass * values[high.0 as usize];
            for (child, share) in [(low, 1.0 - leaves[leaf]), (high, leaves[leaf])] {
                reach[child.0 as usize] += mass * share;
                let through_child = mass * share * values[child.0 as usize];
                skipping.add(level + 1..level_of(child), through_child);
            }
        }

        for (level, &leaf) in self.order.iter().enumerate() {
            let skipped = skipping.at(level);
            found[leaf].occurred += skipped;
            found[leaf].absent += skipped;
        }
        found
    }
}

/// A sum for each level, to which a whole range can be added at once, as a segment tree.
///
/// The levels fill the second half. An entry in the first half covers the two at twice its place.
struct RangeSums(Vec<f64>);

impl RangeSums {
    fn new(levels: usize) -> RangeSums {
        RangeSums(vec![0.0; 2 * levels])
    }

    fn add(&mut self, levels: Range<usize>, amount: f64) {
        let mut start = levels.start + self.0.len() / 2;
        let mut end = levels.end + self.0.len() / 2;
        while start < end {
            // An odd end has no partner in the range, so it takes the amount itself.
            self.0[start] += amount * (start % 2) as f64;
            self.0[end - 1] += amount * (end % 2) as f64;
            start = start.div_ceil(2);
            end /= 2;
        }
    }

    fn at(&self, level: usize) -> f64 {
        let mut place = level + self.0.len() / 2;
        let mut sum = 0.0;
        while place > 0 {
            sum += self.0[place];
            place /= 2;
        }
        sum
    }
}
