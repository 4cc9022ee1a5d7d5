//! A graded process as a yearly chain over states, from the time of its latest observation.
//!
//! A Markov process's states are its grades. A semi-Markov process's are a grade and the time spent
//! in it, in half years: a grade that is reached during a year counts as reached in its middle.

use indexmap::IndexSet;

use super::problem::{Move, Moves};
use crate::stats::markov::{Finding, Matrix, Passage, Vector};
use crate::units::YEAR;

/// A waiting time is taken to end once so few are still waiting.
const FEWEST_WAITING: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    grade: usize,
    half_years: usize,
}

impl State {
    fn newly_in(grade: usize) -> State {
        State {
            grade,
            half_years: 0,
        }
    }
}

/// How an asset moves between its states when nothing is done to it.
#[derive(Debug)]
pub struct Ageing {
    pub grades: usize,
    /// The first states are the grades, newly entered.
    states: Vec<State>,
    /// The time at which the plan starts.
    pub now: f64,
    /// The probability of each state at that time.
    pub start: Vec<f64>,
    /// The moves of each year. An endless plan has just one year.
    pub yearly: Vec<Moves>,
}

impl Ageing {
    /// Takes a chain's law at `now` and at the end of each year of the plan.
    pub fn of_markov(law: &Passage, now: f64) -> Ageing {
        let start = law.probabilities[0].as_slice().to_vec();
        Ageing {
            grades: start.len(),
            states: (0..start.len()).map(State::newly_in).collect(),
            now,
            start,
            yearly: law.transitions[1..].iter().map(Moves::of).collect(),
        }
    }

    /// Follows a semi-Markov process up to `now`, or gives `None` if the findings are impossible.
    ///
    /// `cdf(grade, years)` is the distribution of the stay in a grade, counted from 0.
    pub fn of_semi_markov(
        at_first: &Vector,
        cdf: impl FnMut(usize, f64) -> f64,
        findings: &[Finding],
        now: f64,
        years: usize,
    ) -> Option<Ageing> {
        let grades = at_first.len();
        let year_of = |time: f64| (time / YEAR).round() as usize;
        let elapsed = year_of(now);
        let (states, moves) = reachable_states(grades, cdf, elapsed + years);

        let mut shares = at_first.as_slice().to_vec();
        shares.resize(states.len(), 0.0);
        for year in 0..=elapsed {
            if year > 0 {
                shares = moves.push(&shares);
            }
            for finding in findings
                .iter()
                .filter(|finding| year_of(finding.time) == year)
            {
                for (share, state) in shares.iter_mut().zip(&states) {
                    *share *= finding.likelihood[state.grade];
                }
            }
        }

        let total: f64 = shares.iter().sum();
        if total.is_nan() || total <= 0.0 {
            return None;
        }
        Some(Ageing {
            grades,
            states,
            now,
            start: shares.iter().map(|share| share / total).collect(),
            yearly: vec![moves; years],
        })
    }

    /// The start of each year, and the end of the last.
    pub fn times(&self) -> Vec<f64> {
        (0..=self.yearly.len())
            .map(|year| self.now + year as f64 * YEAR)
            .collect()
    }

    /// Gives a figure for each state, from one for each grade.
    pub fn spread(&self, by_grade: impl Fn(usize) -> f64) -> Vec<f64> {
        self.states
            .iter()
            .map(|state| by_grade(state.grade))
            .collect()
    }

    /// Turns a repair's effect on the grades into its effect on the states.
    ///
    /// A repair restarts the time in a grade if it changes the grade. So does a renewal, which is
    /// a repair that has the same effect on every grade.
    pub fn repair(&self, effect: &Matrix) -> Moves {
        let is_renewal = effect.row_iter().all(|row| row == effect.row(0));
        let by_grade = Moves::of(effect);
        let row = |(from, state): (usize, &State)| {
            let between_states = |step: &Move| {
                if step.to == state.grade && !is_renewal {
                    Move { to: from, ..*step }
                } else {
                    *step
                }
            };
            by_grade.0[state.grade].iter().map(between_states).collect()
        };
        Moves(self.states.iter().enumerate().map(row).collect())
    }
}

/// The states that a semi-Markov process can reach in some years, and a year's moves among them.
fn reachable_states(
    grades: usize,
    mut cdf: impl FnMut(usize, f64) -> f64,
    years: usize,
) -> (Vec<State>, Moves) {
    let is_last = |state: State| state.grade + 1 == grades;
    let mut still_waiting = |state: State| {
        if is_last(state) || state.half_years == 0 {
            1.0
        } else {
            1.0 - cdf(state.grade, state.half_years as f64 / 2.0)
        }
    };

    let mut states: IndexSet<State> = (0..grades).map(State::newly_in).collect();
    let mut rows = Vec::new();
    while let Some(&state) = states.get_index(rows.len()) {
        let mut row = Vec::new();
        let mut reaches_grade = 1.0;
        for grade in state.grade..grades {
            let (before, after) = if grade == state.grade {
                (
                    state,
                    State {
                        grade,
                        half_years: state.half_years + 2,
                    },
                )
            } else {
                (
                    State::newly_in(grade),
                    State {
                        grade,
                        half_years: 1,
                    },
                )
            };
            let stays = if still_waiting(after) < FEWEST_WAITING {
                0.0
            } else {
                (still_waiting(after) / still_waiting(before)).min(1.0)
            };

            let probability = reaches_grade * stays;
            if probability > 0.0 {
                // Nothing changes with age in the last grade, or past the end of the plan.
                let is_ageless = is_last(after) || after.half_years > 2 * years;
                let (to, _) = states.insert_full(if is_ageless { before } else { after });
                row.push(Move { to, probability });
            }
            reaches_grade *= 1.0 - stays;
        }
        rows.push(row);
    }
    (states.into_iter().collect(), Moves(rows))
}
