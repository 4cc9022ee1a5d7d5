//! Dated records from tide gauges and buoys, as their publishers lay them out.

use super::cells::Cells;
use super::dates::DateOrder;
use super::header::{self, Heading, simplified};
use super::numbers::Decimal;
use super::sheet::{Settings, Sheet};
use super::{Problem, Report, decode, times, workbook};
use crate::diagnostic::quoted;
use crate::units::{self, Unit};

/// Oldest first, with no missing values.
pub struct Readings {
    pub times: Vec<i64>,
    /// In the file's own unit.
    pub values: Vec<f64>,
    /// Where the file states it.
    pub unit: Option<Unit>,
    pub report: Report,
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Plain,
    Noaa,
    Ndbc,
    Bodc,
    Gesla,
    Rijkswaterstaat,
}

fn fixed_headings(names: &[&str]) -> Vec<Heading> {
    names
        .iter()
        .map(|&name| Heading {
            whole: name.to_owned(),
            name: name.to_owned(),
            unit: units::lookup("m"),
            is_explicit: false,
        })
        .collect()
}

/// A layout whose cells are separated by blanks, with its data from a line on.
fn blank_separated(
    text: &str,
    headings: Vec<Heading>,
    first_line: usize,
    settings: &Settings,
) -> Result<Sheet, Problem> {
    let cells = Cells::split(text, None, usize::MAX)?;
    let rows: Vec<u32> = (0..cells.len() as u32)
        .filter(|&index| {
            cells.row(index as usize).line >= first_line
                && !cells.row(index as usize).cell(0).starts_with('#')
        })
        .collect();
    if let Some(row) = rows
        .iter()
        .map(|&index| cells.row(index as usize))
        .find(|row| row.width != headings.len())
    {
        let message = format!(
            "this row has {} cells where the layout has {}",
            row.width,
            headings.len()
        );
        return Err(Problem::new(
            message,
            "the download may be cut short, or two different files joined",
        )
        .on_line(row.line));
    }
    Sheet::with_rows(
        cells,
        headings,
        rows,
        &Settings {
            decimal: Some(Decimal::Point),
            ..settings.clone()
        },
        Report::default(),
    )
}

fn open(bytes: &[u8], settings: &Settings) -> Result<(Sheet, Layout), Problem> {
    let text = if workbook::is_workbook(bytes) || settings.sheet.is_some() {
        "".into()
    } else {
        decode(bytes)?
    };
    let top: Vec<Vec<&str>> = text
        .lines()
        .take(100)
        .map(|line| line.split_whitespace().collect())
        .collect();
    let starting = |words: &[&str]| {
        top.iter().position(|line| {
            line.len() >= words.len()
                && words
                    .iter()
                    .zip(line)
                    .all(|(word, own)| own.trim_start_matches('#').eq_ignore_ascii_case(word))
        })
    };
    if let Some(line) = starting(&["Cycle", "Date", "Time"]) {
        let first = line
            + 2
            + usize::from(
                top.get(line + 1)
                    .is_some_and(|next| next.first() == Some(&"Number")),
            );
        return Ok((
            blank_separated(&text, fixed_headings(&top[line]), first, settings)?,
            Layout::Bodc,
        ));
    }
    if let Some(line) = starting(&["", "NULL", "VALUE"]) {
        let null = top[line].get(3).and_then(|null| null.parse::<f64>().ok());
        let settings = Settings {
            missing_numbers: settings
                .missing_numbers
                .iter()
                .copied()
                .chain(null)
                .collect(),
            ..settings.clone()
        };
        return Ok((
            blank_separated(
                &text,
                fixed_headings(&["date", "time", "sea_level", "qc_flag", "use_flag"]),
                0,
                &settings,
            )?,
            Layout::Gesla,
        ));
    }
    if let Some(line) = starting(&["YY", "MM", "DD"]).or(starting(&["YYYY", "MM", "DD"])) {
        let units = top
            .get(line + 1)
            .filter(|next| next.first().is_some_and(|first| first.starts_with('#')));
        let mut headings = fixed_headings(
            &top[line]
                .iter()
                .map(|name| name.trim_start_matches('#'))
                .collect::<Vec<&str>>(),
        );
        headings
            .iter_mut()
            .enumerate()
            .for_each(|(column, heading)| {
                heading.unit = units.and_then(|units| header::unit(units.get(column)?))
            });
        return Ok((
            blank_separated(&text, headings, line + 2, settings)?,
            Layout::Ndbc,
        ));
    }
    let mut sheet = if text.is_empty() {
        Sheet::read(bytes, settings)?
    } else {
        Sheet::from_text(&text, settings)?
    };
    let has = |name: &str| sheet.column(name).is_ok();
    let layout = match () {
        _ if has("WAARNEMINGDATUM") => Layout::Rijkswaterstaat,
        _ if has("Date Time") && has("Sigma") => Layout::Noaa,
        _ => Layout::Plain,
    };
    if layout == Layout::Rijkswaterstaat {
        sheet.settings.dates = settings.dates.or(Some(DateOrder::DayFirst));
    }
    Ok((sheet, layout))
}

