//! Evaluates declarations, each once in each world.

use std::rc::Rc;

use super::frame::Frame;
use super::located::Located;
use super::model::Model;
use super::overrides::{Memo, Override};
use super::{Halt, Outcome};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{NodeId, Varies};
use crate::model::resolve::{Entry, ScopeId};
use crate::model::value::{Event, EventId, NamedEvent, Quantity, Series, Value};
use crate::syntax::{DeclarationKind, Definition, Role};
use crate::units::{Dimension, Unit, YEAR};

/// Keeps the masked loop over a year's storms affordable. There are about 705 tides in a year.
const MOST_STORMS: f64 = 10_000.0;

impl Model {
    /// Records that the declaration being evaluated reads this one.
    pub(super) fn note_use(&self, entry: &Entry) {
        entry.is_used.set(true);
        if let Some(reader) = self.run.active.borrow().last() {
            let mut uses = reader.uses.borrow_mut();
            if !uses.iter().rev().take(32).any(|id| *id == entry.id) {
                uses.push(entry.id);
            }
        }
    }
}

impl<'m> Frame<'m> {
    pub fn value_of(&self, entry: &Rc<Entry>, used_at: Span) -> Outcome<Value> {
        self.model.note_use(entry);
        self.model.note_reference(entry, used_at);
        self.peek(entry, used_at)
    }

    pub(super) fn is_running(&self, entry: &Entry) -> bool {
        matches!(self.world.memo.borrow().get(&entry.id), Some(Memo::Running))
    }

    /// The value, without counting as a use.
    pub fn peek(&self, entry: &Rc<Entry>, used_at: Span) -> Outcome<Value> {
        // A site has one set of members, whatever is given.
        if matches!(entry.declaration.kind, DeclarationKind::Site(_))
            && !Rc::ptr_eq(&self.world, &self.model.root)
        {
            return self.model.frame().peek(entry, used_at);
        }
        let engine_uses = &self.model.engine_uses;
        let known = self.world.memo.borrow().get(&entry.id).cloned();
        match known {
            Some(Memo::Running) => Err(self.cycle(entry, used_at)),
            Some(Memo::Done {
                value,
                rests_on_engine,
            }) => {
                engine_uses.set(engine_uses.get() + u64::from(rests_on_engine));
                value
            }
            None => {
                let before = engine_uses.get();
                self.world.memo.borrow_mut().insert(entry.id, Memo::Running);
                self.model.run.active.borrow_mut().push(entry.clone());
                let value =
                    stacker::maybe_grow(256 << 10, 16 << 20, || self.of(entry).declaration(entry));
                self.model.run.active.borrow_mut().pop();
                let memo = Memo::Done {
                    value: value.clone(),
                    rests_on_engine: engine_uses.get() != before,
                };
                self.world.memo.borrow_mut().insert(entry.id, memo);
                value
            }
        }
    }

    pub(super) fn cycle(&self, entry: &Entry, used_at: Span) -> Halt {
        let active = self.model.run.active.borrow().clone();
        let start = active
            .iter()
            .rposition(|active| active.id == entry.id)
            .unwrap_or(0);
        let named = active[start..]
            .iter()
            .filter(|entry| entry.declaration.name().is_some());
        let mut path: Vec<&str> = named
            .map(|entry| &*entry.path)
            .chain([&*entry.path])
            .collect();
        if path.len() > 20 {
            path.splice(10..path.len() - 9, ["…"]);
        }
        let (verb, hint) = match entry.declaration.kind {
            DeclarationKind::Function(_) => (
                "calls",
                "a function cannot be recursive; write the steps out",
            ),
            _ => (
                "depends on",
                "give one of them a value that does not use the others",
            ),
        };
        // Each function in a circle would report the same circle from its own start.
        if active[start..]
            .iter()
            .all(|member| member.is_in_cycle.get())
        {
            return Halt;
        }
        active[start..]
            .iter()
            .for_each(|member| member.is_in_cycle.set(true));
        let error = Diagnostic::error(format!(
            "`{}` {verb} itself: {}",
            entry.path,
            path.join(" → ")
        ));
        self.model.report(
            error
                .label(entry.span(), "the circle starts here")
                .label(used_at, "and closes here")
                .hint(hint),
        );
        Halt
    }

