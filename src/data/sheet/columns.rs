//! The numbers in a table's columns.

use super::Sheet;
use crate::data::cells::Row;
use crate::data::header::SAMPLE_ROWS;
use crate::data::numbers::{self, Decimal};
use crate::data::{Problem, workbook};

const SAY_WHICH: &str = "say which with `decimal: \",\"` or `decimal: \".\"`";

/// The telling cells that vote on a column's decimal mark, so that one stray cell is the error and
/// not all the others.
const DECIMAL_VOTES: usize = 25;
/// More faults than this in one column would only repeat the message.
const MOST_PROBLEMS: usize = 10;
/// The sizes of the numbers that loggers often write in place of a missing value.
const NULL_CODES: [f64; 13] = [
    99.0,
    99.9,
    99.99,
    99.9999,
    999.0,
    999.9,
    999.99,
    9999.0,
    99_999.0,
    999_999.0,
    999_999_999.0,
    32_767.0,
    32_768.0,
];
/// Such a number passes for data if it lies within this share of the other values' range from them.
const NULL_MARGIN: f64 = 0.1;

fn not_a_number(cell: &str, column_name: &str) -> Problem {
    let hint = if numbers::is_number(cell) {
        "its decimal mark is not that of the other cells; correct it, or set `decimal:`".to_owned()
    } else if cell == workbook::UNCALCULATED {
        "its formula has no stored value; open the workbook in a spreadsheet, and save it"
            .to_owned()
    } else {
        format!("correct it, or if it means that there is no value add `missing: \"{cell}\"`")
    };
    let message = format!("`{cell}` in the column `{column_name}` is not a number");
    Problem::new(message, hint)
}

impl Sheet {
    pub fn is_missing(&self, cell: &str) -> bool {
        numbers::is_missing(cell) || self.settings.missing_words.iter().any(|word| word == cell)
    }

    /// Whether a column is meant to hold numbers, even if some of its cells do not.
    pub fn is_numeric(&self, column: usize) -> bool {
        *self.numeric[column].get_or_init(|| {
            let sample: Vec<&str> = self
                .texts(column)
                .filter(|cell| !self.is_missing(cell))
                .take(SAMPLE_ROWS)
                .collect();
            let count = sample
                .iter()
                .filter(|cell| numbers::is_number(cell))
                .count();
            self.headings[column].is_explicit || 2 * count >= sample.len()
        })
    }

