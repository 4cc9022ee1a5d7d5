//! A figure for each section, as a shade at the section's place.

mod labels;
mod plan;
mod projection;
mod shades;
mod strip;

use super::canvas::Picture;
use crate::model::Place;
use crate::output::{Field, Finding, heading};
use shades::Shades;

struct Section<'a> {
    name: &'a str,
    place: &'a Place,
    value: f64,
    /// The class of its figure. A greater one is worse, and is drawn on top.
    shade: usize,
}

/// Draws a map where any entry has a geometry, and else a strip.
pub fn draw(quantity: &str, entries: &[Field], figure: &str) -> Option<Picture> {
    let mut placed = Vec::new();
    for entry in entries {
        if let Some(place) = &entry.place
            && let Some(Finding::Number(estimate, unit)) = entry.finding.field(figure)
        {
            placed.push((&**place, unit.express(estimate.value), unit, &entry.name));
        }
    }
    let (_, _, unit, _) = placed.first()?;
    let quantity = heading(quantity, unit);

    let values: Vec<f64> = placed.iter().map(|(_, value, ..)| *value).collect();
    let shades = Shades::of(&values);
    let sections: Vec<Section> = placed
        .iter()
        .map(|&(place, value, _, name)| Section {
            name,
            place,
            value,
            shade: shades.shade_of(value),
        })
        .collect();

    plan::draw(&quantity, &sections, entries.len(), &shades)
        .or_else(|| strip::draw(&quantity, &sections, entries.len(), &shades))
}
