//! Arithmetic, comparison and logic, with their rules for units.

use super::Outcome;
use super::frame::Frame;
use super::located::Located;
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Binary, Term};
use crate::model::value::{Event, Quantity, Value};
use crate::syntax::{Expression, Link, Operator, Prefix};
use crate::units::{Dimension, rational};

impl<'m> Frame<'m> {
    pub(super) fn prefix(&self, prefix: Prefix, operand: &Located, span: Span) -> Outcome<Value> {
        self.mark(span);
        if prefix == Prefix::Not {
            let event = operand.event()?;
            return Ok(Value::Event(Event::made_of(
                !self.graph().term(event.node),
                [&event],
            )));
        }
        let sign = self.locate(
            Value::plain(
                self.graph()
                    .constant(if prefix == Prefix::Minus { -1.0 } else { 1.0 }),
            ),
            span,
        );
        match &operand.value {
            Value::Number(quantity) if prefix == Prefix::Minus => Ok(Value::Number(
                quantity.like(-self.graph().term(quantity.node)),
            )),
            _ => self.operate(Operator::Multiply, operand, &sign),
        }
    }

    pub(super) fn chain(&self, first: &Expression, links: &[Link]) -> Outcome<Value> {
        let operands =
            self.located_all(std::iter::once(first).chain(links.iter().map(|link| &link.operand)))?;
        if links[0].operator.is_logical() {
            let events: Vec<Event> = operands
                .iter()
                .map(Located::event)
                .collect::<Vec<_>>()
                .into_iter()
                .collect::<Outcome<_>>()?;
            let combined = links.iter().zip(&events[1..]).fold(
                self.graph().term(events[0].node),
                |so_far, (link, event)| {
                    self.mark(link.span);
                    so_far.binary(binary_of(link.operator), event.node)
                },
            );
            return Ok(Value::Event(Event::made_of(combined, &events)));
        }
        let mut so_far = operands[0].clone();
        for (link, operand) in links.iter().zip(&operands[1..]) {
            so_far = self.locate(
                self.operate(link.operator, &so_far, operand)?,
                so_far.span.to(operand.span),
            );
        }
        Ok(so_far.value)
    }

    /// One arithmetic operation or comparison. Lists work item by item.
    pub fn operate(&self, operator: Operator, left: &Located, right: &Located) -> Outcome<Value> {
        let is_list = |side: &Located| side.value.is_list();
        if is_list(left) || is_list(right) {
            if let Some(column) =
                self.operate_on_column(operator, binary_of(operator), [left, right])?
            {
                return Ok(column);
            }
            let count = if is_list(left) { left } else { right }.list()?.len();
            self.spend(count, left.span)?;
            let (lefts, rights) = (spread(left, count)?, spread(right, count)?);
            let results = lefts
                .iter()
                .zip(&rights)
                .map(|(left, right)| self.operate(operator, left, right));
            return Ok(with_like_zeros(results.collect::<Outcome<Vec<Value>>>()?));
        }
        let span = if left.span.file == right.span.file && left.span.start <= right.span.start {
            left.span.to(right.span)
        } else {
            left.span
        };
        self.mark(span);
        if operator.is_comparison() {
            return self.compare(operator, left, right).map(Value::Event);
        }
        let (first, second) = (left.number(), right.number());
        let (first, second) = (first?, second?);
        let term = self
            .graph()
            .term(first.node)
            .binary(binary_of(operator), second.node);
        Ok(Value::Number(match operator {
            Operator::Add => self
                .agreeing(
                    &[left.clone(), right.clone()],
                    "cannot add {right} to {left}",
                )?
                .like(term),
            Operator::Subtract => self
                .agreeing(
                    &[left.clone(), right.clone()],
                    "cannot subtract {right} from {left}",
                )?
                .like(term),
            Operator::Power => self.raised(&first, right, term, span)?,
            _ => {
                let is_product = operator == Operator::Multiply;
                let dimension = if is_product {
                    first.dimension.times(second.dimension)
                } else {
                    first.dimension.over(second.dimension)
                };
                let dimension = dimension.ok_or_else(|| self.out_of_range(span))?;
                let mut units = [&first, &second]
                    .into_iter()
                    .filter_map(|side| side.written.clone());
                let written =
                    units.find(|unit| unit.dimension == dimension && !dimension.is_none());
                Quantity {
                    node: term.node,
                    dimension,
                    fits_any: first.fits_any || is_product && second.fits_any,
                    written,
                }
            }
        }))
    }

