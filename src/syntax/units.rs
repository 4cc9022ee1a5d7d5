//! Builds written units, and spells typographic signs plainly.

use super::parse::{Builder, Children, Pair, Rule};
use super::tree::{UnitFactor, WrittenUnit};
use crate::diagnostic::Diagnostic;
use crate::units::{Exponent, rational};

impl Builder<'_> {
    pub(super) fn unit(&mut self, pair: Pair) -> Option<WrittenUnit> {
        self.unit_of(Children::of(pair))
    }

    pub(super) fn unit_of(&mut self, parts: Children) -> Option<WrittenUnit> {
        let parts: Vec<Pair> = parts.collect();
        let span = self.span(parts.first()?).to(self.span(parts.last()?));
        let with_descendants = parts
            .into_iter()
            .flat_map(|part| std::iter::once(part.clone()).chain(part.into_inner().flatten()));

        let mut factors: Vec<UnitFactor> = Vec::new();
        // `per` inverts all the factors after it, and `/` only the next.
        let mut is_after_per = false;
        let mut is_after_slash = false;
        let mut follows_operator = false;
        for part in with_descendants {
            match part.as_rule() {
                Rule::per_word => {
                    is_after_per = true;
                    is_after_slash = false;
                    follows_operator = false;
                }
                Rule::unit_operator => {
                    is_after_slash = part.as_str() == "/";
                    follows_operator = true;
                }
                Rule::unit_name => {
                    let power: i16 = if is_after_per == is_after_slash {
                        1
                    } else {
                        -1
                    };
                    factors.push(UnitFactor {
                        name: self.name(&part),
                        power: power.into(),
                        follows_operator,
                    });
                }
                Rule::unit_power | Rule::superscript => {
                    factors.last_mut()?.power *= self.unit_power(&part)?;
                }
                _ => {}
            }
        }
        Some(WrittenUnit { factors, span })
    }

    fn unit_power(&mut self, pair: &Pair) -> Option<Exponent> {
        let text = plain_symbols(pair.as_str()).replace(['(', ')', '_'], "");
        let (above, below) = text.split_once('/').unwrap_or((&text, "1"));
        let power = rational(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?);
        if power.is_none() {
            let error = Diagnostic::error("a unit cannot have this power")
                .at(self.span(pair))
                .hint("use a small whole number or a fraction, as in `m^3` or `m^(1/2)`");
            return self.refuse(error);
        }
        power
    }
}

/// Replaces typographic signs and superscripts with their plain spellings.
pub(super) fn plain_symbols(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '−' | '–' | '⁻' => plain.push('-'),
            '×' | '·' => plain.push('*'),
            '÷' => plain.push('/'),
            '≤' => plain.push_str("<="),
            '≥' => plain.push_str(">="),
            '≠' => plain.push_str("!="),
            _ => {
                let raised = "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|digit| digit == character);
                plain.push(raised.map_or(character, |digit| char::from(b'0' + digit as u8)));
            }
        }
    }
    plain
}

/// Spells a written unit as results do: `m²` is `m^2`, and `per yr` is `1/yr`.
pub fn plain_unit(text: &str) -> String {
    let is_raised = |character: char| "⁻⁰¹²³⁴⁵⁶⁷⁸⁹".contains(character);
    let mut plain = String::new();
    let mut divisor_start = None;
    for word in text.split_whitespace() {
        if word == "per" {
            plain.push('/');
            divisor_start = Some(plain.len());
            continue;
        }
        for character in word.chars() {
            if is_raised(character) && !plain.ends_with(is_raised) {
                plain.push('^');
            }
            plain.push(character);
        }
    }

    // `per` divides by all that follows it.
    if let Some(start) = divisor_start
        && plain[start..].contains(['*', '·', '/'])
    {
        plain = format!("{}({})", &plain[..start], &plain[start..]);
    }
    if plain.starts_with('/') {
        plain.insert(0, '1');
    }
    plain_symbols(&plain)
}
