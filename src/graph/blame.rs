//! Finds the operation in which a NaN arose, and says why.

use super::{Binary, Evaluator, Graph, NodeId, Operation, Point, Reason, Routine, TableId, Unary};
use crate::diagnostic::{Diagnostic, Origin, Severity};
use crate::stats::iteration::{Failure, Method};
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
        Operation::Iterate(routine) => {
            return explain_routine(graph, &graph.routine(routine), values);
        }
        Operation::Lookup(table) => return explain_lookup(graph, table, values),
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

fn explain_lookup(graph: &Graph, id: TableId, point: &[f64]) -> Reason {
    let table = graph.table(id);
    let all_units = graph.table_units.borrow();
    let units = all_units.get(&id);
    let show = |axis: usize, value: f64| match units {
        Some(units) => units[axis].after(&significant(units[axis].express(value), 4)),
        None => significant(value, 4),
    };

    let mut places = Vec::new();
    let mut ranges = Vec::new();
    for (axis, (points, &at)) in table.axes.iter().zip(point).enumerate() {
        places.push(show(axis, at));
        let ends = points.first().zip(points.last());
        ranges.extend(
            ends.map(|(&first, &last)| format!("{} to {}", show(axis, first), show(axis, last))),
        );
    }
    Reason {
        message: format!(
            "{}{} lies outside the table, which runs from {}",
            places.join(", "),
            if units.is_none() {
                " (in SI units)"
            } else {
                ""
            },
            ranges.join(", and "),
        ),
        hint:
            "add points, or say with `if` what happens beyond them; a fragility `series` goes on \
            past its ends with `interpolation: \"beta\"`"
                .to_owned(),
    }
}

fn explain_routine(graph: &Graph, routine: &Routine, operands: &[f64]) -> Reason {
    let ending = routine.run(operands);
    let point = ending.iteration.point();
    let at = significant(point[0], 6);
    let show = |value: f64| significant(value, 4);
    let reason = |message: String, hint: &str| Reason {
        message: format!("{message} (in SI units)"),
        hint: hint.to_owned(),
    };

    match ending.result {
        Err(Failure::NotBracketed([first, second])) => reason(
            format!(
                "the ends do not bracket a root: the function is {} at {}, and {} at {}",
                show(first),
                show(operands[1]),
                show(second),
                show(operands[2])
            ),
            "widen `between`, so that the function is above zero at one end and below it at the \
             other",
        ),
        Err(Failure::Pole) => reason(
            format!("the function changes sign through infinity, not zero, at {at}"),
            "keep that point out of `between`",
        ),
        Err(Failure::Unsettled) if routine.method == Method::FixedPoint => reason(
            format!("the iteration does not settle: it was last at {at}"),
            "start nearer the answer, or find the `root` of `f(x) - x`",
        ),
        Err(Failure::Unsettled) => reason(
            format!("the integral does not reach its accuracy, chiefly near {at}"),
            "check that the function stays finite; otherwise split the range, or loosen `accuracy`",
        ),
        Err(Failure::Undefined) | Ok(_) => {
            let read = &operands[routine.method.settings()..];
            let inputs = point.iter().chain(read);
            let inputs: Vec<NodeId> = inputs.map(|&value| graph.constant(value).node).collect();
            let result = graph.written_out(routine, &inputs);
            let mut values = Evaluator::new(graph, &[result]);
            if !values.run(Point::at_time(0.0)).value(result).is_nan() {
                let message = format!("the function or its argument is infinite at {at}");
                return reason(
                    message,
                    "keep to a finite range, in which the function is finite",
                );
            }

            let inner = Blame::find(graph, result, |node| values.value(node)).reason;
            Reason {
                message: format!(
                    "at {at} (in SI units), within the function: {}",
                    inner.message
                ),
                hint: inner.hint,
            }
        }
    }
}
