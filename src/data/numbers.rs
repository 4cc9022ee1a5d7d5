//! Numbers as spreadsheets in different countries write them.

const MISSING: [&str; 14] = [
    "", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "-", "--", "–", "mm", "missing", "?",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

pub fn is_missing(cell: &str) -> bool {
    cell.len() <= 7 && MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell)) && cell != "mm"
}

pub fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    if decimal == Decimal::Point
        && let Ok(value) = cell.parse::<f64>()
    {
        return value.is_finite().then_some(value);
    }
    if let Some(percentage) = cell.strip_suffix('%').filter(|rest| !rest.ends_with('%')) {
        return parse(percentage.trim_end(), decimal).map(|value| value / 100.0);
    }
    let (mark, grouping) = if decimal == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (sign, digits) = cell
        .strip_prefix(['-', '−', '–'])
        .map_or((1.0, cell.strip_prefix('+').unwrap_or(cell)), |digits| {
            (-1.0, digits)
        });
    let (whole, fraction) = digits
        .split_once(mark)
        .map_or((digits, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole
        .split([grouping, ' ', '\u{a0}', '\u{202f}', '\'', '’'])
        .collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    let plain =
        groups.concat() + &fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    let is_numeral = plain.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    plain
        .parse::<f64>()
        .ok()
        .filter(|value| is_numeral && value.is_finite() && (groups.len() == 1 || is_grouped))
        .map(|value| sign * value)
}

pub fn is_number(cell: &str) -> bool {
    parse(cell, Decimal::Point)
        .or_else(|| parse(cell, Decimal::Comma))
        .is_some()
}

/// The decimal mark that a cell must have, if it can be read only one way.
pub fn evidence(cell: &str) -> Option<Decimal> {
    match cell
        .contains(['.', ','])
        .then(|| [Decimal::Point, Decimal::Comma].map(|decimal| parse(cell, decimal).is_some()))?
    {
        [true, false] => Some(Decimal::Point),
        [false, true] => Some(Decimal::Comma),
        _ => None,
    }
}

/// Whether the only mark in a cell is one that this decimal mark makes a thousands mark, and the other would not.
pub fn is_barely_grouped(cell: &str, decimal: Decimal) -> bool {
    cell.contains(if decimal == Decimal::Point { ',' } else { '.' })
        && is_number(cell)
        && evidence(cell).is_none()
}
