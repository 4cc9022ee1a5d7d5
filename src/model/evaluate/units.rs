//! Reads written units, and checks that dimensions agree.

use super::frame::Frame;
use super::located::Located;
use super::{Halt, Outcome};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::resolve::Found;
use crate::model::value::Quantity;
use crate::syntax::{UnitFactor, WrittenUnit};
use crate::units::{Dimension, Unit};
use crate::{syntax, units};

impl<'m> Frame<'m> {
    fn is_variable(&self, name: &str) -> bool {
        self.local(name).is_some()
            || matches!(self.find(name), Found::Entry(entry) if entry.role().is_some())
    }

    pub(super) fn warn_of_variables_in(&self, written: &WrittenUnit) {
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

    pub(super) fn agreeing(&self, numbers: &[Located], message: &str) -> Outcome<Quantity> {
        let quantities: Vec<Quantity> = numbers
            .iter()
            .map(Located::number)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Outcome<_>>()?;
        let leader = quantities
            .iter()
            .position(|quantity| !quantity.fits_any)
            .unwrap_or(0);
        let mut kind = quantities.get(leader).ok_or(Halt)?.clone();
        for (quantity, located) in quantities
            .iter()
            .zip(numbers)
            .filter(|(quantity, _)| !quantity.fits_any)
        {
            if quantity.dimension != kind.dimension {
                let (first, second) = (kind.dimension, quantity.dimension);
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
        }
        Ok(kind)
    }
}

/// A simple way to turn the first dimension into the second.
pub fn repair(found: Dimension, wanted: Dimension) -> String {
    let example = |dimension: Dimension| match dimension {
        _ if dimension == Dimension::TIME => "5 yr".to_owned(),
        _ if dimension == Dimension::RATE => "5 per yr".to_owned(),
        _ => Unit::si(dimension).after("5"),
    };
    match wanted.over(found) {
        _ if found.is_none() => format!("a unit may be missing, as in `{}`", example(wanted)),
        _ if wanted.is_none() => format!("divide it by {} to get a plain number", found.describe()),
        Some(factor)
            if factor.inverse().is_familiar()
                && (factor == Dimension::RATE || !factor.is_familiar()) =>
        {
            format!(
                "dividing {} by {} gives {}",
                found.describe(),
                factor.inverse().describe(),
                wanted.describe()
            )
        }
        Some(factor) if factor.is_familiar() => {
            format!(
                "multiplying {} by {} gives {}",
                found.describe(),
                factor.describe(),
                wanted.describe()
            )
        }
        _ => "check the formula, and the units of its inputs".to_owned(),
    }
}
