//! The register as text, Markdown, CSV and JSON.

use serde_json::{Value, json};

use super::influence::Yardstick;
use super::register::{Assumption, Drawn, Kind, Register};
use crate::diagnostic::{Sources, printable};
use crate::output::{Table, csv, json, markdown, text};
use crate::units::significant;

pub struct Audit<'a> {
    pub register: &'a Register,
    pub sources: &'a Sources,
    pub yardstick: Option<&'a Yardstick>,
}

pub const NO_SOURCE: &str = "NO SOURCE";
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

    fn cells(&self, row: &Assumption) -> Vec<String> {
        let effect = row
            .effect
            .zip(self.yardstick)
            .map(|(ends, Yardstick { unit, .. })| {
                ends.map(|end| unit.after(&significant(unit.express(end), 3)))
                    .join(" to ")
            });
        vec![
            row.name.clone(),
            row.value.clone(),
            row.spread
                .as_ref()
                .map(|spread| spread.describe())
                .unwrap_or_default(),
            row.drawn.map_or("", Drawn::describe).to_owned(),
            row.source.clone().unwrap_or_else(|| {
                if row.kind == Kind::Formula {
                    ""
                } else {
                    NO_SOURCE
                }
                .to_owned()
            }),
            format!(
                "{}:{}",
                self.sources.file(row.span.file).base_name(),
                self.sources.position(row.span).line
            ),
            row.feeds
                .iter()
                .map(String::as_str)
                .collect::<Vec<&str>>()
                .join(", "),
            effect.unwrap_or_default(),
        ]
    }

    /// Each without its empty columns.
    pub fn tables(&self) -> Vec<Table> {
        let table = |&(kind, caption, _): &(Kind, &str, &str)| {
            let rows: Vec<Vec<String>> = self.rows(kind).map(|row| self.cells(row)).collect();
            let kept: Vec<usize> = (0..HEADER.len())
                .filter(|&column| rows.iter().any(|row| !row[column].is_empty()))
                .collect();
            let note = self.yardstick.filter(|_| kind == Kind::Input).map(|Yardstick { name, value, unit }| {
                format!("effect: {name}, now {}, with that input alone moved down and up: by one standard deviation, or by 10% if it is fixed or a pace of ageing", unit.show(*value))
            });
            Table {
                caption: Some(caption.to_owned()),
                header: kept
                    .iter()
                    .map(|&column| HEADER[column].to_owned())
                    .collect(),
                rows: rows
                    .iter()
                    .map(|row| kept.iter().map(|&column| row[column].clone()).collect())
                    .collect(),
                note,
            }
        };
        let independent = Table {
            caption: Some("Assumed independent".to_owned()),
            header: vec!["random inputs".to_owned()],
            rows: Some(self.register.independent.join(", ")).filter(|names| !names.is_empty()).map(|names| vec![names]).into_iter().collect(),
            note: Some("each is drawn apart from all else, except as its own arguments say; one year's loads are independent of the next".to_owned()),
        };
        let data = Table {
            caption: Some("Data files".to_owned()),
            header: ["file", "read", "SHA-256"].map(String::from).into(),
            rows: self
                .register
                .data
                .iter()
                .map(|file| {
                    vec![
                        file.name.clone(),
                        text::what_was_read(file),
                        file.sha256.clone(),
                    ]
                })
                .collect(),
            note: None,
        };
        KINDS
            .iter()
            .map(table)
            .chain([independent, data])
            .filter(|table| !table.rows.is_empty())
            .collect()
    }

    /// An entry to a paragraph, since the rows are too wide for a terminal.
    pub fn to_text(&self) -> String {
        let section = |table: Table| {
            let entry = |row: &Vec<String>| {
                let fields = table
                    .header
                    .iter()
                    .zip(row)
                    .skip(1)
                    .filter(|(_, cell)| !cell.is_empty());
                fields.fold(format!("  {}\n", row[0]), |text, (name, cell)| {
                    format!("{text}      {name:<11}{cell}\n")
                })
            };
            let note = table
                .note
                .as_ref()
                .map_or(String::new(), |note| format!("  ({note})\n"));
            format!(
                "{}\n{}{note}",
                table.caption.as_deref().unwrap_or_default(),
                table.rows.iter().map(entry).collect::<String>()
            )
        };
        let sections: Vec<String> = self.tables().into_iter().map(section).collect();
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
        let rows = KINDS.iter().flat_map(|&(kind, _, word)| {
            self.rows(kind)
                .map(move |row| [vec![word.to_owned()], self.cells(row)].concat())
        });
        let independent = self
            .register
            .independent
            .iter()
            .map(|name| vec!["independent".to_owned(), name.clone()]);
        let data = self.register.data.iter().map(|file| {
            vec![
                "data".to_owned(),
                file.name.clone(),
                format!("sha256 {}", file.sha256),
            ]
        });
        let header = std::iter::once("kind")
            .chain(HEADER)
            .map(String::from)
            .collect();
        let padded = |row: Vec<String>| {
            (0..=HEADER.len())
                .map(|column| {
                    row.get(column)
                        .map_or(String::new(), |cell| csv::inert(cell))
                })
                .collect()
        };
        csv::write(std::iter::once(header).chain(rows.chain(independent).chain(data).map(padded)))
    }

    pub fn to_json(&self) -> String {
        let row = |row: &Assumption| {
            let range = row.spread.as_ref().map(|spread| {
                let unit = crate::units::Unit::si(spread.unit.dimension);
                json!({"low": json::number(spread.ends[0]), "high": json::number(spread.ends[1]), "unit": &*unit.symbol, "sampled": spread.is_sampled})
            });
            let (drawn, effect) = (
                row.drawn.map(Drawn::describe),
                row.effect.map(|ends| ends.map(json::number)),
            );
            let mut fields = json!({"name": row.name, "value": row.value, "range": range, "drawn": drawn, "source": row.source, "feeds": row.feeds, "effect": effect});
            fields
                .as_object_mut()
                .into_iter()
                .for_each(|fields| fields.extend(json::place(row.span, self.sources)));
            fields
        };
        let mut top =
            json!({"format": 1, "ranked_by": self.yardstick.map(|yardstick| &yardstick.name)});
        for (kind, caption, _) in KINDS {
            top[caption.to_lowercase()] = self.rows(kind).map(row).collect();
        }
        top["independent"] = json!(self.register.independent);
        top["data"] = self
            .register
            .data
            .iter()
            .map(json::data_file)
            .collect::<Value>();
        format!("{top:#}\n")
    }
}
