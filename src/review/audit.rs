//! The register as text, Markdown, CSV and JSON.

use serde_json::{Value, json};

use super::register::{Assumption, Drawn, Kind, Register};
use super::spread::Spread;
use super::yardstick::Yardstick;
use crate::diagnostic::{Sources, printable};
use crate::model::DataFile;
use crate::output::template::with_rest_counted;
use crate::output::{Table, csv, json, markdown, text};
use crate::units::Unit;

pub struct Audit<'a> {
    pub register: &'a Register,
    pub sources: &'a Sources,
    pub yardstick: Option<&'a Yardstick>,
    /// Whether it is for a page, where a long list of results would crowd the other columns.
    pub is_brief: bool,
}

pub const NO_SOURCE: &str = "NO SOURCE";
const MOST_FEEDS: usize = 2;
/// Each kind of assumption, with the caption of its table and its word in CSV.
const KINDS: [(Kind, &str, &str); 5] = [
    (Kind::Input, "Inputs", "input"),
    (Kind::Default, "Defaults", "default"),
    (Kind::Correlation, "Correlations", "correlation"),
    (Kind::Evidence, "Evidence", "evidence"),
    (Kind::Formula, "Formulas", "formula"),
];
const HEADER: [&str; 8] = [
    "name",
    "value",
    "5% to 95%",
    "drawn",
    "source",
    "place",
    "feeds",
    "effect",
];

