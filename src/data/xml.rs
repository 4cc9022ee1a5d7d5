//! Parses XML, within limits.

use roxmltree::{Document, ParsingOptions};

use super::Problem;

/// This bounds the memory that a document takes.
const MOST_NODES: u32 = 5_000_000;
/// The parser recurses, so the depth is limited to what `STACK` bytes can hold.
const DEEPEST: usize = 256;
const STACK: usize = 4 << 20;

/// Parses a document. One that declares entities is refused, since they could expand without limit.
pub fn parse_xml(text: &str) -> Result<Document<'_>, Problem> {
    check_depth(text)?;
    if let Some(at) = text.find("<!ENTITY") {
        let hint = "remove its DOCTYPE; entities are not expanded";
        return Err(Problem::new("this XML declares entities", hint).on_line(line_at(text, at)));
    }

    let options = ParsingOptions {
        nodes_limit: MOST_NODES,
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    let parsed = stacker::maybe_grow(STACK, STACK, || Document::parse_with_options(text, options));
    parsed.map_err(|error| {
        let hint = match error {
            roxmltree::Error::NodesLimitReached => format!("the limit is {MOST_NODES} nodes"),
            _ => "check that the file is complete, and that its tags match".to_owned(),
        };
        Problem::new(format!("this XML cannot be read: {error}"), hint)
            .on_line(error.pos().row as usize)
    })
}

/// Refuses deep nesting before the parser meets it. Tags inside comments are counted too.
fn check_depth(text: &str) -> Result<(), Problem> {
    let mut depth: usize = 0;
    for (at, _) in text.match_indices('<') {
        let tag = &text[at + 1..];
        let tag = &tag[..tag.find('<').unwrap_or(tag.len())];
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['!', '?']) && !closes_itself(tag) {
            depth += 1;
        }

        if depth > DEEPEST {
            let message = format!("elements are nested more than {DEEPEST} deep");
            return Err(Problem::new(message, "flatten the file").on_line(line_at(text, at)));
        }
    }
    Ok(())
}

/// Whether a tag ends in a `/>` that is not inside an attribute's quotes.
fn closes_itself(tag: &str) -> bool {
    tag.split_inclusive('>').next().is_some_and(|head| {
        head.ends_with("/>")
            && head.matches('"').count() % 2 == 0
            && head.matches('\'').count() % 2 == 0
    })
}

fn line_at(text: &str, offset: usize) -> usize {
    text[..offset].matches('\n').count() + 1
}
