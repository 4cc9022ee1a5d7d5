//! What the `observe` lines say was seen, and which inputs they bear on.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::model::{Entry, EntryId, Evidence, Model, Sighting, Value};
use crate::output::readable::usable;
use crate::output::template::{first_few, quoted};
use crate::syntax::{DeclarationKind, Role};
use crate::units::{Calendar, Unit, significant};

/// Whether an `observe` line reads an input, at any depth. `copies` are its entries, in order.
pub fn bears_on(model: &Model, copies: &[EntryId]) -> bool {
    let is_a_copy = |id: &EntryId| copies.binary_search(id).is_ok();
    let reads_it = |observation: &Rc<Entry>| model.beneath(observation.id).iter().any(is_a_copy);
    model.observations().iter().any(reads_it)
}

/// All that lies beneath the evidence that sampling weighs. The rest is built into a Markov chain.
pub fn weighed_beneath(model: &Model) -> FxHashSet<EntryId> {
    let is_weighed = |observation: &Rc<Entry>| {
        let value = model.frame().peek(observation, observation.span());
        matches!(value, Ok(Value::List(_)))
    };
    let weighed = model.observations().into_iter().filter(is_weighed);
    weighed.flat_map(|own| model.beneath(own.id)).collect()
}

/// A `let` that only one `observe` line reads has that line's source, as if it were written there.
pub fn source_of_readings(model: &Model, entry: &Entry) -> Option<String> {
    let reads_it = |reader: &Rc<Entry>| reader.uses.borrow().contains(&entry.id);
    let observation = model.observations().into_iter().find(reads_it)?;
    let is_another_reader = |own: &Rc<Entry>| own.id != observation.id && reads_it(own);
    if entry.role() != Some(Role::Let) || model.entries().iter().any(is_another_reader) {
        return None;
    }
    let source = &observation.declaration.source.as_ref()?.text;
    let is_stated = !source.trim().is_empty();
    is_stated.then(|| format!("{source} (through the `observe` line)"))
}

/// Gives `None` where the line is about each section of a portfolio, or has not been worked out.
pub fn describe(model: &Model, entry: &Entry, calendar: Option<Calendar>) -> Option<String> {
    let DeclarationKind::Observe(observe) = &entry.declaration.kind else {
        return None;
    };
    if model.section_of(entry).is_some() {
        return None;
    }

    let sightings = model.frame().of(entry).sightings(observe).ok()?;
    let mut readings = Vec::new();
    let mut unit = Unit::none();
    let mut grades = Vec::new();
    let mut times = Vec::new();
    for Sighting { time, evidence } in &sightings {
        times.push(*time);
        match &**evidence {
            Evidence::Measured { value, .. } => {
                readings.push(model.graph.term(value.node).value()?);
                unit = value.unit();
            }
            Evidence::Inspected { reported, .. } => grades.push(reported.to_string()),
            Evidence::Survived { since, .. } => times.extend(since),
        }
    }

    let name = quoted(&format!("{}{}", entry.path, observe.target.text()));
    let when = when(&times, calendar)?;
    Some(match (readings.len(), grades.len()) {
        (0, 0) => format!("{name} did not occur {when}{}.", under_load(&sightings)),
        (0, _) => format!("{name} was inspected {when}: grade {}.", first_few(grades)),
        (_, 0) => format!("{name} was measured {when}: {}.", sum_up(&readings, &unit)),
        _ => format!("{name} was measured and inspected {when}."),
    })
}

fn under_load(sightings: &[Sighting]) -> &'static str {
    let is_given =
        |own: &Sighting| matches!(&*own.evidence, Evidence::Survived { given: Some(_), .. });
    if sightings.iter().any(is_given) {
        ", under a known load"
    } else {
        ""
    }
}

fn least_and_greatest(values: &[f64]) -> Option<[f64; 2]> {
    let least = values.iter().copied().reduce(f64::min)?;
    Some([least, values.iter().copied().fold(least, f64::max)])
}

fn when(times: &[f64], calendar: Option<Calendar>) -> Option<String> {
    let [first, last] = least_and_greatest(times)?.map(|time| {
        let shown = Unit::year().show(time);
        calendar.map_or(shown.clone(), |calendar| calendar.after(&shown, time))
    });
    Some(if first == last {
        format!("at {first}")
    } else {
        format!("from {first} to {last}")
    })
}

fn sum_up(readings: &[f64], unit: &Unit) -> String {
    let show = |value: f64| unit.after(&significant(usable(unit.express(value), unit), 6));
    let count = readings.len();
    let mean = show(readings.iter().sum::<f64>() / count as f64);
    match least_and_greatest(readings).map(|ends| ends.map(show)) {
        Some([least, greatest]) if count > 1 => {
            format!("{count} readings from {least} to {greatest}, with a mean of {mean}")
        }
        _ => mean,
    }
}
