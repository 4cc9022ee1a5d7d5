//! Lines, dots and stacked areas on two axes.

use maud::{Markup, html};

use super::canvas::{ACROSS, COLOURS, FOOT, INK, Key, Mark, Picture, RAMP, UP, WIDTH, axes, ring};
use super::scale::Scale;
use crate::model::{Axis, Series};
use crate::output::readable::{axis_in_words, rounded, usable};
use crate::output::{Table, Target, digits, heading};
use crate::stats::Estimate;
use crate::units::{Unit, significant};

/// Lines differ in pattern too, for print and for readers who see no colour.
const DASHES: [&str; 7] = ["none", "7 3", "2 3", "9 3 2 3", "4 4", "12 3", "1 5"];
/// A plot has fewer pixels across than this, so more points would only make the page longer.
const MOST_POINTS: usize = 500;
/// The band of a line's interval is faint, so that other lines show through it.
const BAND_OPACITY: f64 = 0.2;
/// No curve has these dashes.
const TARGET_DASHES: &str = "3 2";
/// More targets would crowd a plot.
const MOST_TARGETS: usize = 4;
/// Points that span less than this share of their size, as calendar years do, need every digit.
const NARROW_SPAN: f64 = 0.1;

pub fn axis_label(axis: &Axis) -> String {
    match axis.calendar {
        Some(_) => "year".to_owned(),
        None => heading(axis_in_words(&axis.name), &axis.unit),
    }
}

#[derive(Clone, Copy)]
pub struct Dot {
    pub x: f64,
    pub y: Estimate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Line,
    Dots,
    /// An area is stacked on those before it.
    Area,
}

#[derive(Clone)]
pub struct Curve {
    pub name: String,
    /// The points, in the units shown.
    pub dots: Vec<Dot>,
    pub style: Style,
    /// Whether the dots' ends are a band that the analysis gives, in place of sampling error.
    pub has_band: bool,
}

impl Curve {
    /// Follows one axis of a series, starting from the value at `first`.
    pub fn along(name: &str, series: &Series, axis: usize, first: usize) -> Curve {
        let later_axes = &series.axes[axis + 1..];
        let stride = later_axes.iter().map(|axis| axis.points.len()).product();
        let values = series.values.iter().flatten().skip(first).step_by(stride);

        let axis = &series.axes[axis];
        let dot = |(&x, y): (&f64, &Estimate)| Dot {
            x: axis.plotted(x),
            y: y.map(|y| series.unit.express(y)),
        };
        Curve {
            name: name.to_owned(),
            dots: axis.points.iter().zip(values).map(dot).collect(),
            style: Style::Line,
            has_band: false,
        }
    }

    pub fn of(name: &str, series: &Series) -> Curve {
        Curve::along(name, series, 0, 0)
    }

    /// Sets these values against another curve's.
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

    /// Keeps about `MOST_POINTS` of the dots, with both ends.
    fn thin(&mut self) {
        let stride = self.dots.len().div_ceil(MOST_POINTS);
        let last = self.dots.len() - 1;
        let kept = (0..last).step_by(stride).chain([last]);
        self.dots = kept.map(|place| self.dots[place]).collect();
    }

    fn is_narrow(&self) -> bool {
        let start = self.dots[0].x;
        self.places_across()
            .all(|x| (x - start).abs() < NARROW_SPAN * start.abs())
    }

    fn places_across(&self) -> impl Iterator<Item = f64> {
        self.dots.iter().map(|dot| dot.x)
    }
}

/// A level that an `expect` line sets, in the units shown.
pub struct Goal {
    /// The name of the curve that it is for, where a plot has curves of several kinds.
    pub curve: Option<String>,
    demand: String,
    level: f64,
    /// The place across at which it is tested.
    at: Option<f64>,
}

