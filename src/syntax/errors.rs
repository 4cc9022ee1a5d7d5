//! Puts the parser's errors into the user's words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::nesting;
use super::parse::Rule;
use crate::diagnostic::{Diagnostic, FileId, Span, did_you_mean, list_or};

#[rustfmt::skip]
pub const RESERVED: [&str; 15] =
    ["t", "pi", "and", "or", "xor", "not", "if", "then", "else", "in", "step", "per", "within", "true", "false"];

#[rustfmt::skip]
pub const KEYWORDS: [&str; 19] = [
    "scenario", "use", "let", "param", "fn", "var", "load", "storms", "process", "correlate", "limit", "event", "gate",
    "site", "case", "observe", "analysis", "output", "expect",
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

/// `start` is where in `text` the failed parse began.
pub fn explain(error: &Error<Rule>, text: &str, start: usize, file: FileId) -> Diagnostic {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let (before, rest) = (&text[start..start + offset], &text[start + offset..]);
    let at =
        |offset: usize, length: usize| Span::new(file, start + offset, start + offset + length);
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return nesting::too_deep(at(0, 0));
    };

    // The parser looks past line breaks for an operator, so it may have stopped well after the fault.
    let code = without_trailing_comments(before);
    let mut expected: Vec<&'static str> = Vec::new();
    for words in positives.iter().filter_map(|rule| in_words(*rule)) {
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
    let stop = Stop {
        before,
        rest,
        expected,
    };
    let token = first_token(rest);
    let starts_declaration = before[code.len()..].contains('\n') && KEYWORDS.contains(&token);
    let (span, found) = match token {
        _ if token.is_empty() || starts_declaration => {
            let last = code.chars().next_back().map_or(0, char::len_utf8);
            (
                at(code.len() - last, last),
                if rest.is_empty() {
                    "the end of the text"
                } else {
                    LINE_END
                }
                .to_owned(),
            )
        }
        _ => (at(offset, token.len()), format!("`{token}`")),
    };
    let mut diagnostic = Diagnostic::error(format!(
        "expected {}, found {found}",
        list_or(&stop.expected)
    ))
    .at(span);
    let wants_closer = stop
        .expected
        .iter()
        .any(|words| ["`)`", "`]`", "`}`"].contains(words));
    let hint = stop.habit().or_else(|| stop.missing_part());
    if let Some(opener) = unclosed(before).filter(|_| wants_closer && hint.is_none()) {
        diagnostic = diagnostic.label(at(opener, 1), "opened here");
    }
    diagnostic.hint(hint.unwrap_or_else(|| stop.general_advice(wants_closer)))
}

impl Stop<'_> {
    fn expects(&self, words: &str) -> bool {
        self.expected.contains(&words)
    }

    /// Spellings carried over from other languages and from prose.
    fn habit(&self) -> Option<String> {
        let (rest, token) = (self.rest, first_token(self.rest));
        let is_digit = |character: char| character.is_ascii_digit();
        let digits_before = &self.before[self.before.trim_end_matches(is_digit).len()..];
        let after_number = self.before.trim_end().ends_with(is_digit);
        Some(match token {
            _ if self.expects(DECLARATION) && token != "/" => return None,
            "," if !digits_before.is_empty() && rest[1..].starts_with(is_digit) => {
                let after = first_token(&rest[1..]);
                match after.len() == 3 && after.chars().all(is_digit) {
                    true => format!(
                        "write `{digits_before}_{after}` for thousands, or `{digits_before}.{after}` for a decimal"
                    ),
                    false => format!(
                        "a decimal comma is written as a point, `{digits_before}.{after}`; thousands are grouped with `_`"
                    ),
                }
            }
            "." if !digits_before.is_empty() => "a decimal point needs a digit after it".to_owned(),
            "*" if rest.starts_with("**") => "a power is written `^`, as in `x^2`".to_owned(),
            "/" if rest.starts_with("//") || rest.starts_with("/*") => "a comment starts with `#`".to_owned(),
            "=" if self.expects("`~`") => "a random quantity is declared with `~`: `var x ~ normal(…)`".to_owned(),
            "=" if rest.starts_with("==") => "a definition uses a single `=`".to_owned(),
            "=" if rest.starts_with("=<") || rest.starts_with("=>") => "write `<=` or `>=`".to_owned(),
            "=" if self.expects("`)`") => {
                "name an argument with a colon, as in `mean: 5 m`; compare with `==`".to_owned()
            }
            "=" if self.expects("`:`") || self.expects("`}`") => {
                "a record's fields use a colon: `{cost: 30}`".to_owned()
            }
            "=" => "to compare two values, write `==`".to_owned(),
            "~" if self.expects("`=`") => {
                "`~` goes with `var`, `load`, `event` and `process`; write `=` here".to_owned()
            }
            "±" => "give a spread with a distribution, as in `var x ~ normal(mean: 5 m, sd: 1 m)`".to_owned(),
            "‰" => "write a thousandth as `0.1%`".to_owned(),
            "C" | "F" if self.before.ends_with('°') => {
                "there is no unit of temperature; use a plain number".to_owned()
            }
            _ if self.before.trim_end().ends_with('"') && self.before.lines().next_back()?.contains('“') => {
                "a straight quote ends text that a curly one opened; use straight quotes around it, and `\\\"` inside"
                    .to_owned()
            }
            "&" => "write `and`".to_owned(),
            "|" => "write `or`".to_owned(),
            "!" => "write `not`, or `!=` for \"differs from\"".to_owned(),
            ";" => "declarations end with their line, and items are separated by commas".to_owned(),
            "\"" | "“" if !rest[token.len()..].lines().next()?.contains(['"', '”']) => {
                "this text has no closing quote on its line".to_owned()
            }
            "'" | "‘" => "text goes in double quotes".to_owned(),
            "if" if self.expects(VALUE) => "an `if` inside a larger expression needs parentheses".to_owned(),
            "in" if after_number => "`in` follows an `output` only; the unit of length is `inch`".to_owned(),
            "in" => "`in` follows an `output` only".to_owned(),
            "within" => "`within` follows an `expect` only".to_owned(),
            "t" | "pi" if after_number => format!("to multiply, write `* {token}`; the unit of mass is `tonne`"),
            _ if RESERVED.contains(&token) && self.expects(VALUE) => format!("`{token}` is reserved"),
            _ if after_number && token.starts_with(is_digit) && self.expects(LINE_END) => {
                "an operator is missing; thousands are grouped with `_`, as in `1_000`".to_owned()
            }
            _ => return None,
        })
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
        (self.expects("`else`") || self.expects("`then`"))
            .then(|| "write `if a then b else c`".to_owned())
    }

    fn general_advice(&self, wants_closer: bool) -> String {
        match () {
            _ if self.expects(DECLARATION) => {
                format!("a declaration starts with {}", list_or(KEYWORDS))
            }
            _ if self.expects(VALUE) => "a number, a name or a bracket belongs here".to_owned(),
            _ if wants_closer => {
                "a comma, an operator or a closing bracket may be missing".to_owned()
            }
            _ if self.expects(LINE_END) => {
                "an operator may be missing; a unit can only follow a number, as in `x * 1 m`"
                    .to_owned()
            }
            _ => "declarations look like `let x = 2 m` and `var y ~ normal(mean: 5 m, sd: 1 m)`"
                .to_owned(),
        }
    }
}

/// What a rule is called in a message. Optional parts and operators, which could stand nearly anywhere, have no name.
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
            quoted ^= character == '"';
            character == '#' && !quoted
        });
        match comment {
            Some(at) => text = &text[..line + at],
            None => return text,
        }
    }
}

fn unclosed(text: &str) -> Option<usize> {
    let mut open = Vec::new();
    for token in nesting::tokens(text) {
        match token.text {
            "(" | "[" | "{" => open.push(token.start),
            ")" | "]" | "}" => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}
