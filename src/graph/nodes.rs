//! Stores each node once, in few bytes, since a national register has over ten million.
//!
//! Most nodes are the only ones whose newest operand is a certain node. That operand then points at
//! its user, and only the other nodes need a place in a hash table.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{NodeId, Operands, Operation, Varies};
use crate::diagnostic::{Origin, Span};

/// Stands where there is no node.
const NONE: NodeId = NodeId(u32::MAX);

/// What a node computes. Equal nodes have equal keys.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    /// A place in [`Nodes::operations`].
    operation: u32,
    /// The operands, and then [`NONE`]. More than three are written as two of [`NONE`], and then
    /// their place in [`Nodes::long_lists`].
    operands: [NodeId; 3],
}

struct Stored {
    key: Key,
    /// A place in [`Nodes::origins`].
    origin: u32,
    /// The first node that has this one as its newest operand, or [`NONE`].
    first_user: NodeId,
    varies: Varies,
}

#[derive(Default)]
pub struct Nodes {
    stored: Vec<Stored>,
    /// Each operation, with the node that has it and no operands, or [`NONE`].
    operations: IndexMap<Operation, NodeId, FxBuildHasher>,
    long_lists: IndexSet<Operands, FxBuildHasher>,
    origins: IndexSet<(Span, Option<Span>), FxBuildHasher>,
    /// The nodes that are not the first user of their newest operand.
    later_users: FxHashMap<Key, NodeId>,
}

impl Nodes {
    pub fn len(&self) -> usize {
        self.stored.len()
    }

    pub fn operation(&self, node: NodeId) -> Operation {
        let place = self.stored[node.index()].key.operation;
        self.operations.keys()[place as usize]
    }

    pub fn operands(&self, node: NodeId) -> Operands {
        let [first, second, third] = self.stored[node.index()].key.operands;
        let count = match [first, second, third] {
            [NONE, NONE, NONE] => 0,
            [NONE, NONE, list] => return self.long_lists[list.index()].clone(),
            [_, NONE, NONE] => 1,
            [_, _, NONE] => 2,
            _ => 3,
        };
        Operands::from_buf_and_len([first, second, third, NONE], count)
    }

    pub fn varies(&self, node: NodeId) -> Varies {
        self.stored[node.index()].varies
    }

    pub fn origin(&self, node: NodeId) -> Origin {
        let (span, call) = self.origins[self.stored[node.index()].origin as usize];
        Origin { span, call }
    }

    /// Finds a node, or else adds it with this origin. `own` is what the operation itself varies
    /// with, apart from its operands.
    pub fn insert(
        &mut self,
        operation: Operation,
        operands: &[NodeId],
        own: Varies,
        origin: Origin,
    ) -> NodeId {
        let key = self.key(operation, operands);
        let next = NodeId(self.stored.len() as u32);
        let place = self.place_of(key, operands);
        if *place != NONE {
            return *place;
        }
        *place = next;

        let varies = operands
            .iter()
            .fold(own, |varies, &operand| varies | self.varies(operand));
        let (origin, _) = self.origins.insert_full((origin.span, origin.call));
        self.stored.push(Stored {
            key,
            origin: origin as u32,
            first_user: NONE,
            varies,
        });
        next
    }

    fn key(&mut self, operation: Operation, operands: &[NodeId]) -> Key {
        let operands = match *operands {
            [] => [NONE, NONE, NONE],
            [first] => [first, NONE, NONE],
            [first, second] => [first, second, NONE],
            [first, second, third] => [first, second, third],
            _ => {
                let (list, _) = self.long_lists.insert_full(operands.into());
                [NONE, NONE, NodeId(list as u32)]
            }
        };

        let entry = self.operations.entry(operation);
        let operation = entry.index() as u32;
        entry.or_insert(NONE);
        Key {
            operation,
            operands,
        }
    }

    /// Where the identifier of this node is kept. It holds [`NONE`] if the node is new.
    fn place_of(&mut self, key: Key, operands: &[NodeId]) -> &mut NodeId {
        let Some(newest) = operands.iter().max() else {
            return &mut self.operations[key.operation as usize];
        };
        let first_user = self.stored[newest.index()].first_user;
        if first_user == NONE || self.stored[first_user.index()].key == key {
            return &mut self.stored[newest.index()].first_user;
        }
        self.later_users.entry(key).or_insert(NONE)
    }
}
