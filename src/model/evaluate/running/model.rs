//! One scenario under one set of overrides.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::engine::Monitor;
use crate::graph::{Graph, NodeId, Stream};
use crate::model::evaluate::state::diagnostics::Diagnostics;
use crate::model::evaluate::state::inputs::{RandomInput, Shift};
use crate::model::evaluate::state::run_state::{Mode, RunState};
use crate::model::evaluate::types::{Builtin, Catalogue, Model};
use crate::model::load::Files;
use crate::model::resolve::EntryId;
use crate::model::value::{Event, EventId, NamedEvent};
use crate::syntax::Assignment;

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

            catalogue,
            shift,

            names: RefCell::default(),
            survey: RefCell::default(),
            root: Rc::default(),

            inputs: RefCell::default(),
            processes: RefCell::default(),
            events: RefCell::default(),
            curve_readings: RefCell::default(),
            data: RefCell::default(),

            column_lines: RefCell::default(),
            places: RefCell::default(),
            traces: RefCell::default(),
            run: RunState::default(),
            diagnostics: Diagnostics::default(),
        };

        model.declare_modules();
        model.lay_out(overrides);
        model.check_everything();
        model
    }

    /// Switches to running the engines, with this seed.
    pub fn begin_run(&self, seed: u64, monitor: Monitor) {
        self.run.seed.set(seed);
        self.run.work.set(0);
        self.run.monitor.replace(monitor);
        self.enter(Mode::Run);
    }

    pub fn set_rough(&self, is_rough: bool) {
        self.run.is_rough.set(is_rough);
    }

    pub fn is_rough(&self) -> bool {
        self.run.is_rough.get()
    }

    pub fn count_work(&self, operations: u64) {
        let total = &self.run.work;
        total.set(total.get().saturating_add(operations));
    }

    /// Roughly how many operations this run's engines took. It is the same on every machine.
    pub fn sampling_work(&self) -> u64 {
        self.run.work.get()
    }

    /// Where the inputs beneath these nodes are drawn from a fit as if it were exact.
    pub fn best_fits_beneath(&self, roots: &[NodeId]) -> Vec<Span> {
        let inputs = self.inputs.borrow();
        let cone = self.graph.cone(roots).into_iter();
        cone.filter_map(|node| inputs.best_fits.get(&node).copied())
            .collect()
    }

    pub fn seed(&self) -> u64 {
        self.run.seed.get()
    }

    pub fn monitor(&self) -> Monitor {
        self.run.monitor.borrow().clone()
    }

    /// Changes mode, and forgets the values that rest on an engine.
    pub fn enter(&self, mode: Mode) {
        self.run.enter(mode);
        self.root.forget_engine_results();
    }

    /// Forgets all that an earlier run found and reported, except the diagnostics that are kept.
    pub fn reset(&self, kept: &[Diagnostic]) {
        self.run.remembered.clear();
        self.diagnostics.clear();
        for diagnostic in kept {
            self.report(diagnostic.clone());
        }
    }

    /// Records an error or a warning, unless it has been given at that place before.
    pub fn report(&self, mut diagnostic: Diagnostic) {
        if self.may_be_decimal_comma(&diagnostic) {
            let more = diagnostic
                .hint
                .map_or(String::new(), |hint| format!("; otherwise, {hint}"));
            diagnostic.hint = Some(format!(
                "a comma separates items, so write a decimal comma as a point, as in `7.8`{more}"
            ));
        }
        self.diagnostics.add(diagnostic);
    }

    /// Whether an error points at the first half of a number such as `7,8`.
    fn may_be_decimal_comma(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.severity == Severity::Error
            && diagnostic.labels.iter().any(|label| {
                let sources = self.files.sources.borrow();
                sources.is_before_decimal_comma(label.span)
            })
    }

    pub fn set_muted(&self, is_muted: bool) {
        self.diagnostics.is_muted.set(is_muted);
    }

    /// Whether nobody will read a warning, so that it is not worth any sampling.
    pub fn is_muted(&self) -> bool {
        self.diagnostics.is_muted.get()
    }

    /// Runs something, and takes back the warnings that it gave.
    pub fn without_warnings<T>(&self, run: impl FnOnce() -> T) -> T {
        self.diagnostics.without_warnings(run)
    }

    /// A count that grows whenever a diagnostic is taken back.
    pub(in crate::model) fn retractions(&self) -> u64 {
        self.diagnostics.retractions.get()
    }

    /// A name for the random streams of a call: the declaration being evaluated, and the call where
    /// it is only part of that.
    pub fn name_for(&self, call: Span) -> String {
        let active = self.run.active.borrow();
        let owner = active.iter().rfind(|entry| entry.role().is_some());
        let path = owner.map_or("", |entry| &entry.path);

        let definition = owner.and_then(|entry| entry.declaration.definition());
        if definition.is_some_and(|definition| definition.value.span == call) {
            return path.to_owned();
        }
        Stream::part(path, &self.files.sources.borrow().one_line(call))
    }

    /// The probability of each basic event's node.
    pub fn chances(&self) -> FxHashMap<NodeId, NodeId> {
        self.events
            .borrow()
            .iter()
            .filter_map(|named| Some((named.event.node, named.probability?)))
            .collect()
    }

    /// How many declarations there are, counting those of each section.
    pub fn declaration_count(&self) -> usize {
        self.names.borrow().entries.len()
    }

    pub fn builtin(&self, name: &str) -> Option<&'static Builtin> {
        self.catalogue.get(name)
    }

    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.diagnostics.all()
    }

    pub fn has_failed(&self) -> bool {
        self.diagnostics.has_failure()
    }

    /// The random quantities that the roots depend on, in the order of their declarations.
    pub fn inputs_of(&self, roots: &[NodeId]) -> Vec<RandomInput> {
        let inputs = self.inputs.borrow();
        let mut found: Vec<RandomInput> = self
            .graph
            .cone(roots)
            .iter()
            .filter_map(|&node| inputs.get(node))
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
