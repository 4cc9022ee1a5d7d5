//! Open-PSA's numbers, which have no units and count time in hours.

use roxmltree::Node;

use super::import::{Container, Importer, Space, Written, tag};

/// What a law's argument is, and so what unit it gets.
#[derive(Clone, Copy)]
enum Kind {
    Plain,
    Rate,
    Time,
}

impl<'a> Importer<'a> {
    pub fn parameter(&mut self, node: Node<'a, 'a>, container: &Container) -> Written {
        // The format leaves a unit as a remark, and tools disagree on whether to convert it.
        match node.attribute("unit") {
            Some(unit @ ("years" | "years-1" | "fit")) => Err(self.error(
                node,
                format!("the unit `{unit}` is not supported"),
                "give times in hours, and rates per hour",
            )),
            _ => self.expression(self.only_child(node)?, container),
        }
    }

    pub fn expression(&mut self, node: Node<'a, 'a>, container: &Container) -> Written {
        use Kind::{Plain, Rate, Time};
        let count = super::import::content(node).len();
        let (function, arguments): (&str, &[(&str, Kind)]) = match tag(node) {
            "float" | "int" => return self.number(node),
            "parameter" => return self.resolve(node, Space::Parameters, container),
            "system-mission-time" if node.attribute("unit").is_none_or(|unit| unit == "hours") => {
                return Ok("(mission_time / 1 h)".to_owned());
            }
            "pi" => return Ok("pi".to_owned()),
            "exponential" => ("failed_by", &[("rate", Rate), ("time", Time)]),
            "GLM" => (
                "repairable",
                &[
                    ("on_demand", Plain),
                    ("rate", Rate),
                    ("repair_rate", Rate),
                    ("time", Time),
                ],
            ),
            "Weibull" => (
                "worn_out",
                &[
                    ("scale", Time),
                    ("shape", Plain),
                    ("delay", Time),
                    ("time", Time),
                ],
            ),
            "periodic-test" if count == 5 => (
                "tested_and_repaired",
                &[
                    ("rate", Rate),
                    ("repair_rate", Rate),
                    ("interval", Time),
                    ("first_test", Time),
                    ("time", Time),
                ],
            ),
            "periodic-test" => (
                "tested",
                &[
                    ("rate", Rate),
                    ("interval", Time),
                    ("first_test", Time),
                    ("time", Time),
                ],
            ),
            "histogram" => return self.histogram(node, container),
            name if name.ends_with("-deviate") => return self.deviate(node, container),
            _ => return self.arithmetic(node, container),
        };
        self.uses_components = true;
        let mut written = Vec::new();
        for (operand, (name, kind)) in self
            .operands(node, arguments.len()..=arguments.len())?
            .into_iter()
            .zip(arguments)
        {
            let value = self.expression(operand, container)?;
            let is_literal = value.parse::<f64>().is_ok_and(f64::is_finite);
            written.push(match kind {
                Time if tag(operand) == "system-mission-time" => format!("{name}: mission_time"),
                Time => format!("{name}: {value} {}", if is_literal { "h" } else { "* 1 h" }),
                Rate => format!(
                    "{name}: {value} {}",
                    if is_literal { "per h" } else { "/ 1 h" }
                ),
                Plain => format!("{name}: {value}"),
            });
        }
        Ok(format!("{function}({})", written.join(", ")))
    }

    fn number(&self, node: Node<'a, 'a>) -> Written {
        let value = self
            .attribute(node, "value")?
            .parse::<f64>()
            .ok()
            .filter(|value| value.is_finite());
        let value = value.ok_or_else(|| {
            self.error(
                node,
                "this value is not a number",
                "write it with a decimal point, as in 0.01 or 1e-6",
            )
        })?;
        let text = if value == 0.0 || (1e-3..1e7).contains(&value.abs()) {
            (value + 0.0).to_string()
        } else {
            format!("{value:e}")
        };
        Ok(if value < 0.0 {
            format!("({text})")
        } else {
            text
        })
    }

