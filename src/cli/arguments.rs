//! The list of commands.

use clap::{Parser, Subcommand};

use super::flags::Shared;
use super::{audit, diff, doc, exchange, format, new, report, run, test};

const STATUSES: &str = "Exit status: 0 done; 1 an expectation, baseline, format or source check \
    failed; \
    2 the input or the call is wrong; 3 an analysis could not give a trustworthy answer.";

/// The reliability of flood and coastal defences, from a plain-text scenario.
#[derive(Parser)]
#[command(name = "freeboard", version, after_help = STATUSES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a scenario's analyses and print the results
    Run(run::Run),
    /// Check names, units and arguments, without sampling
    Check(run::Check),
    /// Run scenarios, and check their `expect` lines and baselines
    Test(test::Test),
    /// List every assumption that the results rest on
    Audit(audit::Audit),
    /// Write one HTML page of results, plots and assumptions
    Report(report::Report),
    /// Show which assumptions changed between two versions, and how the results moved
    Diff(diff::Diff),
    /// Lay scenarios out in the one standard way
    Fmt(format::Format),
    /// Print a scenario's graph in Graphviz DOT
    Graph(run::Graph),
    /// Print the entry of a built-in or library function
    Doc(doc::Doc),
    /// Write a scenario to start from
    New(new::New),
    /// Print a scenario from an Open-PSA XML fault tree
    Import(exchange::Import),
    /// Print a gate as an Open-PSA XML fault tree
    Export(exchange::Export),
    /// Serve an editor over standard input and output
    #[cfg(feature = "lsp")]
    Lsp {
        /// Some editors pass this; it changes nothing
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}
