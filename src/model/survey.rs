//! The passes over the whole scenario: finding what has no name, and checking everything.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::overrides::Memo;
use super::scope::{Entry, EntryId};
use super::{Model, Outcome};
use crate::diagnostic::{Diagnostic, Span, did_you_mean};
use crate::syntax::{Assignment, Correlate, DeclarationKind, Role};

/// The declarations that act on others without being named by them.
#[derive(Default)]
pub(super) struct Survey {
    storms: Option<Rc<Entry>>,
    observations: Vec<Rc<Entry>>,
    /// The observations of each declaration.
    observed: FxHashMap<EntryId, Vec<Rc<Entry>>>,
    /// Each correlated quantity's group.
    groups: FxHashMap<EntryId, Rc<Group>>,
    /// The group of each `correlate`.
    declared_groups: FxHashMap<EntryId, Rc<Group>>,
}

pub struct Group {
    pub declaration: Rc<Entry>,
    pub members: Vec<Rc<Entry>>,
}

impl Model {
    pub fn storms(&self) -> Option<Rc<Entry>> {
        self.survey.borrow().storms.clone()
    }

    pub fn observations(&self) -> Vec<Rc<Entry>> {
        self.survey.borrow().observations.clone()
    }

    pub fn observations_of(&self, target: &Entry) -> Vec<Rc<Entry>> {
        self.survey
            .borrow()
            .observed
            .get(&target.id)
            .cloned()
            .unwrap_or_default()
    }

    pub fn group_of(&self, member: &Entry) -> Option<Rc<Group>> {
        self.survey.borrow().groups.get(&member.id).cloned()
    }

    pub fn group_declared_by(&self, declaration: &Entry) -> Option<Rc<Group>> {
        self.survey
            .borrow()
            .declared_groups
            .get(&declaration.id)
            .cloned()
    }

    /// Whether a declaration is part of the scenario. The library's templates are not, until a site extends them.
    pub fn is_in_use(&self, entry: &Entry) -> bool {
        !entry.path.starts_with("std.") || !entry.declaration.span.file.is_library()
    }

    /// The declarations of the scenario's own file and of its sites, whose results are reported.
    pub fn own_entries(&self) -> Vec<Rc<Entry>> {
        let mut own = Vec::new();
        let mut waiting: Vec<Rc<Entry>> = self
            .members(super::scope::ScopeId(0))
            .into_iter()
            .rev()
            .collect();
        while let Some(entry) = waiting.pop() {
            if let (
                DeclarationKind::Site(_),
                Some(Memo::Done {
                    value: Ok(value), ..
                }),
            ) = (
                &entry.declaration.kind,
                self.root.memo.borrow().get(&entry.id),
            ) {
                waiting.extend(
                    value
                        .scopes()
                        .into_iter()
                        .flat_map(|scope| self.members(scope))
                        .rev(),
                );
            }
            own.push(entry);
        }
        own
    }

    /// Visits every declaration in use, including those that the visits themselves add.
    fn each_entry(&self, mut visit: impl FnMut(&Rc<Entry>)) {
        let mut next = 0;
        while let Some(entry) = { self.names.borrow().entries.get(next).cloned() } {
            if self.is_in_use(&entry) {
                visit(&entry);
            }
            next += 1;
        }
    }

    /// Makes the sites, applies the overrides, and finds the storms and the correlations.
    pub(super) fn lay_out(&self, overrides: &[Assignment]) {
        let frame = self.frame();
        // A top-level param may decide what the sites are, so it is replaced before they are made.
        let is_top_level = |assignment: &&Assignment| matches!(&assignment.target.names[..], [only] if matches!(frame.find(&only.text), super::scope::Found::Entry(_)));
        overrides
            .iter()
            .filter(is_top_level)
            .for_each(|assignment| self.assign(assignment));
        let mut sites = FxHashSet::default();
        self.each_entry(|entry| {
            if let DeclarationKind::Site(_) = entry.declaration.kind {
                let _ = frame.peek(entry, entry.span());
            }
        });
        overrides
            .iter()
            .filter(|assignment| !is_top_level(assignment))
            .for_each(|assignment| self.assign(assignment));
        sites.extend(
            self.entries()
                .iter()
                .filter(|entry| matches!(entry.declaration.kind, DeclarationKind::Site(_)))
                .map(|entry| entry.id),
        );
        self.root
            .memo
            .borrow_mut()
            .retain(|id, _| sites.contains(id));

        let (mut titles, mut cases): (FxHashMap<_, Span>, FxHashMap<_, Span>) = Default::default();
        self.each_entry(|entry| {
            let span = entry.declaration.span;
            let (what, first) = match &entry.declaration.kind {
                DeclarationKind::Title(_) => {
                    ("the title".to_owned(), titles.insert(span.file, span))
                }
                DeclarationKind::Case(case) => (
                    format!("the case `{}`", case.name.text),
                    cases.insert((span.file, case.name.text.clone()), span),
                ),
                DeclarationKind::Storms(_) => (
                    "`storms`".to_owned(),
                    self.survey
                        .borrow_mut()
                        .storms
                        .replace(entry.clone())
                        .map(|first| first.span()),
                ),
                DeclarationKind::Correlate(correlate) => {
                    return self.register_group(entry, correlate).unwrap_or_default();
                }
                DeclarationKind::Observe(observe) => {
                    let Ok(target) = frame.of(entry).entry_at(&observe.target) else {
                        return;
                    };
                    let mut survey = self.survey.borrow_mut();
                    survey.observations.push(entry.clone());
                    return survey
                        .observed
                        .entry(target.id)
                        .or_default()
                        .push(entry.clone());
                }
                _ => return,
            };
            if let Some(first) = first {
                self.report(
                    Diagnostic::error(format!("{what} is declared twice"))
                        .at(span)
                        .label(first, "first declared here")
                        .hint("keep one of them"),
                );
            }
        });
    }

