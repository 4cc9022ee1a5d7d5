//! `observe`: what was seen, as its likelihood in each life.

use std::rc::Rc;

use super::frame::Frame;
use super::located::Located;
use super::processes::{Markov, Process};
use super::{Halt, Outcome};
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::{Observation, Test};
use crate::graph::{Evaluator, NodeId, Operation, Point, Reason, Renewal, Stream, Term, Varies};
use crate::model::resolve::Entry;
use crate::model::value::{Object, Quantity, Value};
use crate::stats::markov::{Finding, Vector};
use crate::syntax::{DeclarationKind, Observe, Role};
use crate::units::{Unit, YEAR};

pub enum Evidence {
    Inspected {
        reported: usize,
        likelihood: Option<Vector>,
    },
    Measured {
        value: Quantity,
        sd: f64,
    },
    Survived {
        given: Option<Value>,
        since: Option<f64>,
    },
}

impl Object for Evidence {
    fn kind(&self) -> &'static str {
        "evidence"
    }
}

/// An `observe` line that the engines must take into account.
#[derive(Clone, Debug)]
pub struct Observed {
    pub observation: Observation,
    pub span: Span,
}

impl Object for Observed {
    fn kind(&self) -> &'static str {
        "an observation"
    }
}

struct Statement<'f> {
    time: f64,
    evidence: Rc<Evidence>,
    written: Located<'f>,
}

pub(super) fn impossible(span: Span) -> Diagnostic {
    Diagnostic::untrustworthy("the model makes this evidence impossible")
        .at(span)
        .hint("check the evidence and its time, or allow for error in it")
}

impl Statement<'_> {
    /// The likelihood of a value of what was observed. `grades` is how many it has, if that is known.
    fn likelihood<'g>(&self, observed: &Located<'g>, grades: Option<usize>) -> Outcome<Term<'g>> {
        match &*self.evidence {
            Evidence::Measured { value, sd } => {
                let measurement = Located {
                    value: Value::Number(value.clone()),
                    ..self.written.clone()
                };
                self.written.frame.agreeing(
                    &[observed.clone(), measurement],
                    "cannot measure {left} as {right}",
                )?;
                Ok(
                    (-0.5 * ((observed.term(value.dimension)? - value.node) / *sd).power(2.0))
                        .exp(),
                )
            }
            Evidence::Inspected {
                reported,
                likelihood,
            } => {
                let (grade, rows) = (observed.plain()?, likelihood.as_ref().map(Vector::len));
                if let Some(grades) =
                    grades.filter(|grades| rows.map_or(reported > grades, |rows| rows != *grades))
                {
                    return Err(self.written.reject(
                        format!("this inspection does not fit a process of {grades} grades"),
                        "the grade must be one of them, and `confusion` needs a row for each",
                    ));
                }
                let Some(likelihood) = likelihood else {
                    return Ok(grade.equals(*reported as f64));
                };
                let sum = |weight: &dyn Fn(f64) -> f64| {
                    likelihood
                        .iter()
                        .zip(1..)
                        .fold(grade.lift(0.0), |sum, (&entry, row)| {
                            sum + grade.equals(f64::from(row)) * weight(entry)
                        })
                };
                observed.frame.require(
                    sum(&|entry| entry),
                    sum(&|_| 1.0),
                    self.written.span,
                    || Reason {
                        message: "what was inspected is not one of the grades in `confusion`"
                            .to_owned(),
                        hint: "give the matrix a row for every grade".to_owned(),
                    },
                )
            }
            Evidence::Survived { .. } => observed.event().and(Err(Halt)),
        }
    }
}

