//! Markov chains over condition grades, with periodic repair and exact conditioning on inspections.
//!
//! The conditioning is the backward pass of the forward-backward algorithm (Rabiner 1989).

use std::hash::{Hash, Hasher};

use nalgebra::{DMatrix, DVector};

/// Rows are the grade before, and columns the grade after.
pub type Matrix = DMatrix<f64>;
/// One number for each grade.
pub type Vector = DVector<f64>;

/// A time this close to that of a transition, relatively, counts as that time.
const TIME_TOLERANCE: f64 = 1e-12;
/// A probability below this is taken for rounding.
const NEGLIGIBLE: f64 = 1e-12;
/// After this many doublings of the horizon, a grade that has not been reached never is.
const DOUBLINGS: usize = 50;

/// A repair that is made at regular intervals.
#[derive(Clone, Debug, PartialEq)]
pub struct Repair {
    pub effect: Matrix,
    /// The number of transitions from one repair to the next.
    pub period: usize,
}

/// How likely some evidence is in each true grade.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub time: f64,
    pub likelihood: Vector,
}

/// All about a chain but its one-step matrix.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    pub start: Vector,
    pub interval: f64,
    pub repair: Option<Repair>,
    pub findings: Vec<Finding>,
}

/// A chain's law at some times, given all its findings.
pub struct Passage {
    /// The grades' probabilities at each time.
    pub probabilities: Vec<Vector>,
    /// The matrix that leads to each time from the one before, or from time 0.
    pub transitions: Vec<Matrix>,
}

impl Schedule {
    pub fn grades(&self) -> usize {
        self.start.len()
    }

    /// The transitions made by `time`. One due at that very time counts, whatever the rounding.
    pub fn steps_by(&self, time: f64) -> usize {
        (time / self.interval * (1.0 + TIME_TOLERANCE)).floor() as usize
    }

    /// The chain's law at some increasing times, or `None` if the findings are impossible.
    ///
    /// `matrix_at` gives the one-step matrix from the time at which the step starts.
    pub fn passage(
        &self,
        mut matrix_at: impl FnMut(f64) -> Matrix,
        times: &[f64],
    ) -> Option<Passage> {
        let mut step = |index: usize| {
            let matrix = matrix_at(index as f64 * self.interval);
            match &self.repair {
                Some(repair) if (index + 1).is_multiple_of(repair.period) => {
                    matrix * &repair.effect
                }
                _ => matrix,
            }
        };

        let ahead = self.likelihoods_ahead(&mut step);
        let mut current = self.start.component_mul(&ahead[0]);
        if current.sum() == 0.0 {
            return None;
        }
        current /= current.sum();

        let mut passage = Passage {
            probabilities: Vec::new(),
            transitions: Vec::new(),
        };
        let mut done = 0;
        for &time in times {
            let mut transition = Matrix::identity(self.grades(), self.grades());
            while done < self.steps_by(time) {
                let matrix = step(done);
                done += 1;
                transition *= match ahead.get(done) {
                    Some(likelihood) => conditioned(matrix, likelihood),
                    None => matrix,
                };
            }
            current = transition.tr_mul(&current);
            passage.probabilities.push(current.clone());
            passage.transitions.push(transition);
        }
        Some(passage)
    }

    /// For each step up to the last finding, how likely the findings from then on are in each
    /// grade, up to a factor.
    fn likelihoods_ahead(&self, mut step: impl FnMut(usize) -> Matrix) -> Vec<Vector> {
        let step_of = |finding: &Finding| self.steps_by(finding.time);
        let last = self.findings.iter().map(step_of).max().unwrap_or(0);
        let mut ahead = vec![Vector::repeat(self.grades(), 1.0); last + 1];
        for index in (0..=last).rev() {
            if index < last {
                ahead[index] = step(index) * &ahead[index + 1];
            }
            for finding in &self.findings {
                if step_of(finding) == index {
                    ahead[index].component_mul_assign(&finding.likelihood);
                }
            }

            // Scaling keeps a long record from underflowing.
            let greatest = ahead[index].max();
            if greatest > 0.0 {
                ahead[index] /= greatest;
            }
        }
        ahead
    }

