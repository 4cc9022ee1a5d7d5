//! The units that a scenario may name.

use std::f64::consts::PI;

use super::{Dimension, Scale, Unit, YEAR};
use crate::diagnostic::did_you_mean;

struct Row {
    symbol: &'static str,
    scale: Scale,
    dimension: Dimension,
    takes_prefix: bool,
}

const fn metric(symbol: &'static str, above: f64, below: f64, powers: [i16; 7]) -> Row {
    Row {
        symbol,
        scale: Scale { above, below },
        dimension: Dimension::whole(powers),
        takes_prefix: true,
    }
}

const fn plain(symbol: &'static str, above: f64, below: f64, dimension: Dimension) -> Row {
    Row {
        symbol,
        scale: Scale { above, below },
        dimension,
        takes_prefix: false,
    }
}

const fn currency(symbol: &'static str, dimension: Dimension) -> Row {
    Row {
        takes_prefix: true,
        ..plain(symbol, 1.0, 1.0, dimension)
    }
}

/// The foot in metres and the pound of force in newtons. Both are exact by definition.
const FOOT: f64 = 0.3048;
const POUND_FORCE: f64 = 0.453_592_37 * 9.806_65;
const INCH: f64 = FOOT / 12.0;

const FORCE: Dimension = Dimension::mechanical(1, 1, -2);
const PRESSURE: Dimension = Dimension::mechanical(1, -1, -2);

const UNITS: &[Row] = &[
    metric("m", 1.0, 1.0, [0, 1, 0, 0, 0, 0, 0]),
    metric("s", 1.0, 1.0, [0, 0, 1, 0, 0, 0, 0]),
    metric("g", 1.0, 1e3, [1, 0, 0, 0, 0, 0, 0]),
    metric("A", 1.0, 1.0, [0, 0, 0, 1, 0, 0, 0]),
    metric("K", 1.0, 1.0, [0, 0, 0, 0, 1, 0, 0]),
    metric("mol", 1.0, 1.0, [0, 0, 0, 0, 0, 1, 0]),
    metric("cd", 1.0, 1.0, [0, 0, 0, 0, 0, 0, 1]),
    metric("N", 1.0, 1.0, [1, 1, -2, 0, 0, 0, 0]),
    metric("Pa", 1.0, 1.0, [1, -1, -2, 0, 0, 0, 0]),
    metric("J", 1.0, 1.0, [1, 2, -2, 0, 0, 0, 0]),
    metric("W", 1.0, 1.0, [1, 2, -3, 0, 0, 0, 0]),
    metric("Hz", 1.0, 1.0, [0, 0, -1, 0, 0, 0, 0]),
    metric("C", 1.0, 1.0, [0, 0, 1, 1, 0, 0, 0]),
    metric("V", 1.0, 1.0, [1, 2, -3, -1, 0, 0, 0]),
    metric("ohm", 1.0, 1.0, [1, 2, -3, -2, 0, 0, 0]),
    metric("S", 1.0, 1.0, [-1, -2, 3, 2, 0, 0, 0]),
    metric("l", 1.0, 1e3, [0, 3, 0, 0, 0, 0, 0]),
    metric("L", 1.0, 1e3, [0, 3, 0, 0, 0, 0, 0]),
    metric("bar", 1e5, 1.0, [1, -1, -2, 0, 0, 0, 0]),
    metric("rad", 1.0, 1.0, [0; 7]),
    plain("min", 60.0, 1.0, Dimension::TIME),
    plain("h", 3600.0, 1.0, Dimension::TIME),
    plain("d", 86_400.0, 1.0, Dimension::TIME),
    plain("week", 7.0 * 86_400.0, 1.0, Dimension::TIME),
    plain("month", YEAR, 12.0, Dimension::TIME),
    plain("yr", YEAR, 1.0, Dimension::TIME),
    plain("deg", PI, 180.0, Dimension::NONE),
    plain("°", PI, 180.0, Dimension::NONE),
    plain("%", 1.0, 100.0, Dimension::NONE),
    plain("tonne", 1e3, 1.0, Dimension::mechanical(1, 0, 0)),
    plain("ha", 1e4, 1.0, Dimension::mechanical(0, 2, 0)),
    plain("ft", 3048.0, 1e4, Dimension::LENGTH),
    plain("inch", 254.0, 1e4, Dimension::LENGTH),
    plain("mile", 1_609_344.0, 1e3, Dimension::LENGTH),
    plain(
        "acre",
        43_560.0 * FOOT * FOOT,
        1.0,
        Dimension::mechanical(0, 2, 0),
    ),
    plain("knot", 1852.0, 3600.0, Dimension::mechanical(0, 1, -1)),
    plain(
        "cfs",
        FOOT * FOOT * FOOT,
        1.0,
        Dimension::mechanical(0, 3, -1),
    ),
    plain("lbf", POUND_FORCE, 1.0, FORCE),
    plain("kip", 1e3 * POUND_FORCE, 1.0, FORCE),
    plain("psf", POUND_FORCE, FOOT * FOOT, PRESSURE),
    plain("psi", POUND_FORCE, INCH * INCH, PRESSURE),
    plain(
        "pcf",
        POUND_FORCE,
        FOOT * FOOT * FOOT,
        Dimension::mechanical(1, -2, -2),
    ),
    currency("GBP", Dimension::GBP),
    currency("EUR", Dimension::EUR),
    currency("USD", Dimension::USD),
];

