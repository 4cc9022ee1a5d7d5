//! Copies of parts of the graph with some nodes replaced.

use rustc_hash::FxHashMap;

use super::{Graph, NodeId, Operands, Operation, Stream, Varies};

impl Graph {
    /// Copies the roots with independent draws in the place of those from some streams.
    pub fn with_fresh_draws(
        &self,
        roots: &[NodeId],
        is_fresh: impl Fn(&Stream) -> bool,
    ) -> Vec<NodeId> {
        self.rewrite(roots, |node, _| {
            let Operation::Draw(stream) = self.operation(node) else {
                return None;
            };
            let stream = self.stream(stream);
            is_fresh(&stream).then(|| {
                self.draw(&Stream::part(&stream.name, "copy"), stream.renewal)
                    .node
            })
        })
    }

    /// Rebuilds the roots from the bottom up.
    ///
    /// `replace` sees each node with its new operands, and may give a node to stand in for it.
    pub fn rewrite(
        &self,
        roots: &[NodeId],
        mut replace: impl FnMut(NodeId, &[NodeId]) -> Option<NodeId>,
    ) -> Vec<NodeId> {
        let mut copies: FxHashMap<NodeId, NodeId> = FxHashMap::default();
        for node in self.cone(roots) {
            let old = self.operands(node);
            let new: Operands = old.iter().map(|operand| copies[operand]).collect();
            self.set_origin(self.origin(node));
            let copy = match replace(node, &new) {
                Some(replacement) => replacement,
                None if new == old => node,
                None => self.add(self.operation(node), &new).node,
            };
            copies.insert(node, copy);
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// The roots without their formulas' ranges of validity, which do not change any value.
    pub fn without_ranges(&self, roots: &[NodeId]) -> Vec<NodeId> {
        self.rewrite(roots, |node, operands| {
            matches!(self.operation(node), Operation::Valid(_)).then(|| operands[0])
        })
    }

    /// The events as they stand in a year with no storm.
    ///
    /// No limit that involves a load can be reached in such a year.
    pub fn without_storm(&self, events: &[NodeId]) -> Vec<NodeId> {
        let never = self.constant(0.0).node;
        let when_calm = |copies: &FxHashMap<NodeId, NodeId>, node: NodeId| {
            if self.varies(node).with(Varies::LOAD) {
                copies.get(&node).copied().unwrap_or(never)
            } else {
                node
            }
        };

        let mut copies = FxHashMap::default();
        for node in self.cone(events) {
            let operation = self.operation(node);
            let operands: Operands = self
                .operands(node)
                .iter()
                .map(|&operand| when_calm(&copies, operand))
                .collect();
            if let Operation::Require(_) | Operation::Valid(_) = operation {
                let is_about_a_load = self.varies(self.operands(node)[1]).with(Varies::LOAD);
                let copy = if is_about_a_load {
                    operands[0]
                } else {
                    self.add(operation, &operands).node
                };
                copies.insert(node, copy);
            } else if operation.is_logical() || operation == Operation::Select {
                self.set_origin(self.origin(node));
                copies.insert(node, self.add(operation, &operands).node);
            }
        }
        events
            .iter()
            .map(|&event| when_calm(&copies, event))
            .collect()
    }
}
