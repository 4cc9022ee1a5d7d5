//! Sections that have a geometry, seen from above.

use maud::{Markup, html};

use super::projection::Projection;
use super::shades::Shades;
use super::{Section, labels};
use crate::data::gis::{Part, Position};
use crate::report::canvas::{Picture, WIDTH};

/// With more corners than this, the map is drawn as a grid of cells, whose size has a bound.
const MOST_CORNERS: usize = 12_000;
/// The side of such a cell, in pixels.
const CELL: f64 = 3.0;
/// A corner that is nearer than this many pixels to the one before cannot be seen.
const SMALLEST_STEP: f64 = 0.7;
/// The room beneath the map, for the scale bar.
const FOOT: f64 = 22.0;

type Pixel = [f64; 2];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Area,
    Line,
    Dot,
}

/// One part of a section's geometry, in pixels.
struct Outline {
    kind: Kind,
    shade: usize,
    runs: Vec<Vec<Pixel>>,
}

impl Outline {
    fn of(part: Part, shade: usize, projection: &Projection) -> Outline {
        let runs = part.runs().into_iter().filter(|run| !run.is_empty());
        Outline {
            kind: match part {
                Part::Point(_) => Kind::Dot,
                Part::Line(_) => Kind::Line,
                Part::Polygon(_) => Kind::Area,
            },
            shade,
            runs: runs.map(|run| simplified(run, projection)).collect(),
        }
    }

    /// Every run has two corners at least, so that even a point is drawn, by its round ends.
    fn path(&self) -> String {
        let mut path = String::new();
        for run in &self.runs {
            for (index, [x, y]) in run.iter().enumerate() {
                let command = if index == 0 { 'M' } else { ' ' };
                path += &format!("{command}{x:.1} {y:.1}");
            }
        }
        path
    }
}

/// Keeps both ends of a run, and the corners between them that can be seen.
fn simplified(run: &[Position], projection: &Projection) -> Vec<Pixel> {
    let mut last = projection.at(&run[0]);
    let mut kept = vec![last];
    for position in &run[..run.len() - 1] {
        let pixel = projection.at(position);
        if distance(last, pixel) >= SMALLEST_STEP {
            kept.push(pixel);
            last = pixel;
        }
    }
    kept.push(projection.at(&run[run.len() - 1]));
    kept
}

/// The greater of the distances across and up.
fn distance(from: Pixel, to: Pixel) -> f64 {
    (to[0] - from[0]).abs().max((to[1] - from[1]).abs())
}

/// Draws areas beneath lines and dots, and the worst of each on top.
fn as_paths(outlines: &[Outline], shades: &Shades) -> Markup {
    let chosen = |kind: Kind, shade: usize| {
        let all = outlines.iter();
        all.filter(move |own| own.kind == kind && own.shade == shade)
    };
    html! {
        g fill="none" fill-rule="evenodd" stroke-linecap="round" stroke-linejoin="round" {
            @for shade in 0..shades.count() {
                @let colour = shades.colour(shade);
                g fill=(colour) stroke=(colour) fill-opacity="0.8" stroke-width="1.5" {
                    // In one path, two areas that overlap would make a hole.
                    @for area in chosen(Kind::Area, shade) { path d=(area.path()) {} }
                }
            }
            @for shade in 0..shades.count() {
                @for (kind, width) in [(Kind::Line, 4), (Kind::Dot, 7)] {
                    @let path = chosen(kind, shade).map(Outline::path).collect::<String>();
                    @if !path.is_empty() {
                        path d=(path) stroke=(shades.colour(shade)) stroke-width=(width) {}
                    }
                }
            }
        }
    }
}

/// Gives each cell the worst shade of the outlines that pass through it.
fn as_cells(outlines: &[Outline], shades: &Shades, height: f64) -> Markup {
    let columns = (WIDTH / CELL) as usize + 1;
    let mut cells: Vec<Option<usize>> = vec![None; columns * ((height / CELL) as usize + 1)];
    for outline in outlines {
        for edge in outline.runs.iter().flat_map(|run| run.windows(2)) {
            let steps = (distance(edge[0], edge[1]) / CELL) as usize + 1;
            for step in 0..=steps {
                let share = step as f64 / steps as f64;
                let [column, row] = [0, 1].map(|axis| {
                    let pixel = edge[0][axis] + share * (edge[1][axis] - edge[0][axis]);
                    (pixel / CELL) as usize
                });
                if let Some(cell) = cells.get_mut(row * columns + column) {
                    *cell = (*cell).max(Some(outline.shade));
                }
            }
        }
    }

    // Each run of cells along a row is a stroke, one cell thick.
    let mut paths = vec![String::new(); shades.count()];
    for (row, cells) in cells.chunks(columns).enumerate() {
        let mut column = 0;
        for run in cells.chunk_by(|a, b| a == b) {
            if let Some(shade) = run[0] {
                paths[shade] += &format!("M{column} {row}h{}", run.len());
            }
            column += run.len();
        }
    }
    html! {
        g transform=(format!("scale({CELL}) translate(0 0.5)")) shape-rendering="crispEdges" {
            @for (shade, path) in paths.iter().enumerate() {
                @if !path.is_empty() { path d=(path) stroke=(shades.colour(shade)) {} }
            }
        }
    }
}

/// It gives `None` where no section has a geometry, or they are in different coordinate systems.
/// `total` also counts the entries that have no place.
pub fn draw(
    quantity: &str,
    sections: &[Section],
    total: usize,
    shades: &Shades,
) -> Option<Picture> {
    let mut drawn = Vec::new();
    let mut system = None;
    for section in sections {
        if let Some(geometry) = section.place.geometry()
            && geometry.positions().next().is_some()
        {
            let own = &section.place.layer()?.system;
            if *system.get_or_insert(own) != own {
                return None;
            }
            drawn.push((geometry, section.shade));
        }
    }
    let positions = drawn.iter().flat_map(|(geometry, _)| geometry.positions());
    let projection = Projection::around(positions, system?.measure)?;

    let mut outlines = Vec::new();
    for (geometry, shade) in &drawn {
        for part in geometry.parts() {
            outlines.push(Outline::of(part, *shade, &projection));
        }
    }
    let runs = outlines.iter().flat_map(|outline| &outline.runs);
    let corners: usize = runs.map(Vec::len).sum();
    let body = html! {
        @if corners <= MOST_CORNERS {
            (as_paths(&outlines, shades))
        } @else {
            (as_cells(&outlines, shades, projection.bottom))
        }
        (projection.scale_bar())
        (labels::of_worst(sections, |section| {
            let positions: Vec<&Position> = section.place.geometry()?.positions().collect();
            // With an even number of corners, the middle lies between two of them.
            let after = projection.at(positions.get(positions.len() / 2)?);
            let before = projection.at(positions[(positions.len() - 1) / 2]);
            Some([0, 1].map(|axis| before[axis].midpoint(after[axis])))
        }))
    };

    let mut title = format!("Map of {quantity}");
    let mut note = "Where sections overlap, the worst is on top.".to_owned();
    if drawn.len() < total {
        title += &format!(": {} of {total} sections", drawn.len());
        note += " Sections with no geometry are not drawn.";
    }
    let mut table = shades.table(quantity);
    table.note = Some(note);
    let size = [WIDTH, projection.bottom + FOOT];
    Some(Picture::new(&title, size, body, &shades.keys(), table))
}
