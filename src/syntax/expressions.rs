//! Builds expressions and units.

use num_rational::Ratio;

use super::nesting::{DEEPEST_NESTING, too_deep};
use super::parse::{Builder, Children, Pair, Rule, if_present};
use super::tree::*;
use crate::diagnostic::{Diagnostic, Span};
use crate::units::{Exponent, rational};

impl Builder<'_> {
    pub(super) fn expression(&mut self, mut pair: Pair) -> Option<Expression> {
        // Most levels of precedence hold nothing but the next one.
        while is_level(pair.as_rule()) && pair.clone().into_inner().len() == 1 {
            pair = pair.into_inner().next()?;
        }
        let depth = self.depth;
        self.deepen(self.span(&pair))?;
        let built = self.compound(pair);
        self.depth = depth;
        built
    }

    /// Counts a level of the tree, since later stages recurse over it.
    fn deepen(&mut self, span: Span) -> Option<()> {
        if self.depth >= 5 * DEEPEST_NESTING {
            return self.refuse(too_deep(span));
        }
        self.depth += 1;
        Some(())
    }

    fn boxed(&mut self, pair: Option<Pair>) -> Option<Box<Expression>> {
        self.expression(pair?).map(Box::new)
    }

    fn compound(&mut self, pair: Pair) -> Option<Expression> {
        let (span, rule, text) = (self.span(&pair), pair.as_rule(), pair.as_str());
        let mut children = Children::of(pair.clone());
        let kind = match rule {
            Rule::quantity => self.quantity(children)?,
            Rule::string => ExpressionKind::Text(self.string(&pair).text),
            Rule::boolean => ExpressionKind::Boolean(text == "true"),
            Rule::reference => ExpressionKind::Reference(text.into()),
            Rule::group => ExpressionKind::Group(self.boxed(children.next())?),
            Rule::list => ExpressionKind::List(
                children
                    .map(|item| self.expression(item))
                    .collect::<Option<_>>()?,
            ),
            Rule::record => ExpressionKind::Record(
                children
                    .map(|entry| self.entry(entry))
                    .collect::<Option<_>>()?,
            ),
            Rule::block => self.block(children)?,
            Rule::conditional => self.conditional(children)?,
            Rule::range => ExpressionKind::Range(Box::new(Range {
                start: self.expression(children.next()?)?,
                end: self.expression(children.after(Rule::range_operator)?)?,
                step: if_present(children.after(Rule::step_word), |step| {
                    self.expression(step)
                })?,
            })),
            Rule::negation | Rule::power => return self.prefixed(&mut children),
            Rule::postfix => return self.postfix(children),
            _ => self.chain(children)?,
        };
        Some(Expression { kind, span })
    }

    fn chain(&mut self, mut children: Children) -> Option<ExpressionKind> {
        let first = self.boxed(children.next())?;
        let mut links: Vec<Link> = Vec::new();
        while let Some(sign) = children.next() {
            let symbol = plain_symbols(sign.as_str());
            let operator = Operator::ALL
                .into_iter()
                .find(|operator| operator.symbol() == symbol)?;
            if operator.is_comparison() && !links.is_empty() {
                let error = Diagnostic::error("comparisons cannot be chained").at(self.span(&sign));
                return self.refuse(error.hint("write `a < b and b < c`"));
            }
            links.push(Link {
                operator,
                span: self.span(&sign),
                operand: self.expression(children.next()?)?,
            });
        }
        Some(ExpressionKind::Chain(first, links))
    }

    /// Signs and powers. Both bind to the right, and a sign covers the whole power after it.
    fn prefixed(&mut self, children: &mut Children) -> Option<Expression> {
        let first = children.next()?;
        let start = self.span(&first);
        self.deepen(start)?;
        if matches!(first.as_rule(), Rule::sign | Rule::not_word) {
            let prefix = match first.as_str() {
                "not" => Prefix::Not,
                "+" => Prefix::Plus,
                _ => Prefix::Minus,
            };
            let operand = self.prefixed(children)?;
            return Some(Expression {
                span: start.to(operand.span),
                kind: ExpressionKind::Prefix(prefix, operand.into()),
            });
        }
        let base = self.expression(first)?;
        Some(match children.optional(Rule::power_operator) {
            Some(caret) => power(base, self.span(&caret), self.prefixed(children)?),
            None => base,
        })
    }

    fn postfix(&mut self, mut children: Children) -> Option<Expression> {
        let mut built = self.expression(children.next()?)?;
        for suffix in children {
            let (last, rule, text) = (self.span(&suffix), suffix.as_rule(), suffix.as_str());
            self.deepen(last)?;
            let (span, mut parts) = (built.span.to(last), Children::of(suffix));
            let kind = match rule {
                Rule::field => ExpressionKind::Field(built.into(), self.name(&parts.next()?)),
                Rule::index => ExpressionKind::Index(built.into(), self.boxed(parts.next())?),
                Rule::arguments => ExpressionKind::Call(
                    built.into(),
                    parts
                        .map(|part| self.argument(part))
                        .collect::<Option<_>>()?,
                ),
                _ if built.span.end < last.start
                    && matches!(
                        built.kind,
                        ExpressionKind::Quantity(_, Some(_)) | ExpressionKind::Chain(..)
                    ) =>
                {
                    let error =
                        Diagnostic::error("this power stands apart from what it raises").at(last);
                    return self
                        .refuse(error.hint("remove the space, as in `5 m²`, or write `(5 m)^2`"));
                }
                _ => {
                    let exponent =
                        ExpressionKind::Quantity(plain_symbols(text).parse().ok()?, None);
                    power(
                        built,
                        last,
                        Expression {
                            kind: exponent,
                            span: last,
                        },
                    )
                    .kind
                }
            };
            built = Expression { kind, span };
        }
        Some(built)
    }

    fn argument(&mut self, pair: Pair) -> Option<Argument> {
        let mut children = Children::of(pair);
        let label = children
            .optional(Rule::label)
            .map(|label| self.name(&label));
        Some(Argument {
            label,
            value: self.expression(children.next()?)?,
        })
    }

    fn entry(&mut self, pair: Pair) -> Option<Entry> {
        let mut children = Children::of(pair);
        let key = match children.optional(Rule::string) {
            Some(string) => Path {
                names: vec![self.string(&string)],
                span: self.span(&string),
            },
            None => self.path(children.next()?),
        };
        Some(Entry {
            key,
            value: self.expression(children.next()?)?,
        })
    }

    fn conditional(&mut self, mut children: Children) -> Option<ExpressionKind> {
        let mut branches = Vec::new();
        while children.remaining() > 1 {
            let condition = self.expression(children.next()?)?;
            branches.push(Branch {
                condition,
                value: self.expression(children.next()?)?,
            });
        }
        Some(ExpressionKind::Conditional(
            branches,
            self.boxed(children.next())?,
        ))
    }

    fn block(&mut self, mut children: Children) -> Option<ExpressionKind> {
        let mut statements = Vec::new();
        while children.remaining() > 1 {
            let statement = children.next()?;
            let (span, mut parts) = (self.span(&statement), Children::of(statement));
            statements.push(match parts.after(Rule::let_word) {
                Some(name) => Statement::Local {
                    name: self.declared_name(&name)?,
                    value: self.expression(parts.next()?)?,
                    source: self.source(&mut parts),
                    span,
                },
                None => Statement::Validity {
                    is_required: self.text[span.range()].starts_with("require"),
                    description: self.string(&parts.after(Rule::valid_word)?),
                    condition: self.expression(parts.after(Rule::when_word)?)?,
                    span,
                },
            });
        }
        Some(ExpressionKind::Block(
            statements,
            self.boxed(children.next())?,
        ))
    }

    fn quantity(&mut self, mut children: Children) -> Option<ExpressionKind> {
        let number = children.next()?;
        let mut digits = plain_symbols(number.as_str());
        digits.retain(|sign| sign.is_ascii_graphic() && sign != '_');
        let digits = digits.replace("*10", "e");
        let value: f64 = digits.parse().ok()?;
        let is_zero = digits
            .split(['e', 'E'])
            .next()?
            .chars()
            .all(|digit| matches!(digit, '0' | '.'));
        if !value.is_finite() || value == 0.0 && !is_zero {
            let error = Diagnostic::error("this number is out of range").at(self.span(&number));
            return self.refuse(
                error.hint("the size of a number must lie between about 1e-308 and 1e308"),
            );
        }
        let before = &number.get_input().as_bytes()[..number.as_span().start()];
        if matches!(
            (before, digits.as_bytes()),
            ([.., b'0'..=b'9', b','], [b'0', b'0'..=b'9', ..])
        ) {
            let error =
                Diagnostic::error("this looks like the rest of the number before the comma")
                    .at(self.span(&number));
            return self
                .refuse(error.hint("write `1_000` for a thousand, and `1.05` for a decimal"));
        }
        let unit = if children.remaining() > 0 {
            Some(self.unit_of(children)?)
        } else {
            None
        };
        Some(ExpressionKind::Quantity(value, unit))
    }

    pub(super) fn unit(&mut self, pair: Pair) -> Option<WrittenUnit> {
        self.unit_of(Children::of(pair))
    }

    fn unit_of(&mut self, parts: Children) -> Option<WrittenUnit> {
        let parts: Vec<Pair> = parts.collect();
        let span = self.span(parts.first()?).to(self.span(parts.last()?));
        let mut factors: Vec<UnitFactor> = Vec::new();
        let (mut side, mut sign, mut follows_operator): (i16, i16, bool) = (1, 1, false);
        for part in parts
            .into_iter()
            .flat_map(|part| std::iter::once(part.clone()).chain(part.into_inner().flatten()))
        {
            match part.as_rule() {
                Rule::per_word => (side, sign, follows_operator) = (-1, 1, false),
                Rule::unit_operator => {
                    (sign, follows_operator) = (if part.as_str() == "/" { -1 } else { 1 }, true)
                }
                Rule::unit_name => {
                    factors.push(UnitFactor {
                        name: self.name(&part),
                        power: (side * sign).into(),
                        follows_operator,
                    });
                }
                Rule::unit_power | Rule::superscript => {
                    factors.last_mut()?.power *= self.unit_power(&part)?
                }
                _ => {}
            }
        }
        Some(WrittenUnit { factors, span })
    }

    fn unit_power(&mut self, pair: &Pair) -> Option<Exponent> {
        let text = plain_symbols(pair.as_str()).replace(['(', ')', '_'], "");
        let (above, below) = text.split_once('/').unwrap_or((&text, "1"));
        let power: Option<Ratio<i16>> =
            rational(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?);
        power.or_else(|| {
            let error = Diagnostic::error("a unit cannot have this power").at(self.span(pair));
            self.refuse(
                error.hint("use a small whole number or a fraction, as in `m^3` or `m^(1/2)`"),
            )
        })
    }
}

