//! Data files as values: tables, their columns and rows, and dated records.

use std::path::PathBuf;
use std::rc::Rc;

use sha2::{Digest, Sha256};

use super::{Builtin, Call, Frame, Group, Halt, Located, Object, Outcome, Parameter, Value};
use crate::data::{self, DateOrder, Decimal, Problem, Report, Settings, Sheet};
use crate::diagnostic::{Diagnostic, Severity, Span, base_name};
use crate::units::Unit;

const LARGEST_DATA: usize = 512 << 20;

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "table",
        group: Group::Data,
        parameters: &[
            Parameter::required("path"),
            Parameter::optional("sheet"),
            Parameter::optional("missing"),
            Parameter::optional("decimal"),
            Parameter::optional("header"),
        ],
        documentation: "Reads CSV, TSV or xlsx. A column, `d.level` or `d[\"Water Level\"]`, is a list, in the unit of a header such as \
            `crest [m]`. `missing` gives codes for no value, `decimal` is \".\" or \",\", and `header` is the header's line.",
        function: table,
    },
    Builtin {
        name: "readings",
        group: Group::Data,
        parameters: &[
            Parameter::required("path"),
            Parameter::optional("column"),
            Parameter::optional("unit"),
            Parameter::optional("missing"),
            Parameter::optional("dates"),
            Parameter::optional("decimal"),
            Parameter::optional("sheet"),
            Parameter::optional("header"),
        ],
        documentation: "Reads one `column` of a dated record, in a `unit` such as `1 cm`: plain CSV or xlsx, NOAA CO-OPS, NDBC, BODC, \
            GESLA or Rijkswaterstaat. `dates` is \"day_first\" or \"month_first\"; the rest are as for `table`.",
        function: readings,
    },
];

/// What was read from one file, for the results and the audit.
#[derive(Clone, Debug)]
pub struct DataFile {
    /// As the main scenario writes it, or would.
    pub name: String,
    pub sha256: String,
    pub report: Report,
}

struct Loaded<T> {
    content: T,
    sha256: String,
}

pub struct Table {
    loaded: Rc<Loaded<Sheet>>,
    path: PathBuf,
    span: Span,
}

pub struct TableRow {
    pub table: Rc<Table>,
    pub index: usize,
}

/// Numbers from a file, kept out of the graph since there may be millions.
#[derive(Clone)]
pub struct Column {
    /// In SI, with NaN where a value is missing.
    pub values: Rc<[f64]>,
    pub unit: Unit,
    /// Seconds from 1970, in order, for a dated record.
    pub times: Option<Rc<[i64]>>,
    /// The file mentions the unit in passing, so multiplying by that unit only confirms it.
    pub unit_is_remark: bool,
}

/// An empty cell.
pub struct Missing;

impl Object for Table {
    fn kind(&self) -> &'static str {
        "a table"
    }
}

impl Object for TableRow {
    fn kind(&self) -> &'static str {
        "a row of a table"
    }
}

impl Object for Column {
    fn kind(&self) -> &'static str {
        "a column of data"
    }
}

impl Object for Missing {
    fn kind(&self) -> &'static str {
        "an empty cell"
    }
}

fn settings(call: &Call) -> Outcome<Settings> {
    let mut settings = Settings {
        sheet: call.read("sheet", |sheet| Ok(sheet.text()?.to_string()))?,
        header: call.read("header", |line| Ok(line.whole(1, 1_000_000)? as usize))?,
        decimal: call.read("decimal", |mark| {
            mark.choice(&[(".", Decimal::Point), (",", Decimal::Comma)])
        })?,
        dates: call.read("dates", |order| {
            order.choice(&[
                ("day_first", DateOrder::DayFirst),
                ("month_first", DateOrder::MonthFirst),
            ])
        })?,
        ..Settings::default()
    };
    for code in call
        .read("missing", |codes| {
            if codes.value.is_list() {
                codes.list()
            } else {
                Ok(vec![codes.clone()])
            }
        })?
        .unwrap_or_default()
    {
        match &code.value {
            Value::Text(word) => settings.missing_words.push(word.to_string()),
            _ => settings
                .missing_numbers
                .push(code.fixed(crate::units::Dimension::NONE)?),
        }
    }
    Ok(settings)
}

