//! The `semi_markov` function.

use std::rc::Rc;

use super::but_last;
use crate::graph::Varies;
use crate::model::evaluate::processes::{Process, SemiMarkov};
use crate::model::evaluate::{Builtin, Call, Group, Located, Outcome, Parameter};
use crate::model::value::Value;
use crate::model::value::distributions::Distribution;
use crate::stats::markov::certain;
use crate::units::Dimension;

pub const SEMI_MARKOV: Builtin = Builtin {
    name: "semi_markov",
    group: Group::Processes,
    parameters: &[Parameter::required("sojourn"), Parameter::optional("start")],
    documentation: "A grade that worsens one step at a time. `sojourn` lists the distribution of the time spent in each grade but \
        the last. `start` is a grade (default 1), or a probability for each, entered afresh at 0 yr.",
    function: semi_markov,
};

fn semi_markov(call: &Call) -> Outcome<Value> {
    let sojourn = |item: &Located| {
        let (distribution, graph) = (item.distribution()?, call.graph());
        Located {
            value: Value::number(graph.constant(1.0), &distribution.unit),
            ..item.clone()
        }
        .quantity(Dimension::TIME)?;
        let below_zero = distribution
            .family
            .level(graph.constant(-1e-9))
            .lower(graph);
        if below_zero
            .varies()
            .with(Varies::TIME | Varies::LOAD | Varies::YEAR)
        {
            return Err(item.reject(
                "a waiting time's distribution cannot change during a life",
                "it may depend on a `var`; for zoning use `markov`",
            ));
        }
        // A negligible share below zero, as a narrow normal has, counts as no wait at all.
        if below_zero.value().is_some_and(|share| share > 1e-3) {
            return Err(item.reject(
                "this waiting time can be negative",
                "use `weibull`, `lognormal`, or `truncate(…, min: 0)`",
            ));
        }
        Ok(distribution)
    };
    let sojourns: Vec<Rc<Distribution>> = but_last(&call.get("sojourn")?.clone())?
        .iter()
        .map(sojourn)
        .collect::<Outcome<_>>()?;
    let grades = sojourns.len() + 1;
    let start = call
        .read("start", |start| start.start(grades))?
        .unwrap_or_else(|| certain(0, grades));
    Ok(Value::object(Process::SemiMarkov(SemiMarkov {
        sojourns,
        start,
        pace: 1.0,
    })))
}
