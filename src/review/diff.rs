//! What changed between two versions of a scenario, and what that did to the results.

use std::rc::Rc;

use indexmap::IndexMap;

use super::figures::{self, Figures, Movement};
use super::meaning::fingerprint;
use super::register::shared_name;
use crate::diagnostic::printable;
use crate::model::{Entry, Model, Value};
use crate::output::{Results, Table, markdown};
use crate::syntax::{DeclarationKind, Lines, Role};
use crate::units::significant;

/// Results shown before the rest are only counted.
const MOST_SHOWN: usize = 40;

pub struct Version {
    pub model: Rc<Model>,
    /// The first is the one whose assumptions are compared.
    pub runs: Vec<Results>,
}

struct Statement {
    text: String,
    normalised: String,
    source: String,
    /// `None` for a data file.
    entry: Option<Rc<Entry>>,
}

fn wording(model: &Model, entry: &Entry, is_normalised: bool) -> String {
    let lines = Lines {
        sources: &model.files.sources.borrow(),
        is_normalised,
    };
    match (model.assignment_to(entry), entry.declaration.definition()) {
        (Some(assignment), _) => lines.expression(&assignment.value),
        (_, Some(definition)) if definition.role.is_random() => {
            format!(
                "{} ~ {}",
                definition.role.keyword(),
                lines.expression(&definition.value)
            )
        }
        (_, Some(definition)) => lines.expression(&definition.value),
        _ => lines.declaration(&entry.declaration),
    }
}

impl Version {
    fn statements(&self) -> IndexMap<String, Statement> {
        let (model, mut all) = (&self.model, IndexMap::new());
        for entry in model
            .entries()
            .into_iter()
            .filter(|entry| model.is_in_use(entry))
        {
            let name = match &entry.declaration.kind {
                DeclarationKind::Import(_)
                | DeclarationKind::Title(_)
                | DeclarationKind::Site(_) => continue,
                DeclarationKind::Case(case) => format!("case {}", case.name.text),
                DeclarationKind::Expect(_) => {
                    format!("{}{}", entry.path, wording(model, &entry, true))
                }
                _ => shared_name(model, &entry),
            };
            // Two findings may be about one thing at one time, whereas a portfolio's copies are one statement.
            let is_free = |name: &String| {
                all.get(name)
                    .and_then(|known: &Statement| known.entry.as_ref())
                    .is_none_or(|known| known.span() == entry.span())
            };
            let name = match entry.declaration.kind {
                DeclarationKind::Observe(_) => std::iter::once(name.clone())
                    .chain((2..).map(|number| format!("{name} ({number})")))
                    .find(is_free)
                    .unwrap_or_default(),
                _ => name,
            };
            all.entry(name).or_insert_with(|| {
                let [text, normalised] =
                    [false, true].map(|is_normalised| wording(model, &entry, is_normalised));
                let source = entry
                    .declaration
                    .source
                    .as_ref()
                    .map_or("none".to_owned(), |source| source.text.to_string());
                Statement {
                    text,
                    normalised,
                    source,
                    entry: Some(entry.clone()),
                }
            });
        }
        for file in &self.runs[0].data {
            let text = format!("{} rows, SHA-256 {}…", file.report.rows, &file.sha256[..12]);
            let statement = Statement {
                text,
                normalised: file.sha256.clone(),
                source: String::new(),
                entry: None,
            };
            all.insert(format!("data {}", file.name), statement);
        }
        all
    }

    fn figures(&self) -> IndexMap<String, Figures> {
        let of_run = |(place, run): (usize, &Results)| {
            let case = run
                .case
                .as_ref()
                .filter(|_| place > 0)
                .map_or(String::new(), |case| format!("case {case}: "));
            figures::of(run)
                .into_iter()
                .map(move |(name, figures)| (format!("{case}{name}"), figures))
        };
        self.runs.iter().enumerate().flat_map(of_run).collect()
    }

    fn meaning(&self, statement: &Statement) -> Option<u64> {
        let (entry, frame) = (statement.entry.as_ref()?, self.model.frame());
        let value = match (&entry.declaration.kind, entry.role()) {
            // These say what is asked; two questions can have the same answer and still differ.
            (_, Some(Role::Analysis | Role::Output)) => return None,
            (DeclarationKind::Observe(_), _) => return None,
            (DeclarationKind::Correlate(correlate), _) => {
                frame.of(entry).located(&correlate.copula).ok()?.value
            }
            (_, Some(role @ (Role::Var | Role::Load))) => Value::list([
                Value::text(role.keyword()),
                Value::Distribution(frame.distribution_of(entry).ok()?),
            ]),
            _ => frame.peek(entry, entry.span()).ok()?,
        };
        fingerprint(&self.model.graph, &value)
    }
}

