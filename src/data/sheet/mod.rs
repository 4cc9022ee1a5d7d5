//! A table, from CSV, TSV or a workbook.

mod columns;

use std::cell::OnceCell;

use super::cells::{Cells, Row};
use super::dates::DateOrder;
use super::header::{self, Header, Heading, SAMPLE_ROWS, simplified};
use super::numbers::{self, Decimal};
use super::{Problem, Report, decode, workbook};
use crate::diagnostic::{did_you_mean, quoted};

const SUMMARY_WORDS: [&str; 9] = [
    "total", "totals", "sum", "mean", "average", "max", "min", "count", "end",
];

/// What the user has settled about a file.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub sheet: Option<String>,
    pub header: Option<usize>,
    pub decimal: Option<Decimal>,
    pub dates: Option<DateOrder>,
    /// Codes for "no value", in the file's own unit.
    pub missing_numbers: Vec<f64>,
    pub missing_words: Vec<String>,
}

pub struct Sheet {
    cells: Cells,
    pub headings: Vec<Heading>,
    /// The rows of data, as places among the cells.
    rows: Vec<u32>,
    pub settings: Settings,
    pub report: Report,
    numeric: Vec<OnceCell<bool>>,
    /// The decimal mark that each column shows, and that the file does.
    decimals: Vec<OnceCell<Option<Decimal>>>,
    common_decimal: OnceCell<Option<Decimal>>,
}

impl Sheet {
    pub fn read(bytes: &[u8], settings: &Settings) -> Result<Sheet, Problem> {
        if workbook::is_workbook(bytes) {
            return Sheet::of(workbook::read(bytes, settings.sheet.as_deref())?, settings);
        }
        if settings.sheet.is_some() {
            return Err(Problem::new(
                "this is not a workbook, so it has no sheets",
                "remove `sheet:`",
            ));
        }
        Sheet::from_text(&decode(bytes)?, settings)
    }

    pub fn from_text(text: &str, settings: &Settings) -> Result<Sheet, Problem> {
        // The best delimiter gives a header as wide as the rows, with the most columns of values. NUL stands for none.
        let merit = |delimiter: &Option<u8>| {
            let sample = Cells::split(text, *delimiter, SAMPLE_ROWS).ok()?;
            let header = header::find(&sample, settings.header)?;
            let rows = || (header.data..sample.len()).map(|index| sample.row(index));
            let fits = 2 * rows()
                .filter(|row| row.width > header.headings.len())
                .count()
                <= rows().count().saturating_sub(1);
            let values = header.holds_values.iter().filter(|holds| **holds).count();
            Some((
                fits,
                values > 0,
                header.headings.len() > 1
                    && (delimiter.is_some() || values == header.headings.len()),
                delimiter.is_some(),
                values,
            ))
        };
        let delimiter = [
            None,
            Some(b'|'),
            Some(b','),
            Some(b';'),
            Some(b'\t'),
            Some(0),
        ]
        .into_iter()
        .max_by_key(merit)
        .flatten();
        Sheet::of(Cells::split(text, delimiter, usize::MAX)?, settings)
    }

