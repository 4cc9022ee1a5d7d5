//! Finds what an expression reads from an analysis, such as `life.annual(50 yr)`, so that an output
//! or an expectation can be put into that analysis's words.

use std::rc::Rc;

use crate::analysis;
use crate::model::sentence::Measure;
use crate::model::shape::{ANY_NAME, Declared};
use crate::model::{Builtin, Entry, Model, Record, Series, Value};
use crate::syntax::{Argument, Expression, ExpressionKind, Role};

/// A longer chain of names that stand for each other is not followed.
const MOST_STEPS: usize = 32;

/// The arguments of a call of an analysis, as the scenario wrote them.
#[derive(Clone, Debug, Default)]
pub struct Arguments {
    written: Vec<(&'static str, String)>,
    /// What the analysis is of: its event, its loads, or else its first argument.
    pub subjects: Vec<String>,
    /// The time that `at` or `from` gives, in SI.
    pub time: Option<f64>,
}

/// What one probability is the probability in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Period {
    Year,
    Storm,
    Unknown,
}

/// One field of an analysis's result, as an expression reads it.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The declaration that holds the whole result, if there is one.
    pub holder: Option<String>,
    pub path: String,
    pub declared: &'static Declared,
    pub measure: Measure,
    pub period: Period,
    /// What the figure is of: a part of the result, or else the analysis's own subject.
    pub subjects: Vec<String>,
    pub given: Option<String>,
    /// The points at which a series is read.
    pub at: Vec<Coordinate>,
}

#[derive(Clone, Debug)]
pub struct Coordinate {
    pub written: String,
    /// In SI. It is known only for a number or a name, given by position.
    pub value: Option<f64>,
    pub counts_years: bool,
}

/// A result, and the steps that an expression has taken into it.
struct Trail {
    holder: Option<String>,
    result: Option<Value>,
    fields: &'static [Declared],
    arguments: Arguments,
    steps: Vec<Rc<str>>,
    at: Vec<Coordinate>,
}

impl Period {
    pub fn named(text: &str) -> Period {
        match text {
            "year" => Period::Year,
            "storm" => Period::Storm,
            _ => Period::Unknown,
        }
    }
}

impl Arguments {
    /// There are none unless the expression is itself a call of an analysis.
    pub fn of(model: &Model, entry: &Entry, expression: &Expression) -> Arguments {
        let Some((builtin, given)) = analysis_call(model, entry, expression) else {
            return Arguments::default();
        };
        let sources = model.files.sources.borrow();
        let mut arguments = Arguments::default();
        let mut is_leading = true;
        for (place, parameter) in builtin.parameters.iter().enumerate() {
            let is_named = |argument: &&Argument| {
                let label = argument.label.as_ref();
                label.is_some_and(|label| &*label.text == parameter.name)
            };
            let by_place = given.get(place).filter(|own| own.label.is_none());
            is_leading &= place == 0 || parameter.is_required && parameter.is_deferred;
            if let Some(argument) = by_place.or_else(|| given.iter().find(is_named)) {
                let is_setting = place > 0 && !parameter.is_deferred;
                let figure = is_setting.then(|| figure_named(model, entry, &argument.value));
                let text = figure
                    .flatten()
                    .unwrap_or_else(|| sources.one_line(argument.value.span));
                if is_leading && argument.value.path().is_some() {
                    arguments.subjects.push(text.clone());
                }
                if matches!(parameter.name, "at" | "from") {
                    arguments.time = simple_value(model, entry, &argument.value);
                }
                arguments.written.push((parameter.name, text));
            }
        }
        arguments
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        let found = self.written.iter().find(|(own, _)| *own == name);
        found.map(|(_, text)| text.as_str())
    }
}

/// Gives the number that a name stands for, which tells a reader more than the name does.
fn figure_named(model: &Model, reader: &Entry, expression: &Expression) -> Option<String> {
    let named = named_by(model, reader, expression)?;
    let Value::Number(number) = model.frame().peek(&named, named.span()).ok()? else {
        return None;
    };
    Some(number.unit().show(model.graph.term(number.node).value()?))
}

