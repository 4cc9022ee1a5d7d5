//! Grades with a waiting time in each.

use std::rc::Rc;
use std::sync::Arc;

use super::{Process, but_last, certain};
use crate::graph::{Graph, Operation, Renewal, Stream, Table, Term, Varies};
use crate::model::distributions::{Distribution, Level};
use crate::model::{Builtin, Call, Group, Located, Outcome, Parameter, Value};
use crate::stats::markov::Vector;
use crate::stats::normal;
use crate::units::Dimension;

pub const SEMI_MARKOV: Builtin = Builtin {
    name: "semi_markov",
    group: Group::Processes,
    parameters: &[Parameter::required("sojourn"), Parameter::optional("start")],
    documentation: "A grade that worsens one step at a time. `sojourn` lists the distribution of the time spent in each grade but \
        the last. `start` is a grade (default 1), or a probability for each, entered afresh at 0 yr.",
    function: semi_markov,
};

#[derive(Clone)]
pub struct SemiMarkov {
    pub sojourns: Vec<Rc<Distribution>>,
    pub start: Vector,
    /// Every wait is divided by this.
    pub pace: f64,
}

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

impl SemiMarkov {
    pub(super) fn state<'g>(&self, graph: &'g Graph, name: &str) -> Term<'g> {
        let grades = (1..=self.start.len()).map(|grade| grade as f64).collect();
        let first = match self.start.iter().position(|&share| share == 1.0) {
            Some(index) => graph.constant(index as f64 + 1.0),
            None => {
                let table = Table::steps(normal::thresholds(self.start.as_slice()), grades);
                graph.lookup(
                    Arc::new(table),
                    &[graph.draw(&Stream::part(name, "start"), Renewal::Life).node],
                )
            }
        };
        let (mut left, mut grade) = (graph.constant(0.0), graph.constant(1.0));
        for (sojourn, number) in self.sojourns.iter().zip(1..) {
            let stay = sojourn.family.value(
                graph,
                Level::Score(
                    graph
                        .draw(
                            &Stream::part(name, &format!("stay {number}")),
                            Renewal::Life,
                        )
                        .node,
                ),
            );
            left = left
                + first
                    .at_most(f64::from(number))
                    .select(stay.max(0.0) / self.pace, 0.0);
            grade = grade + left.at_most(graph.input(Operation::Time));
        }
        grade
    }
}
