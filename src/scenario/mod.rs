//! Loads, checks and runs a scenario.

mod error;
#[cfg(feature = "cli")]
mod expression;
pub mod messages;
mod options;
mod parts;
mod results;
mod settings;
pub mod values;
mod written;

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashSet;

pub use error::{Error, ErrorKind};
pub use options::{Options, Progress};
#[cfg(feature = "cli")]
pub use {options::DEFAULT_SEED, settings::Setting};

use crate::analysis;
use crate::diagnostic::{Diagnostic, quoted};
use crate::engine::Monitor;
use crate::model::{Catalogue, Entry, EntryId, Files, Loader, Mode, Model, Part, Shift};
use crate::output::Results;
use crate::syntax::{Assignment, Case, DeclarationKind, Role};
use parts::Cut;
use written::Written;

/// A scenario that has been read and has passed every check.
pub struct Scenario {
    files: Rc<Files>,
    written: Written,
    /// It has this if it holds only a part of a register.
    cut: Option<Cut>,
}

#[derive(Clone)]
pub(crate) struct Checked {
    pub model: Rc<Model>,
    pub warnings: Vec<Diagnostic>,
}

impl Checked {
    fn of(model: Model) -> Checked {
        Checked {
            warnings: model.diagnostics(),
            model: Rc::new(model),
        }
    }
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
        Scenario::of(Files::load(path.as_ref(), Rc::new(loader)), None)
    }

    /// Reads a scenario with only a part of the register that the portfolio `analysis` follows, so
    /// that several machines can share the work.
    ///
    /// A run gives that analysis's `sections`, without their ranks, and nothing else. It is an
    /// error if a section's figures could depend on the sections of another part.
    pub fn load_part(
        path: impl AsRef<Path>,
        loader: impl Loader + 'static,
        analysis: &str,
        part: Part,
    ) -> Result<Scenario, Error> {
        let mut files = Files::load(path.as_ref(), Rc::new(loader));
        if Error::any_in(&files.diagnostics) {
            return Err(Error::new(files.diagnostics.clone(), &files));
        }
        match Cut::make(&mut files, analysis, part) {
            Ok(cut) => Scenario::of(files, Some(cut)),
            Err(error) => Err(Error::new(vec![error], &files)),
        }
    }

    fn of(files: Files, cut: Option<Cut>) -> Result<Scenario, Error> {
        let files = Rc::new(files);
        if files.modules.is_empty() {
            return Err(Error::new(files.diagnostics.clone(), &files));
        }
        let (model, diagnostics) = check_with_cases(&files);
        let scenario = Scenario {
            written: Written::new(model),
            files,
            cut,
        };
        if Error::any_in(&diagnostics) {
            Err(Error::new(diagnostics, &scenario.files))
        } else {
            Ok(scenario)
        }
    }

    /// Reads a scenario from a string. It can use the library, but no other file. `name` appears
    /// in messages.
    pub fn from_text(name: &str, text: &str) -> Result<Scenario, Error> {
        let loader = Text {
            name: name.into(),
            text: text.to_owned(),
        };
        Scenario::load(name, loader)
    }

    /// Runs the analyses, on the threads of rayon's global pool.
    pub fn run(&self, options: &Options) -> Result<Results, Error> {
        let Checked { model, warnings } = self.begin(options)?;
        let only = match &self.cut {
            Some(cut) => std::slice::from_ref(&cut.analysis),
            None => &options.only,
        };
        let chosen = self.results_named(&model, only)?;
        let announce = |entry: &Entry| {
            if let Some(tell) = &options.on_result {
                tell(&entry.path);
            }
        };
        run_only(&model, &chosen, &announce);
        let mut results = Results::gather(&model, options.case.clone(), &announce);
        if !chosen.is_empty() {
            let is_chosen = |name: &str| chosen.iter().any(|entry| *entry.path == *name);
            results.analyses.retain(|own| is_chosen(&own.name));
            drop_warnings_of_others(&model, &chosen, &mut results);
        }
        if let Some(cut) = &self.cut {
            cut.trim(&mut results);
        }

        if options.cancellation.is_cancelled() {
            // The engines stopped early, so nothing that they found may reach a later run.
            model.reset(&warnings);
            model.begin_run(options.seed, Monitor::default());
            model.enter(Mode::Check);
            return Err(error::cancelled().into());
        }
        if model.has_failed() {
            return Err(Error::new(model.diagnostics(), &self.files));
        }
        Ok(results)
    }

    /// Gives the model for some options, ready for its engines to run.
    fn begin(&self, options: &Options) -> Result<Checked, Error> {
        let checked = self.variant(options)?;
        let model = &checked.model;
        model.reset(&checked.warnings);
        model.set_rough(options.is_rough);
        model.set_muted(options.is_muted);
        if options.is_rough {
            let warning = Diagnostic::warning("this is a rough run, with fewer samples than usual");
            model.report(
                warning.hint("its intervals are wider; leave out --rough for final figures"),
            );
        }
        model.begin_run(options.seed, options.monitor());
        Ok(checked)
    }

    /// Finds some analyses and outputs. Each of the `lists` is a name, or several with commas.
    fn results_named(&self, model: &Model, lists: &[String]) -> Result<Vec<Rc<Entry>>, Error> {
        if lists.is_empty() {
            return Ok(Vec::new());
        }
        let mut results = model.own_entries();
        results.retain(|entry| matches!(entry.role(), Some(Role::Analysis | Role::Output)));
        let find = |name: &str| results.iter().find(|entry| *entry.path == *name).cloned();

        let mut chosen = Vec::new();
        for list in lists {
            // The name of a section may itself hold a comma.
            if let Some(entry) = find(list) {
                chosen.push(entry);
                continue;
            }
            for name in list.split(',').map(str::trim) {
                let known = || results.iter().map(|entry| &*entry.path).collect();
                chosen.push(find(name).ok_or_else(|| self.no_such("analysis", name, known()))?);
            }
        }
        Ok(chosen)
    }

    /// The checked model under a case and settings.
    pub(crate) fn variant(&self, options: &Options) -> Result<Checked, Error> {
        let mut assignments: Vec<Assignment> = Vec::new();
        if let Some(name) = &options.case {
            let Some(case) = self.cases().find(|case| *case.name.text == **name) else {
                let known = self.cases().map(|case| &*case.name.text).collect();
                return Err(self.no_such("case", name, known));
            };
            assignments.clone_from(&case.assignments);
        }
        if !options.settings.is_empty() {
            let written = self.written.get(&self.files);
            let settings = settings::read(&options.settings, &written.model)
                .map_err(|errors| Error::new(errors, &self.files))?;
            assignments.extend(settings);
        }

        let checked = if assignments.is_empty() && options.shift.is_none() {
            self.written.get(&self.files)
        } else {
            self.check(&assignments, options.shift.clone())?
        };
        if let Some(cut) = &self.cut {
            cut.check(&assignments, &checked.model)
                .map_err(|error| Error::new(vec![error], &self.files))?;
        }
        Ok(checked)
    }

    fn check(&self, assignments: &[Assignment], shift: Option<Shift>) -> Result<Checked, Error> {
        self.written.make_room();
        let model = checked(&self.files, assignments, shift);
        if model.has_failed() {
            Err(Error::new(model.diagnostics(), &self.files))
        } else {
            Ok(Checked::of(model))
        }
    }

    /// Every file that the scenario has read.
    #[cfg(feature = "cli")]
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.files.paths.borrow().iter().cloned().collect()
    }

    /// Gives the name of each `case`, in the order of the scenario.
    pub fn case_names(&self) -> Vec<String> {
        self.cases()
            .map(|case| case.name.text.to_string())
            .collect()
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
        let error = Diagnostic::error(format!("there is no {noun} `{name}`"));
        Error::new(vec![error.suggest(name, known, &otherwise)], &self.files)
    }
}

