//! Discounted expected damage.

use super::money::{Discount, money, money_at};
use super::yearly::Yearly;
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
    "Expected damage in the years after `from` (default 0 yr), discounted to then: the series \
     `annual`, and its `total`. An annual `series` means that the defence is restored after each \
     failure, and a cumulative one that it fails once. `consequence` may depend on `t`, and may \
     be a record such as `{people: 7000, property: 4500}`, which gives `kinds.NAME`. `remaining` \
     is each year's risk less the `acceptable` risk a year, both discounted, and \
     `remaining_total` sums the years in which that is above 0.",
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

fn risk(call: &Call) -> Outcome<Value> {
    let mut yearly = Yearly::read(call.get("series")?)?;
    let discount = Discount::read(call)?;
    let consequence = call.get("consequence")?;
    match call.optional("from") {
        Some(from) => yearly = yearly.after(from)?,
        None => warn_of_uncounted_start(call, &yearly),
    }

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

    let exposure = Exposure {
        call,
        yearly,
        discount,
    };
    let mut record = exposure.risk(&together);
    if let Some(acceptable) = call.read("acceptable", money)? {
        record = record.and(exposure.remaining_risk(&together, acceptable));
    }
    if is_by_kind {
        let by_kind: Record = kinds
            .iter()
            .zip(&amounts)
            .filter_map(|(kind, amounts)| Some((kind.name.clone()?, exposure.risk(amounts))))
            .collect();
        record = record.with("kinds", by_kind);
    }
    Ok(record.into())
}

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

/// All that decides a risk but the consequences, which its methods take for each year.
struct Exposure<'a> {
    call: &'a Call<'a>,
    yearly: Yearly,
    discount: Discount,
}

impl Exposure<'_> {
    fn risk(&self, consequences: &[f64]) -> Record {
        let total = self.yearly.total(consequences, self.discount);
        let annual = self
            .yearly
            .derive(|values| self.yearly.damages(values, consequences, self.discount));
        Record::new()
            .with("total", self.call.figure(total))
            .with("annual", self.series(annual))
    }

    fn remaining_risk(&self, consequences: &[f64], acceptable: f64) -> Record {
        let remaining = |values: &[f64]| {
            let mut risks = self.yearly.damages(values, consequences, self.discount);
            // The start is no year, and has no risk.
            risks[0] = 0.0;
            for (year, risk) in risks.iter_mut().enumerate().skip(1) {
                *risk -= acceptable * self.discount.over(year);
            }
            risks
        };
        let total = self
            .yearly
            .derive_one(|values| remaining(values).iter().map(|risk| risk.max(0.0)).sum());
        Record::new()
            .with("remaining", self.series(self.yearly.derive(remaining)))
            .with("remaining_total", self.call.figure(total))
    }

    fn series(&self, values: Option<Vec<Estimate>>) -> Series {
        let axes = vec![Axis::time(self.yearly.times.clone())];
        Series::new(axes, Unit::none(), SeriesKind::Plain, values)
    }
}
