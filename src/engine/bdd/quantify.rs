//! Probabilities on a diagram. Nothing is ever subtracted, so tiny values keep their digits and zeros are exact.

use std::ops::Range;

use super::Bdd;
use super::diagram::Edge;

/// A number for every edge, negated or not.
#[derive(Clone)]
pub struct Values(pub Vec<f64>);

/// The top's probability given that a leaf has occurred, and given that it has not.
#[derive(Clone, Copy, Debug)]
pub struct Conditional {
    pub occurred: f64,
    pub absent: f64,
}

impl Values {
    pub fn of_root(&self, solved: &Bdd, root: usize) -> f64 {
        self.0[solved.roots[root].0 as usize]
    }
}

impl Bdd {
    /// With only the two constants filled in.
    pub fn values(&self) -> Values {
        let mut values = vec![0.0; 2 * self.store.nodes.len()];
        values[Edge::TRUE.0 as usize] = 1.0;
        Values(values)
    }

    /// Fills in the nodes at some levels, as the mean of their children under the leaves' probabilities.
    pub fn average(&self, values: &mut Values, levels: Range<usize>, leaves: &[f64]) {
        for (index, node) in self
            .store
            .nodes
            .iter()
            .enumerate()
            .filter(|(_, node)| levels.contains(&(node.level as usize)))
        {
            let p = leaves[self.order[node.level as usize]];
            for negated in [0, 1] {
                values.0[2 * index + negated] = p * values.0[node.high.0 as usize ^ negated]
                    + (1.0 - p) * values.0[node.low.0 as usize ^ negated];
            }
        }
    }

    pub fn probabilities(&self, leaves: &[f64]) -> Values {
        let mut values = self.values();
        self.average(&mut values, 0..self.order.len(), leaves);
        values
    }

    /// For each leaf, under the first root.
    pub fn conditionals(&self, leaves: &[f64]) -> Vec<Conditional> {
        let (levels, values) = (self.order.len(), self.probabilities(leaves).0);
        let level = |edge: Edge| (self.store.level(edge) as usize).min(levels);
        let mut found = vec![
            Conditional {
                occurred: 0.0,
                absent: 0.0
            };
            levels
        ];
        // Paths that skip a level count on both sides of it. They are added over ranges, in a segment tree.
        let mut skipping = vec![0.0; 2 * levels];
        let mut skip = |range: Range<usize>, mass: f64| {
            let (mut start, mut end) = (range.start + levels, range.end + levels);
            while start < end {
                skipping[start] += mass * (start % 2) as f64;
                skipping[end - 1] += mass * (end % 2) as f64;
                (start, end) = (start.div_ceil(2), end / 2);
            }
        };
        let mut reach = vec![0.0; values.len()];
        reach[self.roots[0].0 as usize] = 1.0;
        skip(0..level(self.roots[0]), values[self.roots[0].0 as usize]);
        for edge in (2..values.len()).rev().map(|edge| Edge(edge as u32)) {
            let (mass, own) = (reach[edge.0 as usize], level(edge));
            let (leaf, [low, high]) = (self.order[own], self.store.cofactors(edge, own as u32));
            found[leaf].absent += mass * values[low.0 as usize];
            found[leaf].occurred += mass * values[high.0 as usize];
            for (child, share) in [(low, 1.0 - leaves[leaf]), (high, leaves[leaf])] {
                reach[child.0 as usize] += mass * share;
                skip(
                    own + 1..level(child),
                    mass * share * values[child.0 as usize],
                );
            }
        }
        for (level, &leaf) in self.order.iter().enumerate() {
            let skipped: f64 = std::iter::successors(Some(level + levels), |place| {
                (*place > 1).then_some(place / 2)
            })
            .map(|place| skipping[place])
            .sum();
            found[leaf] = Conditional {
                occurred: found[leaf].occurred + skipped,
                absent: found[leaf].absent + skipped,
            };
        }
        found
    }
}