/// Runs the chosen results, if there are any, and then lets no other engine start.
fn run_only(model: &Model, chosen: &[Rc<Entry>], announce: &dyn Fn(&Entry)) {
    if chosen.is_empty() {
        return;
    }
    for entry in chosen {
        announce(entry);
        // A failure is kept among the model's diagnostics.
        let _ = model.frame().peek(entry, entry.span());
    }
    // What needs no further sampling is still reported.
    model.enter(Mode::Check);
}

/// Checking warns of every analysis. A warning about one that was not run would be taken to be about
/// the chosen results. It is kept if evidence, or anything that is reported, reads that analysis.
fn drop_warnings_of_others(model: &Model, chosen: &[Rc<Entry>], results: &mut Results) {
    if results.warnings.is_empty() {
        return;
    }
    let outputs: FxHashSet<&str> = results
        .outputs
        .iter()
        .map(|own| own.name.as_str())
        .collect();
    let is_reported = |entry: &&Rc<Entry>| match entry.declaration.kind {
        DeclarationKind::Expect(_) => {
            let mut checks = results.expectations.iter();
            checks.any(|own| entry.declaration.span.holds(own.span))
        }
        _ => outputs.contains(&*entry.path),
    };
    let entries = model.own_entries();
    let mut roots: Vec<Rc<Entry>> = entries.iter().filter(is_reported).cloned().collect();
    roots.extend(chosen.iter().cloned());
    roots.extend(model.observations());
    let needed: FxHashSet<EntryId> = roots.iter().flat_map(|own| model.beneath(own.id)).collect();

    let mut analyses = entries;
    analyses.retain(|entry| entry.role() == Some(Role::Analysis));
    results.warnings.retain(|warning| {
        let holds = |entry: &&Rc<Entry>| {
            let place = entry.declaration.definition().map(|own| own.value.span);
            place
                .zip(warning.span())
                .is_some_and(|(place, own)| place.holds(own))
        };
        // The sites that extend one another share the text of an analysis.
        let mut holders = analyses.iter().filter(holds).peekable();
        holders.peek().is_none() || holders.any(|entry| needed.contains(&entry.id))
    });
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
    let with_units = check_once(files);
    if !Error::any_in(&with_units.1) {
        return with_units;
    }
    let if_sound = || Some(check_once(files)).filter(|(_, found)| !Error::any_in(found));
    files
        .header_units
        .try_without(if_sound)
        .unwrap_or(with_units)
}

fn check_once(files: &Rc<Files>) -> (Model, Vec<Diagnostic>) {
    // The cases come first, so that only one model is in memory at a time.
    let of_cases: Vec<Diagnostic> = cases(files)
        .map(|case| checked(files, &case.assignments, None))
        .filter(Model::has_failed)
        .flat_map(|model| model.diagnostics())
        .collect();

    let model = checked(files, &[], None);
    let mut diagnostics = [files.diagnostics.clone(), model.diagnostics()].concat();
    if !Error::any_in(&diagnostics) {
        for error in of_cases {
            if !diagnostics.contains(&error) {
                diagnostics.push(error);
            }
        }
    }
    (model, diagnostics)
}
