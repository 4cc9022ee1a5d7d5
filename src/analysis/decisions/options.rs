//! What `policy` and `schedule` both read: the cost of each grade, inspections and repairs.

use super::ageing::Ageing;
use super::{money, money_at};
use crate::diagnostic::Diagnostic;
use crate::engine::pomdp::{Inspection, Repair};
use crate::model::processes::stochastic_matrix;
use crate::model::{Call, Halt, Located, Outcome, Row, Value};
use crate::units::{Dimension, Unit};

/// A sampled fragility whose error passes this share of its greatest value is too rough to plan on without a word.
const ROUGH: f64 = 0.05;

#[derive(Debug)]
pub struct Named<T> {
    pub name: String,
    pub option: T,
}

/// For each of the ageing's times, in each state.
#[derive(Debug)]
pub struct GradeCosts {
    pub costs: Vec<Vec<f64>>,
    pub failures: Option<Vec<Vec<f64>>>,
}

/// By grade, and then by time.
fn fragility(argument: &Located, grades: usize, times: &[f64]) -> Outcome<Vec<Vec<f64>>> {
    let Value::Series(series) = &argument.value else {
        let checked = |item: &Located| {
            money_at(
                &Located {
                    value: Value::plain(item.probability()?),
                    ..item.clone()
                },
                times,
            )
        };
        return argument
            .matching(grades, "grade")?
            .iter()
            .map(checked)
            .collect();
    };
    let is_time = |axis: &crate::model::Axis| axis.unit.dimension == Dimension::TIME;
    super::yearly::per_year(argument)?;
    let is_load =
        |name: &str| {
            argument.frame.model.entries().iter().any(|entry| {
                *entry.path == *name && entry.role() == Some(crate::syntax::Role::Load)
            })
        };
    let others: Vec<_> = series.axes.iter().filter(|axis| !is_time(axis)).collect();
    if series.axes.len() > 2
        || !matches!(others[..], [only] if only.unit.dimension.is_none() && !is_load(&only.name))
    {
        return Err(argument.reject(
            "`fragility` must be over the grade, and may be over `t` too",
            "pass `fragility(breach, over: {grade: 1 .. 5}).pf`",
        ));
    }
    if series.omits_time {
        let warning =
            Diagnostic::warning("this fragility is for one time, but the event changes with `t`");
        let hint =
            "add `t: 0 yr .. 50 yr step 5 yr` to its `over`, or hold what changes with `given:`";
        argument.frame.warn(warning.at(argument.span).hint(hint));
    }
    let (read, values) = series.reader().zip(series.values.as_ref()).ok_or(Halt)?;
    let greatest = values.iter().map(|at| at.value).fold(0.0, f64::max);
    if values.iter().any(|at| at.half_width() > ROUGH * greatest) {
        argument.frame.warn(
            Diagnostic::warning(
                "this fragility has a large sampling error, which the plan's costs leave out",
            )
            .at(argument.span)
            .hint("give it more samples"),
        );
    }
    let at = |grade: usize, time: f64| {
        let point: Vec<f64> = series
            .axes
            .iter()
            .map(|axis| if is_time(axis) { time } else { grade as f64 })
            .collect();
        Some(read(&point).value)
            .filter(|value| (0.0..=1.0).contains(value))
            .ok_or_else(|| {
                argument.reject(
                    format!(
                        "`fragility` has no probability for grade {grade} at {}",
                        Unit::year().show(time)
                    ),
                    "it must cover every grade, and every year of the plan",
                )
            })
    };
    (1..=grades)
        .map(|grade| times.iter().map(|&time| at(grade, time)).collect())
        .collect()
}

impl GradeCosts {
    pub fn read(call: &Call, ageing: &Ageing) -> Outcome<GradeCosts> {
        let (times, grades) = (ageing.times(), ageing.grades);
        let failures = call.read("fragility", |argument| fragility(argument, grades, &times))?;
        let mut costs: Vec<Vec<f64>> = match call.optional("costs").is_none() && failures.is_some()
        {
            true => call
                .get("consequence")
                .map(|_| vec![vec![0.0; times.len()]; grades])?,
            false => call
                .get("costs")?
                .matching(grades, "grade")?
                .iter()
                .map(|cost| money_at(cost, &times))
                .collect::<Outcome<_>>()?,
        };
        if let Some(damages) = call.read("consequence", |consequence| {
            call.get("fragility")
                .and_then(|_| money_at(consequence, &times))
        })? {
            for (costs, failures) in costs.iter_mut().zip(failures.iter().flatten()) {
                costs
                    .iter_mut()
                    .zip(failures)
                    .zip(&damages)
                    .for_each(|((cost, failure), damage)| *cost += failure * damage);
            }
        }
        let by_time = |by_grade: Vec<Vec<f64>>| {
            (0..times.len())
                .map(|time| ageing.spread(|grade| by_grade[grade][time]))
                .collect()
        };
        Ok(GradeCosts {
            costs: by_time(costs),
            failures: failures.map(by_time),
        })
    }
}

/// Reads a list of options, whose names must differ.
pub fn read_all<T>(
    call: &Call,
    argument: &str,
    read: impl Fn(Row) -> Outcome<T>,
) -> Outcome<Vec<Named<T>>> {
    let mut options: Vec<Named<T>> = Vec::new();
    let listed = |given: &Located| {
        if given.value.is_list() {
            given.list().map(|items| items.len())
        } else {
            Ok(1)
        }
    };
    let Some(given) = call
        .optional(argument)
        .filter(|given| !matches!(listed(given), Ok(0)))
    else {
        return Ok(options);
    };
    for row in if given.value.is_list() {
        given.rows()?
    } else {
        vec![given.row()?]
    } {
        let written = row.get(&["name"])?;
        let name = written.text()?;
        if &*name == "none" || options.iter().any(|earlier| *earlier.name == *name) {
            return Err(written.reject(
                format!("the name \"{name}\" is taken"),
                "give each its own name; \"none\" stands for doing nothing",
            ));
        }
        options.push(Named {
            name: name.to_string(),
            option: read(row)?,
        });
    }
    Ok(options)
}

pub fn inspection(row: &Row, ageing: &Ageing) -> Outcome<Inspection> {
    let confusion = row.get(&["confusion"])?;
    let matrix = stochastic_matrix(
        confusion,
        ageing.grades,
        confusion.items()?[0].items()?.len(),
    )?;
    let findings = (0..matrix.ncols())
        .map(|finding| ageing.spread(|grade| matrix[(grade, finding)]))
        .collect();
    Ok(Inspection {
        cost: money(row.get(&["cost"])?)?,
        findings,
    })
}

pub fn repair(row: &Row, ageing: &Ageing) -> Outcome<Repair> {
    let effect = stochastic_matrix(row.get(&["effect"])?, ageing.grades, ageing.grades)?;
    Ok(Repair {
        cost: money(row.get(&["cost"])?)?,
        effect: ageing.repair(&effect),
    })
}
