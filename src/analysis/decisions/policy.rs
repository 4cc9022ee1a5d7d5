//! The best plan of inspection and repair.

use super::ageing;
use super::money::{Currency, Discount};
use super::options::{self, GradeCosts, Options};
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::analysis::row;
use crate::engine::Budget;
use crate::engine::pomdp::{Ageing, Appraisal, Inspection, Pomdp, Repair, Step, Year};
use crate::graph::Varies;
use crate::model::{Call, Located, Outcome, Parameter, Record, Value};
use crate::stats::markov::Matrix;
use crate::units::{Dimension, Unit, YEAR, significant};

/// A plan this close to its bound is as good as its costs are known.
const DEFAULT_GAP: f64 = 1e-3;
/// The solver tries every pair of a repair and an inspection, so their numbers are limited.
const MOST_OPTIONS: usize = 20;
/// This discount factor is just above that of 0.1%. An endless cost converges too slowly beyond it.
const HIGHEST_ENDLESS_FACTOR: f64 = 0.9991;

pub const POLICY: Analysis = row(
    "policy",
    &[
        Parameter::required("process")
            .deferred()
            .about("a `markov` or `semi_markov` process"),
        Parameter::optional("costs").about("a list with the cost of a year in each grade"),
        Parameter::optional("repairs").about(
            "a list of `{name, cost, effect}`, where `effect` is a matrix from the grade before \
             to the grade after",
        ),
        Parameter::optional("inspections").about("a list of `{name, cost, confusion}`"),
        parameters::DISCOUNT,
        Parameter::optional("until").about("the last year; by default the plan has no end"),
        Parameter::optional("gap")
            .about("how near to the proven bound the plan's cost must come; by default 0.1%"),
        Parameter::optional("fragility")
            .about("the yearly probability of failure by grade, from `fragility`"),
        Parameter::optional("consequence")
            .about("the cost of a failure, which multiplies `fragility`"),
        parameters::GIVEN,
    ],
    "The cheapest plan of inspections and repairs. Each year it picks at most one repair and one \
     inspection, from what has been found so far. `cost` is the exact cost of this plan, and no \
     plan costs less than `lower`.",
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
        headline("cost", "discounted cost of the plan").saying(SENTENCES),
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

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Maintenance plan[ for <process>]"),
    Sentence::answer(
        "The plan has a discounted cost of {cost}, which is proved to be within {gap} of the \
         least possible.",
    ),
    Sentence::answer("Inspecting saves {inspection_value}."),
    Sentence::answer("The repair to make now is {now.repair:name}.").unless("now.repair", "none"),
    Sentence::answer("It makes no repair now.").when("now.repair", "none"),
    Sentence::answer("The next inspection is {now.inspection:name}[, in {now.inspect_in}].")
        .unless("now.inspection", "none"),
    Sentence::answer("It makes no inspection.").when("now.inspection", "none"),
];

fn policy(call: &Call) -> Outcome<Value> {
    let ageing = ageing::read(call)?;
    let discount = Discount::read(call)?;
    let gap = call.read("gap", read_gap)?.unwrap_or(DEFAULT_GAP);
    let currency = Currency::default();
    let (repairs, inspections) = read_options(call, &ageing, &currency)?;
    let pomdp = Pomdp {
        start: ageing.start.clone(),
        years: read_years(call, &ageing, discount, &currency)?,
        is_endless: is_endless(call),
        repairs: repairs.options,
        inspections: inspections.options,
        discount: discount.0,
    };

    let monitor = call.frame.model.monitor();
    let key = (pomdp.key(), gap.to_bits());
    let found = call.engine(key, &[], || {
        call.frame.model.count_work(Budget::SEARCH_WORK);
        Ok(pomdp.appraise(gap, &monitor))
    })?;
    let reached = found.as_ref().map(|found| found.best.gap());
    if let Some(reached) = reached
        && reached > gap * 1.0001
    {
        let message = format!(
            "the search stopped at its limit of work with a gap of {}%",
            significant(100.0 * reached, 2)
        );
        let hint = "both bounds still hold; accept it with a larger `gap`, or shorten `until`";
        call.warn(message, hint);
    }

    let plan = found.as_ref().map(|found| Plan {
        call,
        pomdp: &pomdp,
        steps: &found.best.plan.steps,
        repairs: &repairs.names,
        inspections: &inspections.names,
    });
    let figure =
        |read: fn(&Appraisal) -> f64| call.figure_in(found.as_deref().map(read), &currency.unit());
    let of_plan = |read: fn(&Plan) -> Value| plan.as_ref().map_or(Value::Pending, read);
    Ok(Record::new()
        .with("starts", call.figure_in(Some(ageing.now), &Unit::year()))
        .with("cost", figure(|found| found.best.upper))
        .with("upper", figure(|found| found.best.upper))
        .with("lower", figure(|found| found.best.lower))
        .with("gap", call.figure_in(reached, &Unit::percent()))
        .with(
            "perfect_information",
            figure(|found| found.perfect_information),
        )
        .with("never_inspect", figure(|found| found.never_inspect))
        .with(
            "inspection_value",
            figure(|found| found.never_inspect - found.best.upper),
        )
        .with("now", of_plan(|plan| plan.advice(0).into()))
        .with("findings", of_plan(|plan| plan.findings()))
        .with("steps", of_plan(|plan| plan.all_steps()))
        .into())
}

fn is_endless(call: &Call) -> bool {
    call.optional("until").is_none()
}