impl Goal {
    /// `series` is the one that the target is set for.
    pub fn of(target: &Target, series: &Series) -> Goal {
        let side = if target.is_ceiling { "below" } else { "above" };
        let mut demand = format!("{side} {}", target.level_in_words());
        let points = &target.reading.at;
        if !points.is_empty() {
            // The ring shows the first of several coordinates, so the key names only the others.
            let named = points.iter().skip(usize::from(points.len() > 1));
            let written: Vec<&str> = named.map(|own| own.written.as_str()).collect();
            demand += &format!(" at {}", written.join(", "));
        }
        let at = points.first().and_then(|own| own.value);
        Goal {
            curve: None,
            demand,
            level: series.unit.express(target.level),
            at: at.map(|at| series.axes[0].plotted(at)),
        }
    }
}

#[derive(Default)]
pub struct Plot {
    pub title: String,
    /// The labels of the axes across and up.
    pub labels: [String; 2],
    pub logs: [bool; 2],
    pub curves: Vec<Curve>,
    pub goals: Vec<Goal>,
}

impl Plot {
    pub fn new(title: &str, across: String, up: String, curves: Vec<Curve>) -> Plot {
        Plot {
            title: title.to_owned(),
            labels: [across, up],
            logs: [false; 2],
            curves,
            goals: Vec::new(),
        }
    }

    /// Makes a plot that is labelled from a series' first axis and its unit.
    pub fn over(title: &str, series: &Series, quantity: &str, curves: Vec<Curve>) -> Plot {
        Plot::new(
            title,
            axis_label(&series.axes[0]),
            heading(quantity, &series.unit),
            curves,
        )
    }

    pub fn logs(self, logs: [bool; 2]) -> Plot {
        Plot { logs, ..self }
    }

    pub fn aiming_at(self, mut goals: Vec<Goal>) -> Plot {
        goals.truncate(MOST_TARGETS);
        Plot { goals, ..self }
    }

    /// Curves at the same points get a column each. Others are listed one after another.
    fn table(&self) -> Table {
        let short = |figure: Estimate| digits(rounded(figure, &Unit::none()), &Unit::none());
        let cell = |curve: &Curve, dot: &Dot| {
            if !curve.has_band {
                return short(dot.y);
            }
            let [value, low, high] =
                [dot.y.value, dot.y.low, dot.y.high].map(|own| significant(own, 3));
            format!("{value}\nband {low} to {high}")
        };
        let [across, up] = self.labels.clone();
        let first = &self.curves[0];
        let is_narrow = first.style != Style::Dots && first.is_narrow();
        let point = |dot: &Dot| {
            if is_narrow {
                significant(dot.x, 6)
            } else {
                significant(usable(dot.x, &Unit::none()), 6)
            }
        };
        let shares_points = |curve: &Curve| curve.places_across().eq(first.places_across());

        let mut table = Table::default();
        if self.curves.iter().all(shares_points) {
            table.caption = Some(up);
            table.header.push(across);
            table
                .header
                .extend(self.curves.iter().map(|curve| curve.name.clone()));
            for (place, dot) in first.dots.iter().enumerate() {
                let mut row = vec![point(dot)];
                row.extend(
                    self.curves
                        .iter()
                        .map(|curve| cell(curve, &curve.dots[place])),
                );
                table.rows.push(row);
            }
        } else {
            table.header = vec![String::new(), across, up];
            for curve in &self.curves {
                let row = |dot: &Dot| vec![curve.name.clone(), point(dot), cell(curve, dot)];
                table.rows.extend(curve.dots.iter().map(row));
            }
        }
        table
    }

    /// Puts each curve on top of the one before. Its interval becomes the area between the two.
    fn stack(&mut self) {
        let mut floors = vec![0.0; self.curves[0].dots.len()];
        for curve in &mut self.curves {
            for (dot, floor) in curve.dots.iter_mut().zip(&mut floors) {
                dot.y = Estimate::exact(*floor + dot.y.value);
                dot.y.low = *floor;
                *floor = dot.y.high;
            }
        }
    }

