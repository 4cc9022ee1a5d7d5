//! Names the worst sections, so that a reader can find those that the text speaks of.

use maud::{Markup, html};

use super::Section;
use crate::report::canvas::{WIDTH, shortened};
use crate::stats::Ordered;

const MOST_NAMED: usize = 3;
const LONGEST_NAME: usize = 16;
/// The room that a label takes, in pixels: for each letter, and up and down.
const LETTER: f64 = 8.0;
const LINE: f64 = 16.0;

/// `place` gives the pixel of a section. A name that would cover a worse one's is left out.
pub fn of_worst(sections: &[Section], place: impl Fn(&Section) -> Option<[f64; 2]>) -> Markup {
    let mut worst: Vec<&Section> = sections.iter().filter(|own| own.value > 0.0).collect();
    worst.sort_by(|a, b| b.value.order(&a.value));

    let reach = |name: &str| LETTER * name.chars().count() as f64 / 2.0;
    let mut labels: Vec<(String, [f64; 2])> = Vec::new();
    for section in worst.into_iter().take(MOST_NAMED) {
        let Some([x, y]) = place(section) else {
            continue;
        };
        let name = shortened(section.name, LONGEST_NAME);
        let x = x.clamp(reach(&name), WIDTH - reach(&name));
        let is_clear = |(other, at): &(String, [f64; 2])| {
            (at[0] - x).abs() > reach(&name) + reach(other) || (at[1] - y).abs() > LINE
        };
        if labels.iter().all(is_clear) {
            labels.push((name, [x, y]));
        }
    }
    html! {
        @for (name, [x, y]) in labels {
            text x=(format!("{x:.1}")) y=(format!("{:.1}", y + 4.0)) text-anchor="middle"
                font-size="11" font-weight="600" stroke="#fff" stroke-width="3"
                paint-order="stroke" { (name) }
        }
    }
}
