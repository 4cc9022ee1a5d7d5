//! Everything that one run found.

use std::rc::Rc;

use super::Finding;
use crate::diagnostic::{Diagnostic, Sources, Span};
use crate::model::{DataFile, Entry, Model, Sides, Verdict};
use crate::syntax::{DeclarationKind, Role};

/// What a run of a scenario found.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) title: Option<String>,
    pub(crate) case: Option<String>,
    pub(crate) seed: u64,
    pub(crate) analyses: Vec<Reported>,
    pub(crate) outputs: Vec<Reported>,
    pub(crate) expectations: Vec<Expectation>,
    pub(crate) data: Vec<DataFile>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) sources: Sources,
}

/// An analysis or an output.
#[derive(Clone, Debug)]
pub struct Reported {
    pub name: String,
    /// What stands after its `=`.
    pub expression: String,
    pub documentation: Option<String>,
    pub finding: Finding,
    /// Whether it has an `in`.
    pub has_unit: bool,
}

impl Reported {
    /// In the unit after `in`, or else in SI.
    pub fn for_programs(&self) -> Finding {
        if self.has_unit {
            self.finding.clone()
        } else {
            self.finding.in_si()
        }
    }
}

#[derive(Clone, Debug)]
pub struct Expectation {
    /// As written, after the names of the sites that it is in.
    pub claim: String,
    pub span: Span,
    pub verdict: Verdict,
    /// The most that an analysis beneath it took.
    pub samples: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Holds,
    Fails,
    Undecided,
}

impl Standing {
    pub fn word(self) -> &'static str {
        match self {
            Standing::Holds => "holds",
            Standing::Fails => "FAILS",
            Standing::Undecided => "UNDECIDED",
        }
    }
}

impl Expectation {
    pub fn standing(&self) -> Standing {
        match () {
            _ if self.is_undecided() => Standing::Undecided,
            _ if self.holds() => Standing::Holds,
            _ => Standing::Fails,
        }
    }

    pub fn holds(&self) -> bool {
        self.verdict.holds.value == 1.0
    }

    /// Whether sampling error could turn it. A figure set against itself has none.
    pub fn is_undecided(&self) -> bool {
        let is_itself = |Sides { left, right, .. }: &Sides| {
            let pairs = [
                [left.value, right.value],
                [left.low, right.low],
                [left.high, right.high],
            ];
            pairs
                .into_iter()
                .all(|[a, b]| (a - b).abs() <= 1e-12 * b.abs())
        };
        !self.verdict.holds.is_exact() && !self.verdict.sides.as_ref().is_some_and(is_itself)
    }

    /// How many times the samples would bring the interval clear of the threshold, were the estimate to stay where it is.
    pub fn shortfall(&self) -> Option<f64> {
        let Sides {
            left,
            right,
            tolerance,
            ..
        } = self.verdict.sides.as_ref()?;
        let margin = ((left.value - right.value).abs() - tolerance.unwrap_or(0.0)).abs();
        let ratio = (left.half_width() + right.half_width()) / margin;
        Some(2.0 * (ratio * ratio).max(1.0)).filter(|factor| *factor < 1e9)
    }
}

/// A number among the results.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// In `unit`.
    pub value: f64,
    /// The lower end of the 95% interval of sampling error, which is `value` for an exact figure.
    pub low: f64,
    /// The upper end.
    pub high: f64,
    /// The unit after `in`, or else the SI unit. It is empty for a plain number.
    pub unit: String,
}

impl Results {
    /// Evaluates the scenario's own results, and keeps those that have a value.
    pub(crate) fn gather(model: &Model, case: Option<String>) -> Results {
        let (mut analyses, mut outputs, mut expectations, mut title) =
            (Vec::new(), Vec::new(), Vec::new(), None);
        for entry in model.own_entries() {
            let value = || model.frame().peek(&entry, entry.span()).ok();
            match (&entry.declaration.kind, entry.role()) {
                (DeclarationKind::Title(text), _) => title = Some(text.text.to_string()),
                (_, Some(Role::Analysis)) => {
                    analyses.extend(value().and_then(|value| reported(model, &entry, &value)))
                }
                (_, Some(Role::Output)) => {
                    outputs.extend(value().and_then(|value| reported(model, &entry, &value)))
                }
                (DeclarationKind::Expect(expect), _) => {
                    expectations.extend(value().and_then(|value| value.downcast()).map(
                        |verdict: Rc<Verdict>| {
                            let span = expect.claim.span.to(expect
                                .tolerance
                                .as_ref()
                                .unwrap_or(&expect.claim)
                                .span);
                            let site = entry
                                .path
                                .strip_suffix('.')
                                .map_or(String::new(), |site| format!("{site}: "));
                            Expectation {
                                claim: site + &model.files.sources.borrow().one_line(span),
                                span,
                                verdict: (*verdict).clone(),
                                samples: if verdict.holds.is_exact() {
                                    None
                                } else {
                                    model.samples_beneath(entry.id)
                                },
                            }
                        },
                    ))
                }
                _ => {}
            }
        }
        let sources = model.files.sources.borrow().clone();
        Results {
            title,
            case,
            seed: model.seed(),
            analyses,
            outputs,
            expectations,
            data: model.data.borrow().values().cloned().collect(),
            warnings: model.diagnostics(),
            sources,
        }
    }

    /// The `output` of this name, if it is a single number.
    pub fn output(&self, name: &str) -> Option<Figure> {
        let Finding::Number(estimate, unit) = self
            .outputs
            .iter()
            .find(|output| output.name == name)?
            .for_programs()
        else {
            return None;
        };
        let estimate = estimate.map(|value| unit.express(value));
        Some(Figure {
            value: estimate.value,
            low: estimate.low,
            high: estimate.high,
            unit: unit.symbol.to_string(),
        })
    }

    /// Whether every `expect` line holds, beyond sampling error.
    pub fn expectations_hold(&self) -> bool {
        self.expectations
            .iter()
            .all(|expectation| expectation.standing() == Standing::Holds)
    }

    /// The message of each warning. A result should not be used without reading them.
    pub fn warnings(&self) -> Vec<&str> {
        self.warnings
            .iter()
            .map(|warning| warning.message.as_str())
            .collect()
    }

    /// All the results, as `freeboard run --format json` prints them.
    pub fn to_json(&self) -> String {
        super::json::document(std::slice::from_ref(self))
    }
}

fn reported(model: &Model, entry: &Entry, value: &crate::model::Value) -> Option<Reported> {
    let definition = entry.declaration.definition()?;
    Some(Reported {
        name: entry.path.to_string(),
        expression: model.files.sources.borrow().one_line(definition.value.span),
        documentation: entry.declaration.documentation.clone(),
        finding: Finding::of(value, &model.graph)?,
        has_unit: definition.unit.is_some(),
    })
}
