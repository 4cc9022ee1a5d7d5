//! Writes a scenario from an Open-PSA file. Whatever is not understood is refused by name.

use std::collections::{HashMap, HashSet};

use roxmltree::{Document, Node};

use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::syntax::{RESERVED, string_literal};

const DEEPEST: usize = 64;
/// The most operands written on one line.
const LONGEST_LINE: usize = 100;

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
    /// With the containers' names before it, for a definition's full name.
    name: String,
}

#[derive(Clone, Default)]
pub(super) struct Container {
    /// Each name on the way down, followed by a dot.
    path: String,
    is_private: bool,
}

struct Definition<'a> {
    node: Node<'a, 'a>,
    container: Container,
    name: String,
}

pub(super) struct Importer<'a> {
    file: FileId,
    definitions: Vec<Definition<'a>>,
    names: HashMap<Key, String>,
    taken: HashSet<String>,
    referenced: HashSet<String>,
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
    let taken = RESERVED
        .iter()
        .chain(&["pf", "mission_time", "source"])
        .map(|&name| name.to_owned())
        .collect();
    let mut importer = Importer {
        file,
        definitions: Vec::new(),
        names: HashMap::new(),
        taken,
        referenced: HashSet::new(),
        uses_components: false,
        notes: Vec::new(),
    };
    let root = document.root_element();
    let mut errors = Vec::new();
    match tag(root) {
        "opsa-mef" => importer.gather(root, &Container::default(), &mut errors),
        other => errors.push(importer.error(
            root,
            format!("this is a `{other}` document, not `opsa-mef`"),
            "give an Open-PSA model file",
        )),
    }
    let definitions = std::mem::take(&mut importer.definitions);
    let lines: Vec<String> = definitions
        .iter()
        .filter_map(|definition| {
            importer
                .declaration(definition)
                .map_err(|error| errors.push(error))
                .ok()
        })
        .collect();
    let is_top = |definition: &&Definition| {
        tag(definition.node) == "define-gate" && !importer.referenced.contains(&definition.name)
    };
    let tops: Vec<&str> = definitions
        .iter()
        .filter(is_top)
        .map(|top| top.name.as_str())
        .collect();
    if tops.is_empty() && errors.is_empty() {
        errors.push(importer.error(
            root,
            "there is no top gate",
            "a fault tree needs a gate that no other gate refers to",
        ));
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    let title = root
        .descendants()
        .find(|node| node.has_tag_name("define-fault-tree"))
        .and_then(|tree| tree.attribute("name"))
        .unwrap_or("Fault tree");
    let mut scenario = format!(
        "scenario {}\n{}\nparam mission_time = 8760 h\n\n{}\n",
        string_literal(title),
        if importer.uses_components {
            "use std.components\n"
        } else {
            ""
        },
        lines.concat()
    );
    for (index, top) in tops.iter().enumerate() {
        let name = if index == 0 {
            "pf".to_owned()
        } else {
            importer.fresh_name(&format!("pf_{top}"))
        };
        scenario += &format!("output {name} = probability({top}, method: \"exact\").pf\n");
    }
    Ok(scenario)
}

fn parse(text: &str, file: FileId) -> Result<Document<'_>, Diagnostic> {
    crate::data::parse_xml(text).map_err(|problem| {
        let start: usize = text
            .split_inclusive('\n')
            .take(problem.line.unwrap_or(1) - 1)
            .map(str::len)
            .sum();
        Diagnostic::error(problem.message)
            .at(Span::new(
                file,
                start,
                start + text[start..].lines().next().map_or(0, str::len),
            ))
            .hint(problem.hint)
    })
}

