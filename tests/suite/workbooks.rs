use std::io::{Cursor, Write};

use crate::support::*;

const MAIN: &str = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// A synthetic workbook. A cell is a number, a formula after `=`, a date after `@`, a duration
/// after `+`, or text.
fn workbook(rows: &[&[&str]]) -> Vec<u8> {
    let cell = |cell: &&str| match cell.split_at(1) {
        ("=", formula) => format!("<c><f>{formula}</f><v></v></c>"),
        ("@", days) => format!("<c s='1'><v>{days}</v></c>"),
        ("+", days) => format!("<c s='2'><v>{days}</v></c>"),
        _ if cell.parse::<f64>().is_ok() => format!("<c><v>{cell}</v></c>"),
        _ => format!("<c t='inlineStr'><is><t>{cell}</t></is></c>"),
    };
    let rows: String = rows
        .iter()
        .map(|row| format!("<row>{}</row>", row.iter().map(cell).collect::<String>()))
        .collect();
    let link = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id='a' Type='{KINDS}/{kind}' \
             Target='{target}'/></Relationships>"
        )
    };
    let formats = "<xf numFmtId='0'/><xf numFmtId='14'/><xf numFmtId='46'/>";
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        (
            "xl/_rels/workbook.xml.rels",
            link("worksheet", "worksheets/a.xml"),
        ),
        (
            "xl/workbook.xml",
            format!(
                "<workbook {MAIN} xmlns:r='{KINDS}'><sheets><sheet name='S' \
                 r:id='a'/></sheets></workbook>"
            ),
        ),
        (
            "xl/styles.xml",
            format!("<styleSheet {MAIN}><cellXfs>{formats}</cellXfs></styleSheet>"),
        ),
        (
            "xl/worksheets/a.xml",
            format!("<worksheet {MAIN}><sheetData>{rows}</sheetData></worksheet>"),
        ),
    ] {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn claim(rows: &[&[&str]], claim: &str) -> Ran {
    Folder::with("a.fb", format!("expect {claim}"))
        .write("d", workbook(rows))
        .run("test a.fb")
}

#[test]
fn stored_numbers_ignore_the_decimal_mark_of_text() {
    let rows: [&[&str]; 4] = [&["id", "k"], &["a", "4.5"], &["b", "6,1"], &["c", "1.234"]];
    claim(&rows, "sum(table(\"d\").k) == 11.834").with_status(0);
    claim(&rows, "sum(table(\"d\", decimal: \",\").k) == 11.834").with_status(0);
}

#[test]
fn a_formula_without_a_value_is_refused() {
    claim(
        &[&["k"], &["1.25"], &["=A2*3"], &["2.25"]],
        "sum(table(\"d\").k) > 0",
    )
    .with_status(2)
    .says("no stored value");
}

#[test]
fn the_end_of_a_day_may_be_a_duration() {
    let rows: [&[&str]; 3] = [
        &["date", "time", "level"],
        &["@43831", "+0.5", "3"],
        &["@43831", "+1", "5"],
    ];
    claim(&rows, "sum(readings(\"d\", column: \"level\")) == 8").with_status(0);
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let packed = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::DEFLATE);
    archive.start_file("xl/sharedStrings.xml", packed).unwrap();
    (0..257).for_each(|_| archive.write_all(&vec![b' '; 1 << 20]).unwrap());
    let folder = Folder::with("d", archive.finish().unwrap().into_inner());
    folder
        .write("a.fb", "output x = table(\"d\").k")
        .run("check a.fb")
        .with_status(2)
        .says("more than 256 MB");
}
