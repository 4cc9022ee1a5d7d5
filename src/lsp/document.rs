//! An open file, checked as it stands in the editor.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use url::Url;

use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::disk::FileSystem;
use crate::model::{Files, Loader, Model};
use crate::scenario::check_with_cases;
use crate::syntax::is_name_character;

/// As the protocol counts: from 0, in UTF-16 units.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Place {
    line: usize,
    character: usize,
}

impl Place {
    fn of(text: &str, offset: usize) -> Place {
        let before = &text[..text.floor_char_boundary(offset)];
        Place {
            line: before.matches('\n').count(),
            character: before
                .rsplit('\n')
                .next()
                .unwrap_or_default()
                .encode_utf16()
                .count(),
        }
    }

    pub fn offset(self, text: &str) -> usize {
        let start: usize = text
            .split_inclusive('\n')
            .take(self.line)
            .map(str::len)
            .sum();
        let mut units = 0;
        let is_before = |character: &char| {
            units += character.len_utf16();
            units <= self.character && *character != '\n'
        };
        start
            + text[start..]
                .chars()
                .take_while(is_before)
                .map(char::len_utf8)
                .sum::<usize>()
    }
}

pub fn range(text: &str, bytes: Range<usize>) -> Value {
    json!({"start": Place::of(text, bytes.start), "end": Place::of(text, bytes.end)})
}

/// All of a text as the editor holds it, where a lone carriage return ends a line too.
pub fn whole(text: &str) -> Value {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    range(&text, 0..text.len())
}

/// Open files in place of those on disk.
struct Overlay {
    open: HashMap<PathBuf, String>,
    disk: FileSystem,
}

impl Loader for Overlay {
    fn read(&self, path: &Path, limit: usize) -> std::io::Result<Vec<u8>> {
        self.open.get(&self.identity(path)).map_or_else(
            || self.disk.read(path, limit),
            |text| Ok(text.clone().into()),
        )
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.disk.identity(path)
    }
}

fn path_of(uri: &str) -> PathBuf {
    Url::parse(uri)
        .ok()
        .and_then(|url| url.to_file_path().ok())
        .unwrap_or_else(|| uri.replace('/', "_").into())
}

pub struct Document {
    pub uri: String,
    /// With its line ends as the parser sees them.
    pub text: Arc<str>,
    pub files: Rc<Files>,
    /// `None` where the file could not be read at all.
    pub model: Option<Model>,
    found: Vec<Diagnostic>,
}

impl Document {
    pub fn check(uri: &str, texts: &HashMap<String, String>, disk: &FileSystem) -> Document {
        let open = texts
            .iter()
            .map(|(uri, text)| (disk.identity(&path_of(uri)), text.clone()))
            .collect();
        let files = Rc::new(Files::load(
            &path_of(uri),
            Rc::new(Overlay {
                open,
                disk: disk.clone(),
            }),
        ));
        let (model, found) = (!files.modules.is_empty())
            .then(|| check_with_cases(&files))
            .unzip();
        let found = found.unwrap_or_else(|| files.diagnostics.clone());
        let text = files.modules.first().map_or_else(
            || texts[uri].as_str().into(),
            |main| files.sources.borrow().file(main.file).text.clone(),
        );
        Document {
            uri: uri.to_owned(),
            text,
            files,
            model,
            found,
        }
    }

    pub fn is_own(&self, span: Span) -> bool {
        self.files
            .modules
            .first()
            .is_none_or(|main| main.file == span.file)
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        let convert = |diagnostic: &Diagnostic| {
            let own = diagnostic
                .labels
                .iter()
                .map(|label| label.span)
                .find(|&span| self.is_own(span));
            let elsewhere = diagnostic
                .span()
                .filter(|_| own.is_none())
                .map(|span| format!("{}: ", self.files.sources.borrow().place(span)));
            let hint = diagnostic
                .hint
                .as_ref()
                .map(|hint| format!("\nhelp: {hint}"));
            json!({
                "range": range(&self.text, own.map_or(0..0, Span::range)),
                "severity": if diagnostic.severity == Severity::Warning { 2 } else { 1 },
                "source": "freeboard",
                "message": elsewhere.unwrap_or_default() + &diagnostic.message + &hint.unwrap_or_default(),
            })
        };
        self.found.iter().take(200).map(convert).collect()
    }

    /// The name that an offset lies in or touches. It may be empty.
    pub fn word_at(&self, offset: usize) -> Range<usize> {
        let after = &self.text[offset..];
        self.text[..offset]
            .trim_end_matches(is_name_character)
            .len()..offset + after.len() - after.trim_start_matches(is_name_character).len()
    }

    pub fn span(&self, bytes: Range<usize>) -> Span {
        Span::new(self.files.main().file, bytes.start, bytes.end)
    }
}
