//! A run's analyses and targets as paragraphs for a terminal.

use super::account::Account;
use super::{Reported, Results};
use crate::model::sentence::Purpose;

/// The column at which sentences are wrapped.
const WIDTH: usize = 100;
/// The analyses and targets after these are only counted.
pub const MOST_SHOWN: usize = 12;
const PURPOSES: [Purpose; 4] = [
    Purpose::Answer,
    Purpose::Parts,
    Purpose::Inputs,
    Purpose::Caution,
];

pub const FULL_NOTE: &str = "`--full` gives every table and note, and `--format json` every digit.";

/// Lines break only at spaces, so that a name or a number stays whole.
fn wrapped(paragraph: &str) -> String {
    let options = textwrap::Options::new(WIDTH)
        .initial_indent("  ")
        .subsequent_indent("  ")
        .break_words(false)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(paragraph, options) + "\n"
}

/// Gives the sentences of a result, if it has any.
pub fn sentences(reported: &Reported) -> Option<String> {
    Some(wrapped(&Account::of(reported).paragraph(&PURPOSES)?))
}

pub fn targets(run: &Results) -> Option<String> {
    let count = run.targets().count();
    let shown = run.targets().take(MOST_SHOWN);
    let mut text: String = shown.map(|target| wrapped(&target.sentences())).collect();
    if count > MOST_SHOWN {
        text += &format!("  … and {} more.\n", count - MOST_SHOWN);
    }
    (count > 0).then(|| format!("Targets\n{text}"))
}
