//! The best plan of inspection and repair.

use super::Discount;
use super::ageing::Ageing;
use super::options::{self, GradeCosts, Named};
use crate::analysis::declare::*;
use crate::analysis::row;
use crate::engine::pomdp::{Inspection, Problem, Repair, Solution, Step, Year};
use crate::model::{Call, Outcome, Parameter, Record, Value};
use crate::stats::Bits;
use crate::stats::markov::Matrix;
use crate::units::{Dimension, Unit, YEAR, significant};

const DEFAULT_GAP: f64 = 1e-3;
const MOST_OPTIONS: usize = 20;

pub const POLICY: Analysis = row(
    "policy",
    &[
        Parameter::required("process").deferred(),
        Parameter::optional("costs"),
        Parameter::optional("repairs"),
        Parameter::optional("inspections"),
        Parameter::optional("discount"),
        Parameter::optional("until"),
        Parameter::optional("gap"),
        Parameter::optional("fragility"),
        Parameter::optional("consequence"),
        Parameter::optional("given"),
    ],
    "The plan that picks, each year from the latest observation, one of the `repairs` (`{name, cost, effect}`) and one of the \
     `inspections` (`{name, cost, confusion}`), or none. A year in a grade costs its entry in `costs`, plus its `fragility` times \
     the `consequence`. `cost` (or `upper`) is the plan's exact cost, and no plan costs less than `lower`; the search stops at a \
     `gap` (default 0.1%). Also `perfect_information`, `never_inspect`, `inspection_value`, what to do `now`, what to do after each \
     of the next inspection's `findings`, and all the plan's `steps`.",
    policy,
    &RESULT,
);

const REPAIR: Declared = figure("repair", "the repair to make");
const INSPECTION: Declared = figure("inspection", "the next inspection");
const INSPECT_IN: Declared = figure("inspect_in", "time until that inspection");
const BEFORE_THAT: Declared = figure("before_that", "any repair before it");

const RESULT: Shape = Shape {
    fields: &[
        figure("starts", "when the plan starts"),
        headline("cost", "discounted cost of the plan"),
        detail("upper", "the same as `cost`"),
        figure("lower", "a cost that no plan beats"),
        figure("gap", "how far apart those two are"),
        figure("perfect_information", "cost were the grade always known"),
        figure("never_inspect", "cost without inspections"),
        figure("inspection_value", "saving over never inspecting"),
        figure("now", "what to do now").prominent().holding(&[
            REPAIR,
            INSPECTION,
            INSPECT_IN,
            BEFORE_THAT,
        ]),
        figure("findings", "what to do after each finding").holding(&[
            figure("finding", "the finding"),
            figure("probability", "its probability"),
            REPAIR,
            INSPECTION,
            INSPECT_IN,
            BEFORE_THAT,
        ]),
        detail("steps", "the whole plan").holding(&[
            REPAIR,
            INSPECTION,
            figure("next", "the next step, for each finding"),
        ]),
    ],
    plots: &[bars(
        "What inspection is worth",
        "discounted cost",
        &[
            trace("never inspecting", "never_inspect"),
            trace("this plan", "cost"),
            trace("no plan beats", "lower"),
            trace("perfect knowledge", "perfect_information"),
        ],
    )],
    search_terms: &["POMDP", "MDP", "value of information", "maintenance plan"],
};

struct Solved {
    best: Solution,
    never_inspect: f64,
    perfect_information: f64,
}

fn solve(problem: &Problem, gap: f64) -> Solved {
    let blind = problem.without_inspections().solve(gap / 10.0);
    let (never_inspect, free) = (blind.upper, problem.solve(gap));
    let best = if free.upper <= blind.upper {
        free
    } else {
        Solution {
            lower: free.lower.min(blind.upper),
            ..blind
        }
    };
    Solved {
        best,
        never_inspect,
        perfect_information: problem.perfect_information(),
    }
}

