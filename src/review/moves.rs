//! The values to which a ranking moves an input.

use std::rc::Rc;

use super::register::{Assumption, Drawn};
use super::{evidence, spread};
use crate::model::{Entry, FIXED_STEP, Model, Value};
use crate::stats::normal;
use crate::syntax::Role;
use crate::units::{Unit, significant};

/// A load fails a defence from its tail, which moves much further than its median.
const RARE_TAIL: f64 = 1e-3;
const DIGITS: usize = 3;

/// Says how an input is moved. A second line is a remark on the first.
pub fn describe(model: &Model, row: &Assumption) -> String {
    let with_values = match row.entries[..] {
        [only] => in_values(model, &model.entry(only), row.drawn),
        _ => None,
    };
    let role = row.entries.first().and_then(|&id| model.entry(id).role());
    let in_general = match role {
        Some(Role::Var | Role::Load) => "its median, to its 16% and 84% points",
        Some(Role::Process) => "its pace, by 10%",
        _ => "by 10%",
    };
    let mut text = with_values.unwrap_or_else(|| in_general.to_owned());
    if evidence::bears_on(model, &row.entries) {
        text += if text.contains('\n') { " " } else { "\n" };
        text += if role.is_some_and(Role::is_random) {
            "This is before the evidence, which may take back part of the move."
        } else {
            "The evidence stays as it is, so the uncertain inputs shift to fit it. That can reverse \
             the effect."
        };
    }
    text
}

/// Gives `None` where the input is neither one number nor a distribution with fixed parameters.
fn in_values(model: &Model, entry: &Rc<Entry>, drawn: Option<Drawn>) -> Option<String> {
    let Value::Number(number) = model.frame().peek(entry, entry.span()).ok()? else {
        return None;
    };
    let unit = number.unit();
    if drawn == Some(Drawn::Fixed) {
        let value = model.graph.term(number.node).value()?;
        let step = FIXED_STEP * value.abs();
        return Some(from_and_to([value, value - step, value + step], &unit));
    }

    let around = |score: f64| {
        let values = spread::at_scores(model, entry, [score, score - 1.0, score + 1.0])?;
        Some(from_and_to(values, &unit))
    };
    let mut text = format!("its median, {}", around(0.0)?);
    if entry.role() == Some(Role::Load) {
        let rare = around(-normal::quantile(RARE_TAIL))?;
        text += &format!("\nThat takes its 1 in 1,000 value {rare}.");
    }
    Some(text)
}

fn from_and_to(values: [f64; 3], unit: &Unit) -> String {
    let shown = |digits: usize| values.map(|value| significant(unit.express(value), digits));
    // A level far above its datum needs more digits to show a small move.
    let digits = (DIGITS..2 * DIGITS).find(|&digits| {
        let [now, lower, higher] = shown(digits);
        now != lower && now != higher
    });
    let [now, lower, higher] = shown(digits.unwrap_or(DIGITS));
    format!("from {now} to {lower} or {}", unit.after(&higher))
}