    fn declaration(&self, entry: &Rc<Entry>) -> Outcome<Value> {
        match &entry.declaration.kind {
            DeclarationKind::Definition(definition) => self.definition(entry, definition),
            DeclarationKind::Function(_) => Ok(Value::Function(entry.clone())),
            DeclarationKind::Site(site) => self.site(entry, site),
            DeclarationKind::Import(_) => self
                .model
                .files
                .imports
                .get(&entry.declaration.span)
                .map(|module| Value::Site(ScopeId(module.0)))
                .ok_or(Halt),
            DeclarationKind::Correlate(correlate) => self.correlated_levels(entry, correlate),
            DeclarationKind::Storms(rate) => {
                let rate = self.located(rate)?.named("storms");
                let most = MOST_STORMS / YEAR;
                let term =
                    rate.term_that(Dimension::RATE, "be from 0 to 10000 a year", |rate| {
                        rate.between(0.0, most * (1.0 + 1e-12))
                    })?;
                if term.varies().with(Varies::LOAD) {
                    return Err(rate.reject(
                        "the rate of storms cannot depend on a load",
                        "it may depend on `t` and on a `var`",
                    ));
                }
                Ok(Value::plain(self.shifted_term(entry, term) * YEAR))
            }
            DeclarationKind::Observe(observe) => self.observation(entry, observe),
            DeclarationKind::Expect(expect) => self.verdict(expect).map(Value::object),
            DeclarationKind::Title(_) | DeclarationKind::Case(_) | DeclarationKind::Broken(_) => {
                Err(Halt)
            }
        }
    }

