//! One scenario under one set of overrides.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::catalogue::{Builtin, Catalogue};
use super::overrides::World;
use super::processes::Process;
use super::random::RandomInput;
use super::shift::Shift;
use super::traces::Traces;
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::engine::Monitor;
use crate::graph::{Graph, NodeId, Stream};
use crate::model::cache::Memory;
use crate::model::load::{DataFile, Files};
use crate::model::resolve::{Entry, EntryId, Names, Section, Survey};
use crate::model::value::{Event, EventId, NamedEvent};
use crate::syntax::Assignment;

/// One scenario under one set of overrides.
pub struct Model {
    pub graph: Graph,
    pub files: Rc<Files>,
    seed: Cell<u64>,
    monitor: RefCell<Monitor>,
    pub(super) catalogue: Catalogue,
    pub(super) shift: Option<Shift>,
    pub(crate) mode: Cell<Mode>,
    pub(super) names: RefCell<Names>,
    pub(super) survey: RefCell<Survey>,
    pub(super) root: Rc<World>,
    /// The declarations being evaluated, outermost first.
    pub(super) active: RefCell<Vec<Rc<Entry>>>,
    /// The analysis calls being evaluated.
    pub(super) active_analyses: RefCell<Vec<Span>>,
    /// The section of a portfolio whose site is being made.
    pub(super) building: RefCell<Option<Section>>,
    /// Grows whenever a value comes to rest on an engine's result.
    pub(crate) engine_uses: Cell<u64>,
    pub(super) steps: Cell<u64>,
    pub(super) inputs: RefCell<IndexMap<NodeId, RandomInput>>,
    /// The model behind each process's state.
    pub(super) processes: RefCell<FxHashMap<NodeId, Rc<Process>>>,
    pub(super) events: RefCell<Vec<Rc<NamedEvent>>>,
    /// The data files read, each once for each way of reading it.
    pub data: RefCell<IndexMap<String, DataFile>>,
    pub(crate) remembered: Memory,
    pub(super) traces: RefCell<Traces>,
    diagnostics: RefCell<Vec<Diagnostic>>,
    reported: RefCell<FxHashSet<Reported>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// No engine runs, though results already in hand are used.
    Check,
    Run,
}

#[derive(PartialEq, Eq, Hash)]
struct Reported {
    pub(super) span: Option<Span>,
    message: String,
}

impl Model {
    /// Builds the scenario under the overrides, later ones winning, and checks all of it.
    pub fn checked(
        files: Rc<Files>,
        catalogue: Catalogue,
        overrides: &[Assignment],
        shift: Option<Shift>,
    ) -> Model {
        let model = Model {
            graph: Graph::default(),
            files,
            seed: Cell::new(0),
            monitor: RefCell::default(),
            catalogue,
            shift,
            mode: Cell::new(Mode::Check),
            names: RefCell::default(),
            survey: RefCell::default(),
            root: Rc::default(),
            active: RefCell::default(),
            active_analyses: RefCell::default(),
            building: RefCell::default(),
            engine_uses: Cell::new(0),
            steps: Cell::new(0),
            inputs: RefCell::default(),
            processes: RefCell::default(),
            events: RefCell::default(),
            data: RefCell::default(),
            remembered: RefCell::default(),
            traces: RefCell::default(),
            diagnostics: RefCell::default(),
            reported: RefCell::default(),
        };
        model.declare_modules();
        model.lay_out(overrides);
        model.check_everything();
        model
    }

    /// Switches to running the engines, with this seed.
    pub fn begin_run(&self, seed: u64, monitor: Monitor) {
        self.seed.set(seed);
        self.monitor.replace(monitor);
        self.enter(Mode::Run);
    }

    pub fn seed(&self) -> u64 {
        self.seed.get()
    }

    pub fn monitor(&self) -> Monitor {
        self.monitor.borrow().clone()
    }

    /// Changes mode, and forgets the values that rest on an engine.
    pub fn enter(&self, mode: Mode) {
        self.mode.set(mode);
        self.steps.set(0);
        self.root.forget_engine_results();
    }

