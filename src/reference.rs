//! The entries of the built-in and library functions, for `doc`, the editor and the reference page.

use std::fmt::Write;
use std::rc::Rc;

use indexmap::IndexSet;

use crate::analysis;
use crate::diagnostic::Sources;
use crate::model::shape::{ANY_NAME, Declared, FieldRole};
use crate::model::{Builtin, Catalogue, LIBRARY, LibraryModule};
use crate::syntax::{Declaration, DeclarationKind, ExpressionKind, Statement, parse_file};

#[derive(Clone, Debug, Default)]
pub struct Topic {
    pub name: String,
    /// A library module, or a group of built-ins.
    pub section: String,
    pub signature: String,
    pub description: String,
    /// Of a template, with those that it inherits.
    pub members: Vec<String>,
    /// Of an analysis's result, a line for each.
    pub fields: Vec<String>,
    pub search_terms: &'static [&'static str],
    pub ranges: Vec<String>,
    pub examples: Vec<String>,
    pub source: Option<String>,
}

/// A line for each declared field, and for each field inside one.
fn field_lines(prefix: &str, fields: &[Declared]) -> Vec<String> {
    let mut lines = Vec::new();
    for field in fields {
        if field.name == ANY_NAME {
            lines.extend(field_lines(&format!("{prefix}NAME."), field.fields));
            continue;
        }
        let path = format!("{prefix}{}", field.name);
        let is_by_name = matches!(field.fields, [only] if only.name == ANY_NAME);
        let ending = if is_by_name { ".NAME" } else { "" };
        let role = match field.role {
            FieldRole::Headline if prefix.is_empty() => " (headline)",
            FieldRole::Headline | FieldRole::Figure => "",
            FieldRole::Provenance => " (provenance)",
            FieldRole::Detail => " (detail)",
        };
        let line = format!(
            "`{path}{ending}`{role}: {}. {}",
            field.label, field.documentation
        );
        lines.push(line.trim_end().to_owned());
        lines.extend(field_lines(&format!("{path}."), field.fields));
    }
    lines
}

/// Letter case, spaces and hyphens make no difference to a search.
fn search_key(words: &str) -> String {
    let letters = words.chars().filter(|letter| letter.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// The entries of this name or section, or else those that the words lead to.
pub fn search<'a>(topics: &'a [Topic], words: &str) -> Vec<&'a Topic> {
    let is_named = |topic: &&Topic| {
        topic.name == words
            || topic.section == words
            || format!("{}.{}", topic.section, topic.name) == words
    };
    let key = search_key(words);
    let has_term = |topic: &&Topic| {
        topic
            .search_terms
            .iter()
            .any(|term| search_key(term) == key)
    };

    let mut found: Vec<&Topic> = topics.iter().filter(is_named).collect();
    if found.is_empty() {
        found.extend(topics.iter().filter(|topic| search_key(&topic.name) == key));
    }
    let related: Vec<&Topic> = topics
        .iter()
        .filter(has_term)
        .filter(|topic| found.iter().all(|own| own.name != topic.name))
        .collect();
    found.extend(related);
    found
}

impl Topic {
    fn of_builtin(builtin: &Builtin) -> Topic {
        let parameters = builtin.parameters.iter().map(|parameter| {
            let mark = if parameter.takes_rest {
                "…"
            } else if parameter.is_required {
                ""
            } else {
                "?"
            };
            format!("{}{mark}", parameter.name)
        });
        let shape = analysis::shape_of(builtin.name);
        Topic {
            fields: shape.map_or(Vec::new(), |shape| field_lines("", shape.fields)),
            search_terms: shape.map_or(&[], |shape| shape.search_terms),
            name: builtin.name.to_owned(),
            section: format!("{:?}", builtin.group),
            signature: format!(
                "{}({})",
                builtin.name,
                parameters.collect::<Vec<String>>().join(", ")
            ),
            description: builtin.documentation.to_owned(),
            ..Topic::default()
        }
    }

    pub fn of_declaration(
        declaration: &Declaration,
        sources: &Sources,
        section: &str,
    ) -> Option<Topic> {
        let name = declaration.name()?.text.to_string();
        let lines = || {
            declaration
                .documentation
                .iter()
                .flat_map(|text| text.lines())
        };
        let labelled = |label: &str| {
            lines()
                .filter_map(|line| line.strip_prefix(label))
                .map(str::to_owned)
                .collect()
        };
        let mut ranges: Vec<String> = labelled("range: ");
        let signature = match &declaration.kind {
            DeclarationKind::Function(function) => {
                if let ExpressionKind::Block(statements, _) = &function.body.kind {
                    for statement in statements {
                        if let Statement::Validity { description, .. } = statement {
                            ranges.push(description.text.to_string());
                        }
                    }
                }
                let head = sources.text(declaration.span)
                    [..(function.body.span.start - declaration.span.start) as usize]
                    .trim_end();
                head.trim_end_matches('=')
                    .split_whitespace()
                    .collect::<Vec<&str>>()
                    .join(" ")
                    .replace("( ", "(")
                    .replace(", )", ")")
            }
            DeclarationKind::Site(site) => {
                format!(
                    "site {name}{}",
                    site.base.as_ref().map_or(String::new(), |base| format!(
                        " extends {}",
                        sources.one_line(base.span)
                    ))
                )
            }
            DeclarationKind::Definition(definition) => sources
                .one_line(declaration.span.to(definition.value.span))
                .replace("{ ", "{")
                .replace(", }", "}")
                .replace("[ ", "[")
                .replace(", ]", "]"),
            _ => return None,
        };
        Some(Topic {
            name,
            section: section.to_owned(),
            signature,
            description: lines()
                .filter(|line| !line.starts_with("example: ") && !line.starts_with("range: "))
                .collect::<Vec<&str>>()
                .join(" "),
            members: Vec::new(),
            fields: Vec::new(),
            search_terms: &[],
            ranges,
            examples: labelled("example: "),
            source: declaration
                .source
                .as_ref()
                .map(|source| source.text.to_string()),
        })
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        let ranges = self.ranges.iter().map(|range| format!("Range: {range}."));
        let examples = self
            .examples
            .iter()
            .map(|example| format!("Example: `{example}`"));
        let members =
            (!self.members.is_empty()).then(|| format!("Members: {}.", self.members.join(", ")));
        members.into_iter().chain(ranges).chain(examples).chain(
            self.source
                .iter()
                .map(|source| format!("Source: {source}.")),
        )
    }

