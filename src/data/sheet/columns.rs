//! The numbers in a table's columns.

use super::Sheet;
use crate::data::cells::Row;
use crate::data::header::SAMPLE_ROWS;
use crate::data::numbers::{self, Decimal};
use crate::data::{Problem, workbook};

const SAY_WHICH: &str = "say which with `decimal: \",\"` or `decimal: \".\"`";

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
            self.headings[column].is_explicit
                || 2 * sample
                    .iter()
                    .filter(|cell| numbers::is_number(cell))
                    .count()
                    >= sample.len()
        })
    }

    /// The rows in which a column's cell is text, with a decimal mark of someone's choosing.
    fn typed_rows(&self, column: usize) -> impl Iterator<Item = Row<'_>> {
        (0..self.len())
            .map(|index| self.row(index))
            .filter(move |row| !row.is_stored_as_number(column))
    }

    fn own_decimal(&self, column: usize) -> Option<Decimal> {
        *self.decimals[column].get_or_init(|| {
            // The commonest of the first few, so that one stray cell is the error and not all the others.
            let shown: Vec<Decimal> = self
                .typed_rows(column)
                .filter_map(|row| numbers::evidence(row.cell(column)))
                .take(25)
                .collect();
            let commas = shown
                .iter()
                .filter(|decimal| **decimal == Decimal::Comma)
                .count();
            (!shown.is_empty()).then_some(if 2 * commas > shown.len() {
                Decimal::Comma
            } else {
                Decimal::Point
            })
        })
    }

    fn decimal(&self, column: usize) -> Option<Decimal> {
        let common = || {
            let shown: Vec<Decimal> = (0..self.headings.len())
                .filter(|&other| self.is_numeric(other))
                .filter_map(|other| self.own_decimal(other))
                .collect();
            shown
                .first()
                .copied()
                .filter(|first| shown.iter().all(|decimal| decimal == first))
        };
        self.settings
            .decimal
            .or_else(|| self.own_decimal(column))
            .or_else(|| *self.common_decimal.get_or_init(common))
    }

    /// A number from a cell of this column, in the file's own unit. `None` where it is missing.
    pub fn parse(&self, cell: &str, row: Row, column: usize) -> Result<Option<f64>, Problem> {
        let (name, line) = (&self.headings[column].whole, row.line);
        let has_typed_mark = cell.contains(['.', ',']) && !row.is_stored_as_number(column);
        let decimal = if has_typed_mark {
            self.decimal(column)
        } else {
            Some(Decimal::Point)
        };
        match numbers::parse(cell, decimal.unwrap_or(Decimal::Point)) {
            _ if self.settings.missing_words.iter().any(|word| word == cell) => Ok(None),
            Some(_) if decimal.is_none() && cell.contains(',') => {
                let message = format!(
                    "`{cell}` in the column `{name}` may have a decimal comma or a thousands mark"
                );
                Err(Problem::new(message, SAY_WHICH).on_line(line))
            }
            Some(value) => {
                Ok(Some(value).filter(|value| !self.settings.missing_numbers.contains(value)))
            }
            None if numbers::is_missing(cell) => Ok(None),
            None => {
                let hint = match numbers::is_number(cell) {
                    true => "its decimal mark is not that of the other cells; correct it, or set `decimal:`".to_owned(),
                    false if cell == workbook::UNCALCULATED => {
                        "its formula has no stored value; open the workbook in a spreadsheet, and save it".to_owned()
                    }
                    false => format!("correct it, or if it means that there is no value add `missing: \"{cell}\"`"),
                };
                Err(Problem::new(
                    format!("`{cell}` in the column `{name}` is not a number"),
                    hint,
                )
                .on_line(line))
            }
        }
    }

    /// A whole column, with NaN where a value is missing, or else the first few faults.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>, Vec<Problem>> {
        let (mut values, mut problems) = (Vec::with_capacity(self.len()), Vec::<Problem>::new());
        for row in (0..self.len()).map(|index| self.row(index)) {
            match self.parse(row.cell(column), row, column) {
                Ok(value) => values.push(value.unwrap_or(f64::NAN)),
                Err(problem)
                    if problems.len() == 10
                        || problems.last().is_some_and(|last| {
                            last.hint == problem.hint && problem.hint == SAY_WHICH
                        }) =>
                {
                    break;
                }
                Err(problem) => problems.push(problem),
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
        let decimal = self
            .decimal(column)
            .filter(|_| self.settings.decimal.is_none())?;
        let row = self
            .typed_rows(column)
            .find(|row| numbers::is_barely_grouped(row.cell(column), decimal))?;
        let (cell, name) = (row.cell(column), &self.headings[column].whole);
        let message = format!(
            "`{cell}` in the column `{name}` is read as {}",
            numbers::parse(cell, decimal)?
        );
        let mark = if decimal == Decimal::Point { '.' } else { ',' };
        Some(
            Problem::new(
                message,
                format!("correct it, or if that is right add `decimal: \"{mark}\"`"),
            )
            .on_line(row.line),
        )
    }

    /// A likely code for "no value" that lies clear of the rest of a column.
    fn likely_null(&self, column: usize, values: &[f64]) -> Option<Problem> {
        let is_code = |value: &f64| {
            [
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
            ]
            .contains(&value.abs())
        };
        let others = values
            .iter()
            .filter(|value| !value.is_nan() && !is_code(value));
        let (low, high) = others.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
        let is_null = |value: &f64| {
            is_code(value)
                && !(low - 0.1 * (high - low)..=high + 0.1 * (high - low)).contains(value)
        };
        let first = values.iter().position(is_null)?;
        let (code, name) = (values[first], &self.headings[column].whole);
        let count = values.iter().filter(|value| **value == code).count();
        let message = format!(
            "{code} in the column `{name}` looks like a code for a missing value, but is being read as data ({count} in all)"
        );
        Some(
            Problem::new(message, format!("if it is one, add `missing: {code}`"))
                .on_line(self.row(first).line),
        )
    }
}
