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

struct Writer {
    taken: HashSet<String>,
    gates: Vec<String>,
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
        .filter(|gate| wanted.map_or(!beneath.contains(&gate.id), |name| *gate.path == *name))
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
    let roots: Vec<NodeId> = std::iter::once(event.node)
        .chain(named.iter().filter_map(|entry| node_of(model, entry)))
        .collect();
    let reached: HashSet<NodeId> = model.graph.cone(&[event.node]).into_iter().collect();
    let formula = Formula::of(
        &model.graph,
        &roots
            .into_iter()
            .filter(|root| reached.contains(root))
            .collect::<Vec<NodeId>>(),
    );
    if model.storms().is_some() && model.graph.varies(event.node).with(Varies::LOAD)
        || !model.observations().is_empty()
    {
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

    let mut writer = Writer {
        taken: HashSet::new(),
        gates: Vec::new(),
    };
    let label = |entry: Option<&&Rc<Entry>>| {
        let text = entry
            .and_then(|entry| entry.declaration.documentation.as_ref())
            .filter(|text| !text.trim().is_empty());
        text.map_or(String::new(), |text| {
            format!("<label>{}</label>", escape_markup(&text.replace('\n', " ")))
        })
    };
    let top_name = writer.name(&top.path);
    let (mut references, mut events): (Vec<String>, Vec<String>) = (Vec::new(), Vec::new());
    for (part, node) in formula.parts.iter().zip(&formula.nodes) {
        let entry = entries.get(node);
        let is_top_gate = *node == event.node && matches!(part, Part::Gate(..));
        let name = if is_top_gate {
            top_name.clone()
        } else {
            writer.name(entry.map_or("part", |entry| &entry.path))
        };
        references.push(match part {
            Part::Leaf(leaf) => {
                events.push(format!(
                    "<define-basic-event name=\"{name}\">{}<float value=\"{:e}\"/></define-basic-event>",
                    label(entry),
                    probabilities[*leaf]
                ));
                format!("<basic-event name=\"{name}\"/>")
            }
            Part::Constant(holds) => {
                events.push(format!(
                    "<define-house-event name=\"{name}\"><constant value=\"{holds}\"/></define-house-event>"
                ));
                format!("<house-event name=\"{name}\"/>")
            }
            Part::Gate(kind, inputs) => {
                let body = writer.formula(*kind, inputs.iter().map(|&input| references[input].clone()).collect());
                writer.gate(&name, &(label(entry) + &body))
            }
        });
    }
    if !matches!(formula.parts[formula.roots[0]], Part::Gate(..)) {
        writer.gate(&top_name, &references[formula.roots[0]]);
    }
    let indented = |lines: &mut dyn Iterator<Item = &String>| {
        lines
            .map(|line| format!("    {line}\n"))
            .collect::<String>()
    };
    let (gates, events) = (
        indented(&mut writer.gates.iter().rev()),
        indented(&mut events.iter()),
    );
    let head = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<opsa-mef>";
    Ok(format!(
        "{head}\n  <define-fault-tree name=\"{top_name}\">\n{gates}  </define-fault-tree>\n  <model-data>\n{events}  </model-data>\n</opsa-mef>\n"
    ))
}

impl Writer {
    /// Some readers ignore case, and not all take every letter.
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
        let numbered = (self.taken.len()..).map(|number| format!("{stem}_{number}"));
        std::iter::once(stem.clone())
            .chain(numbered)
            .find(|name| self.taken.insert(name.to_lowercase()))
            .unwrap_or_default()
    }

    fn gate(&mut self, name: &str, body: &str) -> String {
        self.gates
            .push(format!("<define-gate name=\"{name}\">{body}</define-gate>"));
        format!("<gate name=\"{name}\"/>")
    }

    fn anonymous(&mut self, kind: Kind, inputs: Vec<String>) -> String {
        let (name, body) = (self.name("part"), self.formula(kind, inputs));
        self.gate(&name, &body)
    }

    /// A vote in `and` and `or` alone. SCRAM 0.16 miscounts a vote whose arguments repeat, even under other names.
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

    /// Readers refuse a repeated argument, and a vote that is really an `and` or an `or`.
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
