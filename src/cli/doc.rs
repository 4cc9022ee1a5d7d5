//! `doc`.

use clap::Args;

use super::status::Status;
use super::terminal;
use crate::diagnostic::Diagnostic;
use crate::reference::{self, Topic};
use crate::scenario::Error;

#[derive(Args)]
pub struct Doc {
    /// A function, a library value or a module, such as `lifetime`, `eurotop_slope` or `std.piping` [default: list them all]
    name: Option<String>,
    /// Print the whole reference as Markdown
    #[arg(long, conflicts_with = "name")]
    markdown: bool,
}

pub fn doc(command: &Doc) -> Result<Status, Error> {
    let topics = reference::topics();
    let text = match &command.name {
        None if command.markdown => reference::page(),
        None => {
            let list = |section: &[Topic]| {
                let names: Vec<&str> = section.iter().map(|topic| topic.name.as_str()).collect();
                format!(
                    "{}\n{}\n",
                    section[0].section,
                    textwrap::indent(&textwrap::fill(&names.join(" "), 96), "    ")
                )
            };
            topics
                .chunk_by(|a, b| a.section == b.section)
                .map(list)
                .collect()
        }
        Some(name) => {
            let is_named = |topic: &&Topic| {
                [
                    &topic.name,
                    &topic.section,
                    &format!("{}.{}", topic.section, topic.name),
                ]
                .contains(&name)
            };
            let entries: Vec<String> = topics.iter().filter(is_named).map(Topic::to_text).collect();
            if entries.is_empty() {
                let known = topics
                    .iter()
                    .flat_map(|topic| [topic.name.as_str(), &topic.section]);
                return Err(Diagnostic::error(format!("there is no entry `{name}`"))
                    .suggest(name, known, "`freeboard doc` lists them all")
                    .into());
            }
            reference::introduction(name).map_or(String::new(), |text| text + "\n\n")
                + &entries.join("\n")
        }
    };
    terminal::print(&text).map(|()| Status::Done)
}
