//! How to run a scenario.

use super::settings::Setting;
use crate::engine::Reporter;
use crate::model::Shift;

pub const DEFAULT_SEED: u64 = 1;

/// The choices that `freeboard run` takes as flags.
#[derive(Clone)]
pub struct Options {
    pub(crate) seed: u64,
    pub(crate) case: Option<String>,
    pub(crate) only: Option<String>,
    pub(crate) settings: Vec<Setting>,
    pub(crate) reporter: Option<Reporter>,
    pub(crate) shift: Option<Shift>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            seed: DEFAULT_SEED,
            case: None,
            only: None,
            settings: Vec::new(),
            reporter: None,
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

    /// Replaces a definition, after any case. `value` is written as in a scenario: `"5.6 mm/yr"`.
    pub fn set(self, name: &str, value: &str) -> Options {
        self.with(Setting::Line(format!("{name}={value}")))
    }

    pub(crate) fn with(mut self, setting: Setting) -> Options {
        self.settings.push(setting);
        self
    }
}
