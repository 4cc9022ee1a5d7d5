//! The age at which to renew a defence that has not failed.

use super::money::{Currency, Discount};
use super::yearly::Yearly;
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::analysis::row;
use crate::model::{Axis, Call, Event, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::stats::renewal::Prices;
use crate::stats::{Estimate, Ordered};
use crate::units::Unit;

pub const RENEWAL: Analysis = row(
    "renewal",
    &[
        Parameter::required("series")
            .about("the cumulative probability of failure, such as `life.cumulative`"),
        Parameter::required("preventive").about("the cost of a planned renewal"),
        Parameter::required("corrective").about("the cost of a failure"),
        parameters::DISCOUNT,
    ],
    "The age at which it is cheapest to renew a defence. Without a discount, the cost is that of \
     a year. With one, it is the total for all time.",
    renewal,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("interval", "the best interval").saying(SENTENCES),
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

const SENTENCES: &[Sentence] = &[
    Sentence::heading("When to renew"),
    Sentence::answer(
        "Renewal costs least at an interval of {interval}, where the cost is {minimum}. At \
         an interval of {cost:end} it would be {cost:last}.",
    )
    .unless("bracketed", "false"),
    Sentence::answer(
        "Renewal does not pay within the time that was studied: the cost is still falling at \
         {cost:end}, where it is {minimum}.",
    )
    .when("bracketed", "false"),
    Sentence::answer(
        "A renewal is taken to cost <preventive> and a failure <corrective>[, discounted at \
         <discount>].",
    ),
];

fn renewal(call: &Call) -> Outcome<Value> {
    let argument = call.get("series")?;
    let discount = Discount::read(call)?;
    let yearly = Yearly::read(argument)?;
    let currency = Currency::default();
    let prices = Prices {
        preventive: currency.fixed(call.get("preventive")?)?,
        corrective: currency.fixed(call.get("corrective")?)?,
        discount: discount.0,
    };
    if !yearly.is_cumulative {
        let message = "an annual probability stands here for the distribution of the time to \
            failure, which it is not";
        let hint =
            "pass the cumulative series, unless you are following a publication that does this";
        call.warn(message, hint);
    }
    if argument.series()?.loads_change {
        let message = "renewal starts everything afresh, and so undoes the change in the loads, \
            such as sea level rise";
        let hint = "this holds only if each renewal also makes up for that change; otherwise hold \
            the loads with `given:`";
        call.warn(message, hint);
    }

    let intervals = &yearly.times[1..];
    let costs = yearly.derive(|failed| prices.costs(failed));

    let best = costs
        .as_ref()
        .map(|costs| place_of_least(costs.iter().map(|cost| cost.value)));
    let interval = best.and_then(|best| best_interval(&yearly, &prices, best));
    let minimum = costs.as_ref().zip(best).map(|(costs, best)| costs[best]);
    let is_bracketed = best.map(|best| best + 1 < intervals.len());
    if is_bracketed == Some(false) {
        call.warn(
            "the cost is least in the series' last year, so the best interval may be longer",
            "extend the series with a later `until`",
        );
    }

    let bracketed = Event::new(call.term(is_bracketed.map(f64::from)));
    let axes = vec![Axis::duration(intervals.to_vec())];
    Ok(Record::new()
        .with("interval", call.figure_in(interval, &Unit::year()))
        .with("minimum", call.figure_in(minimum, &currency.unit()))
        .with("bracketed", Value::Event(bracketed))
        .with(
            "cost",
            Series::new(axes, currency.unit(), SeriesKind::Plain, costs),
        )
        .into())
}

fn place_of_least(costs: impl IntoIterator<Item = f64>) -> usize {
    let least = costs.into_iter().enumerate().min_by(|a, b| a.1.order(&b.1));
    least.map_or(0, |(place, _)| place)
}

/// The cheapest interval, with the range of those that sampling cannot show to be dearer.
fn best_interval(yearly: &Yearly, prices: &Prices, best: usize) -> Option<Estimate> {
    let intervals = &yearly.times[1..];
    let excesses = yearly.derive(|failed| {
        let costs = prices.costs(failed);
        costs.iter().map(|cost| cost - costs[best]).collect()
    })?;
    let may_be_best = |excess: &Estimate| !excess.is_exact() && excess.low < 0.0;
    let first = excesses.iter().position(may_be_best).unwrap_or(best);
    let last = excesses.iter().rposition(may_be_best).unwrap_or(best);
    Some(Estimate::between(
        intervals[first.min(best)],
        intervals[best],
        intervals[last.max(best)],
    ))
}