impl Audit<'_> {
    fn rows(&self, kind: Kind) -> impl Iterator<Item = &Assumption> {
        self.register
            .assumptions
            .iter()
            .filter(move |row| row.kind == kind)
    }

    /// Gives a cell for each column of `HEADER`.
    fn cells(&self, row: &Assumption) -> Vec<String> {
        let spread = row.spread.as_ref().map_or(String::new(), Spread::describe);
        let drawn = row.drawn.map_or("", Drawn::describe).to_owned();
        let source = match &row.source {
            Some(source) => source.clone(),
            None if row.kind == Kind::Formula => String::new(),
            None => NO_SOURCE.to_owned(),
        };
        let file = self.sources.file(row.span.file).base_name();
        let line = self.sources.position(row.span).line;
        let place = if self.is_brief {
            format!("line {line}\n{file}")
        } else {
            format!("{file}:{line}")
        };
        let mut feeds: Vec<String> = row.feeds.iter().cloned().collect();
        if self.is_brief {
            feeds = with_rest_counted(feeds, MOST_FEEDS);
        }

        let mut effect = String::new();
        if let Some(ends) = row.effect
            && let Some(yardstick) = self.yardstick
        {
            let shown = ends.map(|end| yardstick.show(end, self.register));
            effect = if self.is_brief && ends[0] == ends[1] {
                "none on that result".to_owned()
            } else {
                shown.join(" to ")
            };
        }
        vec![
            row.name.clone(),
            row.value.clone(),
            spread,
            drawn,
            source,
            place,
            feeds.join(", "),
            effect,
        ]
    }

    /// Gives the tables that have any rows.
    pub fn tables(&self) -> Vec<Table> {
        let mut tables = Vec::new();
        for (kind, caption, _) in KINDS {
            tables.push(self.table_of(kind, caption));
        }
        tables.push(self.independent_table());
        tables.push(self.data_table());
        tables.retain(|table| !table.rows.is_empty());
        tables
    }

    /// The table leaves out its empty columns.
    fn table_of(&self, kind: Kind, caption: &str) -> Table {
        let rows: Vec<Vec<String>> = self.rows(kind).map(|row| self.cells(row)).collect();
        let kept: Vec<usize> = (0..HEADER.len())
            .filter(|&column| rows.iter().any(|row| !row[column].is_empty()))
            .collect();
        let narrowed = |row: &[String]| kept.iter().map(|&column| row[column].clone()).collect();

        let mut note = None;
        if kind == Kind::Input
            && let Some(yardstick) = self.yardstick
        {
            let name = &yardstick.name;
            let now = yardstick.show(yardstick.value, self.register);
            let caution = yardstick
                .caution()
                .map_or(String::new(), |own| format!(". {own}"));
            note = Some(format!(
                "effect: what becomes of {name}, which is {now}, with that input alone moved down \
                and up: by 1 in its normal score, which takes its median to its 16% and 84% \
                points, or by 10% if it is fixed or a pace of ageing{caution}"
            ));
        }
        Table {
            caption: Some(caption.to_owned()),
            header: narrowed(&HEADER.map(String::from)),
            rows: rows.iter().map(|row| narrowed(row)).collect(),
            note,
        }
    }

    fn independent_table(&self) -> Table {
        let mut rows = Vec::new();
        if !self.register.independent.is_empty() {
            rows.push(vec![self.register.independent.join(", ")]);
        }
        let note = "each is drawn apart from all else, except as its own arguments say; \
            one year's loads are independent of the next";
        Table {
            caption: Some("Assumed independent".to_owned()),
            header: vec!["random inputs".to_owned()],
            rows,
            note: Some(note.to_owned()),
        }
    }

    fn data_table(&self) -> Table {
        let row = |file: &DataFile| {
            let read = text::what_was_read(file);
            vec![file.name.clone(), read, file.sha256.clone()]
        };
        Table {
            caption: Some("Data files".to_owned()),
            header: ["file", "read", "SHA-256"].map(String::from).into(),
            rows: self.register.data.iter().map(row).collect(),
            note: None,
        }
    }

    pub fn to_text(&self) -> String {
        let sections: Vec<String> = self.tables().iter().map(as_paragraphs).collect();
        if sections.is_empty() {
            "No result depends on any input.\n".to_owned()
        } else {
            printable(&sections.join("\n"))
        }
    }

    pub fn to_markdown(&self) -> String {
        self.tables()
            .iter()
            .map(markdown::table)
            .collect::<Vec<String>>()
            .join("\n")
    }

    pub fn to_csv(&self) -> String {
        let mut rows = Vec::new();
        for (kind, _, word) in KINDS {
            for row in self.rows(kind) {
                rows.push([vec![word.to_owned()], self.cells(row)].concat());
            }
        }
        for name in &self.register.independent {
            rows.push(vec!["independent".to_owned(), name.clone()]);
        }
        for file in &self.register.data {
            let hash = format!("sha256 {}", file.sha256);
            rows.push(vec!["data".to_owned(), file.name.clone(), hash]);
        }

        let mut header = vec!["kind".to_owned()];
        header.extend(HEADER.map(String::from));
        for row in &mut rows {
            *row = row.iter().map(|cell| csv::inert(cell)).collect();
            row.resize(header.len(), String::new());
        }
        csv::write(std::iter::once(header).chain(rows))
    }

    pub fn to_json(&self) -> String {
        let ranked_by = self.yardstick.map(|yardstick| &yardstick.name);
        let mut top = json!({"format": 1, "ranked_by": ranked_by});
        for (kind, caption, _) in KINDS {
            top[caption.to_lowercase()] = self.rows(kind).map(|row| self.json_row(row)).collect();
        }
        top["independent"] = json!(self.register.independent);
        top["data"] = self.register.data.iter().map(json::data_file).collect();
        format!("{top:#}\n")
    }

    fn json_row(&self, row: &Assumption) -> Value {
        let range = row.spread.as_ref().map(|spread| {
            json!({
                "low": json::number(spread.ends[0]),
                "high": json::number(spread.ends[1]),
                "unit": &*Unit::si(spread.unit.dimension).symbol,
                "sampled": spread.is_sampled,
            })
        });
        let mut fields = json!({
            "name": row.name,
            "value": row.value,
            "range": range,
            "drawn": row.drawn.map(Drawn::describe),
            "source": row.source,
            "feeds": row.feeds,
            "effect": row.effect.map(|ends| ends.map(json::number)),
        });
        for (key, value) in json::place(row.span, self.sources) {
            fields[key] = value;
        }
        fields
    }
}

/// Shows each row as a paragraph, since the rows are too wide for a terminal.
fn as_paragraphs(table: &Table) -> String {
    let mut text = format!("{}\n", table.caption.as_deref().unwrap_or_default());
    for row in &table.rows {
        text += &format!("  {}\n", row[0]);
        for (name, cell) in table.header.iter().zip(row).skip(1) {
            if !cell.is_empty() {
                text += &format!("      {name:<11}{cell}\n");
            }
        }
    }
    if let Some(note) = &table.note {
        text += &format!("  ({note})\n");
    }
    text
}