impl<'m> Frame<'m> {
    fn statement(&self, observe: &Observe) -> Outcome<Statement<'_>> {
        let parts = self.located_all([&observe.time, &observe.evidence])?;
        let evidence = parts[1].object(
            "evidence",
            "write `inspected(…)`, `measured(…)` or `survived(…)`",
        )?;
        Ok(Statement {
            time: parts[0].clone().named("at").time_in_life()?,
            evidence,
            written: parts[1].clone(),
        })
    }

    /// Builds what has been observed of a Markov chain into its law, which is exact and costs no samples.
    pub(super) fn condition_chain(&self, entry: &Entry, markov: &mut Markov) -> Outcome<()> {
        for observation in self.model.observations_of(entry) {
            let DeclarationKind::Observe(observe) = &observation.declaration.kind else {
                continue;
            };
            self.model.note_use(&observation);
            let frame = self.model.frame().of(&observation);
            let (statement, grades) = (frame.statement(observe)?, markov.schedule.grades());
            let in_grade = |grade: usize| {
                let grade = frame.locate(
                    Value::plain(self.graph().constant(grade as f64)),
                    observe.target.span,
                );
                grade.settle(statement.likelihood(&grade, Some(grades))?)
            };
            let likelihood = Vector::from_vec((1..=grades).map(in_grade).collect::<Outcome<_>>()?);
            markov.schedule.findings.push(Finding {
                time: statement.time,
                likelihood,
            });
            let is_known = !self
                .graph()
                .varies_together(&markov.entries)
                .with(Varies::GRID | Varies::PENDING);
            if is_known
                && markov
                    .schedule
                    .passage(markov.chain().matrix_at(self.graph(), &|_| f64::NAN), &[])
                    .is_none()
            {
                return Err(self.fail(impossible(observation.declaration.span)));
            }
        }
        Ok(())
    }

    /// An [`Observed`], or text for evidence that is already part of a Markov chain.
    pub(super) fn observation(&self, entry: &Entry, observe: &Observe) -> Outcome<Value> {
        let (statement, target) = (self.statement(observe), self.entry_at(&observe.target));
        let (statement, target, span) = (statement?, target?, entry.declaration.span);
        let observed = self
            .locate(
                self.value_of(&target, observe.target.span)?,
                observe.target.span,
            )
            .named(&target.path);
        let process = if target.role() == Some(Role::Process) {
            Some(observed.process()?)
        } else {
            None
        };
        let mut times = vec![statement.time];
        let test = match &*statement.evidence {
            _ if matches!(process.as_deref(), Some(Process::Markov(_))) => {
                return Ok(Value::text("exact"));
            }
            Evidence::Survived { given, since } => {
                if let Some(since) = *since {
                    let years = (statement.time - since) / YEAR;
                    if years < 0.0 || (years - years.round()).abs() > 1e-9 {
                        return Err(statement.written.reject(
                            "`since` must be a whole number of years before the observation",
                            format!("that is at {}", Unit::year().show(statement.time)),
                        ));
                    }
                    times = (0..=years.round() as u32)
                        .map(|year| since + f64::from(year) * YEAR)
                        .collect();
                }
                let fields = given
                    .clone()
                    .map(|given| self.locate(given, statement.written.span).fields())
                    .transpose()?
                    .unwrap_or_default();
                let value = self
                    .given(&fields)?
                    .value_of(&target, observe.target.span)?;
                let event = Located { value, ..observed }.event()?.node;
                // A known storm is one occasion of its own, apart from the year's random ones.
                let is_one_storm = fields.iter().any(|field| self.fixes_a_load(field));
                Test::Avoided(if is_one_storm {
                    self.with_own_loads(event, entry, Renewal::Year)
                } else {
                    event
                })
            }
            _ => {
                let likelihood = statement
                    .likelihood(&observed, process.and_then(|process| process.grades()))?;
                if likelihood.varies().with(Varies::LOAD) && self.model.storms().is_some() {
                    return Err(observed.reject(
                        "this differs from storm to storm, so it has no one value to observe",
                        "state a known storm with `survived(given: …)`",
                    ));
                }
                Test::Likelihood(likelihood.node)
            }
        };
        let varies = self.graph().varies(test.node());
        if !varies.with(Varies::CHANCE | Varies::GRID | Varies::PENDING) && !self.is_given() {
            let mut values = Evaluator::new(self.graph(), &[test.node()]);
            let ruled_out = f64::from(matches!(test, Test::Avoided(_)));
            if times
                .iter()
                .any(|&time| values.run(Point::at_time(time)).value(test.node()) == ruled_out)
            {
                return Err(self.fail(impossible(span)));
            }
            self.warn(
                Diagnostic::warning(
                    "this evidence changes nothing, since what it is about is not uncertain",
                )
                .at(span)
                .hint("make that a `var` or a `process`"),
            );
        }
        Ok(Value::object(Observed {
            observation: Observation { times, test },
            span,
        }))
    }

    /// The node with its loads drawn from streams that belong to one observation.
    fn with_own_loads(&self, node: NodeId, observation: &Entry, renewal: Renewal) -> NodeId {
        let (graph, text) = (
            self.graph(),
            self.model
                .files
                .sources
                .borrow()
                .one_line(observation.declaration.span),
        );
        let own = |node: NodeId, _: &[NodeId]| match graph.operation(node) {
            Operation::Draw(stream) if graph.stream(stream).renewal == Renewal::Load => Some(
                graph
                    .draw(&Stream::part(&graph.stream(stream).name, &text), renewal)
                    .node,
            ),
            _ => None,
        };
        graph.rewrite(&[node], own)[0]
    }

    /// All the evidence that sampling must weigh.
    ///
    /// It was seen under the scenario as written, so of what this frame is given only the held `var`s apply to it.
    pub fn observations(&self) -> Outcome<Vec<Observed>> {
        let entries = self.model.observations();
        let (frame, holds_load) = (
            self.holding_only(Role::Var),
            self.holding_only(Role::Load).is_given(),
        );
        let mut found = Vec::new();
        for entry in entries {
            let Some(observed) = frame.peek(&entry, entry.span())?.downcast::<Observed>() else {
                continue;
            };
            let test = match observed.observation.test {
                Test::Avoided(event) if holds_load => {
                    Test::Avoided(self.with_own_loads(event, &entry, Renewal::Load))
                }
                test => test,
            };
            let mut observed = (*observed).clone();
            observed.observation.test = test;
            found.push(observed);
        }
        Ok(found)
    }
}
