//! Lines, dots and stacked areas on two axes.

use maud::html;

use super::canvas::{ACROSS, COLOURS, Key, Mark, Picture, UP, WIDTH, axes};
use super::scale::Scale;
use crate::model::Series;
use crate::output::{Table, digits, heading};
use crate::stats::Estimate;
use crate::units::{Unit, significant};

/// Lines differ in pattern too, for print and for readers who see no colour.
const DASHES: [&str; 7] = ["none", "7 3", "2 3", "9 3 2 3", "4 4", "12 3", "1 5"];
/// From the best grade to the worst, darkening all the way.
pub const RAMP: [&str; 9] = [
    "#fdf5c9", "#e3edb0", "#b5dfb0", "#7cc9b8", "#4aafc0", "#2b8cbc", "#2464a8", "#243c8f",
    "#101f5c",
];
const MOST_POINTS: usize = 500;

#[derive(Clone, Copy)]
pub struct Dot {
    pub x: f64,
    pub y: Estimate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Line,
    Dots,
    /// Stacked on those before it.
    Area,
}

#[derive(Clone)]
pub struct Curve {
    pub name: String,
    /// In the units shown.
    pub dots: Vec<Dot>,
    pub style: Style,
}

impl Curve {
    /// Along one axis of a series, starting from the value at `first`.
    pub fn along(name: &str, series: &Series, axis: usize, first: usize) -> Curve {
        let (own, stride) = (
            &series.axes[axis],
            series.axes[axis + 1..]
                .iter()
                .map(|axis| axis.points.len())
                .product(),
        );
        let values = series.values.iter().flatten().skip(first).step_by(stride);
        let dot = |(&x, y): (&f64, &Estimate)| Dot {
            x: own.unit.express(x),
            y: y.map(|y| series.unit.express(y)),
        };
        Curve {
            name: name.to_owned(),
            dots: own.points.iter().zip(values).map(dot).collect(),
            style: Style::Line,
        }
    }

    pub fn of(name: &str, series: &Series) -> Curve {
        Curve::along(name, series, 0, 0)
    }

    /// These values against another curve's.
    pub fn against(self, other: &Curve) -> Curve {
        Curve {
            dots: self
                .dots
                .iter()
                .zip(&other.dots)
                .map(|(own, other)| Dot {
                    x: other.y.value,
                    y: own.y,
                })
                .collect(),
            ..self
        }
    }

    pub fn styled(self, style: Style) -> Curve {
        Curve { style, ..self }
    }
}

#[derive(Default)]
pub struct Plot {
    pub title: String,
    /// Across, and up.
    pub labels: [String; 2],
    pub logs: [bool; 2],
    pub curves: Vec<Curve>,
}

impl Plot {
    pub fn new(title: &str, across: String, up: String, curves: Vec<Curve>) -> Plot {
        Plot {
            title: title.to_owned(),
            labels: [across, up],
            logs: [false; 2],
            curves,
        }
    }

    /// Labelled from a series' first axis and its unit.
    pub fn over(title: &str, series: &Series, quantity: &str, curves: Vec<Curve>) -> Plot {
        Plot::new(
            title,
            heading(&series.axes[0].name, &series.axes[0].unit),
            heading(quantity, &series.unit),
            curves,
        )
    }

    pub fn logs(self, logs: [bool; 2]) -> Plot {
        Plot { logs, ..self }
    }

    fn table(&self) -> Table {
        let cell = |dot: &Dot| digits(dot.y, &Unit::none());
        let xs = |curve: &Curve| curve.dots.iter().map(|dot| dot.x).collect::<Vec<f64>>();
        if self
            .curves
            .iter()
            .all(|curve| xs(curve) == xs(&self.curves[0]))
        {
            let row = |(place, dot): (usize, &Dot)| {
                std::iter::once(significant(dot.x, 6))
                    .chain(self.curves.iter().map(|curve| cell(&curve.dots[place])))
                    .collect()
            };
            let header = std::iter::once(&self.labels[0])
                .chain(self.curves.iter().map(|curve| &curve.name))
                .cloned()
                .collect();
            return Table {
                caption: Some(self.labels[1].clone()),
                header,
                rows: self.curves[0].dots.iter().enumerate().map(row).collect(),
                note: None,
            };
        }
        let rows = self.curves.iter().flat_map(|curve| {
            curve
                .dots
                .iter()
                .map(|dot| vec![curve.name.clone(), significant(dot.x, 6), cell(dot)])
        });
        Table {
            header: [&["".to_owned()][..], &self.labels].concat(),
            rows: rows.collect(),
            ..Table::default()
        }
    }

