//! XML, within limits.

use roxmltree::{Document, ParsingOptions};

use super::Problem;

const MOST_NODES: u32 = 5_000_000;
const DEEPEST: usize = 256;

/// A document that declares entities is refused, since they could expand without limit.
pub fn parse_xml(text: &str) -> Result<Document<'_>, Problem> {
    // The parser recurses, so the depth is checked first. Counting a tag inside a comment only errs on the safe side.
    let mut depth: usize = 0;
    for (at, _) in text.match_indices('<') {
        let tag = &text[at + 1..];
        let tag = &tag[..tag.find('<').unwrap_or(tag.len())];
        let is_empty = tag.split_inclusive('>').next().is_some_and(|head| {
            head.ends_with("/>")
                && head.matches('"').count() % 2 == 0
                && head.matches('\'').count() % 2 == 0
        });
        depth = match tag.chars().next() {
            Some('/') => depth.saturating_sub(1),
            Some('!' | '?') => depth,
            _ => depth + usize::from(!is_empty),
        };
        if depth > DEEPEST {
            return Err(Problem::new(
                format!("elements are nested more than {DEEPEST} deep"),
                "flatten the file",
            )
            .on_line(text[..at].matches('\n').count() + 1));
        }
    }
    if let Some(at) = text.find("<!ENTITY") {
        return Err(Problem::new(
            "this XML declares entities",
            "remove its DOCTYPE; entities are not expanded",
        )
        .on_line(text[..at].matches('\n').count() + 1));
    }
    let parsed = stacker::maybe_grow(4 << 20, 4 << 20, || {
        Document::parse_with_options(
            text,
            ParsingOptions {
                nodes_limit: MOST_NODES,
                allow_dtd: true,
                ..ParsingOptions::default()
            },
        )
    });
    parsed.map_err(|error| {
        let hint = match error {
            roxmltree::Error::NodesLimitReached => format!("the limit is {MOST_NODES} nodes"),
            _ => "check that the file is complete, and that its tags match".to_owned(),
        };
        Problem::new(format!("this XML cannot be read: {error}"), hint)
            .on_line(error.pos().row as usize)
    })
}
