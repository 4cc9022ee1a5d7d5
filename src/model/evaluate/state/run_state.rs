//! How a model is being run, and how far its evaluation has come.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::shared::Recorder;
use crate::diagnostic::Span;
use crate::engine::Monitor;
use crate::model::load::Memory;
use crate::model::resolve::{Entry, Section};

/// Whether evaluation may run the engines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// No engine runs, though results already in hand are used.
    #[default]
    Check,
    Run,
}

/// The count of steps that marks an evaluation as abandoned. It is above every limit.
const ABANDONED: u64 = u64::MAX;

/// The part of a model that changes from one run to the next, or during one.
#[derive(Default)]
pub struct RunState {
    pub mode: Cell<Mode>,
    pub seed: Cell<u64>,
    /// Whether the analyses take fewer samples than they ask for.
    pub is_rough: Cell<bool>,
    pub monitor: RefCell<Monitor>,
    /// The declarations being evaluated, outermost first.
    pub active: RefCell<Vec<Rc<Entry>>>,
    /// The analysis calls being evaluated.
    pub active_analyses: RefCell<Vec<Span>>,
    /// The section of a portfolio whose site is being made.
    pub building: RefCell<Option<Section>>,
    /// The rows of portfolios that have raised the limits on work and size.
    pub counted_rows: Cell<usize>,
    /// The number of calls of nameless functions that are being evaluated.
    pub closure_depth: Cell<usize>,
    /// The names that have been compared with unknown ones, to suggest a spelling.
    pub compared_names: Cell<usize>,
    pub recorder: Recorder,
    /// The answers that the engines have given.
    pub remembered: Memory,
    /// Grows whenever a value comes to rest on an engine's result.
    pub engine_uses: Cell<u64>,
    /// The operations that this run's analyses have reported.
    pub work: Cell<u64>,
    /// The work done since the mode last changed.
    steps: Cell<u64>,
}

impl RunState {
    /// Changes mode, and starts counting work afresh.
    pub fn enter(&self, mode: Mode) {
        self.mode.set(mode);
        self.steps.set(0);
    }

    /// Counts some work, and returns the total so far.
    pub fn add_steps(&self, work: u64) -> u64 {
        self.steps.set(self.steps.get().saturating_add(work));
        self.steps.get()
    }

    /// Makes all further evaluation stop without a message.
    pub fn abandon(&self) {
        self.steps.set(ABANDONED);
    }

    pub fn is_abandoned(&self) -> bool {
        self.steps.get() == ABANDONED
    }
}