fn analysis_call<'a>(
    model: &Model,
    entry: &Entry,
    expression: &'a Expression,
) -> Option<(&'static Builtin, &'a [Argument])> {
    let ExpressionKind::Call(callee, arguments) = &expression.ungrouped().kind else {
        return None;
    };
    let ExpressionKind::Reference(name) = &callee.kind else {
        return None;
    };
    analysis::shape_of(name)?;
    // A function of the scenario's own hides the analysis of the same name.
    if named_by(model, entry, callee).is_some() {
        return None;
    }
    Some((model.builtin(name)?, arguments))
}

/// Gives the declaration that a name, with or without dots, led to when `reader` was evaluated.
fn named_by(model: &Model, reader: &Entry, expression: &Expression) -> Option<Rc<Entry>> {
    let written = expression.path()?.text();
    let ending = format!(".{written}");
    let uses = reader.uses.borrow();
    let mut found = uses
        .iter()
        .map(|&id| model.entry(id))
        .filter(|used| *used.path == written || used.path.ends_with(&ending));
    let first = found.next()?;
    found.all(|other| other.id == first.id).then_some(first)
}

impl Trail {
    fn of(model: &Model, entry: &Entry, expression: &Expression, room: usize) -> Option<Trail> {
        let room = room.checked_sub(1)?;
        if let Some((builtin, _)) = analysis_call(model, entry, expression) {
            return Some(Trail {
                holder: None,
                result: None,
                fields: analysis::shape_of(builtin.name)?.fields,
                arguments: Arguments::of(model, entry, expression),
                steps: Vec::new(),
                at: Vec::new(),
            });
        }
        if let Some(named) = named_by(model, entry, expression) {
            return Trail::of_definition(model, &named, room);
        }

        match &expression.ungrouped().kind {
            ExpressionKind::Field(owner, name) => {
                let mut trail = Trail::of(model, entry, owner, room)?;
                trail.steps.push(name.text.clone());
                Some(trail)
            }
            ExpressionKind::Call(series, arguments) => {
                let mut trail = Trail::of(model, entry, series, room)?;
                let at = arguments.iter().map(|own| coordinate(model, entry, own));
                trail.at = at.collect();
                Some(trail)
            }
            _ => None,
        }
    }

    fn of_definition(model: &Model, entry: &Rc<Entry>, room: usize) -> Option<Trail> {
        let definition = entry.declaration.definition()?;
        if !matches!(definition.role, Role::Analysis | Role::Output | Role::Let) {
            return None;
        }
        match model.frame().peek(entry, entry.span()).ok()? {
            Value::Record(record) if !record.plots.is_empty() || is_whole(&record) => Some(Trail {
                holder: Some(entry.path.to_string()),
                fields: record.declared,
                result: Some(Value::Record(record)),
                arguments: Arguments::of(model, entry, &definition.value),
                steps: Vec::new(),
                at: Vec::new(),
            }),
            _ => Trail::of(model, entry, &definition.value, room),
        }
    }

    /// Gives the field that the steps end at, and the scenario's name for a part on the way.
    fn field(&self) -> Option<(&'static Declared, Option<String>)> {
        let (first, rest) = self.steps.split_first()?;
        let top = Declared::find(self.fields, first)?;
        match (top.fields, rest) {
            (_, []) => Some((top, None)),
            ([any], _) if any.name == ANY_NAME && any.fields.is_empty() => {
                Some((top, Some(rest.join("."))))
            }
            ([any], [part @ .., last]) if any.name == ANY_NAME && !part.is_empty() => {
                Some((Declared::find(any.fields, last)?, Some(part.join("."))))
            }
            _ => None,
        }
    }

