//! Puts the parser's errors into the user's words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::nesting;
use super::parse::Rule;
use crate::diagnostic::{Diagnostic, FileId, Span, did_you_mean, list_or};

/// The words that cannot be used as names.
pub const RESERVED: [&str; 15] = [
    "t", "pi", "and", "or", "xor", "not", "if", "then", "else", "in", "step", "per", "within",
    "true", "false",
];

/// The words that start a declaration.
pub const KEYWORDS: [&str; 19] = [
    "scenario",
    "use",
    "let",
    "param",
    "fn",
    "var",
    "load",
    "storms",
    "process",
    "correlate",
    "limit",
    "event",
    "gate",
    "site",
    "case",
    "observe",
    "analysis",
    "output",
    "expect",
];

const DECLARATION: &str = "a declaration";
const VALUE: &str = "a value";
const LINE_END: &str = "the end of the line";

/// The text on either side of the place where parsing stopped.
struct Stop<'a> {
    before: &'a str,
    rest: &'a str,
    expected: Vec<&'static str>,
}

/// Turns a parser error into a diagnostic. `start` is where in `text` the failed parse began.
pub fn explain(error: &Error<Rule>, text: &str, start: usize, file: FileId) -> Diagnostic {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let before = &text[start..start + offset];
    let rest = &text[start + offset..];
    let at =
        |offset: usize, length: usize| Span::new(file, start + offset, start + offset + length);
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return nesting::too_deep(at(0, 0));
    };

    // The parser looks past line breaks for an operator, so it may have stopped well after the
    // fault.
    let code = without_trailing_comments(before);
    let stop = Stop {
        before,
        rest,
        expected: expected_words(positives, code),
    };

    let token = first_token(rest);
    let starts_declaration = before[code.len()..].contains('\n') && KEYWORDS.contains(&token);
    let (span, found) = if token.is_empty() || starts_declaration {
        let last = code.chars().next_back().map_or(0, char::len_utf8);
        let found = if rest.is_empty() {
            "the end of the text"
        } else {
            LINE_END
        };
        (at(code.len() - last, last), found.to_owned())
    } else {
        (at(offset, token.len()), format!("`{token}`"))
    };
    let message = format!("expected {}, found {found}", list_or(&stop.expected));
    let mut diagnostic = Diagnostic::error(message).at(span);

    let wants_closer = stop
        .expected
        .iter()
        .any(|words| ["`)`", "`]`", "`}`"].contains(words));
    let hint = stop.habit().or_else(|| stop.missing_part());
    if wants_closer
        && hint.is_none()
        && let Some(opener) = unclosed(before)
    {
        diagnostic = diagnostic.label(at(opener, 1), "opened here");
    }
    diagnostic.hint(hint.unwrap_or_else(|| stop.general_advice(wants_closer)))
}

/// Names what the parser would have accepted after `code`, without repeats.
fn expected_words(rules: &[Rule], code: &str) -> Vec<&'static str> {
    let mut expected = Vec::new();
    for words in rules.iter().filter_map(|rule| in_words(*rule)) {
        if !expected.contains(&words) {
            expected.push(words);
        }
    }
    if expected.is_empty() {
        expected.push(if code.is_empty() {
            DECLARATION
        } else {
            LINE_END
        });
    }
    expected
}

/// Advice for a comma between two runs of digits.
fn comma_in_number(before: &str, after: &str) -> String {
    if after.len() == 3 && after.chars().all(|digit| digit.is_ascii_digit()) {
        format!("write `{before}_{after}` for thousands, or `{before}.{after}` for a decimal")
    } else {
        format!(
            "a decimal comma is written as a point, `{before}.{after}`; \
             thousands are grouped with `_`"
        )
    }
}

