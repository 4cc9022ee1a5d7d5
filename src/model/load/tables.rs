//! Data files that have been read.

use std::path::PathBuf;
use std::rc::Rc;

use super::Companion;
use crate::data::{Problem, Report, Sheet};
use crate::diagnostic::{Diagnostic, Severity, Span, base_name};
use crate::units::Unit;

/// What was read from one file, for the results and the audit.
#[derive(Clone, Debug)]
pub struct DataFile {
    /// Its path as the main scenario writes it, or would.
    pub name: String,
    pub sha256: String,
    pub report: Report,
}

/// What a file holds, with the hash of its bytes.
pub struct Loaded<T> {
    pub(crate) content: T,
    pub(crate) sha256: String,
    pub(crate) companions: Vec<Companion>,
}

/// A table that a scenario has read, with the place of the call that read it.
pub struct Table {
    pub(crate) loaded: Rc<Loaded<Sheet>>,
    pub(crate) path: PathBuf,
    pub(crate) span: Span,
}

pub struct TableRow {
    pub table: Rc<Table>,
    pub index: usize,
}

/// A warning goes into the results, so it names the file as the scenario does.
pub fn as_warning(problem: &Problem, name: &str, span: Span) -> Diagnostic {
    Diagnostic {
        severity: Severity::Warning,
        ..problem.in_file(base_name(name).as_ref()).at(span)
    }
}

impl Table {
    pub fn sheet(&self) -> &Sheet {
        &self.loaded.content
    }

    pub(crate) fn unit(&self, column: usize) -> Unit {
        self.sheet().headings[column]
            .unit
            .clone()
            .unwrap_or_else(Unit::none)
    }
}

impl TableRow {
    /// The line of the file that this row stands on.
    pub fn line(&self) -> usize {
        self.table.sheet().row(self.index).line
    }
}
