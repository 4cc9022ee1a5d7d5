//! From a layer's coordinates to pixels, with a scale bar.

use maud::{Markup, html};

use crate::data::gis::{Measure, Position};
use crate::report::canvas::{INK, WIDTH};
use crate::report::scale::Scale;

/// The radius of the equator on WGS 84, in metres.
const EARTH_RADIUS: f64 = 6_378_137.0;
/// The room around the sections, for the width of their lines.
const MARGIN: f64 = 14.0;
const TOP: f64 = 24.0 + MARGIN;
const TALLEST: f64 = 340.0;
const LONGEST_BAR: f64 = 140.0;

/// North is up. The scale is true at the middle of the map.
pub struct Projection {
    west: f64,
    north: f64,
    left: f64,
    /// The pixels in one unit of the coordinates, across and up.
    pixels: [f64; 2],
    /// The length of a pixel on the ground, in metres where the unit is known.
    pixel_length: f64,
    is_in_metres: bool,
    /// The pixel row beneath the map.
    pub bottom: f64,
}

/// Gives the length on the ground of one unit of the coordinates, across and up, at a northing.
fn unit_lengths(measure: Measure, y: f64) -> [f64; 2] {
    match measure {
        Measure::Degrees => {
            let degree = EARTH_RADIUS.to_radians();
            [degree * libm::cos(y.to_radians()).abs(), degree]
        }
        Measure::Grid(metres) => [metres; 2],
        Measure::WebMercator => [1.0 / libm::cosh(y / EARTH_RADIUS); 2],
        Measure::Unknown => [1.0; 2],
    }
}

impl Projection {
    /// Fits the positions into the picture. It gives `None` if there are none, or they cannot fit.
    pub fn around<'a>(
        positions: impl Iterator<Item = &'a Position>,
        measure: Measure,
    ) -> Option<Projection> {
        let [west, south, east, north] =
            positions
                .map(|own| [own.x, own.y, own.x, own.y])
                .reduce(|a, b| {
                    [
                        a[0].min(b[0]),
                        a[1].min(b[1]),
                        a[2].max(b[2]),
                        a[3].max(b[3]),
                    ]
                })?;
        let lengths = unit_lengths(measure, f64::midpoint(south, north));
        let width = (east - west) * lengths[0];
        let height = (north - south) * lengths[1];

        let mut pixel_length = (width / (WIDTH - 2.0 * MARGIN)).max(height / TALLEST);
        if pixel_length == 0.0 {
            // A single point has no size, so any scale suits it.
            pixel_length = 1.0;
        }
        if !pixel_length.is_normal() {
            return None;
        }
        Some(Projection {
            west,
            north,
            left: (WIDTH - width / pixel_length) / 2.0,
            pixels: lengths.map(|length| length / pixel_length),
            pixel_length,
            is_in_metres: measure != Measure::Unknown,
            bottom: (TOP + height / pixel_length + MARGIN).ceil(),
        })
    }

    pub fn at(&self, position: &Position) -> [f64; 2] {
        [
            self.left + (position.x - self.west) * self.pixels[0],
            TOP + (self.north - position.y) * self.pixels[1],
        ]
    }

    /// Draws a round length beneath the map.
    pub fn scale_bar(&self) -> Markup {
        let most = LONGEST_BAR * self.pixel_length;
        let power = libm::pow(10.0, libm::log10(most).floor());
        let mut round = [5.0, 2.0].into_iter().map(|digit| digit * power);
        let length = round.find(|length| *length <= most).unwrap_or(power);
        let label = if !self.is_in_metres {
            format!("{} map units", Scale::label(length))
        } else if length < 1000.0 {
            format!("{} m", Scale::label(length))
        } else {
            format!("{} km", Scale::label(length / 1000.0))
        };

        let pixels = (length / self.pixel_length).round();
        let outline = format!("M{MARGIN} {}v5h{pixels}v-5", self.bottom + 3.0);
        html! {
            path d=(outline) fill="none" stroke=(INK) {}
            text x=(MARGIN + pixels + 6.0) y=(self.bottom + 10.0) { (label) }
        }
    }
}
