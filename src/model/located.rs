//! A value with its place in the source, and the checked ways of reading it.

use std::rc::Rc;

use super::distributions::Distribution;
use super::frame::Standing;
use super::value::{Item, Range};
use super::{Event, Frame, Halt, Object, Outcome, Quantity, Series, Value};
use crate::diagnostic::{Diagnostic, Span, list_or, quoted};
use crate::graph::{Reason, Term};
use crate::units::{Dimension, Unit, YEAR};

/// In years.
pub const LONGEST_LIFE: f64 = 1000.0;
pub const LONGEST_RANGE: usize = 1_000_000;

#[derive(Clone)]
pub struct Located<'f> {
    pub frame: &'f Frame<'f>,
    pub value: Value,
    pub span: Span,
    /// The argument or field that it is.
    pub name: Option<Rc<str>>,
    /// Where a field's name was written.
    pub key: Option<Span>,
    /// The line of the data file that it comes from.
    pub line: Option<usize>,
}

/// Fixed numbers of one dimension, in SI.
pub struct Numbers {
    pub values: Vec<f64>,
    pub unit: Unit,
}

impl<'f> Located<'f> {
    pub fn named(self, name: &str) -> Located<'f> {
        Located {
            name: Some(name.into()),
            ..self
        }
    }

    pub fn subject(&self) -> String {
        self.name
            .as_ref()
            .map_or("this".to_owned(), |name| format!("`{name}`"))
    }

    pub fn reject(&self, message: impl Into<String>, hint: impl Into<String>) -> Halt {
        let line = self.line.map_or(String::new(), |line| {
            format!("on line {line} of the table, ")
        });
        self.frame.reject(
            Diagnostic::error(line + &message.into())
                .at(self.span)
                .hint(hint),
        )
    }

    /// Fails because the value is not of the kind `wanted`.
    pub fn wrong_kind(&self, wanted: &str, hint: &str) -> Halt {
        if self.frame.standing == Standing::Speculative {
            return Halt;
        }
        let found = self.value.describe();
        let error = Diagnostic::error(format!(
            "{} must be {wanted}, but it is {found}",
            self.subject()
        ));
        self.frame.fail(error.label(self.span, found).hint(hint))
    }

    pub fn number(&self) -> Outcome<Quantity> {
        let hint = match &self.value {
            Value::Number(quantity) => return Ok(quantity.clone()),
            Value::Event(Event {
                margin: Some(_), ..
            }) => "a limit is an event; its value is `margin(…)`",
            Value::Event(_) => "to count it, write `if … then 1 else 0`",
            Value::Distribution(_) => {
                "draw from it with `var x ~ …` or `load x ~ …`, or take its `mean(…)`"
            }
            Value::Series(_) => "call it on its axes, as in `life.annual(30 yr)`",
            Value::Record(record) => {
                return Err(self.wrong_kind(
                    "a number",
                    &format!("pick a field: {}", quoted(record.fields.keys())),
                ));
            }
            Value::List(_) => "pick an item, as in `levels[1]`",
            Value::Function(_) | Value::Builtin(_) => "call it, with its arguments in parentheses",
            _ if self.is_missing() => "fill the cell in",
            _ => "write a number, with its unit if it has one",
        };
        Err(self.wrong_kind("a number", hint))
    }

    pub fn quantity(&self, dimension: Dimension) -> Outcome<Quantity> {
        let quantity = self.number()?;
        if quantity.dimension == dimension {
            return Ok(Quantity {
                fits_any: false,
                ..quantity
            });
        }
        if quantity.fits_any {
            return Ok(Quantity::new(
                self.frame.graph().term(quantity.node),
                dimension,
            ));
        }
        let (wanted, found) = (dimension.describe(), quantity.dimension.describe());
        let error = Diagnostic::error(format!(
            "{} must be {wanted}, but it is {found}",
            self.subject()
        ));
        Err(self.frame.fail(
            error
                .label(self.span, found)
                .hint(super::operators::repair(quantity.dimension, dimension)),
        ))
    }

    pub fn term(&self, dimension: Dimension) -> Outcome<Term<'f>> {
        Ok(self.frame.graph().term(self.quantity(dimension)?.node))
    }

    pub fn plain(&self) -> Outcome<Term<'f>> {
        self.term(Dimension::NONE)
    }

    /// A term that must meet a condition, in every sample if it varies.
    pub fn term_that(
        &self,
        dimension: Dimension,
        must: &str,
        holds: impl FnOnce(Term<'f>) -> Term<'f>,
    ) -> Outcome<Term<'f>> {
        let (term, unit) = (self.term(dimension)?, self.number()?.unit());
        self.frame.require(term, holds(term), self.span, || Reason {
            message: format!("{} must {must}", self.subject()),
            hint: term.value().map_or(
                "keep it in range with `max`, `min` or a bounded distribution".to_owned(),
                |value| format!("it is {}", unit.show(value)),
            ),
        })
    }

    pub fn positive(&self, dimension: Dimension) -> Outcome<Term<'f>> {
        self.term_that(dimension, "be above zero, and finite", |x| {
            x.between(f64::MIN_POSITIVE, f64::MAX)
        })
    }

    pub fn not_negative(&self, dimension: Dimension) -> Outcome<Term<'f>> {
        self.term_that(dimension, "not be negative or infinite", |x| {
            x.between(0.0, f64::MAX)
        })
    }

    pub fn probability(&self) -> Outcome<Term<'f>> {
        self.term_that(Dimension::NONE, "be a probability, from 0 to 1", |p| {
            p.between(0.0, 1.0)
        })
    }

    /// The value of a term made from this one, which must not vary.
    pub fn settle(&self, term: Term) -> Outcome<f64> {
        Ok(self.frame.settle(term, self.span, &self.subject())?.value)
    }

    pub fn fixed(&self, dimension: Dimension) -> Outcome<f64> {
        self.settle(self.term_that(dimension, "be finite", |x| x.abs().at_most(f64::MAX))?)
    }

    pub fn fixed_positive(&self, dimension: Dimension) -> Outcome<f64> {
        self.settle(self.positive(dimension)?)
    }

    pub fn time_in_life(&self) -> Outcome<f64> {
        let must = format!("be from 0 to {LONGEST_LIFE} yr");
        let time = self.settle(self.term_that(Dimension::TIME, &must, |time| {
            time.between(0.0, LONGEST_LIFE * YEAR)
        })?)?;
        // A whole year reached by arithmetic must be that very year, whose draws are keyed by its bits.
        let years = (time / YEAR).round();
        Ok(if (time / YEAR - years).abs() < 1e-9 {
            years * YEAR + 0.0
        } else {
            time
        })
    }

    pub fn number_if_any(&self) -> Option<&Quantity> {
        if let Value::Number(quantity) = &self.value {
            Some(quantity)
        } else {
            None
        }
    }

    pub fn whole(&self, least: u64, most: u64) -> Outcome<u64> {
        let value = self.fixed(Dimension::NONE)?;
        let is_whole = (value - value.round()).abs() <= 1e-12 * value.abs();
        if is_whole && (least as f64..=most as f64).contains(&value.round()) {
            return Ok(value.round() as u64);
        }
        let [least, most, value] =
            [least as f64, most as f64, value].map(|number| Unit::none().show(number));
        Err(self.reject(
            format!(
                "{} must be a whole number from {least} to {most}",
                self.subject()
            ),
            format!("it is {value}"),
        ))
    }

    pub fn event(&self) -> Outcome<Event> {
        match &self.value {
            Value::Event(event) => Ok(event.clone()),
            Value::List(_) => {
                Err(self.wrong_kind("an event", "combine its items with `any(…)` or `all(…)`"))
            }
            _ => Err(self.wrong_kind(
                "an event",
                "use a `limit`, an `event`, a `gate` or a comparison such as `x < 0`",
            )),
        }
    }

    pub fn boolean(&self) -> Outcome<bool> {
        let Value::Event(event) = &self.value else {
            return Err(self.wrong_kind("true or false", "write `true` or `false`"));
        };
        Ok(self.settle(self.frame.graph().term(event.node))? == 1.0)
    }

    pub fn text(&self) -> Outcome<Rc<str>> {
        match &self.value {
            Value::Text(text) => Ok(text.clone()),
            _ => Err(self.wrong_kind("text", "text goes in double quotes")),
        }
    }

    /// The option that this text names.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Outcome<T> {
        let text = self.text()?;
        options
            .iter()
            .find(|(name, _)| **name == *text)
            .map(|(_, option)| *option)
            .ok_or_else(|| {
                let names = || options.iter().map(|(name, _)| *name);
                let otherwise = format!(
                    "choose {}",
                    list_or(names().map(|name| format!("\"{name}\"")))
                );
                let error = Diagnostic::error(format!("{} cannot be \"{text}\"", self.subject()))
                    .at(self.span);
                self.frame.reject(error.suggest(&text, names(), &otherwise))
            })
    }

    pub fn distribution(&self) -> Outcome<Rc<Distribution>> {
        match &self.value {
            Value::Distribution(distribution) => Ok(distribution.clone()),
            _ => Err(self.wrong_kind(
                "a distribution",
                "write one such as `normal(mean: 5 m, sd: 0.2 m)`, or name one with `let`",
            )),
        }
    }

    pub fn series(&self) -> Outcome<Rc<Series>> {
        match &self.value {
            Value::Series(series) => Ok(series.clone()),
            _ => Err(self.wrong_kind(
                "a series",
                "pass one such as `life.cumulative`, without calling it",
            )),
        }
    }

    pub fn object<T: Object>(&self, wanted: &str, hint: &str) -> Outcome<Rc<T>> {
        self.value
            .downcast()
            .ok_or_else(|| self.wrong_kind(wanted, hint))
    }

    fn inner(&self, item: &Item) -> Located<'f> {
        // An entry of a library's list is no place to send the user.
        let span = item
            .span
            .filter(|span| !span.file.is_library() || self.span.file.is_library());
        Located {
            value: item.value.clone(),
            span: span.unwrap_or(self.span),
            ..self.clone()
        }
    }

    /// The items of a list, or the points of a range.
    pub fn list(&self) -> Outcome<Vec<Located<'f>>> {
        if let Value::List(items) = &self.value {
            return Ok(items.iter().map(|item| self.inner(item)).collect());
        }
        if let Some(column) = self.value.downcast::<super::Column>() {
            return self.items_of(&column);
        }
        if self
            .value
            .downcast::<super::portfolios::Portfolio>()
            .is_some()
        {
            return Ok(self
                .value
                .scopes()
                .into_iter()
                .map(|scope| Located {
                    value: Value::Site(scope),
                    ..self.clone()
                })
                .collect());
        }
        let Value::Range(range) = &self.value else {
            return Err(self.wrong_kind("a list", "write one in brackets, as in `[1, 2, 3]`"));
        };
        let kind = Quantity::in_unit(self.frame.graph().constant(0.0), &range.unit);
        let point = |value: f64| Located {
            value: Value::Number(kind.like(self.frame.graph().constant(value))),
            ..self.clone()
        };
        Ok(self.points(range)?.into_iter().map(point).collect())
    }

    /// A list that has something in it.
    pub fn items(&self) -> Outcome<Vec<Located<'f>>> {
        Some(self.list()?)
            .filter(|items| !items.is_empty())
            .ok_or_else(|| {
                self.reject(
                    format!("{} is empty", self.subject()),
                    "give at least one item",
                )
            })
    }

    fn points(&self, range: &Range) -> Outcome<Vec<f64>> {
        let [start, end] = [range.start, range.end].map(|value| range.unit.express(value));
        let is_whole = |value: f64| (value - value.round()).abs() <= 1e-12 * value.abs();
        if range.step.is_none() && !(is_whole(start) && is_whole(end)) {
            return Err(self.reject(
                "this range needs a step, since its ends are not whole numbers",
                "write `a .. b step c`",
            ));
        }
        let step = range.step.map_or(1.0, |step| range.unit.express(step));
        let count = ((end - start) / step + 1e-9).floor() + 1.0;
        if count > LONGEST_RANGE as f64 {
            let message = format!(
                "this range has {} points; the limit is {LONGEST_RANGE}",
                crate::units::significant(count, 9)
            );
            return Err(self.reject(message, "use a larger step"));
        }
        // Rounding to the ends' precision makes 4.6 + 5 × 0.05 the number that `4.85` is.
        let places =
            (13.0 - libm::log10(start.abs().max(end.abs())).floor()).clamp(0.0, 320.0) as usize;
        let tidy = |value: f64| format!("{value:.places$}").parse().unwrap_or(value) + 0.0;
        Ok((0..count as usize)
            .map(|index| range.unit.to_si(tidy(start + index as f64 * step)))
            .collect())
    }

    /// A list of fixed, finite numbers of one dimension.
    pub fn numbers(&self) -> Outcome<Numbers> {
        if let Value::Range(range) = &self.value {
            return Ok(Numbers {
                values: self.points(range)?,
                unit: range.unit.clone(),
            });
        }
        let items = self.items()?;
        let unit = self.frame.common_kind(&items)?.unit();
        Ok(Numbers {
            values: items
                .iter()
                .map(|item| item.fixed(unit.dimension))
                .collect::<Outcome<_>>()?,
            unit,
        })
    }

    pub fn numbers_of(&self, dimension: Dimension) -> Outcome<Vec<f64>> {
        self.items()?
            .iter()
            .map(|item| item.fixed(dimension))
            .collect()
    }

    /// Numbers that increase, with the error at the first that does not.
    pub fn increasing(&self) -> Outcome<Numbers> {
        let numbers = self.numbers()?;
        let Some(index) = numbers
            .values
            .windows(2)
            .position(|pair| pair[1] <= pair[0])
        else {
            return Ok(numbers);
        };
        let [before, after] =
            [index, index + 1].map(|index| numbers.unit.show(numbers.values[index]));
        Err(self.list()?[index + 1].reject(
            format!("{} must increase", self.subject()),
            format!("{after} follows {before}"),
        ))
    }

    /// Checks that a list has as many items as what it goes with.
    pub fn matching(&self, count: usize, other: &str) -> Outcome<Vec<Located<'f>>> {
        let items = self.list()?;
        if items.len() == count {
            return Ok(items);
        }
        Err(self.reject(
            format!(
                "{} has {} items, but needs {count}",
                self.subject(),
                items.len()
            ),
            format!("give one for each {other}"),
        ))
    }

    /// The fields of a record, each under its name.
    pub fn fields(&self) -> Outcome<Vec<Located<'f>>> {
        let Value::Record(record) = &self.value else {
            return Err(self.wrong_kind("a record", "write one in braces, as in `{name: value}`"));
        };
        Ok(record
            .fields
            .iter()
            .map(|(name, field)| Located {
                key: field.key,
                ..self.inner(&field.item).named(name)
            })
            .collect())
    }
}
