//! Writes a scenario from an Open-PSA file. Whatever is not understood is refused by name.

use std::collections::{HashMap, HashSet};

use roxmltree::{Document, Node};

use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::syntax::{RESERVED, string_literal};

/// The importer recurses over elements, so their depth is limited.
const DEEPEST: usize = 64;
/// The length at which a long formula continues on another line.
const LONGEST_LINE: usize = 100;

/// Some text of the scenario, or the reason why it cannot be written.
pub(super) type Written = Result<String, Diagnostic>;

/// Events and parameters have separate names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Events,
    Parameters,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    space: Space,
    /// A definition's full name has the names of its containers before it.
    name: String,
}

/// A fault tree or a component, whose definitions may be private to it.
#[derive(Clone, Default)]
pub(super) struct Container {
    /// Each name on the way down, followed by a dot.
    path: String,
    is_private: bool,
}

impl Container {
    /// Whether an element in this container is private, by its own role or else by the container's.
    fn keeps_private(&self, node: Node) -> bool {
        node.attribute("role")
            .map_or(self.is_private, |role| role == "private")
    }

    /// The container that an element inside this one opens.
    fn inner(&self, node: Node) -> Container {
        let path = match node.attribute("name") {
            Some(name) => format!("{}{name}.", self.path),
            None => self.path.clone(),
        };
        Container {
            path,
            is_private: self.keeps_private(node),
        }
    }
}

struct Definition<'a> {
    node: Node<'a, 'a>,
    container: Container,
    name: String,
}

pub(super) struct Importer<'a> {
    file: FileId,
    definitions: Vec<Definition<'a>>,
    /// The scenario's name for each name in the file.
    names: HashMap<Key, String>,
    taken: HashSet<String>,
    referenced: HashSet<String>,
    /// Whether the scenario needs `std.components`.
    pub uses_components: bool,
    /// Comments for the declaration being written.
    pub notes: Vec<String>,
}

/// The elements inside one, less those that only describe it.
pub(super) fn content<'a>(node: Node<'a, 'a>) -> Vec<Node<'a, 'a>> {
    node.children()
        .filter(|child| child.is_element() && !matches!(tag(*child), "label" | "attributes"))
        .collect()
}

pub(super) fn tag<'a>(node: Node<'a, 'a>) -> &'a str {
    node.tag_name().name()
}

fn label(node: Node) -> Option<String> {
    let label = node.children().find(|child| child.has_tag_name("label"))?;
    let words: Vec<&str> = label
        .descendants()
        .filter(Node::is_text)
        .filter_map(|text| text.text())
        .flat_map(str::split_whitespace)
        .collect();
    (!words.is_empty()).then(|| words.join(" ").replace(char::is_control, " "))
}

pub fn import(text: &str, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let document = parse(text, file).map_err(|error| vec![error])?;
    let root = document.root_element();
    let mut importer = Importer::new(file);
    if tag(root) != "opsa-mef" {
        let message = format!("this is a `{}` document, not `opsa-mef`", tag(root));
        let hint = "give an Open-PSA model file";
        return Err(vec![importer.error(root, message, hint)]);
    }

    let mut errors = Vec::new();
    importer.gather(root, &Container::default(), &mut errors);
    let definitions = std::mem::take(&mut importer.definitions);
    let mut declarations = String::new();
    for definition in &definitions {
        match importer.declaration(definition) {
            Ok(text) => declarations += &text,
            Err(error) => errors.push(error),
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }

    let is_top = |definition: &&Definition| {
        tag(definition.node) == "define-gate" && !importer.referenced.contains(&definition.name)
    };
    let tops: Vec<&str> = definitions
        .iter()
        .filter(is_top)
        .map(|top| top.name.as_str())
        .collect();
    if tops.is_empty() {
        let hint = "a fault tree needs a gate that no other gate refers to";
        return Err(vec![importer.error(root, "there is no top gate", hint)]);
    }
    Ok(importer.scenario(root, &declarations, &tops))
}

fn parse(text: &str, file: FileId) -> Result<Document<'_>, Diagnostic> {
    crate::data::parse_xml(text).map_err(|problem| {
        let start: usize = text
            .split_inclusive('\n')
            .take(problem.line.unwrap_or(1) - 1)
            .map(str::len)
            .sum();
        let length = text[start..].lines().next().map_or(0, str::len);
        Diagnostic::error(problem.message)
            .at(Span::new(file, start, start + length))
            .hint(problem.hint)
    })
}