    fn values(
        &mut self,
        node: Node<'a, 'a>,
        counts: std::ops::RangeInclusive<usize>,
        container: &Container,
    ) -> Result<Vec<String>, crate::diagnostic::Diagnostic> {
        self.operands(node, counts)?
            .into_iter()
            .map(|operand| self.expression(operand, container))
            .collect()
    }

    fn arithmetic(&mut self, node: Node<'a, 'a>, container: &Container) -> Written {
        let name = tag(node);
        let infix = [
            ("add", " + "),
            ("sub", " - "),
            ("mul", " * "),
            ("div", " / "),
        ]
        .into_iter()
        .find(|(own, _)| *own == name);
        Ok(match name {
            _ if infix.is_some() => {
                format!(
                    "({})",
                    self.values(node, 1..=usize::MAX, container)?
                        .join(infix.map_or("", |(_, sign)| sign))
                )
            }
            "pow" => format!("({})", self.values(node, 2..=2, container)?.join("^")),
            "neg" => format!("(-{})", self.values(node, 1..=1, container)?[0]),
            "log" => format!("ln({})", self.values(node, 1..=1, container)?[0]),
            "mean" => format!(
                "mean([{}])",
                self.values(node, 1..=usize::MAX, container)?.join(", ")
            ),
            "min" | "max" => format!(
                "{name}({})",
                self.values(node, 1..=usize::MAX, container)?.join(", ")
            ),
            "abs" | "acos" | "asin" | "atan" | "cos" | "cosh" | "exp" | "log10" | "sin"
            | "sinh" | "sqrt" | "tan" | "tanh" | "ceil" | "floor" => {
                format!("{name}({})", self.values(node, 1..=1, container)?[0])
            }
            _ => return Err(self.unsupported(node)),
        })
    }

    /// A lower bound, and then bins that each have an upper bound and a weight, as SCRAM reads them.
    fn histogram(&mut self, node: Node<'a, 'a>, container: &Container) -> Written {
        let children = self.operands(node, 2..=usize::MAX)?;
        let (mut low, mut moments, mut weights) = (
            self.expression(children[0], container)?,
            Vec::new(),
            Vec::new(),
        );
        for &bin in &children[1..] {
            let values = if tag(bin) == "bin" {
                self.values(bin, 2..=2, container)?
            } else {
                return Err(self.unsupported(bin));
            };
            moments.push(format!("({low} + {}) / 2 * {}", values[0], values[1]));
            weights.push(values[1].clone());
            low.clone_from(&values[0]);
        }
        self.notes.push(
            "At the mean of a histogram, with the second number of each bin as its weight."
                .to_owned(),
        );
        Ok(format!(
            "(({}) / ({}))",
            moments.join(" + "),
            weights.join(" + ")
        ))
    }

    fn deviate(&mut self, node: Node<'a, 'a>, container: &Container) -> Written {
        let name = tag(node);
        let values = self.values(
            node,
            2..=2 + usize::from(name == "lognormal-deviate"),
            container,
        )?;
        let mean = match (name, &values[..]) {
            ("normal-deviate", [mean, _]) | ("lognormal-deviate", [mean, _, _]) => mean.clone(),
            ("lognormal-deviate", [log_mean, log_sd]) => {
                format!("exp({log_mean} + {log_sd}^2 / 2)")
            }
            ("uniform-deviate", [low, high]) => format!("(({low} + {high}) / 2)"),
            ("gamma-deviate", [shape, scale]) => format!("({shape} * {scale})"),
            ("beta-deviate", [alpha, beta]) => format!("({alpha} / ({alpha} + {beta}))"),
            _ => return Err(self.unsupported(node)),
        };
        self.notes
            .push(format!("At the mean of {name}({}).", values.join(", ")));
        Ok(mean)
    }
}
