//! Source files and places in them.

use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId {
    index: u32,
    library: bool,
}

impl FileId {
    /// Whether the file is part of the embedded library, which users cannot edit.
    pub fn is_library(self) -> bool {
        self.library
    }
}

/// A range of bytes in a source file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, start: usize, end: usize) -> Span {
        Span {
            file,
            start: start as u32,
            end: end as u32,
        }
    }

    /// The span from the start of this one to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }

    /// Whether another span starts within this one.
    pub fn holds(self, other: Span) -> bool {
        self.file == other.file && self.range().contains(&other.range().start)
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Where something was written, and the user's call that reached it if that is inside a function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    pub span: Span,
    pub call: Option<Span>,
}

/// A line and a column, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    pub name: String,
    pub text: Arc<str>,
    line_starts: Arc<[usize]>,
}

impl SourceFile {
    /// The name without its folders, which is the same wherever the scenario is run from.
    pub fn base_name(&self) -> &str {
        base_name(&self.name)
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let before = &self.text[self.line_starts[line - 1]..offset];
        Position {
            line,
            column: before.chars().count() + 1,
        }
    }
}

/// Every text that a scenario was read from.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    pub fn add(&mut self, name: &str, text: &str) -> FileId {
        self.push(name, text, false)
    }

    pub fn add_library(&mut self, name: &str, text: &str) -> FileId {
        self.push(name, text, true)
    }

    fn push(&mut self, name: &str, text: &str, library: bool) -> FileId {
        let line_starts = std::iter::once(0)
            .chain(text.match_indices('\n').map(|(at, _)| at + 1))
            .collect();
        self.files.push(SourceFile {
            name: name.to_owned(),
            text: text.into(),
            line_starts,
        });
        FileId {
            index: self.files.len() as u32 - 1,
            library,
        }
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.files[file.index as usize]
    }

    /// Whether a span is a whole number before a comma and a digit, as the `7` of `7,8` is.
    pub fn is_before_decimal_comma(&self, span: Span) -> bool {
        let text = &self.file(span.file).text;
        let own = text.get(span.range());
        let after = text.get(span.end as usize..);
        own.is_some_and(|own| own.parse::<i64>().is_ok())
            && after.is_some_and(|after| matches!(after.as_bytes(), [b',', b'0'..=b'9', ..]))
    }

    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.range()]
    }

    /// The text of a span with its line breaks and indents squeezed out.
    pub fn one_line(&self, span: Span) -> String {
        self.text(span)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn position(&self, span: Span) -> Position {
        self.file(span.file).position(span.start as usize)
    }

    /// Names the start of a span as `file:line:column`.
    pub fn place(&self, span: Span) -> String {
        let Position { line, column } = self.position(span);
        format!("{}:{line}:{column}", self.file(span.file).name)
    }
}

pub fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or_default()
}
