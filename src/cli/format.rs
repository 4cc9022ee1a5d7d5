//! The `fmt` command.

use std::path::{Path, PathBuf};

use clap::Args;

use super::flags::Shared;
use super::status::Status;
use super::{files, terminal, writing};
use crate::data::decode;
use crate::diagnostic::Sources;
use crate::model::{LARGEST_SCENARIO, read_limited};
use crate::scenario::Error;

#[derive(Args)]
pub struct Format {
    /// Scenarios, or folders of them
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if any file would change
    #[arg(long)]
    check: bool,
}

pub fn format(command: &Format, shared: &Shared) -> Result<Status, Error> {
    let mut worst = Status::Done;
    for path in files::scenarios(&command.paths)? {
        let outcome = format_file(&path, command, shared);
        worst = worst.max(outcome.unwrap_or_else(|error| Status::after(&error)));
    }
    Ok(worst)
}

fn format_file(path: &Path, command: &Format, shared: &Shared) -> Result<Status, Error> {
    let bytes = read_limited(&shared.file_system()?, path, LARGEST_SCENARIO)?;
    let text = decode(&bytes).map_err(|problem| problem.in_file(path))?;
    let name = path.display().to_string();
    let mut sources = Sources::default();
    let tidy = crate::syntax::format(&name, &text, &mut sources).map_err(|diagnostics| Error {
        diagnostics,
        sources,
    })?;

    // A checkout on Windows has CRLF throughout, which is no fault of the file's.
    if bytes == tidy.as_bytes() || bytes == tidy.replace('\n', "\r\n").as_bytes() {
        return Ok(Status::Done);
    }
    if command.check {
        terminal::say(&format!("would reformat {name}"));
        return Ok(Status::CheckFailed);
    }
    terminal::say(&format!("reformatted {name}"));
    writing::replace(path, &tidy)?;
    Ok(Status::Done)
}
