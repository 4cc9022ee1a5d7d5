//! Writes a gate as an Open-PSA file, with each event at its probability at one time.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::diagnostic::{Diagnostic, quoted};
use crate::engine::bdd::{Formula, Kind, Part};
use crate::engine::events::Leaves;
use crate::graph::{NodeId, Varies};
use crate::kernel::Layout;
use crate::model::{Entry, Model, Value};
use crate::output::escape_markup;
use crate::syntax::Role;

#[derive(Default)]
struct Writer {
    /// The names given so far, in lower case.
    taken: HashSet<String>,
    /// The definitions of gates, each after those that it refers to.
    gates: Vec<String>,
    events: Vec<String>,
}

fn node_of(model: &Model, entry: &Rc<Entry>) -> Option<NodeId> {
    if let Ok(Value::Event(event)) = model.frame().peek(entry, entry.span()) {
        Some(event.node)
    } else {
        None
    }
}

/// The gate of that name, or else the only one that is beneath no other.
fn top_gate(model: &Model, wanted: Option<&str>) -> Result<Rc<Entry>, Diagnostic> {
    let gates: Vec<Rc<Entry>> = model
        .own_entries()
        .into_iter()
        .filter(|entry| entry.role() == Some(Role::Gate))
        .collect();
    let beneath: HashSet<_> = gates
        .iter()
        .flat_map(|gate| gate.uses.borrow().clone())
        .collect();
    let tops: Vec<&Rc<Entry>> = gates
        .iter()
        .filter(|gate| match wanted {
            Some(name) => *gate.path == *name,
            None => !beneath.contains(&gate.id),
        })
        .collect();

    match (&tops[..], wanted) {
        ([only], _) => Ok((*only).clone()),
        (_, Some(name)) => Err(
            Diagnostic::error(format!("there is no gate `{name}`")).suggest(
                name,
                gates.iter().map(|gate| &*gate.path),
                "name one declared with `gate`",
            ),
        ),
        ([], None) => {
            Err(Diagnostic::error("the scenario has no gate to export")
                .hint("declare one with `gate`"))
        }
        (_, None) => Err(Diagnostic::error(format!(
            "there are several top gates: {}",
            quoted(tops.iter().map(|top| &top.path))
        ))
        .hint("choose one with --gate")),
    }
}

pub fn export(model: &Model, gate: Option<&str>, time: f64) -> Result<String, Diagnostic> {
    let top = top_gate(model, gate)?;
    let refuse = |reason: &str, hint: &str| {
        Diagnostic::error(format!("`{}` cannot be exported: {reason}", top.path))
            .at(top.span())
            .hint(hint)
    };
    let Ok(Value::Event(event)) = model.frame().peek(&top, top.span()) else {
        return Err(refuse(
            "it rests on a sampled result",
            "write that result in as a number",
        ));
    };

    let named: Vec<Rc<Entry>> = model
        .events_beneath(&event)
        .iter()
        .map(|named| named.entry.clone())
        .collect();
    let entries: HashMap<NodeId, &Rc<Entry>> = named
        .iter()
        .filter_map(|entry| Some((node_of(model, entry)?, entry)))
        .collect();
    let roots =
        std::iter::once(event.node).chain(named.iter().filter_map(|entry| node_of(model, entry)));
    let reached: HashSet<NodeId> = model.graph.cone(&[event.node]).into_iter().collect();
    let roots: Vec<NodeId> = roots.filter(|root| reached.contains(root)).collect();
    let formula = Formula::of(&model.graph, &roots);

    let has_storms = model.storms().is_some() && model.graph.varies(event.node).with(Varies::LOAD);
    if has_storms || !model.observations().is_empty() {
        return Err(refuse(
            "the format has no storms and no evidence",
            "export a copy without them",
        ));
    }
    let probabilities = Leaves::of(&model.graph, &model.chances(), &formula)
        .and_then(|mut leaves| leaves.at(&Layout::at_times(vec![time]), 0, time))
        .map_err(|_| {
            refuse(
                "not every event beneath it is a `chance` with a known probability",
                "the format takes its events to be independent, which limit states need not be",
            )
        })?;

    let mut writer = Writer::default();
    let top_name = writer.name(&top.path);
    let mut references: Vec<String> = Vec::new();
    for (part, node) in formula.parts.iter().zip(&formula.nodes) {
        let entry = entries.get(node);
        let is_top_gate = *node == event.node && matches!(part, Part::Gate(..));
        let name = if is_top_gate {
            top_name.clone()
        } else {
            writer.name(entry.map_or("part", |entry| &entry.path))
        };
        let label = entry.map_or(String::new(), |entry| label(entry));

        let reference = match part {
            Part::Leaf(leaf) => writer.basic_event(&name, &label, probabilities[*leaf]),
            Part::Constant(holds) => writer.house_event(&name, *holds),
            Part::Gate(kind, inputs) => {
                let inputs = inputs.iter().map(|&input| references[input].clone());
                let body = writer.formula(*kind, inputs.collect());
                writer.gate(&name, &(label + &body))
            }
        };
        references.push(reference);
    }

    let root = formula.roots[0];
    if !matches!(formula.parts[root], Part::Gate(..)) {
        writer.gate(&top_name, &references[root]);
    }
    Ok(writer.document(&top_name))
}

