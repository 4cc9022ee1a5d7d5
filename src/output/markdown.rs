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

pub fn table(table: &Table) -> String {
    let line = |cells: &Vec<String>| {
        format!(
            "| {} |\n",
            cells
                .iter()
                .map(|cell| inert(cell))
                .collect::<Vec<String>>()
                .join(" | ")
        )
    };
    let mut blocks: Vec<String> = table
        .caption
        .iter()
        .map(|caption| format!("### {}\n", inert(caption)))
        .collect();
    if !table.rows.is_empty() {
        blocks.push(format!(
            "{}|{}\n{}",
            line(&table.header),
            "---|".repeat(table.header.len()),
            table.rows.iter().map(line).collect::<String>()
        ));
    }
    blocks.extend(table.note.iter().map(|note| format!("({})\n", inert(note))));
    blocks.join("\n")
}
