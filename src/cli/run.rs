//! The `run`, `check` and `graph` commands.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::flags::{Destination, Extent, Shared, Variant, inputs};
use super::status::Status;
use super::{files, terminal};
use crate::diagnostic::Diagnostic;
use crate::output::{Results, Standing, csv, dot, geojson, json, text};
use crate::scenario::Error;
use crate::units::Calendar;

#[derive(Args)]
pub struct Run {
    /// The scenario
    file: PathBuf,
    /// The form of the results [default: text, or csv with --table]
    #[arg(long, value_enum, requires_if("geojson", "table"))]
    format: Option<Format>,
    /// Print every table of the results, and not only the summary
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    extent: Extent,
    /// Print one table of the results, such as `life.annual` or `estuary.sections`, as CSV with a
    /// row for each entry or as GeoJSON with a feature for each. Single figures, such as
    /// `cost,tree.pf`, make a row for each case
    #[arg(long, value_name = "ANALYSIS.FIELD")]
    table: Option<String>,
    /// Add calendar years to the summary or to a table, counting from this year at `t` = 0
    #[arg(long, value_name = "YEAR")]
    start_year: Option<Calendar>,
    #[command(flatten)]
    variant: Variant,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
    Geojson,
}

pub fn run(command: &Run, shared: &Shared) -> Result<Status, Error> {
    if command.table.is_some() && matches!(command.format, Some(Format::Text | Format::Json)) {
        let error = Diagnostic::error("--table is written only as CSV or GeoJSON");
        return Err(error
            .hint("use `--format csv` or `--format geojson`")
            .into());
    }

    let is_summary = command.table.is_none() && matches!(command.format, None | Some(Format::Text));
    let is_table = command.table.is_some() && matches!(command.format, None | Some(Format::Csv));
    if command.start_year.is_some() && !is_summary && !is_table {
        let error = Diagnostic::error("this format has no calendar years");
        let hint = "leave out --start-year, or use it with the summary or with `--table` in CSV";
        return Err(error.hint(hint).into());
    }

    let scenario = shared.load(&command.file)?;
    let mut runs = command.variant.run(&scenario, &command.extent)?;
    // Programs get every output that has a value, and a reader only those that were asked for.
    if is_summary {
        for run in &mut runs {
            run.keep_outputs_of(|name| command.extent.names(name));
        }
    }
    if let Some(calendar) = command.start_year {
        for run in &mut runs {
            run.date(calendar);
        }
    }
    let document = match (&command.table, command.format) {
        (Some(path), Some(Format::Geojson)) => features(&runs, path)?,
        (Some(path), _) => csv::table(&runs, path)?,
        (None, Some(Format::Json)) => json::document(&runs),
        (None, Some(Format::Csv)) => csv::document(&runs),
        (None, _) if command.full => text::full_document(&runs),
        (None, _) => text::document(&runs),
    };
    command
        .destination
        .write(&document, &inputs(&scenario, &command.variant))?;

    let failed = runs
        .iter()
        .flat_map(|run| &run.expectations)
        .filter(|expectation| expectation.standing() != Standing::Holds)
        .count();
    if failed > 0 {
        let note = format!(
            "note: {failed} of the `expect` lines failed or are undecided; \
             `freeboard test` gives the details and exits with 1"
        );
        terminal::say(&note);
    }
    Ok(Status::Done)
}

fn features(runs: &[Results], path: &str) -> Result<String, Error> {
    let (document, system) = geojson::table(runs, path)?;
    if system.is_unknown() {
        let note = "note: the table does not name its coordinate system, so set the layer's in \
                    the GIS; a shapefile names it in a .prj file, and GeoJSON in a `crs` member";
        terminal::say(note);
    }
    Ok(document)
}

#[derive(Args)]
pub struct Check {
    /// Scenarios, or folders of them
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    variant: Variant,
}

pub fn check(command: &Check, shared: &Shared) -> Result<Status, Error> {
    let check = |path: &PathBuf| -> Result<Status, Error> {
        let scenario = shared.load(path)?;
        for options in command.variant.options(&scenario)? {
            let checked = scenario.variant(&options)?;
            terminal::show(&checked.warnings, &checked.model.files.sources.borrow());
        }
        terminal::say(&format!("{}: no errors", path.display()));
        Ok(Status::Done)
    };

    let statuses = files::scenarios(&command.paths)?
        .into_iter()
        .map(|path| check(&path).unwrap_or_else(|error| Status::after(&error)));
    Ok(statuses.max().unwrap_or(Status::Done))
}

#[derive(Args)]
pub struct Graph {
    /// The scenario
    file: PathBuf,
    /// Draw every operation that the engines run, in place of the declarations
    #[arg(long)]
    operations: bool,
    #[command(flatten)]
    variant: Variant,
    #[command(flatten)]
    destination: Destination,
}

pub fn graph(command: &Graph, shared: &Shared) -> Result<Status, Error> {
    let scenario = shared.load(&command.file)?;
    let model = scenario.variant(&command.variant.single(&scenario)?)?.model;
    let document = if command.operations {
        dot::operations(&model)
    } else {
        dot::declarations(&model)
    };
    command
        .destination
        .write(&document, &inputs(&scenario, &command.variant))?;
    Ok(Status::Done)
}
