//! A file cut into rows and cells, held compactly.

use super::Problem;

/// This bounds the memory that a table takes.
const MOST_CELLS: usize = 200_000_000;

#[derive(Default)]
pub struct Cells {
    /// The text of every cell, one after another.
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<u32>,
    rows: Vec<RowEnd>,
    /// Which cells a workbook holds as numbers. It is empty for text.
    numbers: Vec<bool>,
}

#[derive(Clone, Copy)]
struct RowEnd {
    cells: u32,
    line: u32,
}

/// A row has at least one cell that is not empty, and no empty cell at its end.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    cells: &'a Cells,
    first: usize,
    pub width: usize,
    pub line: usize,
}

impl<'a> Row<'a> {
    pub fn cell(self, column: usize) -> &'a str {
        let index = self.first + column;
        if column >= self.width {
            return "";
        }
        let ends = &self.cells.ends;
        let start = if index == 0 { 0 } else { ends[index - 1] };
        &self.cells.text[start as usize..ends[index] as usize]
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.width).map(move |column| self.cell(column))
    }

    /// Whether a workbook holds the cell as a number. Such a cell has a decimal point, whatever the
    /// cells of text have.
    pub fn is_stored_as_number(self, column: usize) -> bool {
        column < self.width && self.cells.numbers.get(self.first + column) == Some(&true)
    }

    /// The number of cells that are not empty.
    pub fn filled(self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }
}

impl Cells {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let first = index
            .checked_sub(1)
            .map_or(0, |before| self.rows[before].cells as usize);
        Row {
            cells: self,
            first,
            width: self.rows[index].cells as usize - first,
            line: self.rows[index].line as usize,
        }
    }

    /// Adds a row, unless it is blank, and trims each cell.
    pub fn push<'a>(
        &mut self,
        line: usize,
        cells: impl Iterator<Item = &'a str>,
    ) -> Result<(), Problem> {
        let before = self.ends.len();
        let mut kept = self.ends.len();
        for cell in cells.map(str::trim) {
            // A space before a quote hides it from the CSV reader.
            let unquoted = cell
                .strip_prefix('"')
                .and_then(|inner| inner.strip_suffix('"'));
            self.text.push_str(unquoted.map_or(cell, str::trim));
            self.ends.push(self.text.len() as u32);
            if !cell.is_empty() {
                kept = self.ends.len();
            }
        }
        self.ends.truncate(kept);

        if kept > MOST_CELLS || self.text.len() > u32::MAX as usize / 2 {
            return Err(Problem::new(
                format!("the file has more than {MOST_CELLS} cells, or too much text"),
                "keep only the columns needed",
            ));
        }
        if kept > before {
            self.rows.push(RowEnd {
                cells: kept as u32,
                line: line as u32,
            });
        }
        Ok(())
    }

    /// Records which of the cells just pushed are stored as numbers.
    pub fn mark_numbers(&mut self, are_numbers: impl Iterator<Item = bool>) {
        self.numbers
            .extend(are_numbers.take(self.ends.len() - self.numbers.len()));
    }

    /// Cuts text into cells. With no delimiter, they are separated by runs of blanks.
    pub fn split(text: &str, delimiter: Option<u8>, most_rows: usize) -> Result<Cells, Problem> {
        let mut cells = Cells::default();
        let Some(delimiter) = delimiter else {
            for (line, number) in text.lines().zip(1..).take(most_rows) {
                cells.push(number, line.split_whitespace())?;
            }
            return Ok(cells);
        };

        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        while cells.len() < most_rows
            && reader
                .read_record(&mut record)
                .map_err(|error| Problem::new(error.to_string(), "save it again as CSV"))?
        {
            let start = record
                .position()
                .cloned()
                .unwrap_or_else(csv::Position::new);
            let offset = start.byte() as usize;
            // The reader places a record before any blank lines that it skipped.
            let blank_lines = text.as_bytes()[offset..]
                .iter()
                .take_while(|byte| **byte == b'\n')
                .count();
            let line = start.line() as usize + blank_lines;

            let raw = &text[offset..reader.position().byte() as usize];
            if has_stray_quote(&record, raw, delimiter) {
                return Err(Problem::new(
                    "a quote opens here and does not close on its row",
                    "remove the stray `\"`",
                )
                .on_line(line));
            }
            cells.push(line, record.iter())?;
        }
        Ok(cells)
    }
}

/// Whether a quote that never closes has swallowed the rows after it. `raw` is the record's text.
fn has_stray_quote(record: &csv::StringRecord, raw: &str, delimiter: u8) -> bool {
    if !record.as_slice().contains('\n') {
        return false;
    }

    let looks_like_row = |line: &str| {
        let width = line.matches(char::from(delimiter)).count() + 1;
        width >= record.len().max(2) && line.starts_with(|first: char| first.is_ascii_digit())
    };
    raw.matches('"').count() % 2 == 1
        || record
            .iter()
            .any(|cell| cell.lines().skip(1).any(looks_like_row))
}
