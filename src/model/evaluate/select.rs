//! Choices between values, by `if` or by a random index.

use std::mem::discriminant;

use super::frame::Frame;
use super::located::Located;
use super::{Halt, Outcome};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Term, Varies};
use crate::model::value::distributions::Distribution;
use crate::model::value::{Event, Record, Value};
use crate::syntax::{Branch, Expression};

const BRANCHES_DIFFER: &str = "one branch is {left} and another is {right}";

struct Arm<'m> {
    /// `None` for the `else`.
    condition: Option<Outcome<Term<'m>>>,
    value: Outcome<Value>,
    span: Span,
}

impl<'m> Frame<'m> {
    pub(super) fn conditional(
        &self,
        branches: &[Branch],
        otherwise: &Expression,
        span: Span,
    ) -> Outcome<Value> {
        let (mut possible, mut ruled_out): (Vec<Arm>, Vec<Arm>) = (Vec::new(), Vec::new());
        let (idle, mut is_decided, mut is_doubtful) = (self.not_taken(), false, false);
        for (condition, value) in branches
            .iter()
            .map(|branch| (Some(&branch.condition), &branch.value))
            .chain([(None, otherwise)])
        {
            let asking = if is_decided || is_doubtful {
                &idle
            } else {
                self
            };
            let condition = condition.map(|condition| {
                Ok(self
                    .graph()
                    .term(asking.located(condition)?.named("if").event()?.node))
            });
            let known = condition.map_or(Some(1.0), |condition| condition.ok()?.value());
            let is_close = |term: Term| {
                self.graph()
                    .estimate(term.node)
                    .is_some_and(|holds| !holds.is_exact())
            };
            if condition.is_some_and(|term| term.is_ok_and(is_close)) {
                let warning = Diagnostic::warning(
                    "sampling error could turn this condition, and the result does not show that",
                );
                asking.warn(
                    warning
                        .at(span)
                        .hint("give the sampled figure in it more samples"),
                );
            }
            // Until an engine has run, it is not known which branch will count.
            is_doubtful |= condition
                .is_some_and(|term| term.map_or(true, |term| term.varies().with(Varies::PENDING)));
            let is_out = is_decided || known == Some(0.0);
            let frame = if is_out || is_doubtful { &idle } else { self };
            if is_out {
                &mut ruled_out
            } else {
                &mut possible
            }
            .push(Arm {
                condition,
                value: frame.evaluate(value),
                span: value.span,
            });
            is_decided |= known == Some(1.0);
        }

        let mut chosen: Option<Located> = None;
        for arm in possible.into_iter().rev() {
            let value = self.locate(arm.value?, arm.span);
            chosen = Some(match chosen.zip(arm.condition) {
                Some((otherwise, condition)) => {
                    self.locate(self.select(condition?, &value, &otherwise, span)?, arm.span)
                }
                None => value,
            });
        }
        let mut chosen = chosen.ok_or(Halt)?;
        for arm in ruled_out {
            match (&chosen.value, arm.value) {
                (Value::Number(own), Ok(other @ Value::Number(_))) => {
                    let kind = self.agreeing(
                        &[chosen.clone(), self.locate(other, arm.span)],
                        BRANCHES_DIFFER,
                    )?;
                    chosen.value = Value::Number(kind.like(self.graph().term(own.node)));
                }
                (own, Ok(other))
                    if discriminant(own) != discriminant(&other)
                        && [own, &other]
                            .iter()
                            .any(|value| matches!(value, Value::Number(_))) =>
                {
                    return Err(self.unlike(&chosen, &self.locate(other, arm.span)));
                }
                _ => {}
            }
        }
        Ok(chosen.value)
    }

    /// `then` in the samples where `condition` holds, and `otherwise` in the rest.
    pub(super) fn select(
        &self,
        condition: Term,
        then: &Located,
        otherwise: &Located,
        span: Span,
    ) -> Outcome<Value> {
        self.mark(span);
        self.spend(1, span)?;
        let both = [then.clone(), otherwise.clone()];
        let each = |thens: Vec<Located>, otherwises: Vec<Located>| -> Outcome<Vec<Value>> {
            thens
                .iter()
                .zip(&otherwises)
                .map(|(then, otherwise)| self.select(condition, then, otherwise, span))
                .collect()
        };
        Ok(match (&then.value, &otherwise.value) {
            (Value::Number(first), Value::Number(second)) => Value::Number(
                self.agreeing(&both, BRANCHES_DIFFER)?
                    .like(condition.select(first.node, second.node)),
            ),
            (Value::Event(first), Value::Event(second)) => Value::Event(Event::made_of(
                condition.select(first.node, second.node),
                [first, second],
            )),
            (Value::Distribution(first), Value::Distribution(second)) => {
                let kind = |side: &Located, distribution: &Distribution| {
                    self.locate(Value::number(condition, &distribution.unit), side.span)
                };
                self.agreeing(
                    &[kind(then, first), kind(otherwise, second)],
                    BRANCHES_DIFFER,
                )?;
                let either = Distribution::either(condition.node, first, second);
                if either.is_too_deep() {
                    return Err(then.reject(
                        "this chooses among too many distributions",
                        "choose among their arguments instead",
                    ));
                }
                either.into()
            }
            (Value::List(first), Value::List(_)) => Value::list(each(
                then.list()?,
                otherwise.matching(first.len(), "item in the other branch")?,
            )?),
            (Value::Record(first), Value::Record(second))
                if first.fields.keys().eq(second.fields.keys()) =>
            {
                first
                    .fields
                    .keys()
                    .zip(each(then.fields()?, otherwise.fields()?)?)
                    .collect::<Record>()
                    .into()
            }
            (Value::Text(first), Value::Text(second)) if first == second => then.value.clone(),
            (first, second) if discriminant(first) != discriminant(second) => {
                return Err(self.unlike(then, otherwise));
            }
            (first, _) if !condition.varies().is_fixed() => {
                let message = format!(
                    "{} cannot be chosen by something that varies with {}",
                    first.describe(),
                    condition.varies().describe()
                );
                return Err(self.fail(
                    Diagnostic::error(message)
                        .at(span)
                        .hint("choose between the numbers inside it instead"),
                ));
            }
            _ => both[usize::from(then.settle(condition)? == 0.0)]
                .value
                .clone(),
        })
    }

    fn unlike(&self, first: &Located, second: &Located) -> Halt {
        let error = Diagnostic::error("these branches give different kinds of value");
        let error = error
            .label(first.span, first.value.describe())
            .label(second.span, second.value.describe());
        self.fail(error.hint("every branch must give the same kind"))
    }
}
