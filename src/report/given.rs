//! Draws the curves and profiles that a scenario takes as given.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::canvas::Picture;
use super::curves::{Curve, Dot, Plot, Style};
use crate::model::{Entry, GivenLine, Model, Value};
use crate::output::heading;
use crate::review::register::Register;
use crate::syntax::{ExpressionKind, Role};

/// More of these would bury the register beneath them.
const MOST_PICTURES: usize = 12;

fn of_line(model: &Model, line: &GivenLine) -> Option<Picture> {
    let nodes = line.points.concat();
    let values = model.graph.at_scores(&nodes, 0.0, 0.0);
    let [across, up] = &line.units;
    let dot = |point: &[f64]| Dot {
        x: across.express(point[0]),
        y: up.express(point[1]).into(),
    };
    let curve = Curve {
        name: line.names[1].clone(),
        dots: values.chunks(2).map(dot).collect(),
        style: Style::Line,
        has_band: false,
    };
    if values.iter().any(|value| !value.is_finite()) {
        return None;
    }

    let title = if model.graph.varies_together(&nodes).is_fixed() {
        "The points as given"
    } else {
        "The points at their medians, at the start"
    };
    let across = heading(&line.names[0], across);
    let up = heading(&line.names[1], up);
    Plot::new(title, across, up, vec![curve]).draw()
}

/// Draws a declaration that is one call of `series`.
fn of_series(model: &Model, entry: &Rc<Entry>) -> Option<Picture> {
    let ExpressionKind::Call(callee, _) = &entry.declaration.definition()?.value.kind else {
        return None;
    };
    if callee.path()?.text() != "series" || !matches!(entry.role()?, Role::Let | Role::Param) {
        return None;
    }
    let Value::Series(series) = model.frame().peek(entry, entry.span()).ok()? else {
        return None;
    };
    let curve = Curve::of("value", &series);
    Plot::over("The points as given", &series, "value", vec![curve]).draw()
}

/// Gives a picture of each line that a result rests on. A portfolio shows its first section's.
pub fn pictures(model: &Model, register: &Register) -> Vec<Picture> {
    let assumed = register
        .assumptions
        .iter()
        .filter_map(|row| row.entries.first());
    let mut readers: Vec<Rc<Entry>> = assumed.map(|&id| model.entry(id)).collect();
    let mut results = model.own_entries();
    results.retain(|own| matches!(own.role(), Some(Role::Analysis | Role::Output)));
    readers.extend(results);

    let lines = model.given_lines();
    let mut seen = FxHashSet::default();
    let mut pictures = Vec::new();
    for entry in readers {
        let own = lines.iter().filter(|line| line.reader == entry.id);
        let drawn = own
            .filter(|line| seen.insert(&line.points))
            .filter_map(|line| of_line(model, line));
        for mut picture in drawn.chain(of_series(model, &entry)) {
            picture.subject = Some(entry.path.to_string());
            pictures.push(picture);
        }
        if pictures.len() >= MOST_PICTURES {
            break;
        }
    }
    pictures
}