    /// The rows in which a column's cell is text, with a decimal mark of someone's choosing.
    fn typed_rows(&self, column: usize) -> impl Iterator<Item = Row<'_>> {
        self.rows()
            .filter(move |row| !row.is_stored_as_number(column))
    }

    fn own_decimal(&self, column: usize) -> Option<Decimal> {
        *self.decimals[column].get_or_init(|| {
            let shown: Vec<Decimal> = self
                .typed_rows(column)
                .filter_map(|row| numbers::evidence(row.cell(column)))
                .take(DECIMAL_VOTES)
                .collect();
            let commas = shown
                .iter()
                .filter(|decimal| **decimal == Decimal::Comma)
                .count();

            if shown.is_empty() {
                None
            } else if 2 * commas > shown.len() {
                Some(Decimal::Comma)
            } else {
                Some(Decimal::Point)
            }
        })
    }

    /// The decimal mark that the user set, or else that the column shows, or else that the file
    /// does.
    fn decimal(&self, column: usize) -> Option<Decimal> {
        let common = || {
            let shown: Vec<Decimal> = (0..self.headings.len())
                .filter(|&other| self.is_numeric(other))
                .filter_map(|other| self.own_decimal(other))
                .collect();
            let first = *shown.first()?;
            shown
                .iter()
                .all(|decimal| *decimal == first)
                .then_some(first)
        };
        self.settings
            .decimal
            .or_else(|| self.own_decimal(column))
            .or_else(|| *self.common_decimal.get_or_init(common))
    }

    /// Reads a number from a cell of this column, in the file's own unit. It gives `None` where the
    /// value is missing.
    pub fn parse(&self, cell: &str, row: Row, column: usize) -> Result<Option<f64>, Problem> {
        if self.settings.missing_words.iter().any(|word| word == cell) {
            return Ok(None);
        }

        let name = &self.headings[column].whole;
        let has_typed_mark = cell.contains(['.', ',']) && !row.is_stored_as_number(column);
        let decimal = if has_typed_mark {
            self.decimal(column)
        } else {
            Some(Decimal::Point)
        };
        match numbers::parse(cell, decimal.unwrap_or(Decimal::Point)) {
            Some(_) if decimal.is_none() && cell.contains(',') => {
                let message = format!(
                    "`{cell}` in the column `{name}` may have a decimal comma or a thousands mark"
                );
                Err(Problem::new(message, SAY_WHICH).on_line(row.line))
            }
            Some(value) if self.settings.missing_numbers.contains(&value) => Ok(None),
            Some(value) => Ok(Some(value)),
            None if numbers::is_missing(cell) => Ok(None),
            None => Err(not_a_number(cell, name).on_line(row.line)),
        }
    }

    /// Reads a whole column, with NaN where a value is missing, or else gives the first few faults.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>, Vec<Problem>> {
        let mut values = Vec::with_capacity(self.len());
        let mut problems: Vec<Problem> = Vec::new();
        for row in self.rows() {
            match self.parse(row.cell(column), row, column) {
                Ok(value) => values.push(value.unwrap_or(f64::NAN)),
                Err(problem) => {
                    let has_just_asked = problems.last().is_some_and(|last| last.hint == SAY_WHICH);
                    if problems.len() == MOST_PROBLEMS
                        || (has_just_asked && problem.hint == SAY_WHICH)
                    {
                        break;
                    }
                    problems.push(problem);
                }
            }
        }

        if problems.is_empty() {
            Ok(values)
        } else {
            Err(problems)
        }
    }

    /// Warnings about a column that was read as `values`.
    pub fn doubts(&self, column: usize, values: &[f64]) -> Vec<Problem> {
        self.likely_null(column, values)
            .into_iter()
            .chain(self.likely_slip(column))
            .collect()
    }

    /// A cell such as `1.234` among decimal commas, which may have been typed with the other mark.
    fn likely_slip(&self, column: usize) -> Option<Problem> {
        if self.settings.decimal.is_some() {
            return None;
        }
        let decimal = self.decimal(column)?;
        let row = self
            .typed_rows(column)
            .find(|row| numbers::is_barely_grouped(row.cell(column), decimal))?;

        let cell = row.cell(column);
        let name = &self.headings[column].whole;
        let message = format!(
            "`{cell}` in the column `{name}` is read as {}",
            numbers::parse(cell, decimal)?
        );
        let mark = decimal.mark();
        let hint = format!("correct it, or if that is right add `decimal: \"{mark}\"`");
        Some(Problem::new(message, hint).on_line(row.line))
    }

    /// A likely code for "no value" that lies clear of the rest of a column.
    fn likely_null(&self, column: usize, values: &[f64]) -> Option<Problem> {
        let is_code = |value: f64| NULL_CODES.contains(&value.abs());
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for &value in values {
            if !value.is_nan() && !is_code(value) {
                low = low.min(value);
                high = high.max(value);
            }
        }
        let margin = NULL_MARGIN * (high - low);
        let plausible = low - margin..=high + margin;
        let first = values
            .iter()
            .position(|value| is_code(*value) && !plausible.contains(value))?;

        let code = values[first];
        let name = &self.headings[column].whole;
        let count = values.iter().filter(|value| **value == code).count();
        let message = format!(
            "{code} in the column `{name}` looks like a code for a missing value, \
             but is being read as data ({count} in all)"
        );
        let hint = format!("if it is one, add `missing: {code}`");
        Some(Problem::new(message, hint).on_line(self.row(first).line))
    }
}
