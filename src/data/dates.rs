//! Dates and times in their usual spellings, as seconds from 1970.

use jiff::civil::{Date, date};

pub const DAY: i64 = 86_400;
#[rustfmt::skip]
pub const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november", "december",
];
const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];
/// A two-digit year below this is in the 2000s.
const PIVOT: i64 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A date as written, whose first two numbers may be either way round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Written {
    year: i64,
    month: i64,
    day: i64,
    seconds: i64,
    /// Whether `day` and `month` are only the first number and the second.
    is_unordered: bool,
    /// With dots the day comes first, unless the user says otherwise.
    is_dotted: bool,
    pub has_short_year: bool,
}

pub fn seconds(year: i64, month: i64, day: i64) -> Option<i64> {
    let day = Date::new(
        year.try_into().ok()?,
        month.try_into().ok()?,
        day.try_into().ok()?,
    )
    .ok()?;
    Some(day.duration_since(date(1970, 1, 1)).as_secs())
}

pub fn calendar(seconds: i64) -> Date {
    date(1970, 1, 1).saturating_add(jiff::SignedDuration::from_secs(
        seconds.div_euclid(DAY) * DAY,
    ))
}

pub fn full_year(year: i64) -> i64 {
    year + [2000, 1900, 0][usize::from(year >= PIVOT) + usize::from(year >= 100)]
}

impl Written {
    pub fn seconds(self, order: DateOrder) -> Option<i64> {
        let (month, day) = if self.is_unordered && order == DateOrder::MonthFirst {
            (self.day, self.month)
        } else {
            (self.month, self.day)
        };
        Some(seconds(self.year, month, day)? + self.seconds)
    }

    pub fn has_time(self) -> bool {
        self.seconds != 0
    }

    pub fn is_ambiguous(self) -> bool {
        self.is_unordered
            && !self.is_dotted
            && self.day != self.month
            && self.day <= 12
            && self.month <= 12
    }

    /// The order that it must be in.
    pub fn evidence(self) -> Option<DateOrder> {
        (self.is_unordered && !self.is_dotted && self.day.max(self.month) > 12).then_some(
            if self.day > 12 {
                DateOrder::DayFirst
            } else {
                DateOrder::MonthFirst
            },
        )
    }
}

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    /// The character before it.
    before: u8,
}

impl Token<'_> {
    fn number(self) -> Option<i64> {
        self.text.parse().ok()
    }

    fn place_in(self, names: &[&str]) -> Option<i64> {
        let is_start = |name: &&str| {
            self.text.len() >= 3
                && name
                    .get(..self.text.len())
                    .is_some_and(|start| start.eq_ignore_ascii_case(self.text))
        };
        names
            .iter()
            .position(is_start)
            .map(|index| index as i64 + 1)
    }

    fn is_any_of(self, words: &[&str]) -> bool {
        words
            .iter()
            .any(|word| word.eq_ignore_ascii_case(self.text))
    }
}

/// Runs of digits and runs of letters, without the words that say nothing.
fn tokens(text: &str) -> Option<smallvec::SmallVec<[Token<'_>; 12]>> {
    let (bytes, mut start, mut found) = (text.as_bytes(), 0, smallvec::SmallVec::new());
    while let Some(&first) = bytes.get(start) {
        let length = bytes[start..]
            .iter()
            .take_while(|byte| {
                byte.is_ascii_alphanumeric() && byte.is_ascii_digit() == first.is_ascii_digit()
            })
            .count();
        if length == 0 && !b" -/.:,+_".contains(&first) {
            return None;
        }
        let token = Token {
            text: &text[start..start + length],
            before: start.checked_sub(1).map_or(b' ', |before| bytes[before]),
        };
        let is_filler = first.is_ascii_alphabetic()
            && (token.is_any_of(&["t", "z", "utc", "gmt", "st", "nd", "rd", "th"])
                || token.place_in(&WEEKDAYS).is_some());
        found.extend((length > 0 && !is_filler).then_some(token));
        start += length.max(1);
    }
    Some(found)
}

