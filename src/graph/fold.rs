//! Adds nodes, folding constants and dropping operations that do nothing.

use smallvec::SmallVec;

use super::{Binary, Curve, Graph, NodeId, Operation, Term, Unary};
use crate::stats::Estimate;

impl Graph {
    pub fn add(&self, operation: Operation, operands: &[NodeId]) -> Term<'_> {
        let node = self
            .fold(operation, operands)
            .or_else(|| self.simplify(operation, operands));
        self.term(node.unwrap_or_else(|| self.insert(operation, operands)))
    }

    /// The value of an operation on plain numbers, tables included.
    pub fn apply(&self, operation: Operation, values: &[f64]) -> Option<f64> {
        match operation {
            Operation::Lookup(table) => Some(self.tables.borrow()[table.index()].at(values)),
            _ => operation.apply(values),
        }
    }

    /// An operation that gives NaN is kept, so that it can be pointed at if its value is ever used.
    fn fold(&self, operation: Operation, operands: &[NodeId]) -> Option<NodeId> {
        let estimates: SmallVec<[Estimate; 4]> = operands
            .iter()
            .map(|&node| self.estimate(node))
            .collect::<Option<_>>()?;
        let mut values: SmallVec<[f64; 4]> =
            estimates.iter().map(|estimate| estimate.value).collect();
        let mut result = Estimate::exact(
            self.apply(operation, &values)
                .filter(|value| !value.is_nan())?,
        );

        // An interval carries over as the extremes at its operands' ends, and at zero where that lies between them.
        let sampled: SmallVec<[usize; 4]> = (0..operands.len())
            .filter(|&index| !estimates[index].is_exact())
            .collect();
        let corners = if sampled.len() <= 4 {
            3_usize.pow(sampled.len() as u32)
        } else {
            0
        };
        for corner in 0..if sampled.is_empty() {
            0
        } else {
            corners.max(2)
        } {
            for (place, &index) in sampled.iter().enumerate() {
                let Estimate { low, high, .. } = estimates[index];
                let choice = if corners == 0 {
                    corner
                } else {
                    corner / 3_usize.pow(place as u32) % 3
                };
                values[index] = [low, high, 0.0_f64.max(low).min(high)][choice];
            }
            let value = self.apply(operation, &values)?;
            (result.low, result.high) = (result.low.min(value), result.high.max(value));
        }
        if operation == Operation::Binary(Binary::Divide)
            && estimates[1].low < 0.0
            && estimates[1].high > 0.0
        {
            (result.low, result.high) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        Some(self.constant(result).node)
    }

    /// Only rules that keep a NaN operand's effect: `0 * x` and `false and x` stay.
    fn simplify(&self, operation: Operation, operands: &[NodeId]) -> Option<NodeId> {
        let value = |index: usize| {
            self.estimate(*operands.get(index)?)
                .filter(|own| own.is_exact())
                .map(|own| own.value)
        };
        let first = self.term(*operands.first()?);
        let inner = |undone: Operation| {
            (self.operation(first.node) == undone).then(|| self.node(first.node).operands[0])
        };
        match (operation, value(0), value(1)) {
            (Operation::Select, ..) => Some(
                operands[if self.estimate(first.node)?.value == 1.0 {
                    1
                } else {
                    2
                }],
            ),
            (Operation::Require(_), _, Some(1.0)) => Some(first.node),
            (Operation::Unary(Unary::Negate | Unary::Not), ..) => inner(operation),
            (Operation::Curve(Curve::ToGumbel), ..) => inner(Operation::Curve(Curve::FromGumbel)),
            (Operation::MultiplyAdd, _, Some(1.0)) => Some((first + self.term(operands[2])).node),
            (Operation::MultiplyAdd, ..) if value(2) == Some(0.0) => {
                Some((first * self.term(operands[1])).node)
            }
            (Operation::Binary(binary), left, right) => match (binary, left, right) {
                (Binary::Add | Binary::Or, Some(0.0), _)
                | (Binary::Multiply | Binary::And, Some(1.0), _) => Some(operands[1]),
                (Binary::Add | Binary::Subtract | Binary::Or, _, Some(0.0))
                | (Binary::Multiply | Binary::Divide | Binary::Power | Binary::And, _, Some(1.0)) => {
                    Some(first.node)
                }
                (Binary::Power, _, Some(2.0)) => Some((first * first).node),
                (Binary::Power, _, Some(3.0)) => Some((first * first * first).node),
                (Binary::Power, _, Some(4.0)) => Some(((first * first) * (first * first)).node),
                (Binary::Power, _, Some(0.5)) => Some(first.sqrt().node),
                (Binary::Power, _, Some(1.5)) => Some((first * first.sqrt()).node),
                (Binary::Power, _, Some(-1.0)) => Some((1.0 / first).node),
                _ => None,
            },
            _ => None,
        }
    }
}
