//! The surveys, inspections and survived loads that the answer allows for.

use maud::{Markup, html};

use super::markup::prose;
use crate::model::Model;
use crate::output::template::quoted;
use crate::review::evidence::describe;
use crate::review::register::{Assumption, Kind, Register};
use crate::units::Calendar;

/// The lines after these are left to the register.
const MOST_SHOWN: usize = 6;

pub fn evidence(register: &Register, model: &Model, calendar: Option<Calendar>) -> Markup {
    let all = register.assumptions.iter();
    let rows: Vec<&Assumption> = all.filter(|row| row.kind == Kind::Evidence).collect();
    let sentence = |row: &Assumption| {
        let described = describe(model, &model.entry(row.entries[0]), calendar);
        described.unwrap_or_else(|| format!("{}: {}.", quoted(&row.name), quoted(&row.value)))
    };
    html! {
        @if !rows.is_empty() {
            h3 { a href="#assumptions" { "What was seen on site" } }
            @for row in rows.iter().take(MOST_SHOWN) {
                p {
                    (prose(&sentence(row)))
                    @if let Some(source) = &row.source { " " span.note { "Source: " (source) } }
                }
            }
            p.note {
                @if rows.len() > MOST_SHOWN {
                    "The register lists " (rows.len() - MOST_SHOWN) " more. "
                }
                "A result allows for this evidence wherever it rests on what was seen."
            }
        }
    }
}
