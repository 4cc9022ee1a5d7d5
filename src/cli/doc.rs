//! The `doc` command.

use clap::Args;

use super::status::Status;
use super::terminal;
use crate::diagnostic::{Diagnostic, quoted};
use crate::reference::{self, Topic};
use crate::scenario::Error;

/// With its indent, a line of names fills 100 columns.
const LIST_WIDTH: usize = 96;

#[derive(Args)]
pub struct Doc {
    /// A function, a keyword, a library value or a module, such as `lifetime`, `storms` or `std.piping`
    /// [default: list them all]
    name: Vec<String>,
    /// Print the whole reference as Markdown
    #[arg(long, conflicts_with = "name")]
    markdown: bool,
}

pub fn doc(command: &Doc) -> Result<Status, Error> {
    let text = if !command.name.is_empty() {
        entries(&command.name.join(" "))?
    } else if command.markdown {
        reference::page()
    } else {
        list()
    };
    terminal::print(&text)?;
    Ok(Status::Done)
}

/// Lists the name of every entry, section by section.
fn list() -> String {
    let mut text = String::new();
    for section in reference::topics().chunk_by(|a, b| a.section == b.section) {
        let names: Vec<&str> = section.iter().map(|topic| topic.name.as_str()).collect();
        let names = textwrap::indent(&textwrap::fill(&names.join(" "), LIST_WIDTH), "    ");
        text += &format!("{}\n{names}\n", section[0].section);
    }
    text
}

/// Names the entries that have a word in common with a name that is unknown.
fn related(topics: &[Topic], unknown: &str) -> String {
    const SHORTEST_WORD: usize = 4;

    let unknown = unknown.to_lowercase();
    let words: Vec<&str> = unknown
        .split(['_', ' '])
        .filter(|word| word.len() >= SHORTEST_WORD)
        .collect();
    let is_similar = |topic: &&Topic| words.iter().any(|word| topic.name.contains(word));
    let similar: Vec<&str> = topics
        .iter()
        .filter(is_similar)
        .map(|topic| topic.name.as_str())
        .collect();
    if similar.is_empty() {
        "`freeboard doc` lists them all".to_owned()
    } else {
        format!("there are {}", quoted(&similar))
    }
}

/// Writes the entry of that name, or all those in the section of that name.
fn entries(name: &str) -> Result<String, Diagnostic> {
    let topics = reference::topics();
    let found = reference::search(&topics, name);
    let mut entries = reference::keywords::describe(name);
    entries.extend(found.into_iter().map(Topic::to_text));
    let mention = format!("For `{name}`");
    let companions: Vec<&str> = topics
        .iter()
        .filter(|topic| topic.description.starts_with(&mention))
        .map(|topic| topic.name.as_str())
        .collect();
    if !companions.is_empty() {
        entries.push(format!("It goes with {}.\n", quoted(&companions)));
    }
    if entries.is_empty() {
        let known = topics
            .iter()
            .flat_map(|topic| [topic.name.as_str(), &topic.section]);
        let error = Diagnostic::error(format!("there is no entry `{name}`"));
        return Err(error.suggest(name, known, &related(&topics, name)));
    }

    let entries = entries.join("\n");
    Ok(match reference::introduction(name) {
        Some(introduction) => format!("{introduction}\n\n{entries}"),
        None => entries,
    })
}
