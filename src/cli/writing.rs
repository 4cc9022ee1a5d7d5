//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::interrupts::Deferral;
use crate::diagnostic::Diagnostic;
use crate::scenario::Error;

/// Links may form a circle.
const MOST_LINKS: usize = 40;

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let message = format!("cannot write `{}`: {}", path.display(), error.kind());
    Diagnostic::error(message)
        .hint("check that its folder exists, can be written to, and has room; nothing was changed")
        .into()
}

/// A complete copy of the text beside its destination, so that a rename puts it in place whole.
fn staged(path: &Path, text: &str) -> io::Result<NamedTempFile> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new()
        .prefix(".freeboard")
        .make_in(folder, |path| File::create_new(path))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file)
}

fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|stream| path.starts_with(stream))
}

/// Writes a file whole or not at all, through any link, keeping its permissions.
pub fn replace(path: &Path, text: &str) -> Result<(), Error> {
    let write = || match fs::metadata(path) {
        // A stream may lead to a file that the shell opened, which is not ours to replace.
        Ok(existing) if !existing.is_file() || is_stream(path) => File::options()
            .append(true)
            .open(path)?
            .write_all(text.as_bytes()),
        Ok(existing) => {
            let _deferred = Deferral::begin();
            let (target, permissions) = (path.canonicalize()?, existing.permissions());
            let file = staged(&target, text)?;
            file.as_file().set_permissions(permissions)?;
            Ok(file.persist(target).map(drop)?)
        }
        Err(_) => {
            let _deferred = Deferral::begin();
            let linked =
                |link: &PathBuf| Some(link.with_file_name("").join(fs::read_link(link).ok()?));
            let target = std::iter::successors(Some(path.to_owned()), linked)
                .take(MOST_LINKS)
                .last()
                .unwrap_or_default();
            Ok(staged(&target, text)?.persist(&target).map(drop)?)
        }
    };
    write().map_err(|error| cannot_write(path, &error))
}

pub fn create(path: &Path, text: &str) -> Result<(), Error> {
    let _deferred = Deferral::begin();
    staged(path, text)
        .and_then(|file| Ok(file.persist_noclobber(path).map(drop)?))
        .map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => {
                Diagnostic::error(format!("`{}` already exists", path.display()))
                    .hint("choose another name")
                    .into()
            }
            _ => cannot_write(path, &error),
        })
}
