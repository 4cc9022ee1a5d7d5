//! The `report` command.

use std::path::PathBuf;

use clap::Args;

use super::flags::{Destination, Extent, Shared, Variant, inputs};
use super::status::Status;
use super::writing;
use crate::diagnostic::Diagnostic;
use crate::report;
use crate::review::register::Register;
use crate::review::{influence, quick_ranking};
use crate::scenario::{Error, Options};
use crate::units::Calendar;

#[derive(Args)]
pub struct Report {
    /// The scenario; without --case, the page has all its cases
    file: PathBuf,
    /// Also save each plot as an SVG file in this folder
    #[arg(long, value_name = "FOLDER")]
    plots: Option<PathBuf>,
    /// Rank the inputs by their effect on a result, however long it takes to run it twice for each
    /// input. With no RESULT it takes the first output. Without this flag, the report ranks them
    /// for the first analysis, if that is quick
    #[arg(long, value_name = "RESULT", require_equals = true)]
    influence: Option<Option<String>>,
    /// Save time by not ranking the inputs
    #[arg(long, conflicts_with = "influence")]
    no_influence: bool,
    /// Make a quick draft: sample each analysis only to a coefficient of variation of 10%
    #[arg(long)]
    rough: bool,
    /// Give calendar years in the sentences and plots, counting from this year at `t` = 0
    #[arg(long, value_name = "YEAR")]
    start_year: Option<Calendar>,
    #[command(flatten)]
    variant: Variant,
    #[command(flatten)]
    destination: Destination,
}

pub fn report(command: &Report, shared: &Shared) -> Result<Status, Error> {
    let scenario = shared.load(&command.file)?;
    let variant = command.variant.with_all_cases();
    let mut runs = variant.run(&scenario, &Extent::everything(command.rough))?;
    let options = &variant.options(&scenario)?[0];
    let model = scenario.variant(options)?.model;
    let mut register = Register::of(&model);
    let yardstick = match &command.influence {
        None if command.no_influence => None,
        None => {
            let options = Options {
                is_rough: command.rough,
                ..options.clone()
            };
            quick_ranking::rank_if_quick(&mut register, &scenario, &options, &runs[0])
        }
        Some(result) => Some(influence::rank(
            &mut register,
            &scenario,
            options,
            result.as_ref(),
        )?),
    };
    if let Some(calendar) = command.start_year {
        for run in &mut runs {
            run.date(calendar);
        }
    }
    let page = report::Page::with_register(&runs, &model, &register, yardstick.as_ref());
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
