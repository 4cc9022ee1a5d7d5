//! Standard output and standard error.

use std::io::{self, IsTerminal, Write};

use crate::diagnostic::{
    Colour, Diagnostic, Sources, printable, render_all, repeats, without_runner_commands,
};
use crate::output::Results;
use crate::scenario::Error;

/// Writes to standard output. A reader that has gone away, as `head` does, is no fault.
pub fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    let written = output
        .write_all(text.as_bytes())
        .and_then(|()| output.flush());
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let message = format!("cannot write the results: {}", error.kind());
            let hint = "check where standard output leads";
            Err(Diagnostic::error(message).hint(hint).into())
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn say(line: &str) {
    let _ = writeln!(
        io::stderr(),
        "{}",
        without_runner_commands(&printable(line))
    );
}

pub fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    let is_coloured = io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let colour = if is_coloured { Colour::On } else { Colour::Off };
    let text = without_runner_commands(&render_all(diagnostics, sources, colour));
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Shows the warnings that no earlier run gave, each once.
pub fn show_new_warnings(results: &Results, earlier: &[Results]) {
    let is_new = |warning: &&Diagnostic| earlier.iter().all(|run| !run.warnings.contains(warning));
    let new: Vec<Diagnostic> = results.warnings.iter().filter(is_new).cloned().collect();
    show(&repeats::joined(&new), &results.sources);
}
