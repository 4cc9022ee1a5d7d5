//! Why a scenario could not be loaded or run.

use std::fmt;

use crate::diagnostic::{Colour, Diagnostic, Severity, Sources, render_all};
use crate::model::Files;

/// One or more faults. It displays them as the command line does, with their source lines.
#[derive(Clone)]
pub struct Error {
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) sources: Sources,
}

/// What kind of fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The scenario, a file that it names, or an option is wrong.
    Input,
    /// An analysis could not give a trustworthy answer.
    Untrustworthy,
}

impl Error {
    pub(crate) fn new(mut diagnostics: Vec<Diagnostic>, files: &Files) -> Error {
        diagnostics.sort_by_key(Diagnostic::span);
        Error {
            diagnostics,
            sources: files.sources.borrow().clone(),
        }
    }

    pub(crate) fn any_in(diagnostics: &[Diagnostic]) -> bool {
        diagnostics
            .iter()
            .any(|diagnostic| diagnostic.severity > Severity::Warning)
    }

    /// Wrong input counts before an untrustworthy answer, where there are both.
    pub fn kind(&self) -> ErrorKind {
        let is_input = self
            .diagnostics
            .iter()
            .any(|diagnostic| diagnostic.severity == Severity::Error);
        if is_input {
            ErrorKind::Input
        } else {
            ErrorKind::Untrustworthy
        }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error {
            diagnostics: vec![diagnostic],
            sources: Sources::default(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&render_all(&self.diagnostics, &self.sources, Colour::Off))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "\n{self}")
    }
}

impl std::error::Error for Error {}