    fn numbers(&self) -> impl Iterator<Item = &f64> {
        let findings = self
            .findings
            .iter()
            .flat_map(|finding| finding.likelihood.iter().chain([&finding.time]));
        self.start.iter().chain([&self.interval]).chain(findings)
    }
}

/// The matrix conditional on later findings.
///
/// A grade that they rule out keeps its row, which is never used.
fn conditioned(mut matrix: Matrix, ahead: &Vector) -> Matrix {
    for mut row in matrix.row_iter_mut() {
        let weighted = row.component_mul(&ahead.transpose());
        if weighted.sum() > 0.0 {
            row.copy_from(&(&weighted / weighted.sum()));
        }
    }
    matrix
}

// Every number in a schedule has been checked to be finite.
impl Eq for Schedule {}

impl Hash for Schedule {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for number in self.numbers() {
            // Adding zero turns -0 into 0, which it equals.
            state.write_u64((number + 0.0).to_bits());
        }
    }
}

/// The distribution in which the state at `index` is certain.
pub fn certain(index: usize, states: usize) -> Vector {
    Vector::from_fn(states, |state, _| f64::from(state == index))
}

/// The chain that stays in each grade with these probabilities, or else moves one grade worse.
pub fn stepwise(stay: &[f64]) -> Matrix {
    Matrix::from_fn(stay.len() + 1, stay.len() + 1, |from, to| {
        match stay.get(from) {
            Some(stay) if to == from + 1 => 1.0 - stay,
            Some(&stay) if to == from => stay,
            _ => f64::from(to == from),
        }
    })
}

/// The mean grade, with grades counted from 1.
pub fn expected_grade(probabilities: &Vector) -> f64 {
    probabilities
        .iter()
        .zip(1..)
        .map(|(probability, grade)| probability * f64::from(grade))
        .sum()
}

/// The expected number of steps until the grade at `target` or a worse one is first reached.
///
/// The last `period` of the transitions repeat for ever.
pub fn steps_to_reach(start: &Vector, transitions: &[Matrix], period: usize, target: usize) -> f64 {
    let better = |matrix: &Matrix| matrix.view((0, 0), (target, target)).into_owned();
    let (once, repeated) = transitions.split_at(transitions.len() - period);

    let mut waiting = start.rows(0, target).into_owned();
    let mut steps = 0.0;
    for matrix in once {
        steps += waiting.sum();
        waiting = better(matrix).tr_mul(&waiting);
    }

    // From each better grade: where one period leads, and the steps that are spent on the way.
    let mut across = Matrix::identity(target, target);
    let mut spent = Vector::zeros(target);
    for matrix in repeated {
        spent += across.column_sum();
        across *= better(matrix);
    }

    // Each pass doubles the horizon.
    for _ in 0..DOUBLINGS {
        spent += &across * &spent;
        across = &across * &across;
    }
    if across.tr_mul(&waiting).sum() > NEGLIGIBLE {
        f64::INFINITY
    } else {
        steps + waiting.dot(&spent)
    }
}

/// The matrix that carries one distribution of grades to a worse one.
///
/// No grade improves, and none overtakes another.
pub fn monotone_transition(before: &Vector, after: &Vector) -> Matrix {
    let edges = |vector: &Vector| -> Vec<f64> {
        (0..=vector.len())
            .map(|count| vector.rows(0, count).sum())
            .collect()
    };
    let from_edges = edges(before);
    let to_edges = edges(after);
    let mut matrix = Matrix::from_fn(before.len(), before.len(), |from, to| {
        let start = from_edges[from].max(to_edges[to]);
        let end = from_edges[from + 1].min(to_edges[to + 1]);
        f64::from(to >= from) * (end - start).max(0.0)
    });

    for (grade, mut row) in matrix.row_iter_mut().enumerate() {
        // An empty grade has no law of its own, and is shown as staying.
        if row.sum() <= NEGLIGIBLE {
            row.fill(0.0);
            row[grade] = 1.0;
        }
        row /= row.sum();
    }
    matrix
}
