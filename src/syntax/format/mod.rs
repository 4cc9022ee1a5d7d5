//! One canonical layout. It changes spacing and line breaks, and keeps every token and comment in
//! order.

mod declarations;
mod expressions;

use std::collections::VecDeque;

use unicode_width::UnicodeWidthStr;

use super::{Declaration, Expression, File, parse_file};
use crate::diagnostic::{Diagnostic, Sources, Span};

/// The number of columns that a line may fill.
const WIDTH: usize = 120;
const INDENT: usize = 2;
/// The most times that a text is laid out again before its layout must have settled.
const MOST_PASSES: usize = 4;

struct Printer<'a> {
    text: &'a str,
    /// The comments that are not yet written.
    comments: VecDeque<Span>,
    out: String,
    indent: usize,
    /// Everything goes on one line.
    is_flat: bool,
    is_normalised: bool,
    /// The length of `out` after the last comment.
    last_comment_end: usize,
}

impl<'a> Printer<'a> {
    fn new(text: &'a str) -> Printer<'a> {
        Printer {
            text,
            comments: VecDeque::new(),
            out: String::new(),
            indent: 0,
            is_flat: true,
            is_normalised: false,
            last_comment_end: 0,
        }
    }

    fn write(&mut self, text: &str) {
        self.out.push_str(text);
    }

    fn copy(&mut self, span: Span) {
        self.out.push_str(&self.text[span.range()]);
    }

    fn column(&self) -> usize {
        self.out.rsplit('\n').next().unwrap_or_default().width()
    }

    fn new_line(&mut self) {
        self.out.truncate(self.out.trim_end_matches(' ').len());
        if !self.out.is_empty() {
            self.out.push('\n');
        }
        self.out.extend(std::iter::repeat_n(' ', self.indent));
    }

    fn has_comment_before(&self, offset: u32) -> bool {
        self.comments
            .front()
            .is_some_and(|comment| comment.start < offset)
    }

    /// Returns what `print` writes when everything goes on one line.
    fn flat(&self, print: impl FnOnce(&mut Printer)) -> String {
        let mut flat = Printer {
            is_normalised: self.is_normalised,
            ..Printer::new(self.text)
        };
        print(&mut flat);
        flat.out
    }

    /// Writes something on this line if it fits with `spare` columns after it, and holds no
    /// comment.
    fn try_flat(&mut self, end: u32, spare: usize, print: impl FnOnce(&mut Printer)) -> bool {
        if self.is_flat {
            print(self);
            return true;
        }
        if self.has_comment_before(end) {
            return false;
        }

        let line = self.flat(print);
        let fits = !line.contains('\n') && self.column() + line.width() + spare <= WIDTH;
        if fits {
            self.write(&line);
        }
        fits
    }

    /// Starts a line for what stands at `offset`, keeping one blank line where the source has any.
    fn line_for(&mut self, offset: usize, may_be_blank: bool) {
        let before = &self.text[..offset];
        let is_after_blank = before[before.trim_end().len()..].matches('\n').count() > 1;
        if may_be_blank && is_after_blank && !self.out.ends_with(['{', '[', '(']) {
            self.new_line();
        }
        self.new_line();
    }

    /// Writes the comments that come before an offset, each where it stood: after code, or on a
    /// line of its own.
    fn comments_before(&mut self, offset: u32, may_be_blank: bool) {
        while let Some(comment) = self.comments.pop_front_if(|comment| comment.start < offset) {
            let start = comment.start as usize;
            let line_so_far = self.text[..start].rsplit('\n').next().unwrap_or_default();
            let follows_code = !line_so_far.trim().is_empty();
            if follows_code && self.last_comment_end != self.out.len() {
                self.write("  ");
            } else {
                self.line_for(start, may_be_blank);
            }
            self.write(self.text[comment.range()].trim_end());
            self.last_comment_end = self.out.len();
        }
    }

    fn start_item(&mut self, offset: u32, may_be_blank: bool) {
        self.comments_before(offset, may_be_blank);
        self.line_for(offset as usize, may_be_blank);
    }

    /// Writes items one level in, and then the closing bracket that stands before `end` on a line
    /// of its own.
    fn indented(&mut self, end: u32, close: &str, items: impl FnOnce(&mut Self)) {
        self.indent += INDENT;
        items(self);
        self.comments_before(end, true);
        self.indent -= INDENT;
        self.new_line();
        self.write(close);
    }
}

/// Writes parts of a scenario on one line, with single spaces, whatever their layout.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub sources: &'a Sources,
    /// Quantities are in SI and named arguments in order, so that two spellings of one thing
    /// compare equal.
    pub is_normalised: bool,
}

impl<'a> Lines<'a> {
    pub fn as_written(sources: &'a Sources) -> Lines<'a> {
        Lines {
            sources,
            is_normalised: false,
        }
    }

    fn line(self, span: Span, print: impl FnOnce(&mut Printer)) -> String {
        let printer = Printer {
            is_normalised: self.is_normalised,
            ..Printer::new(&self.sources.file(span.file).text)
        };
        printer
            .flat(print)
            .split_whitespace()
            .collect::<Vec<&str>>()
            .join(" ")
    }

    pub fn expression(self, expression: &Expression) -> String {
        self.line(expression.span, |flat| flat.expression(expression, 0))
    }

    /// Writes a declaration without its `source`.
    pub fn declaration(self, declaration: &Declaration) -> String {
        self.line(declaration.span, |flat| flat.body(declaration))
    }
}

fn lay_out(file: &File, text: &str) -> String {
    let mut printer = Printer {
        comments: file.comments.iter().copied().collect(),
        is_flat: false,
        ..Printer::new(text)
    };
    printer.members(&file.declarations);
    printer.comments_before(u32::MAX, true);
    printer.new_line();
    printer.out
}

/// Lists all that a layout must leave alone: declarations, their documentation, and comments.
fn meaning(file: &File, text: &str) -> Vec<String> {
    let declarations = file.declarations.iter().map(|declaration| {
        format!(
            "{:?} {}",
            declaration.documentation,
            Printer::new(text).flat(|flat| flat.declaration(declaration))
        )
    });
    let comments = file
        .comments
        .iter()
        .map(|comment| text[comment.range()].trim_end().to_owned());
    declarations.chain(comments).collect()
}

/// Returns the text in the canonical layout. It is added to `sources`, for the errors to point
/// into.
pub fn format(name: &str, text: &str, sources: &mut Sources) -> Result<String, Vec<Diagnostic>> {
    let mut parse = |text: &str| {
        let mut errors = Vec::new();
        match parse_file(text, sources.add(name, text), &mut errors) {
            Some(file) if errors.is_empty() => Ok(file),
            _ => Err(errors),
        }
    };
    let original = parse(text)?;
    let mut current = lay_out(&original, text);

    // A comment in an odd place moves to the next line break, which can let what held it fit on one
    // line.
    for _ in 0..MOST_PASSES {
        let Ok(file) = parse(&current) else { break };
        if meaning(&file, &current) != meaning(&original, text) {
            break;
        }
        let next = lay_out(&file, &current);
        if next == current {
            return Ok(current);
        }
        current = next;
    }

    let message =
        format!("`{name}` cannot be laid out without changing its meaning, and is left as it is");
    let hint = "move any `##` comment that stands in the middle of an expression";
    Err(vec![Diagnostic::error(message).hint(hint)])
}