/// A declaration's documentation as a `label` element, or nothing if it has none.
fn label(entry: &Entry) -> String {
    match &entry.declaration.documentation {
        Some(text) if !text.trim().is_empty() => {
            format!("<label>{}</label>", escape_markup(&text.replace('\n', " ")))
        }
        _ => String::new(),
    }
}

impl Writer {
    fn document(&self, name: &str) -> String {
        let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<opsa-mef>\n".to_owned();
        text += &format!("  <define-fault-tree name=\"{name}\">\n");
        for gate in self.gates.iter().rev() {
            text += &format!("    {gate}\n");
        }
        text += "  </define-fault-tree>\n  <model-data>\n";
        for event in &self.events {
            text += &format!("    {event}\n");
        }
        text + "  </model-data>\n</opsa-mef>\n"
    }

    /// Defines a basic event, and returns a reference to it.
    fn basic_event(&mut self, name: &str, label: &str, probability: f64) -> String {
        let body = format!("{label}<float value=\"{probability:e}\"/>");
        self.events.push(format!(
            "<define-basic-event name=\"{name}\">{body}</define-basic-event>"
        ));
        format!("<basic-event name=\"{name}\"/>")
    }

    /// Defines a house event, and returns a reference to it.
    fn house_event(&mut self, name: &str, holds: bool) -> String {
        let body = format!("<constant value=\"{holds}\"/>");
        self.events.push(format!(
            "<define-house-event name=\"{name}\">{body}</define-house-event>"
        ));
        format!("<house-event name=\"{name}\"/>")
    }

    /// Takes a new name in ASCII. Some readers ignore case, and not all take every letter.
    fn name(&mut self, wanted: &str) -> String {
        let stem: String = wanted
            .chars()
            .map(|character| {
                if character.is_ascii_alphanumeric() {
                    character
                } else {
                    '_'
                }
            })
            .collect();

        let mut name = stem.clone();
        let mut number = self.taken.len();
        while !self.taken.insert(name.to_lowercase()) {
            name = format!("{stem}_{number}");
            number += 1;
        }
        name
    }

    /// Defines a gate, and returns a reference to it.
    fn gate(&mut self, name: &str, body: &str) -> String {
        self.gates
            .push(format!("<define-gate name=\"{name}\">{body}</define-gate>"));
        format!("<gate name=\"{name}\"/>")
    }

    fn anonymous(&mut self, kind: Kind, inputs: Vec<String>) -> String {
        let name = self.name("part");
        let body = self.formula(kind, inputs);
        self.gate(&name, &body)
    }

    /// Writes a vote in `and` and `or` alone. SCRAM 0.16 miscounts a vote whose arguments repeat,
    /// even under other names.
    fn spelt_out(&mut self, count: usize, inputs: Vec<String>) -> String {
        // The gates for at least 1, 2, … of the inputs so far.
        let mut reached: Vec<String> = Vec::new();
        for (left, input) in (1..=inputs.len()).rev().zip(inputs) {
            // A gate that could not lead to the full count would be left over as a second top.
            for place in (count.saturating_sub(left)..count.min(reached.len() + 1)).rev() {
                let with = if place == 0 {
                    input.clone()
                } else {
                    self.anonymous(Kind::And, vec![input.clone(), reached[place - 1].clone()])
                };
                match reached.get(place).cloned() {
                    Some(without) => reached[place] = self.anonymous(Kind::Or, vec![with, without]),
                    None => reached.push(with),
                }
            }
        }
        reached.swap_remove(count - 1)
    }

    /// Writes the body of a gate. Readers refuse a repeated argument, and a vote that is really an
    /// `and` or an `or`.
    fn formula(&mut self, kind: Kind, inputs: Vec<String>) -> String {
        if let Kind::AtLeast(count @ 2..) = kind
            && count < inputs.len()
            && inputs.iter().collect::<HashSet<_>>().len() < inputs.len()
        {
            return self.spelt_out(count, inputs);
        }

        let mut seen = HashSet::new();
        let distinct = |input: String| {
            if seen.insert(input.clone()) {
                input
            } else {
                self.anonymous(Kind::Or, vec![input])
            }
        };
        let inputs: Vec<String> = inputs.into_iter().map(distinct).collect();

        let element = |name: &str| format!("<{name}>{}</{name}>", inputs.concat());
        match kind {
            Kind::Not => element("not"),
            Kind::Xor => element("xor"),
            Kind::AtLeast(0) => {
                let negated = self.anonymous(Kind::Not, inputs[..1].to_vec());
                self.formula(Kind::Or, [inputs, vec![negated]].concat())
            }
            _ if inputs.len() == 1 => inputs.concat(),
            Kind::Or | Kind::AtLeast(1) => element("or"),
            Kind::AtLeast(count) if count < inputs.len() => {
                format!("<atleast min=\"{count}\">{}</atleast>", inputs.concat())
            }
            Kind::And | Kind::AtLeast(_) => element("and"),
            Kind::Choice => {
                let negated = self.anonymous(Kind::Not, inputs[..1].to_vec());
                let sides = [inputs[..2].to_vec(), vec![negated, inputs[2].clone()]]
                    .map(|side| self.anonymous(Kind::And, side));
                self.formula(Kind::Or, sides.into())
            }
        }
    }
}
