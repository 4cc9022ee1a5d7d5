//! `observe`: what was seen, as its likelihood in each life.

use std::rc::Rc;

use crate::diagnostic::{Diagnostic, Span};
use crate::engine::{Observation, Test};
use crate::graph::{Evaluator, NodeId, Operation, Point, Reason, Renewal, Stream, Term, Varies};
use crate::model::evaluate::outcome::{Halt, Outcome};
use crate::model::evaluate::processes::{Markov, Process};
use crate::model::evaluate::types::{Frame, Located};
use crate::model::resolve::Entry;
use crate::model::value::{Object, Quantity, Value};
use crate::stats::markov::{Finding, Vector};
use crate::syntax::{DeclarationKind, Observe, Role};
use crate::units::{Unit, YEAR};

/// A span of time this close to a whole number of years counts as one.
const WHOLE_YEARS: f64 = 1e-9;

/// What an `observe` line says was seen.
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

/// One thing that was seen, and its time in SI.
pub struct Sighting {
    pub time: f64,
    pub evidence: Rc<Evidence>,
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

/// The evidence of an `observe` line, with its time.
struct Statement<'f> {
    time: f64,
    evidence: Rc<Evidence>,
    written: Located<'f>,
}

pub(in crate::model) fn impossible(span: Span) -> Diagnostic {
    Diagnostic::untrustworthy("the model makes this evidence impossible")
        .at(span)
        .hint("check the evidence and its time, or allow for error in it")
}

impl Statement<'_> {
    /// Tests a value of what was observed. `grades` is how many it has, if that is known.
    fn test(&self, observed: &Located, grades: Option<usize>) -> Outcome<Test> {
        match &*self.evidence {
            Evidence::Measured { value, sd } => {
                let measurement = self.written.with_value(Value::Number(value.clone()));
                self.written.frame.agreeing(
                    &[observed.clone(), measurement],
                    "cannot measure {left} as {right}",
                )?;

                let score = (observed.term(value.dimension)? - value.node) / *sd;
                Ok(Test::Measured(score.node))
            }
            Evidence::Inspected {
                reported,
                likelihood,
            } => {
                let likelihood =
                    self.inspection_likelihood(observed, grades, *reported, likelihood.as_ref())?;
                Ok(Test::Likelihood(likelihood.node))
            }
            Evidence::Survived { .. } => {
                observed.event()?;
                Err(Halt)
            }
        }
    }

    /// `confusion` holds, for each true grade, the probability of the reported one.
    fn inspection_likelihood<'g>(
        &self,
        observed: &Located<'g>,
        grades: Option<usize>,
        reported: usize,
        confusion: Option<&Vector>,
    ) -> Outcome<Term<'g>> {
        let grade = observed.plain()?;
        if let Some(grades) = grades {
            let fits = match confusion {
                Some(confusion) => confusion.len() == grades,
                None => reported <= grades,
            };

            if !fits {
                return Err(self.written.reject(
                    format!("this inspection does not fit a process of {grades} grades"),
                    "the grade must be one of them, and `confusion` needs a row for each",
                ));
            }
        }

        let Some(confusion) = confusion else {
            return Ok(grade.equals(reported as f64));
        };

        let mut likelihood = grade.lift(0.0);
        for (&probability, row) in confusion.iter().zip(1..) {
            likelihood = likelihood + grade.equals(f64::from(row)) * probability;
        }
        let mut is_a_grade = grade.lift(0.0);
        for row in 1..=confusion.len() {
            is_a_grade = is_a_grade + grade.equals(row as f64) * 1.0;
        }

        observed
            .frame
            .require(likelihood, is_a_grade, self.written.span, || Reason {
                message: "what was inspected is not one of the grades in `confusion`".to_owned(),
                hint: "give the matrix a row for every grade".to_owned(),
            })
    }

    /// The time in each year from `since` to the observation.
    fn years_since(&self, since: f64) -> Outcome<Vec<f64>> {
        let years = (self.time - since) / YEAR;
        if years < 0.0 || (years - years.round()).abs() > WHOLE_YEARS {
            return Err(self.written.reject(
                "`since` must be a whole number of years before the observation",
                format!("that is at {}", Unit::year().show(self.time)),
            ));
        }

        Ok((0..=years.round() as u32)
            .map(|year| since + f64::from(year) * YEAR)
            .collect())
    }
}

impl<'m> Frame<'m> {
    /// A line states one finding, or a list of them with one time or a time for each.
    fn statements(&self, observe: &Observe) -> Outcome<Vec<Statement<'_>>> {
        let parts = self.located_all([&observe.time, &observe.evidence])?;
        let times = parts[0].clone().named("at");
        let count = match parts.iter().rfind(|part| part.value.is_list()) {
            Some(list) => list.items()?.len(),
            None => 1,
        };
        let findings = parts[1].each_or_all(count, "time")?;

