//! Remembers the answers to questions, so that none is worked out twice.

use std::fmt::Debug;
use std::rc::Rc;

use super::{Call, Halt, Outcome};
use crate::graph::{NodeId, Varies};

impl Call<'_> {
    /// Runs an engine on some nodes, unless it has answered the same question before. `None` while checking.
    pub fn engine<T: 'static>(
        &self,
        question: &impl Debug,
        nodes: &[NodeId],
        run: impl FnOnce() -> Outcome<T>,
    ) -> Outcome<Option<Rc<T>>> {
        let model = self.frame.model;
        model.engine_uses.set(model.engine_uses.get() + 1);
        let can_run =
            self.frame.runs_engines() && !self.graph().varies_together(nodes).with(Varies::PENDING);
        let is_known = || model.remembered.borrow().contains_key(&key::<T>(question));
        (can_run || is_known())
            .then(|| recall(&model.remembered, question, run))
            .transpose()
    }

    /// Works something out once for all cases. It is for work on plain numbers that is quick enough to do while checking.
    pub fn remember<T: 'static>(
        &self,
        question: &impl Debug,
        run: impl FnOnce() -> Outcome<T>,
    ) -> Outcome<Rc<T>> {
        recall(
            &self.frame.model.files.remembered,
            &(self.builtin.name, question),
            run,
        )
    }
}

fn key<Answer>(question: &impl Debug) -> String {
    format!("{} {question:?}", std::any::type_name::<Answer>())
}

pub(super) type Memory = std::cell::RefCell<rustc_hash::FxHashMap<String, Rc<dyn std::any::Any>>>;

fn recall<T: 'static>(
    memory: &Memory,
    question: &impl Debug,
    run: impl FnOnce() -> Outcome<T>,
) -> Outcome<Rc<T>> {
    let key = key::<T>(question);
    let known = memory.borrow().get(&key).cloned();
    let answer = known.map_or_else(
        || run().map(|answer| Rc::new(answer) as Rc<dyn std::any::Any>),
        Ok,
    )?;
    memory.borrow_mut().insert(key, answer.clone());
    answer.downcast().map_err(|_| Halt)
}