/// The one value that a column of a Rijkswaterstaat export has. An export of several series cannot be read as one.
fn constant<'a>(sheet: &'a Sheet, name: &str) -> Result<Option<&'a str>, Problem> {
    let Ok(column) = sheet.column(name) else {
        return Ok(None);
    };
    let first = sheet.row(0).cell(column);
    match (0..sheet.len())
        .map(|index| sheet.row(index))
        .find(|row| row.cell(column) != first)
    {
        Some(row) => Err(Problem::new(
            format!("`{name}` changes from `{first}` to `{}`", row.cell(column)),
            "export one place, quantity and unit at a time",
        )
        .on_line(row.line)),
        None => Ok(Some(first)),
    }
}

fn choose_column(
    sheet: &Sheet,
    layout: Layout,
    wanted: Option<&str>,
    dated: &[usize],
) -> Result<usize, Problem> {
    let usual = match layout {
        Layout::Bodc => Some(3).filter(|column| *column < sheet.headings.len()),
        Layout::Gesla => Some(2),
        Layout::Noaa => Some(1),
        Layout::Rijkswaterstaat => sheet.column("NUMERIEKEWAARDE").ok(),
        Layout::Plain | Layout::Ndbc => None,
    };
    match (wanted, usual) {
        // GESLA gives its columns no names, and has one series.
        (Some(name), Some(usual)) if layout == Layout::Gesla => {
            Ok(sheet.column(name).unwrap_or(usual))
        }
        (Some(name), _) => sheet.column(name),
        (None, Some(usual)) => Ok(usual),
        (None, None) => match (0..sheet.headings.len())
            .filter(|column| {
                !dated.contains(column)
                    && sheet.is_numeric(*column)
                    && !sheet.headings[*column].whole.is_empty()
            })
            .collect::<Vec<usize>>()[..]
        {
            [only] => Ok(only),
            ref several => {
                let names = quoted(several.iter().map(|&column| &sheet.headings[column].whole));
                Err(Problem::new(
                    format!("{} columns hold numbers", several.len()),
                    format!("choose one with `column:` from {names}"),
                ))
            }
        },
    }
}

/// Buoys fill a column's width with nines, so which nines mean nothing depends on the column.
fn is_buoy_null(name: &str, value: f64) -> bool {
    match name {
        "PRES" | "BAR" => value == 9999.0,
        "WDIR" | "WD" | "MWD" => value == 999.0,
        _ => [99.0, 999.0, 9999.0].contains(&value),
    }
}

