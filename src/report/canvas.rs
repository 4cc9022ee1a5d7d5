//! What every picture shares: its size, colours, title, axes and key.

use maud::{Markup, html};

use super::scale::Scale;
use crate::diagnostic::printable;
use crate::output::Table;

pub const WIDTH: f64 = 480.0;
/// The plotting area's left and right, and its bottom and top.
pub const ACROSS: [f64; 2] = [66.0, 458.0];
pub const UP: [f64; 2] = [262.0, 34.0];
/// The room beneath the plotting area, for the labels of the axis.
pub const FOOT: f64 = 44.0;
/// A generous mean width of a letter, since the font is not known here.
pub const LETTER_WIDTH: f64 = 6.8;
/// The room that a subject takes beneath the title.
const SUBJECT_HEIGHT: f64 = 16.0;
/// A longer name in the key goes on to a new line.
const KEY_LETTERS: usize = 58;
const WRAPPED_LINE_HEIGHT: f64 = 14.0;
pub const INK: &str = "#1b1f24";
pub const FAINT: &str = "#e4e8ec";

/// Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
pub const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555",
];

/// Shades from light to dark, for grades from best to worst and for rising probabilities.
pub const RAMP: [&str; 9] = [
    "#fdf5c9", "#e3edb0", "#b5dfb0", "#7cc9b8", "#4aafc0", "#2b8cbc", "#2464a8", "#243c8f",
    "#101f5c",
];

pub struct Picture {
    /// It names the picture's file.
    pub title: String,
    /// The words at its top, which are at first the title.
    pub heading: String,
    /// What it is of, in the scenario's own words. It stands beneath the heading.
    pub subject: Option<String>,
    size: [f64; 2],
    body: Markup,
    pub table: Table,
    /// Whether it keeps its own size, and scrolls.
    pub is_wide: bool,
}

pub struct Key {
    pub name: String,
    pub colour: &'static str,
    pub mark: Mark,
}

#[derive(Clone, Copy)]
pub enum Mark {
    Dashes(&'static str),
    Dot,
    Ring,
    Patch,
}

/// Keeps the end of a long text, where the names of a site's members differ.
pub fn shortened(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        text.to_owned()
    } else {
        std::iter::once('…')
            .chain(text.chars().skip(length + 1 - most))
            .collect()
    }
}

pub fn axes(x: &Scale, y: &Scale, [across, up]: [&str; 2]) -> Markup {
    let upright = format!("translate(13 {}) rotate(-90)", (UP[0] + UP[1]) / 2.0);
    html! {
        @for &tick in &y.ticks {
            @let level = y.at(tick);
            line x1=(ACROSS[0]) x2=(ACROSS[1]) y1=(level) y2=(level) stroke=(FAINT) {}
            text x=(ACROSS[0] - 6.0) y=(level + 4.0) text-anchor="end" { (Scale::label(tick)) }
        }
        (bottom_axis(x, UP, across))
        text transform=(upright) text-anchor="middle" { (shortened(up, 38)) }
    }
}

pub fn bottom_axis(x: &Scale, [bottom, top]: [f64; 2], name: &str) -> Markup {
    let middle = (x.at(f64::NEG_INFINITY) + x.at(f64::INFINITY)) / 2.0;
    html! {
        @for &tick in &x.ticks {
            line x1=(x.at(tick)) x2=(x.at(tick)) y1=(bottom + 4.0) y2=(top) stroke=(FAINT) {}
            text x=(x.at(tick)) y=(bottom + 17.0) text-anchor="middle" { (Scale::label(tick)) }
        }
        text x=(middle) y=(bottom + 35.0) text-anchor="middle" { (shortened(name, 60)) }
    }
}

pub fn ring(x: f64, y: f64, colour: &str) -> Markup {
    html! { circle cx=(x) cy=(y) r="4" fill="#fff" stroke=(colour) {} }
}

impl Key {
    fn sample(&self, left: f64, level: f64) -> Markup {
        match self.mark {
            Mark::Dashes(dashes) => html! {
                line x1=(left) x2=(left + 22.0) y1=(level) y2=(level)
                    stroke=(self.colour) stroke-width="2" stroke-dasharray=(dashes) {}
            },
            Mark::Dot => html! {
                circle cx=(left + 16.0) cy=(level) r="4" fill=(self.colour) {}
            },
            Mark::Ring => ring(left + 11.0, level, self.colour),
            Mark::Patch => html! {
                rect x=(left) y=(level - 5.0) width="22" height="10" fill=(self.colour) {}
            },
        }
    }
}

impl Picture {
    /// The width and height leave out the key, which goes beneath.
    pub fn new(
        title: &str,
        [width, mut height]: [f64; 2],
        body: Markup,
        keys: &[Key],
        table: Table,
    ) -> Picture {
        // No room is left at first, so the first key starts a line.
        let mut left = f64::INFINITY;
        let mut entries = Vec::new();
        for key in keys {
            let name = shortened(&key.name, 2 * KEY_LETTERS);
            let length = 40.0 + LETTER_WIDTH * name.chars().count() as f64;
            if left + length > width {
                left = ACROSS[0];
                height += 18.0;
            }
            let level = height - 10.0;
            entries.push(key.sample(left, level));
            for (place, line) in textwrap::wrap(&name, KEY_LETTERS).iter().enumerate() {
                if place > 0 {
                    height += WRAPPED_LINE_HEIGHT;
                }
                entries.push(html! { text x=(left + 27.0) y=(height - 6.0) { (line) } });
            }
            left = (left + length).round();
        }

        Picture {
            title: title.to_owned(),
            heading: title.to_owned(),
            subject: None,
            size: [width, height],
            body: html! { (body) @for entry in entries { (entry) } },
            table,
            is_wide: width > WIDTH,
        }
    }

    pub fn svg(&self) -> String {
        let [width, height] = self.size;
        let drop = self.subject.as_ref().map_or(0.0, |_| SUBJECT_HEIGHT);
        let height = height + drop;
        let svg = html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
                viewBox=(format!("0 0 {width} {height}")) role="img"
                font-family="system-ui, sans-serif" font-size="12" fill=(INK)
            {
                title { (self.heading) @if let Some(subject) = &self.subject { ": " (subject) } }
                rect width=(width) height=(height) fill="#fff" {}
                text x="4" y="17" font-size="14" font-weight="600" { (shortened(&self.heading, 58)) }
                @if let Some(subject) = &self.subject {
                    text x="4" y=(17.0 + drop) { (shortened(subject, 66)) }
                }
                g transform=(format!("translate(0 {drop})")) { (self.body) }
            }
        };
        printable(&svg.into_string())
    }
}
