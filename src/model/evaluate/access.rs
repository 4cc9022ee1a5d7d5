//! Fields and indexing.

use std::rc::Rc;

use super::frame::Frame;
use super::located::Located;
use super::{Halt, Outcome};
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::graph::{Reason, Unary, Varies};
use crate::model::load::{Table, TableRow};
use crate::model::resolve::{Entry, ScopeId};
use crate::model::value::{Portfolio, Value};
use crate::syntax::Name;

impl Frame<'_> {
    pub(super) fn field(&self, owner: &Located, name: &Name) -> Outcome<Value> {
        match &owner.value {
            Value::Site(scope) => self.value_of(&self.site_member(*scope, name)?, name.span),
            Value::Record(record) => match record.get(&name.text) {
                Some(Value::Pending) => Err(Halt),
                found => found.ok_or_else(|| self.no_such("field", name, record.fields.keys())),
            },
            other if matches!(other, Value::List(_)) || other.downcast::<Portfolio>().is_some() => {
                let fields: Vec<Outcome<Value>> = owner
                    .list()?
                    .iter()
                    .map(|item| self.field(item, name))
                    .collect();
                Ok(Value::list(
                    fields.into_iter().collect::<Outcome<Vec<Value>>>()?,
                ))
            }
            other if let Some(table) = other.downcast::<Table>() => {
                table.column(self, &name.text, name.span)
            }
            other if let Some(row) = other.downcast::<TableRow>() => {
                row.cell(self, &name.text, name.span)
            }
            _ => Err(owner.wrong_kind(
                "a site or a record",
                &format!("it has no field `{}`", name.text),
            )),
        }
    }

    pub(super) fn site_member(&self, scope: ScopeId, name: &Name) -> Outcome<Rc<Entry>> {
        self.model.member(scope, &name.text).ok_or_else(|| {
            let names: Vec<Rc<str>> = self.model.names.borrow().scopes[scope.0]
                .named
                .keys()
                .cloned()
                .collect();
            self.no_such("member", name, &names)
        })
    }

    pub fn no_such<'a>(
        &self,
        noun: &str,
        name: &Name,
        known: impl IntoIterator<Item = &'a Rc<str>>,
    ) -> Halt {
        let known: Vec<&str> = known.into_iter().map(|name| &**name).collect();
        let error = Diagnostic::error(format!("there is no {noun} `{}`", name.text)).at(name.span);
        let otherwise = if known.is_empty() {
            "there are none".to_owned()
        } else {
            format!("there are {}", quoted(&known))
        };
        self.fail(error.suggest(&name.text, known, &otherwise))
    }

    pub(super) fn index(&self, owner: &Located, index: &Located, span: Span) -> Outcome<Value> {
        if let Value::Text(text) = &index.value {
            let name = Name {
                text: text.clone(),
                span: index.span,
            };
            let Some(portfolio) = owner.value.downcast::<Portfolio>() else {
                return self.field(owner, &name);
            };
            let section = portfolio
                .sections
                .get(text)
                .map(|&scope| Value::Site(scope));
            return section
                .ok_or_else(|| self.no_such("section", &name, portfolio.sections.keys()));
        }
        let index = index.clone().named("index");
        let position = index.plain()?;
        if let (Value::List(items), Some(_)) = (&owner.value, position.value())
            && !items.is_empty()
        {
            return Ok(items[index.whole(1, items.len() as u64)? as usize - 1]
                .value
                .clone());
        }
        let items = owner.items()?;
        if position.varies().is_fixed() && !position.varies().with(Varies::PENDING) {
            return Ok(items[index.whole(1, items.len() as u64)? as usize - 1]
                .value
                .clone());
        }
        let is_valid = position
            .between(1.0, items.len() as f64)
            .and(position.equals(position.unary(Unary::Floor)));
        let position = self.require(position, is_valid, index.span, || Reason {
            message: format!("an index must be a whole number from 1 to {}", items.len()),
            hint: "give the list an item for every value that the index can take".to_owned(),
        })?;
        // Starting from the last item twice keeps an invalid index undefined even in a list of one.
        let mut chosen = items[items.len() - 1].clone();
        for (place, item) in items
            .iter()
            .enumerate()
            .rev()
            .skip(usize::from(items.len() > 1))
        {
            chosen.value = self.select(position.equals(place as f64 + 1.0), item, &chosen, span)?;
        }
        Ok(chosen.value)
    }
}