struct Plan<'a> {
    call: &'a Call<'a>,
    problem: &'a Problem,
    steps: &'a [Step],
    repairs: &'a [String],
    inspections: &'a [String],
}

impl Plan<'_> {
    /// The steps from one up to the next inspection, or to where they end or repeat.
    fn stretch(&self, first: usize) -> Vec<&Step> {
        let next = |step: &&Step| {
            step.next
                .first()
                .filter(|_| step.action.inspection == 0)
                .map(|&next| &self.steps[next])
        };
        std::iter::successors(Some(&self.steps[first]), next)
            .take(self.steps.len() + 1)
            .collect()
    }

    /// What to do at a step, and when the next repair and inspection follow.
    fn advice(&self, first: usize) -> Record {
        let stretch = self.stretch(first);
        let last = stretch[stretch.len() - 1].action.inspection;
        let wait = |years: Option<usize>| {
            self.call.figure_in(
                Some(years.map_or(f64::INFINITY, |years| years as f64 * YEAR)),
                &Unit::year(),
            )
        };
        let later = stretch
            .iter()
            .enumerate()
            .skip(1)
            .find(|(_, step)| step.action.repair > 0);
        Record::new()
            .with("repair", &*self.repairs[stretch[0].action.repair])
            .with("inspection", &*self.inspections[last])
            .with("inspect_in", wait((last > 0).then_some(stretch.len())))
            .with(
                "before_that",
                later
                    .map_or("nothing".to_owned(), |(years, step)| {
                        format!("{} in {years} yr", self.repairs[step.action.repair])
                    })
                    .as_str(),
            )
    }

    fn findings(&self) -> Value {
        let (stretch, mut outcomes) = (self.stretch(0), vec![self.problem.start.clone()]);
        stretch.iter().for_each(|step| {
            outcomes = self.problem.outcomes(step.year, &outcomes[0], step.action)
        });
        let last = stretch[stretch.len() - 1];
        let possible = last
            .next
            .iter()
            .zip(&outcomes)
            .zip(1..)
            .filter(|((_, outcome), _)| {
                last.action.inspection > 0 && outcome.iter().sum::<f64>() > 0.0
            });
        Value::list(possible.map(|((&next, outcome), finding)| {
            let number = |value: f64| self.call.figure(Some(value));
            Record::new()
                .with("finding", number(f64::from(finding)))
                .with("probability", number(outcome.iter().sum()))
                .and(self.advice(next))
                .into()
        }))
    }

    fn all_steps(&self) -> Value {
        Value::list(self.steps.iter().map(|step| {
            Record::new()
                .with("repair", &*self.repairs[step.action.repair])
                .with("inspection", &*self.inspections[step.action.inspection])
                .with(
                    "next",
                    Value::list(
                        step.next
                            .iter()
                            .map(|&next| self.call.figure(Some(next as f64 + 1.0))),
                    ),
                )
                .into()
        }))
    }
}

/// The names and the options, each after doing nothing.
fn after_nothing<T>(nothing: T, named: Vec<Named<T>>) -> (Vec<String>, Vec<T>) {
    std::iter::once(("none".into(), nothing))
        .chain(named.into_iter().map(|named| (named.name, named.option)))
        .unzip()
}

