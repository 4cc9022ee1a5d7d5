//! The register of assumptions: all that the results rest on.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::evidence;
use super::spread::Spread;
use crate::diagnostic::Span;
use crate::graph::Varies;
use crate::model::{DataFile, Entry, EntryId, Model, Value};
use crate::output::account::first_sentence;
use crate::output::reading::Arguments;
use crate::output::{Finding, inline};
use crate::syntax::{DeclarationKind, Expression, Lines, Role};

/// The range of an input is found for at most this many sections of a portfolio. Their values are
/// all in the table, which is listed with its hash.
const MOST_SPREADS: usize = 20;

/// The names of the results that each declaration feeds.
type Feeds = IndexMap<EntryId, IndexSet<String>>;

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
    /// How often it is drawn. Only an input or a default has this.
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
    let declaration = &entry.declaration;
    if let DeclarationKind::Storms(_) = declaration.kind {
        return "storms".to_owned();
    }
    let mut name = entry.path.to_string();
    if declaration.name().is_none() {
        let text = Lines::as_written(&model.files.sources.borrow()).declaration(declaration);
        name += text.split(['~', '=']).next().unwrap_or_default().trim_end();
    }

    if model.section_of(entry).is_some()
        && let Some((before, _)) = name.split_once("[\"")
        && let Some((_, after)) = name.rsplit_once("\"]")
    {
        return format!("{before}[…]{after}");
    }
    name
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
    let varies = model.frame().varying(value);
    if matches!(entry.declaration.kind, DeclarationKind::Storms(_)) {
        Drawn::Count
    } else if entry.role() == Some(Role::Process) {
        Drawn::Path
    } else if entry.role() == Some(Role::Var) {
        Drawn::Life
    } else if varies.with(Varies::LOAD) && model.storms().is_some() {
        Drawn::Storm
    } else if varies.with(Varies::LOAD | Varies::YEAR) {
        Drawn::Year
    } else if varies.with(Varies::LIFE) {
        Drawn::Life
    } else {
        Drawn::Fixed
    }
}

/// Gives what a declaration says. A library function is given by its documentation.
fn as_written(model: &Model, entry: &Entry) -> String {
    let line = |expression: &Expression| {
        Lines::as_written(&model.files.sources.borrow()).expression(expression)
    };
    if let Some(assignment) = model.assignment_to(entry) {
        return line(&assignment.value);
    }
    match &entry.declaration.kind {
        DeclarationKind::Definition(definition) => line(&definition.value),
        DeclarationKind::Storms(value) => line(value),
        DeclarationKind::Correlate(correlate) => line(&correlate.copula),
        DeclarationKind::Observe(observe) => line(&observe.evidence),
        DeclarationKind::Function(function) if !entry.span().file.is_library() => {
            line(&function.body)
        }
        _ => first_sentence(entry.declaration.documentation.as_deref().unwrap_or("")).0,
    }
}

/// Adds the number that a formula comes to, where a reader could not see it at once.
fn with_its_value(model: &Model, entry: &Entry, value: &Value) -> String {
    let written = as_written(model, entry);
    let is_formula = entry.role().is_some() && written.contains(['(', '_', '[', '*']);
    if let Some(number @ Finding::Number(..)) = Finding::of(value, &model.graph)
        && is_formula
        && model.section_of(entry).is_none()
    {
        let shown = inline(&number);
        if shown != written {
            return format!("{written} = {shown}");
        }
    }
    written
}

fn source_of(model: &Model, entry: &Entry, kind: Kind) -> Option<String> {
    let own = &entry.declaration.source;
    let source = if let Some(assignment) = model.assignment_to(entry) {
        // A value from a case or the command line is not what the original's source vouches for.
        assignment.source.clone()
    } else if own.is_none() && kind == Kind::Input && entry.span().file.is_library() {
        // A library value that is one call of a cited function has that function's source.
        let uses = entry.uses.borrow();
        uses.iter()
            .find_map(|&id| model.entry(id).declaration.source.clone())
    } else if own.is_none() && kind == Kind::Input {
        return source_of_fit(model, entry).or_else(|| evidence::source_of_readings(model, entry));
    } else {
        own.clone()
    };
    source
        .map(|source| source.text.to_string())
        .filter(|text| !text.trim().is_empty())
}

/// The declaration that a dotted name starts with, where `reader` uses it.
fn owner_of(model: &Model, reader: &Entry, written: &str) -> Option<Rc<Entry>> {
    let (owner, _) = written.split_once('.').unwrap_or((written, ""));
    let uses = reader.uses.borrow();
    let mut used = uses.iter().map(|&id| model.entry(id));
    used.find(|own| {
        own.declaration
            .name()
            .is_some_and(|name| *name.text == *owner)
    })
}

