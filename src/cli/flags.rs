//! The flags that several commands take.

use std::path::{Path, PathBuf};

use clap::Args;

use super::progress::Bar;
use super::{files, terminal, writing};
use crate::diagnostic::Diagnostic;
use crate::disk::FileSystem;
use crate::output::Results;
use crate::scenario::{DEFAULT_SEED, Error, Options, Scenario, Setting};

/// More threads than any machine has cores would only use memory.
const MOST_THREADS: i64 = 1024;
/// A file of parameters is written by hand, so it is small.
const LARGEST_PARAMETER_FILE: usize = 1 << 20;

#[derive(Args)]
pub struct Shared {
    /// Threads to sample on; the results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
    /// Read scenarios, imports and data only from beneath this folder, links included
    #[arg(long, global = true, value_name = "DIR")]
    confine: Option<PathBuf>,
}

impl Shared {
    pub fn start_threads(&self) -> Result<(), Error> {
        let Some(threads) = self.threads else {
            return Ok(());
        };
        let started = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .build_global();
        started.map_err(|error| {
            Diagnostic::error(format!("cannot start {threads} threads: {error}"))
                .hint("ask for fewer")
                .into()
        })
    }

    pub fn load(&self, path: &Path) -> Result<Scenario, Error> {
        Scenario::load(path, self.file_system()?)
    }

    pub fn file_system(&self) -> Result<FileSystem, Error> {
        let Some(folder) = &self.confine else {
            return Ok(FileSystem::default());
        };
        let refuse = |_| {
            Diagnostic::error(format!(
                "there is no folder `{}` to confine to",
                folder.display()
            ))
            .hint("name one that exists")
            .into()
        };
        FileSystem::confined(folder).map_err(refuse)
    }
}

/// How much of a scenario to run. By default it is all of it, in full.
#[derive(Args, Default)]
pub struct Extent {
    /// Run only these analyses or outputs, with what they need, as in --only life,width
    #[arg(long, value_name = "NAMES")]
    only: Vec<String>,
    /// Take a quick first look: sample each analysis only to a coefficient of variation of 10%
    #[arg(long)]
    rough: bool,
}

impl Extent {
    /// Every result, if need be with fewer samples.
    pub fn everything(rough: bool) -> Extent {
        Extent {
            only: Vec::new(),
            rough,
        }
    }

    /// Whether a result is asked for. The name of a section may itself hold a comma.
    pub fn names(&self, result: &str) -> bool {
        let holds =
            |list: &String| list == result || list.split(',').any(|own| own.trim() == result);
        self.only.is_empty() || self.only.iter().any(holds)
    }
}

/// Which version of the scenario to use.
#[derive(Args, Clone)]
pub struct Variant {
    /// Replace a definition, as in --set 'sea_rise=5.6 mm/yr'; it wins over --params
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Replace definitions from a TOML file; it wins over --case
    #[arg(long, value_name = "FILE.toml")]
    params: Option<PathBuf>,
    /// Apply a case; `all` takes the scenario as written and then each case, where the command can
    /// show several
    #[arg(long, value_name = "NAME|all")]
    pub case: Option<String>,
    /// The seed of the random numbers
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
}

impl Variant {
    /// Returns the same flags, but with every case unless one is named.
    pub fn with_all_cases(&self) -> Variant {
        Variant {
            case: self.case.clone().or(Some("all".to_owned())),
            ..self.clone()
        }
    }

    /// The options of each run asked for.
    pub fn options(&self, scenario: &Scenario) -> Result<Vec<Options>, Error> {
        let mut options = Options::default().seed(self.seed);
        if let Some(path) = &self.params {
            options = options.with(Setting::Toml {
                name: path.display().to_string(),
                text: files::read_text(&FileSystem::default(), path, LARGEST_PARAMETER_FILE)?,
            });
        }
        for line in &self.set {
            options = options.with(Setting::Line(line.clone()));
        }

        Ok(match self.case.as_deref() {
            None => vec![options],
            Some("all") => {
                let mut all = vec![options.clone()];
                for case in scenario.cases() {
                    all.push(options.clone().case(&case.name.text));
                }
                all
            }
            Some(case) => vec![options.case(case)],
        })
    }

    /// The options for a command that shows one version at a time.
    pub fn single(&self, scenario: &Scenario) -> Result<Options, Error> {
        match <[Options; 1]>::try_from(self.options(scenario)?) {
            Ok([options]) => Ok(options),
            Err(_) => Err(Diagnostic::error("this command takes one case at a time")
                .hint("name the case")
                .into()),
        }
    }

    /// Runs each version, with a progress bar, and shows the warnings.
    pub fn run(&self, scenario: &Scenario, extent: &Extent) -> Result<Vec<Results>, Error> {
        let mut runs: Vec<Results> = Vec::new();
        for options in self.options(scenario)? {
            let bar = Bar::new();
            let results = scenario.run(&Options {
                only: extent.only.clone(),
                is_rough: extent.rough,
                ..bar.watching(options)
            })?;
            drop(bar);
            terminal::show_new_warnings(&results, &runs);
            runs.push(results);
        }
        Ok(runs)
    }
}

#[derive(Args)]
pub struct Destination {
    /// Write to this file, in place of standard output
    #[arg(long, value_name = "PATH")]
    pub out: Option<PathBuf>,
}

impl Destination {
    /// Delivers a result. It never replaces one of the files that it was made from.
    pub fn write(&self, text: &str, inputs: &[PathBuf]) -> Result<(), Error> {
        let Some(path) = &self.out else {
            return terminal::print(text);
        };

        let is_input = |target: PathBuf| {
            inputs
                .iter()
                .any(|input| input.canonicalize().is_ok_and(|input| input == target))
        };
        if path.canonicalize().is_ok_and(is_input) {
            let message = format!("`{}` is an input, and would be lost", path.display());
            let hint = "choose another name for --out";
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        writing::replace(path, text)
    }
}

/// Every file that a command has read.
pub fn inputs(scenario: &Scenario, variant: &Variant) -> Vec<PathBuf> {
    scenario
        .paths()
        .into_iter()
        .chain(variant.params.clone())
        .collect()
}
