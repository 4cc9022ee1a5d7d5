//! A table of text.

use unicode_width::UnicodeWidthStr;

#[derive(Default)]
pub struct Table {
    pub caption: Option<String>,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// A remark beneath the table, which often says what was left out.
    pub note: Option<String>,
}

impl Table {
    /// Makes a table with no caption, header or note.
    pub fn of_rows(rows: Vec<Vec<String>>) -> Table {
        Table {
            rows,
            ..Table::default()
        }
    }

    /// Shows the table in aligned columns, indented by two spaces.
    pub fn to_text(&self) -> String {
        let widths = self.column_widths();
        let mut text = String::new();
        if let Some(caption) = &self.caption {
            text += &format!("  {caption}\n");
        }
        if !self.header.is_empty() {
            let rules: Vec<String> = widths.iter().map(|&width| "─".repeat(width)).collect();
            text += &line(&self.header, &widths);
            text += &line(&rules, &widths);
        }
        for row in &self.rows {
            text += &line(row, &widths);
        }
        if let Some(note) = &self.note {
            text += &format!("  ({note})\n");
        }
        text
    }

    fn column_widths(&self) -> Vec<usize> {
        let mut widths = Vec::new();
        for row in std::iter::once(&self.header).chain(&self.rows) {
            widths.resize(widths.len().max(row.len()), 0);
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.width().max(*width);
            }
        }
        widths
    }
}

fn line(row: &[String], widths: &[usize]) -> String {
    let cells: Vec<String> = row
        .iter()
        .zip(widths)
        .map(|(cell, width)| format!("{cell}{}", " ".repeat(width - cell.width())))
        .collect();
    format!("  {}\n", cells.join("   ").trim_end())
}
