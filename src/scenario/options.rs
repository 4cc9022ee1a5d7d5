//! How to run a scenario.

use std::sync::Arc;

use super::settings::Setting;
use crate::engine::{self, Cancellation, Monitor, Reporter};
use crate::model::Shift;

pub const DEFAULT_SEED: u64 = 1;

/// How far one piece of sampling has come. A run may have several, and each counts from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The samples taken so far.
    pub done: u64,
    /// The samples planned so far. This grows if they prove too few.
    pub planned: u64,
}

pub(crate) type OnResult = Arc<dyn Fn(&str) + Send + Sync>;

/// The choices that `freeboard run` takes as flags, and the means to watch and stop a run.
#[derive(Clone)]
pub struct Options {
    pub(crate) seed: u64,
    pub(crate) case: Option<String>,
    pub(crate) only: Vec<String>,
    pub(crate) is_rough: bool,
    /// Whether only the figures will be read, and no warning.
    pub(crate) is_muted: bool,
    pub(crate) settings: Vec<Setting>,
    pub(crate) reporter: Option<Reporter>,
    /// It is told the name of each analysis or output as its turn comes.
    pub(crate) on_result: Option<OnResult>,
    pub(crate) cancellation: Cancellation,
    pub(crate) shift: Option<Shift>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            seed: DEFAULT_SEED,
            case: None,
            only: Vec::new(),
            is_rough: false,
            is_muted: false,
            settings: Vec::new(),
            reporter: None,
            on_result: None,
            cancellation: Cancellation::default(),
            shift: None,
        }
    }
}

impl Options {
    /// Sets the seed of every analysis that names none of its own.
    pub fn seed(self, seed: u64) -> Options {
        Options { seed, ..self }
    }

    /// Applies the overrides of a `case`.
    pub fn case(self, name: &str) -> Options {
        Options {
            case: Some(name.to_owned()),
            ..self
        }
    }

    /// Runs only this analysis or output, with what it needs. Put commas between several names.
    pub fn only(self, name: &str) -> Options {
        Options {
            only: vec![name.to_owned()],
            ..self
        }
    }

    /// Replaces a definition, after any case. `value` is written as in a scenario: `"5.6 mm/yr"`.
    pub fn set(self, name: &str, value: &str) -> Options {
        self.with(Setting::Line(format!("{name}={value}")))
    }

    /// Has `report` called as sampling goes on. It does not change the results.
    ///
    /// The calls come often, and from the threads that do the sampling, so `report` should be
    /// quick. An analysis that needs no sampling may make none.
    pub fn on_progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Options {
        let reporter = move |progress: engine::Progress| {
            report(Progress {
                done: progress.done,
                planned: progress.planned,
            });
        };
        Options {
            reporter: Some(Arc::new(reporter)),
            ..self
        }
    }

    /// Lets any clone of `cancellation` stop the run, from any thread.
    ///
    /// The run then gives an error of the kind `Cancelled`, and no
    /// results. The scenario can be run again. A cancellation cannot be undone, so that run needs
    /// a new one.
    ///
    /// ```
    /// use freeboard::{Cancellation, ErrorKind, Options, Scenario};
    ///
    /// let text = "
    ///     var margin ~ normal(2, 1)
    ///     output pf = probability(margin < 0, method: \"monte_carlo\", samples: 1e9).pf
    /// ";
    /// let cancellation = Cancellation::default();
    /// let options = Options::default()
    ///     .cancellation(cancellation.clone())
    ///     .on_progress(move |progress| {
    ///         if progress.done > 100_000 {
    ///             cancellation.cancel();
    ///         }
    ///     });
    /// let outcome = Scenario::from_text("long.fb", text)?.run(&options);
    /// assert!(outcome.is_err_and(|error| error.kind() == ErrorKind::Cancelled));
    /// # Ok::<(), freeboard::Error>(())
    /// ```
    pub fn cancellation(self, cancellation: Cancellation) -> Options {
        Options {
            cancellation,
            ..self
        }
    }

    /// The model keeps its monitor after the run. It holds the reporter weakly, so that whatever
    /// the reporter owns, such as the sender of a channel, is dropped with the options.
    pub(super) fn monitor(&self) -> Monitor {
        let reporter = self.reporter.as_ref().map(|reporter| -> Reporter {
            let weak = Arc::downgrade(reporter);
            Arc::new(move |progress| {
                if let Some(report) = weak.upgrade() {
                    report(progress);
                }
            })
        });
        Monitor {
            reporter,
            cancellation: self.cancellation.clone(),
        }
    }

    pub(crate) fn with(mut self, setting: Setting) -> Options {
        self.settings.push(setting);
        self
    }
}