    pub fn draw(mut self) -> Option<Picture> {
        self.curves.retain(|curve| !curve.dots.is_empty());
        let is_stacked = self.curves.first()?.style == Style::Area;
        if !is_stacked && self.curves.len() > COLOURS.len() {
            self.title += &format!(": the first {} of {}", COLOURS.len(), self.curves.len());
            self.curves.truncate(COLOURS.len());
        }
        for curve in &mut self.curves {
            let (stride, last) = (curve.dots.len().div_ceil(MOST_POINTS), curve.dots.len() - 1);
            curve.dots = (0..last)
                .step_by(stride)
                .chain([last])
                .map(|place| curve.dots[place])
                .collect();
        }
        let table = self.table();
        for layer in (0..self.curves.len()).filter(|_| is_stacked) {
            for place in 0..self.curves[layer].dots.len() {
                let low = layer
                    .checked_sub(1)
                    .map_or(0.0, |below| self.curves[below].dots[place].y.high);
                let own = &mut self.curves[layer].dots[place].y;
                *own = Estimate {
                    value: low + own.value,
                    low,
                    high: low + own.value,
                };
            }
        }
        let all = || self.curves.iter().flat_map(|curve| &curve.dots);
        let x = Scale::new(
            all().map(|dot| dot.x),
            self.logs[0],
            self.curves.iter().all(|curve| curve.style != Style::Dots),
            ACROSS,
        );
        let y = Scale::new(
            all().flat_map(|dot| {
                [
                    dot.y.value,
                    dot.y.high,
                    if self.logs[1] { dot.y.value } else { dot.y.low },
                ]
            }),
            self.logs[1],
            is_stacked,
            UP,
        );
        let key = |(place, curve): (usize, &Curve)| Key {
            name: curve.name.clone(),
            colour: if is_stacked {
                RAMP[place * (RAMP.len() - 1) / (self.curves.len() - 1).max(1)]
            } else {
                COLOURS[place]
            },
            mark: match curve.style {
                Style::Line => Mark::Dashes(DASHES[place]),
                Style::Dots => Mark::Dot,
                Style::Area => Mark::Patch,
            },
        };
        let keys: Vec<Key> = self.curves.iter().enumerate().map(key).collect();
        let path = |dots: &mut dyn Iterator<Item = [f64; 2]>| {
            dots.map(|[across, up]| format!("{},{}", x.at(across), y.at(up)))
                .collect::<Vec<String>>()
                .join(" ")
        };
        let body = html! {
            (axes(&x, &y, [&self.labels[0], &self.labels[1]]))
            @for (place, (curve, key)) in self.curves.iter().zip(&keys).enumerate() {
                @if curve.style == Style::Dots {
                    @for dot in curve.dots.iter().filter(|dot| x.shows(dot.x) && y.shows(dot.y.value)) {
                        @if !dot.y.is_exact() { line x1=(x.at(dot.x)) x2=(x.at(dot.x)) y1=(y.at(dot.y.low)) y2=(y.at(dot.y.high)) stroke=(key.colour) {} }
                        circle cx=(x.at(dot.x)) cy=(y.at(dot.y.value)) r=(if curve.dots.len() > 3 { 2.3 } else { 5.0 }) fill=(key.colour) {}
                    }
                } @else {
                    @if curve.dots.iter().any(|dot| !dot.y.is_exact()) {
                        @let banded = curve.dots.iter().filter(|dot| y.shows(dot.y.high));
                        @let edge = banded.clone().map(|dot| [dot.x, dot.y.high]).chain(banded.rev().map(|dot| [dot.x, dot.y.low]));
                        polygon points=(path(&mut edge.into_iter())) fill=(key.colour) fill-opacity=(if is_stacked { 1.0 } else { 0.2 }) {}
                    }
                    @for run in curve.dots.split(|dot| !x.shows(dot.x) || !y.shows(dot.y.value)).filter(|run| !run.is_empty()) {
                        polyline points=(path(&mut run.iter().map(|dot| [dot.x, dot.y.value]))) fill="none" stroke=(if is_stacked { "#fff" } else { key.colour }) stroke-width=(if is_stacked { 1 } else { 2 }) stroke-dasharray=[(!is_stacked).then(|| DASHES[place])] {}
                    }
                }
            }
        };
        Some(Picture::new(
            &self.title,
            [WIDTH, UP[0] + 44.0],
            body,
            if keys.len() > 1 { &keys } else { &[] },
            table,
        ))
    }
}
