//! Makes a site's own copies of its declarations and of those that it inherits.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::frame::Frame;
use super::model::Model;
use super::{Halt, Outcome};
use crate::diagnostic::Diagnostic;
use crate::model::resolve::{Binding, Context, Entry, ScopeId};
use crate::model::value::Value;
use crate::syntax::{Declaration, DeclarationKind, Site};

/// Sites that copy sites inside them can grow without end.
const MOST_DECLARATIONS: usize = 1_000_000;

const DEEPEST_SITE: usize = 32;

impl Model {
    /// The declarations of that name in the user's sites.
    pub(super) fn site_members_named(&self, name: &str) -> Vec<Rc<Entry>> {
        let names = self.names.borrow();
        let sites = names.scopes[self.files.modules.len()..]
            .iter()
            .filter(|scope| !scope.prefix.starts_with("std."));
        sites
            .filter_map(|scope| scope.named.get(name).cloned())
            .take(2)
            .collect()
    }
}

impl Frame<'_> {
    pub(super) fn site(&self, entry: &Rc<Entry>, site: &Site) -> Outcome<Value> {
        if let Some(rows) = &site.rows {
            return self.portfolio(entry, site, rows);
        }
        self.copy_site(&entry.path, site, None).map(Value::Site)
    }

    pub(super) fn copy_site(
        &self,
        path: &str,
        site: &Site,
        row: Option<Binding>,
    ) -> Outcome<ScopeId> {
        let inherited = match site
            .base
            .as_ref()
            .map(|base| self.located(base))
            .transpose()?
        {
            None => Vec::new(),
            Some(base) => match base.value {
                Value::Site(scope) if scope.0 >= self.model.files.modules.len() => {
                    self.model.members(scope)
                }
                _ => {
                    return Err(base
                        .named("extends")
                        .wrong_kind("a site", "name a site declared with `site name { … }`"));
                }
            },
        };
        let lineage = [
            &self.model.names.borrow().scopes[self.context.scope.0].lineage[..],
            &[site.name.span],
        ]
        .concat();
        // A base that is chosen by a condition may yet end the nesting.
        if site.base.as_ref().is_some_and(|base| base.path().is_some())
            && lineage
                .iter()
                .filter(|span| **span == site.name.span)
                .count()
                > 2
        {
            let error = Diagnostic::error(format!(
                "the site `{}` would hold copies of itself without end",
                site.name.text
            ));
            self.fail(
                error
                    .at(site.name.span)
                    .hint("it extends a site that it lies in; a `}` above it may be missing"),
            );
            self.model.run.abandon();
            return Err(Halt);
        }
        let depth =
            std::iter::successors(Some(&*self.context), |context| context.outer.as_deref()).count();
        if self.model.names.borrow().entries.len() > MOST_DECLARATIONS
            || depth.max(path.matches('.').count() / 2) > DEEPEST_SITE
        {
            let message = format!(
                "sites may hold {MOST_DECLARATIONS} declarations in all, nested at most {DEEPEST_SITE} deep"
            );
            self.fail(
                Diagnostic::error(message)
                    .at(site.name.span)
                    .hint("a site inside another must not extend the outer one"),
            );
            self.model.run.abandon();
            return Err(Halt);
        }

        let mut names = self.model.names.borrow_mut();
        let scope = names.open(format!("{path}."));
        names.scopes[scope.0].lineage = lineage;
        let mut declare = |declaration: &Rc<Declaration>, context: &Rc<Context>| {
            names
                .declare(declaration, context)
                .unwrap_or_else(|error| self.model.report(error));
        };
        let own: FxHashSet<String> = site
            .members
            .iter()
            .filter_map(|member| identity(member))
            .collect();
        // An inherited declaration sees this site's members first, and then what it saw where it was written.
        for member in inherited
            .iter()
            .filter(|member| !identity(&member.declaration).is_some_and(|name| own.contains(&name)))
        {
            declare(
                &member.declaration,
                &Rc::new(Context {
                    scope,
                    outer: member.context.outer.clone(),
                    row: member.context.row.clone(),
                }),
            );
        }
        let context = Rc::new(Context {
            scope,
            outer: Some(self.context.clone()),
            row,
        });
        for member in &site.members {
            match member.kind {
                DeclarationKind::Title(_)
                | DeclarationKind::Import(_)
                | DeclarationKind::Storms(_)
                | DeclarationKind::Case(_) => {
                    self.model.report(
                        Diagnostic::error("this declaration cannot stand inside a site")
                            .at(member.span)
                            .hint("move it to the top level"),
                    );
                }
                _ => declare(member, &context),
            }
        }
        Ok(scope)
    }
}

/// What a declaration replaces its inherited namesake by: its name, or for `correlate` its members.
fn identity(declaration: &Declaration) -> Option<String> {
    let DeclarationKind::Correlate(correlate) = &declaration.kind else {
        return Some(declaration.name()?.text.to_string());
    };
    let mut members: Vec<String> = correlate
        .members
        .iter()
        .map(|member| member.text())
        .collect();
    members.sort();
    Some(format!("correlate {}", members.join(",")))
}
