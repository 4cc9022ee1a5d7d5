//! Follows dotted names, and explains a name that is not known.

use std::rc::Rc;

use super::frame::Frame;
use super::{Halt, Outcome};
use crate::diagnostic::{Diagnostic, Span, did_you_mean};
use crate::model::load::module_declaring;
use crate::model::resolve::{Entry, Found};
use crate::model::value::Value;
use crate::syntax::Path;

impl<'m> Frame<'m> {
    /// The declaration that a dotted name leads to. A site's member may go by its own name where no other has it.
    pub fn entry_at(&self, path: &Path) -> Outcome<Rc<Entry>> {
        let first = &path.names[0];
        let mut entry = match self.find(&first.text) {
            Found::Entry(entry) => entry,
            Found::Nowhere if path.names.len() == 1 => {
                match &self.model.site_members_named(&first.text)[..] {
                    [only] => only.clone(),
                    _ => return Err(self.unknown_name(&first.text, first.span)),
                }
            }
            _ => return Err(self.unknown_name(&first.text, first.span)),
        };
        for name in &path.names[1..] {
            entry = match self.value_of(&entry, path.span)? {
                Value::Site(scope) => self.site_member(scope, name)?,
                other => {
                    let error = Diagnostic::error(format!(
                        "`{}` is {}, not a site",
                        entry.path,
                        other.describe()
                    ));
                    return Err(self.fail(
                        error
                            .at(path.span)
                            .hint("name a declaration, such as `crest` or `dyke.crest`"),
                    ));
                }
            };
        }
        Ok(entry)
    }

    pub(super) fn unknown_name(&self, name: &str, span: Span) -> Halt {
        match self.find(name) {
            Found::Perhaps => return Halt,
            Found::Ambiguous([first, second]) => {
                let error =
                    Diagnostic::error(format!("two imported files declare `{name}`")).at(span);
                let error = error
                    .label(first.span(), "here")
                    .label(second.span(), "and here");
                return self.fail(
                    error.hint("import one of them under a name: `use \"file.fb\" as name`"),
                );
            }
            _ => {}
        }
        let locals = std::iter::successors(self.locals.as_deref(), |local| local.outer.as_deref());
        let mut known: Vec<Rc<str>> = locals.map(|local| local.name.clone()).collect();
        known.extend(self.model.names.borrow().candidates(&self.context));
        let builtins = self.model.catalogue.all().map(|builtin| builtin.name);
        let in_site = self
            .model
            .site_members_named(name)
            .first()
            .map(|entry| format!("did you mean `{}`?", entry.path));
        let hint = in_site
            .or_else(|| {
                module_declaring(name)
                    .map(|module| format!("it is in the library: add `use {module}`"))
            })
            .or_else(|| {
                crate::units::lookup(name)
                    .map(|_| format!("`{name}` is a unit, and must follow a number: `1 {name}`"))
            })
            .or_else(|| usual_name(name).map(|usual| format!("write {usual}")))
            .or_else(|| {
                did_you_mean(
                    name,
                    known
                        .iter()
                        .map(|name| &**name)
                        .chain(builtins.map(|name| -> &str { name })),
                )
            })
            .unwrap_or_else(|| format!("declare it, as in `let {name} = …`"));
        self.fail(
            Diagnostic::error(format!("unknown name `{name}`"))
                .at(span)
                .hint(hint),
        )
    }
}

/// What to write for a name that other languages have.
pub(super) fn usual_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "log" => "`ln` or `log10`",
        "pow" => "`x^y`",
        "e" => "`exp(1)`",
        "std" | "stdev" => "`sd`",
        "gaussian" => "`normal`",
        "True" | "TRUE" => "`true`",
        "False" | "FALSE" => "`false`",
        "π" => "`pi`",
        _ => return None,
    })
}
