//! The age at which to renew a defence that has not failed (Mehrabani 2018, equations 6.9 and 6.11).

use super::{Discount, Yearly, money};
use crate::analysis::declare::*;
use crate::analysis::row;
use crate::graph::Term;
use crate::model::{Axis, Call, Event, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::stats::Estimate;
use crate::units::Unit;

pub const RENEWAL: Analysis = row(
    "renewal",
    &[
        Parameter::required("series"),
        Parameter::required("preventive"),
        Parameter::required("corrective"),
        Parameter::optional("discount"),
    ],
    "The `interval` at which renewal, at the `preventive` cost, best forestalls failure, at the `corrective` cost. The series \
     `cost` and its `minimum` are a year's cost without `discount`, and the total for all time with it. `bracketed` is false \
     where the minimum lies at the end of the `series`, which should be a cumulative one.",
    renewal,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("interval", "the best interval"),
        figure("minimum", "its cost"),
        figure("bracketed", "whether the minimum lies within the series"),
        figure("cost", "cost at each interval"),
    ],
    plots: &[
        curves(
            "Cost of renewing at each interval",
            "cost",
            &[
                trace("cost", "cost"),
                scatter("the least", "interval", "minimum"),
            ],
        )
        .across("interval")
        .log(),
        by_case("cost", "cost").log(),
    ],
    search_terms: &["age replacement", "life-cycle cost"],
};

struct Prices {
    preventive: f64,
    corrective: f64,
    discount: Discount,
}

impl Prices {
    /// For renewal after 1 year, 2 years, …
    fn curve(&self, failed: &[f64]) -> Vec<f64> {
        let (mut failures, mut discounted, mut lived) = (0.0, 0.0, 0.0);
        let cost = |year: usize| {
            let failure = failed[year] - if year > 1 { failed[year - 1] } else { 0.0 };
            failures += failure;
            discounted += failure * self.discount.over(year);
            lived += failure * year as f64;
            let renewed = (1.0 - failures) * self.discount.over(year);
            let cycle = self.corrective * discounted + self.preventive * renewed;
            cycle
                / if self.discount.0 == 1.0 {
                    lived + year as f64 * (1.0 - failures)
                } else {
                    1.0 - discounted - renewed
                }
        };
        (1..failed.len()).map(cost).collect()
    }
}

fn least(costs: impl Iterator<Item = f64>) -> usize {
    costs
        .enumerate()
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |(place, _)| place)
}

fn renewal(call: &Call) -> Outcome<Value> {
    let (argument, discount) = (call.get("series")?, Discount::read(call)?);
    let yearly = Yearly::read(argument)?;
    let prices = Prices {
        preventive: money(call.get("preventive")?)?,
        corrective: money(call.get("corrective")?)?,
        discount,
    };
    if !yearly.is_cumulative {
        call.warn(
            "an annual probability stands here for the distribution of the time to failure, which it is not",
            "pass the cumulative series, unless you are following a publication that does this",
        );
    }
    if argument.series()?.loads_change {
        call.warn(
            "renewal starts everything afresh, and so undoes the change in the loads, such as sea level rise",
            "this holds only if each renewal also makes up for that change; otherwise hold the loads with `given:`",
        );
    }
    let costs = yearly.derive(|failed| prices.curve(failed));
    let (years, best) = (
        &yearly.times[1..],
        costs
            .as_ref()
            .map(|costs| least(costs.iter().map(|cost| cost.value))),
    );
    let interval: Option<Estimate> = yearly
        .derive(|failed| vec![years[least(prices.curve(failed).into_iter())]])
        .map(|found| found[0]);
    if best == Some(years.len() - 1) {
        call.warn(
            "the cost is least in the series' last year, so the best interval may be longer",
            "extend the series with a later `until`",
        );
    }
    let bracketed: Term = call.term(best.map(|best| f64::from(best + 1 < years.len())));
    Ok(Record::new()
        .with("interval", call.figure_in(interval, &Unit::year()))
        .with(
            "minimum",
            call.figure(costs.as_ref().zip(best).map(|(costs, best)| costs[best])),
        )
        .with("bracketed", Value::Event(Event::new(bracketed)))
        .with(
            "cost",
            Series::new(
                vec![Axis::time(years.to_vec())],
                Unit::none(),
                SeriesKind::Plain,
                costs,
            ),
        )
        .into())
}