        let mut statements = Vec::new();
        for (time, written) in times.each_or_all(count, "finding")?.iter().zip(findings) {
            let hint = "write `inspected(…)`, `measured(…)` or `survived(…)`";
            statements.push(Statement {
                evidence: written.object("evidence", hint)?,
                time: time.clone().named("at").time_in_life()?,
                written,
            });
        }
        Ok(statements)
    }

    /// Gives what a line says was seen, for a reader.
    pub fn sightings(&self, observe: &Observe) -> Outcome<Vec<Sighting>> {
        let sighting = |Statement { time, evidence, .. }| Sighting { time, evidence };
        Ok(self
            .statements(observe)?
            .into_iter()
            .map(sighting)
            .collect())
    }

    /// Builds what has been observed of a Markov chain into its law, which is exact and costs no
    /// samples.
    pub(in crate::model) fn condition_chain(
        &self,
        entry: &Entry,
        markov: &mut Markov,
    ) -> Outcome<()> {
        for observation in self.model.observations_of(entry) {
            let DeclarationKind::Observe(observe) = &observation.declaration.kind else {
                continue;
            };
            self.model.note_use(&observation);
            let frame = self.model.frame().of(&observation);
            let grades = markov.schedule.grades();
            for statement in frame.statements(observe)? {
                let in_grade = |grade: usize| {
                    let grade = frame.locate(
                        Value::plain(self.graph().constant(grade as f64)),
                        observe.target.span,
                    );
                    grade.settle(
                        statement
                            .test(&grade, Some(grades))?
                            .likelihood(self.graph()),
                    )
                };

                let likelihood =
                    Vector::from_vec((1..=grades).map(in_grade).collect::<Outcome<_>>()?);
                markov.schedule.findings.push(Finding {
                    time: statement.time,
                    likelihood,
                });
            }

            if markov.is_known(self.graph()) && markov.is_impossible(self.graph()) {
                return Err(self.fail(impossible(observation.declaration.span)));
            }
        }
        Ok(())
    }

    /// A list of [`Observed`], or text for evidence that is already part of a Markov chain.
    pub(in crate::model) fn observation(&self, entry: &Entry, observe: &Observe) -> Outcome<Value> {
        // Both are evaluated before either stops, so that each reports its own error.
        let statements = self.statements(observe);
        let target = self.entry_at(&observe.target);
        let statements = statements?;
        let target = target?;

        let value = self.value_of(&target, observe.target.span)?;
        let observed = self.locate(value, observe.target.span).named(&target.path);
        let mut grades = None;
        if target.role() == Some(Role::Process) {
            let process = observed.process()?;
            if let Process::Markov(_) = *process {
                return Ok(Value::text("exact"));
            }
            grades = process.grades();
        }

        let span = entry.declaration.span;
        let mut all = Vec::new();
        for statement in &statements {
            let observation = self.weighed(entry, &target, &observed, grades, statement)?;
            self.check_informative(&observation, span)?;
            all.push(Value::object(Observed { observation, span }));
        }
        Ok(Value::list(all))
    }

    /// Turns one finding into the test that each life is put to.
    fn weighed(
        &self,
        entry: &Entry,
        target: &Rc<Entry>,
        observed: &Located,
        grades: Option<usize>,
        statement: &Statement,
    ) -> Outcome<Observation> {
        let mut times = vec![statement.time];
        let test = if let Evidence::Survived { given, since } = &*statement.evidence {
            if let Some(since) = *since {
                times = statement.years_since(since)?;
            }

            let fields = match given {
                Some(given) => self
                    .locate(given.clone(), statement.written.span)
                    .fields()?,
                None => Vec::new(),
            };
            Test::Avoided(self.survived_event(entry, target, observed, &fields)?)
        } else {
            let test = statement.test(observed, grades)?;
            if self.graph().varies(test.node()).with(Varies::LOAD) && self.model.storms().is_some()
            {
                return Err(observed.reject(
                    "this differs from storm to storm, so it has no one value to observe",
                    "state a known storm with `survived(given: …)`",
                ));
            }
            test
        };
        Ok(Observation { times, test })
    }

    /// The event that did not occur, under the loads that `given` states.
    fn survived_event(
        &self,
        observation: &Entry,
        target: &Rc<Entry>,
        observed: &Located,
        given: &[Located],
    ) -> Outcome<NodeId> {
        let value = self.given(given)?.value_of(target, observed.span)?;
        let event = observed.with_value(value).event()?.node;

        // A known storm is one occasion of its own, apart from the year's random ones.
        if given.iter().any(|field| self.fixes_a_load(field)) {
            return Ok(self.with_own_loads(event, observation, Renewal::Year));
        }
        Ok(event)
    }

    /// Evidence about something certain is either impossible or of no use.
    fn check_informative(&self, observation: &Observation, span: Span) -> Outcome<()> {
        let node = observation.test.node();
        let varies = self.graph().varies(node);
        if varies.with(Varies::CHANCE | Varies::GRID | Varies::PENDING) || self.is_given() {
            return Ok(());
        }

        let node = observation.test.likelihood(self.graph()).node;
        let mut values = Evaluator::new(self.graph(), &[node]);
        for &time in &observation.times {
            if values.run(Point::at_time(time)).value(node) == 0.0 {
                return Err(self.fail(impossible(span)));
            }
        }

        let message = "this evidence changes nothing, since what it is about is not uncertain";
        self.warn(
            Diagnostic::warning(message)
                .at(span)
                .hint("make that a `var` or a `process`"),
        );
        Ok(())
    }

    /// The node with its loads drawn from streams that belong to one observation.
    fn with_own_loads(&self, node: NodeId, observation: &Entry, renewal: Renewal) -> NodeId {
        let graph = self.graph();
        let text = self
            .model
            .files
            .sources
            .borrow()
            .one_line(observation.declaration.span);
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
    /// It was seen under the scenario as written, so of what this frame is given only the held
    /// `var`s apply to it.
    pub fn observations(&self) -> Outcome<Vec<Observed>> {
        let entries = self.model.observations();
        let frame = self.holding_only(Role::Var);
        let holds_load = self.holding_only(Role::Load).is_given();
        let mut found = Vec::new();
        for entry in entries {
            let Value::List(items) = frame.peek(&entry, entry.span())? else {
                continue;
            };
            for observed in items
                .iter()
                .filter_map(|item| item.value.downcast::<Observed>())
            {
                let mut observed = (*observed).clone();
                if holds_load && let Test::Avoided(event) = &mut observed.observation.test {
                    *event = self.with_own_loads(*event, &entry, Renewal::Load);
                }
                found.push(observed);
            }
        }
        Ok(found)
    }
}