fn read_gap(gap: &Located) -> Outcome<f64> {
    let demand = "be from 0.0001% to 50%";
    gap.settle(gap.term_that(Dimension::NONE, demand, |gap| gap.between(1e-6, 0.5))?)
}

/// Reads the repairs and the inspections. The first of each is to do nothing.
fn read_options(
    call: &Call,
    ageing: &Ageing,
    currency: &Currency,
) -> Outcome<(Options<Repair>, Options<Inspection>)> {
    let repairs = options::read_all(call, "repairs", |row| {
        options::repair(&row.only(&["name", "cost", "effect"])?, ageing, currency)
    })?;
    let inspections = options::read_all(call, "inspections", |row| {
        options::inspection(&row, ageing, currency)
    })?;
    if repairs.names.len().max(inspections.names.len()) > MOST_OPTIONS {
        let message = format!(
            "a plan chooses among at most {MOST_OPTIONS} repairs and {MOST_OPTIONS} inspections"
        );
        return Err(call.fail(message, "leave out those that are never worth their cost"));
    }

    let no_repair = Repair {
        cost: 0.0,
        effect: ageing.repair(&Matrix::identity(ageing.grades, ageing.grades)),
    };
    let no_inspection = Inspection {
        cost: 0.0,
        findings: vec![ageing.spread(|_| 1.0)],
    };
    Ok((repairs.after(no_repair), inspections.after(no_inspection)))
}

fn read_years(
    call: &Call,
    ageing: &Ageing,
    discount: Discount,
    currency: &Currency,
) -> Outcome<Vec<Year>> {
    let costs = GradeCosts::read(call, ageing, currency)?.costs;
    let costs_change = costs[0] != costs[1] || costs_depend_on_time(call);
    if is_endless(call) && (discount.0 > HIGHEST_ENDLESS_FACTOR || costs_change) {
        let message = "a plan without an end needs a `discount` of at least 0.1%, and costs that \
            do not change with `t`";
        return Err(call.fail(message, "give those, or add `until:`"));
    }

    let years = costs.into_iter().zip(ageing.yearly.iter().cloned());
    Ok(years
        .map(|(costs, ageing)| Year { costs, ageing })
        .collect())
}

fn costs_depend_on_time(call: &Call) -> bool {
    let varies = |value: &Value| match value {
        Value::Series(series) => series.axes.len() > 1,
        other => call.frame.varying(other).with(Varies::TIME),
    };
    ["costs", "fragility", "consequence"]
        .iter()
        .filter_map(|name| call.optional(name))
        .any(|argument| varies(&argument.value))
}

/// A solved plan, with the names in which to describe it.
struct Plan<'a> {
    call: &'a Call<'a>,
    pomdp: &'a Pomdp,
    steps: &'a [Step],
    repairs: &'a [String],
    inspections: &'a [String],
}

impl Plan<'_> {
    /// The steps from one up to the next inspection, or to where they end or repeat.
    fn stretch(&self, first: usize) -> Vec<&Step> {
        let mut step = &self.steps[first];
        let mut stretch = vec![step];
        while step.action.inspection == 0 && stretch.len() <= self.steps.len() {
            let Some(&next) = step.next.first() else {
                break;
            };
            step = &self.steps[next];
            stretch.push(step);
        }
        stretch
    }

    /// What to do at a step, and when the next repair and inspection follow.
    fn advice(&self, first: usize) -> Record {
        let stretch = self.stretch(first);
        let repair_in = |years: usize| stretch[years].action.repair;
        let inspection = stretch[stretch.len() - 1].action.inspection;
        let wait = if inspection > 0 {
            stretch.len() as f64 * YEAR
        } else {
            f64::INFINITY
        };
        let before_that = match (1..stretch.len()).find(|&years| repair_in(years) > 0) {
            Some(years) => format!("{} in {years} yr", self.repairs[repair_in(years)]),
            None => "nothing".to_owned(),
        };

        Record::new()
            .with("repair", self.repairs[repair_in(0)].as_str())
            .with("inspection", self.inspections[inspection].as_str())
            .with("inspect_in", self.call.figure_in(Some(wait), &Unit::year()))
            .with("before_that", before_that.as_str())
    }

    /// The possible findings of the first inspection, each with what to do next.
    fn findings(&self) -> Value {
        let stretch = self.stretch(0);
        let mut outcomes = vec![self.pomdp.start.clone()];
        for step in &stretch {
            outcomes = self.pomdp.outcomes(step.year, &outcomes[0], step.action);
        }

        let last = stretch[stretch.len() - 1];
        let mut findings = Vec::new();
        for (finding, (&next, outcome)) in last.next.iter().zip(&outcomes).enumerate() {
            let probability: f64 = outcome.iter().sum();
            if last.action.inspection > 0 && probability > 0.0 {
                let record = Record::new()
                    .with("finding", self.counted_from_one(finding))
                    .with("probability", self.call.figure(Some(probability)));
                findings.push(record.and(self.advice(next)).into());
            }
        }
        Value::list(findings)
    }

    fn all_steps(&self) -> Value {
        Value::list(self.steps.iter().map(|step| {
            let next = step.next.iter().map(|&next| self.counted_from_one(next));
            Record::new()
                .with("repair", self.repairs[step.action.repair].as_str())
                .with(
                    "inspection",
                    self.inspections[step.action.inspection].as_str(),
                )
                .with("next", Value::list(next))
                .into()
        }))
    }

    fn counted_from_one(&self, index: usize) -> Value {
        self.call.figure(Some(index as f64 + 1.0))
    }
}
