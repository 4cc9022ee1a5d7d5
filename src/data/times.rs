//! Finds the time of each row, in one column or spread over several.

use super::Problem;
use super::dates::{self, DAY, DateOrder, Written};
use super::header::simplified;
use super::sheet::Sheet;

/// Days from a spreadsheet's epoch to 1970.
const SERIAL_EPOCH: f64 = 25_569.0;

pub struct Times {
    /// Seconds from 1970, or `None` where a row has no time.
    pub seconds: Vec<Option<i64>>,
    pub columns: Vec<usize>,
    pub warning: Option<Problem>,
}

fn not_a_date(text: &str, line: usize) -> Problem {
    Problem::new(
        format!("`{text}` is not a date or time"),
        "write it as 2003-02-01 16:05, or check `dates:`",
    )
    .on_line(line)
}

pub fn read(sheet: &Sheet) -> Result<Times, Problem> {
    let mostly = |column: &usize, holds: &dyn Fn(&str) -> bool| {
        let sample: Vec<&str> = sheet
            .texts(*column)
            .filter(|cell| !sheet.is_missing(cell))
            .take(20)
            .collect();
        2 * sample.iter().filter(|cell| holds(cell)).count() > sample.len()
    };
    let named = |names: &[&str]| {
        (0..sheet.headings.len())
            .find(|&column| names.contains(&simplified(&sheet.headings[column].name).as_str()))
    };
    let columns = || 0..sheet.headings.len();
    let Some(date) = columns().find(|column| mostly(column, &|cell| dates::parse(cell).is_some()))
    else {
        let counted = named(&["date", "time", "datetime", "date_time", "timestamp"])
            .filter(|column| sheet.is_numeric(*column));
        return match (named(&["year", "yy", "yyyy", "yr", "jaar"]), counted) {
            (Some(year), _) => in_parts(sheet, year),
            (None, Some(column)) => serial(sheet, column),
            (None, None) => Err(Problem::new(
                "no column of dates was found",
                "add one, or read a record without dates with `table`",
            )),
        };
    };
    let clock = columns().find(|column| mostly(column, &|cell| dates::parse_clock(cell).is_some()));
    let hour = named(&["hour", "hh", "hr"]).filter(|_| clock.is_none());

    // Beside full timestamps, a column of hours only repeats them.
    let has_own_times = sheet
        .texts(date)
        .take(100)
        .filter_map(dates::parse)
        .any(Written::has_time);

    let mut order = sheet.settings.dates;
    if order.is_none()
        && sheet
            .texts(date)
            .filter_map(dates::parse)
            .take(40)
            .any(|written| written.is_ambiguous() || written.evidence().is_some())
    {
        order = sheet
            .texts(date)
            .find_map(|cell| dates::parse(cell)?.evidence());
    }
    let mut times = Times {
        seconds: Vec::with_capacity(sheet.len()),
        columns: [Some(date), clock, hour].into_iter().flatten().collect(),
        warning: None,
    };
    for row in (0..sheet.len()).map(|index| sheet.row(index)) {
        let text = row.cell(date);
        let Some(written) = dates::parse(text) else {
            times.seconds.push(if sheet.is_missing(text) {
                None
            } else {
                return Err(not_a_date(text, row.line));
            });
            continue;
        };
        if order.is_none() && written.is_ambiguous() {
            order = sheet
                .texts(date)
                .find_map(|cell| dates::parse(cell)?.evidence());
            let hint = "say which with `dates: \"day_first\"` or `dates: \"month_first\"`";
            order.ok_or_else(|| {
                Problem::new(
                    format!("`{text}` may have the day or the month first"),
                    hint,
                )
                .on_line(row.line)
            })?;
        }
        order = order.or(written.evidence());
        if written.has_short_year && times.warning.is_none() {
            times.warning = Some(
                Problem::new(
                    "years have two digits, and are taken to lie from 1950 to 2049",
                    "write them in full",
                )
                .on_line(row.line),
            );
        }
        let within = match (
            clock.map(|clock| row.cell(clock)),
            hour.map(|hour| row.cell(hour)),
        ) {
            _ if has_own_times => 0,
            (Some(text), _) => {
                dates::parse_clock(text).ok_or_else(|| not_a_date(text, row.line))?
            }
            (_, Some(text)) => text
                .parse()
                .ok()
                .and_then(|hours| dates::clock_seconds(hours, 0, 0))
                .ok_or_else(|| not_a_date(text, row.line))?,
            (None, None) => 0,
        };
        times.seconds.push(Some(
            written
                .seconds(order.unwrap_or(DateOrder::DayFirst))
                .ok_or_else(|| not_a_date(text, row.line))?
                + within,
        ));
    }
    Ok(times)
}

/// The year's column, and those after it for the month, day, hour and minute.
fn in_parts(sheet: &Sheet, year: usize) -> Result<Times, Problem> {
    let names: [&[&str]; 4] = [
        &["month", "mm", "mo", "mon"],
        &["day", "dd", "dy"],
        &["hour", "hh", "hr"],
        &["minute", "mm", "mn", "min"],
    ];
    let mut columns = vec![year];
    for names in names {
        let is_next = |column: &usize| {
            !columns.contains(column)
                && names.contains(&simplified(&sheet.headings[*column].name).as_str())
        };
        let Some(next) = (0..sheet.headings.len()).find(is_next) else {
            break;
        };
        columns.push(next);
    }
    let time = |index: usize| {
        let row = sheet.row(index);
        let part = |place: usize, otherwise: i64| {
            columns.get(place).map_or(Some(otherwise), |&column| {
                row.cell(column).trim_end_matches(".0").parse().ok()
            })
        };
        let seconds = || {
            Some(
                dates::seconds(dates::full_year(part(0, 0)?), part(1, 7)?, part(2, 1)?)?
                    + dates::clock_seconds(part(3, 0)?, part(4, 0)?, 0)?,
            )
        };
        seconds().map(Some).ok_or_else(|| {
            not_a_date(
                &columns
                    .iter()
                    .map(|&column| row.cell(column))
                    .collect::<Vec<&str>>()
                    .join(" "),
                row.line,
            )
        })
    };
    Ok(Times {
        seconds: (0..sheet.len()).map(time).collect::<Result<_, _>>()?,
        columns,
        warning: None,
    })
}

/// A spreadsheet's count of days, or a count of seconds from 1970.
fn serial(sheet: &Sheet, column: usize) -> Result<Times, Problem> {
    let values = sheet
        .numbers(column)
        .map_err(|mut problems| problems.swap_remove(0))?;
    let all_within = |low: f64, high: f64| {
        values
            .iter()
            .all(|value| value.is_nan() || (low..high).contains(value))
    };
    let (meaning, seconds): (&str, fn(f64) -> f64) = match () {
        _ if all_within(3000.0, 80_000.0) => ("a spreadsheet's days from 1900", |days| {
            (days - SERIAL_EPOCH) * DAY as f64
        }),
        _ if all_within(1e7, 5e9) => ("seconds from 1970", |seconds| seconds),
        _ => return Err(not_a_date(sheet.row(0).cell(column), sheet.row(0).line)),
    };
    let warning = Some(Problem::new(
        format!("the times are plain numbers, and are taken to be {meaning}"),
        "save them as dates",
    ));
    Ok(Times {
        seconds: values
            .iter()
            .map(|&value| (!value.is_nan()).then(|| seconds(value).round() as i64))
            .collect(),
        columns: vec![column],
        warning,
    })
}
