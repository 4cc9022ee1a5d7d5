//! The entries of the built-in and library functions, for `doc`, the editor and the reference page.

use std::rc::Rc;

use indexmap::IndexSet;

use crate::analysis;
use crate::diagnostic::Sources;
use crate::model::shape::{ANY_NAME, Declared, FieldRole};
use crate::model::{Builtin, Catalogue, LIBRARY, LibraryModule};
use crate::syntax::{Declaration, DeclarationKind, ExpressionKind, Statement, parse_file};

/// The columns at which text for a terminal, and a signature on the reference page, are wrapped.
const TEXT_WIDTH: usize = 100;
const SIGNATURE_WIDTH: usize = 110;

/// A line of documentation that starts with one of these is set apart from the description.
const RANGE: &str = "range: ";
const EXAMPLE: &str = "example: ";

const PAGE_HEAD: &str = "# Reference\n\n\
    `freeboard doc --markdown` writes this page, and `freeboard doc NAME` prints one entry. \
    A `?` marks an argument that may be left out.\n\
    A source that starts with \"unconfirmed\" has not been checked against the publication, \
    and a scenario that uses it says so.\n";

#[derive(Clone, Debug, Default)]
pub struct Topic {
    pub name: String,
    /// A library module, or a group of built-ins.
    pub section: String,
    pub signature: String,
    pub description: String,
    /// The members of a template, with those that it inherits.
    pub members: Vec<String>,
    /// A line for each field of an analysis's result.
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
        let mut topic = Topic {
            name: declaration.name()?.text.to_string(),
            section: section.to_owned(),
            signature: signature(declaration, sources)?,
            source: declaration.source.as_ref().map(|own| own.text.to_string()),
            ..Topic::default()
        };

        let mut description = Vec::new();
        for line in declaration.documentation.as_deref().unwrap_or("").lines() {
            if let Some(range) = line.strip_prefix(RANGE) {
                topic.ranges.push(range.to_owned());
            } else if let Some(example) = line.strip_prefix(EXAMPLE) {
                topic.examples.push(example.to_owned());
            } else {
                description.push(line);
            }
        }
        topic.description = description.join(" ");

        if let DeclarationKind::Function(function) = &declaration.kind
            && let ExpressionKind::Block(statements, _) = &function.body.kind
        {
            for statement in statements {
                if let Statement::Validity { description, .. } = statement {
                    topic.ranges.push(description.text.to_string());
                }
            }
        }
        Some(topic)
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if !self.members.is_empty() {
            notes.push(format!("Members: {}.", self.members.join(", ")));
        }
        for range in &self.ranges {
            notes.push(format!("Range: {range}."));
        }
        for example in &self.examples {
            notes.push(format!("Example: `{example}`"));
        }
        if let Some(source) = &self.source {
            notes.push(format!("Source: {source}."));
        }
        notes
    }

    pub fn to_text(&self) -> String {
        let mut paragraphs = vec![self.description.clone()];
        paragraphs.extend(self.notes());
        if self.section.starts_with("std.") {
            paragraphs.push(format!("Needs `use {}`.", self.section));
        }

        let mut text = wrap(&self.signature, TEXT_WIDTH, "");
        for paragraph in &paragraphs {
            text.push('\n');
            text += &wrap(paragraph, TEXT_WIDTH, "    ");
        }
        if !self.fields.is_empty() {
            text += "\n    The result:\n";
        }
        for field in &self.fields {
            text += &wrap(field, TEXT_WIDTH, "    - ");
        }
        text
    }

    pub fn to_markdown(&self) -> String {
        let signature = wrap(&self.signature, SIGNATURE_WIDTH, "");
        let mut text = format!("```\n{signature}```\n{}\n", self.description);
        let notes = [self.fields.clone(), self.notes()].concat();
        if !notes.is_empty() {
            text.push('\n');
        }
        for note in notes {
            text += &format!("- {note}\n");
        }
        text
    }
}

/// Breaks a text into whole lines. The first starts with `lead`, and the others are indented.
fn wrap(text: &str, width: usize, lead: &str) -> String {
    let options = textwrap::Options::new(width)
        .initial_indent(lead)
        .subsequent_indent("    ");
    textwrap::fill(text, options) + "\n"
}

/// Gives the head of a declaration on one line.
fn signature(declaration: &Declaration, sources: &Sources) -> Option<String> {
    match &declaration.kind {
        DeclarationKind::Function(function) => {
            let length = (function.body.span.start - declaration.span.start) as usize;
            let head = sources.text(declaration.span)[..length].trim_end();
            let words: Vec<&str> = head.trim_end_matches('=').split_whitespace().collect();
            Some(words.join(" ").replace("( ", "(").replace(", )", ")"))
        }
        DeclarationKind::Site(site) => {
            let mut head = format!("site {}", site.name.text);
            if let Some(base) = &site.base {
                head += &format!(" extends {}", sources.one_line(base.span));
            }
            Some(head)
        }
        DeclarationKind::Definition(definition) => {
            let line = sources
                .one_line(declaration.span.to(definition.value.span))
                .replace("{ ", "{")
                .replace(", }", "}")
                .replace("[ ", "[")
                .replace(", ]", "]");
            Some(line)
        }
        _ => None,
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

/// Lists a site's members. It lists none if the site extends a public one, whose entry has them.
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

    let base = site.base.as_ref().and_then(|base| base.path());
    let mut all = match base.map(|base| base.text()) {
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
    let module = LIBRARY.iter().find(|module| module.name == section)?;
    let head = module.text.lines().map_while(|own| own.strip_prefix("##"));
    let lines: Vec<&str> = head.map(str::trim).collect();
    Some(lines.join("\n"))
}

/// Writes the whole reference as Markdown.
pub fn page() -> String {
    let mut page = PAGE_HEAD.to_owned();
    for section in topics().chunk_by(|a, b| a.section == b.section) {
        let name = &section[0].section;
        page += &format!("\n## {name}\n");
        if let Some(text) = introduction(name) {
            page += &format!("\n{text}\n");
        }
        for topic in section {
            page += &format!("\n### {}\n{}", topic.name, topic.to_markdown());
        }
    }
    page
}