impl<'a> Importer<'a> {
    fn new(file: FileId) -> Importer<'a> {
        let taken = RESERVED
            .iter()
            .chain(&["pf", "mission_time", "source"])
            .map(|&name| name.to_owned())
            .collect();
        Importer {
            file,
            definitions: Vec::new(),
            names: HashMap::new(),
            taken,
            referenced: HashSet::new(),
            uses_components: false,
            notes: Vec::new(),
        }
    }

    /// Puts a title above the declarations, and an output for each top gate below them.
    fn scenario(&mut self, root: Node, declarations: &str, tops: &[&str]) -> String {
        let title = root
            .descendants()
            .find(|node| node.has_tag_name("define-fault-tree"))
            .and_then(|tree| tree.attribute("name"))
            .unwrap_or("Fault tree");
        let mut scenario = format!("scenario {}\n", string_literal(title));
        if self.uses_components {
            scenario += "use std.components\n";
        }
        scenario += &format!("\nparam mission_time = 8760 h\n\n{declarations}\n");

        for (index, top) in tops.iter().enumerate() {
            let name = if index == 0 {
                "pf".to_owned()
            } else {
                self.fresh_name(&format!("pf_{top}"))
            };
            scenario += &format!("output {name} = probability({top}, method: \"exact\").pf\n");
        }
        scenario
    }

    /// An error that points at an element's opening tag.
    pub fn error(&self, node: Node, message: impl Into<String>, hint: &str) -> Diagnostic {
        let start = node.range().start;
        let written = &node.document().input_text()[node.range()];
        let length = written
            .find([' ', '\t', '\n', '/', '>'])
            .unwrap_or(written.len());
        Diagnostic::error(message)
            .at(Span::new(self.file, start, start + length))
            .hint(hint)
    }

    pub fn unsupported(&self, node: Node) -> Diagnostic {
        self.error(
            node,
            format!("`{}` is not supported here", node.tag_name().name()),
            "leaving it out could change the result; remove or rewrite it first",
        )
    }

    pub fn attribute(&self, node: Node<'a, 'a>, name: &str) -> Result<&'a str, Diagnostic> {
        node.attribute(name).map(str::trim).ok_or_else(|| {
            self.error(
                node,
                format!("`{}` needs a `{name}`", tag(node)),
                "add the attribute",
            )
        })
    }

    pub fn only_child(&self, node: Node<'a, 'a>) -> Result<Node<'a, 'a>, Diagnostic> {
        match content(node)[..] {
            [only] if only.ancestors().count() <= DEEPEST => Ok(only),
            _ => Err(self.error(
                node,
                format!("`{}` must hold exactly one formula or value", tag(node)),
                "a basic event needs its probability",
            )),
        }
    }

    pub fn operands(
        &self,
        node: Node<'a, 'a>,
        counts: impl std::ops::RangeBounds<usize>,
    ) -> Result<Vec<Node<'a, 'a>>, Diagnostic> {
        if node.ancestors().count() > DEEPEST {
            let message = format!("this is nested more than {DEEPEST} deep");
            return Err(self.error(node, message, "give the inner parts names"));
        }

        let operands = content(node);
        if !counts.contains(&operands.len()) {
            let count = operands.len();
            let message = format!("`{}` with {count} arguments is not supported", tag(node));
            return Err(self.error(node, message, "check it against the format's definition"));
        }
        Ok(operands)
    }

    /// A name that the language accepts and that nothing else has.
    pub fn fresh_name(&mut self, wanted: &str) -> String {
        let mut name: String = wanted
            .chars()
            .map(|character| {
                if crate::syntax::is_name_character(character) {
                    character
                } else {
                    '_'
                }
            })
            .collect();
        if !name.starts_with(char::is_alphabetic) {
            name.insert(0, 'n');
        }
        while crate::syntax::KEYWORDS.contains(&name.as_str()) || !self.taken.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    /// Records a definition under the names that may refer to it, and returns its name in the
    /// scenario.
    fn define(&mut self, node: Node<'a, 'a>, space: Space, container: &Container) -> Written {
        let own = self.attribute(node, "name")?;
        let is_private = container.keeps_private(node);
        let full = format!("{}{own}", container.path);
        let wanted = match full.split_once('.') {
            Some((_, within_tree)) if is_private => within_tree,
            _ => own,
        };
        let name = self.fresh_name(wanted);

        let mut spellings = vec![full.clone()];
        if !is_private && full != own {
            spellings.push(own.to_owned());
        }
        for spelling in spellings {
            let key = Key {
                space,
                name: spelling,
            };
            if self.names.insert(key, name.clone()).is_some() {
                let message = format!("`{own}` is defined twice");
                return Err(self.error(node, message, "rename one, or make it private"));
            }
        }
        Ok(name)
    }

    /// A common-cause group defines its members. The result is the group's own name.
    fn define_group(&mut self, group: Node<'a, 'a>, container: &Container) -> Written {
        let members = content(group)
            .into_iter()
            .filter(|part| tag(*part) == "members")
            .flat_map(content);
        for member in members {
            self.define(member, Space::Events, container)?;
        }
        Ok(self.attribute(group, "name")?.to_owned())
    }

    /// Collects every definition first, since a formula may refer to one that comes later.
    fn gather(
        &mut self,
        parent: Node<'a, 'a>,
        container: &Container,
        errors: &mut Vec<Diagnostic>,
    ) {
        for node in content(parent) {
            let name = match tag(node) {
                "define-gate" | "define-basic-event" | "define-house-event" => {
                    self.define(node, Space::Events, container)
                }
                "define-parameter" => self.define(node, Space::Parameters, container),
                "define-CCF-group" => self.define_group(node, container),
                "model-data" | "define-fault-tree" | "define-component"
                    if node.ancestors().count() <= DEEPEST =>
                {
                    self.gather(node, &container.inner(node), errors);
                    continue;
                }
                _ => Err(self.unsupported(node)),
            };
            match name {
                Ok(name) => self.definitions.push(Definition {
                    node,
                    container: container.clone(),
                    name,
                }),
                Err(error) => errors.push(error),
            }
        }
    }

    /// What a reference means from inside a container: the nearest definition of that name.
    pub fn resolve(&mut self, node: Node<'a, 'a>, space: Space, container: &Container) -> Written {
        let written = self.attribute(node, "name")?;
        let outwards = container
            .path
            .rmatch_indices('.')
            .map(|(end, _)| &container.path[..=end])
            .chain([""]);
        for prefix in outwards {
            let key = Key {
                space,
                name: format!("{prefix}{written}"),
            };
            if let Some(name) = self.names.get(&key) {
                self.referenced.insert(name.clone());
                return Ok(name.clone());
            }
        }

        let message = format!("`{written}` is not defined");
        Err(self.error(node, message, "define it in this file"))
    }

    fn declaration(&mut self, definition: &Definition<'a>) -> Written {
        let Definition {
            node,
            ref container,
            ref name,
        } = *definition;
        let line = match tag(node) {
            "define-gate" => {
                let formula = self.formula(self.only_child(node)?, container, false)?;
                format!("gate {name} = {formula}")
            }
            "define-basic-event" => {
                let probability = self.expression(self.only_child(node)?, container)?;
                format!("event {name} ~ chance({probability})")
            }
            "define-parameter" => format!("param {name} = {}", self.parameter(node, container)?),
            "define-house-event" if content(node).is_empty() => format!("param {name} = false"),
            "define-house-event" => {
                let formula = self.formula(self.only_child(node)?, container, false)?;
                format!("param {name} = {formula}")
            }
            _ => self.common_cause(node, container)?,
        };

        let mut text = String::new();
        for note in self.notes.drain(..) {
            text += &format!("# {note}\n");
        }
        if let Some(label) = label(node) {
            text += &format!("## {label}\n");
        }
        Ok(format!("{text}{line}\n"))
    }

    /// Writes a Boolean formula. An operand is put in parentheses where it has an operator of its
    /// own.
    fn formula(&mut self, node: Node<'a, 'a>, container: &Container, is_operand: bool) -> Written {
        let counts = match tag(node) {
            "event" | "gate" | "basic-event" | "house-event" => {
                return self.resolve(node, Space::Events, container);
            }
            "constant" => return self.truth(node),
            "not" => 1..=1,
            "imply" | "iff" => 2..=2,
            "and" | "or" | "xor" | "nand" | "nor" | "atleast" | "cardinality" => 1..=usize::MAX,
            _ => return Err(self.unsupported(node)),
        };

        let operands: Vec<String> = self
            .operands(node, counts)?
            .into_iter()
            .map(|operand| self.formula(operand, container, true))
            .collect::<Result<_, _>>()?;

        let bound = |name: &str| match self.attribute(node, name)?.parse::<usize>() {
            Ok(count) if count <= operands.len() => Ok(count),
            _ => {
                let message =
                    format!("`{name}` must be a whole number, at most the number of arguments");
                Err(self.error(node, message, "correct it"))
            }
        };
        let at_least = |count: usize| {
            if count > operands.len() {
                "false".to_owned()
            } else {
                format!("atleast({count}, {})", operands.join(", "))
            }
        };
        let joined = |word: &str| wrapped(&operands, word);

        let text = match tag(node) {
            "atleast" => return bound("min").map(at_least),
            "not" => format!("not {}", operands[0]),
            "nand" => format!("not ({})", joined("and")),
            "nor" => format!("not ({})", joined("or")),
            "imply" => format!("not {} or {}", operands[0], operands[1]),
            "iff" => format!("not ({})", joined("xor")),
            "cardinality" => format!(
                "{} and not {}",
                at_least(bound("min")?),
                at_least(bound("max")? + 1)
            ),
            word => joined(word),
        };
        Ok(if is_operand {
            format!("({text})")
        } else {
            text
        })
    }

    pub fn truth(&self, node: Node<'a, 'a>) -> Written {
        match self.attribute(node, "value")? {
            "true" | "1" => Ok("true".to_owned()),
            "false" | "0" => Ok("false".to_owned()),
            _ => Err(self.error(node, "this value must be true or false", "correct it")),
        }
    }
}

/// Joins operands with an operator, on as many lines as they need.
pub(super) fn wrapped(operands: &[String], word: &str) -> String {
    let mut lines: Vec<String> = vec![operands[0].clone()];
    for operand in &operands[1..] {
        match lines.last_mut() {
            Some(line) if line.len() + operand.len() < LONGEST_LINE => {
                *line += &format!(" {word} {operand}")
            }
            _ => lines.push(format!("  {word} {operand}")),
        }
    }
    lines.join("\n")
}
