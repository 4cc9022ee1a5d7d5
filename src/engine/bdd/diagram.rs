//! Reduced ordered binary decision diagrams with complemented edges (Brace, Rudell and Bryant 1990).

use super::TooLarge;

/// A node's index, doubled, plus 1 where its function is negated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(pub u32);

impl Edge {
    pub const TRUE: Edge = Edge(0);
    pub const FALSE: Edge = Edge(1);

    pub fn index(self) -> usize {
        self.0 as usize >> 1
    }

    fn negated_like(self, other: Edge) -> Edge {
        Edge(self.0 ^ (other.0 & 1))
    }
}

impl std::ops::Not for Edge {
    type Output = Edge;

    fn not(self) -> Edge {
        Edge(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    /// The terminal's is `u32::MAX`.
    pub level: u32,
    pub low: Edge,
    pub high: Edge,
}

/// Nodes without duplicates. A node's children come before it.
pub struct Store {
    pub nodes: Vec<Node>,
    /// Open addressing. An entry is a node's index with some bits of its hash above it, or 0.
    slots: Vec<u32>,
    limit: usize,
    /// Results worked out so far, and how many may be.
    pub steps: u64,
    pub most_steps: u64,
    /// Direct-mapped results of one binary operation.
    cache: Vec<[Edge; 3]>,
}

const LARGEST_CACHE: usize = 1 << 22;
const INDEX_BITS: u32 = 26;
const INDEX_MASK: u32 = (1 << INDEX_BITS) - 1;

fn hash(a: u32, b: u32, c: u32) -> u64 {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32 ^ u64::from(c)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 26
}

impl Store {
    pub fn new(limit: usize) -> Store {
        let mut store = Store {
            nodes: vec![Node {
                level: u32::MAX,
                low: Edge::TRUE,
                high: Edge::TRUE,
            }],
            slots: Vec::new(),
            limit,
            steps: 0,
            most_steps: u64::MAX,
            cache: vec![[Edge::TRUE; 3]; 1 << 10],
        };
        store.index_nodes();
        store
    }

    fn index_nodes(&mut self) {
        let size = (4 * self.nodes.len())
            .next_power_of_two()
            .clamp(1 << 10, 1 << INDEX_BITS);
        self.slots = Vec::new();
        self.slots = vec![0; size];
        for (node, index) in self.nodes.iter().zip(0..).skip(1) {
            let hash = hash(node.low.0, node.high.0, node.level);
            let mut slot = hash as usize & (size - 1);
            while self.slots[slot] != 0 {
                slot = (slot + 1) & (size - 1);
            }
            self.slots[slot] = (hash >> 6) as u32 & !INDEX_MASK | index;
        }
    }

    pub fn intern(&mut self, node: Node) -> Result<Edge, TooLarge> {
        let (hash, mask) = (
            hash(node.low.0, node.high.0, node.level),
            self.slots.len() - 1,
        );
        let (mut slot, tag) = (hash as usize & mask, (hash >> 6) as u32 & !INDEX_MASK);
        while let entry @ 1.. = self.slots[slot] {
            if entry & !INDEX_MASK == tag && self.nodes[(entry & INDEX_MASK) as usize] == node {
                return Ok(Edge((entry & INDEX_MASK) << 1));
            }
            slot = (slot + 1) & mask;
        }
        let index = self.nodes.len();
        if index >= self.limit {
            return Err(TooLarge);
        }
        self.slots[slot] = tag | index as u32;
        self.nodes.push(node);
        if 2 * index > mask && mask < INDEX_MASK as usize {
            self.index_nodes();
        }
        Ok(Edge((index as u32) << 1))
    }

    /// The first operand must not be [`Edge::TRUE`], which marks an empty entry.
    pub fn recall(&self, a: Edge, b: Edge) -> Option<Edge> {
        let [first, second, result] =
            self.cache[hash(a.0, b.0, 0) as usize & (self.cache.len() - 1)];
        (first == a && second == b).then_some(result)
    }

    /// Counts a step. The cache grows with the steps, since a small one makes an operation exponential.
    pub fn remember(&mut self, a: Edge, b: Edge, result: Edge) -> Result<Edge, TooLarge> {
        self.steps += 1;
        if self.steps > 2 * self.cache.len() as u64 && self.cache.len() < LARGEST_CACHE {
            // An entry's new place is its old one or that one's copy.
            self.cache.extend_from_within(..);
        }
        let place = hash(a.0, b.0, 0) as usize & (self.cache.len() - 1);
        self.cache[place] = [a, b, result];
        if self.steps > self.most_steps {
            Err(TooLarge)
        } else {
            Ok(result)
        }
    }

    pub fn level(&self, edge: Edge) -> u32 {
        self.nodes[edge.index()].level
    }

    /// Drops the nodes that the edges cannot reach, and points the edges at the new places.
    pub fn collect(&mut self, edges: &mut [Option<Edge>]) {
        let mut places: Vec<u32> = vec![0; self.nodes.len()];
        edges
            .iter()
            .flatten()
            .for_each(|edge| places[edge.index()] = 1);
        for index in (1..self.nodes.len()).rev() {
            if places[index] == 1 {
                (
                    places[self.nodes[index].low.index()],
                    places[self.nodes[index].high.index()],
                ) = (1, 1);
            }
        }
        let (mut kept, moved) = (1, |places: &[u32], edge: Edge| {
            Edge(places[edge.index()] << 1).negated_like(edge)
        });
        places[0] = 0;
        for index in 1..self.nodes.len() {
            if places[index] == 1 {
                let Node { level, low, high } = self.nodes[index];
                self.nodes[kept] = Node {
                    level,
                    low: moved(&places, low),
                    high: moved(&places, high),
                };
                places[index] = kept as u32;
                kept += 1;
            }
        }
        self.nodes.truncate(kept);
        self.cache.fill([Edge::TRUE; 3]);
        edges
            .iter_mut()
            .flatten()
            .for_each(|edge| *edge = moved(&places, *edge));
        self.index_nodes();
    }

    /// The function with the variable at `level` false, and true.
    pub fn cofactors(&self, edge: Edge, level: u32) -> [Edge; 2] {
        let node = self.nodes[edge.index()];
        if node.level == level {
            [node.low.negated_like(edge), node.high.negated_like(edge)]
        } else {
            [edge; 2]
        }
    }

    pub fn decide(&mut self, level: u32, low: Edge, high: Edge) -> Result<Edge, TooLarge> {
        if low == high {
            return Ok(low);
        }
        // A high edge is never negated, which keeps the form canonical.
        Ok(self
            .intern(Node {
                level,
                low: low.negated_like(high),
                high: high.negated_like(high),
            })?
            .negated_like(high))
    }

    pub fn and(&mut self, a: Edge, b: Edge) -> Result<Edge, TooLarge> {
        let (a, b) = (a.min(b), a.max(b));
        if a == Edge::TRUE || a == b {
            return Ok(b);
        }
        if a == Edge::FALSE || a == !b {
            return Ok(Edge::FALSE);
        }
        if let Some(known) = self.recall(a, b) {
            return Ok(known);
        }
        let level = self.level(a).min(self.level(b));
        let ([a_low, a_high], [b_low, b_high]) =
            (self.cofactors(a, level), self.cofactors(b, level));
        let (low, high) = (self.and(a_low, b_low)?, self.and(a_high, b_high)?);
        let result = match [low, high] {
            same if same == [a_low, a_high] => a,
            same if same == [b_low, b_high] => b,
            _ => self.decide(level, low, high)?,
        };
        self.remember(a, b, result)
    }

    pub fn or(&mut self, a: Edge, b: Edge) -> Result<Edge, TooLarge> {
        Ok(!self.and(!a, !b)?)
    }

    pub fn choose(
        &mut self,
        condition: Edge,
        then: Edge,
        otherwise: Edge,
    ) -> Result<Edge, TooLarge> {
        let (taken, not_taken) = (self.and(condition, then)?, self.and(!condition, otherwise)?);
        self.or(taken, not_taken)
    }
}