impl<'a> Importer<'a> {
    pub fn error(&self, node: Node, message: impl Into<String>, hint: &str) -> Diagnostic {
        let (start, written) = (
            node.range().start,
            &node.document().input_text()[node.range()],
        );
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
        match content(node) {
            _ if node.ancestors().count() > DEEPEST => Err(self.error(
                node,
                format!("this is nested more than {DEEPEST} deep"),
                "give the inner parts names",
            )),
            operands if counts.contains(&operands.len()) => Ok(operands),
            operands => Err(self.error(
                node,
                format!(
                    "`{}` with {} arguments is not supported",
                    tag(node),
                    operands.len()
                ),
                "check it against the format's definition",
            )),
        }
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

    fn define(&mut self, node: Node<'a, 'a>, space: Space, container: &Container) -> Written {
        let own = self.attribute(node, "name")?;
        let is_private = node
            .attribute("role")
            .map_or(container.is_private, |role| role == "private");
        let full = format!("{}{own}", container.path);
        let name = self.fresh_name(if is_private {
            full.split_once('.').map_or(own, |(_, inner)| inner)
        } else {
            own
        });
        for key in std::iter::once(full.clone())
            .chain((!is_private && full != own).then(|| own.to_owned()))
        {
            if self
                .names
                .insert(Key { space, name: key }, name.clone())
                .is_some()
            {
                return Err(self.error(
                    node,
                    format!("`{own}` is defined twice"),
                    "rename one, or make it private",
                ));
            }
        }
        Ok(name)
    }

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
                "define-CCF-group" => {
                    let members = content(node)
                        .into_iter()
                        .filter(|part| tag(*part) == "members")
                        .flat_map(content);
                    let defined: Result<Vec<String>, Diagnostic> = members
                        .map(|member| self.define(member, Space::Events, container))
                        .collect();
                    defined.and(self.attribute(node, "name").map(str::to_owned))
                }
                "model-data" | "define-fault-tree" | "define-component"
                    if node.ancestors().count() <= DEEPEST =>
                {
                    let path = node
                        .attribute("name")
                        .map_or(container.path.clone(), |name| {
                            format!("{}{name}.", container.path)
                        });
                    self.gather(
                        node,
                        &Container {
                            path,
                            is_private: node
                                .attribute("role")
                                .map_or(container.is_private, |role| role == "private"),
                        },
                        errors,
                    );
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
        let found = outwards
            .into_iter()
            .find_map(|prefix| {
                self.names.get(&Key {
                    space,
                    name: format!("{prefix}{written}"),
                })
            })
            .cloned();
        self.referenced.extend(found.clone());
        found.ok_or_else(|| {
            self.error(
                node,
                format!("`{written}` is not defined"),
                "define it in this file",
            )
        })
    }

    fn declaration(
        &mut self,
        Definition {
            node,
            container,
            name,
        }: &Definition<'a>,
    ) -> Written {
        let line = match tag(*node) {
            "define-gate" => format!(
                "gate {name} = {}",
                self.formula(self.only_child(*node)?, container, false)?
            ),
            "define-basic-event" => {
                format!(
                    "event {name} ~ chance({})",
                    self.expression(self.only_child(*node)?, container)?
                )
            }
            "define-parameter" => format!("param {name} = {}", self.parameter(*node, container)?),
            "define-house-event" if content(*node).is_empty() => format!("param {name} = false"),
            "define-house-event" => {
                format!(
                    "param {name} = {}",
                    self.formula(self.only_child(*node)?, container, false)?
                )
            }
            _ => self.common_cause(*node, container)?,
        };
        let notes = std::mem::take(&mut self.notes)
            .into_iter()
            .map(|note| format!("# {note}\n"));
        Ok(notes
            .chain(label(*node).map(|label| format!("## {label}\n")))
            .collect::<String>()
            + &line
            + "\n")
    }

    /// An operand is put in parentheses where it has an operator of its own.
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
        let bound = |name: &str| {
            let count = self
                .attribute(node, name)?
                .parse::<usize>()
                .ok()
                .filter(|count| *count <= operands.len());
            count.ok_or_else(|| {
                self.error(
                    node,
                    format!("`{name}` must be a whole number, at most the number of arguments"),
                    "correct it",
                )
            })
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

pub(super) fn wrapped(operands: &[String], word: &str) -> String {
    let mut lines: Vec<String> = vec![operands[0].clone()];
    for operand in &operands[1..] {
        match lines
            .last_mut()
            .filter(|line| line.len() + operand.len() < LONGEST_LINE)
        {
            Some(line) => *line += &format!(" {word} {operand}"),
            None => lines.push(format!("  {word} {operand}")),
        }
    }
    lines.join("\n")
}
