//! Remembers the answers to questions, so that none is worked out twice.
//!
//! A question must hold all that decides its answer. Floats go into it as [`crate::stats::Bits`].

use std::hash::Hash;
use std::rc::Rc;

use crate::graph::{NodeId, Varies};
use crate::model::evaluate::outcome::{Halt, Outcome};
use crate::model::evaluate::types::Call;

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
        if self.graph().varies_together(nodes).with(Varies::ARGUMENT) {
            return Err(self.fail(
                "an analysis cannot depend on the argument of `root`, `fixed_point` or `integral`",
                "use `solve` to meet a target, or `fragility` for a curve to integrate",
            ));
        }
        let model = self.frame.model;
        model.run.engine_uses.set(model.run.engine_uses.get() + 1);
        if let Some(answer) = model.run.remembered.get(&question) {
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
        Ok(Some(model.run.remembered.insert(question, answer)))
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
