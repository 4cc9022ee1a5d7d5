//! Loads, checks and runs a scenario.

mod error;
mod options;
mod settings;

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use error::{Error, ErrorKind};
pub use options::{DEFAULT_SEED, Options};
pub use settings::Setting;

use crate::analysis;
use crate::diagnostic::{Diagnostic, quoted};
use crate::engine::Monitor;
use crate::model::{Catalogue, Files, Loader, Mode, Model, Shift};
use crate::output::Results;
use crate::syntax::{Assignment, Case, DeclarationKind, Role};

/// A scenario that has been read and has passed every check.
pub struct Scenario {
    files: Rc<Files>,
    /// As written, with no case or setting.
    base: Checked,
}

#[derive(Clone)]
pub(crate) struct Checked {
    pub model: Rc<Model>,
    pub warnings: Vec<Diagnostic>,
}

/// A scenario with no file behind it.
struct Text {
    name: PathBuf,
    text: String,
}

impl Loader for Text {
    fn read(&self, path: &Path, _: usize) -> io::Result<Vec<u8>> {
        if path == self.name {
            Ok(self.text.clone().into())
        } else {
            Err(io::ErrorKind::NotFound.into())
        }
    }
}

impl Scenario {
    /// Reads a scenario, and the files that it names, through `loader`.
    pub fn load(path: impl AsRef<Path>, loader: impl Loader + 'static) -> Result<Scenario, Error> {
        let files = Rc::new(Files::load(path.as_ref(), Rc::new(loader)));
        if files.modules.is_empty() {
            return Err(Error::new(files.diagnostics.clone(), &files));
        }
        let (model, diagnostics) = check_with_cases(&files);
        let scenario = Scenario {
            base: Checked {
                warnings: model.diagnostics(),
                model: Rc::new(model),
            },
            files,
        };
        if Error::any_in(&diagnostics) {
            Err(Error::new(diagnostics, &scenario.files))
        } else {
            Ok(scenario)
        }
    }

    /// Reads a scenario from a string. It can use the library, but no other file. `name` appears in messages.
    pub fn from_text(name: &str, text: &str) -> Result<Scenario, Error> {
        Scenario::load(
            name,
            Text {
                name: name.into(),
                text: text.to_owned(),
            },
        )
    }

    /// Runs the analyses, on the threads of rayon's global pool.
    pub fn run(&self, options: &Options) -> Result<Results, Error> {
        let Checked { model, warnings } = self.variant(options)?;
        model.reset(&warnings);
        let monitor = Monitor {
            reporter: options.reporter.clone(),
            ..Monitor::default()
        };
        model.begin_run(options.seed, monitor);
        if let Some(name) = &options.only {
            let analyses: Vec<_> = model
                .own_entries()
                .into_iter()
                .filter(|entry| matches!(entry.role(), Some(Role::Analysis | Role::Output)))
                .collect();
            let Some(entry) = analyses.iter().find(|entry| *entry.path == **name) else {
                return Err(self.no_such(
                    "analysis",
                    name,
                    analyses.iter().map(|entry| &*entry.path).collect(),
                ));
            };
            let _ = model.frame().peek(entry, entry.span());
            // What needs no further sampling is still reported.
            model.enter(Mode::Check);
        }
        let mut results = Results::gather(&model, options.case.clone());
        results.analyses.retain(|analysis| {
            options
                .only
                .as_ref()
                .is_none_or(|only| analysis.name == *only)
        });
        if model.has_failed() {
            Err(Error::new(model.diagnostics(), &self.files))
        } else {
            Ok(results)
        }
    }

    /// The checked model under a case and settings.
    pub(crate) fn variant(&self, options: &Options) -> Result<Checked, Error> {
        let mut assignments: Vec<Assignment> = Vec::new();
        if let Some(name) = &options.case {
            let case = self.cases().find(|case| *case.name.text == **name);
            assignments.clone_from(
                &case
                    .ok_or_else(|| {
                        self.no_such(
                            "case",
                            name,
                            self.cases().map(|case| &*case.name.text).collect(),
                        )
                    })?
                    .assignments,
            );
        }
        assignments.extend(
            settings::read(&options.settings, &self.base.model)
                .map_err(|errors| Error::new(errors, &self.files))?,
        );
        if assignments.is_empty() && options.shift.is_none() {
            Ok(self.base.clone())
        } else {
            self.check(&assignments, options.shift.clone())
        }
    }

    fn check(&self, assignments: &[Assignment], shift: Option<Shift>) -> Result<Checked, Error> {
        let model = checked(&self.files, assignments, shift);
        if model.has_failed() {
            Err(Error::new(model.diagnostics(), &self.files))
        } else {
            Ok(Checked {
                warnings: model.diagnostics(),
                model: Rc::new(model),
            })
        }
    }

    /// Every file that the scenario has read.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.files.paths.borrow().iter().cloned().collect()
    }

    pub(crate) fn cases(&self) -> impl Iterator<Item = &Case> {
        cases(&self.files)
    }

    fn no_such(&self, noun: &str, name: &str, known: Vec<&str>) -> Error {
        let otherwise = if known.is_empty() {
            "the scenario has none".to_owned()
        } else {
            format!("the scenario has {}", quoted(&known))
        };
        Error::new(
            vec![
                Diagnostic::error(format!("there is no {noun} `{name}`"))
                    .suggest(name, known, &otherwise),
            ],
            &self.files,
        )
    }
}

fn cases(files: &Files) -> impl Iterator<Item = &Case> {
    files
        .main()
        .tree
        .declarations
        .iter()
        .filter_map(|declaration| match &declaration.kind {
            DeclarationKind::Case(case) => Some(case),
            _ => None,
        })
}

fn checked(files: &Rc<Files>, assignments: &[Assignment], shift: Option<Shift>) -> Model {
    Model::checked(
        files.clone(),
        Catalogue::with(analysis::TABLE),
        assignments,
        shift,
    )
}

/// The model as written, and all that is wrong with it or, failing that, with its cases.
pub(crate) fn check_with_cases(files: &Rc<Files>) -> (Model, Vec<Diagnostic>) {
    let model = checked(files, &[], None);
    let mut diagnostics = [files.diagnostics.clone(), model.diagnostics()].concat();
    if !Error::any_in(&diagnostics) {
        let models = cases(files).map(|case| checked(files, &case.assignments, None));
        for error in models
            .filter(Model::has_failed)
            .flat_map(|model| model.diagnostics())
        {
            diagnostics.extend((!diagnostics.contains(&error)).then_some(error));
        }
    }
    (model, diagnostics)
}
