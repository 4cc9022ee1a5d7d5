//! Evaluates expressions.

use std::rc::Rc;

use super::frame::Standing;
use super::scope::Found;
use super::value::Field;
use super::value::{Item, Range};
use super::{Event, Frame, Halt, Located, Outcome, Quantity, Record, Value};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::Operation;
use crate::syntax::{self, Expression, ExpressionKind, Statement, UnitFactor, WrittenUnit};
use crate::units::{self, Dimension, Unit};

/// Inlining can multiply a short file's size without end, so both the work and its product are capped.
pub(super) const MOST_STEPS: u64 = 20_000_000;
const MOST_NODES: usize = 4_000_000;
const MOST_ITEMS: usize = 4_000_000;
const DEEPEST_VALUE: usize = 32;

impl<'m> Frame<'m> {
    pub fn evaluate(&self, expression: &Expression) -> Outcome<Value> {
        self.spend(1, expression.span)?;
        stacker::maybe_grow(256 << 10, 16 << 20, || self.dispatch(expression))
    }

    /// Counts work against the scenario's limit.
    pub fn spend(&self, work: usize, span: Span) -> Outcome<()> {
        let before = self.model.steps.get();
        self.model.steps.set(before.saturating_add(work as u64));
        if self.model.steps.get() <= MOST_STEPS && self.graph().len() <= MOST_NODES {
            return Ok(());
        }
        if self.model.steps.replace(u64::MAX) != u64::MAX {
            let message = format!(
                "the scenario is too large once its functions and sites are written out: the limits are {MOST_NODES} operations and {MOST_STEPS} steps"
            );
            self.fail(
                Diagnostic::error(message)
                    .at(span)
                    .hint("name repeated results with `let`, or split the scenario"),
            );
        }
        Err(Halt)
    }

