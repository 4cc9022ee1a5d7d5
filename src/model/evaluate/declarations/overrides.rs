//! Views of the scenario in which some declarations are replaced: by a case, by `--set`, or by
//! `given:`.

use std::rc::Rc;

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{NodeId, Varies};
use crate::model::evaluate::outcome::{Halt, Outcome};
use crate::model::evaluate::state::inputs::RandomInput;
use crate::model::evaluate::state::world::{Override, World};
use crate::model::evaluate::types::{Frame, Located, Model};
use crate::model::resolve::{Entry, EntryId};
use crate::model::value::{Quantity, Value};
use crate::syntax::{Assignment, Name, Path, Role};

impl Model {
    /// The assignment that replaces a declaration in this case or run.
    pub fn assignment_to(&self, entry: &Entry) -> Option<Assignment> {
        match self.root.overrides.borrow().get(&entry.id)? {
            Override::Written(assignment) => Some(assignment.clone()),
            Override::Given(_) | Override::Implied { .. } => None,
        }
    }

    /// Replaces a declaration for the whole of this case or run.
    pub(in crate::model) fn assign(&self, assignment: &Assignment) {
        let frame = self.frame();
        let Ok(entry) = frame.entry_at(&assignment.target) else {
            return;
        };
        if matches!(
            entry.role(),
            Some(Role::Let | Role::Param | Role::Var | Role::Load | Role::Event | Role::Process)
        ) {
            self.root
                .overrides
                .borrow_mut()
                .insert(entry.id, Override::Written(assignment.clone()));
        } else {
            frame.cannot_replace(&entry, assignment.target.span);
        }
    }
}

impl<'m> Frame<'m> {
    fn cannot_replace(&self, entry: &Entry, span: Span) -> Halt {
        let error = Diagnostic::error(format!("`{}` cannot be replaced", entry.path))
            .at(span)
            .label(entry.span(), "declared here");
        self.fail(error.hint("name a `param`, a `let` or a random quantity"))
    }

    pub(in crate::model) fn override_of(&self, entry: &Entry) -> Option<Override> {
        self.world.overrides.borrow().get(&entry.id).cloned()
    }

    /// The value at which `given:` holds a random quantity.
    pub fn held(&self, entry: &Entry) -> Option<Value> {
        match self.override_of(entry)? {
            Override::Given(value @ (Value::Number(_) | Value::Event(_)))
                if entry.role()?.is_random() =>
            {
                Some(value)
            }
            Override::Implied { value, .. } => Some(value),
            _ => None,
        }
    }