impl Stop<'_> {
    fn expects(&self, words: &str) -> bool {
        self.expected.contains(&words)
    }

    /// Advice for a spelling carried over from another language or from prose.
    fn habit(&self) -> Option<String> {
        let rest = self.rest;
        let token = first_token(rest);
        if self.expects(DECLARATION) && token != "/" {
            return None;
        }

        let is_digit = |character: char| character.is_ascii_digit();
        let digits_before = &self.before[self.before.trim_end_matches(is_digit).len()..];
        let after_number = self.before.trim_end().ends_with(is_digit);
        let advice = match token {
            "," if !digits_before.is_empty() && rest[1..].starts_with(is_digit) => {
                return Some(comma_in_number(digits_before, first_token(&rest[1..])));
            }
            "." if !digits_before.is_empty() => "a decimal point needs a digit after it",
            _ if self.expects("`at`") => {
                "evidence has a time, as in `observe crest at 5 yr = measured(3.5 m, sd: 0.05 m)`"
            }
            "*" if rest.starts_with("**") => "a power is written `^`, as in `x^2`",
            "/" if rest.starts_with("//") || rest.starts_with("/*") => "a comment starts with `#`",
            "=" => self.misplaced_equals(),
            "~" if self.expects("`=`") => {
                "`~` goes with `var`, `load`, `event` and `process`; write `=` here"
            }
            "±" => "give a spread with a distribution, as in `var x ~ normal(mean: 5 m, sd: 1 m)`",
            "‰" => "write a thousandth as `0.1%`",
            "C" | "F" if self.before.ends_with('°') => {
                "there is no unit of temperature; use a plain number"
            }
            _ if self.before.trim_end().ends_with('"')
                && self.before.lines().next_back()?.contains('“') =>
            {
                "a straight quote ends text that a curly one opened; \
                 use straight quotes around it, and `\\\"` inside"
            }
            "&" => "write `and`",
            "|" => "write `or`",
            "!" => "write `not`, or `!=` for \"differs from\"",
            ";" => "declarations end with their line, and items are separated by commas",
            "\"" | "“" if !rest[token.len()..].lines().next()?.contains(['"', '”']) => {
                "this text has no closing quote on its line"
            }
            "'" | "‘" => "text goes in double quotes",
            "if" if self.expects(VALUE) => "an `if` inside a larger expression needs parentheses",
            "in" if after_number
                && rest[token.len()..]
                    .trim_start()
                    .starts_with(char::is_numeric) =>
            {
                "write odds as a fraction, as in `1 / 3000`"
            }
            "in" if after_number => "`in` follows an `output` only; the unit of length is `inch`",
            "in" => "`in` follows an `output` only",
            "within" => "`within` follows an `expect` only",
            "t" | "pi" if after_number => {
                return Some(format!(
                    "to multiply, write `* {token}`; the unit of mass is `tonne`"
                ));
            }
            _ if RESERVED.contains(&token) && self.expects(VALUE) => {
                return Some(format!("`{token}` is reserved"));
            }
            _ if after_number && token.starts_with(is_digit) && self.expects(LINE_END) => {
                "an operator is missing; thousands are grouped with `_`, as in `1_000`"
            }
            _ => return None,
        };
        Some(advice.to_owned())
    }

    fn misplaced_equals(&self) -> &'static str {
        if self.expects("`~`") {
            "a random quantity is declared with `~`: `var x ~ normal(…)`"
        } else if self.rest.starts_with("==") {
            "a definition uses a single `=`"
        } else if self.rest.starts_with("=<") || self.rest.starts_with("=>") {
            "write `<=` or `>=`"
        } else if self.expects("`)`") {
            "name an argument with a colon, as in `mean: 5 m`; compare with `==`"
        } else if self.expects("`:`") || self.expects("`}`") {
            "a record's fields use a colon: `{cost: 30}`"
        } else {
            "to compare two values, write `==`"
        }
    }

    fn missing_part(&self) -> Option<String> {
        let token = first_token(self.rest);
        if self.expects(DECLARATION) {
            let after = self.rest[token.len()..].trim_start_matches([' ', '\t']);
            return match after.chars().next() {
                _ if token == "}" => Some("this brace closes nothing".to_owned()),
                _ if KEYWORDS.contains(&token) => {
                    Some(format!("`{token}` needs the rest of its declaration"))
                }
                Some('=') => Some(format!(
                    "a definition starts with a keyword: `let {token} = …`"
                )),
                Some('~') => Some(format!(
                    "a random quantity starts with a keyword: `var {token} ~ …`"
                )),
                _ => did_you_mean(token, KEYWORDS),
            };
        }
        if self.expects("`else`") || self.expects("`then`") {
            return Some("write `if a then b else c`".to_owned());
        }
        None
    }

    fn general_advice(&self, wants_closer: bool) -> String {
        if self.expects(DECLARATION) {
            return format!("a declaration starts with {}", list_or(KEYWORDS));
        }
        let advice = if self.expects(VALUE) {
            "a number, a name or a bracket belongs here"
        } else if wants_closer {
            "a comma, an operator or a closing bracket may be missing"
        } else if self.expects(LINE_END) {
            "an operator may be missing; a unit can only follow a number, as in `x * 1 m`"
        } else {
            "declarations look like `let x = 2 m` and `var y ~ normal(mean: 5 m, sd: 1 m)`"
        };
        advice.to_owned()
    }
}

/// Names a rule for a message. Optional parts and operators, which could stand nearly anywhere,
/// have no name.
fn in_words(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        declaration | lone_declaration => DECLARATION,
        expression | disjunction | conjunction | negation | comparison | range | sum | product
        | power | postfix | atom | argument | lone_expression => VALUE,
        name | path | word | parameter | entry | assignment => "a name",
        string => "text in double quotes",
        written_unit => "a unit",
        end_of_line | EOI => LINE_END,
        equals => "`=`",
        tilde => "`~`",
        colon => "`:`",
        comma => "`,`",
        parameters => "`(`",
        close_paren => "`)`",
        close_bracket => "`]`",
        open_brace => "`{`",
        close_brace => "`}`",
        then_word => "`then`",
        else_word => "`else`",
        at_word => "`at`",
        when_word => "`when`",
        _ => return None,
    })
}

fn first_token(text: &str) -> &str {
    let length = text
        .find(|character: char| !character.is_alphanumeric() && character != '_')
        .unwrap_or(text.len());
    match text.chars().next() {
        None | Some('\n' | '\r' | '#') => "",
        Some(first) => &text[..length.max(first.len_utf8())],
    }
}

fn without_trailing_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_end();
        let line = text.rfind('\n').map_or(0, |at| at + 1);
        let mut quoted = false;
        let comment = text[line..].find(|character| {
            if character == '"' {
                quoted = !quoted;
            }
            character == '#' && !quoted
        });
        match comment {
            Some(at) => text = &text[..line + at],
            None => return text,
        }
    }
}

/// The offset of the innermost bracket that is still open at the end of the text.
fn unclosed(text: &str) -> Option<usize> {
    let mut open = Vec::new();
    for token in nesting::tokens(text) {
        match token.text {
            "(" | "[" | "{" => open.push(token.start),
            ")" | "]" | "}" => {
                open.pop();
            }
            _ => {}
        }
    }
    open.pop()
}