/// In a data file these words name a part of the calendar, and the column holds plain numbers.
const NOT_IN_FILES: [&str; 2] = ["week", "month"];

/// Each prefix with its power of ten. Micro has three spellings: plain, the micro sign and the
/// Greek letter.
#[rustfmt::skip]
const PREFIXES: &[(&str, i8)] = &[
    ("k", 3), ("m", -3), ("c", -2), ("M", 6), ("G", 9), ("d", -1), ("h", 2), ("u", -6), ("µ", -6),
    ("μ", -6), ("n", -9), ("da", 1), ("T", 12), ("P", 15), ("E", 18), ("Z", 21), ("Y", 24),
    ("p", -12), ("f", -15), ("a", -18), ("z", -21), ("y", -24),
];

/// What people write in full or by habit, and how it is spelt here.
const SPELLINGS: &[(&[&str], &str)] = &[
    (&["year", "years", "yrs", "y", "a"], "yr"),
    (&["months"], "month"),
    (&["weeks"], "week"),
    (&["day", "days"], "d"),
    (&["hr", "hrs", "hour", "hours"], "h"),
    (&["sec", "secs", "second", "seconds"], "s"),
    (&["mins", "minute", "minutes"], "min"),
    (
        &["metre", "metres", "meter", "meters", "mod", "maod", "modn"],
        "m",
    ),
    (&["feet", "foot"], "ft"),
    (&["inches"], "inch"),
    (&["miles"], "mile"),
    (&["acres"], "acre"),
    (&["knots", "kts"], "knot"),
    (&["kips"], "kip"),
    (&["euro", "euros"], "EUR"),
    (&["degree", "degrees"], "deg"),
    (&["litre", "litres", "liter", "liters"], "l"),
    (&["ton", "tons", "tonnes"], "tonne"),
    (&["percent"], "%"),
    (&["knm"], "kN*m"),
];

/// Finds the unit of one symbol, which may have a prefix.
pub fn lookup(symbol: &str) -> Option<Unit> {
    let unit = |row: &Row, scale: Scale| Unit {
        symbol: symbol.into(),
        scale,
        dimension: row.dimension,
    };
    if let Some(row) = UNITS.iter().find(|row| row.symbol == symbol) {
        return Some(unit(row, row.scale));
    }

    PREFIXES.iter().find_map(|&(prefix, power)| {
        let rest = symbol.strip_prefix(prefix)?;
        let row = UNITS
            .iter()
            .find(|row| row.takes_prefix && row.symbol == rest)?;
        let ten = Scale {
            above: 10.0,
            below: 1.0,
        };
        Some(unit(row, row.scale.times(ten.power(f64::from(power)))))
    })
}

/// Advice for a symbol that is no unit.
pub fn advice(symbol: &str) -> Option<String> {
    let stem = symbol.trim_end_matches(|character: char| character.is_ascii_digit());
    if stem != symbol && lookup(stem).is_some() {
        return Some(format!(
            "a power needs `^`: write `{stem}^{}`",
            &symbol[stem.len()..]
        ));
    }
    if let Some(spelling) = usual_spelling(symbol) {
        return Some(format!("did you mean `{spelling}`?"));
    }

    let common = [
        "mm", "cm", "km", "kg", "kN", "MN", "kPa", "MPa", "GPa", "kW", "mbar",
    ];
    did_you_mean(
        symbol,
        common.into_iter().chain(UNITS.iter().map(|row| row.symbol)),
    )
}

pub fn usual_spelling(word: &str) -> Option<&'static str> {
    SPELLINGS
        .iter()
        .find(|(written, _)| written.contains(&word.to_lowercase().as_str()))
        .map(|(_, spelling)| *spelling)
}

/// Reads a unit as a data file's header has it: `m`, `kN/m^3`, `m3/s`, `1/yr`.
pub fn parse(text: &str) -> Option<Unit> {
    let text = text.replace('²', "^2").replace('³', "^3");
    if text.is_empty() || text.ends_with(['*', '/']) {
        return None;
    }

    let mut unit = Unit::none();
    let mut sign = 1;
    for (index, part) in text.split_inclusive(['*', '/']).enumerate() {
        let factor = part.trim_end_matches(['*', '/']);
        let power_start = factor
            .find(|character: char| character == '^' || character.is_ascii_digit())
            .unwrap_or(factor.len());
        let (name, power) = factor.split_at(power_start);
        if NOT_IN_FILES.contains(&name) {
            return None;
        }
        if index > 0 || part != "1/" {
            let power: i8 = if power.is_empty() {
                1
            } else {
                power.trim_start_matches('^').parse().ok()?
            };
            unit = unit.times(&lookup(name)?, (sign * i16::from(power)).into())?;
        }
        sign = if part.ends_with('/') { -1 } else { 1 };
    }
    Some(unit.named(&text))
}