fn is_level(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        expression
            | disjunction
            | conjunction
            | negation
            | comparison
            | range
            | sum
            | product
            | power
            | postfix
            | atom
    )
}

fn power(base: Expression, caret: Span, exponent: Expression) -> Expression {
    let span = base.span.to(exponent.span);
    let link = Link {
        operator: Operator::Power,
        span: caret,
        operand: exponent,
    };
    Expression {
        kind: ExpressionKind::Chain(base.into(), vec![link]),
        span,
    }
}

/// Typographic signs and superscripts in their plain spelling.
fn plain_symbols(text: &str) -> String {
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

/// A written unit as results spell it: `m²` is `m^2`, and `per yr` is `1/yr`.
pub fn plain_unit(text: &str) -> String {
    let is_raised = |character: char| "⁻⁰¹²³⁴⁵⁶⁷⁸⁹".contains(character);
    let (mut plain, mut divisor) = (String::new(), None);
    for word in text.split_whitespace() {
        divisor = if word == "per" {
            Some(plain.len() + 1)
        } else {
            divisor
        };
        for character in if word == "per" { "/" } else { word }.chars() {
            if is_raised(character) && !plain.ends_with(is_raised) {
                plain.push('^');
            }
            plain.push(character);
        }
    }
    // `per` divides by all that follows it.
    if let Some(start) = divisor.filter(|&start| plain[start..].contains(['*', '·', '/'])) {
        plain = format!("{}({})", &plain[..start], &plain[start..]);
    }
    plain_symbols(&if plain.starts_with('/') {
        format!("1{plain}")
    } else {
        plain
    })
}
