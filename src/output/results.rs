//! Everything that one run found.

use std::rc::Rc;

use super::design::{KeptParam, kept_params};
use super::finding::Finding;
use super::reading::{Arguments, Reading};
use super::standing::Standing;
use super::target::Target;
use crate::diagnostic::{Diagnostic, Sources, Span};
use crate::model::{DataFile, Entry, EntryId, Model, Sides, Value, Verdict};
use crate::syntax::{DeclarationKind, Expect, Role};
use crate::units::Calendar;

/// Two figures that differ by less than this share are the same but for rounding.
const ROUNDING: f64 = 1e-12;
/// Nobody could take this many times more samples, so such advice is not given.
const MOST_SHORTFALL: f64 = 1e9;
/// An `expect` whose source starts with one of these tests the model, and sets no target.
const CHECKS: [&str; 4] = ["check:", "independent:", "published:", "inferred:"];

/// What a run of a scenario found.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) title: Option<String>,
    /// The `##` comment on the title.
    pub(crate) introduction: Option<String>,
    pub(crate) case: Option<String>,
    pub(crate) seed: u64,
    pub(crate) analyses: Vec<Reported>,
    pub(crate) outputs: Vec<Reported>,
    pub(crate) expectations: Vec<Expectation>,
    pub(crate) data: Vec<DataFile>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) sources: Sources,
    /// Roughly how many operations the sampling took.
    pub(crate) work: u64,
    pub(crate) calendar: Option<Calendar>,
}

/// An analysis or an output.
#[derive(Clone, Debug)]
pub struct Reported {
    pub entry: EntryId,
    pub name: String,
    /// What stands after its `=`.
    pub expression: String,
    pub documentation: Option<String>,
    pub finding: Finding,
    /// Whether it has an `in`.
    pub has_unit: bool,
    pub has_loads: bool,
    /// The place of its expression.
    pub span: Span,
    pub arguments: Arguments,
    /// The field of an analysis that it is, if it is one.
    pub reading: Option<Reading>,
    pub calendar: Option<Calendar>,
    pub design: Vec<KeptParam>,
}

impl Reported {
    /// Gives the finding in the unit after `in`, or else in SI.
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
    pub entry: EntryId,
    /// The claim as written, after the names of the sites that it is in.
    pub claim: String,
    pub span: Span,
    pub verdict: Verdict,
    /// The most samples that an analysis beneath it took.
    pub samples: Option<u64>,
    pub targets: Vec<Target>,
    pub documentation: Option<String>,
    pub source: Option<String>,
}

impl Expectation {
    pub fn standing(&self) -> Standing {
        if self.is_undecided() {
            Standing::Undecided
        } else if self.holds() {
            Standing::Holds
        } else {
            Standing::Fails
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
                .all(|[a, b]| (a - b).abs() <= ROUNDING * b.abs())
        };
        !self.verdict.holds.is_exact() && !self.verdict.sides.as_ref().is_some_and(is_itself)
    }

    /// How many times the samples would bring the interval clear of the threshold, if the estimate
    /// stayed where it is.
    pub fn shortfall(&self) -> Option<f64> {
        let sides = self.verdict.sides.as_ref()?;
        let gap = (sides.left.value - sides.right.value).abs();
        let margin = (gap - sides.tolerance.unwrap_or(0.0)).abs();
        let ratio = (sides.left.half_width() + sides.right.half_width()) / margin;

        // An interval narrows with the root of the samples. Twice as many leaves room to spare.
        let factor = 2.0 * (ratio * ratio).max(1.0);
        (factor < MOST_SHORTFALL).then_some(factor)
    }
}

