//! Discounted expected damage.

use super::damage::{Damage, Damages};
use super::money::{Currency, Discount};
use super::yearly::Yearly;
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::analysis::study::Study;
use crate::analysis::{row, sampled};
use crate::model::{Axis, Call, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::stats::Estimate;
use crate::units::{Unit, significant};

pub const RISK: Analysis = row(
    "risk",
    sampled![
        Parameter::required("series").deferred().about(
            "an annual series, if the defence is restored after each failure; a cumulative one, \
             if it fails once; or an event, which is restored"
        ),
        Parameter::required("consequence").deferred().about(
            "the damage of a failure, or a record of kinds such as `{people: 7000, property: \
             4500}`; it may depend on `t`, and for an event on the loads"
        ),
        parameters::DISCOUNT,
        Parameter::optional("acceptable")
            .about("the risk in a year that is accepted, which `remaining` leaves out"),
        Parameter::optional("from").about(
            "the time after which years count, and to which they are discounted; by default 0 yr"
        ),
        Parameter::optional("until").about("for an event, the last year"),
    ],
    "The expected damage in each year, and its total. With an event and a stage–damage curve, it \
     is the expected annual damage.",
    risk,
    &RESULT,
);

const TOTAL: Declared = headline("total", "discounted risk");
const DAMAGE: Declared = figure("annual", "discounted expected damage in each year");

const RESULT: Shape = Shape {
    fields: &[
        TOTAL.saying(SENTENCES),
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
            "expected damage",
            &[trace("annual", "annual").skipping_start()],
        ),
        curves(
            "Risk beyond what is acceptable",
            "risk",
            &[trace("remaining", "remaining").skipping_start()],
        ),
        bars(
            "Risk by kind",
            "discounted risk",
            &[trace("", "kinds.*.total").ranked()],
        ),
        by_case("annual", "expected damage"),
    ],
    search_terms: &[
        "EAD",
        "expected annual damage",
        "present value",
        "stage-damage curve",
    ],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Risk"),
    Sentence::answer(
        "The expected damage up to {annual:end}[, discounted at <discount>,] is {total}.",
    ),
    Sentence::answer(
        "The part of it beyond what is acceptable[, which is <acceptable> a year,] is \
         {remaining_total}.",
    ),
    Sentence::parts("The largest kind of damage is {kinds.*.total:leaders}."),
];

fn risk(call: &Call) -> Outcome<Value> {
    let study = Study::open(call, &[])?;
    let failure = call.evaluate("series", &study.frame);
    let consequence = call.evaluate("consequence", &study.frame);
    let failure = failure?;
    let consequence = consequence?;
    let discount = Discount::read(call)?;
    let currency = Currency::default();

    let is_by_kind = matches!(consequence.value, Value::Record(_));
    let kinds = if is_by_kind {
        consequence.fields()?
    } else {
        vec![consequence.clone()]
    };
    let is_event = call.expression("until").is_some() || matches!(failure.value, Value::Event(_));
    let mut damages = if is_event && !matches!(failure.value, Value::Series(_)) {
        Damages::of_event(&study, &failure, &kinds, &currency)?
    } else {
        let yearly = Yearly::read(&failure)?;
        call.forbid(&["until", "samples", "cov", "seed"], "a series")?;
        Damages::of_probability(yearly, &kinds, &currency)?
    };
    match call.optional("from") {
        Some(from) => damages = damages.after(from)?,
        None => warn_of_uncounted_start(call, &damages.together.yearly),
    }

    let acceptable = call.read("acceptable", |amount| currency.fixed(amount))?;
    let exposure = |damage| Exposure {
        call,
        unit: currency.unit(),
        damage,
        discount,
    };
    let mut record = exposure(&damages.together).risk();
    if let Some(acceptable) = acceptable {
        record = record.and(exposure(&damages.together).remaining_risk(acceptable));
    }
    if is_by_kind {
        let by_kind: Record = kinds
            .iter()
            .zip(&damages.kinds)
            .filter_map(|(kind, damage)| Some((kind.name.clone()?, exposure(damage).risk())))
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

/// All that decides a risk.
struct Exposure<'a> {
    call: &'a Call<'a>,
    unit: Unit,
    damage: &'a Damage,
    discount: Discount,
}

impl Exposure<'_> {
    fn risk(&self) -> Record {
        let yearly = &self.damage.yearly;
        let total = yearly.total(&self.damage.amounts, self.discount);
        let annual = yearly.derive(|values| self.discounted(values));
        Record::new()
            .with("total", self.call.figure_in(total, &self.unit))
            .with("annual", self.series(annual))
    }

    fn remaining_risk(&self, acceptable: f64) -> Record {
        let remaining = |values: &[f64]| {
            let mut risks = self.discounted(values);
            // The start is no year, and has no risk.
            risks[0] = 0.0;
            for (year, risk) in risks.iter_mut().enumerate().skip(1) {
                *risk -= acceptable * self.discount.over(year);
            }
            risks
        };
        let above_zero = |values: &[f64]| remaining(values).iter().map(|risk| risk.max(0.0)).sum();
        let yearly = &self.damage.yearly;
        // The sum has a kink wherever a year crosses 0, so its interval comes from the bounds.
        let totals = yearly.derive_at_bounds(|values| vec![above_zero(values)]);
        Record::new()
            .with("remaining", self.series(yearly.derive(remaining)))
            .with(
                "remaining_total",
                self.call
                    .figure_in(totals.map(|totals| totals[0]), &self.unit),
            )
    }

    fn discounted(&self, values: &[f64]) -> Vec<f64> {
        self.damage
            .yearly
            .damages(values, &self.damage.amounts, self.discount)
    }

    fn series(&self, values: Option<Vec<Estimate>>) -> Series {
        let axes = vec![Axis::time(self.damage.yearly.times.clone())];
        Series::new(axes, self.unit.clone(), SeriesKind::Plain, values)
    }
}