/// An input that is a field of a fit, such as `fit.predictive`, has the source of that fit or of
/// the record that was fitted.
fn source_of_fit(model: &Model, entry: &Entry) -> Option<String> {
    let written = entry.declaration.definition()?.value.path()?.text();
    let fit = owner_of(model, entry, &written)?;
    let arguments = Arguments::of(model, &fit, &fit.declaration.definition()?.value);
    let record = owner_of(model, &fit, arguments.subjects.first()?)?;
    if [&fit, &record]
        .iter()
        .any(|own| model.assignment_to(own).is_some())
    {
        return None;
    }
    let source = fit
        .declaration
        .source
        .as_ref()
        .or(record.declaration.source.as_ref())?;
    let is_stated = !source.text.trim().is_empty();
    is_stated.then(|| format!("{} (through {})", source.text, fit.path))
}

fn assumption_of(model: &Model, entry: &Rc<Entry>) -> Option<Assumption> {
    let value = model
        .frame()
        .peek(entry, entry.span())
        .unwrap_or(Value::Pending);
    let kind = kind_of(model, entry, &value)?;
    let replaced = model.assignment_to(entry);
    Some(Assumption {
        kind,
        name: shared_name(model, entry),
        value: with_its_value(model, entry, &value),
        spread: None,
        drawn: (kind == Kind::Input).then(|| drawn(model, entry, &value)),
        source: source_of(model, entry, kind),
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

fn feeds(model: &Model) -> Feeds {
    let mut feeds = Feeds::new();
    for result in model.own_entries() {
        let name = match (&result.declaration.kind, result.role()) {
            (_, Some(Role::Analysis | Role::Output)) => shared_name(model, &result),
            (DeclarationKind::Expect(_), _) => "an expectation".to_owned(),
            _ => continue,
        };
        for id in beneath(model, &result) {
            feeds.entry(id).or_default().insert(name.clone());
        }
    }
    feeds.sort_keys();
    feeds
}

/// Gives a row for each declaration that feeds a result. A portfolio's copies share one row.
fn declared(model: &Model, feeds: &Feeds) -> Vec<Assumption> {
    let mut rows: IndexMap<(String, Span), Assumption> = IndexMap::new();
    for (&id, results) in feeds {
        let entry = model.entry(id);
        let key = (shared_name(model, &entry), entry.span());
        if !rows.contains_key(&key) {
            let Some(row) = assumption_of(model, &entry) else {
                continue;
            };
            rows.insert(key.clone(), row);
        }
        let row = &mut rows[&key];
        row.entries.push(id);
        row.feeds.extend(results.iter().cloned());
    }
    rows.into_values().collect()
}

/// Gives a row for each default value that a call beneath a result has used.
fn defaults(model: &Model, feeds: &Feeds) -> Vec<Assumption> {
    let mut rows: IndexMap<(String, String), Assumption> = IndexMap::new();
    for default in model.defaults() {
        let Some(results) = feeds.get(&default.reader) else {
            continue;
        };
        let function = model.entry(default.function);
        let name = format!("{}({}:)", function.path, default.parameter);
        let value = match Finding::of(&default.value, &model.graph) {
            Some(found) => inline(&found),
            None => model.files.sources.borrow().one_line(default.span),
        };
        let Some(of_function) = assumption_of(model, &function) else {
            continue;
        };

        let key = (name.clone(), value.clone());
        let row = rows.entry(key).or_insert(Assumption {
            kind: Kind::Default,
            name,
            value,
            drawn: Some(Drawn::Fixed),
            span: default.span,
            ..of_function
        });
        row.feeds.extend(results.iter().cloned());
    }
    rows.into_values().collect()
}

/// Gives the range that holds the ranges of an input's copies.
fn spread_of_copies(model: &Model, copies: &[EntryId]) -> Option<Spread> {
    copies
        .iter()
        .step_by(copies.len().div_ceil(MOST_SPREADS))
        .filter_map(|&id| Spread::of(model, &model.entry(id)))
        .reduce(|a, b| Spread {
            ends: [a.ends[0].min(b.ends[0]), a.ends[1].max(b.ends[1])],
            is_sampled: true,
            ..a
        })
}

impl Register {
    pub fn of(model: &Model) -> Register {
        let feeds = feeds(model);
        let mut assumptions = declared(model, &feeds);
        assumptions.extend(defaults(model, &feeds));
        assumptions.sort_by_key(|row| row.kind);

        let weighed = evidence::weighed_beneath(model);
        let mut independent = Vec::new();
        for row in assumptions.iter_mut().filter(|row| row.kind == Kind::Input) {
            row.spread = spread_of_copies(model, &row.entries);
            // A load is new each year, so what was seen of it leaves its range as it is.
            if let (Some(spread), Some(Drawn::Life | Drawn::Path)) = (&mut row.spread, row.drawn) {
                spread.is_before_evidence = row.entries.iter().any(|id| weighed.contains(id));
            }
            let is_random = row.drawn != Some(Drawn::Fixed);
            if is_random && model.group_of(&model.entry(row.entries[0])).is_none() {
                independent.push(row.name.clone());
            }
        }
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
