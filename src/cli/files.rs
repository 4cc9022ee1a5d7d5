//! Finds and reads the files that a command names.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::data::decode;
use crate::diagnostic::Diagnostic;
use crate::disk::FileSystem;
use crate::model::read_limited;
use crate::scenario::Error;

pub fn read_text(disk: &FileSystem, path: &Path, limit: usize) -> Result<String, Error> {
    let bytes = read_limited(disk, path, limit)?;
    let text = decode(&bytes).map_err(|problem| problem.in_file(path))?;
    Ok(text.into_owned())
}

/// The files named, and the scenarios beneath the folders named, in order. Hidden folders and links
/// to folders are passed over.
pub fn scenarios(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut found = Vec::new();
    for path in paths {
        let before = found.len();
        if path.is_dir() {
            collect(path, ".fb", &mut found).map_err(|error| {
                Diagnostic::error(format!("cannot list `{}`: {error}", path.display()))
                    .hint("check its permissions")
            })?;
        } else {
            found.push(path.clone());
        }

        if found.len() == before {
            let message = format!("there are no scenarios in `{}`", path.display());
            let hint = "a scenario's name ends in `.fb`";
            return Err(Diagnostic::error(message).hint(hint).into());
        }
    }
    Ok(found)
}

/// The baselines beneath the folders named whose scenarios are gone.
pub fn abandoned_baselines(paths: &[PathBuf], scenarios: &[PathBuf]) -> Vec<PathBuf> {
    let mut found = Vec::new();
    // `scenarios` has reported any folder that cannot be listed.
    for path in paths {
        let _ = collect(path, ".baseline.toml", &mut found);
    }
    found.retain(|stored| {
        !scenarios
            .iter()
            .any(|scenario| baseline_of(scenario) == *stored)
    });
    found
}

pub fn baseline_of(scenario: &Path) -> PathBuf {
    scenario.with_extension("baseline.toml")
}

fn collect(folder: &Path, ending: &str, found: &mut Vec<PathBuf>) -> io::Result<()> {
    let mut entries: Vec<fs::DirEntry> = fs::read_dir(folder)?.collect::<io::Result<_>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);

    for entry in entries {
        let name = entry.file_name().to_ascii_lowercase();
        let name = name.as_encoded_bytes();
        if name.starts_with(b".") {
            continue;
        }

        let path = entry.path();
        if entry.file_type()?.is_dir() {
            collect(&path, ending, found)?;
        } else if name.ends_with(ending.as_bytes()) {
            found.push(path.strip_prefix(".").unwrap_or(&path).to_owned());
        }
    }
    Ok(())
}
