//! Views of the scenario in which some declarations are replaced: by a case, by `--set`, or by
//! `given:`.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::located::Located;
use super::model::Model;
use super::random::RandomInput;
use super::{Halt, Outcome};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::resolve::{Entry, EntryId};
use crate::model::value::{Quantity, Value};
use crate::syntax::{Assignment, Name, Path, Role};

/// What replaces a declaration.
#[derive(Clone)]
pub enum Override {
    /// An assignment in a case or on the command line. It is evaluated at the top level, where its
    /// own name means the original.
    Written(Assignment),
    /// A value from an analysis. It holds a random quantity, unless it is another distribution for
    /// it.
    Given(Value),
}

/// How far the evaluation of one declaration has come.
#[derive(Clone)]
pub enum Memo {
    Running,
    Done {
        value: Outcome<Value>,
        rests_on_engine: bool,
    },
}

/// A set of overrides, with the values that the declarations have under them.
#[derive(Default)]
pub struct World {
    pub overrides: RefCell<IndexMap<EntryId, Override>>,
    pub memo: RefCell<FxHashMap<EntryId, Memo>>,
    /// The same world without its held random quantities; `None` where it has none.
    unconditioned: OnceCell<Option<Rc<World>>>,
}

impl World {
    fn with(overrides: IndexMap<EntryId, Override>) -> Rc<World> {
        Rc::new(World {
            overrides: overrides.into(),
            ..World::default()
        })
    }

    /// Forgets every value that rests on an engine's result.
    pub fn forget_engine_results(&self) {
        self.memo.borrow_mut().retain(|_, memo| {
            matches!(
                memo,
                Memo::Done {
                    rests_on_engine: false,
                    ..
                }
            )
        });
    }
}

impl Model {
    /// The assignment that replaces a declaration in this case or run.
    pub fn assignment_to(&self, entry: &Entry) -> Option<Assignment> {
        match self.root.overrides.borrow().get(&entry.id)? {
            Override::Written(assignment) => Some(assignment.clone()),
            Override::Given(_) => None,
        }
    }

    /// Replaces a declaration for the whole of this case or run.
    pub(super) fn assign(&self, assignment: &Assignment) {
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

    pub(super) fn override_of(&self, entry: &Entry) -> Option<Override> {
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
            _ => None,
        }
    }

    /// Another analysis's result is what it reports, whatever this one holds fixed.
    pub(super) fn unconditioned(&self) -> Frame<'m> {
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
    fn released_world(&self) -> Option<Rc<World>> {
        let mut overrides = self.world.overrides.borrow().clone();
        let held: Vec<EntryId> = overrides
            .keys()
            .copied()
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
    pub(super) fn is_given(&self) -> bool {
        !Rc::ptr_eq(&self.world, &self.model.root)
    }

    /// The scenario as written, but for this frame's held quantities of one role.
    pub(super) fn holding_only(&self, role: Role) -> Frame<'m> {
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
            if replaced.insert(entry.id, Override::Given(value)).is_some() {
                return Err(field.reject(
                    format!("`{}` is given twice", entry.path),
                    "keep one of them",
                ));
            }
        }
        Ok(self.overriding(replaced))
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
                self.warn_of_cut_link(entry, &original.value, field.span);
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
    pub(super) fn fitting(&self, new: &Located, old: &Located) -> Outcome<Value> {
        let sample = |located: &Located| match &located.value {
            Value::Distribution(distribution) => {
                Value::number(self.graph().constant(1.0), &distribution.unit)
            }
            other => other.clone(),
        };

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

    /// Warns where a replaced definition is made from a correlated load, whose partners will not
    /// follow it.
    fn warn_of_cut_link(&self, entry: &Entry, original: &Value, span: Span) {
        let Value::Number(quantity) = original else {
            return;
        };
        let is_linked = |input: &RandomInput| {
            input.entry.role() == Some(Role::Load) && self.model.group_of(&input.entry).is_some()
        };

        if let Some(load) = self
            .model
            .inputs_of(&[quantity.node])
            .into_iter()
            .find(is_linked)
        {
            let name = &entry.path;
            let load = &load.entry.path;

            let warning = Diagnostic::warning(format!(
                "replacing `{name}` cuts its link with the loads correlated with `{load}`"
            ));
            self.warn(warning.at(span).hint(format!(
                "give `{load}` itself, and its partners will follow their conditional distribution"
            )));
        }
    }
}
