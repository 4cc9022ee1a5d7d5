//! Finds the operation in which a NaN arose, and says why.

use super::{Binary, Graph, NodeId, Operation, Reason, Unary};
use crate::diagnostic::{Diagnostic, Origin, Severity};
use crate::units::significant;

/// The place in the source where a NaN arose, and the reason for it.
pub struct Blame {
    origin: Origin,
    reason: Reason,
}

impl Blame {
    /// Follows NaN down from `root`, through taken branches only.
    pub fn find(graph: &Graph, root: NodeId, value: impl Fn(NodeId) -> f64) -> Blame {
        let mut node = root;
        loop {
            let operands = graph.operands(node);
            let used: &[NodeId] = match (graph.operation(node), operands.as_slice()) {
                (Operation::Select, &[condition, then, _]) if value(condition) == 1.0 => {
                    &[condition, then]
                }
                (Operation::Select, &[condition, _, otherwise]) => &[condition, otherwise],
                (Operation::Require(_), [_, condition]) if value(*condition) == 0.0 => &[],
                (Operation::Valid(_), _) => &operands[..1],
                _ => &operands,
            };
            if let Some(&operand) = used.iter().find(|&&operand| value(operand).is_nan()) {
                node = operand;
                continue;
            }

            let values: Vec<f64> = operands.iter().map(|&operand| value(operand)).collect();
            return Blame {
                origin: graph.origin(node),
                reason: explain(graph, graph.operation(node), &values),
            };
        }
    }

    pub fn diagnostic(self, severity: Severity, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(severity, message)
            .label(self.origin.span, self.reason.message)
            .within(self.origin.call)
            .hint(self.reason.hint)
    }
}

fn explain(graph: &Graph, operation: Operation, values: &[f64]) -> Reason {
    let shown: Vec<String> = values.iter().map(|&value| significant(value, 4)).collect();
    let guard = "guard it with `if` or `max`, or use a distribution that cannot reach such \
                 values, such as `lognormal`";
    let message = match operation {
        Operation::Require(reason) => return graph.reason(reason),
        Operation::Lookup(_) => {
            let hint = "widen the table, or keep the argument inside it with `clamp`".to_owned();
            return Reason {
                message: format!("{} (in SI units) lies outside the table", shown.join(", ")),
                hint,
            };
        }
        Operation::Unary(Unary::Sqrt) => {
            format!("the square root of a negative number, {}", shown[0])
        }
        Operation::Unary(Unary::Ln | Unary::Log10) => {
            format!("the logarithm of a negative number, {}", shown[0])
        }
        Operation::Unary(Unary::Asin | Unary::Acos) => format!("{} lies outside -1 to 1", shown[0]),
        Operation::Unary(Unary::NormalQuantile) => {
            format!("a probability of {} lies outside 0 to 1", shown[0])
        }
        Operation::Binary(Binary::Power) => {
            format!("a negative number, {}, to the power {}", shown[0], shown[1])
        }
        Operation::Binary(Binary::Divide) => format!("{} divided by {}", shown[0], shown[1]),
        Operation::Binary(Binary::Multiply) => format!("{} times {}", shown[0], shown[1]),
        _ => format!("this has no value for {}", shown.join(" and ")),
    };
    Reason {
        message,
        hint: guard.to_owned(),
    }
}
