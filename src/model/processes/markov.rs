//! Grades that change at fixed intervals, with no memory.

use std::sync::Arc;

use super::{MOST_GRADES, Process, SUM_TOLERANCE, but_last, certain, too_many_grades};
use crate::graph::{Chain, Graph, NodeId, Reason, Renewal, Term, Varies};
use crate::model::{Builtin, Call, Group, Located, Outcome, Parameter, Value};
use crate::stats::markov::{Matrix, Repair, Schedule, Vector};
use crate::units::{Dimension, Unit, YEAR};

pub const MARKOV: Builtin = Builtin {
    name: "markov",
    group: Group::Processes,
    parameters: &[
        Parameter::optional("stay"),
        Parameter::optional("matrix"),
        Parameter::optional("start"),
        Parameter::optional("interval"),
        Parameter::optional("repair"),
        Parameter::optional("every"),
    ],
    documentation: "A grade that may change once every `interval` (default 1 yr). Give the probability to `stay` in each grade but \
        the last, the rest moving one grade worse, or a whole `matrix`; entries may depend on `t`, taken at the start of the step. \
        `start` is a grade (default 1) or a probability for each. The `repair` matrix acts after the transition at each multiple of `every`.",
    function: markov,
};

#[derive(Clone)]
pub struct Markov {
    /// The one-step matrix, row by row.
    pub entries: Vec<NodeId>,
    pub schedule: Schedule,
}

/// A fixed matrix whose rows are probabilities.
pub fn stochastic_matrix(matrix: &Located, rows: usize, columns: usize) -> Outcome<Matrix> {
    let rows = matrix
        .matching(rows, "grade")?
        .iter()
        .map(|row| Ok(row.shares(columns)?.transpose()))
        .collect::<Outcome<Vec<_>>>()?;
    Ok(Matrix::from_rows(&rows))
}

fn markov(call: &Call) -> Outcome<Value> {
    let form = call.one_of(&["stay", "matrix"])?;
    let (given, graph) = (call.get(form)?, call.graph());
    let is_matrix = form == "matrix" || matches!(given.items()?[0].value, Value::List(_));
    let rows = if is_matrix {
        matrix_rows(given)?
    } else {
        stay_rows(given)?
    };
    let entries: Vec<NodeId> = rows.iter().flatten().map(|entry| entry.node).collect();
    if graph.varies_together(&entries).with(Varies::CHANCE) {
        return Err(given.reject(
            "a Markov chain's probabilities cannot be random",
            "they may depend on `t`; for an uncertain rate use `semi_markov` or `gamma_process`",
        ));
    }

    let grades = rows.len();
    let at_least_a_day = |interval: &Located| {
        interval.settle(
            interval.term_that(Dimension::TIME, "be at least 1 d", |time| {
                time.between(86_400.0, f64::MAX)
            })?,
        )
    };
    let interval = call.read("interval", at_least_a_day)?.unwrap_or(YEAR);
    let start = call
        .read("start", |start| start.start(grades))?
        .unwrap_or_else(|| certain(0, grades));
    let repair = match call.optional("repair").or(call.optional("every")) {
        None => None,
        Some(_) => {
            let every = call.get("every")?;
            let period = every.fixed_positive(Dimension::TIME)? / interval;
            if (period - period.round()).abs() > 1e-9 * period || period > 1e5 {
                return Err(every.reject(
                    "`every` must be a whole number of intervals, at most 100000",
                    format!("the interval is {}", Unit::year().show(interval)),
                ));
            }
            Some(Repair {
                effect: stochastic_matrix(call.get("repair")?, grades, grades)?,
                period: period.round() as usize,
            })
        }
    };
    let markov = Markov {
        entries,
        schedule: Schedule {
            start,
            interval,
            repair,
            findings: Vec::new(),
        },
    };
    // Later steps are checked by the analyses that reach them.
    let is_known = !graph
        .varies_together(&markov.entries)
        .with(Varies::GRID | Varies::PENDING);
    match markov
        .chain()
        .fault(graph, &|_| f64::NAN, 0.0)
        .filter(|_| is_known)
    {
        Some(fault) => Err(call.frame.reject(fault)),
        None => Ok(Value::object(Process::Markov(markov))),
    }
}

fn stay_rows<'f>(stay: &Located<'f>) -> Outcome<Vec<Vec<Term<'f>>>> {
    let graph = stay.frame.graph();
    let mut stays: Vec<Term> = but_last(stay)?
        .iter()
        .map(Located::probability)
        .collect::<Outcome<_>>()?;
    stays.push(graph.constant(1.0));
    let entry = |from: usize, to: usize| match to.checked_sub(from) {
        Some(0) => stays[from],
        Some(1) => 1.0 - stays[from],
        _ => graph.constant(0.0),
    };
    Ok((0..stays.len())
        .map(|from| (0..stays.len()).map(|to| entry(from, to)).collect())
        .collect())
}

fn matrix_rows<'f>(matrix: &Located<'f>) -> Outcome<Vec<Vec<Term<'f>>>> {
    let rows = Some(matrix.items()?)
        .filter(|rows| (2..=MOST_GRADES).contains(&rows.len()))
        .ok_or_else(|| too_many_grades(matrix))?;
    let read = |row: &Located<'f>| -> Outcome<Vec<Term<'f>>> {
        let entries: Vec<Term> = row
            .matching(rows.len(), "grade")?
            .iter()
            .map(Located::probability)
            .collect::<Outcome<_>>()?;
        let sum = entries[1..]
            .iter()
            .fold(entries[0], |sum, entry| sum + *entry);
        let checked = row.frame.require(
            sum,
            (sum - 1.0).abs().at_most(SUM_TOLERANCE),
            row.span,
            || Reason {
                message: "this row of the matrix must sum to 1".to_owned(),
                hint: sum
                    .value()
                    .map_or("each row is where one grade can go".to_owned(), |sum| {
                        format!("it sums to {}", crate::units::significant(sum, 9))
                    }),
            },
        )?;
        Ok(entries.iter().map(|entry| *entry / checked).collect())
    };
    rows.iter().map(read).collect()
}

impl Markov {
    pub fn of(graph: &Graph, matrix: &Matrix, start: Vector) -> Markov {
        let entries = matrix
            .transpose()
            .iter()
            .map(|&entry| graph.constant(entry).node)
            .collect();
        Markov {
            entries,
            schedule: Schedule {
                start,
                interval: YEAR,
                repair: None,
                findings: Vec::new(),
            },
        }
    }

    /// Multiplies the chance of leaving each grade, as far as certainty.
    pub(super) fn quicken(&mut self, graph: &Graph, factor: f64) {
        for (from, row) in self.entries.chunks_mut(self.schedule.grades()).enumerate() {
            let leaves = 1.0 - graph.term(row[from]);
            let factor = (1.0 / leaves).min(factor);
            row.iter_mut()
                .for_each(|entry| *entry = (graph.term(*entry) * factor).node);
            row[from] = (1.0 - leaves * factor).max(0.0).node;
        }
    }

    pub fn chain(&self) -> Chain {
        Chain {
            entries: self.entries.clone(),
            schedule: Arc::new(self.schedule.clone()),
        }
    }

    pub(super) fn state<'g>(&self, graph: &'g Graph, name: &str) -> Term<'g> {
        graph.walk_chain(self.chain(), graph.draw(name, Renewal::Step))
    }
}
