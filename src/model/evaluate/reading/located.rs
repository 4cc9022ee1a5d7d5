//! A value with its place in the source, and the checked ways of reading it.

use std::rc::Rc;

use super::units::repair;
use crate::diagnostic::{Diagnostic, list_or, quoted};
use crate::graph::{Reason, Term};
use crate::model::evaluate::outcome::{Halt, Outcome};
use crate::model::evaluate::state::scope::Standing;
use crate::model::evaluate::types::Located;
use crate::model::value::distributions::Distribution;
use crate::model::value::{Event, Object, Quantity, Series, Value};
use crate::units::{Dimension, Unit, YEAR};

/// A number that misses a whole one by this share of itself has only been rounded.
const WHOLE_NUMBER: f64 = 1e-12;

/// A time this close to a whole number of years is that year.
const WHOLE_YEAR: f64 = 1e-9;

/// The longest life that can be analysed, in years.
pub const LONGEST_LIFE: f64 = 1000.0;

impl<'f> Located<'f> {
    pub fn named(self, name: &str) -> Located<'f> {
        Located {
            name: Some(name.into()),
            ..self
        }
    }

    /// Another value in the same place.
    pub fn with_value(&self, value: Value) -> Located<'f> {
        Located {
            value,
            ..self.clone()
        }
    }

    /// The number 1 in a unit, in the same place. It stands for a column or a distribution when
    /// dimensions are checked.
    pub fn sample_in(&self, unit: &Unit) -> Located<'f> {
        self.with_value(Value::number(self.frame.graph().constant(1.0), unit))
    }

    /// What a message calls this value.
    pub fn subject(&self) -> String {
        self.name
            .as_ref()
            .map_or("this".to_owned(), |name| format!("`{name}`"))
    }

    /// Fails for a reason that lies in this value, and so only in a branch that is taken.
    pub fn reject(&self, message: impl Into<String>, hint: impl Into<String>) -> Halt {
        let row = self
            .row
            .map_or(String::new(), |row| format!("{row} of the table, "));
        self.frame.reject(
            Diagnostic::error(row + &message.into())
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
        let hint = self.value.advice().unwrap_or(hint);
        self.frame.fail(error.label(self.span, found).hint(hint))
    }

    /// Reads a number of any dimension.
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

    /// Reads a number of this dimension.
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

        let wanted = dimension.describe();
        let found = quantity.dimension.describe();
        let error = Diagnostic::error(format!(
            "{} must be {wanted}, but it is {found}",
            self.subject()
        ));
        Err(self.frame.fail(
            error
                .label(self.span, found)
                .hint(repair(quantity.dimension, dimension)),
        ))
    }

    pub fn term(&self, dimension: Dimension) -> Outcome<Term<'f>> {
        Ok(self.frame.graph().term(self.quantity(dimension)?.node))
    }

    /// Reads a number with no dimension.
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
        let term = self.term(dimension)?;
        let unit = self.number()?.unit();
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

    /// Reads a finite number that does not vary, in SI.
    pub fn fixed(&self, dimension: Dimension) -> Outcome<f64> {
        self.settle(self.term_that(dimension, "be finite", |x| x.abs().at_most(f64::MAX))?)
    }

    pub fn fixed_positive(&self, dimension: Dimension) -> Outcome<f64> {
        self.settle(self.positive(dimension)?)
    }

    /// Reads a fixed time from the start of the life, in seconds.
    pub fn time_in_life(&self) -> Outcome<f64> {
        /// A time of so many years is likely to be a calendar year.
        const DATES: std::ops::Range<f64> = 1500.0..3000.0;

        let number = self.number()?;
        let value = self.frame.graph().term(number.node).value();
        if number.dimension.is_none() && value.is_some_and(|year| DATES.contains(&year)) {
            return Err(self.reject(
                "a time counts from the start of the scenario, and is no calendar year",
                "subtract the year in which it starts, as in `2025 yr - 1985 yr`",
            ));
        }

        let mut must = format!("be from 0 to {LONGEST_LIFE} yr");
        if value.is_some_and(|time| DATES.contains(&(time / YEAR))) {
            must += ", so subtract the year in which the scenario starts";
        }
        let time = self.settle(self.term_that(Dimension::TIME, &must, |time| {
            time.between(0.0, LONGEST_LIFE * YEAR)
        })?)?;

        // A whole year reached by arithmetic must be that very year, whose draws are keyed by its
        // bits.
        let years = (time / YEAR).round();
        Ok(if (time / YEAR - years).abs() < WHOLE_YEAR {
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

    /// Reads a fixed whole number within these bounds.
    pub fn whole(&self, least: u64, most: u64) -> Outcome<u64> {
        let value = self.fixed(Dimension::NONE)?;
        if is_whole(value) && (least as f64..=most as f64).contains(&value.round()) {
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
        if let Some((_, option)) = options.iter().find(|(name, _)| **name == *text) {
            return Ok(*option);
        }

        let names = || options.iter().map(|(name, _)| *name);
        let otherwise = format!(
            "choose {}",
            list_or(names().map(|name| format!("\"{name}\"")))
        );
        let error =
            Diagnostic::error(format!("{} cannot be \"{text}\"", self.subject())).at(self.span);
        Err(self.frame.reject(error.suggest(&text, names(), &otherwise)))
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

    /// Reads an object of one type. `wanted` names that type in a message.
    pub fn object<T: Object>(&self, wanted: &str, hint: &str) -> Outcome<Rc<T>> {
        self.value
            .downcast()
            .ok_or_else(|| self.wrong_kind(wanted, hint))
    }
}

/// Whether a number is whole, but for rounding.
pub(in crate::model) fn is_whole(value: f64) -> bool {
    (value - value.round()).abs() <= WHOLE_NUMBER * value.abs()
}