    /// The level at which an interval is cut off, lest it flatten the curves on a linear axis.
    fn ceiling(&self) -> f64 {
        /// An interval may reach this many times the curves' own height above them.
        const MOST_OVERHANG: f64 = 1.5;
        /// Only an interval that grows this many times along a curve is cut.
        const LEAST_GROWTH: f64 = 20.0;

        let dots = || self.curves.iter().flat_map(|curve| &curve.dots);
        let top = dots()
            .map(|dot| dot.y.value)
            .fold(f64::NEG_INFINITY, f64::max);
        let bottom = dots().map(|dot| dot.y.value).fold(f64::INFINITY, f64::min);
        let widths = || {
            dots()
                .map(|dot| dot.y.high - dot.y.value)
                .filter(|width| *width > 0.0)
        };
        let growth = widths().fold(0.0, f64::max) / widths().fold(f64::INFINITY, f64::min);
        if self.logs[1] || growth < LEAST_GROWTH || top == bottom {
            return f64::INFINITY;
        }
        top + MOST_OVERHANG * (top - bottom)
    }

    fn scales(&self, is_stacked: bool) -> Scales {
        let [is_log_across, is_log_up] = self.logs;
        let has_dots = self.curves.iter().any(|curve| curve.style == Style::Dots);
        let across = self.curves.iter().flat_map(Curve::places_across);

        let mut up: Vec<f64> = self.goals.iter().map(|goal| goal.level).collect();
        let ceiling = self.ceiling();
        for dot in self.curves.iter().flat_map(|curve| &curve.dots) {
            up.extend([dot.y.value, dot.y.high.min(ceiling)]);
            // An interval that reaches nearly to zero would stretch a log axis.
            if !is_log_up {
                up.push(dot.y.low);
            }
        }
        Scales {
            x: Scale::new(across, is_log_across, !has_dots, ACROSS),
            y: Scale::new(up.into_iter(), is_log_up, is_stacked, UP),
        }
    }

    fn keys(&self, is_stacked: bool) -> Vec<Key> {
        let mut keys = Vec::new();
        for (place, curve) in self.curves.iter().enumerate() {
            let colour = if is_stacked {
                RAMP[place * (RAMP.len() - 1) / (self.curves.len() - 1).max(1)]
            } else {
                COLOURS[place]
            };
            let mark = match curve.style {
                Style::Line => Mark::Dashes(DASHES[place]),
                Style::Dots => Mark::Dot,
                Style::Area => Mark::Patch,
            };
            keys.push(Key {
                name: curve.name.clone(),
                colour,
                mark,
            });
        }
        keys
    }

    /// A target takes its own curve's colour and name, so that it is not read against another.
    fn key_of(&self, goal: &Goal) -> Key {
        let is_its = |curve: &Curve| goal.curve.as_ref() == Some(&curve.name);
        let (name, colour) = match self.curves.iter().position(is_its) {
            Some(place) if self.curves.len() > 1 => {
                let name = &self.curves[place].name;
                (format!("target, {name}: {}", goal.demand), COLOURS[place])
            }
            _ => (format!("target: {}", goal.demand), INK),
        };
        Key {
            name,
            colour,
            mark: Mark::Dashes(TARGET_DASHES),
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
            curve.thin();
        }

        // The table holds each curve's own values, so it is made before they are stacked.
        let table = self.table();
        if is_stacked {
            self.stack();
        }

        let scales = self.scales(is_stacked);
        let mut keys = self.keys(is_stacked);
        let body = html! {
            (axes(&scales.x, &scales.y, [&self.labels[0], &self.labels[1]]))
            @for (curve, key) in self.curves.iter().zip(&keys) {
                @match key.mark {
                    Mark::Dot | Mark::Ring => (scales.dots(curve, key.colour)),
                    Mark::Dashes(dashes) => {
                        (scales.band(curve, key.colour, BAND_OPACITY))
                        (scales.line(curve, key.colour, 2, Some(dashes)))
                    }
                    Mark::Patch => {
                        (scales.band(curve, key.colour, 1.0))
                        (scales.line(curve, "#fff", 1, None))
                    }
                }
            }
            @for goal in &self.goals { (scales.goal(goal, self.key_of(goal).colour)) }
        };
        keys.extend(self.goals.iter().map(|goal| self.key_of(goal)));
        if self.goals.iter().any(|goal| goal.at.is_some()) {
            keys.push(Key {
                name: "where a target is tested".to_owned(),
                colour: INK,
                mark: Mark::Ring,
            });
        }
        let keys: &[Key] = if keys.len() > 1 { &keys } else { &[] };
        Some(Picture::new(
            &self.title,
            [WIDTH, UP[0] + FOOT],
            body,
            keys,
            table,
        ))
    }
}

