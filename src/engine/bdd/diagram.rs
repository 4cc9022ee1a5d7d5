//! Reduced ordered BDDs with complemented edges (Brace, Rudell and Bryant 1990).

use super::limits::TooLarge;

/// This many nodes take about 1 GB with their tables.
pub const MOST_NODES: usize = 32_000_000;
/// The hash table and the cache start at this size, which is enough for a small tree.
const SMALLEST_TABLE: usize = 1 << 10;
/// The cache stops growing at this many entries, which take 48 MB.
const LARGEST_CACHE: usize = 1 << 22;
/// A slot keeps a node's index in this many bits, which hold twice [`MOST_NODES`].
const INDEX_BITS: u32 = 26;
const INDEX_MASK: u32 = (1 << INDEX_BITS) - 1;

/// A binary decision diagram of one or more events.
pub struct Bdd {
    pub(super) table: NodeTable,
    /// The leaf at each level.
    pub order: Vec<usize>,
    pub roots: Vec<Edge>,
}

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

/// A test of the leaf at one level. `high` is followed if the leaf occurs, and `low` if not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    /// The terminal node's level is `u32::MAX`.
    pub level: u32,
    pub low: Edge,
    pub high: Edge,
}

/// The nodes of a BDD or a ZBDD, without duplicates. A node's children come before it.
pub struct NodeTable {
    pub nodes: Vec<Node>,
    /// A hash table with open addressing. A slot holds 0, or a node's index beneath its [`tag`].
    slots: Vec<u32>,
    limit: usize,
    /// The number of results worked out so far.
    steps: u64,
    /// An operation fails once more steps than this have been taken.
    pub most_steps: u64,
    /// A direct-mapped cache of the two operands and the result of one binary operation.
    cache: Vec<[Edge; 3]>,
}

/// Some bits of a hash that rule out most wrong nodes without a look at them.
fn tag(hash: u64) -> u32 {
    (hash >> 6) as u32 & !INDEX_MASK
}

fn hash(a: u32, b: u32, c: u32) -> u64 {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32 ^ u64::from(c)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 26
}

impl NodeTable {
    /// An empty table that may grow to `limit` nodes.
    pub fn new(limit: usize) -> NodeTable {
        let mut table = NodeTable {
            nodes: vec![Node {
                level: u32::MAX,
                low: Edge::TRUE,
                high: Edge::TRUE,
            }],
            slots: Vec::new(),
            limit,
            steps: 0,
            most_steps: u64::MAX,
            cache: vec![[Edge::TRUE; 3]; SMALLEST_TABLE],
        };
        table.index_nodes();
        table
    }

    /// Builds the hash table anew, with room to grow.
    fn index_nodes(&mut self) {
        let size = (4 * self.nodes.len())
            .next_power_of_two()
            .clamp(SMALLEST_TABLE, 1 << INDEX_BITS);
        // The old table is freed first, so that the two are never in memory together.
        self.slots = Vec::new();
        self.slots = vec![0; size];
        for (node, index) in self.nodes.iter().zip(0..).skip(1) {
            let hash = hash(node.low.0, node.high.0, node.level);
            let mut slot = hash as usize & (size - 1);
            while self.slots[slot] != 0 {
                slot = (slot + 1) & (size - 1);
            }
            self.slots[slot] = tag(hash) | index;
        }
    }

    /// The edge to a node, which is added if it is new.
    pub fn intern(&mut self, node: Node) -> Result<Edge, TooLarge> {
        let hash = hash(node.low.0, node.high.0, node.level);
        let tag = tag(hash);
        let mask = self.slots.len() - 1;
        let mut slot = hash as usize & mask;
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

    /// The cached result for two operands.
    ///
    /// The first operand must not be [`Edge::TRUE`], which marks an empty entry.
    pub fn recall(&self, a: Edge, b: Edge) -> Option<Edge> {
        let [first, second, result] =
            self.cache[hash(a.0, b.0, 0) as usize & (self.cache.len() - 1)];
        (first == a && second == b).then_some(result)
    }

    /// Caches a result, and counts a step.
    ///
    /// The cache grows with the steps, since a small one makes an operation exponential.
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
    pub fn collect_garbage(&mut self, edges: &mut [Option<Edge>]) {
        let mut is_reached = vec![false; self.nodes.len()];
        for edge in edges.iter().flatten() {
            is_reached[edge.index()] = true;
        }
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if is_reached[index] {
                is_reached[node.low.index()] = true;
                is_reached[node.high.index()] = true;
            }
        }

        let moved = |places: &[u32], edge: Edge| Edge(places[edge.index()] << 1).negated_like(edge);
        let mut places = vec![0; self.nodes.len()];
        let mut kept = 1;
        for index in 1..self.nodes.len() {
            if is_reached[index] {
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
        for edge in edges.iter_mut().flatten() {
            *edge = moved(&places, *edge);
        }

        self.nodes.truncate(kept);
        self.cache.fill([Edge::TRUE; 3]);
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

    /// The function that is `high` if the leaf at `level` occurs, and `low` if not.
    pub fn decide(&mut self, level: u32, low: Edge, high: Edge) -> Result<Edge, TooLarge> {
        if low == high {
            return Ok(low);
        }
        // A high edge is never negated, which keeps the form canonical.
        let node = Node {
            level,
            low: low.negated_like(high),
            high: high.negated_like(high),
        };
        Ok(self.intern(node)?.negated_like(high))
    }

    pub fn and(&mut self, mut a: Edge, mut b: Edge) -> Result<Edge, TooLarge> {
        // With the operands in order, the cache serves both `a and b` and `b and a`.
        if b < a {
            std::mem::swap(&mut a, &mut b);
        }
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
        let [a_low, a_high] = self.cofactors(a, level);
        let [b_low, b_high] = self.cofactors(b, level);
        let low = self.and(a_low, b_low)?;
        let high = self.and(a_high, b_high)?;
        let result = if [low, high] == [a_low, a_high] {
            a
        } else if [low, high] == [b_low, b_high] {
            b
        } else {
            self.decide(level, low, high)?
        };
        self.remember(a, b, result)
    }

    pub fn or(&mut self, a: Edge, b: Edge) -> Result<Edge, TooLarge> {
        Ok(!self.and(!a, !b)?)
    }

    /// The function that is `then` where `condition` holds, and `otherwise` elsewhere.
    pub fn choose(
        &mut self,
        condition: Edge,
        then: Edge,
        otherwise: Edge,
    ) -> Result<Edge, TooLarge> {
        let taken = self.and(condition, then)?;
        let not_taken = self.and(!condition, otherwise)?;
        self.or(taken, not_taken)
    }
}
