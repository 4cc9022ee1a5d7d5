//! Discounted expected damage.

use super::{Discount, Yearly, money, money_at};
use crate::analysis::declare::*;
use crate::analysis::row;
use crate::model::{Axis, Call, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::stats::Estimate;
use crate::units::{Unit, significant};

pub const RISK: Analysis = row(
    "risk",
    &[
        Parameter::required("series"),
        Parameter::required("consequence"),
        Parameter::optional("discount"),
        Parameter::optional("acceptable"),
        Parameter::optional("from"),
    ],
    "Expected damage in the years after `from` (default 0 yr), discounted to then: the series `annual`, and its `total`. An annual \
     `series` means that the defence is restored after each failure, and a cumulative one that it fails once. `consequence` may \
     depend on `t`, and may be a record such as `{people: 7000, property: 4500}`, which gives `kinds.NAME`. `remaining` is each \
     year's risk less the `acceptable` risk a year, both discounted, and `remaining_total` sums the years in which that is above 0.",
    risk,
    &RESULT,
);

const TOTAL: Declared = headline("total", "discounted risk");
const DAMAGE: Declared = figure("annual", "discounted expected damage in each year");

const RESULT: Shape = Shape {
    fields: &[
        TOTAL,
        DAMAGE,
        figure("remaining", "each year's risk less what is acceptable"),
        figure(
            "remaining_total",
            "its sum over the years in which it is above 0",
        ),
        figure("kinds", "each kind of consequence").holding(&[each(&[TOTAL, DAMAGE])]),
    ],
    plots: &[
        curves(
            "Discounted expected damage in each year",
            "annual",
            &[trace("annual", "annual").skipping_start()],
        ),
        curves(
            "Risk beyond what is acceptable",
            "remaining",
            &[trace("remaining", "remaining").skipping_start()],
        ),
        bars(
            "Risk by kind",
            "discounted risk",
            &[trace("", "kinds.*.total").ranked()],
        ),
        by_case("annual", "annual"),
    ],
    search_terms: &["EAD", "expected annual damage", "present value"],
};

fn warn_of_uncounted_start(call: &Call, yearly: &Yearly) {
    let start = yearly.values.as_ref().map_or(0.0, |values| values[0].value);
    if yearly.is_cumulative && start > 0.0 {
        call.warn(
            format!(
                "the probability of {} that is already reached at 0 yr is not counted",
                significant(start, 3)
            ),
            "add that times the consequence, or accept it with `from: 0 yr`",
        );
    }
}

fn risk(call: &Call) -> Outcome<Value> {
    let (yearly, discount, consequence) = (
        Yearly::read(call.get("series")?)?,
        Discount::read(call)?,
        call.get("consequence")?,
    );
    let yearly = match call.optional("from") {
        Some(from) => yearly.after(from)?,
        None => {
            warn_of_uncounted_start(call, &yearly);
            yearly
        }
    };
    let is_by_kind = matches!(consequence.value, Value::Record(_));
    let kinds = if is_by_kind {
        consequence.fields()?
    } else {
        vec![consequence.clone()]
    };
    let amounts: Vec<Vec<f64>> = kinds
        .iter()
        .map(|kind| money_at(kind, &yearly.times))
        .collect::<Outcome<_>>()?;
    let together: Vec<f64> = (0..yearly.times.len())
        .map(|year| amounts.iter().map(|kind| kind[year]).sum())
        .collect();
    let series = |values: Option<Vec<Estimate>>| {
        Series::new(
            vec![Axis::time(yearly.times.clone())],
            Unit::none(),
            SeriesKind::Plain,
            values,
        )
    };
    let describe = |amounts: &[f64]| {
        Record::new()
            .with("total", call.figure(yearly.total(amounts, discount)))
            .with(
                "annual",
                series(yearly.derive(|values| yearly.damages(values, amounts, discount))),
            )
    };
    let mut record = describe(&together);
    if let Some(acceptable) = call.read("acceptable", money)? {
        let remaining = |values: &[f64]| -> Vec<f64> {
            let years = yearly
                .damages(values, &together, discount)
                .into_iter()
                .enumerate();
            years
                .map(|(year, damage)| {
                    if year == 0 {
                        0.0
                    } else {
                        damage - acceptable * discount.over(year)
                    }
                })
                .collect()
        };
        let excess = yearly
            .derive(|values| vec![remaining(values).iter().map(|excess| excess.max(0.0)).sum()]);
        record = record
            .with("remaining", series(yearly.derive(remaining)))
            .with(
                "remaining_total",
                call.figure(excess.map(|excess| excess[0])),
            );
    }
    let by_kind = kinds
        .iter()
        .zip(&amounts)
        .filter_map(|(kind, amounts)| Some((kind.name.clone()?, describe(amounts))));
    Ok(if is_by_kind {
        record.with("kinds", by_kind.collect::<Record>())
    } else {
        record
    }
    .into())
}
