//! Why a scenario could not be loaded or run.

use std::fmt;

use super::messages;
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
    /// The run was stopped through its `Cancellation`.
    Cancelled,
}

/// The only diagnostic of a run that was cancelled.
pub(super) fn cancelled() -> Diagnostic {
    Diagnostic::error("the run was cancelled")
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

    /// Says what went wrong. Wrong input counts before an untrustworthy answer.
    pub fn kind(&self) -> ErrorKind {
        let is_input = |diagnostic: &Diagnostic| diagnostic.severity == Severity::Error;
        if self.diagnostics == [cancelled()] {
            ErrorKind::Cancelled
        } else if self.diagnostics.iter().any(is_input) {
            ErrorKind::Input
        } else {
            ErrorKind::Untrustworthy
        }
    }

    /// Gives each fault, and any warnings that came with them, in the order of the source.
    ///
    /// ```
    /// let text = "param crest = 5 m\noutput margin = crest - level\n";
    /// let Err(error) = freeboard::Scenario::from_text("dyke.fb", text) else {
    ///     panic!("`level` is not declared");
    /// };
    /// let span = &error.diagnostics()[0].spans[0];
    /// assert_eq!((span.line, span.column), (2, 25));
    /// assert_eq!(&text[span.bytes.clone()], "level");
    /// ```
    pub fn diagnostics(&self) -> Vec<messages::Diagnostic> {
        messages::locate(&self.diagnostics, &self.sources)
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
