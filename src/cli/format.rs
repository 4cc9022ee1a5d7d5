//! `fmt`.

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
    let format = |path: &Path| -> Result<Status, Error> {
        let (bytes, mut sources) = (
            read_limited(&shared.file_system()?, path, LARGEST_SCENARIO)?,
            Sources::default(),
        );
        let text = decode(&bytes).map_err(|problem| problem.in_file(path))?;
        let tidy = crate::syntax::format(&path.display().to_string(), &text, &mut sources)
            .map_err(|diagnostics| Error {
                diagnostics,
                sources,
            })?;
        // A checkout on Windows has CRLF throughout, which is no fault of the file's.
        if [tidy.clone(), tidy.replace('\n', "\r\n")]
            .iter()
            .any(|form| form.as_bytes() == bytes)
        {
            return Ok(Status::Done);
        }
        terminal::say(&format!(
            "{} {}",
            if command.check {
                "would reformat"
            } else {
                "reformatted"
            },
            path.display()
        ));
        if command.check {
            Ok(Status::CheckFailed)
        } else {
            writing::replace(path, &tidy).map(|()| Status::Done)
        }
    };
    let statuses = files::scenarios(&command.paths)?
        .into_iter()
        .map(|path| format(&path).unwrap_or_else(|error| Status::after(&error)));
    Ok(statuses.max().unwrap_or(Status::Done))
}
