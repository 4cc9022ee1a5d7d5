//! `require` and `valid` in a block.

use crate::diagnostic::{Diagnostic, Origin, Span};
use crate::graph::{NodeId, Operation, Reason, Term};
use crate::model::evaluate::outcome::Outcome;
use crate::model::evaluate::types::Frame;
use crate::model::value::distributions::Distribution;
use crate::model::value::{Event, Record, Value};

/// A condition that is not known to hold.
pub(in crate::model) struct Condition {
    holds: NodeId,
    is_required: bool,
    reason: Reason,
    span: Span,
}

impl<'m> Frame<'m> {
    /// Checks a `require` or `valid` statement at once, where its condition is fixed.
    pub(in crate::model) fn condition(
        &self,
        mut holds: NodeId,
        is_required: bool,
        description: &str,
        span: Span,
    ) -> Outcome<Condition> {
        let hint = if is_required {
            "change the arguments of the call"
        } else {
            "check that the formula suits this case, or use another"
        };

        let reason = Reason {
            message: description.to_owned(),
            hint: hint.to_owned(),
        };

        if self.graph().term(holds).value() == Some(0.0) {
            if is_required {
                let error = Diagnostic::error(description).label(span, "required here");
                return Err(self.reject(error.hint(hint)));
            }

            self.warn(
                Diagnostic::outside_range(description, "this use lies")
                    .label(span, "stated here")
                    .hint(hint),
            );
            // The warning has been given, so the samples need not repeat it.
            holds = self.graph().constant(1.0).node;
        }

        Ok(Condition {
            holds,
            is_required,
            reason,
            span,
        })
    }

    /// The value, with a range that was stated at `origin`, in a function that it rests on.
    pub(crate) fn stated_within(
        &self,
        value: Value,
        holds: Term,
        description: &str,
        origin: Origin,
    ) -> Outcome<Value> {
        let frame = Frame {
            call: origin.call,
            ..self.clone()
        };
        let condition = frame.condition(holds.node, false, description, origin.span)?;
        Ok(frame.subject_to(value, &condition))
    }

    /// The value, with the condition attached to every number in it.
    pub(in crate::model) fn subject_to(&self, value: Value, condition: &Condition) -> Value {
        let graph = self.graph();
        if graph.term(condition.holds).value() == Some(1.0) {
            return value;
        }
        let attach = |node: NodeId| -> Term<'m> {
            self.mark(condition.span);
            let reason = graph.reason_id(condition.reason.clone());
            let operation = if condition.is_required {
                Operation::Require(reason)
            } else {
                Operation::Valid(reason)
            };
            graph.add(operation, &[node, condition.holds])
        };

        match value {
            Value::Number(quantity) => Value::Number(quantity.like(attach(quantity.node))),
            Value::Event(event) => Value::Event(Event {
                node: attach(event.node).node,
                ..event
            }),
            Value::List(items) => Value::list(
                items
                    .iter()
                    .map(|item| self.subject_to(item.value.clone(), condition)),
            ),
            Value::Record(record) => {
                let fields = record.fields.iter().map(|(name, field)| {
                    (name, self.subject_to(field.item.value.clone(), condition))
                });
                fields.collect::<Record>().into()
            }
            Value::Distribution(distribution) => {
                let holds = attach(graph.constant(1.0).node);
                Distribution::either(holds.node, &distribution, &distribution).into()
            }
            other => other,
        }
    }
}
