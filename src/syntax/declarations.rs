//! Builds declarations.

use std::rc::Rc;

use pest::Parser;

use super::parse::{Builder, Children, Grammar, Pair, Rule, if_present};
use super::tree::*;
use super::{errors, nesting};
use crate::diagnostic::{Diagnostic, Span};

/// Past this many, a file is probably not a scenario at all.
const MOST_SYNTAX_ERRORS: usize = 50;

/// The keywords of the declarations that bring no name into scope.
const UNNAMED: [&str; 7] = [
    "scenario",
    "use",
    "storms",
    "correlate",
    "case",
    "observe",
    "expect",
];

impl Builder<'_> {
    pub(super) fn declarations(&mut self, pairs: Children) -> Vec<Rc<Declaration>> {
        pairs.map(|pair| Rc::new(self.declaration(pair))).collect()
    }

    fn declaration(&mut self, pair: Pair) -> Declaration {
        let span = self.span(&pair);
        let rule = pair.as_rule();
        let mut children = Children::of(pair);
        let kind = match rule {
            Rule::declaration => children.next().and_then(|pair| self.declaration_kind(pair)),
            _ => self.explain_broken(span),
        };
        Declaration {
            kind: kind.unwrap_or_else(|| DeclarationKind::Broken(self.salvaged_name(span))),
            span,
            documentation: self.documentation(span),
            source: self.source(&mut children),
        }
    }

    pub(super) fn source(&self, children: &mut Children) -> Option<Name> {
        let source = children.optional(Rule::source)?;
        let text = Children::of(source).last()?;
        Some(self.string(&text))
    }

    /// Reports why a declaration did not parse, by parsing it again on its own.
    fn explain_broken(&mut self, span: Span) -> Option<DeclarationKind> {
        let start = span.start as usize;
        if self.diagnostics.len() >= MOST_SYNTAX_ERRORS {
            return None;
        }

        let error = match Grammar::parse(Rule::lone_declaration, &self.text[start..]) {
            Err(error) => errors::explain(&error, self.text, start, self.file),
            Ok(_) => Diagnostic::error("this declaration cannot be read")
                .at(span)
                .hint("check its brackets"),
        };
        self.refuse(error)
    }

    /// The second word of a broken declaration, so that its uses raise no errors of their own.
    fn salvaged_name(&self, span: Span) -> Option<Name> {
        let text = &self.text[span.range()];
        let head = &text[..text.find(['=', '~', '(', '{', '\n']).unwrap_or(text.len())];
        let words: Vec<nesting::Token> = nesting::tokens(head).take(2).collect();
        if UNNAMED.contains(&words.first()?.text) {
            return None;
        }

        let word = words.last()?;
        let start = span.start as usize + word.start;
        Some(Name {
            text: word.text.into(),
            span: Span::new(self.file, start, start + word.text.len()),
        })
    }

    /// The `##` comments that stand on lines of their own directly above.
    fn documentation(&self, span: Span) -> Option<String> {
        let count_above = self
            .comments
            .partition_point(|comment| comment.start < span.start);
        let above = &self.comments[..count_above];

        let mut lines = Vec::new();
        let mut next = span.start as usize;
        for comment in above.iter().rev() {
            let between = &self.text[comment.end as usize..next];
            let before = self.text[..comment.start as usize].trim_end_matches([' ', '\t']);
            let adjacent = between.trim_start().is_empty() && between.matches('\n').count() == 1;
            match self.text[comment.range()].strip_prefix("##") {
                Some(line) if adjacent && (before.is_empty() || before.ends_with('\n')) => {
                    lines.push(line.strip_prefix(' ').unwrap_or(line));
                }
                _ => break,
            }
            next = comment.start as usize;
        }

        lines.reverse();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    fn declaration_kind(&mut self, pair: Pair) -> Option<DeclarationKind> {
        let rule = pair.as_rule();
        let mut children = Children::of(pair);
        let keyword = children.next()?.as_str();

        Some(match rule {
            Rule::title => DeclarationKind::Title(self.string(&children.next()?)),
            Rule::import => {
                let target = match children.optional(Rule::string) {
                    Some(file) => ImportTarget::File(self.string(&file)),
                    None => ImportTarget::Library(self.path(children.next()?)),
                };
                let alias = if_present(children.after(Rule::as_word), |name| {
                    self.declared_name(&name)
                })?;
                DeclarationKind::Import(Import { target, alias })
            }
            Rule::function => DeclarationKind::Function(self.function(children)?),
            Rule::storms => DeclarationKind::Storms(self.expression(children.next()?)?),
            Rule::correlate => {
                let members = std::iter::from_fn(|| children.optional(Rule::path))
                    .map(|path| self.path(path))
                    .collect();
                DeclarationKind::Correlate(Correlate {
                    members,
                    copula: self.expression(children.next()?)?,
                })
            }
            Rule::site => DeclarationKind::Site(self.site(children)?),
            Rule::case => DeclarationKind::Case(Case {
                name: self.name(&children.next()?),
                assignments: children
                    .map(|pair| self.assignment(pair))
                    .collect::<Option<_>>()?,
            }),
            Rule::observe => DeclarationKind::Observe(Observe {
                target: self.path(children.next()?),
                time: self.expression(children.after(Rule::at_word)?)?,
                evidence: self.expression(children.next()?)?,
            }),
            Rule::expect => DeclarationKind::Expect(Expect {
                claim: self.expression(children.next()?)?,
                tolerance: if_present(children.after(Rule::within_word), |pair| {
                    self.expression(pair)
                })?,
            }),
            _ => DeclarationKind::Definition(Definition {
                role: Role::ALL
                    .into_iter()
                    .find(|role| role.keyword() == keyword)?,
                name: self.declared_name(&children.next()?)?,
                value: self.expression(children.next()?)?,
                unit: if_present(children.after(Rule::in_word), |pair| self.unit(pair))?,
            }),
        })
    }

    pub(super) fn declared_name(&mut self, pair: &Pair) -> Option<Name> {
        let name = self.name(pair);
        if !errors::RESERVED.contains(&&*name.text) {
            return Some(name);
        }

        let meaning = if &*name.text == "t" {
            "the time since the start"
        } else {
            "part of the language"
        };
        let error = Diagnostic::error(format!("`{}` is reserved", name.text)).at(name.span);
        self.refuse(error.hint(format!("it is {meaning}; choose another name")))
    }

    fn function(&mut self, mut children: Children) -> Option<Function> {
        Some(Function {
            name: self.declared_name(&children.next()?)?,
            parameters: Children::of(children.next()?)
                .map(|pair| self.parameter(pair))
                .collect::<Option<_>>()?,
            result: if_present(children.optional(Rule::written_unit), |pair| {
                self.unit(pair)
            })?,
            body: self.expression(children.next()?)?,
        })
    }

    fn parameter(&mut self, pair: Pair) -> Option<Parameter> {
        let mut children = Children::of(pair);
        let name = children.next()?;
        Some(Parameter {
            // Any word can name an argument, and a curve over time naturally calls its own `t`.
            name: if name.as_str() == "t" {
                self.name(&name)
            } else {
                self.declared_name(&name)?
            },
            unit: if_present(children.optional(Rule::written_unit), |pair| {
                self.unit(pair)
            })?,
            default: if_present(children.next(), |pair| self.expression(pair))?,
        })
    }

    fn site(&mut self, mut children: Children) -> Option<Site> {
        let name = self.declared_name(&children.next()?)?;
        let rows = if_present(children.optional(Rule::rows), |pair| {
            let mut children = Children::of(pair);
            let name = self.declared_name(&children.after(Rule::for_word)?)?;
            Some(Rows {
                name,
                table: self.expression(children.after(Rule::in_word)?)?,
            })
        })?;
        let base = if_present(children.after(Rule::extends_word), |pair| {
            self.expression(pair)
        })?;
        Some(Site {
            name,
            rows,
            base,
            members: self.declarations(children),
        })
    }

    fn assignment(&mut self, pair: Pair) -> Option<Assignment> {
        let mut children = Children::of(pair);
        Some(Assignment {
            target: self.path(children.next()?),
            value: Rc::new(self.expression(children.next()?)?),
            source: self.source(&mut children),
        })
    }
}
