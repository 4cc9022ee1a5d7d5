//! The `test` command.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::flags::{Destination, Extent, Shared, Variant};
use super::status::Status;
use super::{files, terminal, writing};
use crate::diagnostic::Sources;
use crate::review::baseline::Baseline;
use crate::review::checks::{self, Check, Junit, Outcome};
use crate::scenario::Error;

/// This bounds the memory that a stored baseline takes.
const LARGEST_BASELINE: usize = 256 << 20;

#[derive(Args)]
pub struct Test {
    /// Scenarios, or folders of them
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// The form of the outcome
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Store the results in NAME.baseline.toml beside each scenario, for later runs to be checked
    /// against
    #[arg(long, conflicts_with_all = ["set", "params"])]
    update: bool,
    /// Let a result move from its baseline by this share, such as 2%; with --update it is stored
    #[arg(long, value_name = "SHARE", value_parser = share)]
    tolerance: Option<f64>,
    #[command(flatten)]
    variant: Variant,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Junit,
    JunitLines,
    Json,
    Github,
}

fn share(text: &str) -> Result<f64, &'static str> {
    let number = match text.strip_suffix('%') {
        Some(percent) => percent.trim().parse().map(|percent: f64| percent / 100.0),
        None => text.parse(),
    };
    match number {
        Ok(share) if (0.0..=1.0).contains(&share) => Ok(share),
        _ => Err("write a share \
    from 0% to 100%, such as 2%"),
    }
}

fn read_baseline(path: &Path, shared: &Shared) -> Result<Option<Baseline>, Error> {
    if path.symlink_metadata().is_err() {
        return Ok(None);
    }
    let text = files::read_text(&shared.file_system()?, path, LARGEST_BASELINE)?;
    let mut sources = Sources::default();
    Baseline::read(&path.display().to_string(), &text, &mut sources)
        .map(Some)
        .map_err(|error| Error {
            diagnostics: vec![error],
            sources,
        })
}

/// Runs one scenario and checks it, or stores its baseline. The files that it reads are added to
/// `inputs`.
fn check(
    path: &Path,
    command: &Test,
    shared: &Shared,
    inputs: &mut Vec<PathBuf>,
) -> Result<Vec<Check>, Error> {
    let stored = files::baseline_of(path);
    inputs.extend([path.to_owned(), stored.clone()]);
    let scenario = shared.load(path)?;
    let baseline = read_baseline(&stored, shared)?;
    inputs.extend(super::flags::inputs(&scenario, &command.variant));

    let has_cases = baseline.as_ref().is_some_and(Baseline::has_cases);
    let variant = if has_cases {
        command.variant.with_all_cases()
    } else {
        command.variant.clone()
    };
    let runs = variant.run(&scenario, &Extent::default())?;
    let mut checks: Vec<Check> = runs
        .iter()
        .flat_map(|run| {
            run.expectations
                .iter()
                .map(move |each| Check::of_expectation(each, run))
        })
        .collect();

    let has_results = runs
        .iter()
        .any(|run| !run.outputs.is_empty() || !run.analyses.is_empty());
    let mut baseline = match baseline {
        Some(baseline) => baseline,
        None if command.update && has_results => Baseline::default(),
        None => return Ok(checks),
    };
    baseline.tolerance = command.tolerance.unwrap_or(baseline.tolerance);
    let cases: Vec<&str> = scenario.cases().map(|case| &*case.name.text).collect();
    let gone = baseline.remove_other_cases(&cases);

    let name = path.display().to_string();
    if command.update {
        for run in &runs {
            baseline.store(run);
            checks.extend(Check::of_bounds(&name, run, &baseline.bounds(run)));
        }
        writing::replace(&stored, &baseline.to_text())?;
        terminal::say(&format!("wrote {}", stored.display()));
    } else {
        for case in &gone {
            checks.push(Check::of_lost_case(&name, case));
        }
        for run in &runs {
            checks.extend(Check::of_baseline(&name, run, baseline.breaches(run)));
        }
    }
    Ok(checks)
}

pub fn test(command: &Test, shared: &Shared) -> Result<Status, Error> {
    let scenarios = files::scenarios(&command.paths)?;
    for stored in files::abandoned_baselines(&command.paths, &scenarios) {
        terminal::say(&format!(
            "warning: `{}` has no scenario, so it checks nothing; rename or remove it",
            stored.display()
        ));
    }

    let mut worst = Status::Done;
    let mut all = Vec::new();
    let mut inputs = Vec::new();
    for path in &scenarios {
        match check(path, command, shared, &mut inputs) {
            Ok(checks) => all.extend(checks),
            Err(error) => {
                worst = worst.max(Status::after(&error));
                all.push(Check::of_error(&path.display().to_string(), &error));
            }
        }
    }
    if all.is_empty() && !command.update {
        terminal::say(
            "note: nothing was checked; add `expect` lines, or store a baseline with --update",
        );
    }

    let document = match command.format {
        Format::Text => checks::to_text(&all),
        Format::Junit => checks::to_junit(&all, Junit::Strict),
        Format::JunitLines => checks::to_junit(&all, Junit::WithLines),
        Format::Json => checks::to_json(&all),
        Format::Github => checks::to_github(&all),
    };
    command.destination.write(&document, &inputs)?;
    if all.iter().any(|check| check.outcome != Outcome::Passed) {
        worst = worst.max(Status::CheckFailed);
    }
    Ok(worst)
}
