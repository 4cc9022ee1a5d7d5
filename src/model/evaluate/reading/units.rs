//! Reads written units, and checks that dimensions agree.

use crate::diagnostic::{Diagnostic, Span};
use crate::model::evaluate::outcome::{Halt, Outcome, all_reported};
use crate::model::evaluate::types::{Frame, Located};
use crate::model::resolve::Found;
use crate::model::value::Quantity;
use crate::syntax::{self, UnitFactor, WrittenUnit};
use crate::units::{self, Dimension, Unit};

impl<'m> Frame<'m> {
    pub(in crate::model) fn is_variable(&self, name: &str) -> bool {
        self.local(name).is_some()
            || matches!(self.find(name), Found::Entry(entry) if entry.role().is_some())
    }

    /// In `2h` or `3 m/s`, a name is a unit even where a variable has that name.
    pub(in crate::model) fn warn_of_variables_in(&self, written: &WrittenUnit) {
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
            let is_variable = self.is_variable(&name.text);
            self.model.record_unit(&name.text, is_variable);
            if is_variable && !name.span.file.is_library() {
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

    /// The unit that is written, under the name that it was written with.
    pub fn unit(&self, written: &WrittenUnit) -> Outcome<Unit> {
        let mut unit = Unit::none();
        for UnitFactor {
            name,
            power,
            follows_operator,
        } in &written.factors
        {
            let Some(factor) = units::lookup(&name.text) else {
                let hint = self.unknown_unit_hint(&name.text, *follows_operator);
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

    fn unknown_unit_hint(&self, name: &str, follows_operator: bool) -> String {
        if !self.is_variable(name) {
            return units::advice(name).unwrap_or_else(|| {
                format!(
                    "units are SI with prefixes, \
                and l, min, h, d, month, yr, deg, bar, ha, tonne, ft, inch and %; to multiply, write `* \
                {name}`"
                )
            });
        }

        if follows_operator {
            format!("to use the variable `{name}`, put spaces around the operator before it")
        } else {
            format!("to multiply by the variable, write `* {name}`")
        }
    }

    /// Fails because the powers of a unit have grown too large to hold.
    pub(crate) fn out_of_range(&self, span: Span) -> Halt {
        self.fail(
            Diagnostic::error("the powers of this unit are out of range")
                .at(span)
                .hint("divide by a reference value first, to get a plain number"),
        )
    }
}

impl<'m> Frame<'m> {
    /// The dimension and unit that some numbers share.
    pub fn common_kind(&self, numbers: &[Located]) -> Outcome<Quantity> {
        self.agreeing(numbers, "these must have the same dimension")
    }

    /// As [`Frame::common_kind`], with a message in which `{left}` and `{right}` stand for the two
    /// dimensions.
    pub(in crate::model) fn agreeing(
        &self,
        numbers: &[Located],
        message: &str,
    ) -> Outcome<Quantity> {
        let quantities = all_reported(numbers.iter().map(Located::number))?;
        let leader = quantities
            .iter()
            .position(|quantity| !quantity.fits_any)
            .unwrap_or(0);
        let mut kind = quantities.get(leader).ok_or(Halt)?.clone();
        for (quantity, located) in quantities.iter().zip(numbers) {
            if quantity.fits_any {
                continue;
            }

            if quantity.dimension != kind.dimension {
                let first = kind.dimension;
                let second = quantity.dimension;
                let hint = if first.is_none() || second.over(first) == Some(Dimension::TIME) {
                    repair(first, second)
                } else {
                    repair(second, first)
                };
                let error = Diagnostic::error(
                    message
                        .replace("{left}", &first.describe())
                        .replace("{right}", &second.describe()),
                );
                return Err(self.fail(
                    error
                        .label(numbers[leader].span, first.describe())
                        .label(located.span, second.describe())
                        .hint(hint),
                ));
            }
            kind.written = kind.written.or_else(|| quantity.written.clone());
            kind.notation = kind.notation.beside(quantity.notation);
        }
        self.warn_of_radians(numbers);
        Ok(kind)
    }
}

/// A simple way to turn the first dimension into the second.
pub fn repair(found: Dimension, wanted: Dimension) -> String {
    if found.is_none() {
        let example = if wanted == Dimension::TIME {
            "5 yr".to_owned()
        } else if wanted == Dimension::RATE {
            "5 per yr".to_owned()
        } else {
            Unit::si(wanted).after("5")
        };
        return format!("a unit may be missing, as in `{example}`");
    }

    if wanted.is_none() {
        return format!("divide it by {} to get a plain number", found.describe());
    }

    if found.inverse() == wanted {
        return "a unit belongs to the number before it, so `1/12 yr` is a rate and `1 yr / 12` \
            is a time; check which way up this is"
            .to_owned();
    }

    if let Some(factor) = wanted.over(found) {
        let found = found.describe();
        let wanted = wanted.describe();
        let divisor = factor.inverse();
        if divisor.is_familiar() && (factor == Dimension::RATE || !factor.is_familiar()) {
            return format!("dividing {found} by {} gives {wanted}", divisor.describe());
        }

        if factor.is_familiar() {
            return format!(
                "multiplying {found} by {} gives {wanted}",
                factor.describe()
            );
        }
    }
    "check the formula, and the units of its inputs".to_owned()
}
