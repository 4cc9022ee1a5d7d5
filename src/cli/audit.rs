//! The `audit` command.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::flags::{Destination, Shared, Variant, inputs};
use super::status::Status;
use super::terminal;
use crate::diagnostic::Diagnostic;
use crate::review::register::Register;
use crate::review::{audit, influence};
use crate::scenario::Error;

#[derive(Args)]
pub struct Audit {
    /// The scenario
    file: PathBuf,
    /// The form of the register
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Exit with 1 if an input has no source
    #[arg(long)]
    strict: bool,
    /// Rank the inputs by their effect on a result, running it twice for each [default: the first
    /// output]
    #[arg(long, value_name = "RESULT", require_equals = true)]
    influence: Option<Option<String>>,
    #[command(flatten)]
    variant: Variant,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Markdown,
    Csv,
    Json,
}

pub fn audit(command: &Audit, shared: &Shared) -> Result<Status, Error> {
    let scenario = shared.load(&command.file)?;
    let options = command.variant.single(&scenario)?;
    let checked = scenario.variant(&options)?;
    let mut register = Register::of(&checked.model);
    let yardstick = command
        .influence
        .as_ref()
        .map(|result| influence::rank(&mut register, &scenario, &options, result.as_ref()))
        .transpose()?;
    let sources = checked.model.files.sources.borrow().clone();
    terminal::show(&checked.warnings, &sources);

    let audit = audit::Audit {
        register: &register,
        sources: &sources,
        yardstick: yardstick.as_ref(),
        is_brief: false,
    };
    let document = match command.format {
        Format::Text => audit.to_text(),
        Format::Markdown => audit.to_markdown(),
        Format::Csv => audit.to_csv(),
        Format::Json => audit.to_json(),
    };
    command
        .destination
        .write(&document, &inputs(&scenario, &command.variant))?;
    if !command.strict {
        return Ok(Status::Done);
    }

    let hint = "end its declaration with `source \"…\"`, or `source \"assumed: …\"`";
    let unsourced: Vec<Diagnostic> = register
        .unsourced()
        .map(|row| {
            Diagnostic::error(format!("`{}` has no source", row.name))
                .at(row.span)
                .hint(hint)
        })
        .collect();
    terminal::show(&unsourced, &sources);
    Ok(if unsourced.is_empty() {
        Status::Done
    } else {
        Status::CheckFailed
    })
}