    fn of(cells: Cells, settings: &Settings) -> Result<Sheet, Problem> {
        let Header {
            row,
            data,
            headings,
            holds_values,
        } = header::find(&cells, settings.header).ok_or_else(|| match cells.len() {
            0 => Problem::new("the file is empty", "it needs a header and some rows"),
            _ => Problem::new(
                "no header row was found above the data",
                "add a row of column names, or give its line with `header:`",
            ),
        })?;
        let (names, mut report) = (cells.row(row), Report::default());
        for heading in headings.iter().filter(|heading| {
            heading.unit.is_none()
                && heading.whole.ends_with(']')
                && !heading.whole.ends_with("[-]")
        }) {
            let is_dated = heading.whole.to_lowercase().contains("yy")
                || ["utc]", "gmt]"]
                    .iter()
                    .any(|zone| heading.whole.to_lowercase().ends_with(zone));
            let problem = Problem::new(
                format!(
                    "the unit of `{}` is not known, so its cells are plain numbers",
                    heading.whole
                ),
                "check that the scenario gives them the right one",
            );
            report
                .warnings
                .extend((!is_dated).then(|| problem.on_line(names.line)));
        }
        report
            .notes
            .extend((row > 0).then(|| format!("header on line {}", names.line)));
        let is_remark = |row: Row| {
            let Some(label) = row.cell(0).strip_prefix('#') else {
                return false;
            };
            let is_error = label.ends_with(['!', '?'])
                && !label.contains(|letter: char| letter.is_lowercase() || letter == ' ');
            let is_numbered = label.starts_with(char::is_alphanumeric)
                && holds_values.first() == Some(&false)
                && row
                    .cells()
                    .zip(&holds_values)
                    .any(|(cell, holds)| *holds && header::is_value(cell));
            !(is_error || is_numbered || numbers::is_missing(row.cell(0)))
                && row.filled() < headings.len().max(2)
        };
        let is_footer = |row: Row| {
            let label = row
                .cells()
                .find(|cell| !cell.is_empty())
                .unwrap_or_default();
            let is_misplaced = !header::is_value(label)
                && !numbers::is_missing(label)
                && holds_values.first() == Some(&true);
            SUMMARY_WORDS.contains(&simplified(label).as_str())
                || row.filled() == 1
                    && headings.len() > 1
                    && (is_misplaced
                        || label.contains(':') && label.contains(' ') && !header::is_value(label))
        };
        let end = (data..cells.len())
            .rfind(|&index| !is_footer(cells.row(index)))
            .map_or(data, |last| last + 1);
        if end < cells.len() {
            let message = format!(
                "the last {} rows look like totals or notes, and were left out",
                cells.len() - end
            );
            report.warnings.push(
                Problem::new(message, "remove them from the file").on_line(cells.row(end).line),
            );
        }
        let mut rows = Vec::new();
        for (index, row) in (data..end).map(|index| (index, cells.row(index))) {
            match () {
                _ if is_remark(row) => report.drop("comment"),
                _ if row.cell(0) == names.cell(0) && row.cells().eq(names.cells()) => {
                    report.drop("repeated header")
                }
                _ if row.width > headings.len() => {
                    let message = format!(
                        "this row has {} cells, but the header has {}",
                        row.width,
                        headings.len()
                    );
                    return Err(Problem::new(
                        message,
                        "a decimal comma, or a comma in a name, needs quotes around its cell",
                    )
                    .on_line(row.line));
                }
                _ => rows.push(index as u32),
            }
        }
        Sheet::with_rows(cells, headings, rows, settings, report)
    }

    pub fn with_rows(
        cells: Cells,
        headings: Vec<Heading>,
        rows: Vec<u32>,
        settings: &Settings,
        report: Report,
    ) -> Result<Sheet, Problem> {
        if rows.is_empty() {
            return Err(Problem::new(
                "there are no rows of data",
                "check that the download is complete",
            ));
        }
        let (decimals, report) = (
            vec![OnceCell::new(); headings.len()],
            Report {
                rows: rows.len() + report.dropped.values().sum::<usize>(),
                ..report
            },
        );
        Ok(Sheet {
            cells,
            numeric: vec![OnceCell::new(); headings.len()],
            headings,
            rows,
            settings: settings.clone(),
            report,
            decimals,
            common_decimal: OnceCell::new(),
        })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        self.cells.row(self.rows[index] as usize)
    }

    pub fn texts(&self, column: usize) -> impl Iterator<Item = &str> {
        (0..self.len()).map(move |index| self.row(index).cell(column))
    }

    /// By its whole header first; then by its name, without regard to case, spaces or unit.
    pub fn column(&self, wanted: &str) -> Result<usize, Problem> {
        let simple = simplified(wanted);
        let tests: [&dyn Fn(&Heading) -> bool; 4] = [
            &|heading| heading.whole == wanted.trim(),
            &|heading| heading.name == wanted.trim(),
            &|heading| simplified(&heading.whole) == simple,
            &|heading| simplified(&heading.name) == simple,
        ];
        let matches = tests.iter().map(|test| {
            (0..self.headings.len())
                .filter(|&column| test(&self.headings[column]))
                .collect::<Vec<usize>>()
        });
        match matches
            .into_iter()
            .find(|columns| !columns.is_empty())
            .as_deref()
        {
            Some([only]) => Ok(*only),
            Some(_) => Err(Problem::new(
                format!("several columns are called `{wanted}`"),
                "give them different names",
            )),
            None => {
                let near = did_you_mean(
                    wanted,
                    self.headings.iter().map(|heading| heading.name.as_str()),
                );
                let known = || {
                    format!(
                        "the columns are {}",
                        quoted(self.headings.iter().map(|heading| &heading.whole))
                    )
                };
                Err(Problem::new(
                    format!("there is no column `{wanted}`"),
                    near.unwrap_or_else(known),
                ))
            }
        }
    }
}
