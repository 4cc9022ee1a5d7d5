//! A fault tree, drawn from left to right so that long names have room.

use maud::html;

use super::canvas::{COLOURS, INK, Picture, UP, WIDTH, shortened};
use crate::model::plot::TreeFields;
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

pub fn draw(title: &str, result: &Finding, fields: &TreeFields) -> Option<Picture> {
    let Finding::List(outline) = result.at(fields.nodes)? else {
        return None;
    };
    let mut nodes: Vec<Node> = Vec::new();
    for entry in outline {
        let name = inline(entry.at(fields.name)?);
        let kind = inline(entry.at(fields.kind)?);
        let is_gate = kind != fields.leaf_kind;
        let Finding::Number(depth, _) = entry.at(fields.depth)? else {
            return None;
        };
        let own = result
            .at(fields.figures)
            .and_then(|all| all.field(&name))
            .or(result.at(fields.root_figure).filter(|_| nodes.is_empty()))
            .map(inline);
        let detail = match own {
            own if !is_gate => own.unwrap_or_default(),
            Some(own) => format!("{}: {own}", kind.to_uppercase()),
            None => kind.to_uppercase(),
        };
        let depth = depth.value as usize;
        nodes.push(Node {
            name,
            detail,
            is_gate,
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
        title,
        [width.max(WIDTH), UP[1] + PITCH * ends.len() as f64 + 4.0],
        body,
        &[],
        Table {
            rows,
            ..Table::default()
        },
    ))
}
