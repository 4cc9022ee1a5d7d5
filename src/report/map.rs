//! A probability over two axes, as shades.

use maud::html;

use super::canvas::{ACROSS, Key, Mark, Picture, UP, WIDTH, axes};
use super::curves::RAMP;
use super::scale::Scale;
use crate::model::Series;
use crate::output::{Finding, Room, heading, tables};

/// The probabilities that divide the shades.
const STEPS: [f64; 8] = [1e-4, 1e-3, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9];
const CELLS: usize = 80;

pub fn draw(title: &str, series: &Series) -> Option<Picture> {
    let (read, [across, up]) = (series.reader()?, [&series.axes[0], &series.axes[1]]);
    let scale = |axis: &crate::model::Axis, pixels: [f64; 2]| {
        Scale::new(
            axis.points.iter().map(|&point| axis.unit.express(point)),
            false,
            true,
            pixels,
        )
    };
    let at = |axis: &crate::model::Axis, cell: f64| {
        axis.points[0] + (axis.points[axis.points.len() - 1] - axis.points[0]) * cell / CELLS as f64
    };
    let (x, y) = (scale(across, ACROSS), scale(up, UP));
    let mut outlines = vec![String::new(); RAMP.len()];
    for row in 0..CELLS {
        let shade = |column: &usize| {
            let value = read(&[at(across, *column as f64 + 0.5), at(up, row as f64 + 0.5)]).value;
            STEPS.partition_point(|&step| step <= value)
        };
        let [bottom, top] = [row, row + 1].map(|edge| y.at(up.unit.express(at(up, edge as f64))));
        for run in (0..CELLS)
            .collect::<Vec<usize>>()
            .chunk_by(|a, b| shade(a) == shade(b))
        {
            let [left, right] = [run[0], run[0] + run.len()]
                .map(|edge| x.at(across.unit.express(at(across, edge as f64))));
            outlines[shade(&run[0])] += &format!("M{left} {top}H{right}V{bottom}H{left}z");
        }
    }
    let body = html! {
        (axes(&x, &y, [&heading(&across.name, &across.unit), &heading(&up.name, &up.unit)]))
        @for (outline, colour) in outlines.iter().zip(RAMP) { path d=(outline) fill=(colour) shape-rendering="crispEdges" {} }
    };
    let name = |shade: usize| {
        STEPS.get(shade).map_or("above".to_owned(), |step| {
            format!("< {}", Scale::label(*step))
        })
    };
    let keys: Vec<Key> = RAMP
        .iter()
        .enumerate()
        .map(|(shade, colour)| Key {
            name: name(shade),
            colour,
            mark: Mark::Patch,
        })
        .collect();
    let table = tables(
        "probability",
        &Finding::Series(series.clone().into()),
        Room {
            rows: 101,
            columns: 21,
        },
    )
    .into_iter()
    .next()?;
    Some(Picture::new(
        title,
        [WIDTH, UP[0] + 44.0],
        body,
        &keys,
        table,
    ))
}