pub fn read(bytes: &[u8], wanted: Option<&str>, settings: &Settings) -> Result<Readings, Problem> {
    let (sheet, layout) = open(bytes, settings)?;
    let times = times::read(&sheet)?;
    let column = choose_column(&sheet, layout, wanted, &times.columns)?;
    let (heading, mut report) = (&sheet.headings[column], sheet.report.clone());
    let suffix = simplified(&heading.name)
        .rsplit_once('_')
        .map(|(_, last)| last.to_owned())
        .filter(|last| ["m", "cm", "mm", "ft"].contains(&last.as_str()));
    let mut unit = heading.unit.clone().or_else(|| units::lookup(&suffix?));
    let mut quality = None;
    if layout == Layout::Rijkswaterstaat {
        [
            "MEETPUNT_IDENTIFICATIE",
            "GROOTHEID_OMSCHRIJVING",
            "HOEDANIGHEID_CODE",
        ]
        .iter()
        .try_for_each(|name| constant(&sheet, name).map(drop))?;
        (unit, quality) = (
            constant(&sheet, "EENHEID_CODE")?.and_then(header::unit),
            sheet.column("KWALITEITSOORDEEL_CODE").ok(),
        );
    }

    let mut values = Vec::with_capacity(sheet.len());
    for (row, time) in (0..sheet.len())
        .map(|index| sheet.row(index))
        .zip(&times.seconds)
    {
        let cell = row.cell(column);
        let number = if layout == Layout::Bodc {
            cell.trim_end_matches(['M', 'N', 'T'])
        } else {
            cell
        };
        let value = sheet.parse(number, row, column)?;
        let reason = match (layout, value) {
            (Layout::Bodc, _) if cell.ends_with('M') => Some("flagged improbable (M)"),
            (Layout::Bodc, _) if cell.ends_with('N') || value == Some(-99.0) => {
                Some("flagged null (N)")
            }
            (_, None) => Some("no value"),
            (Layout::Gesla, _) if row.cell(4) == "0" => Some("use flag 0"),
            (Layout::Ndbc, Some(value)) if is_buoy_null(&heading.name, value) => Some("null code"),
            (Layout::Rijkswaterstaat, Some(value))
                if value.abs() == 999_999_999.0
                    || quality.is_some_and(|quality| row.cell(quality).starts_with("Hiaat")) =>
            {
                Some("null code")
            }
            _ => time.is_none().then_some("no time"),
        };
        reason.iter().for_each(|reason| report.drop(reason));
        values.push(value.filter(|_| reason.is_none()).unwrap_or(f64::NAN));
    }
    report.warnings.extend(
        times
            .warning
            .into_iter()
            .chain(sheet.doubts(column, &values)),
    );

    let mut order: Vec<u32> = (0..values.len() as u32)
        .filter(|&index| !values[index as usize].is_nan())
        .collect();
    let time = |index: u32| times.seconds[index as usize].unwrap_or_default();
    order.sort_by_key(|&index| time(index));
    let repeats: Vec<u32> = order
        .windows(2)
        .filter(|pair| time(pair[0]) == time(pair[1]))
        .map(|pair| pair[1])
        .collect();
    if let Some(&first) = repeats.first() {
        let message = format!(
            "duplicate time: this reading has the time of an earlier one ({} in all), and all are kept",
            repeats.len()
        );
        report.warnings.push(
            Problem::new(
                message,
                "look for overlapping downloads, or a change of clocks",
            )
            .on_line(sheet.row(first as usize).line),
        );
    }
    if order.is_empty() {
        return Err(Problem::new(
            format!("the column `{}` has no valid value", heading.whole),
            "check the column, and the period downloaded",
        ));
    }
    report.layout = [
        "plain",
        "NOAA CO-OPS",
        "NDBC",
        "BODC",
        "GESLA",
        "Rijkswaterstaat",
    ][layout as usize];
    report.column = Some(heading.whole.clone());
    Ok(Readings {
        times: order.iter().map(|&index| time(index)).collect(),
        values: order.iter().map(|&index| values[index as usize]).collect(),
        unit,
        report,
    })
}
