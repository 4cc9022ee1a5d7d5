//! The `diff` command.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::flags::{Destination, Shared, Variant, inputs};
use super::progress::Bar;
use super::status::Status;
use super::{git, terminal};
use crate::review::diff::{self, Version};
use crate::scenario::{Error, Options, Scenario};

#[derive(Args)]
pub struct Diff {
    /// The old scenario, or with --rev the only one
    old: PathBuf,
    /// The new scenario
    #[arg(required_unless_present = "rev", conflicts_with = "rev")]
    new: Option<PathBuf>,
    /// Take the old scenario, with its imports and data, from this Git revision
    #[arg(long, value_name = "REV")]
    rev: Option<String>,
    /// The form of the comparison
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    variant: Variant,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Markdown,
}

pub fn diff(command: &Diff, shared: &Shared) -> Result<Status, Error> {
    let old = match &command.rev {
        Some(revision) => git::load(&command.old, revision, shared.file_system()?)?,
        None => shared.load(&command.old)?,
    };
    let path = command.new.as_ref().unwrap_or(&command.old);
    let new = shared.load(path)?;
    let changed = diff::changed_cases(
        &old.variant(&Options::default())?.model,
        &new.variant(&Options::default())?.model,
    );

    let version = |scenario: &Scenario| -> Result<Version, Error> {
        let mut all = command.variant.options(scenario)?;
        if command.variant.case.is_none() {
            for case in &changed {
                all.push(all[0].clone().case(case));
            }
        }

        let bar = Bar::new();
        let run = |options: &Options| scenario.run(&bar.watching(options.clone()));
        Ok(Version {
            model: scenario.variant(&all[0])?.model,
            runs: all.iter().map(run).collect::<Result<_, _>>()?,
        })
    };

    let before = version(&old)?;
    let after = version(&new)?;
    for (place, run) in after.runs.iter().enumerate() {
        terminal::show_new_warnings(run, &after.runs[..place]);
    }

    let document = match command.format {
        Format::Text => diff::to_text(&before, &after),
        Format::Markdown => diff::to_markdown(&path.display().to_string(), &before, &after),
    };
    let read = [old.paths(), inputs(&new, &command.variant)].concat();
    command.destination.write(&document, &read)?;
    Ok(Status::Done)
}