/// The two scales of a plot, which turn curves into marks.
struct Scales {
    x: Scale,
    y: Scale,
}

impl Scales {
    fn shows(&self, dot: &Dot) -> bool {
        self.x.shows(dot.x) && self.y.shows(dot.y.value)
    }

    fn points(&self, points: impl Iterator<Item = [f64; 2]>) -> String {
        let point = |[x, y]: [f64; 2]| format!("{},{}", self.x.at(x), self.y.at(y));
        points.map(point).collect::<Vec<String>>().join(" ")
    }

    /// Draws a target across the whole plot, with a ring where it is tested.
    fn goal(&self, goal: &Goal, colour: &str) -> Markup {
        if !self.y.shows(goal.level) {
            return Markup::default();
        }
        let y = self.y.at(goal.level);
        html! {
            line x1=(ACROSS[0]) x2=(ACROSS[1]) y1=(y) y2=(y) stroke=(colour) stroke-width="1"
                stroke-dasharray=(TARGET_DASHES) {}
            @if let Some(at) = goal.at { (ring(self.x.at(at), y, colour)) }
        }
    }

    fn dots(&self, curve: &Curve, colour: &str) -> Markup {
        let radius = if curve.dots.len() > 3 { 2.3 } else { 5.0 };
        html! {
            @for dot in curve.dots.iter().filter(|dot| self.shows(dot)) {
                @let x = self.x.at(dot.x);
                @if !dot.y.is_exact() {
                    line x1=(x) x2=(x) y1=(self.y.at(dot.y.low)) y2=(self.y.at(dot.y.high))
                        stroke=(colour) {}
                }
                circle cx=(x) cy=(self.y.at(dot.y.value)) r=(radius) fill=(colour) {}
            }
        }
    }

    /// Fills the area between the ends of a curve's intervals.
    fn band(&self, curve: &Curve, colour: &str, opacity: f64) -> Markup {
        if curve.dots.iter().all(|dot| dot.y.is_exact()) {
            return Markup::default();
        }
        let shown = curve.dots.iter().filter(|dot| self.y.shows(dot.y.high));
        let top = shown.clone().map(|dot| [dot.x, dot.y.high]);
        let bottom = shown.rev().map(|dot| [dot.x, dot.y.low]);
        let outline = self.points(top.chain(bottom));
        html! { polygon points=(outline) fill=(colour) fill-opacity=(opacity) {} }
    }

    /// The line breaks where a value has no place on the axes.
    fn line(&self, curve: &Curve, colour: &str, width: u32, dashes: Option<&str>) -> Markup {
        let runs = curve.dots.split(|dot| !self.shows(dot));
        html! {
            @for run in runs.filter(|run| !run.is_empty()) {
                // A line of one point would not be seen.
                @if let [dot] = run {
                    polyline points=(self.points([[dot.x, dot.y.value]; 2].into_iter()))
                        stroke=(colour) stroke-width=(3 * width) stroke-linecap="round" {}
                }
                polyline points=(self.points(run.iter().map(|dot| [dot.x, dot.y.value])))
                    fill="none" stroke=(colour) stroke-width=(width) stroke-dasharray=[dashes] {}
            }
        }
    }
}
