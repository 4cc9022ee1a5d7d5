//! Matches the arguments of a call to the parameters of a function.

use super::Outcome;
use super::frame::Frame;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::syntax::{Argument, Expression};

/// A parameter, as matching sees it.
pub struct Slot<'a> {
    pub name: &'a str,
    pub is_required: bool,
    /// Takes every remaining positional argument.
    pub takes_rest: bool,
}

impl<'m> Frame<'m> {
    /// The expressions given for each slot: by position first, then by name.
    pub(super) fn match_arguments<'e>(
        &self,
        function: &str,
        slots: &[Slot],
        arguments: &'e [Argument],
        span: Span,
    ) -> Outcome<Vec<Vec<&'e Expression>>> {
        let names = || slots.iter().map(|slot| slot.name);
        let takes = || {
            if slots.is_empty() {
                format!("{function} takes no arguments")
            } else {
                format!("{function} takes {}", quoted(names()))
            }
        };
        let mut matched: Vec<Vec<&Expression>> = vec![Vec::new(); slots.len()];
        let (mut next, mut has_named, mut outcome) = (0, false, Ok(()));
        for Argument { label, value } in arguments {
            let place = label.as_ref().map_or(value.span, |label| label.span);
            let slot = match label {
                Some(label) => match names().position(|name| *name == *label.text) {
                    Some(slot) if matched[slot].is_empty() => Ok(slot),
                    Some(_) => Err(
                        Diagnostic::error(format!("`{}` is given twice", label.text)).hint(takes()),
                    ),
                    None => Err(Diagnostic::error(format!(
                        "{function} has no argument `{}`",
                        label.text
                    ))
                    .suggest(&label.text, names(), &takes())),
                },
                None if has_named => Err(Diagnostic::error(
                    "an argument without a name cannot follow a named one",
                )
                .hint(takes())),
                None if next >= slots.len() => Err(Diagnostic::error(format!(
                    "too many arguments for {function}"
                ))
                .hint(takes())),
                None => Ok(next),
            };
            has_named |= label.is_some();
            match slot {
                Ok(slot) => {
                    matched[slot].push(value);
                    next += usize::from(label.is_none() && !slots[slot].takes_rest);
                }
                Err(error) => outcome = Err(self.fail(error.at(place))),
            }
        }
        let missing: Vec<&str> = slots
            .iter()
            .zip(&matched)
            .filter(|(slot, given)| slot.is_required && given.is_empty())
            .map(|(slot, _)| slot.name)
            .collect();
        if outcome.is_ok() && !missing.is_empty() {
            outcome = Err(self.fail(
                Diagnostic::error(format!("{function} needs {}", quoted(missing)))
                    .at(span)
                    .hint(takes()),
            ));
        }
        if outcome.is_err() {
            let _ = self
                .not_taken()
                .located_all(arguments.iter().map(|argument| &argument.value));
        }
        outcome.map(|()| matched)
    }
}