    fn raised(
        &self,
        base: &Quantity,
        exponent: &Located,
        term: Term,
        span: Span,
    ) -> Outcome<Quantity> {
        let power = exponent.clone().named("exponent").plain()?;
        if base.dimension.is_none() {
            let fits_any = base.fits_any && power.value().is_some_and(|power| power > 0.0);
            return Ok(Quantity {
                fits_any,
                ..Quantity::new(term, Dimension::NONE)
            });
        }
        let refuse = |must: &str| {
            let error = Diagnostic::error(format!(
                "the power of {} must be {must}",
                base.dimension.describe()
            ))
            .at(exponent.span);
            self.fail(error.hint(format!(
                "divide the base by a reference value first, as in `(x / {})^n`",
                base.unit().after("1")
            )))
        };
        if !power.varies().is_fixed() {
            return Err(refuse("fixed"));
        }
        let fraction =
            rational(exponent.settle(power)?).ok_or_else(|| refuse("a simple fraction"))?;
        Ok(Quantity::new(
            term,
            base.dimension
                .power(fraction)
                .ok_or_else(|| self.out_of_range(span))?,
        ))
    }

    pub(super) fn compare(
        &self,
        operator: Operator,
        left: &Located,
        right: &Located,
    ) -> Outcome<Event> {
        let graph = self.graph();
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let holds = match (&left.value, &right.value) {
            (Value::Text(left), _) if is_equality => {
                graph.constant(f64::from(*left == right.text()?))
            }
            (Value::Event(left), Value::Event(right)) if is_equality => {
                !graph.term(left.node).binary(Binary::Xor, right.node)
            }
            _ => {
                self.agreeing(
                    &[left.clone(), right.clone()],
                    "cannot compare {left} with {right}",
                )?;
                let (mut first, mut second) = (left.number()?.node, right.number()?.node);
                if matches!(operator, Operator::Greater | Operator::GreaterEqual) {
                    std::mem::swap(&mut first, &mut second);
                }
                graph.term(first).binary(binary_of(operator), second)
            }
        };
        Ok(Event::new(if operator == Operator::NotEqual {
            !holds
        } else {
            holds
        }))
    }
}

/// A list in which each bare zero takes the dimension of the other numbers.
fn with_like_zeros(mut items: Vec<Value>) -> Value {
    let leader = items.iter().find_map(|item| match item {
        Value::Number(number) if !number.fits_any => Some(number.clone()),
        _ => None,
    });
    for item in &mut items {
        if let (Value::Number(zero @ Quantity { fits_any: true, .. }), Some(leader)) =
            (item, &leader)
        {
            (zero.dimension, zero.written) = (leader.dimension, leader.written.clone());
        }
    }
    Value::list(items)
}

fn spread<'f>(side: &Located<'f>, count: usize) -> Outcome<Vec<Located<'f>>> {
    match side.value {
        _ if side.value.is_list() => side.matching(count, "item on the other side"),
        _ => Ok(vec![side.clone(); count]),
    }
}

/// `>` and `>=` need their operands swapped, and `!=` its result negated.
fn binary_of(operator: Operator) -> Binary {
    match operator {
        Operator::Or => Binary::Or,
        Operator::Xor => Binary::Xor,
        Operator::And => Binary::And,
        Operator::Less | Operator::Greater => Binary::Less,
        Operator::LessEqual | Operator::GreaterEqual => Binary::LessEqual,
        Operator::Equal | Operator::NotEqual => Binary::Equal,
        Operator::Add => Binary::Add,
        Operator::Subtract => Binary::Subtract,
        Operator::Multiply => Binary::Multiply,
        Operator::Divide => Binary::Divide,
        Operator::Power => Binary::Power,
    }
}