    pub fn to_text(&self) -> String {
        let import = self
            .section
            .starts_with("std.")
            .then(|| format!("Needs `use {}`.", self.section));
        let paragraphs = std::iter::once(self.description.clone())
            .chain(self.notes())
            .chain(import);
        let wrap = |text: &str, first: &str| {
            textwrap::fill(
                text,
                textwrap::Options::new(100)
                    .initial_indent(first)
                    .subsequent_indent("    "),
            )
        };
        let mut text = paragraphs.fold(wrap(&self.signature, "") + "\n", |text, paragraph| {
            format!("{text}\n{}\n", wrap(&paragraph, "    "))
        });
        if !self.fields.is_empty() {
            text += "\n    The result:\n";
        }
        for field in &self.fields {
            text += &wrap(field, "    - ");
            text.push('\n');
        }
        text
    }

    pub fn to_markdown(&self) -> String {
        let notes: String = self
            .fields
            .iter()
            .cloned()
            .chain(self.notes())
            .map(|note| format!("- {note}\n"))
            .collect();
        format!(
            "```\n{}\n```\n{}\n{}{notes}",
            textwrap::fill(
                &self.signature,
                textwrap::Options::new(110).subsequent_indent("    ")
            ),
            self.description,
            if notes.is_empty() { "" } else { "\n" }
        )
    }
}

fn module_topics(module: &LibraryModule) -> Vec<Topic> {
    let mut sources = Sources::default();
    let file = sources.add_library(module.name, module.text);
    let declarations = parse_file(module.text, file, &mut Vec::new())
        .map(|file| file.declarations)
        .unwrap_or_default();
    let topic = |declaration: &Rc<Declaration>| {
        let topic = Topic::of_declaration(declaration, &sources, module.name)
            .filter(|topic| !topic.name.starts_with('_'))?;
        Some(Topic {
            members: members(&topic.name, &declarations).into_iter().collect(),
            ..topic
        })
    };
    declarations.iter().filter_map(topic).collect()
}

/// Empty for a site that extends a public one, whose entry lists them.
fn members(name: &str, declarations: &[Rc<Declaration>]) -> IndexSet<String> {
    let site = declarations
        .iter()
        .find_map(|declaration| match &declaration.kind {
            DeclarationKind::Site(site) if *site.name.text == *name => Some(site),
            _ => None,
        });
    let Some(site) = site else {
        return IndexSet::new();
    };
    let mut all = match site
        .base
        .as_ref()
        .and_then(|base| base.path())
        .map(|base| base.text())
    {
        Some(base) if base.starts_with('_') => members(&base, declarations),
        Some(_) => return IndexSet::new(),
        None => IndexSet::new(),
    };
    let definitions = site.members.iter().filter_map(|member| member.definition());
    all.extend(definitions.map(|own| format!("`{} {}`", own.role.keyword(), own.name.text)));
    all
}

/// The built-ins by group, and then the library by module.
pub fn topics() -> Vec<Topic> {
    let mut builtins: Vec<&Builtin> = Catalogue::with(analysis::TABLE).all().collect();
    builtins.sort_by_key(|builtin| builtin.group as u8);
    builtins
        .into_iter()
        .map(Topic::of_builtin)
        .chain(LIBRARY.iter().flat_map(module_topics))
        .collect()
}

/// What a module says of itself at its head.
pub fn introduction(section: &str) -> Option<String> {
    let lines = LIBRARY
        .iter()
        .find(|module| module.name == section)?
        .text
        .lines();
    Some(
        lines
            .map_while(|line| line.strip_prefix("##"))
            .map(str::trim)
            .collect::<Vec<&str>>()
            .join("\n"),
    )
}

pub fn page() -> String {
    let mut page = "# Reference\n\n`freeboard doc --markdown` writes this page, and `freeboard doc NAME` prints one entry. \
        A `?` marks an argument that may be left out.\nA source that starts with \"unconfirmed\" has not been checked against \
        the publication, and a scenario that uses it says so.\n".to_owned();
    for section in topics().chunk_by(|a, b| a.section == b.section) {
        let _ = writeln!(page, "\n## {}", section[0].section);
        page.extend(introduction(&section[0].section).map(|text| format!("\n{text}\n")));
        page.extend(
            section
                .iter()
                .map(|topic| format!("\n### {}\n{}", topic.name, topic.to_markdown())),
        );
    }
    page
}
