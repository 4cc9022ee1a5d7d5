//! Lays the scenario out: makes its sites, and finds the declarations that have no name.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::Model;
use super::overrides::Memo;
use super::{Halt, Outcome};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::resolve::{Entry, Found, Group, ScopeId};
use crate::syntax::{Assignment, Correlate, DeclarationKind, Role};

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
        let mut waiting: Vec<Rc<Entry>> = self.members(ScopeId(0)).into_iter().rev().collect();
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
    pub(super) fn each_entry(&self, mut visit: impl FnMut(&Rc<Entry>)) {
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
        let is_top_level = |assignment: &&Assignment| matches!(&assignment.target.names[..], [only] if matches!(frame.find(&only.text), Found::Entry(_)));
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
                return Err(Halt);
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
}
