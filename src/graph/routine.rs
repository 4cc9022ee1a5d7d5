//! A function with the method that solves or integrates it, as steps that need no graph.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Binary, Graph, NodeId, Operation, Reason, Table, Varies};
use crate::stats::fused;
use crate::stats::iteration::{Failure, Iteration, Method};

/// One node, with its operands as places in a list of steps.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Step {
    pub operation: Operation,
    pub operands: SmallVec<[u32; 4]>,
    pub attachment: Attachment,
}

/// What an operation's identifier stands for, so that a step needs no graph.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Attachment {
    None,
    Table(Arc<Table>),
    Routine(Arc<Routine>),
    Reason(Arc<Reason>),
}

/// A method, with the function that it works on. It holds nothing that belongs to one graph.
///
/// Its node's operands are the method's settings, and then the values that the function reads.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Routine {
    pub method: Method,
    /// The number of steps at the start that are given: the arguments, and then the values read.
    pub inputs: usize,
    pub steps: Vec<Step>,
    /// The place of the function's value among the steps.
    pub result: usize,
}

impl Step {
    /// Picks this step's operands from the values of all steps.
    #[inline]
    pub fn operand_values(&self, values: &[f64]) -> SmallVec<[f64; 4]> {
        self.operands
            .iter()
            .map(|&at| values[at as usize])
            .collect()
    }

    /// The value of a step that depends on nothing but its operands.
    pub fn apply(&self, operands: &[f64]) -> f64 {
        match &self.attachment {
            Attachment::Table(table) => table.at(operands),
            Attachment::Routine(routine) => routine.apply(operands),
            Attachment::None | Attachment::Reason(_) => {
                self.operation.apply(operands).unwrap_or(f64::NAN)
            }
        }
    }
}

/// A routine's function, with the values that it reads in one sample.
pub(super) struct Function<'a> {
    pub routine: &'a Routine,
    /// The value of every step, at the last arguments.
    pub values: Vec<f64>,
}

impl Function<'_> {
    pub fn at(&mut self, arguments: &[f64]) -> f64 {
        let values = &mut self.values;
        values[..arguments.len()].copy_from_slice(arguments);
        for (place, step) in self
            .routine
            .steps
            .iter()
            .enumerate()
            .skip(self.routine.inputs)
        {
            let value = |operand: u32| values[operand as usize];
            // Most steps are of these two kinds, and a search runs millions of them.
            values[place] = match (&step.operation, &step.operands[..]) {
                (Operation::Binary(binary), &[a, b]) => binary.apply(value(a), value(b)),
                (Operation::MultiplyAdd, &[a, b, c]) => fused(value(a), value(b), value(c)),
                _ => step.apply(&step.operand_values(values)),
            };
        }
        values[self.routine.result]
    }
}

/// How a routine ended in one sample.
pub(super) struct Ending {
    pub result: Result<f64, Failure>,
    pub iteration: Iteration,
}

impl Routine {
    pub(super) fn function(&self, operands: &[f64]) -> Function<'_> {
        let mut values = vec![f64::NAN; self.steps.len()];
        values[self.method.arguments()..self.inputs]
            .copy_from_slice(&operands[self.method.settings()..]);
        Function {
            routine: self,
            values,
        }
    }

    pub(super) fn run(&self, operands: &[f64]) -> Ending {
        let mut function = self.function(operands);
        let mut iteration = Iteration::new(self.method, operands);
        let result = iteration.finish(|arguments| function.at(arguments));
        Ending { result, iteration }
    }

    /// The method's result, or NaN where it fails.
    pub fn apply(&self, operands: &[f64]) -> f64 {
        self.run(operands).result.unwrap_or(f64::NAN)
    }

    /// The method's result with its last point, unless it fails.
    pub fn result_and_point(&self, operands: &[f64]) -> Option<(f64, Vec<f64>)> {
        let ending = self.run(operands);
        Some((ending.result.ok()?, ending.iteration.point().to_vec()))
    }

    /// Roughly how many operations one result takes.
    pub fn work(&self) -> u64 {
        let of_step = |step: &Step| match &step.attachment {
            Attachment::Routine(inner) => inner.work(),
            _ => 1,
        };
        let steps = self.steps[self.inputs..].iter().map(of_step);
        let once = steps.fold(1, u64::saturating_add);
        once.saturating_mul(self.method.usual_evaluations())
    }
}

impl Graph {
    /// Whether a node is a comparison or a gate.
    pub fn is_event(&self, node: NodeId) -> bool {
        let operation = self.operation(node);
        operation.is_logical()
            || matches!(
                operation,
                Operation::Binary(Binary::Less | Binary::LessEqual | Binary::Equal)
            )
    }

    /// Roughly how many operations one evaluation takes, of all that is random beneath some roots.
    pub fn random_work(&self, roots: &[NodeId]) -> u64 {
        /// A table is searched sample by sample, which the vector unit cannot speed up.
        const LOOKUP_WORK: u64 = 50;

        let work = |node: NodeId| match self.operation(node) {
            Operation::Iterate(routine) => self.routine(routine).work(),
            Operation::Lookup(_) => LOOKUP_WORK,
            _ => 1,
        };
        let nodes = self.cone(roots).into_iter();
        let random = nodes.filter(|&node| self.varies(node).with(Varies::CHANCE));
        random.map(work).fold(0, u64::saturating_add)
    }

    /// Whether each sample of these nodes has a loop so long, such as a search for a slip circle,
    /// that the number of samples is all that matters to the time taken.
    pub fn is_costly(&self, roots: &[NodeId]) -> bool {
        /// Such a loop takes about a twentieth of a millisecond.
        const COSTLY_WORK: u64 = 200_000;
        self.cone(roots).into_iter().any(|node| {
            matches!(self.operation(node), Operation::Iterate(routine)
                if self.varies(node).with(Varies::CHANCE) && self.routine(routine).work() > COSTLY_WORK)
        })
    }
}
