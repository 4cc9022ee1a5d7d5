//! Figures and findings as short pieces of text.

use super::Finding;
use crate::diagnostic::printable;
use crate::stats::Estimate;
use crate::units::{Unit, plus_or_minus, significant, to_precision};

/// An interval is shown with `±` if its two sides differ by at most this share of its half width.
const MOST_SKEW: f64 = 0.2;
/// More items than this would not fit on a line.
const MOST_ITEMS: usize = 12;

/// Gives a name with its unit in brackets, for a column or an axis.
pub fn heading(name: &str, unit: &Unit) -> String {
    if unit.symbol.is_empty() {
        name.to_owned()
    } else {
        format!("{name} [{}]", unit.symbol)
    }
}

/// Shows a figure with its interval, to the digits that the sampling supports, without its unit.
pub fn digits(estimate: Estimate, unit: &Unit) -> String {
    let estimate = estimate.map(|value| unit.express(value));
    let Estimate {
        value, low, high, ..
    } = estimate;
    if estimate.is_exact() {
        return significant(value, 6);
    }
    if value == 0.0 && low == 0.0 {
        return format!("< {}", significant(high, 2));
    }
    if value == f64::INFINITY {
        return format!("> {}", significant(low, 3));
    }

    let error = estimate.half_width();
    let below = value - low;
    let above = high - value;
    if error.is_finite() && (above - below).abs() <= MOST_SKEW * error {
        return plus_or_minus(value, error);
    }

    let precision = if error.is_finite() {
        error
    } else {
        below.min(above)
    };
    let show = |number: f64| to_precision(number, precision);
    format!("{} ({} to {})", show(value), show(low), show(high))
}

/// Shows any finding on one line.
pub fn inline(finding: &Finding) -> String {
    match finding {
        Finding::Number(estimate, unit) if &*unit.symbol == "%" && estimate.is_exact() => {
            unit.after(&significant(unit.express(estimate.value), 3))
        }
        Finding::Number(estimate, unit) => unit.after(&digits(*estimate, unit)),
        Finding::Flag(holds) => holds.to_string(),
        Finding::Text(text) | Finding::Described(text, _) => text.clone(),
        Finding::List(items) => format!("[{}]", first_few(items.iter().map(inline))),
        Finding::Record(fields, _) => {
            let parts = fields
                .iter()
                .map(|field| format!("{}: {}", field.name, inline(&field.finding)));
            format!("{{{}}}", first_few(parts))
        }
        Finding::Series(_) => "a series".to_owned(),
    }
}

fn first_few(parts: impl ExactSizeIterator<Item = String>) -> String {
    let count = parts.len();
    let mut shown: Vec<String> = parts.take(MOST_ITEMS).collect();
    if count > MOST_ITEMS {
        shown.push(format!("… {count} in all"));
    }
    shown.join(", ")
}

/// Gives text that stays text in XML and HTML, in an element or a quoted attribute.
pub fn escape_markup(text: &str) -> String {
    printable(text)
        .replace(['\u{fffe}', '\u{ffff}'], "?")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}
