//! The `new` command.

use std::path::PathBuf;

use clap::Args;

use super::status::Status;
use super::{terminal, writing};
use crate::scenario::Error;

const STARTER: &str = include_str!("../../scenarios/starter.fb");

#[derive(Args)]
pub struct New {
    /// The file to write; `.fb` is added if it is missing
    #[arg(default_value = "scenario.fb")]
    file: PathBuf,
}

pub fn new(command: &New) -> Result<Status, Error> {
    let mut path = if command.file.is_dir() {
        command.file.join("scenario.fb")
    } else {
        command.file.clone()
    };
    if path.extension().is_none_or(|extension| extension != "fb") {
        path.as_mut_os_string().push(".fb");
    }

    writing::create(&path, STARTER)?;
    terminal::say(&format!(
        "Wrote {0}. Run it with: freeboard run {0}",
        path.display()
    ));
    Ok(Status::Done)
}
