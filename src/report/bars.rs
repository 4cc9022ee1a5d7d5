//! Named figures as bars, with their intervals.

use maud::html;

use super::canvas::{ACROSS, COLOURS, INK, Picture, UP, WIDTH, bottom_axis, shortened};
use super::scale::Scale;
use crate::output::{Table, digits};
use crate::stats::Estimate;
use crate::units::Unit;

const MOST_BARS: usize = 15;
const PITCH: f64 = 22.0;

pub struct Bar {
    pub name: String,
    pub figure: Estimate,
}

/// The first few, in the order given. On a log axis, which has no zero for a bar to start from, they are dots.
pub fn draw(title: &str, quantity: &str, bars: &[Bar], is_log: bool) -> Option<Picture> {
    let shown = &bars[..bars.len().min(MOST_BARS)];
    let longest = shown
        .iter()
        .map(|bar| bar.name.chars().count().min(28))
        .max()?;
    let values = shown
        .iter()
        .flat_map(|bar| [bar.figure.value, bar.figure.high, bar.figure.low])
        .chain([0.0]);
    let x = Scale::new(
        values,
        is_log,
        false,
        [(16.0 + 6.8 * longest as f64).round(), ACROSS[1] - 8.0],
    );
    let bottom = UP[1] + PITCH * shown.len() as f64;
    let body = html! {
        (bottom_axis(&x, [bottom, UP[1]], quantity))
        @for (place, Bar { name, figure }) in shown.iter().enumerate() {
            @let (middle, zero, end) = (UP[1] + PITCH * (place as f64 + 0.5), x.at(0.0), x.at(figure.value));
            text x=(x.at(f64::NEG_INFINITY) - 8.0) y=(middle + 4.0) text-anchor="end" { (shortened(name, 28)) }
            @if !is_log { rect x=(zero.min(end)) y=(middle - 7.0) width=(format!("{:.1}", (end - zero).abs())) height="14" fill=(COLOURS[usize::from(figure.value < 0.0)]) {} }
            @if is_log && x.shows(figure.value) { circle cx=(end) cy=(middle) r="5" fill=(COLOURS[0]) {} }
            @if is_log && !x.shows(figure.value) { text x=(end + 4.0) y=(middle + 4.0) { (Scale::label(figure.value)) } }
            @if !figure.is_exact() { line x1=(x.at(figure.low)) x2=(x.at(figure.high)) y1=(middle) y2=(middle) stroke=(INK) stroke-width="1.5" {} }
        }
    };
    let rows = bars
        .iter()
        .map(|bar| vec![bar.name.clone(), digits(bar.figure, &Unit::none())])
        .collect();
    let title = if shown.len() < bars.len() {
        format!("{title}: the first {} of {}", shown.len(), bars.len())
    } else {
        title.to_owned()
    };
    Some(Picture::new(
        &title,
        [WIDTH, bottom + 44.0],
        body,
        &[],
        Table {
            header: vec![String::new(), quantity.to_owned()],
            rows,
            ..Table::default()
        },
    ))
}