pub fn parse(text: &str) -> Option<Written> {
    let tokens = tokens(text).filter(|tokens| !tokens.is_empty())?;
    let digits = tokens[0].text;
    if digits.len() >= 8 && tokens[0].number().is_some() {
        let part = |range: std::ops::Range<usize>| {
            digits
                .get(range)
                .map_or(Some(0), |part| part.parse::<i64>().ok())
        };
        let within =
            clock_seconds(part(8..10)?, part(10..12)?, part(12..14)?)? + clock(&tokens[1..])?;
        let written = Written {
            year: part(0..4)?,
            month: part(4..6)?,
            day: part(6..8)?,
            seconds: within,
            is_unordered: false,
            is_dotted: false,
            has_short_year: false,
        };
        return Some(written).filter(|written| {
            digits.len() % 2 == 0
                && digits.len() <= 14
                && (1600..=2500).contains(&written.year)
                && written.seconds(DateOrder::DayFirst).is_some()
        });
    }
    let [first, second, third] = *tokens
        .first_chunk::<3>()
        .filter(|parts| parts[1].before != b':' && parts[2].before != b':')?;
    let (year, month, day, is_unordered) = match (first.place_in(&MONTHS), second.place_in(&MONTHS))
    {
        (Some(month), _) => (third, month, second.number()?, false),
        (_, named) if first.text.len() == 4 => {
            (first, named.or(second.number())?, third.number()?, false)
        }
        (_, Some(month)) => (third, month, first.number()?, false),
        _ if b"-/.".contains(&second.before) && third.before == second.before => {
            (third, second.number()?, first.number()?, true)
        }
        _ => return None,
    };
    let written = Written {
        year: full_year(year.number()?),
        month,
        day,
        seconds: clock(&tokens[3..])?,
        is_unordered,
        is_dotted: second.before == b'.',
        has_short_year: year.text.len() == 2,
    };
    Some(written).filter(|_| matches!(year.text.len(), 2 | 4) && month.max(day) <= 31)
}

/// A time of day on its own.
pub fn parse_clock(text: &str) -> Option<i64> {
    tokens(text)
        .filter(|tokens| tokens.get(1).is_some_and(|minutes| minutes.before == b':'))
        .and_then(|tokens| clock(&tokens))
}

pub fn clock_seconds(hours: i64, minutes: i64, seconds: i64) -> Option<i64> {
    let total = hours
        .checked_mul(3600)?
        .checked_add(minutes.checked_mul(60)?)?
        .checked_add(seconds)?;
    ((0..60).contains(&minutes) && (0..=60).contains(&seconds) && (0..=DAY).contains(&total))
        .then_some(total)
}

/// Hours, minutes and seconds, with any fraction, half of the day, and offset from UTC.
fn clock(tokens: &[Token]) -> Option<i64> {
    let offset_at = tokens
        .iter()
        .skip(1)
        .position(|token| b"+-".contains(&token.before))
        .map_or(tokens.len(), |place| place + 1);
    let (mut time, offset) = tokens.split_at(offset_at);
    let half = time
        .last()
        .filter(|last| last.is_any_of(&["am", "pm"]))
        .map(|last| 12 * i64::from(last.is_any_of(&["pm"])));
    time = &time[..time.len() - usize::from(half.is_some())];
    let fields = |tokens: &[Token]| match tokens {
        [packed] if packed.text.len() == 4 => packed
            .number()
            .map(|packed| [packed / 100, packed % 100, 0]),
        [packed] if packed.text.len() == 6 => packed
            .number()
            .map(|packed| [packed / 10_000, packed / 100 % 100, packed % 100]),
        _ if tokens.len() <= 4 => Some([0, 1, 2].map(|place| {
            tokens
                .get(place)
                .map_or(0, |token| token.number().unwrap_or(-1))
        })),
        _ => None,
    };
    let ([hours, minutes, seconds], [ahead_hours, ahead_minutes, _]) =
        (fields(time)?, fields(offset)?);
    let sign = if offset.first().is_some_and(|first| first.before == b'-') {
        -1
    } else {
        1
    };
    Some(
        clock_seconds(
            half.map_or(hours, |half| hours % 12 + half),
            minutes,
            seconds,
        )? - sign * clock_seconds(ahead_hours, ahead_minutes, 0)?,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 1 February 2003 at 16:05 is 12,084 days after the start of 1970.
    #[test]
    fn the_usual_spellings_agree() {
        #[rustfmt::skip]
        let spellings = [
            "2003-02-01 16:05", "2003-02-01T16:05:00Z", "2003/2/1 16:05:00.000", "01/02/2003 16:05", "1.2.2003 4:05 PM",
            "01-Feb-03 16:05", "Sat, 1st February 2003 16:05", "Feb 1, 2003 4:05 pm", "200302011605", "20030201T160500",
            "2003-02-01T17:05+01:00", "2003-02-01 11:05:00-0500", "01FEB2003-16.05.00",
        ];
        for text in spellings {
            assert_eq!(
                parse(text).and_then(|date| date.seconds(DateOrder::DayFirst)),
                Some(12_084 * DAY + 57_900),
                "{text}"
            );
        }
        for text in [
            "3.14",
            "12:30:00",
            "2003-02-30",
            "2003-02-01 25:00",
            "1.234.567",
            "Dover",
        ] {
            assert_eq!(
                parse(text).and_then(|date| date.seconds(DateOrder::DayFirst)),
                None,
                "{text}"
            );
        }
    }
}
