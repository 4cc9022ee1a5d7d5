//! Random declarations: each maps independent standard normals to its values.

use std::rc::Rc;

use crate::diagnostic::Diagnostic;
use crate::graph::{NodeId, Operation, Renewal, Term, Unary, Varies};
use crate::model::evaluate::outcome::{Halt, Outcome};
use crate::model::evaluate::types::{Frame, Located};
use crate::model::resolve::{Entry, Found};
use crate::model::value::distributions::{Basis, Distribution, Level};
use crate::model::value::{Event, Object, Quantity, Value};
use crate::syntax::{Expression, Path, Role};
use crate::units::Unit;

pub(in crate::model) fn renewal_of(entry: &Entry) -> Renewal {
    if entry.role() == Some(Role::Load) {
        Renewal::Load
    } else {
        Renewal::Life
    }
}

/// The normal score of a probability.
///
/// A curve in β gives its own, which keeps its slope where the probability rounds to 0 or 1.
fn score_of(probability: Term<'_>) -> Term<'_> {
    let graph = probability.graph;
    if graph.operation(probability.node) == Operation::Unary(Unary::NormalCdf) {
        return graph.term(graph.operands(probability.node)[0]);
    }
    probability.normal_quantile()
}

impl<'m> Frame<'m> {
    /// An `event`, which occurs where its own draw falls below the quantile of its probability.
    pub(in crate::model) fn basic_event(
        &self,
        entry: &Rc<Entry>,
        model: &Located,
    ) -> Outcome<Value> {
        let chance: Rc<Chance> = model.object(
            "a chance",
            "write `event e ~ chance(1%)`; combine events in a `gate`",
        )?;

        self.mark(model.span);
        let mut probability = self.graph().term(chance.probability);
        if let Some(factor) = self.shift_factor(entry) {
            probability = (probability * factor).min(1.0);
        }

        let draw = self.graph().draw(&entry.path, chance.renewal);
        let occurs = draw.less(score_of(probability));
        self.register(entry, occurs, Unit::none());
        Ok(self.name_event(entry, Event::new(occurs), Some(probability.node)))
    }

    /// A `var` or a `load`.
    pub(in crate::model) fn random_variable(
        &self,
        entry: &Rc<Entry>,
        role: Role,
        model: &Located,
    ) -> Outcome<Value> {
        let distribution = model.distribution()?;
        self.check_basis(role, &distribution, model)?;

        let level = self.drawn_level(entry)?;
        self.mark(model.span);
        let level = self.shifted_level(entry, level);
        for doubt in &distribution.doubts {
            let warning = Diagnostic::warning(&doubt.message).at(model.span);
            self.warn(warning.hint(doubt.hint));
        }

        let value = distribution.family.value(self.graph(), level);
        self.register(entry, value, distribution.unit.clone());
        if distribution.is_best_fit {
            let mut inputs = self.model.inputs.borrow_mut();
            inputs.best_fits.insert(value.node, model.span);
        }
        let unit = self
            .model
            .inputs
            .borrow_mut()
            .shared_unit(&distribution.unit);
        Ok(Value::Number(Quantity {
            written: Some(unit),
            ..Quantity::in_unit(value, &distribution.unit)
        }))
    }

    pub(in crate::model) fn own_draw(&self, entry: &Entry) -> Term<'m> {
        self.graph().draw(&entry.path, renewal_of(entry))
    }

    /// Records a declaration as a random input, if its value is indeed random.
    pub(in crate::model) fn register(&self, entry: &Rc<Entry>, value: Term, unit: Unit) {
        if value.varies().with(Varies::CHANCE) {
            let mut inputs = self.model.inputs.borrow_mut();
            let unit = inputs.shared_unit(&unit);
            inputs.declared.insert(value.node, (entry.clone(), unit));
        }
    }

    /// Refuses a year's maximum as a storm's load, and a storm's peak as a year's.
    fn check_basis(&self, role: Role, distribution: &Distribution, model: &Located) -> Outcome<()> {
        match (role, distribution.basis, self.model.storms()) {
            (Role::Load, Some(Basis::Year), Some(_)) => Err(model.reject(
                "this describes a year's maximum, but under `storms` a load is drawn for every \
                 storm",
                "use a distribution of storm peaks, such as a GPD fit's `storm`, or remove \
                 `storms`",
            )),
            (Role::Load, Some(Basis::Storm), None) => Err(model.reject(
                "this describes one storm's peak, but without `storms` a load is drawn once a year",
                "add `storms fit.rate`, or use the annual maximum, `fit.distribution`",
            )),
            _ => Ok(()),
        }
    }

    /// The distribution that a `var` or `load` is declared with.
    pub fn distribution_of(&self, entry: &Entry) -> Outcome<Rc<Distribution>> {
        self.of(entry)
            .right_side(entry, entry.declaration.definition().ok_or(Halt)?)?
            .distribution()
    }

    /// The `var` or `load` that a number is, whether it is drawn or is held at a value.
    pub fn declared_as(&self, number: &Located, written: Option<&Expression>) -> Option<Rc<Entry>> {
        let node = number.number_if_any()?.node;
        let drawn = self.model.inputs.borrow().get(node);
        let entry = match drawn {
            Some(input) => input.entry,
            None if self.graph().varies(node).with(Varies::CHANCE) => return None,
            None => self.entry_named_by(&written?.path()?)?,
        };
        matches!(entry.role(), Some(Role::Var | Role::Load)).then_some(entry)
    }

    /// The declaration that a dotted name leads to through sites alone, if there is one.
    fn entry_named_by(&self, path: &Path) -> Option<Rc<Entry>> {
        let first = &path.names[0].text;
        let (None, Found::Entry(mut entry)) = (self.local(first), self.find(first)) else {
            return None;
        };
        for name in &path.names[1..] {
            let Ok(Value::Site(scope)) = self.value_of(&entry, path.span) else {
                return None;
            };
            entry = self.model.member(scope, &name.text)?;
        }
        Some(entry)
    }

    /// Checks that a graded process is held only at its grades.
    pub fn check_grades(&self, entry: &Rc<Entry>, values: &[Located]) -> Outcome<()> {
        if entry.role() != Some(Role::Process) {
            return Ok(());
        }
        let state = self.model.frame().peek(entry, entry.span())?;
        let process = self.locate(state, entry.span()).process()?;
        let Some(grades) = process.grades() else {
            return Ok(());
        };

        for value in values {
            if value.plain()?.value().is_some() {
                value.whole(1, grades as u64)?;
            }
        }
        Ok(())
    }

    /// Whether a field of `given:` sets a load, or a definition made from one, to a value.
    pub fn fixes_a_load(&self, field: &Located) -> bool {
        let target = self.target_of(field);
        let (Value::Number(new), Ok(entry)) = (&field.value, target) else {
            return false;
        };
        if entry.role() == Some(Role::Load) {
            return true;
        }

        let is_load = |node: NodeId| self.graph().varies(node).with(Varies::LOAD);
        if is_load(new.node) || self.is_running(&entry) {
            return false;
        }
        matches!(self.peek(&entry, field.span), Ok(Value::Number(old)) if is_load(old.node))
    }

    /// Warns where holding a quantity ought to say something about others, and does not.
    pub(in crate::model) fn check_holdable(
        &self,
        entry: &Rc<Entry>,
        field: &Located,
    ) -> Outcome<()> {
        if !matches!(entry.role(), Some(Role::Var | Role::Load)) {
            return self.check_grades(entry, std::slice::from_ref(field));
        }
        if self
            .model
            .group_of(entry)
            .is_some_and(|group| group.members.len() == 1)
        {
            let warning = Diagnostic::warning(format!(
                "holding `{}` does not update its neighbours along the line",
                entry.path
            ));

            self.warn(
                warning
                    .at(field.span)
                    .hint("state the value as evidence with `observe`"),
            );
        }

        let middle = self
            .distribution_of(entry)?
            .family
            .value(self.graph(), Level::Score(self.graph().constant(0.0).node));
        // A value that is made from a parent, as the 1% flood is, says nothing new about it.
        let beneath_value = match &field.value {
            Value::Number(value) => self.graph().cone(&[value.node]),
            _ => Vec::new(),
        };
        let parents = self.model.inputs_of(&[middle.node]);
        if let Some(parent) = parents
            .iter()
            .find(|own| !beneath_value.contains(&own.node))
        {
            let name = &entry.path;
            let parent = &parent.entry.path;
            let warning = Diagnostic::warning(format!(
                "holding `{name}` does not update `{parent}`, on which its distribution depends"
            ));

            self.warn(warning.at(field.span).hint(format!(
                "give `{parent}` too, or state the value as evidence with `observe`"
            )));
        }
        Ok(())
    }
}

/// What `chance(…)` gives: a basic event's probability, and how often it is drawn.
pub struct Chance {
    pub probability: NodeId,
    pub renewal: Renewal,
}

impl Object for Chance {
    fn kind(&self) -> &'static str {
        "a chance"
    }
}
