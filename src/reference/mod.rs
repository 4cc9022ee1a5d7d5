//! The entries of the built-in and library functions, for `doc`, the editor and the reference page.

mod arguments;
mod fields;
pub mod keywords;

use std::rc::Rc;

use indexmap::IndexSet;

use crate::analysis;
use crate::diagnostic::Sources;
use crate::model::{Builtin, Catalogue, LIBRARY, LibraryModule};
use crate::syntax::{Declaration, DeclarationKind, ExpressionKind, Statement, parse_file};
use arguments::Argument;
use fields::Field;

/// The columns at which text for a terminal, and a signature on the reference page, are wrapped.
const TEXT_WIDTH: usize = 100;
const SIGNATURE_WIDTH: usize = 110;

/// A line of documentation that starts with one of these is set apart from the description.
const RANGE: &str = "range: ";
const EXAMPLE: &str = "example: ";

const PAGE_HEAD: &str = "# Reference\n\n\
    `freeboard doc --markdown` writes this page, and `freeboard doc NAME` prints one entry. \
    A `?` marks an argument that may be left out.\n\
    An argument may be in any unit of the same kind as the one in its table, and a unit of 1 \
    means a plain number.\n\
    A result's headline stands for it in a report, its provenance says how it was found, and its \
    details are left out of tables.\n\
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
    pub arguments: Vec<Argument>,
    /// The fields of an analysis's result.
    pub fields: Vec<Field>,
    pub search_terms: &'static [&'static str],
    pub ranges: Vec<String>,
    pub examples: Vec<String>,
    pub source: Option<String>,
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
            fields: shape.map_or(Vec::new(), |shape| fields::of("", shape.fields)),
            arguments: builtin
                .parameters
                .iter()
                .map(Argument::of_builtin)
                .collect(),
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
        let documentation = declaration.documentation.as_deref().unwrap_or("");
        for line in documentation.lines() {
            if let Some(range) = line.strip_prefix(RANGE) {
                topic.ranges.push(range.to_owned());
            } else if let Some(example) = line.strip_prefix(EXAMPLE) {
                topic.examples.push(example.to_owned());
            } else if arguments::described(line).is_none() {
                description.push(line);
            }
        }
        topic.description = description.join(" ");

        if let DeclarationKind::Function(function) = &declaration.kind {
            topic.arguments = Argument::of_function(function, sources);
            topic.describe_arguments(documentation);
        }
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

    fn describe_arguments(&mut self, documentation: &str) {
        for argument in &mut self.arguments {
            argument.describe_from(documentation);
        }
    }

    /// A table of arguments that describes none of them would only repeat the signature.
    fn has_described_arguments(&self) -> bool {
        self.arguments.iter().any(|own| !own.description.is_empty())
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
        let mut text = wrap(&self.signature, TEXT_WIDTH, "");
        text += &paragraph(&self.description);
        if self.has_described_arguments() {
            text += "\n    The arguments:\n";
            for argument in &self.arguments {
                let line = match argument.description.as_str() {
                    "" => format!("`{}`", argument.name),
                    description => format!("`{}`: {description}.", argument.name),
                };
                text += &wrap(&line, TEXT_WIDTH, "    - ");
            }
        }
        if !self.fields.is_empty() {
            text += "\n    The result:\n";
        }
        for field in &self.fields {
            let line = match field.role {
                "" => format!("`{}`: {}", field.path, field.description),
                role => format!("`{}` ({role}): {}", field.path, field.description),
            };
            text += &wrap(&line, TEXT_WIDTH, "    - ");
        }

        for note in self.notes() {
            text += &paragraph(&note);
        }
        if self.section.starts_with("std.") {
            text += &paragraph(&format!("Needs `use {}`.", self.section));
        }
        text
    }

    pub fn to_markdown(&self) -> String {
        let signature = wrap(&self.signature, SIGNATURE_WIDTH, "");
        let mut text = format!("```\n{signature}```\n{}\n", self.description);
        if self.has_described_arguments() {
            let row = |own: &Argument| {
                let name = format!("`{}`", own.name);
                [
                    name,
                    own.unit.clone(),
                    own.need.clone(),
                    own.description.clone(),
                ]
            };
            let rows = self.arguments.iter().map(row).collect();
            text += &table(["Argument", "Unit", "Default", "Meaning"], rows);
        }
        if !self.fields.is_empty() {
            let row = |own: &Field| {
                let meaning = own.description.trim_end_matches('.').to_owned();
                [format!("`{}`", own.path), own.role.to_owned(), meaning]
            };
            let rows = self.fields.iter().map(row).collect();
            text += &table(["Field", "Role", "Meaning"], rows);
        }

        let notes = self.notes();
        if !notes.is_empty() {
            text.push('\n');
        }
        for note in notes {
            text += &format!("- {note}\n");
        }
        text
    }
}

/// Writes a table in Markdown after an empty line, without its empty columns.
fn table<const COLUMNS: usize>(header: [&str; COLUMNS], rows: Vec<[String; COLUMNS]>) -> String {
    let kept: Vec<usize> = (0..COLUMNS)
        .filter(|&column| rows.iter().any(|row| !row[column].is_empty()))
        .collect();
    let line = |row: &[String; COLUMNS]| {
        let cells = kept.iter().map(|&column| row[column].replace('|', "\\|"));
        format!("| {} |\n", cells.collect::<Vec<String>>().join(" | "))
    };
    let body: String = rows.iter().map(line).collect();
    let rule = "---|".repeat(kept.len());
    format!("\n{}|{rule}\n{body}", line(&header.map(str::to_owned)))
}

/// Breaks a text into whole lines. The first starts with `lead`, and the others are indented.
fn wrap(text: &str, width: usize, lead: &str) -> String {
    let indent = " ".repeat(lead.len().max(4));
    let options = textwrap::Options::new(width)
        .initial_indent(lead)
        .subsequent_indent(&indent);
    textwrap::fill(text, options) + "\n"
}

fn paragraph(text: &str) -> String {
    format!("\n{}", wrap(text, TEXT_WIDTH, "    "))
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
    let head = head_lines(module).collect::<Vec<&str>>().join("\n");
    let topic = |declaration: &Rc<Declaration>| {
        let mut topic = Topic::of_declaration(declaration, &sources, module.name)
            .filter(|topic| !topic.name.starts_with('_'))?;
        // An argument that several functions share is described once, at the module's head.
        topic.describe_arguments(&head);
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

fn head_lines(module: &LibraryModule) -> impl Iterator<Item = &str> {
    let head = module.text.lines().map_while(|own| own.strip_prefix("##"));
    head.map(str::trim)
}

/// What a module says of itself at its head.
pub fn introduction(section: &str) -> Option<String> {
    let module = LIBRARY.iter().find(|module| module.name == section)?;
    let lines: Vec<&str> = head_lines(module)
        .filter(|line| arguments::described(line).is_none())
        .collect();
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
