//! The top of a fault tree as a list, from which it can be drawn.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::bdd::{Formula, Kind, Part};
use crate::graph::NodeId;
use crate::model::{Call, Event, Record, Value};

/// A larger or deeper drawing could not be read.
const MOST_ENTRIES: usize = 80;
const DEEPEST: usize = 5;

/// Lists each part before those beneath it, as `{name, kind, depth}`. A gate that recurs or lies
/// too deep is not opened.
pub fn outline(call: &Call, top: &Event, leaves: impl Fn(NodeId) -> Option<String>) -> Value {
    let named = call.frame.model.events_beneath(top);
    let names: FxHashMap<NodeId, &str> = named
        .iter()
        .rev()
        .map(|named| (named.event.node, &*named.entry.path))
        .collect();
    // Naming a gate as a root keeps it from being merged into the one above.
    let roots: Vec<NodeId> = std::iter::once(top.node)
        .chain(
            named
                .iter()
                .take(MOST_ENTRIES)
                .map(|named| named.event.node),
        )
        .collect();
    let formula = Formula::of(call.graph(), &roots);

    let mut entries = Vec::new();
    let mut opened = FxHashSet::default();
    let mut waiting = vec![[formula.roots[0], 0]];
    while let Some([part, depth]) = waiting.pop() {
        let node = formula.nodes[part];
        let inputs = formula.inputs(part);
        let mut kind = match &formula.parts[part] {
            Part::Leaf(_) => "leaf".to_owned(),
            Part::Constant(holds) => holds.to_string(),
            Part::Gate(Kind::AtLeast(count), _) => format!("at least {count}"),
            Part::Gate(kind, _) => format!("{kind:?}").to_lowercase(),
        };

        if depth < DEEPEST
            && entries.len() + waiting.len() + inputs.len() < MOST_ENTRIES
            && opened.insert(part)
        {
            waiting.extend(inputs.iter().rev().map(|&input| [input, depth + 1]));
        } else if !inputs.is_empty() {
            kind += if opened.contains(&part) {
                ", as above"
            } else {
                ", not opened"
            };
        }

        let name = leaves(node)
            .or_else(|| names.get(&node).map(|name| (*name).to_owned()))
            .unwrap_or_default();
        entries.push(
            Record::new()
                .with("name", name.as_str())
                .with("kind", kind.as_str())
                .with("depth", call.figure(Some(depth as f64)))
                .into(),
        );
    }
    Value::list(entries)
}
