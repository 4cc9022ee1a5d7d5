//! A fault tree, drawn from left to right so that long names have room.

use maud::html;

use super::canvas::{COLOURS, INK, Picture, UP, WIDTH, shortened};
use crate::output::{Finding, Table, inline};

const COLUMN: f64 = 190.0;
const BOX: f64 = 166.0;
const PITCH: f64 = 42.0;

struct Node {
    name: String,
    /// Its logic, or a leaf's probability.
    detail: String,
    is_gate: bool,
    depth: usize,
    parent: Option<usize>,
    middle: f64,
}

/// From a fault tree's `outline`, which lists each node before those beneath it.
pub fn draw(result: &Finding) -> Option<Picture> {
    let Finding::List(outline) = result.field("outline")? else {
        return None;
    };
    let mut nodes: Vec<Node> = Vec::new();
    for entry in outline {
        let (name, kind) = (inline(entry.field("name")?), inline(entry.field("kind")?));
        let Finding::Number(depth, _) = entry.field("depth")? else {
            return None;
        };
        let own = result
            .field("probability")
            .and_then(|all| all.field(&name))
            .or(result.field("pf").filter(|_| nodes.is_empty()))
            .map(inline);
        let detail = match (kind.as_str(), own) {
            ("leaf", own) => own.unwrap_or_default(),
            (_, Some(own)) => format!("{}: {own}", kind.to_uppercase()),
            _ => kind.to_uppercase(),
        };
        let depth = depth.value as usize;
        nodes.push(Node {
            name,
            detail,
            is_gate: kind != "leaf",
            depth,
            parent: nodes.iter().rposition(|node| node.depth + 1 == depth),
            middle: 0.0,
        });
    }
    let ends: Vec<usize> = (0..nodes.len())
        .filter(|&place| nodes.iter().all(|node| node.parent != Some(place)))
        .collect();
    for place in (0..nodes.len()).rev() {
        let beneath: Vec<f64> = nodes
            .iter()
            .filter(|node| node.parent == Some(place))
            .map(|node| node.middle)
            .collect();
        let own = UP[1] + PITCH * (ends.partition_point(|&end| end < place) as f64 + 0.5);
        nodes[place].middle = beneath
            .first()
            .zip(beneath.last())
            .map_or(own, |(first, last)| (first + last) / 2.0);
    }
    let left = |node: &Node| 4.0 + COLUMN * node.depth as f64;
    let body = html! {
        @for node in &nodes {
            @if let Some(parent) = node.parent.map(|parent| &nodes[parent]) {
                path d=(format!("M{} {}h12V{}H{}", left(parent) + BOX, parent.middle, node.middle, left(node))) fill="none" stroke=(INK) {}
            }
            g {
                title { (node.name) }
                rect x=(left(node)) y=(node.middle - 17.0) width=(BOX) height="34" rx=(if node.is_gate { 2 } else { 17 }) fill=(if node.is_gate { "#e3f0f8" } else { "#fff" }) stroke=(COLOURS[0]) {}
                text x=(left(node) + BOX / 2.0) y=(node.middle + if node.name.is_empty() { 4.0 } else { 12.0 }) text-anchor="middle" font-size="11" { (shortened(&node.detail, 27)) }
                text x=(left(node) + BOX / 2.0) y=(node.middle - 3.0) text-anchor="middle" font-size="11" font-weight="600" { (shortened(&node.name, 23)) }
            }
        }
    };
    let rows = nodes
        .iter()
        .map(|node| {
            vec![
                format!("{}{}", "· ".repeat(node.depth), node.name),
                node.detail.clone(),
            ]
        })
        .collect();
    let width = nodes.iter().map(left).fold(0.0, f64::max) + BOX + 4.0;
    Some(Picture::new(
        "The fault tree",
        [width.max(WIDTH), UP[1] + PITCH * ends.len() as f64 + 4.0],
        body,
        &[],
        Table {
            rows,
            ..Table::default()
        },
    ))
}
