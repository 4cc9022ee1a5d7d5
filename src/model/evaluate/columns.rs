//! Lists and columns read as data, in which a value may be missing.

use std::rc::Rc;

use super::Outcome;
use super::frame::Frame;
use super::located::Located;
use crate::diagnostic::Diagnostic;
use crate::graph::Binary;
use crate::model::value::{Column, Missing, Quantity, Value};
use crate::syntax::Operator;

impl<'f> Located<'f> {
    /// A column, or a list of fixed numbers as one.
    pub fn column(&self) -> Outcome<Rc<Column>> {
        if let Some(column) = self.value.downcast() {
            return Ok(column);
        }
        let items = self.items()?;
        let present: Vec<Located> = items
            .iter()
            .filter(|item| !item.is_missing())
            .cloned()
            .collect();
        let unit = self.frame.common_kind(&present)?.unit();
        let values = items
            .iter()
            .map(|item| {
                if item.is_missing() {
                    Ok(f64::NAN)
                } else {
                    item.fixed(unit.dimension)
                }
            })
            .collect::<Outcome<_>>()?;
        Ok(Rc::new(Column {
            values,
            unit,
            times: None,
            unit_is_remark: false,
        }))
    }

    pub(super) fn items_of(&self, column: &Column) -> Outcome<Vec<Located<'f>>> {
        self.frame.spend(4 * column.values.len(), self.span)?;
        let kind = Quantity::in_unit(self.frame.graph().constant(0.0), &column.unit);
        let item = |&value: &f64| {
            if value.is_nan() {
                Value::object(Missing)
            } else {
                Value::Number(kind.like(self.frame.graph().constant(value)))
            }
        };
        Ok(column
            .values
            .iter()
            .map(|value| Located {
                value: item(value),
                ..self.clone()
            })
            .collect())
    }

    /// Says how many values are being passed over.
    pub fn note_missing(&self, count: usize) {
        if count > 0 {
            let warning = Diagnostic::warning(format!("{count} missing values are left out here"))
                .at(self.span);
            self.frame
                .warn(warning.hint("the result rests on the values that are there"));
        }
    }

    /// These lists or columns, less every row in which one of them has no value.
    pub fn complete<const N: usize>(lists: [&Located<'f>; N]) -> Outcome<[Located<'f>; N]> {
        let mut kept = lists.map(Located::clone);
        if lists.iter().all(|list| {
            list.value
                .downcast::<Column>()
                .is_none_or(|column| column.missing() == 0)
        }) {
            return Ok(kept);
        }
        let count = lists[0].list()?.len();
        let items: Vec<Vec<Located>> = lists
            .iter()
            .map(|list| list.matching(count, "row"))
            .collect::<Outcome<_>>()?;
        let rows: Vec<usize> = (0..count)
            .filter(|&row| items.iter().all(|items| !items[row].is_missing()))
            .collect();
        lists[0].note_missing(count - rows.len());
        kept.iter_mut().zip(&items).for_each(|(list, items)| {
            list.value = Value::list(rows.iter().map(|&row| items[row].value.clone()))
        });
        Ok(kept)
    }
}

impl Frame<'_> {
    /// Arithmetic on a column with a fixed number or another column, which stays a column. `None` for anything else.
    pub(super) fn operate_on_column(
        &self,
        operator: Operator,
        binary: Binary,
        sides: [&Located; 2],
    ) -> Outcome<Option<Value>> {
        let columns = sides.map(|side| side.value.downcast::<Column>());
        let fixed = sides.map(|side| {
            side.number_if_any()
                .and_then(|quantity| self.graph().term(quantity.node).value())
        });
        let Some(first) = columns.iter().flatten().next().filter(|_| {
            !operator.is_comparison()
                && (0..2).all(|side| columns[side].is_some() || fixed[side].is_some())
        }) else {
            return Ok(None);
        };
        if let [Some(left), Some(right)] = &columns
            && (left.values.len() != right.values.len() || left.times != right.times)
        {
            return Err(sides[1].reject(
                "these columns do not have the same rows",
                "take both from one file, read in the same way",
            ));
        }
        if let (Operator::Multiply, true, Some(side)) = (
            operator,
            first.unit_is_remark && !first.unit.dimension.is_none(),
            fixed.iter().position(Option::is_some),
        ) {
            let (unit, factor) = (sides[side].number()?.unit(), fixed[side].unwrap_or(0.0));
            if unit.dimension == first.unit.dimension {
                return match (factor / first.unit.to_si(1.0) - 1.0).abs() < 1e-9 {
                    true => Ok(Some(Value::object(Column {
                        unit_is_remark: false,
                        ..(**first).clone()
                    }))),
                    false => Err(sides[side].reject(
                        format!(
                            "the file gives this column in `{}`, which contradicts this unit",
                            first.unit.symbol
                        ),
                        "the column has its unit already; leave this out",
                    )),
                };
            }
        }
        let sample = |side: usize| Located {
            value: columns[side]
                .as_ref()
                .map_or(sides[side].value.clone(), |column| {
                    Value::number(self.graph().constant(1.0), &column.unit)
                }),
            ..sides[side].clone()
        };
        let unit = self
            .locate(
                self.operate(operator, &sample(0), &sample(1))?,
                sides[0].span,
            )
            .number()?
            .unit();
        let at = |side: usize, row: usize| {
            columns[side]
                .as_ref()
                .map_or(fixed[side].unwrap_or(f64::NAN), |column| column.values[row])
        };
        let values: Rc<[f64]> = (0..first.values.len())
            .map(|row| binary.apply(at(0, row), at(1, row)))
            .collect();
        if let Some(row) = (0..values.len())
            .find(|&row| !values[row].is_finite() && !at(0, row).is_nan() && !at(1, row).is_nan())
        {
            return Err(sides[0].reject(
                format!("this has no finite value in row {} of the data", row + 1),
                "look for a division by zero, or a root of a negative number",
            ));
        }
        let unit_is_remark = first.unit_is_remark && unit == first.unit;
        Ok(Some(Value::object(Column {
            values,
            unit,
            times: first.times.clone(),
            unit_is_remark,
        })))
    }
}
