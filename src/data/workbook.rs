//! Excel workbooks.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use super::Problem;
use super::cells::Cells;
use super::dates::DAY;
use crate::diagnostic::{did_you_mean, quoted};

/// The most that a workbook may unpack to.
const LARGEST_UNPACKED: u64 = 256 << 20;
const WIDEST: u32 = 1024;
/// Stands for a formula whose value was never stored, as in a workbook that a script wrote.
pub const UNCALCULATED: &str = "#UNCALCULATED!";

#[derive(Clone, Default)]
struct Cell {
    text: String,
    is_number: bool,
}

fn push(cells: &mut Cells, line: u32, row: &[Cell]) -> Result<(), Problem> {
    cells.push(line as usize + 1, row.iter().map(|cell| cell.text.as_str()))?;
    cells.mark_numbers(row.iter().map(|cell| cell.is_number));
    Ok(())
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

fn unreadable(error: impl std::fmt::Display) -> Problem {
    Problem::new(
        format!("this workbook cannot be read: {error}"),
        "save it as .xlsx without a password, or as CSV",
    )
}

/// An archive's stated sizes may lie, so it is unpacked to nowhere and measured.
fn check_size(bytes: &[u8]) -> Result<(), Problem> {
    let (mut archive, mut left) = (
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?,
        LARGEST_UNPACKED,
    );
    for index in 0..archive.len() {
        left -= std::io::copy(
            &mut archive.by_index(index).map_err(unreadable)?.take(left),
            &mut std::io::sink(),
        )
        .map_err(unreadable)?;
        if left == 0 {
            return Err(Problem::new(
                format!(
                    "this workbook unpacks to more than {} MB",
                    LARGEST_UNPACKED >> 20
                ),
                "save the sheet as CSV",
            ));
        }
    }
    Ok(())
}

fn clock(seconds: i64) -> String {
    format!(
        "{:02}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    )
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(holds) => holds.to_string(),
        DataRef::DateTime(time) if time.is_duration() => {
            clock((time.as_f64() * DAY as f64).round() as i64)
        }
        DataRef::DateTime(time) if (0.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let seconds = i64::from(hour) * 3600
                + i64::from(minute) * 60
                + i64::from(second)
                + i64::from(milli >= 500);
            let clock = clock(seconds);
            if time.as_f64() < 1.0 {
                clock
            } else {
                format!("{year:04}-{month:02}-{day:02} {clock}")
            }
        }
        DataRef::DateTime(_) => "#DATE!".to_owned(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// The sheet of that name, or else the only one with anything in it.
pub fn read(bytes: &[u8], sheet: Option<&str>) -> Result<Cells, Problem> {
    check_size(bytes)?;
    let mut workbook: Xlsx<_> = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    let mut filled = |name: &&String| {
        workbook
            .worksheet_cells_reader(name)
            .is_ok_and(|mut cells| {
                std::iter::from_fn(|| cells.next_cell().ok()?)
                    .any(|cell| *cell.get_value() != DataRef::Empty)
            })
    };
    let chosen: Vec<&String> = names
        .iter()
        .filter(|name| {
            sheet.map_or_else(
                || filled(name),
                |sheet| name.trim().eq_ignore_ascii_case(sheet.trim()),
            )
        })
        .collect();
    let [name] = chosen[..] else {
        let near = sheet.and_then(|sheet| did_you_mean(sheet, names.iter().map(String::as_str)));
        let message = sheet.map_or(
            format!("{} of this workbook's sheets hold something", chosen.len()),
            |sheet| format!("there is no sheet `{sheet}`"),
        );
        return Err(Problem::new(
            message,
            near.unwrap_or_else(|| format!("choose one with `sheet:`; it has {}", quoted(&names))),
        ));
    };
    let (mut reader, mut cells) = (
        workbook.worksheet_cells_reader(name).map_err(unreadable)?,
        Cells::default(),
    );
    let (mut row, mut line): (Vec<Cell>, u32) = (Vec::new(), 0);
    while let Some(cell) = reader
        .next_cell_with_formula_metadata()
        .map_err(unreadable)?
    {
        let (own_line, column) = cell.pos;
        let text = match cell.value {
            DataRef::Empty if cell.formula.is_some() => UNCALCULATED.to_owned(),
            _ => text(&cell.value),
        };
        if own_line != line {
            push(&mut cells, line, &row)?;
            (row, line) = (Vec::new(), own_line);
        }
        if !text.is_empty() {
            if column >= WIDEST {
                return Err(Problem::new(
                    format!("the sheet has more than {WIDEST} columns"),
                    "keep only the columns needed",
                )
                .on_line(line as usize + 1));
            }
            row.resize(row.len().max(column as usize + 1), Cell::default());
            row[column as usize] = Cell {
                text,
                is_number: matches!(cell.value, DataRef::Float(_)),
            };
        }
    }
    push(&mut cells, line, &row).map(|()| cells)
}
