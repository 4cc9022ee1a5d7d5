//! The best fixed intervals at which to inspect.

use super::ageing;
use super::money::{Currency, Discount};
use super::options::{self, GradeCosts};
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::analysis::row;
use crate::engine::pomdp::Ageing;
use crate::engine::pomdp::schedule::{Costed, Front, Schedules};
use crate::model::{Call, Located, Outcome, Parameter, Record, Value};
use crate::units::{Dimension, Unit, YEAR, significant};

/// Every schedule is costed, and more than this many would take too long.
const MOST_COMBINATIONS: f64 = 1e6;

pub const SCHEDULE: Analysis = row(
    "schedule",
    &[
        Parameter::required("process")
            .deferred()
            .about("a `markov` or `semi_markov` process"),
        parameters::UNTIL,
        Parameter::optional("costs").about("a list with the cost of a year in each grade"),
        Parameter::required("inspections").about("a list of `{name, cost, confusion}`"),
        Parameter::required("intervals").about(
            "the intervals to try: one range of whole years, or a list with a range for each \
             inspection",
        ),
        Parameter::required("repair").about(
            "`{cost, effect, from_grade}`, which is done when that grade or a worse one is found",
        ),
        parameters::DISCOUNT,
        Parameter::optional("budget").about("the most that may be spent"),
        Parameter::optional("cap")
            .about("the highest yearly probability from `fragility` that is allowed"),
        Parameter::optional("fragility")
            .about("the yearly probability of failure by grade, from `fragility`"),
        Parameter::optional("consequence")
            .about("the cost of a failure, which multiplies `fragility`"),
        parameters::GIVEN,
    ],
    "The fixed intervals of inspection that give the least total of spending and risk.",
    schedule,
    &RESULT,
);

const INTERVALS: Declared = figure("intervals", "interval of each inspection");
const SPEND: Declared = figure("spend", "cost of inspections and repairs");
const DAMAGE: Declared = figure("risk", "cost of the grades");
const TOTAL: Declared = headline("total", "spend and risk together");