fn assumptions(old: &Version, new: &Version) -> Vec<Vec<String>> {
    let (before, after) = (old.statements(), new.statements());
    let mut rows = Vec::new();
    for name in after
        .keys()
        .chain(before.keys().filter(|name| !after.contains_key(*name)))
    {
        let (Some(was), Some(is)) = (before.get(name), after.get(name)) else {
            let [was, is] = [before.get(name), after.get(name)].map(|statement| {
                statement.map_or("absent".to_owned(), |statement| statement.text.clone())
            });
            let entry = before
                .get(name)
                .or(after.get(name))
                .and_then(|statement| statement.entry.as_ref());
            rows.push(
                if entry.is_some_and(|entry| {
                    matches!(entry.declaration.kind, DeclarationKind::Expect(_))
                }) {
                    vec!["an expectation".to_owned(), was, is]
                } else {
                    vec![name.clone(), was, is]
                },
            );
            continue;
        };
        if was.normalised != is.normalised
            && old
                .meaning(was)
                .is_none_or(|meaning| Some(meaning) != new.meaning(is))
        {
            rows.push(vec![name.clone(), was.text.clone(), is.text.clone()]);
        }
        rows.extend((was.source != is.source).then(|| {
            vec![
                format!("{name}, its source"),
                was.source.clone(),
                is.source.clone(),
            ]
        }));
    }
    rows
}

fn tables(old: &Version, new: &Version) -> [Table; 2] {
    let (before, after) = (old.figures(), new.figures());
    let moved = figures::movements(&before, &after, 0.0);
    let row = |moved: &Movement| {
        let change = moved.change.map_or(String::new(), |change| {
            format!(
                "{}{}%",
                if change > 0.0 { "+" } else { "" },
                significant(100.0 * change, 2)
            )
        });
        vec![
            moved.name.clone(),
            moved.old.clone(),
            moved.new.clone(),
            change,
            if moved.is_clear {
                ""
            } else {
                "intervals overlap"
            }
            .to_owned(),
        ]
    };
    let table =
        |caption: &str, header: &[&str], rows: Vec<Vec<String>>, note: Option<String>| Table {
            caption: Some(caption.to_owned()),
            header: header
                .iter()
                .filter(|_| !rows.is_empty())
                .map(|name| (*name).to_owned())
                .collect(),
            note: if rows.is_empty() {
                Some("no change".to_owned())
            } else {
                note
            },
            rows,
        };
    let unshown = moved
        .len()
        .checked_sub(MOST_SHOWN + 1)
        .map_or(String::new(), |more| format!("{} more moved; ", more + 1));
    let note = format!(
        "{unshown}a series is shown where it moved most clearly; both runs use the same random numbers, so even a small move is mostly real"
    );
    [
        table(
            "Assumptions",
            &["name", "old", "new"],
            assumptions(old, new),
            None,
        ),
        table(
            "Results",
            &["name", "old", "new", "change", ""],
            moved.iter().take(MOST_SHOWN).map(row).collect(),
            Some(note),
        ),
    ]
}

/// The cases that both versions have, but with different values.
pub fn changed_cases(old: &Model, new: &Model) -> Vec<String> {
    let cases = |model: &Model| -> IndexMap<String, String> {
        let case = |entry: Rc<Entry>| match &entry.declaration.kind {
            DeclarationKind::Case(case) => {
                Some((case.name.text.to_string(), wording(model, &entry, true)))
            }
            _ => None,
        };
        model.own_entries().into_iter().filter_map(case).collect()
    };
    let before = cases(old);
    cases(new)
        .into_iter()
        .filter(|(name, is)| before.get(name).is_some_and(|was| was != is))
        .map(|(name, _)| name)
        .collect()
}

pub fn to_text(old: &Version, new: &Version) -> String {
    printable(&tables(old, new).each_ref().map(Table::to_text).join("\n"))
}

/// It is headed by the file's name, since a pull request may show several.
pub fn to_markdown(name: &str, old: &Version, new: &Version) -> String {
    format!(
        "## {}\n\n{}",
        markdown::inert(name),
        tables(old, new).each_ref().map(markdown::table).join("\n")
    )
}
