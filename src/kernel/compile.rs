//! From a graph to tapes: hoists each node to its loop and allocates registers.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::{Cells, Column, Layout, Loads};
use super::economise::economise;
use super::tape::{Action, Instruction, Operand, Output, Program, Register, Slot, Stage, Storms};
use crate::graph::{Curve, Graph, NodeId, Operation, Stream, Varies};

impl Program {
    pub fn compile(graph: &Graph, outputs: &[NodeId], layout: Layout) -> Program {
        let outputs = &economise(graph, &graph.without_ranges(outputs));
        let calm = layout
            .storms
            .map_or(Vec::new(), |_| graph.without_storm(outputs));
        let roots: Vec<NodeId> = outputs
            .iter()
            .chain(&calm)
            .chain(&layout.storms)
            .copied()
            .collect();
        let mut compiler = Compiler {
            graph,
            layout: &layout,
            tapes: Default::default(),
            columns: IndexSet::new(),
            inputs: Vec::new(),
            homes: FxHashMap::default(),
            free: Vec::new(),
            registers: 0,
        };
        let paths = compiler.schedule(&roots);
        let mut exposed = |nodes: &[NodeId]| -> Vec<Output> {
            nodes.iter().map(|&node| compiler.expose(node)).collect()
        };
        let (outputs, paths) = (exposed(outputs), exposed(&paths));
        let storms = layout.storms.map(|count| Storms {
            count: exposed(&[count])[0],
            calm: exposed(&calm),
        });
        let Compiler {
            tapes,
            columns,
            inputs,
            registers,
            ..
        } = compiler;
        Program {
            cells: Cells::new(graph, &layout, &columns),
            layout,
            inputs,
            tapes,
            registers,
            outputs,
            storms,
            paths,
        }
    }
}

struct Compiler<'a> {
    graph: &'a Graph,
    layout: &'a Layout,
    tapes: [Vec<Instruction>; 4],
    columns: IndexSet<Column>,
    inputs: Vec<Stream>,
    homes: FxHashMap<NodeId, Register>,
    free: Vec<Register>,
    registers: usize,
}

impl Compiler<'_> {
    fn stage(&self, node: NodeId) -> Stage {
        match self.graph.varies(node) {
            varies if varies.with(Varies::LOAD) && self.layout.storms.is_some() => Stage::Storm,
            varies
                if varies.with(Varies::LOAD | Varies::YEAR)
                    && self.layout.loads == Loads::Fresh =>
            {
                Stage::Step
            }
            varies if varies.with(Varies::TIME) => Stage::Step,
            varies if varies.with(Varies::GRID) => Stage::Point,
            _ => Stage::Life,
        }
    }

    fn is_shared(&self, node: NodeId) -> bool {
        !self.graph.varies(node).with(Varies::CHANCE)
    }

    /// Depth first, so that a value is used soon after it is made and few registers are live at once.
    fn order(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut waiting: Vec<NodeId> = roots.iter().rev().copied().collect();
        let mut opened = FxHashSet::default();
        while let Some(&node) = waiting.last() {
            if self.is_shared(node) || seen.contains(&node) {
                waiting.pop();
            } else if opened.insert(node) {
                waiting.extend(self.graph.operands(node).iter().rev());
            } else {
                seen.insert(node);
                order.push(node);
            }
        }
        order.sort_by_cached_key(|&node| self.stage(node));
        order
    }

    /// Emits every node, and returns those that carry a state from step to step.
    fn schedule(&mut self, roots: &[NodeId]) -> Vec<NodeId> {
        let order = self.order(roots);
        let has_memory = |node: &NodeId| self.graph.operation(*node).has_memory();
        let paths: Vec<NodeId> = order.iter().copied().filter(has_memory).collect();
        // A value read by an inner loop must outlive every pass of it.
        let mut kept: FxHashSet<NodeId> = roots.iter().chain(&paths).copied().collect();
        let mut last_reader: FxHashMap<NodeId, NodeId> = FxHashMap::default();
        for &node in &order {
            for operand in self.graph.operands(node) {
                last_reader.insert(operand, node);
                if self.stage(operand) < self.stage(node) {
                    kept.insert(operand);
                }
            }
        }
        // A state is read again at the next step, so it shares its register with nothing.
        for &path in &paths {
            let register = self.fresh_register();
            self.homes.insert(path, register);
        }
        for &node in &order {
            let action = self.action(node);
            let nodes = self.graph.operands(node);
            let operands = nodes.iter().map(|&operand| self.operand(operand)).collect();
            // Instructions work lane by lane, so the target may be an operand's register.
            for operand in nodes
                .iter()
                .filter(|operand| last_reader[operand] == node && !kept.contains(operand))
            {
                self.free.extend(self.homes.remove(operand));
            }
            let target = self
                .homes
                .get(&node)
                .copied()
                .or_else(|| self.free.pop())
                .unwrap_or_else(|| self.fresh_register());
            self.homes.insert(node, target);
            self.tapes[self.stage(node) as usize].push(Instruction {
                action,
                operands,
                target,
            });
        }
        paths
    }

    fn action(&mut self, node: NodeId) -> Action {
        let has_shared_shape = self
            .graph
            .operands(node)
            .iter()
            .skip(1)
            .all(|&operand| self.is_shared(operand));
        match self.graph.operation(node) {
            Operation::Draw(stream) => {
                self.inputs.push(self.graph.stream(stream));
                Action::Draw(self.inputs.len() - 1)
            }
            Operation::Lookup(table) => Action::Lookup(self.graph.table(table)),
            Operation::Chain(_) => Action::Chain(self.slot(Column::Chain(node))),
            operation @ Operation::Curve(curve)
                if has_shared_shape && curve != Curve::ToPoisson =>
            {
                Action::Curve(self.slot(Column::Curve(node)), operation)
            }
            operation => Action::Compute(operation),
        }
    }

    fn operand(&mut self, node: NodeId) -> Operand {
        if self.is_shared(node) {
            Operand::Shared(self.slot(Column::Value(node)))
        } else {
            Operand::Lanes(self.homes[&node])
        }
    }

    fn slot(&mut self, column: Column) -> Slot {
        Slot(self.columns.insert_full(column).0 as u32)
    }

    fn fresh_register(&mut self) -> Register {
        self.registers += 1;
        Register(self.registers as u32 - 1)
    }

    fn expose(&mut self, node: NodeId) -> Output {
        if !self.homes.contains_key(&node) {
            let (operand, target) = (self.operand(node), self.fresh_register());
            let copy = Instruction {
                action: Action::Copy,
                operands: [operand].into_iter().collect(),
                target,
            };
            self.tapes[self.stage(node) as usize].push(copy);
            self.homes.insert(node, target);
        }
        Output {
            node,
            register: self.homes[&node],
        }
    }
}
