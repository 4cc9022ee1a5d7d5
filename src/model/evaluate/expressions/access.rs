//! Fields and indexing.

use std::rc::Rc;

use super::lookup::SPELLING_HINT;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::graph::{Reason, Unary, Varies};
use crate::model::evaluate::outcome::{Halt, Outcome, all_reported};
use crate::model::evaluate::types::{Frame, Located};
use crate::model::load::{Table, TableRow};
use crate::model::resolve::{Entry, ScopeId};
use crate::model::value::{Column, Missing, Portfolio, Record, Value};
use crate::syntax::Name;

impl Frame<'_> {
    /// Reads `owner.name`. The field of a list is the list of its items' fields.
    pub(in crate::model) fn field(&self, owner: &Located, name: &Name) -> Outcome<Value> {
        match &owner.value {
            Value::Site(scope) => self.value_of(&self.site_member(*scope, name)?, name.span),
            Value::Record(record) => match record.get(&name.text) {
                Some(Value::Pending) => Err(Halt),
                Some(value) => Ok(value),
                None => Err(self.no_field(record, name)),
            },
            other if matches!(other, Value::List(_)) || other.downcast::<Portfolio>().is_some() => {
                let items = owner.list()?;
                let fields = all_reported(items.iter().map(|item| self.field(item, name)))?;
                Ok(Value::list(fields))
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

    pub(in crate::model) fn site_member(&self, scope: ScopeId, name: &Name) -> Outcome<Rc<Entry>> {
        if let Some(member) = self.model.member(scope, &name.text) {
            return Ok(member);
        }

        let named = self.model.names.borrow().scopes[scope.0].named.clone();
        Err(self.no_such("member", name, named.keys()))
    }

    /// An analysis may declare a field that only some of its results have.
    fn no_field(&self, record: &Record, name: &Name) -> Halt {
        let declared = record.declared.iter().find(|own| own.name == &*name.text);
        let Some(declared) = declared.filter(|own| !own.absence.is_empty()) else {
            return self.no_such("field", name, record.fields.keys());
        };
        let error = Diagnostic::error(format!("this result has no `{}`", name.text));
        self.fail(error.at(name.span).hint(declared.absence))
    }

    /// Fails because a field, member or section does not exist, and suggests one that does.
    pub fn no_such<'a>(
        &self,
        noun: &str,
        name: &Name,
        known: impl IntoIterator<Item = &'a Rc<str>>,
    ) -> Halt {
        let error = Diagnostic::error(format!("there is no {noun} `{}`", name.text)).at(name.span);
        if !self.model.may_suggest() {
            return self.fail(error.hint(SPELLING_HINT));
        }

        let known: Vec<&str> = known.into_iter().map(|name| &**name).collect();
        self.model.count_compared_names(known.len());
        let otherwise = if known.is_empty() {
            "there are none".to_owned()
        } else {
            format!("there are {}", quoted(&known))
        };
        self.fail(error.suggest(&name.text, known, &otherwise))
    }

    /// Reads `owner[index]`, where the index is a name or a position from 1.
    pub(in crate::model) fn index(
        &self,
        owner: &Located,
        index: &Located,
        span: Span,
    ) -> Outcome<Value> {
        if let Value::Text(text) = &index.value {
            let name = Name {
                text: text.clone(),
                span: index.span,
            };
            return self.index_by_name(owner, &name);
        }

        let index = index.clone().named("index");
        let position = index.plain()?;
        // A long list need not be located item by item to read one of them.
        if position.value().is_some()
            && let Some(count @ 1..) = stored_length(&owner.value)
        {
            let place = index.whole(1, count as u64)? as usize - 1;
            return self.stored_item(&owner.value, place).ok_or(Halt);
        }

        let items = owner.items()?;
        if position.varies().is_fixed() && !position.varies().with(Varies::PENDING) {
            let place = index.whole(1, items.len() as u64)? as usize - 1;
            return Ok(items[place].value.clone());
        }

        let is_valid = position
            .between(1.0, items.len() as f64)
            .and(position.equals(position.unary(Unary::Floor)));
        let position = self.require(position, is_valid, index.span, || Reason {
            message: format!("an index must be a whole number from 1 to {}", items.len()),
            hint: "give the list an item for every value that the index can take".to_owned(),
        })?;

        // The one item of a list is also selected, so that an invalid index leaves it undefined.
        let last = items.len() - 1;
        let mut chosen = items[last].clone();
        for place in (0..last.max(1)).rev() {
            let is_here = position.equals(place as f64 + 1.0);
            chosen.value = self.select(is_here, &items[place], &chosen, span)?;
        }
        Ok(chosen.value)
    }

    /// One item of a list, a column or a portfolio.
    fn stored_item(&self, list: &Value, place: usize) -> Option<Value> {
        if let Value::List(items) = list {
            return Some(items[place].value.clone());
        }
        if let Some(portfolio) = list.downcast::<Portfolio>() {
            return Some(Value::Site(portfolio.sections[place]));
        }

        let column = list.downcast::<Column>()?;
        let value = column.values[place];
        if value.is_nan() {
            return Some(Value::object(Missing));
        }
        Some(Value::number(self.graph().constant(value), &column.unit))
    }

    fn index_by_name(&self, owner: &Located, name: &Name) -> Outcome<Value> {
        let Some(portfolio) = owner.value.downcast::<Portfolio>() else {
            return self.field(owner, name);
        };
        match portfolio.sections.get(&name.text) {
            Some(&scope) => Ok(Value::Site(scope)),
            None => Err(self.no_such("section", name, portfolio.sections.keys())),
        }
    }
}

/// The number of items in a list, a column or a portfolio.
fn stored_length(list: &Value) -> Option<usize> {
    match list {
        Value::List(items) => Some(items.len()),
        _ if let Some(portfolio) = list.downcast::<Portfolio>() => Some(portfolio.sections.len()),
        _ => Some(list.downcast::<Column>()?.values.len()),
    }
}
