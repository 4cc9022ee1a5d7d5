//! The checked ways of reading a list, a range or a record.

use super::located::is_whole;
use crate::model::evaluate::outcome::Outcome;
use crate::model::evaluate::types::Located;
use crate::model::value::{Column, Interval, Item, Portfolio, Quantity, Range, Value};
use crate::units::{Dimension, Unit, significant};

/// The smallest floating-point numbers have about this many decimal places.
const MOST_PLACES: f64 = 320.0;

/// The digits after the first that the points of a range keep. Later ones are rounding error.
const RANGE_DIGITS: f64 = 13.0;

/// A range reaches its end if it falls short by no more than this share of a step.
const STEP_ROUNDING: f64 = 1e-9;

/// The most points that a range may have.
pub const LONGEST_RANGE: usize = 1_000_000;

/// Fixed numbers of one dimension, in SI.
pub struct Numbers {
    pub values: Vec<f64>,
    pub unit: Unit,
}

impl<'f> Located<'f> {
    /// An item of this list or record, at its own place in the source.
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
        if let Some(column) = self.value.downcast::<Column>() {
            return self.items_of(&column);
        }

        if self.value.downcast::<Portfolio>().is_some() {
            let sections = self.value.scopes().into_iter().map(Value::Site);
            return Ok(sections.map(|site| self.with_value(site)).collect());
        }
        let Value::Range(range) = &self.value else {
            return Err(self.wrong_kind("a list", "write one in brackets, as in `[1, 2, 3]`"));
        };

        let kind = Quantity::in_unit(self.frame.graph().constant(0.0), &range.unit);
        let point = |value: f64| {
            self.with_value(Value::Number(kind.like(self.frame.graph().constant(value))))
        };
        Ok(self.points(range)?.into_iter().map(point).collect())
    }

    /// The two ends of a range that has no step. They may vary.
    pub fn interval(&self) -> Outcome<Interval> {
        match &self.value {
            Value::Range(range) if range.step.is_none() => Ok(Interval {
                ends: range.nodes,
                unit: range.unit.clone(),
            }),
            other if let Some(interval) = other.downcast::<Interval>() => Ok((*interval).clone()),
            _ => Err(self.wrong_kind(
                "a range with no step",
                "write its two ends, as in `0 m .. 5 m`",
            )),
        }
    }

    /// A list that has something in it.
    pub fn items(&self) -> Outcome<Vec<Located<'f>>> {
        let items = self.list()?;
        if items.is_empty() {
            return Err(self.reject(
                format!("{} is empty", self.subject()),
                "give at least one item",
            ));
        }
        Ok(items)
    }

    fn points(&self, range: &Range) -> Outcome<Vec<f64>> {
        let [start, end] = [range.start, range.end].map(|value| range.unit.express(value));

        if range.step.is_none() && !(is_whole(start) && is_whole(end)) {
            return Err(self.reject(
                "this range needs a step, since its ends are not whole numbers",
                "write `a .. b step c`",
            ));
        }

        let step = range.step.map_or(1.0, |step| range.unit.express(step));
        let count = ((end - start) / step + STEP_ROUNDING).floor() + 1.0;
        if count > LONGEST_RANGE as f64 {
            let message = format!(
                "this range has {} points; the limit is {LONGEST_RANGE}",
                significant(count, 9)
            );
            return Err(self.reject(message, "use a larger step"));
        }

        // Rounding to the ends' precision makes 4.6 + 5 × 0.05 the number that `4.85` is.
        let magnitude = libm::log10(start.abs().max(end.abs())).floor();
        let places = (RANGE_DIGITS - magnitude).clamp(0.0, MOST_PLACES) as usize;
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
        let values = items
            .iter()
            .map(|item| item.fixed(unit.dimension))
            .collect::<Outcome<_>>()?;
        Ok(Numbers { values, unit })
    }

    /// A list of fixed, finite numbers of this dimension, in SI.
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

        let before = numbers.unit.show(numbers.values[index]);
        let after = numbers.unit.show(numbers.values[index + 1]);
        Err(self.list()?[index + 1].reject(
            format!("{} must increase", self.subject()),
            format!("{after} follows {before}"),
        ))
    }

    /// Gives a value for each of `count` others: the items of a list, or else this for them all.
    pub fn each_or_all(&self, count: usize, other: &str) -> Outcome<Vec<Located<'f>>> {
        if self.value.is_list() {
            self.matching(count, other)
        } else {
            Ok(vec![self.clone(); count])
        }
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
