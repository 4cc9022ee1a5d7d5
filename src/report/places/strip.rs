//! Sections that have no geometry, as a band of shades along their chainage.

use maud::html;

use super::shades::Shades;
use super::{Section, labels};
use crate::output::heading;
use crate::report::canvas::{ACROSS, FOOT, Picture, UP, WIDTH, bottom_axis};
use crate::report::scale::Scale;
use crate::stats::Ordered;

const TOP: f64 = UP[1];
const HEIGHT: f64 = 44.0;
const LEFT: f64 = 24.0;

fn position(section: &Section) -> f64 {
    match &section.place.chainage {
        Some(chainage) => chainage.distance,
        None => (section.place.order + 1) as f64,
    }
}

/// Gives each distinct position with the worst shade there, in order.
fn stations(sections: &[Section]) -> Vec<(f64, usize)> {
    let mut stations: Vec<(f64, usize)> = sections
        .iter()
        .map(|section| (position(section), section.shade))
        .collect();
    stations.sort_by(|a, b| a.0.order(&b.0).then(b.1.cmp(&a.1)));
    stations.dedup_by_key(|(position, _)| *position);
    stations
}

/// A section reaches halfway to each neighbour, and the two at the ends reach as far outwards.
fn boundaries(stations: &[(f64, usize)]) -> Vec<f64> {
    let (first, _) = stations[0];
    let (last, _) = stations[stations.len() - 1];
    let mut boundaries: Vec<f64> = stations
        .windows(2)
        .map(|pair| f64::midpoint(pair[0].0, pair[1].0))
        .collect();

    let before = boundaries.first().map_or(0.5, |next| next - first);
    let after = boundaries.last().map_or(0.5, |previous| last - previous);
    boundaries.insert(0, first - before);
    boundaries.push(last + after);
    boundaries
}

/// `total` also counts the entries that have no place.
pub fn draw(
    quantity: &str,
    sections: &[Section],
    total: usize,
    shades: &Shades,
) -> Option<Picture> {
    let across = match &sections.first()?.place.chainage {
        Some(chainage) => heading("chainage", &chainage.unit),
        None => "sections, in the order of the rows".to_owned(),
    };
    let stations = stations(sections);
    let boundaries = boundaries(&stations);
    let mut x = Scale::new(boundaries.iter().copied(), false, true, [LEFT, ACROSS[1]]);
    if sections[0].place.chainage.is_none() {
        x.ticks.retain(|tick| tick.fract() == 0.0);
    }

    // Each column of pixels shows the worst section in it, so that none is hidden.
    let mut columns: Vec<Option<usize>> = vec![None; WIDTH as usize];
    for (&(_, shade), ends) in stations.iter().zip(boundaries.windows(2)) {
        let first = x.at(ends[0]).round() as usize;
        let end = (x.at(ends[1]).round() as usize).max(first + 1);
        for column in columns.iter_mut().take(end).skip(first) {
            *column = (*column).max(Some(shade));
        }
    }

    let mut outlines = vec![String::new(); shades.count()];
    let mut left = 0;
    for run in columns.chunk_by(|a, b| a == b) {
        if let Some(shade) = run[0] {
            outlines[shade] += &format!("M{left} {TOP}h{}v{HEIGHT}H{left}z", run.len());
        }
        left += run.len();
    }

    let body = html! {
        (bottom_axis(&x, [TOP + HEIGHT, TOP], &across))
        @for (shade, outline) in outlines.iter().enumerate() {
            @if !outline.is_empty() {
                path d=(outline) fill=(shades.colour(shade)) shape-rendering="crispEdges" {}
            }
        }
        (labels::of_worst(sections, |section| Some([x.at(position(section)), TOP + HEIGHT / 2.0])))
    };
    let mut title = format!("Strip of {quantity}");
    if sections.len() < total {
        title += &format!(": {} of {total} sections", sections.len());
    }
    let mut table = shades.table(quantity);
    table.note = Some("Where sections overlap, the worst is shown.".to_owned());
    let size = [WIDTH, TOP + HEIGHT + FOOT];
    Some(Picture::new(&title, size, body, &shades.keys(), table))
}