    pub fn located(&self, expression: &Expression) -> Outcome<Located<'_>> {
        Ok(self.locate(self.evaluate(expression)?, expression.span))
    }

    /// Evaluates them all before giving up, so that each reports its own errors.
    pub fn located_all<'e>(
        &self,
        expressions: impl IntoIterator<Item = &'e Expression>,
    ) -> Outcome<Vec<Located<'_>>> {
        expressions
            .into_iter()
            .map(|expression| self.located(expression))
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    }

    fn dispatch(&self, expression: &Expression) -> Outcome<Value> {
        let (graph, span) = (self.graph(), expression.span);
        match &expression.kind {
            ExpressionKind::Quantity(number, None) => Ok(Value::Number(Quantity {
                fits_any: *number == 0.0,
                ..Quantity::new(graph.constant(*number), Dimension::NONE)
            })),
            ExpressionKind::Quantity(number, Some(written)) => {
                self.warn_of_variables_in(written);
                let unit = self.unit(written)?;
                Ok(Value::number(graph.constant(unit.to_si(*number)), &unit))
            }
            ExpressionKind::Text(text) => Ok(Value::Text(text.clone())),
            ExpressionKind::Boolean(holds) => {
                Ok(Value::Event(Event::new(graph.constant(f64::from(*holds)))))
            }
            ExpressionKind::Reference(name) => self.reference(name, span),
            ExpressionKind::Group(inner) => self.evaluate(inner),
            ExpressionKind::Prefix(prefix, operand) => {
                self.prefix(*prefix, &self.located(operand)?, span)
            }
            ExpressionKind::Chain(first, links) => self.chain(first, links),
            ExpressionKind::Range(range) => self.range(range),
            ExpressionKind::Conditional(branches, otherwise) => {
                self.conditional(branches, otherwise, span)
            }
            ExpressionKind::Call(callee, arguments) => self.call(callee, arguments, span, None),
            ExpressionKind::Field(owner, name) => {
                let value = match &owner.kind {
                    ExpressionKind::Call(callee, arguments) => {
                        self.call(callee, arguments, owner.span, Some(&name.text))
                    }
                    _ => self.evaluate(owner),
                };
                self.field(&self.locate(value?, owner.span), name)
            }
            ExpressionKind::Index(owner, index) => {
                let both = self.located_all([&**owner, &**index])?;
                self.index(&both[0], &both[1], span)
            }
            ExpressionKind::List(items) => {
                self.warn_of_decimal_commas(items, span);
                let items = self.located_all(items)?.into_iter().map(|item| Item {
                    value: item.value,
                    span: Some(item.span),
                });
                self.bounded(Value::List(items.collect()), span)
            }
            ExpressionKind::Record(entries) => self.bounded(self.record(entries)?, span),
            ExpressionKind::Block(statements, result) => self.block(statements, result),
        }
    }

    fn bounded(&self, value: Value, span: Span) -> Outcome<Value> {
        let Some(left) = value.fits(MOST_ITEMS, DEEPEST_VALUE) else {
            let message = format!(
                "a list or record may hold {MOST_ITEMS} values, at most {DEEPEST_VALUE} levels deep"
            );
            return Err(self.fail(
                Diagnostic::error(message)
                    .at(span)
                    .hint("keep the data flat, and split it"),
            ));
        };
        self.spend((MOST_ITEMS - left) / 16, span).map(|()| value)
    }

    pub(super) fn reference(&self, name: &str, span: Span) -> Outcome<Value> {
        if let Some(value) = self.local(name) {
            return value;
        }
        match (name, self.find(name)) {
            ("t", _) => Ok(Value::number(
                self.graph().input(Operation::Time),
                &Unit::year(),
            )),
            ("pi", _) => Ok(Value::plain(self.graph().constant(std::f64::consts::PI))),
            (_, Found::Entry(entry)) => self.value_of(&entry, span),
            (_, Found::Row(row)) => Ok(row),
            (_, Found::Ambiguous(_)) => Err(self.unknown_name(name, span)),
            _ => self
                .model
                .catalogue
                .get(name)
                .map(Value::Builtin)
                .ok_or_else(|| self.unknown_name(name, span)),
        }
    }

    /// In `[1,5, 2,5]` every other comma has no space after it.
    fn warn_of_decimal_commas(&self, items: &[Expression], span: Span) {
        let is_as_typed = |(place, pair): (usize, &[Expression])| {
            let is_tight = pair[0].span.end + 1 == pair[1].span.start
                && matches!(
                    pair[0].kind,
                    ExpressionKind::Quantity(_, None) | ExpressionKind::Prefix(..)
                );
            is_tight == place.is_multiple_of(2)
        };
        if items.len() >= 4
            && items.len().is_multiple_of(2)
            && items.windows(2).enumerate().all(is_as_typed)
        {
            let warning = Diagnostic::warning(format!(
                "this list has {} items, not {}",
                items.len(),
                items.len() / 2
            ));
            self.warn(warning.at(span).hint(
                "a decimal comma is written as a point; otherwise put a space after every comma",
            ));
        }
    }

    fn is_variable(&self, name: &str) -> bool {
        self.local(name).is_some()
            || matches!(self.find(name), Found::Entry(entry) if entry.role().is_some())
    }

    fn warn_of_variables_in(&self, written: &WrittenUnit) {
        let is_doubtful = |factor: &&UnitFactor| {
            let sources = self.model.files.sources.borrow();
            let touches_number = sources
                .file(written.span.file)
                .text
                .get(..factor.name.span.start as usize)
                .is_some_and(|before| before.ends_with(|last: char| last.is_ascii_digit()));
            (factor.follows_operator || touches_number)
                && units::lookup(&factor.name.text).is_some()
        };
        for UnitFactor { name, .. } in written.factors.iter().filter(is_doubtful) {
            if self.is_variable(&name.text) && !name.span.file.is_library() {
                let warning = Diagnostic::warning(format!(
                    "`{}` is read as a unit here, though a variable has that name",
                    name.text
                ));
                self.model.report(warning.at(name.span).hint(
                    "to use the variable, write an operator with spaces around it, as in `2 * h`",
                ));
            }
        }
    }

    pub fn unit(&self, written: &WrittenUnit) -> Outcome<Unit> {
        let mut unit = Unit::none();
        for UnitFactor {
            name,
            power,
            follows_operator,
        } in &written.factors
        {
            let Some(factor) = units::lookup(&name.text) else {
                let hint = match (self.is_variable(&name.text), follows_operator) {
                    (true, true) => format!("to use the variable `{}`, put spaces around the operator before it", name.text),
                    (true, false) => format!("to multiply by the variable, write `* {}`", name.text),
                    _ => units::advice(&name.text).unwrap_or_else(|| {
                        format!("units are SI with prefixes, and l, min, h, d, yr, deg, bar, ha, tonne, ft, inch and %; to multiply, write `* {}`", name.text)
                    }),
                };
                return Err(self.fail(
                    Diagnostic::error(format!("unknown unit `{}`", name.text))
                        .at(name.span)
                        .hint(hint),
                ));
            };
            unit = unit
                .times(&factor, *power)
                .ok_or_else(|| self.out_of_range(written.span))?;
        }
        let text = syntax::plain_unit(self.model.files.sources.borrow().text(written.span));
        Ok(unit.named(&text))
    }

    pub(super) fn out_of_range(&self, span: Span) -> Halt {
        self.fail(
            Diagnostic::error("the powers of this unit are out of range")
                .at(span)
                .hint("divide by a reference value first, to get a plain number"),
        )
    }

    fn range(&self, range: &syntax::Range) -> Outcome<Value> {
        let parts = self.located_all([&range.start, &range.end].into_iter().chain(&range.step))?;
        let unit = self.common_kind(&parts)?.unit();
        let (start, end) = (
            parts[0].fixed(unit.dimension)?,
            parts[1].fixed(unit.dimension)?,
        );
        if end < start {
            return Err(parts[1].reject(
                "this range ends before it starts",
                "write the smaller end first",
            ));
        }
        let step = parts
            .get(2)
            .map(|step| step.clone().named("step").fixed_positive(unit.dimension))
            .transpose()?;
        Ok(Value::Range(Rc::new(Range {
            start,
            end,
            step,
            unit,
        })))
    }

    fn record(&self, entries: &[syntax::Entry]) -> Outcome<Value> {
        let mut record = Record::new();
        for (entry, value) in entries
            .iter()
            .zip(self.located_all(entries.iter().map(|entry| &entry.value))?)
        {
            let field = Field {
                item: Item {
                    value: value.value,
                    span: Some(value.span),
                },
                key: Some(entry.key.span),
                is_detail: false,
            };
            if record
                .fields
                .insert(entry.key.text().into(), field)
                .is_some()
            {
                let error = Diagnostic::error(format!("`{}` is given twice", entry.key.text()))
                    .at(entry.key.span);
                return Err(self.fail(error.hint("keep one of them")));
            }
        }
        Ok(record.into())
    }

    fn block(&self, statements: &[Statement], result: &Expression) -> Outcome<Value> {
        let (mut inner, mut declared) = (self.clone(), rustc_hash::FxHashMap::default());
        let mut conditions = Vec::new();
        for statement in statements {
            match statement {
                Statement::Local { name, value, .. } => {
                    if let Some(first) = declared.insert(name.text.clone(), name.span) {
                        let error = Diagnostic::error(format!("`{}` is declared twice", name.text))
                            .label(name.span, "declared again here");
                        self.fail(
                            error
                                .label(first, "first declared here")
                                .hint("give the second another name"),
                        );
                    }
                    inner.bind(&name.text, inner.evaluate(value));
                }
                Statement::Validity {
                    is_required,
                    description,
                    condition,
                    span,
                } => {
                    let condition = inner
                        .located(condition)
                        .and_then(|condition| condition.event());
                    conditions.push(condition.and_then(|holds| {
                        inner.condition(holds.node, *is_required, &description.text, *span)
                    }));
                    // What follows a failed requirement would only add noise.
                    if conditions.last().is_some_and(Result::is_err)
                        && self.standing == Standing::Live
                    {
                        return Err(Halt);
                    }
                }
            }
        }
        let value = inner.evaluate(result);
        conditions.into_iter().try_fold(value?, |value, condition| {
            Ok(self.subject_to(value, &condition?))
        })
    }
}
