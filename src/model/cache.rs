//! Remembers the answers to questions, so that none is worked out twice.
//!
//! A question must hold all that decides its answer. Floats go into it as [`crate::stats::Bits`].

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Call, Halt, Outcome};
use crate::graph::{NodeId, Varies};

impl Call<'_> {
    /// Runs an engine on some nodes, unless it has answered the same question before.
    ///
    /// It gives `None` while checking. If the run is cancelled, it halts without a message.
    pub fn engine<T: 'static>(
        &self,
        question: impl Hash + Eq + 'static,
        nodes: &[NodeId],
        run: impl FnOnce() -> Outcome<T>,
    ) -> Outcome<Option<Rc<T>>> {
        let model = self.frame.model;
        model.engine_uses.set(model.engine_uses.get() + 1);
        if let Some(answer) = model.remembered.get(&question) {
            return Ok(Some(answer));
        }
        if !self.frame.runs_engines() || self.graph().varies_together(nodes).with(Varies::PENDING) {
            return Ok(None);
        }

        let monitor = model.monitor();
        if monitor.is_cancelled() {
            return Err(Halt);
        }
        let answer = run()?;
        // A cancelled engine returns early, so its answer is not the whole one.
        if monitor.is_cancelled() {
            return Err(Halt);
        }
        Ok(Some(model.remembered.insert(question, answer)))
    }

    /// Works something out once for all cases.
    ///
    /// It is for work on plain numbers that is quick enough to do while checking.
    pub fn remember<T: 'static>(
        &self,
        question: impl Hash + Eq + 'static,
        run: impl FnOnce() -> Outcome<T>,
    ) -> Outcome<Rc<T>> {
        let memory = &self.frame.model.files.remembered;
        let question = (self.builtin.name, question);
        match memory.get(&question) {
            Some(answer) => Ok(answer),
            None => Ok(memory.insert(question, run()?)),
        }
    }
}

type Answers<Question, Answer> = FxHashMap<Question, Rc<Answer>>;

/// Holds one table of [`Answers`] for each pair of a question's type and an answer's type.
#[derive(Default)]
pub(crate) struct Memory(RefCell<FxHashMap<TypeId, Box<dyn Any>>>);

impl Memory {
    fn get<Q: Hash + Eq + 'static, A: 'static>(&self, question: &Q) -> Option<Rc<A>> {
        let tables = self.0.borrow();
        let table = tables.get(&TypeId::of::<Answers<Q, A>>())?;
        let answers: &Answers<Q, A> = table.downcast_ref()?;
        answers.get(question).cloned()
    }

    fn insert<Q: Hash + Eq + 'static, A: 'static>(&self, question: Q, answer: A) -> Rc<A> {
        let answer = Rc::new(answer);
        let mut tables = self.0.borrow_mut();
        let table = tables
            .entry(TypeId::of::<Answers<Q, A>>())
            .or_insert_with(|| Box::new(Answers::<Q, A>::default()));
        if let Some(answers) = table.downcast_mut::<Answers<Q, A>>() {
            answers.insert(question, answer.clone());
        }
        answer
    }

    pub(super) fn clear(&self) {
        self.0.borrow_mut().clear();
    }
}