    /// What stands after the `=` or `~`, or what replaces it.
    pub(super) fn right_side(
        &self,
        entry: &Entry,
        definition: &Definition,
    ) -> Outcome<Located<'_>> {
        let located = match self.override_of(entry) {
            Some(Override::Given(value)) if self.held(entry).is_none() => {
                self.locate(value, entry.span())
            }
            _ => match self.model.assignment_to(entry) {
                None => self.located(&definition.value)?,
                Some(assignment) => {
                    let original = self.locate(
                        self.not_taken().evaluate(&definition.value)?,
                        definition.value.span,
                    );
                    let mut top = Frame {
                        world: self.world.clone(),
                        ..self.model.frame()
                    };
                    if let [only] = &assignment.target.names[..] {
                        top.bind(&only.text, Ok(original.value.clone()));
                    }
                    let new = self
                        .locate(top.evaluate(&assignment.value)?, assignment.value.span)
                        .named(&entry.path);
                    self.locate(self.fitting(&new, &original)?, new.span)
                }
            },
        };
        Ok(located.named(&definition.name.text))
    }

    fn definition(&self, entry: &Rc<Entry>, definition: &Definition) -> Outcome<Value> {
        if let Some(value) = self.held(entry) {
            return Ok(value);
        }
        let mut value = self.right_side(entry, definition)?;
        let is_given = matches!(self.override_of(entry), Some(Override::Given(_)));
        if !is_given && matches!(definition.role, Role::Let | Role::Param) {
            value.value = self.shifted_value(entry, value.value);
        }
        match definition.role {
            Role::Let => Ok(value.value),
            Role::Param => match self.varying(&value.value) {
                varies if varies.with(Varies::TIME | Varies::CHANCE) && !is_given => {
                    let error = Diagnostic::error(format!(
                        "the param `{}` must be a constant",
                        definition.name.text
                    ));
                    let error = error.label(
                        value.span,
                        format!("this varies with {}", varies.describe()),
                    );
                    Err(self.fail(error.hint("use `let` for a definition that varies")))
                }
                _ => Ok(value.value),
            },
            Role::Limit if is_given => Ok(value.value),
            Role::Limit => {
                if let Value::Event(_) = value.value {
                    return Err(value.wrong_kind(
                        "a margin",
                        "write resistance minus load, which fails at or below 0; a comparison belongs in a `gate`",
                    ));
                }
                let margin = value.number()?;
                self.mark(value.span);
                let event = Event::new(self.graph().term(margin.node).at_most(0.0));
                Ok(self.name_event(
                    entry,
                    Event {
                        margin: Some(Rc::new(margin)),
                        ..event
                    },
                    None,
                ))
            }
            Role::Gate => Ok(self.name_event(entry, value.event()?, None)),
            Role::Analysis => match value.value {
                Value::Record(_) => self.settle_all(&value).map(|()| value.value),
                _ => Err(value.wrong_kind(
                    "the result of an analysis",
                    "call one, such as `probability(…)`; use `output` for a single figure",
                )),
            },
            Role::Output => {
                self.settle_all(&value)?;
                definition
                    .unit
                    .as_ref()
                    .map_or(Ok(value.value.clone()), |written| {
                        self.expressed(&value, &self.unit(written)?, written.span)
                    })
            }
            Role::Var | Role::Load | Role::Event | Role::Process => {
                self.random(entry, definition.role, &value)
            }
        }
    }

    pub(super) fn name_event(
        &self,
        entry: &Rc<Entry>,
        event: Event,
        probability: Option<NodeId>,
    ) -> Value {
        let mut events = self.model.events.borrow_mut();
        events.push(Rc::new(NamedEvent {
            entry: entry.clone(),
            event: event.clone(),
            probability,
        }));
        Value::Event(Event {
            parts: Rc::new([EventId(events.len() - 1)]),
            ..event
        })
    }

    pub fn varying(&self, value: &Value) -> Varies {
        match value {
            Value::Number(Quantity { node, .. }) | Value::Event(Event { node, .. }) => {
                self.graph().varies(*node)
            }
            Value::List(items) => items.iter().fold(Varies::NOTHING, |varies, item| {
                varies | self.varying(&item.value)
            }),
            Value::Record(record) => record
                .fields
                .values()
                .fold(Varies::NOTHING, |varies, field| {
                    varies | self.varying(&field.item.value)
                }),
            _ => Varies::NOTHING,
        }
    }

    /// Checks that a result is something that can be reported.
    fn settle_all(&self, result: &Located) -> Outcome<()> {
        match &result.value {
            Value::Number(Quantity { node, .. }) | Value::Event(Event { node, .. }) => {
                match self.graph().varies(*node) {
                    varies if varies.is_fixed() && varies.with(Varies::PENDING) => Ok(()),
                    _ => result.settle(self.graph().term(*node)).map(drop),
                }
            }
            Value::List(_) | Value::Range(_) => result
                .list()?
                .iter()
                .try_for_each(|item| self.settle_all(item)),
            Value::Record(_) => result
                .fields()?
                .iter()
                .try_for_each(|field| self.settle_all(field)),
            Value::Site(_) | Value::Function(_) | Value::Builtin(_) => result.number().map(drop),
            _ => Ok(()),
        }
    }

    /// The value of an output with `in`.
    fn expressed(&self, result: &Located, unit: &Unit, span: Span) -> Outcome<Value> {
        let target = self.locate(Value::number(self.graph().constant(1.0), unit), span);
        let check = |value: Value| {
            self.agreeing(
                &[
                    Located {
                        value,
                        ..result.clone()
                    },
                    target.clone(),
                ],
                "cannot show {left} as {right}",
            )
        };
        match &result.value {
            _ if result.is_missing() => Ok(result.value.clone()),
            other if other.is_list() => Ok(Value::list(
                result
                    .list()?
                    .iter()
                    .map(|item| self.expressed(item, unit, span))
                    .collect::<Outcome<Vec<Value>>>()?,
            )),
            Value::Series(series) => {
                check(Value::number(self.graph().constant(1.0), &series.unit))?;
                Ok(Series {
                    unit: unit.clone(),
                    ..(**series).clone()
                }
                .into())
            }
            other => check(other.clone())
                .and(result.number())
                .map(|quantity| Value::number(self.graph().term(quantity.node), unit)),
        }
    }
}