const RESULT: Shape = Shape {
    fields: &[
        figure("inspections", "the kinds of inspection"),
        detail("starts", "when the schedule starts"),
        INTERVALS,
        SPEND,
        DAMAGE,
        TOTAL.saying(SENTENCES),
        figure("front", "the schedules that none beats in both")
            .prominent()
            .holding(&[INTERVALS, SPEND, DAMAGE, TOTAL]),
    ],
    plots: &[curves(
        "Spending against risk",
        "risk",
        &[
            scatter("unbeaten schedules", "front.*.spend", "front.*.risk"),
            scatter("chosen", "spend", "risk"),
        ],
    )
    .across("spend")],
    search_terms: &["Pareto front", "inspection interval"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Inspection schedule[ for <process>]"),
    Sentence::answer("The best intervals are {intervals}, for {inspections:name}."),
    Sentence::answer(
        "That spends {spend}[, and the choice is limited by a budget of <budget>]. Poor condition \
         and any damage from it then cost {risk}, which makes {total} in all.",
    ),
];

fn schedule(call: &Call) -> Outcome<Value> {
    let ageing = ageing::read(call)?;
    let currency = Currency::default();
    let Request {
        names,
        schedules,
        budget,
    } = Request::read(call, &ageing, &currency)?;

    let monitor = call.frame.model.monitor();
    let front = call.engine(schedules.key(), &[], || {
        call.frame.model.count_work(schedules.work());
        Ok(schedules.front(&monitor))
    })?;
    let best = match &front {
        Some(front) => Some(choose(call, front, budget)?),
        None => None,
    };

    let describe = |costed: Option<&Costed>| describe(call, costed, names.len(), &currency.unit());
    let unbeaten = match &front {
        Some(front) => Value::list(front.unbeaten.iter().map(|own| describe(Some(own)).into())),
        None => Value::Pending,
    };
    Ok(Record::new()
        .with(
            "inspections",
            Value::list(names.iter().map(|name| Value::text(name))),
        )
        .with("starts", call.figure_in(Some(ageing.now), &Unit::year()))
        .and(describe(best))
        .with("front", unbeaten)
        .into())
}

/// What the call's arguments ask for.
struct Request {
    /// The name of each inspection.
    names: Vec<String>,
    schedules: Schedules,
    budget: f64,
}

impl Request {
    fn read(call: &Call, ageing: &Ageing, currency: &Currency) -> Outcome<Request> {
        let discount = Discount::read(call)?;
        let inspections = options::read_all(call, "inspections", |row| {
            options::inspection(&row, ageing, currency)
        })?;
        let findings = inspections.options.iter().map(|own| own.findings.len());
        let Some(fewest_findings) = findings.min() else {
            let given = call.get("inspections")?;
            return Err(given.reject("`inspections` is empty", "give at least one"));
        };

        let row = call.get("repair")?.row()?;
        let row = row.only(&["name", "cost", "effect", "from_grade"])?;
        let from_grade = row.get(&["from_grade"])?.whole(1, fewest_findings as u64)?;
        let repair = options::repair(&row, ageing, currency)?;

        let intervals = read_intervals(call.get("intervals")?, inspections.names.len())?;
        let budget = call.read("budget", |budget| currency.fixed(budget))?;
        let cap = call.read("cap", |cap| {
            call.get("fragility")?;
            cap.settle(cap.probability()?)
        })?;
        let GradeCosts { costs, failures } = GradeCosts::read(call, ageing, currency)?;

        let schedules = Schedules {
            start: ageing.start.clone(),
            ageing: ageing.yearly.clone(),
            costs,
            failures,
            cap: cap.unwrap_or(f64::INFINITY),
            inspections: inspections.options,
            intervals,
            repair,
            first_repaired: from_grade as usize - 1,
            discount: discount.0,
        };
        Ok(Request {
            names: inspections.names,
            schedules,
            budget: budget.unwrap_or(f64::INFINITY),
        })
    }
}

/// Reads the choices of interval for each kind of inspection, in years.
fn read_intervals(given: &Located, kinds: usize) -> Outcome<Vec<Vec<usize>>> {
    let choices =
        |list: &Located| -> Outcome<Vec<usize>> { list.items()?.iter().map(whole_years).collect() };
    let intervals = if given.items()?[0].value.is_list() {
        let lists = given.matching(kinds, "inspection")?;
        lists.iter().map(choices).collect::<Outcome<_>>()?
    } else {
        vec![choices(given)?; kinds]
    };

    let combinations: f64 = intervals.iter().map(|own| own.len() as f64).product();
    if combinations > MOST_COMBINATIONS {
        let message = format!(
            "these intervals make {} schedules; the limit is {MOST_COMBINATIONS}",
            significant(combinations, 9)
        );
        return Err(given.reject(message, "use a larger step, or fewer kinds of inspection"));
    }
    Ok(intervals)
}

fn whole_years(interval: &Located) -> Outcome<usize> {
    let years = interval.fixed_positive(Dimension::TIME)? / YEAR;
    let whole = years.round() as usize;
    if (years - whole as f64).abs() < 1e-9 * years {
        return Ok(whole);
    }
    let hint = format!("it is {} yr", significant(years, 6));
    Err(interval.reject("an interval must be a whole number of years", hint))
}

fn choose<'f>(call: &Call, front: &'f Front, budget: f64) -> Outcome<&'f Costed> {
    let Some(cheapest) = front.unbeaten.first() else {
        let message = format!(
            "no schedule keeps the yearly probability within `cap`: the safest reaches {}",
            significant(front.lowest_cap, 3)
        );
        return Err(call.give_up(
            message,
            "allow shorter intervals, or repair from a better grade",
        ));
    };
    front.best_within(budget).ok_or_else(|| {
        let message = format!(
            "no schedule is within the budget: the cheapest spends {}",
            significant(cheapest.spend, 6)
        );
        call.give_up(message, "raise `budget`, or allow longer intervals")
    })
}

fn describe(call: &Call, costed: Option<&Costed>, kinds: usize, money: &Unit) -> Record {
    let interval = |kind: usize| {
        let time = costed.map(|costed| costed.intervals[kind] as f64 * YEAR);
        call.figure_in(time, &Unit::year())
    };
    Record::new()
        .with("intervals", Value::list((0..kinds).map(interval)))
        .with(
            "spend",
            call.figure_in(costed.map(|costed| costed.spend), money),
        )
        .with(
            "risk",
            call.figure_in(costed.map(|costed| costed.risk), money),
        )
        .with("total", call.figure_in(costed.map(Costed::total), money))
}
