//! A graded process as a yearly chain over states, from the time of its latest observation.
//!
//! A Markov process's states are its grades. A semi-Markov process's are a grade and the time spent in it, in half
//! years: a grade that is reached during a year counts as reached in its middle.

use indexmap::IndexSet;

use crate::analysis::grades::{passage, sojourn_cdfs};
use crate::analysis::study::Study;
use crate::engine::Test;
use crate::engine::pomdp::{Move, Moves};
use crate::graph::{Evaluator, NodeId, Point, Varies};
use crate::kernel::Layout;
use crate::model::processes::{Markov, Process, SemiMarkov};
use crate::model::{Call, Halt, Located, Outcome};
use crate::stats::markov::{Finding, Matrix, Vector};
use crate::units::{Unit, YEAR};

/// A waiting time is taken to end once so few are still waiting.
const FEWEST_WAITING: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    grade: usize,
    half_years: usize,
}

#[derive(Debug)]
pub struct Ageing {
    pub grades: usize,
    /// The first are the grades, newly entered.
    states: Vec<State>,
    /// When the plan starts.
    pub now: f64,
    pub start: Vec<f64>,
    /// One for each year, or just one where there is no `until`.
    pub yearly: Vec<Moves>,
}

impl Ageing {
    pub fn read(call: &Call) -> Outcome<Ageing> {
        let study = Study::open(call, &[])?;
        let argument = call.evaluate("process", &study.frame)?;
        let process = argument.process()?;
        let grades = process.grades().ok_or_else(|| {
            argument.reject(
                "a gamma process has no grades",
                "plan on a `markov` or `semi_markov` process",
            )
        })?;
        let mut findings = argument.number_if_any().map_or(Ok(Vec::new()), |state| {
            weighed_findings(&study, state.node, grades)
        })?;
        if let Process::Markov(markov) = &*process {
            findings.extend(markov.schedule.findings.iter().cloned());
        }
        let now = findings
            .iter()
            .map(|finding| finding.time)
            .fold(0.0, f64::max);
        let years = call.read("until", |until| {
            let years = (until.time_in_life()? - now) / YEAR;
            Some((years + 1e-9) as usize)
                .filter(|&whole| whole > 0 && (now > 0.0 || (years - whole as f64).abs() < 1e-9))
                .ok_or_else(|| {
                    until.reject(
                        "`until` must be a whole number of years, at least 1 yr after the plan starts",
                        format!("it starts at {}", Unit::year().show(now)),
                    )
                })
        })?;
        let needs_end = |what: &str| {
            argument.reject(
                format!("{what}, so the plan needs an end"),
                "add `until:`, as in `until: 50 yr`",
            )
        };
        match &*process {
            Process::Markov(markov) => {
                let steps = YEAR / markov.schedule.interval;
                let is_steady = markov.schedule.repair.is_none()
                    && (steps - steps.round()).abs() < 1e-9
                    && !call
                        .graph()
                        .varies_together(&markov.entries)
                        .with(Varies::TIME);
                let years = years
                    .or(is_steady.then_some(1))
                    .ok_or_else(|| needs_end("this process differs from year to year"))?;
                Ageing::of_markov(call, &argument, markov, findings, now, years)
            }
            Process::SemiMarkov(semi) => Ageing::of_semi_markov(
                call,
                &argument,
                semi,
                &findings,
                now,
                years.ok_or_else(|| needs_end("this process is semi-Markov"))?,
            ),
            Process::Gamma(_) => Err(Halt),
        }
    }

    fn of_markov(
        call: &Call,
        argument: &Located,
        markov: &Markov,
        findings: Vec<Finding>,
        now: f64,
        years: usize,
    ) -> Outcome<Ageing> {
        let (mut informed, grades) = (markov.clone(), markov.schedule.grades());
        informed.schedule.findings = findings;
        let law = passage(
            call,
            argument,
            &informed,
            &(0..=years)
                .map(|year| now + year as f64 * YEAR)
                .collect::<Vec<f64>>(),
        );
        let law = law.map_err(|halt| {
            if call.frame.model.has_failed()
                || call
                    .graph()
                    .varies_together(&markov.entries)
                    .with(Varies::PENDING)
            {
                halt
            } else {
                impossible(call)
            }
        })?;
        let states = (0..grades)
            .map(|grade| State {
                grade,
                half_years: 0,
            })
            .collect();
        Ok(Ageing {
            grades,
            states,
            now,
            start: law.probabilities[0].as_slice().to_vec(),
            yearly: law.transitions[1..].iter().map(Moves::of).collect(),
        })
    }

