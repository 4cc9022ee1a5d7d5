//! The `report` command.

use std::path::PathBuf;

use clap::Args;

use super::flags::{Destination, Shared, Variant, inputs};
use super::status::Status;
use super::writing;
use crate::diagnostic::Diagnostic;
use crate::report;
use crate::scenario::Error;

#[derive(Args)]
pub struct Report {
    /// The scenario; without --case, the page has all its cases
    file: PathBuf,
    /// Also save each plot as an SVG file in this folder
    #[arg(long, value_name = "FOLDER")]
    plots: Option<PathBuf>,
    #[command(flatten)]
    variant: Variant,
    #[command(flatten)]
    destination: Destination,
}

pub fn report(command: &Report, shared: &Shared) -> Result<Status, Error> {
    let scenario = shared.load(&command.file)?;
    let variant = command.variant.with_all_cases();
    let runs = variant.run(&scenario, None)?;
    let page = report::Page::of(
        &runs,
        &scenario.variant(&variant.options(&scenario)?[0])?.model,
    );
    command
        .destination
        .write(&page.html, &inputs(&scenario, &variant))?;

    if let Some(folder) = &command.plots {
        let refuse = |error: std::io::Error| {
            Diagnostic::error(format!(
                "cannot make `{}`: {}",
                folder.display(),
                error.kind()
            ))
            .hint("name a folder that can be written to")
        };
        std::fs::create_dir_all(folder).map_err(refuse)?;
        for (name, svg) in &page.plots {
            writing::replace(&folder.join(name), svg)?;
        }
    }
    Ok(Status::Done)
}