    /// Another analysis's result is what it reports, whatever this one holds fixed.
    pub(in crate::model) fn unconditioned(&self) -> Frame<'m> {
        let released = self
            .world
            .unconditioned
            .get_or_init(|| self.released_world());
        Frame {
            world: released.clone().unwrap_or_else(|| self.world.clone()),
            ..self.clone()
        }
    }

    /// This world without its held random quantities, if it has any.
    ///
    /// A given definition stays, and so does the value that it implies.
    fn released_world(&self) -> Option<Rc<World>> {
        let mut overrides = self.world.overrides.borrow().clone();
        let held: Vec<EntryId> = overrides
            .iter()
            .filter(|(_, own)| !matches!(own, Override::Implied { .. }))
            .map(|(&id, _)| id)
            .filter(|&id| self.held(&self.model.entry(id)).is_some())
            .collect();
        if held.is_empty() {
            return None;
        }

        let written = self.model.root.overrides.borrow();
        for id in held {
            overrides.shift_remove(&id);
            if let Some(assignment) = written.get(&id) {
                overrides.insert(id, assignment.clone());
            }
        }
        Some(World::with(overrides))
    }

    /// Whether anything is given here, beyond the case and the settings.
    pub(in crate::model) fn is_given(&self) -> bool {
        !Rc::ptr_eq(&self.world, &self.model.root)
    }

    /// The scenario as written, but for this frame's held quantities of one role.
    pub(in crate::model) fn holding_only(&self, role: Role) -> Frame<'m> {
        let mut kept = self.world.overrides.borrow().clone();
        kept.retain(|&id, _| {
            let entry = self.model.entry(id);
            entry.role() == Some(role) && self.held(&entry).is_some()
        });

        if kept.is_empty() {
            self.model.frame()
        } else {
            self.model.frame().overriding(kept)
        }
    }

    fn overriding(&self, replaced: impl IntoIterator<Item = (EntryId, Override)>) -> Frame<'m> {
        let mut overrides = self.world.overrides.borrow().clone();
        overrides.extend(replaced);
        Frame {
            world: World::with(overrides),
            ..self.clone()
        }
    }

    /// The declaration that a field of `given:` or `over:` names.
    pub fn target_of(&self, field: &Located) -> Outcome<Rc<Entry>> {
        let name = field.name.clone().ok_or(Halt)?;
        if &*name == "t" {
            return Err(field.reject("the time cannot be given here", "use `at:`"));
        }
        let span = field.key.unwrap_or(field.span);
        let names = name
            .split('.')
            .map(|part| Name {
                text: part.into(),
                span,
            })
            .collect();
        self.entry_at(&Path { names, span })
    }

    /// This frame with each field's declaration replaced by the field's value, or held at it.
    pub fn given(&self, fields: &[Located]) -> Outcome<Frame<'m>> {
        if fields.is_empty() {
            return Ok(self.clone());
        }
        let mut replaced: IndexMap<EntryId, Override> = IndexMap::new();
        for field in fields {
            let entry = self.target_of(field)?;
            let value = self.replacement(&entry, field)?;
            self.model.note_replacement(&entry);
            if replaced.insert(entry.id, Override::Given(value)).is_some() {
                return Err(field.reject(
                    format!("`{}` is given twice", entry.path),
                    "keep one of them",
                ));
            }
        }

        let mut frame = self.overriding(replaced);
        let mut waiting = Vec::new();
        for field in fields {
            let entry = self.target_of(field)?;
            if self.is_random_definition(&entry) {
                waiting.push((entry, field));
            }
        }

        // Holding the quantity behind one definition may leave another with only one.
        loop {
            let count = waiting.len();
            let mut left = Vec::new();
            for (entry, field) in waiting {
                match frame.conditioned_on(&entry, field)? {
                    Some(conditioned) => frame = conditioned,
                    None => left.push((entry, field)),
                }
            }
            waiting = left;
            if waiting.len() == count {
                break;
            }
        }
        for (entry, field) in waiting {
            frame.without(&entry).warn_of_cut_link(&entry, field.span)?;
        }
        Ok(frame)
    }

    /// Whether a declaration is a `let` that is random, or that may have been before it was given.
    fn is_random_definition(&self, entry: &Rc<Entry>) -> bool {
        if entry.role() != Some(Role::Let) || self.is_running(entry) {
            return false;
        }
        let is_implied_by_it =
            |own: &Override| matches!(own, Override::Implied { by, .. } if *by == entry.id);
        let implies = self.world.overrides.borrow().values().any(is_implied_by_it);
        let Ok(Value::Number(quantity)) = self.peek(entry, entry.span()) else {
            return false;
        };
        implies || self.graph().varies(quantity.node).with(Varies::CHANCE)
    }

    /// This frame with a definition as it was before it was given.
    fn without(&self, entry: &Entry) -> Frame<'m> {
        let mut overrides = self.world.overrides.borrow().clone();
        overrides.retain(|&id, own| match own {
            Override::Implied { by, .. } => *by != entry.id,
            Override::Given(_) | Override::Written(_) => id != entry.id,
        });
        for (&id, written) in self.model.root.overrides.borrow().iter() {
            overrides.entry(id).or_insert_with(|| written.clone());
        }
        Frame {
            world: World::with(overrides),
            ..self.clone()
        }
    }

    /// This frame with the random quantity behind a given definition held at the value that
    /// follows. `None` where no one value does.
    fn conditioned_on(&self, entry: &Rc<Entry>, field: &Located) -> Outcome<Option<Frame<'m>>> {
        let graph = self.graph();
        let free = self.without(entry);
        let (Some(Override::Given(Value::Number(given))), Value::Number(original)) =
            (self.override_of(entry), free.peek(entry, entry.span())?)
        else {
            return Ok(None);
        };
        let mut overrides = vec![(entry.id, Override::Given(Value::Number(given.clone())))];

        // Another formula in its place is a different model, and says nothing about this one.
        if graph.varies(given.node).with(Varies::CHANCE) {
            if graph.streams_of(&[given.node]) == graph.streams_of(&[original.node]) {
                return Ok(Some(free.overriding(overrides)));
            }
            return Ok(None);
        }

        let Some(input) = free.sole_input(original.node) else {
            return Ok(None);
        };
        self.mark(field.span);
        let Some(value) = free.inverse(original.node, &input, graph.term(given.node)) else {
            return Ok(None);
        };
        // Evidence would read a `var` at its own time, and so at another value.
        let drifts = input.entry.role() == Some(Role::Var) && value.varies().with(Varies::TIME);
        if drifts && !self.model.observations().is_empty() {
            return Ok(None);
        }

        free.check_holdable(&input.entry, field)?;
        let implied = Override::Implied {
            value: Value::number(value, &input.unit),
            by: entry.id,
        };
        overrides.push((input.entry.id, implied));
        Ok(Some(free.overriding(overrides)))
    }

    /// The value that a field of `given:` puts in a declaration's place, once it is checked.
    fn replacement(&self, entry: &Rc<Entry>, field: &Located) -> Outcome<Value> {
        match entry.role() {
            Some(Role::Var | Role::Load) if matches!(field.value, Value::Distribution(_)) => {
                self.fitting(field, &self.original(entry)?)
            }
            Some(Role::Var | Role::Load | Role::Process | Role::Event) => {
                let value = self.fitting(field, &self.original(entry)?)?;
                self.check_holdable(entry, field)?;
                Ok(value)
            }
            Some(Role::Let | Role::Param | Role::Limit | Role::Gate) => {
                // A declaration that is being evaluated has no value yet to compare with.
                if self.is_running(entry) {
                    return Ok(field.value.clone());
                }
                let original = self.original(entry)?;
                if entry.role() != Some(Role::Let) {
                    self.warn_of_cut_link(entry, field.span)?;
                }
                self.fitting(field, &original)
            }
            Some(Role::Analysis | Role::Output) | None => {
                Err(self.cannot_replace(entry, field.span))
            }
        }
    }

    fn original(&self, entry: &Rc<Entry>) -> Outcome<Located<'_>> {
        Ok(self.locate(self.peek(entry, entry.span())?, entry.span()))
    }

    /// A replacement, checked to be the same kind of thing as what it replaces.
    pub(in crate::model) fn fitting(&self, new: &Located, old: &Located) -> Outcome<Value> {
        let sample = |located: &Located| match &located.value {
            Value::Distribution(distribution) => {
                Value::number(self.graph().constant(1.0), &distribution.unit)
            }
            other => other.clone(),
        };

        if let Value::Number(old) = sample(old) {
            new.warn_if_bare_angle(&old.unit());
        }
        match (sample(old), sample(new)) {
            (Value::Number(old), _) if old.fits_any => new.number().map(Value::Number),
            (Value::Number(old), sample) => {
                let fitted = new.with_value(sample).quantity(old.dimension)?;
                let written = fitted.written.clone().or(old.written);
                Ok(if let Value::Number(_) = new.value {
                    Value::Number(Quantity { written, ..fitted })
                } else {
                    new.value.clone()
                })
            }
            (old, sample) if old.is_list() && sample.is_list() => Ok(new.value.clone()),
            (Value::Event(_), _) => new.event().map(Value::Event),
            (old, sample) if old.describe() == sample.describe() => Ok(new.value.clone()),
            (old, _) => Err(new.wrong_kind(
                &old.describe(),
                "a replacement must be the same kind of thing as the original",
            )),
        }
    }

    /// Warns where an event still depends on the random terms of a definition that a field has
    /// replaced. `self` is the frame in which it is not replaced.
    pub fn warn_of_loose_terms(&self, field: &Located, event: NodeId) -> Outcome<()> {
        let entry = self.target_of(field)?;
        if !self.is_random_definition(&entry) {
            return Ok(());
        }
        let definition = self.original(&entry)?.number()?.node;
        if self
            .graph()
            .varies_together(&[definition, event])
            .with(Varies::PENDING)
        {
            return Ok(());
        }

        // A correlated term has a warning of its own.
        let used = self.model.inputs_of(&[event]);
        let is_loose = |term: &RandomInput| {
            self.model.group_of(&term.entry).is_none()
                && used.iter().any(|input| input.entry.id == term.entry.id)
        };
        let terms = self.model.inputs_of(&[definition]);
        if let Some(term) = terms.into_iter().find(is_loose) {
            let name = &entry.path;
            let term = &term.entry.path;
            let message = format!(
                "replacing `{name}` cuts its link with `{term}`, on which the event also depends"
            );
            let hint = format!("make `{term}` the axis, or give the other random terms too");
            self.warn(Diagnostic::warning(message).at(field.span).hint(hint));
        }
        Ok(())
    }

    /// Warns where a replaced definition is made from a correlated quantity, whose partners will
    /// not follow it.
    fn warn_of_cut_link(&self, entry: &Rc<Entry>, span: Span) -> Outcome<()> {
        let Value::Number(quantity) = self.peek(entry, entry.span())? else {
            return Ok(());
        };
        // Whether it can be solved is not known until the results in it are.
        if self.graph().varies(quantity.node).with(Varies::PENDING) {
            return Ok(());
        }

        let is_linked = |input: &RandomInput| self.model.group_of(&input.entry).is_some();
        let inputs = self.model.inputs_of(&[quantity.node]);
        if let Some(input) = inputs.into_iter().find(is_linked) {
            let name = &entry.path;
            let source = &input.entry.path;
            let message = format!(
                "replacing `{name}` cuts its link with the quantities correlated with `{source}`"
            );
            let hint = format!(
                "they follow only a definition that rises or falls steadily with one random \
                 quantity; give `{source}` itself, or give the other random terms too"
            );
            self.warn(Diagnostic::warning(message).at(span).hint(hint));
        }
        Ok(())
    }
}
