//! How a command ends.

use super::terminal;
use crate::scenario::{Error, ErrorKind};

/// Ordered so that the worst of several is the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done,
    CheckFailed,
    Untrustworthy,
    WrongInput,
}

impl Status {
    /// Shows an error, and gives the status for it.
    pub fn after(error: &Error) -> Status {
        terminal::show(&error.diagnostics, &error.sources);
        if error.kind() == ErrorKind::Input {
            Status::WrongInput
        } else {
            Status::Untrustworthy
        }
    }
}