    fn of_semi_markov(
        call: &Call,
        argument: &Located,
        semi: &SemiMarkov,
        findings: &[Finding],
        now: f64,
        years: usize,
    ) -> Outcome<Ageing> {
        let (graph, cdfs, grades) = (call.graph(), sojourn_cdfs(call, semi), semi.start.len());
        match graph.varies_together(&cdfs) {
            varies if varies.with(Varies::PENDING) => return Err(Halt),
            varies if varies.with(Varies::CHANCE | Varies::GRID) => {
                return Err(argument.reject(
                    "this process has uncertain arguments",
                    "fix them with `given:`",
                ));
            }
            _ => {}
        }
        let (mut values, elapsed) = (Evaluator::new(graph, &cdfs), (now / YEAR).round() as usize);
        let mut waiting = |State { grade, half_years }| {
            cdfs.get(grade).map_or(1.0, |&cdf| {
                if half_years == 0 {
                    1.0
                } else {
                    1.0 - values
                        .run(Point::at_time(half_years as f64 * YEAR / 2.0))
                        .value(cdf)
                }
            })
        };
        let mut states: IndexSet<State> = (0..grades)
            .map(|grade| State {
                grade,
                half_years: 0,
            })
            .collect();
        let mut moves = Moves(Vec::new());
        while let Some(&state) = states.get_index(moves.0.len()) {
            let (mut left, mut row) = (1.0, Vec::new());
            for grade in state.grade..grades {
                let before = State {
                    grade,
                    half_years: if grade == state.grade {
                        state.half_years
                    } else {
                        0
                    },
                };
                let after = State {
                    grade,
                    half_years: if grade == state.grade {
                        state.half_years + 2
                    } else {
                        1
                    },
                };
                let stays = if waiting(after) < FEWEST_WAITING {
                    0.0
                } else {
                    (waiting(after) / waiting(before)).min(1.0)
                };
                // Nothing changes with age in the last grade, or past the end of the plan.
                let after = if grade + 1 == grades || after.half_years > 2 * (elapsed + years) {
                    before
                } else {
                    after
                };
                row.extend((left * stays > 0.0).then(|| Move {
                    to: states.insert_full(after).0,
                    probability: left * stays,
                }));
                left *= 1.0 - stays;
            }
            moves.0.push(row);
        }
        let mut start: Vec<f64> = (0..states.len())
            .map(|state| semi.start.get(state).copied().unwrap_or(0.0))
            .collect();
        for year in 0..=elapsed {
            start = if year > 0 { moves.push(&start) } else { start };
            for finding in findings
                .iter()
                .filter(|finding| (finding.time / YEAR).round() as usize == year)
            {
                start
                    .iter_mut()
                    .zip(&states)
                    .for_each(|(share, state)| *share *= finding.likelihood[state.grade]);
            }
        }
        let total = Some(start.iter().sum::<f64>())
            .filter(|total| *total > 0.0)
            .ok_or_else(|| impossible(call))?;
        let start = start.iter().map(|share| share / total).collect();
        Ok(Ageing {
            grades,
            states: states.into_iter().collect(),
            now,
            start,
            yearly: vec![moves; years],
        })
    }

    /// The start of each year, and the end of the last.
    pub fn times(&self) -> Vec<f64> {
        (0..=self.yearly.len())
            .map(|year| self.now + year as f64 * YEAR)
            .collect()
    }

    /// A figure for each state, from one for each grade.
    pub fn spread(&self, by_grade: impl Fn(usize) -> f64) -> Vec<f64> {
        self.states
            .iter()
            .map(|state| by_grade(state.grade))
            .collect()
    }

    /// A repair restarts the time in a grade if it changes the grade, or if it is a renewal: the same from every grade.
    pub fn repair(&self, effect: &Matrix) -> Moves {
        let (is_renewal, by_grade) = (
            effect.row_iter().all(|row| row == effect.row(0)),
            Moves::of(effect),
        );
        let row = |(from, state): (usize, &State)| {
            let place = |step: &Move| Move {
                to: if step.to == state.grade && !is_renewal {
                    from
                } else {
                    step.to
                },
                ..*step
            };
            by_grade.0[state.grade].iter().map(place).collect()
        };
        Moves(self.states.iter().enumerate().map(row).collect())
    }
}

fn impossible(call: &Call) -> Halt {
    call.give_up(
        "the model makes the evidence about this process impossible",
        "check the evidence and its time, or allow for error in it",
    )
}

/// The evidence that sampling would weigh, as its likelihood in each grade.
fn weighed_findings(study: &Study, state: NodeId, grades: usize) -> Outcome<Vec<Finding>> {
    let (graph, mut findings) = (study.frame.graph(), Vec::new());
    for observation in study
        .question(vec![state], Layout::at_times(vec![0.0]))?
        .evidence
    {
        for &time in &observation.times {
            let in_grade = |grade: usize| {
                let held = graph.rewrite(&[observation.test.node()], |node, _| {
                    (node == state).then(|| graph.constant(grade as f64).node)
                })[0];
                let value = graph.term(graph.at_time(held, time)).value().ok_or_else(|| {
                    let error = crate::diagnostic::Diagnostic::error("a plan can use only evidence that depends on the grade alone");
                    study.frame.reject(error.at(study.span_of(&observation)).label(study.call.span, "in this plan").hint("state what it says of the grade with `inspected`, or pass `grades(…).probability` as the `start` of a new process"))
                })?;
                Ok(if matches!(observation.test, Test::Avoided(_)) {
                    1.0 - value
                } else {
                    value
                })
            };
            findings.push(Finding {
                time,
                likelihood: Vector::from_vec((1..=grades).map(in_grade).collect::<Outcome<_>>()?),
            });
        }
    }
    Ok(findings)
}