    fn period(&self, model: &Model, reader: &Entry) -> Period {
        if !model.has_loads(reader.id) {
            return Period::Unknown;
        }
        let stated = self
            .fields
            .iter()
            .find(|own| own.measure == Measure::Period);
        match (stated, &self.result) {
            (None, _) => Period::Year,
            (Some(field), Some(Value::Record(record))) => match record.get(field.name) {
                Some(Value::Text(text)) => Period::named(&text),
                _ => Period::Unknown,
            },
            // A load that is given makes it the probability in one storm.
            _ if model.storms().is_none() && self.arguments.get("given").is_none() => Period::Year,
            _ => Period::Unknown,
        }
    }

    fn reading(&self, model: &Model, reader: &Entry) -> Option<Reading> {
        let (declared, part) = self.field()?;
        let measure = match (declared.measure, &self.result) {
            (Measure::FrequencyWith(path), Some(Value::Record(record)))
                if record.fields.contains_key(path) =>
            {
                Measure::Frequency
            }
            (Measure::FrequencyWith(_), _) => Measure::Plain,
            (measure, _) => measure,
        };
        Some(Reading {
            holder: self.holder.clone(),
            path: self.steps.join("."),
            declared,
            measure,
            period: self.period(model, reader),
            subjects: part.map_or_else(|| self.arguments.subjects.clone(), |part| vec![part]),
            given: self.arguments.get("given").map(str::to_owned),
            at: self.named_coordinates(),
        })
    }

    /// Puts its axis's name before each coordinate, where the series has several.
    fn named_coordinates(&self) -> Vec<Coordinate> {
        let mut all = self.at.clone();
        if let Some(series) = self.series() {
            for (coordinate, axis) in all.iter_mut().zip(&series.axes) {
                coordinate.counts_years = axis.counts_years();
                if series.axes.len() > 1 && coordinate.value.is_some() {
                    coordinate.written = format!("{} = {}", axis.name, coordinate.written);
                }
            }
        }
        all
    }

    fn series(&self) -> Option<Rc<Series>> {
        let mut value = self.result.clone()?;
        for step in &self.steps {
            let Value::Record(record) = value else {
                return None;
            };
            value = record.get(step)?;
        }
        match value {
            Value::Series(series) => Some(series),
            _ => None,
        }
    }
}

/// Whether a record is the whole result of an analysis that draws nothing.
fn is_whole(record: &Record) -> bool {
    let mut fields = record.declared.iter();
    fields.any(|field| !field.sentences.is_empty())
}

/// Only a number or a name is evaluated, since anything else could start an analysis.
fn simple_value(model: &Model, entry: &Entry, expression: &Expression) -> Option<f64> {
    let expression = expression.ungrouped();
    let is_simple =
        matches!(expression.kind, ExpressionKind::Quantity(..)) || expression.path().is_some();
    if !is_simple {
        return None;
    }
    match model.frame().of(entry).located(expression).ok()?.value {
        Value::Number(number) => model.graph.term(number.node).value(),
        _ => None,
    }
}

fn coordinate(model: &Model, entry: &Entry, argument: &Argument) -> Coordinate {
    let written = model.files.sources.borrow().one_line(argument.value.span);
    let (written, value) = match &argument.label {
        Some(label) => (format!("{} = {written}", label.text), None),
        None => (written, simple_value(model, entry, &argument.value)),
    };
    Coordinate {
        written,
        value,
        counts_years: false,
    }
}

impl Reading {
    /// `entry` is the declaration that holds the expression.
    pub fn of(model: &Model, entry: &Entry, expression: &Expression) -> Option<Reading> {
        Trail::of(model, entry, expression, MOST_STEPS)?.reading(model, entry)
    }

    /// Also gives the whole series that is read, where a declaration holds it.
    pub fn with_series(
        model: &Model,
        entry: &Entry,
        expression: &Expression,
    ) -> Option<(Reading, Option<Series>)> {
        let trail = Trail::of(model, entry, expression, MOST_STEPS)?;
        let series = trail.series().map(|series| (*series).clone());
        Some((trail.reading(model, entry)?, series))
    }
}