impl Results {
    pub(crate) fn named(&self, name: &str) -> Option<&Reported> {
        let mut all = self.outputs.iter().chain(&self.analyses);
        all.find(|own| own.name == name)
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = &Target> {
        self.expectations.iter().flat_map(|own| &own.targets)
    }

    /// Drops the outputs that are not named, unless they read a named analysis.
    pub(crate) fn keep_outputs_of(&mut self, is_named: impl Fn(&str) -> bool) {
        self.outputs.retain(|own| {
            let holder = own.reading.as_ref().and_then(|own| own.holder.as_deref());
            is_named(&own.name) || holder.is_some_and(&is_named)
        });
    }

    /// Evaluates the scenario's own results, and keeps those that have a value.
    pub(crate) fn gather(
        model: &Model,
        case: Option<String>,
        announce: &dyn Fn(&Entry),
    ) -> Results {
        let mut title = None;
        let mut introduction = None;
        let mut analyses = Vec::new();
        let mut outputs = Vec::new();
        let mut expectations = Vec::new();
        for entry in model.own_entries() {
            // The caller throws away the results of a cancelled run.
            if model.monitor().is_cancelled() {
                break;
            }
            announce(&entry);
            match (&entry.declaration.kind, entry.role()) {
                (DeclarationKind::Title(text), _) => {
                    title = Some(text.text.to_string());
                    introduction = entry.declaration.documentation.clone();
                }
                (_, Some(Role::Analysis)) => analyses.extend(reported(model, &entry)),
                (_, Some(Role::Output)) => outputs.extend(reported(model, &entry)),
                (DeclarationKind::Expect(expect), _) => {
                    expectations.extend(expectation(model, &entry, expect));
                }
                _ => {}
            }
        }

        let mut results = Results {
            title,
            introduction,
            case,
            seed: model.seed(),
            analyses,
            outputs,
            expectations,
            data: model.data.borrow().values().cloned().collect(),
            warnings: model.diagnostics(),
            sources: model.files.sources.borrow().clone(),
            work: model.sampling_work(),
            calendar: None,
        };
        results.note_designs(model);
        results
    }

    /// This waits until all is evaluated, since a search may be declared after a result.
    fn note_designs(&mut self, model: &Model) {
        for reported in self.analyses.iter_mut().chain(&mut self.outputs) {
            reported.design = kept_params(model, reported.entry);
        }
        for expectation in &mut self.expectations {
            for target in &mut expectation.targets {
                target.design = kept_params(model, expectation.entry);
            }
        }
    }
}

fn value_of(model: &Model, entry: &Rc<Entry>) -> Option<Value> {
    model.frame().peek(entry, entry.span()).ok()
}

fn expectation(model: &Model, entry: &Rc<Entry>, expect: &Expect) -> Option<Expectation> {
    let last = expect.tolerance.as_ref().unwrap_or(&expect.claim);
    let span = expect.claim.span.to(last.span);
    let verdict: Rc<Verdict> = value_of(model, entry)?.downcast()?;
    let mut claim = model.files.sources.borrow().one_line(span);
    if let Some(site) = entry.path.strip_suffix('.') {
        claim = format!("{site}: {claim}");
    }
    let samples = if verdict.holds.is_exact() {
        None
    } else {
        model.samples_beneath(entry.id)
    };
    let source = entry
        .declaration
        .source
        .as_ref()
        .map(|own| own.text.to_string());
    let is_check = |source: &String| CHECKS.iter().any(|word| source.starts_with(word));
    let targets = if source.as_ref().is_some_and(is_check) {
        Vec::new()
    } else {
        Target::all(model, entry, &expect.claim, &verdict.inequalities)
    };
    Some(Expectation {
        entry: entry.id,
        claim,
        span,
        verdict: (*verdict).clone(),
        samples,
        targets,
        documentation: entry.declaration.documentation.clone(),
        source,
    })
}

fn reported(model: &Model, entry: &Rc<Entry>) -> Option<Reported> {
    let value = value_of(model, entry)?;
    let definition = entry.declaration.definition()?;
    let expression = model.files.sources.borrow().one_line(definition.value.span);
    Some(Reported {
        entry: entry.id,
        name: entry.path.to_string(),
        expression,
        documentation: entry.declaration.documentation.clone(),
        finding: Finding::of(&value, &model.graph)?,
        has_unit: definition.unit.is_some(),
        has_loads: model.has_loads(entry.id),
        span: definition.value.span,
        arguments: Arguments::of(model, entry, &definition.value),
        reading: Reading::of(model, entry, &definition.value),
        calendar: None,
        design: Vec::new(),
    })
}