fn policy(call: &Call) -> Outcome<Value> {
    let (ageing, discount, is_endless) = (
        Ageing::read(call)?,
        Discount::read(call)?,
        call.optional("until").is_none(),
    );
    let gap = call
        .read("gap", |gap| {
            gap.settle(
                gap.term_that(Dimension::NONE, "be from 0.0001% to 50%", |gap| {
                    gap.between(1e-6, 0.5)
                })?,
            )
        })?
        .unwrap_or(DEFAULT_GAP);
    let idle = Repair {
        cost: 0.0,
        effect: ageing.repair(&Matrix::identity(ageing.grades, ageing.grades)),
    };
    let (repair_names, repairs) = after_nothing(
        idle,
        options::read_all(call, "repairs", |row| {
            options::repair(&row.only(&["name", "cost", "effect"])?, &ageing)
        })?,
    );
    let blind = Inspection {
        cost: 0.0,
        findings: vec![ageing.spread(|_| 1.0)],
    };
    let (inspection_names, inspections) = after_nothing(
        blind,
        options::read_all(call, "inspections", |row| {
            options::inspection(&row, &ageing)
        })?,
    );
    if repairs.len().max(inspections.len()) > MOST_OPTIONS + 1 {
        return Err(call.fail(
            format!(
                "a plan chooses among at most {MOST_OPTIONS} repairs and {MOST_OPTIONS} inspections"
            ),
            "leave out those that are never worth their cost",
        ));
    }
    let costs = GradeCosts::read(call, &ageing)?.costs;
    if is_endless && (discount.0 > 0.9991 || costs[0] != costs[1] || depends_on_time(call)) {
        return Err(call.fail(
            "a plan without an end needs a `discount` of at least 0.1%, and costs that do not change with `t`",
            "give those, or add `until:`",
        ));
    }
    let years = costs
        .into_iter()
        .zip(&ageing.yearly)
        .map(|(costs, moves)| Year {
            costs,
            ageing: moves.clone(),
        })
        .collect();
    let problem = Problem {
        start: ageing.start.clone(),
        years,
        is_endless,
        repairs,
        inspections,
        discount: discount.0,
    };
    let solved = call.engine((problem.key(), Bits::of(&[gap])), &[], || {
        Ok(solve(&problem, gap))
    })?;
    let reached = |solved: &Solved| {
        if solved.best.upper > 0.0 {
            1.0 - solved.best.lower / solved.best.upper
        } else {
            0.0
        }
    };
    if let Some(reached) = solved
        .as_deref()
        .map(reached)
        .filter(|reached| *reached > gap * 1.0001)
    {
        call.warn(
            format!(
                "the search stopped at its limit of work with a gap of {}%",
                significant(100.0 * reached, 2)
            ),
            "both bounds still hold; accept it with a larger `gap`, or shorten `until`",
        );
    }
    let figure = |read: &dyn Fn(&Solved) -> f64| call.figure(solved.as_deref().map(read));
    let plan = solved.as_ref().map(|solved| Plan {
        call,
        problem: &problem,
        steps: &solved.best.plan.steps,
        repairs: &repair_names,
        inspections: &inspection_names,
    });
    Ok(Record::new()
        .with("starts", call.figure_in(Some(ageing.now), &Unit::year()))
        .with("cost", figure(&|solved| solved.best.upper))
        .with("upper", figure(&|solved| solved.best.upper))
        .with("lower", figure(&|solved| solved.best.lower))
        .with(
            "gap",
            call.figure_in(solved.as_deref().map(reached), &Unit::percent()),
        )
        .with(
            "perfect_information",
            figure(&|solved| solved.perfect_information),
        )
        .with("never_inspect", figure(&|solved| solved.never_inspect))
        .with(
            "inspection_value",
            figure(&|solved| solved.never_inspect - solved.best.upper),
        )
        .with(
            "now",
            plan.as_ref()
                .map_or(Value::Pending, |plan| plan.advice(0).into()),
        )
        .with(
            "findings",
            plan.as_ref().map_or(Value::Pending, Plan::findings),
        )
        .with(
            "steps",
            plan.as_ref().map_or(Value::Pending, Plan::all_steps),
        )
        .into())
}

fn depends_on_time(call: &Call) -> bool {
    let varies = |value: &Value| match value {
        Value::Series(series) => series.axes.len() > 1,
        other => call.frame.varying(other).with(crate::graph::Varies::TIME),
    };
    ["costs", "fragility", "consequence"]
        .iter()
        .filter_map(|name| call.optional(name))
        .any(|argument| varies(&argument.value))
}
