//! The command line. Nothing else writes a file, but for the language server's copies of the library.

mod arguments;
mod audit;
mod diff;
mod doc;
mod exchange;
mod files;
mod flags;
mod format;
mod interrupts;
mod new;
mod report;
mod run;
mod status;
mod terminal;
mod test;
mod writing;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Arguments, Command};
use status::Status;

/// Runs the `freeboard` command.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = arguments
        .shared
        .start_threads()
        .and_then(|()| match &arguments.command {
            Command::Run(command) => run::run(command, &arguments.shared),
            Command::Check(command) => run::check(command, &arguments.shared),
            Command::Graph(command) => run::graph(command, &arguments.shared),
            Command::Test(command) => test::test(command, &arguments.shared),
            Command::Import(command) => exchange::import(command, &arguments.shared),
            Command::Export(command) => exchange::export(command, &arguments.shared),
            Command::Audit(command) => audit::audit(command, &arguments.shared),
            Command::Report(command) => report::report(command, &arguments.shared),
            Command::Diff(command) => diff::diff(command, &arguments.shared),
            Command::Fmt(command) => format::format(command, &arguments.shared),
            Command::Lsp { .. } => Ok(if crate::lsp::serve(arguments.shared.file_system()?)? {
                Status::Done
            } else {
                Status::CheckFailed
            }),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(
                    *shell,
                    &mut Arguments::command(),
                    "freeboard",
                    &mut script,
                );
                terminal::print(&String::from_utf8_lossy(&script)).map(|()| Status::Done)
            }
            Command::Doc(command) => doc::doc(command),
            Command::New(command) => new::new(command),
        });
    ExitCode::from(
        match outcome.unwrap_or_else(|error| Status::after(&error)) {
            Status::Done => 0,
            Status::CheckFailed => 1,
            Status::WrongInput => 2,
            Status::Untrustworthy => 3,
        },
    )
}
