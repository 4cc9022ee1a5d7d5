//! Copies of parts of the graph with some nodes replaced.

use rustc_hash::FxHashMap;

use super::{Graph, NodeId, Operands, Operation, Varies};

impl Graph {
    /// Rebuilds the roots from the bottom up. `replace` sees each node with its new operands, and may stand in for it.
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
            let rebuilt = || {
                if new == old {
                    node
                } else {
                    self.add(self.operation(node), &new).node
                }
            };
            copies.insert(node, replace(node, &new).unwrap_or_else(rebuilt));
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// The roots without their formulas' ranges of validity, which do not change any value.
    pub fn without_ranges(&self, roots: &[NodeId]) -> Vec<NodeId> {
        self.rewrite(roots, |node, operands| {
            matches!(self.operation(node), Operation::Valid(_)).then(|| operands[0])
        })
    }

    /// The events as they stand in a year with no storm, when no limit that involves a load can be reached.
    pub fn without_storm(&self, events: &[NodeId]) -> Vec<NodeId> {
        let never = self.constant(0.0).node;
        let mut calm: FxHashMap<NodeId, NodeId> = FxHashMap::default();
        let of = |calm: &FxHashMap<NodeId, NodeId>, node: NodeId| match self
            .varies(node)
            .with(Varies::LOAD)
        {
            true => calm.get(&node).copied().unwrap_or(never),
            false => node,
        };
        for node in self.cone(events) {
            let operation = self.operation(node);
            let operands: Operands = self
                .operands(node)
                .iter()
                .map(|&operand| of(&calm, operand))
                .collect();
            if let Operation::Require(_) | Operation::Valid(_) = operation {
                let is_about_a_load = self.varies(self.operands(node)[1]).with(Varies::LOAD);
                calm.insert(
                    node,
                    if is_about_a_load {
                        operands[0]
                    } else {
                        self.add(operation, &operands).node
                    },
                );
            } else if operation.is_logical() || operation == Operation::Select {
                self.set_origin(self.origin(node));
                calm.insert(node, self.add(operation, &operands).node);
            }
        }
        events.iter().map(|&event| of(&calm, event)).collect()
    }
}