    /// Forgets all that an earlier run found and reported.
    pub fn reset(&self, kept: &[Diagnostic]) {
        self.remembered.take();
        self.reported.take();
        self.diagnostics.take();
        kept.iter()
            .cloned()
            .for_each(|diagnostic| self.report(diagnostic));
    }

    pub fn report(&self, mut diagnostic: Diagnostic) {
        if diagnostic.severity == Severity::Error
            && diagnostic.labels.iter().any(|label| {
                self.files
                    .sources
                    .borrow()
                    .is_before_decimal_comma(label.span)
            })
        {
            let more = diagnostic
                .hint
                .map_or(String::new(), |hint| format!("; otherwise, {hint}"));
            diagnostic.hint = Some(format!(
                "a comma separates items, so write a decimal comma as a point, as in `7.8`{more}"
            ));
        }
        if self.reported.borrow_mut().insert(Reported {
            span: diagnostic.span(),
            message: diagnostic.message.clone(),
        }) {
            self.diagnostics.borrow_mut().push(diagnostic);
        }
    }

    /// Runs something, and takes back the warnings that it gave.
    pub fn without_warnings<T>(&self, run: impl FnOnce() -> T) -> T {
        let before = self.diagnostics.borrow().len();
        let result = run();
        let mut diagnostics = self.diagnostics.borrow_mut();
        for warning in diagnostics.extract_if(before.., |diagnostic| {
            diagnostic.severity == Severity::Warning
        }) {
            self.reported.borrow_mut().remove(&Reported {
                span: warning.span(),
                message: warning.message,
            });
        }
        result
    }

    /// A name for the random streams of a call: the declaration being evaluated, and the call where it is only part of that.
    pub fn name_for(&self, call: Span) -> String {
        let entry = self
            .active
            .borrow()
            .iter()
            .rev()
            .find(|entry| entry.role().is_some())
            .cloned();
        let is_whole = entry
            .as_ref()
            .and_then(|entry| entry.declaration.definition())
            .is_some_and(|definition| definition.value.span == call);
        let owner = entry.map_or(String::new(), |entry| entry.path.to_string());
        if is_whole {
            owner
        } else {
            Stream::part(&owner, &self.files.sources.borrow().one_line(call))
        }
    }

    /// The probability of each basic event's node.
    pub fn chances(&self) -> FxHashMap<NodeId, NodeId> {
        self.events
            .borrow()
            .iter()
            .filter_map(|named| Some((named.event.node, named.probability?)))
            .collect()
    }

    pub fn builtin(&self, name: &str) -> Option<&'static Builtin> {
        self.catalogue.get(name)
    }

    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.diagnostics.borrow().clone()
    }

    pub fn has_failed(&self) -> bool {
        self.diagnostics
            .borrow()
            .iter()
            .any(|diagnostic| diagnostic.severity > Severity::Warning)
    }

    /// The random quantities that the roots depend on, in the order of their declarations.
    pub fn inputs_of(&self, roots: &[NodeId]) -> Vec<RandomInput> {
        let inputs = self.inputs.borrow();
        let mut found: Vec<RandomInput> = self
            .graph
            .cone(roots)
            .iter()
            .filter_map(|node| inputs.get(node))
            .cloned()
            .collect();
        found.sort_by_key(|input| input.entry.id);
        found
    }

    /// The named events that an event is made of, at any depth, each before its own parts.
    pub fn events_beneath(&self, event: &Event) -> Vec<Rc<NamedEvent>> {
        let events = self.events.borrow();
        let mut found: IndexMap<EntryId, Rc<NamedEvent>> = IndexMap::new();
        let mut waiting: Vec<EventId> = event.parts.iter().rev().copied().collect();
        while let Some(part) = waiting.pop() {
            let named = &events[part.0];
            if found.insert(named.entry.id, named.clone()).is_none() {
                waiting.extend(named.event.parts.iter().rev());
            }
        }
        found.into_values().collect()
    }
}