/// Reads a file once for each way of reading it, and reports on it each time.
fn load<T: 'static>(
    call: &Call,
    how: impl std::fmt::Debug,
    read: impl FnOnce(&[u8]) -> Result<T, Problem>,
    report: fn(&T) -> &Report,
) -> Outcome<(Rc<Loaded<T>>, PathBuf)> {
    let (written, files) = (call.get("path")?, &call.frame.model.files);
    let (name, span) = (written.text()?, written.span);
    let path = files.resolve(span.file, &name);
    let loaded = call.remember(&(&path, how), || {
        let bytes = files
            .read(&path, LARGEST_DATA)
            .map_err(|error| call.frame.reject(error.at(span)))?;
        let content =
            read(&bytes).map_err(|problem| call.frame.reject(problem.in_file(&path).at(span)))?;
        Ok(Loaded {
            content,
            sha256: Sha256::digest(&bytes)
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect(),
        })
    })?;
    let report = report(&loaded.content);
    report
        .warnings
        .iter()
        .for_each(|warning| call.frame.warn(as_warning(warning, &name, span)));
    let from_main = path
        .strip_prefix(files.resolve(files.main().file, ""))
        .ok()
        .filter(|_| span.file != files.main().file);
    let name = from_main.map_or(name.to_string(), |path| {
        path.to_string_lossy().replace('\\', "/")
    });
    let file = DataFile {
        name: name.clone(),
        sha256: loaded.sha256.clone(),
        report: report.clone(),
    };
    call.frame
        .model
        .data
        .borrow_mut()
        .entry(format!("{name} {:?} {:?}", report.column, report.dropped))
        .or_insert(file);
    Ok((loaded, path))
}

/// A warning goes into the results, so it names the file as the scenario does.
fn as_warning(problem: &Problem, name: &str, span: Span) -> Diagnostic {
    Diagnostic {
        severity: Severity::Warning,
        ..problem.in_file(base_name(name).as_ref()).at(span)
    }
}

fn table(call: &Call) -> Outcome<Value> {
    let settings = settings(call)?;
    let (loaded, path) = load(
        call,
        &settings,
        |bytes| Sheet::read(bytes, &settings),
        |sheet| &sheet.report,
    )?;
    Ok(Value::object(Table {
        loaded,
        path,
        span: call.span,
    }))
}

fn readings(call: &Call) -> Outcome<Value> {
    let (settings, column) = (settings(call)?, call.read("column", Located::text)?);
    let (loaded, _) = load(
        call,
        (&column, &settings),
        |bytes| data::read_readings(bytes, column.as_deref(), &settings),
        |readings| &readings.report,
    )?;
    let record = &loaded.content;
    let (unit, scale) = match (call.optional("unit"), &record.unit) {
        (Some(given), stated) => {
            let unit = given.number()?.unit();
            let scale = given.fixed_positive(unit.dimension)?;
            if let Some(stated) = stated.as_ref().filter(|stated| {
                stated.dimension != unit.dimension || (stated.to_si(1.0) / scale - 1.0).abs() > 1e-9
            }) {
                return Err(given.reject(
                    format!(
                        "the file gives this column in `{}`, which contradicts `unit`",
                        stated.symbol
                    ),
                    format!("write `unit: {}`, or leave it out", stated.after("1")),
                ));
            }
            (unit.clone(), unit.express(scale))
        }
        (None, stated) => (stated.clone().unwrap_or_else(Unit::none), 1.0),
    };
    let values = record
        .values
        .iter()
        .map(|value| unit.to_si(value * scale))
        .collect();
    Ok(Value::object(Column {
        values,
        unit,
        times: Some(record.times[..].into()),
        unit_is_remark: call.optional("unit").is_none(),
    }))
}

impl Table {
    pub fn sheet(&self) -> &Sheet {
        &self.loaded.content
    }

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

    fn unit(&self, column: usize) -> Unit {
        self.sheet().headings[column]
            .unit
            .clone()
            .unwrap_or_else(Unit::none)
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
    pub fn line(&self) -> usize {
        self.table.sheet().row(self.index).line
    }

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
