//! A store of answers, by their questions.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

type Answers<Question, Answer> = FxHashMap<Question, Rc<Answer>>;

/// Holds one table of [`Answers`] for each pair of a question's type and an answer's type.
#[derive(Default)]
pub(crate) struct Memory(RefCell<FxHashMap<TypeId, Box<dyn Any>>>);

impl Memory {
    pub(crate) fn get<Q: Hash + Eq + 'static, A: 'static>(&self, question: &Q) -> Option<Rc<A>> {
        let tables = self.0.borrow();
        let table = tables.get(&TypeId::of::<Answers<Q, A>>())?;
        let answers: &Answers<Q, A> = table.downcast_ref()?;
        answers.get(question).cloned()
    }

    pub(crate) fn insert<Q: Hash + Eq + 'static, A: 'static>(
        &self,
        question: Q,
        answer: A,
    ) -> Rc<A> {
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

    pub(crate) fn clear(&self) {
        self.0.borrow_mut().clear();
    }
}
