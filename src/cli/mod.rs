//! The command line. Nothing else writes a file, but for the language server's copies of the
//! library.

mod arguments;
mod audit;
mod diff;
mod doc;
mod documents;
mod exchange;
mod files;
mod flags;
mod format;
mod git;
mod interrupts;
mod new;
mod progress;
mod report;
mod run;
mod status;
mod terminal;
mod test;
mod writing;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

pub use documents::Report;

use arguments::{Arguments, Command};
use status::Status;

use crate::scenario::Error;

/// Runs the `freeboard` command.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect()).into()
}

/// Runs the command on these arguments, of which the first is its name, and gives its exit status.
pub fn main_with(arguments: Vec<OsString>) -> u8 {
    let outcome = dispatch(&Arguments::parse_from(arguments));
    outcome.unwrap_or_else(|error| Status::after(&error)).into()
}

fn dispatch(arguments: &Arguments) -> Result<Status, Error> {
    let shared = &arguments.shared;
    shared.start_threads()?;

    match &arguments.command {
        Command::Run(command) => run::run(command, shared),
        Command::Check(command) => run::check(command, shared),
        Command::Graph(command) => run::graph(command, shared),
        Command::Test(command) => test::test(command, shared),
        Command::Import(command) => exchange::import(command, shared),
        Command::Export(command) => exchange::export(command, shared),
        Command::Audit(command) => audit::audit(command, shared),
        Command::Report(command) => report::report(command, shared),
        Command::Diff(command) => diff::diff(command, shared),
        Command::Fmt(command) => format::format(command, shared),
        Command::Doc(command) => doc::doc(command),
        Command::New(command) => new::new(command),
        Command::Completions { shell } => completions(*shell),
        #[cfg(feature = "lsp")]
        Command::Lsp { .. } => {
            let was_shut_down = crate::lsp::serve(shared.file_system()?)?;
            Ok(if was_shut_down {
                Status::Done
            } else {
                Status::CheckFailed
            })
        }
    }
}

fn completions(shell: clap_complete::Shell) -> Result<Status, Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "freeboard", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Done)
}
