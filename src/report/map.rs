//! A probability over two axes, as shades.

use maud::html;

use super::canvas::{ACROSS, FOOT, Key, Mark, Picture, RAMP, UP, WIDTH, axes};
use super::curves::axis_label;
use super::scale::Scale;
use crate::model::{Axis, Series};
use crate::output::{Finding, Room, tables};

/// The probabilities that divide the shades.
const STEPS: [f64; 8] = [1e-4, 1e-3, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9];
/// This many cells along each axis make them a few pixels wide.
const CELLS: usize = 80;
/// The table is folded away beneath the picture, so it can be long.
const ROOM: Room = Room {
    rows: 101,
    columns: 21,
};

fn scale(axis: &Axis, pixels: [f64; 2]) -> Scale {
    let points = axis.points.iter().map(|&point| axis.plotted(point));
    Scale::new(points, false, true, pixels)
}

/// Gives the value, in SI, at some number of cells along an axis.
fn value_at(axis: &Axis, cells: f64) -> f64 {
    let first = axis.points[0];
    let last = axis.points[axis.points.len() - 1];
    first + (last - first) * cells / CELLS as f64
}

/// Gives the pixel at which a cell starts.
fn edge(axis: &Axis, scale: &Scale, cell: usize) -> f64 {
    scale.at(axis.plotted(value_at(axis, cell as f64)))
}

fn keys() -> Vec<Key> {
    let mut keys = Vec::new();
    for (shade, colour) in RAMP.into_iter().enumerate() {
        let name = match STEPS.get(shade) {
            Some(&step) => format!("< {}", Scale::label(step)),
            None => "above".to_owned(),
        };
        keys.push(Key {
            name,
            colour,
            mark: Mark::Patch,
        });
    }
    keys
}

pub fn draw(title: &str, series: &Series) -> Option<Picture> {
    let read = series.reader()?;
    let across = &series.axes[0];
    let up = &series.axes[1];
    let x = scale(across, ACROSS);
    let y = scale(up, UP);
    let shade_of = |column: usize, row: usize| {
        let centre = [
            value_at(across, column as f64 + 0.5),
            value_at(up, row as f64 + 0.5),
        ];
        let value = read(&centre).value;
        STEPS.partition_point(|&step| step <= value)
    };

    // Each shade is one path, with a rectangle for each run of its cells along a row.
    let mut outlines = vec![String::new(); RAMP.len()];
    for row in 0..CELLS {
        let bottom = edge(up, &y, row);
        let top = edge(up, &y, row + 1);
        let shades: Vec<usize> = (0..CELLS).map(|column| shade_of(column, row)).collect();
        let mut column = 0;
        for run in shades.chunk_by(|a, b| a == b) {
            let left = edge(across, &x, column);
            column += run.len();
            let right = edge(across, &x, column);
            outlines[run[0]] += &format!("M{left} {top}H{right}V{bottom}H{left}z");
        }
    }

    let body = html! {
        (axes(&x, &y, [&axis_label(across), &axis_label(up)]))
        @for (outline, colour) in outlines.iter().zip(RAMP) {
            path d=(outline) fill=(colour) shape-rendering="crispEdges" {}
        }
    };
    let finding = Finding::Series(series.clone().into());
    let table = tables("probability", &finding.rounded(), ROOM)
        .into_iter()
        .next()?;
    Some(Picture::new(
        title,
        [WIDTH, UP[0] + FOOT],
        body,
        &keys(),
        table,
    ))
}
