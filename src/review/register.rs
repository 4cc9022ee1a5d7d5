//! The register of assumptions: all that the results rest on.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::spread::Spread;
use crate::diagnostic::Span;
use crate::graph::Varies;
use crate::model::{DataFile, Entry, EntryId, Model, Value};
use crate::output::{Finding, inline};
use crate::syntax::{DeclarationKind, Expression, Lines, Role};

/// The sections of a portfolio whose range is found. Their values are in the table, which is listed with its hash.
const MOST_SPREADS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Input,
    /// An argument that a call left out.
    Default,
    Correlation,
    Evidence,
    /// A function, or a definition made from others.
    Formula,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drawn {
    Fixed,
    Life,
    Path,
    Year,
    Count,
    Storm,
}

impl Drawn {
    pub fn describe(self) -> &'static str {
        match self {
            Drawn::Fixed => "fixed",
            Drawn::Life => "per life",
            Drawn::Path => "a path per life",
            Drawn::Year => "per year",
            Drawn::Count => "a count per year",
            Drawn::Storm => "per storm",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Assumption {
    pub kind: Kind,
    pub name: String,
    pub value: String,
    pub spread: Option<Spread>,
    /// `None` for what is no input or default.
    pub drawn: Option<Drawn>,
    pub source: Option<String>,
    pub span: Span,
    pub feeds: IndexSet<String>,
    /// Its copies: one, or one for each section of a portfolio.
    pub entries: Vec<EntryId>,
    /// How far it moves the leading result, in SI.
    pub effect: Option<[f64; 2]>,
}

pub struct Register {
    pub assumptions: Vec<Assumption>,
    /// The random inputs that no `correlate` names.
    pub independent: Vec<String>,
    pub data: Vec<DataFile>,
}

/// A declaration's name, with all the sections of a portfolio as one.
pub fn shared_name(model: &Model, entry: &Entry) -> String {
    let text = || Lines::as_written(&model.files.sources.borrow()).declaration(&entry.declaration);
    let name = match entry.declaration.name() {
        Some(_) => entry.path.to_string(),
        None => format!(
            "{}{}",
            entry.path,
            text()
                .split(['~', '='])
                .next()
                .unwrap_or_default()
                .trim_end()
        ),
    };
    let name = if let DeclarationKind::Storms(_) = entry.declaration.kind {
        "storms".to_owned()
    } else {
        name
    };
    match (
        model.section_of(entry),
        name.split_once("[\""),
        name.rsplit_once("\"]"),
    ) {
        (Some(_), Some((before, _)), Some((_, after))) => format!("{before}[…]{after}"),
        _ => name,
    }
}

fn kind_of(model: &Model, entry: &Rc<Entry>, value: &Value) -> Option<Kind> {
    let is_machinery = |id: &EntryId| {
        !matches!(
            model.entry(*id).declaration.kind,
            DeclarationKind::Definition(_) | DeclarationKind::Broken(_)
        )
    };
    let is_own_value = entry.uses.borrow().iter().all(is_machinery)
        && !model
            .frame()
            .varying(value)
            .with(Varies::TIME | Varies::CHANCE | Varies::PENDING);
    Some(match (&entry.declaration.kind, entry.role()) {
        (_, Some(Role::Param | Role::Var | Role::Load | Role::Process | Role::Event))
        | (DeclarationKind::Storms(_), _) => Kind::Input,
        (_, Some(Role::Let))
            if is_own_value && !matches!(value, Value::Site(_)) && !is_private(entry) =>
        {
            Kind::Input
        }
        (_, Some(Role::Let | Role::Limit | Role::Gate)) | (DeclarationKind::Function(_), _)
            if !is_private(entry) =>
        {
            Kind::Formula
        }
        (DeclarationKind::Correlate(_), _) => Kind::Correlation,
        (DeclarationKind::Observe(_), _) => Kind::Evidence,
        _ => return None,
    })
}

fn is_private(entry: &Entry) -> bool {
    entry.span().file.is_library()
        && entry
            .declaration
            .name()
            .is_some_and(|name| name.text.starts_with('_'))
}

fn drawn(model: &Model, entry: &Entry, value: &Value) -> Drawn {
    match model.frame().varying(value) {
        _ if matches!(entry.declaration.kind, DeclarationKind::Storms(_)) => Drawn::Count,
        _ if entry.role() == Some(Role::Process) => Drawn::Path,
        _ if entry.role() == Some(Role::Var) => Drawn::Life,
        varies if varies.with(Varies::LOAD) && model.storms().is_some() => Drawn::Storm,
        varies if varies.with(Varies::LOAD | Varies::YEAR) => Drawn::Year,
        varies if varies.with(Varies::LIFE) => Drawn::Life,
        _ => Drawn::Fixed,
    }
}

fn describe(model: &Model, entry: &Rc<Entry>) -> Option<Assumption> {
    let value = model
        .frame()
        .peek(entry, entry.span())
        .unwrap_or(Value::Pending);
    let (kind, replaced) = (kind_of(model, entry, &value)?, model.assignment_to(entry));
    let line = |expression: &Expression| {
        Lines::as_written(&model.files.sources.borrow()).expression(expression)
    };
    let mut written = match (&replaced, &entry.declaration.kind) {
        (Some(assignment), _) => line(&assignment.value),
        (_, DeclarationKind::Definition(definition)) => line(&definition.value),
        (_, DeclarationKind::Storms(value)) => line(value),
        (_, DeclarationKind::Correlate(correlate)) => line(&correlate.copula),
        (_, DeclarationKind::Observe(observe)) => line(&observe.evidence),
        (_, DeclarationKind::Function(function)) if !entry.span().file.is_library() => {
            line(&function.body)
        }
        _ => entry
            .declaration
            .documentation
            .as_deref()
            .unwrap_or_default()
            .replace('\n', " ")
            .split(". ")
            .next()
            .unwrap_or_default()
            .to_owned(),
    };
    if let Some(number @ Finding::Number(..)) = Finding::of(&value, &model.graph).filter(|_| {
        entry.role().is_some()
            && written.contains(['(', '_', '[', '*'])
            && model.section_of(entry).is_none()
    }) {
        written = Some(inline(&number))
            .filter(|shown| *shown != written)
            .map_or(written.clone(), |shown| format!("{written} = {shown}"));
    }
    // A value from a case or the command line is not what the original's source vouches for.
    let source = replaced
        .as_ref()
        .map_or(&entry.declaration.source, |assignment| &assignment.source)
        .clone();
    // A library value that is one call of a cited function has that function's source.
    let cited = || {
        entry
            .uses
            .borrow()
            .iter()
            .find_map(|&id| model.entry(id).declaration.source.clone())
    };
    let source = source.or_else(|| {
        (kind == Kind::Input && replaced.is_none() && entry.span().file.is_library())
            .then(cited)
            .flatten()
    });
    Some(Assumption {
        kind,
        name: shared_name(model, entry),
        value: written,
        spread: None,
        drawn: (kind == Kind::Input).then(|| drawn(model, entry, &value)),
        source: source
            .as_ref()
            .map(|source| source.text.to_string())
            .filter(|source| !source.trim().is_empty()),
        span: replaced.map_or(entry.span(), |assignment| assignment.target.span),
        feeds: IndexSet::new(),
        entries: Vec::new(),
        effect: None,
    })
}

/// The declarations beneath a result, with the evidence that bears on any of them.
fn beneath(model: &Model, result: &Entry) -> IndexSet<EntryId> {
    let mut found = model.beneath(result.id);
    let is_random = |id: &EntryId| {
        let entry = model.entry(*id);
        entry.role().is_some_and(Role::is_random)
            || matches!(entry.declaration.kind, DeclarationKind::Correlate(_))
    };
    let mut waiting: Vec<IndexSet<EntryId>> = model
        .observations()
        .iter()
        .map(|observation| model.beneath(observation.id))
        .collect();
    while let Some(place) = waiting.iter().position(|evidence| {
        evidence
            .iter()
            .any(|id| found.contains(id) && is_random(id))
    }) {
        found.extend(waiting.swap_remove(place));
    }
    found
}

impl Register {
    pub fn of(model: &Model) -> Register {
        let is_result = |entry: &Rc<Entry>| {
            matches!(entry.role(), Some(Role::Analysis | Role::Output))
                || matches!(entry.declaration.kind, DeclarationKind::Expect(_))
        };
        let mut feeds: IndexMap<EntryId, IndexSet<String>> = IndexMap::new();
        for result in model.own_entries().into_iter().filter(is_result) {
            let name = if result.role().is_some() {
                shared_name(model, &result)
            } else {
                "an expectation".to_owned()
            };
            for id in beneath(model, &result) {
                feeds.entry(id).or_default().insert(name.clone());
            }
        }
        feeds.sort_keys();
        let mut rows: IndexMap<String, Assumption> = IndexMap::new();
        for (&id, results) in &feeds {
            let entry = model.entry(id);
            let key = format!("{} {:?}", shared_name(model, &entry), entry.span());
            if !rows.contains_key(&key) {
                rows.extend(describe(model, &entry).map(|row| (key.clone(), row)));
            }
            let Some(row) = rows.get_mut(&key) else {
                continue;
            };
            row.entries.push(id);
            row.feeds.extend(results.iter().cloned());
        }
        for default in model.defaults() {
            let (function, Some(results)) =
                (model.entry(default.function), feeds.get(&default.reader))
            else {
                continue;
            };
            let value = Finding::of(&default.value, &model.graph).map_or_else(
                || model.files.sources.borrow().one_line(default.span),
                |found| inline(&found),
            );
            let name = format!("{}({}:)", function.path, default.parameter);
            let Some(base) = describe(model, &function) else {
                continue;
            };
            let row = Assumption {
                kind: Kind::Default,
                name: name.clone(),
                value: value.clone(),
                drawn: Some(Drawn::Fixed),
                span: default.span,
                ..base
            };
            rows.entry(format!("{name} {value}"))
                .or_insert(row)
                .feeds
                .extend(results.iter().cloned());
        }
        let mut assumptions: Vec<Assumption> = rows.into_values().collect();
        assumptions.sort_by_key(|row| row.kind);
        for row in assumptions.iter_mut().filter(|row| row.kind == Kind::Input) {
            let spreads = row
                .entries
                .iter()
                .step_by(row.entries.len().div_ceil(MOST_SPREADS))
                .filter_map(|&id| Spread::of(model, &model.entry(id)));
            row.spread = spreads.reduce(|a, b| Spread {
                ends: [a.ends[0].min(b.ends[0]), a.ends[1].max(b.ends[1])],
                is_sampled: true,
                ..a
            });
        }
        let is_alone = |row: &&Assumption| {
            row.kind == Kind::Input
                && row.drawn != Some(Drawn::Fixed)
                && model.group_of(&model.entry(row.entries[0])).is_none()
        };
        let independent = assumptions
            .iter()
            .filter(is_alone)
            .map(|row| row.name.clone())
            .collect();
        Register {
            assumptions,
            independent,
            data: model.data.borrow().values().cloned().collect(),
        }
    }

    pub fn unsourced(&self) -> impl Iterator<Item = &Assumption> {
        self.assumptions
            .iter()
            .filter(|row| row.kind == Kind::Input && row.source.is_none())
    }
}
