//! Reads the columns and cells of a table as values.

use super::frame::Frame;
use super::{Halt, Outcome};
use crate::data::Problem;
use crate::diagnostic::Span;
use crate::model::load::{Table, TableRow, as_warning};
use crate::model::value::{Column, Missing, Value};

impl Table {
    pub fn refuse(&self, frame: &Frame, problem: &Problem, span: Span) -> Halt {
        frame.model.report(problem.in_file(&self.path).at(span));
        Halt
    }

    pub fn warn_of_nulls(&self, frame: &Frame) {
        let sheet = self.sheet();
        let numeric = (0..sheet.headings.len()).filter(|&column| sheet.is_numeric(column));
        for warning in numeric
            .filter_map(|column| Some(sheet.doubts(column, &sheet.numbers(column).ok()?)))
            .flatten()
        {
            frame.warn(as_warning(
                &warning,
                &self.path.to_string_lossy(),
                self.span,
            ));
        }
    }

    pub(super) fn column(&self, frame: &Frame, name: &str, span: Span) -> Outcome<Value> {
        let sheet = self.sheet();
        let column = sheet
            .column(name)
            .map_err(|problem| self.refuse(frame, &problem, span))?;
        if !sheet.is_numeric(column) {
            return frame
                .spend(sheet.len(), span)
                .map(|()| Value::list(sheet.texts(column).map(Value::text)));
        }
        let values = sheet.numbers(column).map_err(|problems| {
            problems
                .iter()
                .fold(Halt, |_, problem| self.refuse(frame, problem, span))
        })?;
        sheet.doubts(column, &values).iter().for_each(|warning| {
            frame.warn(as_warning(warning, &self.path.to_string_lossy(), self.span))
        });
        let unit = self.unit(column);
        Ok(Value::object(Column {
            values: values.iter().map(|&value| unit.to_si(value)).collect(),
            unit,
            times: None,
            unit_is_remark: !sheet.headings[column].is_explicit,
        }))
    }
}

impl TableRow {
    /// An empty cell is [`Missing`].
    pub fn cell_at(
        &self,
        frame: &Frame,
        column: usize,
        is_numeric: bool,
        span: Span,
    ) -> Outcome<Value> {
        let (sheet, row) = (self.table.sheet(), self.table.sheet().row(self.index));
        if !is_numeric {
            return Ok(if row.cell(column).is_empty() {
                Value::object(Missing)
            } else {
                Value::text(row.cell(column))
            });
        }
        let (value, unit) = (
            sheet
                .parse(row.cell(column), row, column)
                .map_err(|problem| self.table.refuse(frame, &problem, span))?,
            self.table.unit(column),
        );
        Ok(value.map_or(Value::object(Missing), |value| {
            Value::number(frame.graph().constant(unit.to_si(value)), &unit)
        }))
    }

    pub(super) fn cell(&self, frame: &Frame, name: &str, span: Span) -> Outcome<Value> {
        let sheet = self.table.sheet();
        let column = sheet
            .column(name)
            .map_err(|problem| self.table.refuse(frame, &problem, span))?;
        let value = self.cell_at(frame, column, sheet.is_numeric(column), span)?;
        if value.downcast::<Missing>().is_none() {
            return Ok(value);
        }
        let problem = Problem::new(
            format!(
                "the column `{}` is blank in this row",
                sheet.headings[column].whole
            ),
            "fill it in",
        )
        .on_line(self.line());
        // A cell that only a branch not taken reads may be left blank.
        Err(if frame.is_live() {
            self.table.refuse(frame, &problem, span)
        } else {
            Halt
        })
    }
}
