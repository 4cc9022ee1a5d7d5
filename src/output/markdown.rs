//! Tables as Markdown.

use super::Table;
use crate::diagnostic::printable;

/// Text that cannot become markup, a link, a mention or a new cell.
pub fn inert(text: &str) -> String {
    let escaped = |character: char| match character {
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '&' => "&amp;".to_owned(),
        '@' => "@&#8203;".to_owned(),
        '\n' => " ".to_owned(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '#' | '$' => format!("\\{character}"),
        other => other.to_string(),
    };
    printable(text)
        .chars()
        .map(escaped)
        .collect::<String>()
        .replace("://", ":&#8203;//")
        .replace("www.", "www&#8203;.")
}

fn line(cells: &[String]) -> String {
    let cells: Vec<String> = cells.iter().map(|cell| inert(cell)).collect();
    format!("| {} |\n", cells.join(" | "))
}

pub fn table(table: &Table) -> String {
    let mut blocks = Vec::new();
    if let Some(caption) = &table.caption {
        blocks.push(format!("### {}\n", inert(caption)));
    }
    if !table.rows.is_empty() {
        let mut text = line(&table.header);
        text += &format!("|{}\n", "---|".repeat(table.header.len()));
        for row in &table.rows {
            text += &line(row);
        }
        blocks.push(text);
    }
    if let Some(note) = &table.note {
        blocks.push(format!("({})\n", inert(note)));
    }
    blocks.join("\n")
}
