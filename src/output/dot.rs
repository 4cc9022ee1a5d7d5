//! The scenario as a Graphviz graph.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::diagnostic::printable;
use crate::graph::{NodeId, Operation, Varies};
use crate::model::{Entry, EntryId, Model, Value};
use crate::syntax::{DeclarationKind, Role};
use crate::units::significant;

fn quote(text: &str) -> String {
    format!(
        "\"{}\"",
        printable(text)
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace('\n', "\\n")
    )
}

fn document(model: &Model, lines: impl Iterator<Item = String>) -> String {
    let title = model
        .own_entries()
        .into_iter()
        .find_map(|entry| match &entry.declaration.kind {
            DeclarationKind::Title(title) => Some(title.text.clone()),
            _ => None,
        });
    let head = format!(
        "digraph scenario {{\n  label={};\n  rankdir=LR;\n",
        quote(title.as_deref().unwrap_or(""))
    );
    let style = "  node [shape=box, style=\"rounded,filled\", fontname=\"sans-serif\"];\n";
    format!(
        "{head}{style}{}}}\n",
        lines.map(|line| format!("  {line};\n")).collect::<String>()
    )
}

fn colour(varies: Varies) -> &'static str {
    match varies {
        _ if varies.with(Varies::LOAD | Varies::YEAR) => "#cfe6f5",
        _ if varies.with(Varies::LIFE) => "#fbe3b9",
        _ if varies.with(Varies::TIME) => "#ccebdf",
        _ => "#eeeeee",
    }
}

fn node_of(model: &Model, entry: &Rc<Entry>) -> Option<NodeId> {
    match model.frame().peek(entry, entry.span()).ok()? {
        Value::Number(quantity) => Some(quantity.node),
        Value::Event(event) => Some(event.node),
        _ => None,
    }
}

/// The declarations, with an arrow from each to those that read it, coloured by what they vary with.
pub fn declarations(model: &Model) -> String {
    let is_drawn = |entry: &Entry| {
        use DeclarationKind::{Correlate, Definition, Function, Observe, Storms};
        matches!(
            entry.declaration.kind,
            Definition(_) | Function(_) | Correlate(_) | Storms(_) | Observe(_)
        )
    };
    let own = model
        .own_entries()
        .into_iter()
        .filter(|entry| is_drawn(entry));
    let (mut drawn, mut edges): (BTreeSet<EntryId>, BTreeSet<[EntryId; 2]>) = Default::default();
    for entry in own {
        drawn.insert(entry.id);
        edges.extend(
            entry
                .uses
                .borrow()
                .iter()
                .filter(|used| is_drawn(&model.entry(**used)))
                .map(|&used| [used, entry.id]),
        );
    }
    drawn.extend(edges.iter().map(|[used, _]| *used));
    let names: std::collections::BTreeMap<EntryId, usize> =
        drawn.iter().copied().zip(0..).collect();
    let nodes = names.iter().map(|(id, number)| {
        let entry = model.entry(*id);
        let label = match (entry.role(), entry.declaration.name()) {
            (Some(role), _) => format!("{} {}", role.keyword(), entry.path),
            (None, Some(_)) => format!("fn {}", entry.path),
            (None, None) => model
                .files
                .sources
                .borrow()
                .one_line(entry.declaration.span)
                .chars()
                .take(60)
                .collect(),
        };
        let varies =
            node_of(model, &entry).map_or(Varies::NOTHING, |node| model.graph.varies(node));
        let border = if matches!(entry.role(), Some(Role::Analysis | Role::Output)) {
            2
        } else {
            1
        };
        format!(
            "n{number} [label={}, fillcolor={}, penwidth={border}]",
            quote(&label),
            quote(colour(varies))
        )
    });
    document(
        model,
        nodes.chain(
            edges
                .iter()
                .map(|[from, to]| format!("n{} -> n{}", names[from], names[to])),
        ),
    )
}

/// The operations that the engines run, after inlining and folding.
pub fn operations(model: &Model) -> String {
    let graph = &model.graph;
    let mut names: std::collections::BTreeMap<NodeId, String> = Default::default();
    for entry in model
        .own_entries()
        .iter()
        .filter(|entry| entry.role().is_some_and(|role| role != Role::Output))
    {
        if let Some(node) = node_of(model, entry) {
            *names.entry(node).or_default() += &format!("{}\n", entry.path);
        }
    }
    let cone = graph.cone(&names.keys().copied().collect::<Vec<NodeId>>());
    let lines = cone.into_iter().flat_map(|node| {
        let operation = match graph.operation(node) {
            Operation::Constant(constant) => significant(constant.estimate().value, 6),
            Operation::Draw(stream) => format!("normal score of {}", graph.stream(stream).name),
            Operation::Unary(unary) => format!("{unary:?}"),
            Operation::Binary(binary) => format!("{binary:?}"),
            Operation::Curve(curve) => format!("{curve:?}"),
            other => format!("{other:?}")
                .split('(')
                .next()
                .unwrap_or_default()
                .to_owned(),
        };
        let label = names.get(&node).cloned().unwrap_or_default() + &operation;
        let edges = graph
            .operands(node)
            .into_iter()
            .map(move |operand| format!("n{} -> n{}", operand.index(), node.index()));
        std::iter::once(format!(
            "n{} [label={}, fillcolor={}]",
            node.index(),
            quote(&label),
            quote(colour(graph.varies(node)))
        ))
        .chain(edges)
    });
    document(model, lines)
}
