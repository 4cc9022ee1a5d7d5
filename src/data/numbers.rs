//! Numbers as spreadsheets in different countries write them.

/// The words that mean "no value", in any letter case.
const MISSING: [&str; 14] = [
    "", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "-", "--", "–", "mm", "missing", "?",
];

/// The mark between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub(super) fn mark(self) -> char {
        match self {
            Decimal::Point => '.',
            Decimal::Comma => ',',
        }
    }

    fn thousands_mark(self) -> char {
        match self {
            Decimal::Point => ',',
            Decimal::Comma => '.',
        }
    }
}

pub fn is_missing(cell: &str) -> bool {
    // Buoys write `MM` for a missing value, but `mm` is a unit.
    cell.len() <= "missing".len()
        && MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
        && cell != "mm"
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

    let (sign, digits) = match cell.strip_prefix(['-', '−', '–']) {
        Some(digits) => (-1.0, digits),
        None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
    };
    let plain = match digits.split_once(decimal.mark()) {
        Some((whole, fraction)) => format!("{}.{fraction}", ungrouped(whole, decimal)?),
        None => ungrouped(digits, decimal)?,
    };
    if !plain.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
        return None;
    }

    let value: f64 = plain.parse().ok()?;
    value.is_finite().then_some(sign * value)
}

/// Removes the thousands marks from the whole part of a number. It gives `None` if they do not
/// stand between groups of three digits.
fn ungrouped(whole: &str, decimal: Decimal) -> Option<String> {
    let marks = [
        decimal.thousands_mark(),
        ' ',
        '\u{a0}',
        '\u{202f}',
        '\'',
        '’',
    ];
    let groups: Vec<&str> = whole.split(marks).collect();
    let is_three_digits =
        |group: &&str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(is_three_digits);
    (groups.len() == 1 || is_grouped).then(|| groups.concat())
}

pub fn is_number(cell: &str) -> bool {
    parse(cell, Decimal::Point)
        .or_else(|| parse(cell, Decimal::Comma))
        .is_some()
}

/// The decimal mark that a cell must have, if it can be read only one way.
pub fn evidence(cell: &str) -> Option<Decimal> {
    if !cell.contains(['.', ',']) {
        return None;
    }
    match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

/// Whether a cell such as `1.234` is read with a thousands mark that could also be a decimal mark.
pub fn is_barely_grouped(cell: &str, decimal: Decimal) -> bool {
    cell.contains(decimal.thousands_mark()) && is_number(cell) && evidence(cell).is_none()
}