    fn register_group(&self, entry: &Rc<Entry>, correlate: &Correlate) -> Outcome<()> {
        let frame = self.frame().of(entry);
        let refuse = |message: String, span: Span, hint: &str| {
            Err(frame.fail(Diagnostic::error(message).at(span).hint(hint)))
        };
        let found: Vec<Outcome<Rc<Entry>>> = correlate
            .members
            .iter()
            .map(|member| frame.entry_at(member))
            .collect();
        let members: Vec<Rc<Entry>> = found.into_iter().collect::<Outcome<_>>()?;
        for (place, (member, written)) in members.iter().zip(&correlate.members).enumerate() {
            if let DeclarationKind::Broken(_) = member.declaration.kind {
                return Err(super::Halt);
            }
            if !matches!(member.role(), Some(Role::Var | Role::Load)) {
                return refuse(
                    format!("`{}` is not a `var` or a `load`", member.path),
                    written.span,
                    "correlate the random quantities that it is made from",
                );
            }
            if member.role() != members[0].role() {
                return refuse(
                    "a `var` cannot be correlated with a `load`".to_owned(),
                    written.span,
                    "they are drawn at different times; let the load's distribution depend on the var",
                );
            }
            if self.group_of(member).is_some()
                || members[..place]
                    .iter()
                    .any(|earlier| earlier.id == member.id)
            {
                return refuse(
                    format!("`{}` is correlated twice", member.path),
                    written.span,
                    "list all the partners once, in one `correlate`, with a matrix",
                );
            }
        }
        let group = Rc::new(Group {
            declaration: entry.clone(),
            members,
        });
        let mut survey = self.survey.borrow_mut();
        survey.groups.extend(
            group
                .members
                .iter()
                .map(|member| (member.id, group.clone())),
        );
        survey.declared_groups.insert(entry.id, group);
        Ok(())
    }

    pub(super) fn check_everything(&self) {
        let frame = self.frame();
        self.each_entry(|entry| drop(frame.peek(entry, entry.span())));
        // Copies of one declaration stand or fall together: a template's var may be used only where it is extended.
        let used = || -> FxHashSet<Span> {
            self.entries()
                .iter()
                .filter(|entry| entry.is_used.get())
                .map(|entry| entry.span())
                .collect()
        };
        let mut checked = used();
        self.each_entry(|entry| match &entry.declaration.kind {
            DeclarationKind::Function(function) if checked.insert(entry.span()) => {
                frame.check_function(entry, function)
            }
            _ => {}
        });
        if self.has_failed() || !self.files.diagnostics.is_empty() {
            return;
        }
        let (used, mut seen) = (used(), FxHashSet::default());
        for entry in self.own_entries().iter().filter(|entry| {
            !used.contains(&entry.span()) && entry.span().file == self.files.main().file
        }) {
            if let Some(definition) = entry
                .declaration
                .definition()
                .filter(|definition| matches!(definition.role, Role::Var | Role::Load))
            {
                let warning = Diagnostic::warning(format!(
                    "the {} `{}` is never used",
                    definition.role.keyword(),
                    definition.name.text
                ));
                self.report(
                    warning
                        .at(entry.span())
                        .hint("it affects no result; use it in a limit, or remove it"),
                );
            } else if matches!(entry.role(), Some(Role::Param | Role::Let))
                && seen.insert(entry.span())
            {
                self.warn_of_near_miss(entry);
            }
        }
    }

    /// An unused member that is nearly named like an inherited one was meant to replace it.
    fn warn_of_near_miss(&self, entry: &Entry) {
        let Some((site, name)) = entry.path.rsplit_once('.') else {
            return;
        };
        let visible = self.visible_from(Some(entry));
        let inherited = visible
            .iter()
            .filter(|other| !Rc::ptr_eq(&other.context, &entry.context) && other.role().is_some());
        let names = inherited.filter_map(|other| other.path.strip_prefix(site)?.strip_prefix('.'));
        if let Some(hint) = did_you_mean(name, names.filter(|_| name.len() > 3)) {
            self.report(
                Diagnostic::warning(format!("`{name}` replaces nothing, and is never used"))
                    .at(entry.span())
                    .hint(hint),
            );
        }
    }
}
