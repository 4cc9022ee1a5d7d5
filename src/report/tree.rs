//! A fault tree, drawn from left to right so that long names have room.

use maud::{Markup, html};

use super::canvas::{COLOURS, INK, Picture, UP, WIDTH, shortened};
use crate::model::plot::TreeFields;
use crate::output::{Finding, Table, inline};

/// The width of a level of the tree, and of a box within it.
const COLUMN: f64 = 220.0;
const BOX: f64 = 196.0;
/// The distance from one leaf to the next.
const PITCH: f64 = 42.0;

struct Node {
    name: String,
    /// Its logic, or a leaf's probability.
    detail: String,
    is_gate: bool,
    depth: usize,
    parent: Option<usize>,
    /// The height of the middle of its box.
    middle: f64,
}

impl Node {
    fn left(&self) -> f64 {
        4.0 + COLUMN * self.depth as f64
    }

    fn line_from(&self, parent: &Node) -> Markup {
        let start = parent.left() + BOX;
        let path = format!(
            "M{start} {}h12V{}H{}",
            parent.middle,
            self.middle,
            self.left()
        );
        html! { path d=(path) fill="none" stroke=(INK) {} }
    }

    fn labelled_box(&self) -> Markup {
        let centre = self.left() + BOX / 2.0;
        let rounding = if self.is_gate { 2 } else { 17 };
        let fill = if self.is_gate { "#e3f0f8" } else { "#fff" };
        let detail_drop = if self.name.is_empty() { 4.0 } else { 12.0 };
        html! {
            g {
                title { (self.name) }
                rect x=(self.left()) y=(self.middle - 17.0) width=(BOX) height="34"
                    rx=(rounding) fill=(fill) stroke=(COLOURS[0]) {}
                text x=(centre) y=(self.middle + detail_drop) text-anchor="middle" font-size="11" {
                    (shortened(&self.detail, 27))
                }
                text x=(centre) y=(self.middle - 3.0) text-anchor="middle" font-size="11"
                    font-weight="600" { (shortened(&self.name, 27)) }
            }
        }
    }
}

/// Reads the outline of a tree, in which each node comes before its children.
fn read(result: &Finding, fields: &TreeFields) -> Option<Vec<Node>> {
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
        let depth = depth.value as usize;

        let mut figure = result.at(fields.figures).and_then(|all| all.field(&name));
        if figure.is_none() && nodes.is_empty() {
            figure = result.at(fields.root_figure);
        }
        let mut details = Vec::new();
        if is_gate {
            details.push(kind.to_uppercase());
        }
        details.extend(figure.map(|own| inline(&own.rounded())));

        nodes.push(Node {
            name,
            detail: details.join(": "),
            is_gate,
            depth,
            parent: nodes.iter().rposition(|node| node.depth + 1 == depth),
            middle: 0.0,
        });
    }
    Some(nodes)
}

/// Gives each leaf a row, and centres each gate on its children. Returns the number of rows.
fn lay_out(nodes: &mut [Node]) -> usize {
    let leaves: Vec<usize> = (0..nodes.len())
        .filter(|&place| nodes.iter().all(|node| node.parent != Some(place)))
        .collect();
    for place in (0..nodes.len()).rev() {
        let is_child = |node: &&Node| node.parent == Some(place);
        let first = nodes.iter().find(is_child);
        let last = nodes.iter().rfind(is_child);
        nodes[place].middle = if let Some((first, last)) = first.zip(last) {
            (first.middle + last.middle) / 2.0
        } else {
            let row = leaves.partition_point(|&leaf| leaf < place);
            UP[1] + PITCH * (row as f64 + 0.5)
        };
    }
    leaves.len()
}

pub fn draw(title: &str, result: &Finding, fields: &TreeFields) -> Option<Picture> {
    let mut nodes = read(result, fields)?;
    let rows = lay_out(&mut nodes);
    let body = html! {
        @for node in &nodes {
            @if let Some(parent) = node.parent { (node.line_from(&nodes[parent])) }
            (node.labelled_box())
        }
    };

    let row = |node: &Node| vec!["· ".repeat(node.depth) + &node.name, node.detail.clone()];
    let table = Table::of_rows(nodes.iter().map(row).collect());
    let width = nodes.iter().map(Node::left).fold(0.0, f64::max) + BOX + 4.0;
    let height = UP[1] + PITCH * rows as f64 + 4.0;
    Some(Picture::new(
        title,
        [width.max(WIDTH), height],
        body,
        &[],
        table,
    ))
}
