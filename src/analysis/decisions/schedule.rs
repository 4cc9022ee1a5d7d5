//! Inspections at fixed intervals, with every combination costed exactly.

use std::hash::Hash;

use rayon::prelude::*;

use super::ageing::Ageing;
use super::options::{self, GradeCosts, Named};
use super::{Discount, money};
use crate::analysis::declare::*;
use crate::analysis::row;
use crate::engine::pomdp::{Inspection, Repair};
use crate::model::{Call, Located, Outcome, Parameter, Record, Value};
use crate::stats::Bits;
use crate::stats::dot;
use crate::units::{Dimension, Unit, YEAR, significant};

const MOST_COMBINATIONS: f64 = 1e6;

pub const SCHEDULE: Analysis = row(
    "schedule",
    &[
        Parameter::required("process").deferred(),
        Parameter::required("until"),
        Parameter::optional("costs"),
        Parameter::required("inspections"),
        Parameter::required("intervals"),
        Parameter::required("repair"),
        Parameter::optional("discount"),
        Parameter::optional("budget"),
        Parameter::optional("cap"),
        Parameter::optional("fragility"),
        Parameter::optional("consequence"),
        Parameter::optional("given"),
    ],
    "The `intervals`, one for each of the `inspections`, that give the least `total` of `spend` and `risk`, with `spend` within a \
     `budget`. The argument `intervals` is one range of whole years, or a list with one for each. A finding of `from_grade` or \
     worse brings the `repair`, `{cost, effect, from_grade}`. Grades cost what they do in `policy`, and `cap` limits the yearly \
     probability from `fragility`. `front` lists the schedules that none beats in both spend and risk.",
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
        TOTAL,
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

#[derive(Debug)]
struct Problem {
    ageing: Ageing,
    costs: GradeCosts,
    inspections: Vec<Named<Inspection>>,
    /// The choices for each inspection, in years.
    intervals: Vec<Vec<usize>>,
    repair: Repair,
    from_grade: usize,
    discount: Discount,
}

struct Costed {
    intervals: Vec<usize>,
    spend: f64,
    risk: f64,
    /// The greatest yearly probability of failure.
    worst: f64,
}

impl Problem {
    fn key(&self) -> impl Hash + Eq + use<> {
        let yearly: Vec<_> = self.ageing.yearly.iter().map(|moves| moves.key()).collect();
        let inspections: Vec<_> = self
            .inspections
            .iter()
            .map(|named| named.option.key())
            .collect();
        (
            Bits::of(&self.ageing.start),
            yearly,
            Bits::of_rows(&self.costs.costs),
            self.costs.failures.as_deref().map(Bits::of_rows),
            inspections,
            self.intervals.clone(),
            self.repair.key(),
            self.from_grade,
            Bits::of(&[self.discount.0]),
        )
    }

    fn cost(&self, mut combination: usize) -> Costed {
        let pick = |choices: &Vec<usize>| {
            let place = combination % choices.len();
            combination /= choices.len();
            choices[place]
        };
        let mut costed = Costed {
            intervals: self.intervals.iter().map(pick).collect(),
            spend: 0.0,
            risk: 0.0,
            worst: 0.0,
        };
        let mut shares = self.ageing.start.clone();
        for (moves, year) in self.ageing.yearly.iter().zip(1..) {
            shares = moves.push(&shares);
            costed.risk += self.discount.over(year) * dot(&shares, &self.costs.costs[year]);
            costed.worst = self
                .costs
                .failures
                .iter()
                .fold(costed.worst, |worst, failures| {
                    worst.max(dot(&shares, &failures[year]))
                });
            let Some(due) = costed
                .intervals
                .iter()
                .rposition(|&interval| year.is_multiple_of(interval))
            else {
                continue;
            };
            let Inspection { cost, findings } = &self.inspections[due].option;
            let flagged = |state: usize| {
                shares[state]
                    * findings[self.from_grade - 1..]
                        .iter()
                        .map(|finding| finding[state])
                        .sum::<f64>()
            };
            let flagged: Vec<f64> = (0..shares.len()).map(flagged).collect();
            costed.spend +=
                self.discount.over(year) * (cost + self.repair.cost * flagged.iter().sum::<f64>());
            let repaired = self.repair.effect.push(&flagged);
            shares
                .iter_mut()
                .zip(flagged)
                .zip(repaired)
                .for_each(|((share, flagged), repaired)| *share += repaired - flagged);
        }
        costed
    }
}

fn read_intervals(intervals: &Located, kinds: usize) -> Outcome<Vec<Vec<usize>>> {
    let whole_years = |item: &Located| {
        let years = item.fixed_positive(Dimension::TIME)? / YEAR;
        Some(years.round() as usize)
            .filter(|&whole| (years - whole as f64).abs() < 1e-9 * years)
            .ok_or_else(|| {
                item.reject(
                    "an interval must be a whole number of years",
                    format!("it is {} yr", significant(years, 6)),
                )
            })
    };
    let choices = |list: &Located| {
        list.items()?
            .iter()
            .map(whole_years)
            .collect::<Outcome<Vec<usize>>>()
    };
    if intervals.items()?[0].value.is_list() {
        intervals
            .matching(kinds, "inspection")?
            .iter()
            .map(choices)
            .collect()
    } else {
        Ok(vec![choices(intervals)?; kinds])
    }
}

fn schedule(call: &Call) -> Outcome<Value> {
    let (ageing, discount) = (Ageing::read(call)?, Discount::read(call)?);
    let inspections = options::read_all(call, "inspections", |row| {
        options::inspection(&row, &ageing)
    })?;
    let Some(findings) = inspections
        .iter()
        .map(|named| named.option.findings.len())
        .min()
    else {
        return Err(call
            .get("inspections")?
            .reject("`inspections` is empty", "give at least one"));
    };
    let repair = call
        .get("repair")?
        .row()?
        .only(&["name", "cost", "effect", "from_grade"])?;
    let (from_grade, repair) = (
        repair.get(&["from_grade"])?.whole(1, findings as u64)? as usize,
        options::repair(&repair, &ageing)?,
    );
    let intervals = read_intervals(call.get("intervals")?, inspections.len())?;
    let combinations: f64 = intervals
        .iter()
        .map(|choices| choices.len() as f64)
        .product();
    if combinations > MOST_COMBINATIONS {
        let message = format!(
            "these intervals make {} schedules; the limit is {MOST_COMBINATIONS}",
            significant(combinations, 3)
        );
        return Err(call
            .get("intervals")?
            .reject(message, "use a larger step, or fewer kinds of inspection"));
    }
    let budget = call.read("budget", money)?.unwrap_or(f64::INFINITY);
    let cap = call
        .read("cap", |cap| {
            call.get("fragility")
                .and_then(|_| cap.settle(cap.probability()?))
        })?
        .unwrap_or(f64::INFINITY);
    let problem = Problem {
        costs: GradeCosts::read(call, &ageing)?,
        ageing,
        inspections,
        intervals,
        repair,
        from_grade,
        discount,
    };
    let front = call.engine((problem.key(), Bits::of(&[cap])), &[], || {
        let mut all: Vec<Costed> = (0..combinations as usize)
            .into_par_iter()
            .map(|combination| problem.cost(combination))
            .collect();
        let safest = all
            .iter()
            .map(|costed| costed.worst)
            .fold(f64::INFINITY, f64::min);
        all.sort_by(|a, b| a.spend.total_cmp(&b.spend).then(a.risk.total_cmp(&b.risk)));
        let mut least = f64::INFINITY;
        all.retain(|costed| {
            let is_on_front = costed.worst <= cap && costed.risk < least;
            least = if is_on_front { costed.risk } else { least };
            is_on_front
        });
        Some(all).filter(|front| !front.is_empty()).ok_or_else(|| {
            call.give_up(
                format!(
                    "no schedule keeps the yearly probability within `cap`: the safest reaches {}",
                    significant(safest, 3)
                ),
                "allow shorter intervals, or repair from a better grade",
            )
        })
    })?;
    let best = front.as_ref().map(|front| {
        let affordable = front.iter().filter(|costed| costed.spend <= budget);
        affordable
            .min_by(|a, b| (a.spend + a.risk).total_cmp(&(b.spend + b.risk)))
            .ok_or_else(|| {
                call.give_up(
                    format!(
                        "no schedule is within the budget: the cheapest spends {}",
                        significant(front[0].spend, 6)
                    ),
                    "raise `budget`, or allow longer intervals",
                )
            })
    });
    let describe = |costed: Option<&Costed>| {
        let interval = |kind: usize| {
            call.figure_in(
                costed.map(|costed| costed.intervals[kind] as f64 * YEAR),
                &Unit::year(),
            )
        };
        Record::new()
            .with(
                "intervals",
                Value::list((0..problem.inspections.len()).map(interval)),
            )
            .with("spend", call.figure(costed.map(|costed| costed.spend)))
            .with("risk", call.figure(costed.map(|costed| costed.risk)))
            .with(
                "total",
                call.figure(costed.map(|costed| costed.spend + costed.risk)),
            )
    };
    Ok(Record::new()
        .with(
            "inspections",
            Value::list(
                problem
                    .inspections
                    .iter()
                    .map(|named| Value::text(&named.name)),
            ),
        )
        .with(
            "starts",
            call.figure_in(Some(problem.ageing.now), &Unit::year()),
        )
        .and(describe(best.transpose()?))
        .with(
            "front",
            front.as_ref().map_or(Value::Pending, |front| {
                Value::list(front.iter().map(|costed| describe(Some(costed)).into()))
            }),
        )
        .into())
}
