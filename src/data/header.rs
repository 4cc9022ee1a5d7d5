//! Finds a table's header among title rows, and reads its names and units.

use super::cells::{Cells, Row};
use super::{dates, numbers};
use crate::units::{self, Unit};

/// How far down the header may be, and how many rows are looked at to learn what the columns hold.
pub const SAMPLE_ROWS: usize = 300;

#[derive(Clone, Debug)]
pub struct Heading {
    /// As written, trimmed.
    pub whole: String,
    /// Without its unit.
    pub name: String,
    pub unit: Option<Unit>,
    /// Whether the unit is in square brackets, and so is meant for this program.
    pub is_explicit: bool,
}

pub struct Header {
    pub row: usize,
    /// The first row after it and its units.
    pub data: usize,
    pub headings: Vec<Heading>,
    /// Which columns hold numbers or dates.
    pub holds_values: Vec<bool>,
}

/// A name without its letter case, spaces and punctuation.
pub fn simplified(name: &str) -> String {
    name.split(|character: char| !character.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<&str>>()
        .join("_")
        .to_lowercase()
}

pub fn is_value(cell: &str) -> bool {
    numbers::is_number(cell) || dates::parse(cell).is_some() || dates::parse_clock(cell).is_some()
}

/// A unit as files spell it.
pub fn unit(text: &str) -> Option<Unit> {
    let text = text
        .trim()
        .trim_start_matches(['[', '('])
        .trim_end_matches([']', ')'])
        .trim();
    let singular = text
        .to_lowercase()
        .trim_end_matches('s')
        .replace("meter", "metre");
    let spelt_out = [
        ("centimetre", "cm"),
        ("millimetre", "mm"),
        ("kilometre", "km"),
        ("decimetre", "dm"),
        ("in", "inch"),
    ];
    let text = spelt_out
        .into_iter()
        .find(|(word, _)| *word == singular)
        .map_or(text, |(_, symbol)| symbol);
    units::parse(text)
        .or_else(|| units::parse(units::usual_spelling(text)?))
        .or_else(|| units::parse(&text.to_lowercase()))
}

fn heading(whole: &str) -> Heading {
    let whole = whole
        .trim_start_matches('#')
        .split_whitespace()
        .collect::<Vec<&str>>()
        .join(" ");
    let bracket = whole
        .rfind(['[', '('])
        .filter(|start| *start > 0 && whole.ends_with([']', ')']));
    let (name, bracketed) = bracket.map_or((&*whole, ""), |start| {
        (whole[..start].trim_end(), &whole[start..])
    });
    // A datum may follow the unit, as in `[m NAP]`.
    let (exact, leading) = (
        unit(bracketed),
        bracketed
            .split(' ')
            .find(|word| *word != "(in" && *word != "[in")
            .and_then(unit),
    );
    Heading {
        name: name.to_owned(),
        is_explicit: exact.is_some() && bracketed.starts_with('['),
        unit: exact.or(leading),
        whole,
    }
}

fn is_units_row(row: Row, holds_values: &[bool]) -> bool {
    let is_unit = |cell: &str| {
        let cell = cell.trim_start_matches('#');
        unit(cell).is_some()
            || cell.starts_with(['[', '('])
            || ["", "-", "utc", "gmt"].contains(&cell.to_lowercase().as_str())
            || cell.to_lowercase().contains("yy")
    };
    let cells: Vec<&str> = (0..holds_values.len())
        .filter(|&column| holds_values[column])
        .map(|column| row.cell(column))
        .collect();
    let stated = cells
        .iter()
        .filter(|cell| !cell.is_empty() && is_unit(cell) && **cell != "-")
        .count();
    !cells.iter().any(|cell| is_value(cell))
        && stated > 0
        && 2 * cells.iter().filter(|cell| is_unit(cell)).count() >= cells.len()
}

/// `line` is where the user says that it is.
pub fn find(cells: &Cells, line: Option<usize>) -> Option<Header> {
    let rows: Vec<Row> = (0..cells.len().min(SAMPLE_ROWS))
        .map(|index| cells.row(index))
        .collect();
    let has_value = |row: &Row| row.cells().any(is_value);
    let data: Vec<Row> = rows.iter().copied().filter(has_value).collect();
    // Lines of metadata above the header are outvoted by the later half of the rows.
    let data = &data[data.len() / 2..];
    let width = data.iter().map(|row| row.width).max().unwrap_or(0);
    let count = |column: usize, is_counted: &dyn Fn(&str) -> bool| {
        data.iter()
            .filter(|row| is_counted(row.cell(column)))
            .count()
    };
    let holds_values: Vec<bool> = (0..width)
        .map(|column| {
            count(column, &is_value)
                > count(column, &|cell| {
                    !is_value(cell) && !numbers::is_missing(cell)
                })
        })
        .collect();
    let columns: Vec<usize> = (0..width).filter(|&column| holds_values[column]).collect();
    let share = |row: &Row, is_counted: &dyn Fn(&str) -> bool| {
        columns
            .iter()
            .filter(|&&column| is_counted(row.cell(column)))
            .count() as f64
            / columns.len().max(1) as f64
    };
    let named = |row: &Row| share(row, &|cell| !cell.is_empty() && !is_value(cell));
    let leads_to_data = |index: &usize| {
        let next = rows[index + 1..]
            .iter()
            .enumerate()
            .find(|(place, row)| *place > 0 || !is_units_row(**row, &holds_values));
        next.is_some_and(|(_, row)| {
            share(row, &|cell| is_value(cell) || numbers::is_missing(cell)) > 0.5 && has_value(row)
                || row.cells().all(numbers::is_missing)
        })
    };
    let row = match line {
        Some(line) => (0..cells.len()).find(|&index| cells.row(index).line == line)?,
        None if columns.is_empty() => rows
            .iter()
            .position(|row| Some(row.filled()) == rows.iter().map(|row| row.filled()).max())?,
        None => {
            let full = || (0..rows.len()).filter(|&index| named(&rows[index]) == 1.0);
            // A header may have a blank over an index column, or numbers for some of its names.
            let partial = || {
                (0..rows.len()).find(|index| {
                    named(&rows[*index]) > 0.0
                        && rows[*index].width >= width
                        && leads_to_data(index)
                })
            };
            let is_data =
                |row: &Row| share(row, &is_value) == 1.0 && (columns.len() > 1 || width == 1);
            let first_data = rows.iter().position(is_data).unwrap_or(rows.len());
            full()
                .find(leads_to_data)
                .filter(|row| *row < first_data)
                // A first row with a bad cell in it must not pass for a header with a number among its names.
                .or_else(|| full().rfind(|&row| row < first_data && rows[row].width >= width))
                .or_else(partial)
                .or_else(|| full().next())
                .filter(|row| *row < first_data)?
        }
    };
    let mut headings: Vec<Heading> = cells.row(row).cells().map(heading).collect();
    let units = (row + 1 < cells.len())
        .then(|| cells.row(row + 1))
        .filter(|row| is_units_row(*row, &holds_values));
    for (heading, cell) in headings
        .iter_mut()
        .zip(units.iter().flat_map(|row| row.cells()))
        .filter(|(heading, _)| heading.unit.is_none())
    {
        heading.unit = unit(cell.trim_start_matches('#'));
    }
    Some(Header {
        row,
        data: row + 1 + usize::from(units.is_some()),
        headings,
        holds_values,
    })
}
