//! Fits a graded process to the ages at which a deterministic curve reaches each grade.

use std::f64::consts::{FRAC_PI_2, LN_2};
use std::iter::once;

use libm::{asin, log, pow, sin};

use super::graded::{ChiSquare, Graded};
use crate::graph::{Outside, Table};
use crate::kernel::Seed;
use crate::stats::minimise::minimise_from;

/// The sum of squares has a local minimum for each order in which slow and fast grades can come,
/// so the search has this many more starts.
const STARTS: u64 = 24;

/// A deterioration curve, which is straight from each grade to the next. Times are in years.
pub struct Curve {
    /// The age at which each grade is reached. The first is 0.
    ages: Vec<f64>,
    /// The time spent in each grade but the last.
    sojourns: Vec<f64>,
    grade_by_age: Table,
    /// The grade at each whole year, until the curve ends.
    yearly: Vec<f64>,
}

impl Curve {
    /// Takes the age at which each grade after the first is reached.
    pub fn new(later_ages: &[f64]) -> Curve {
        let ages = [&[0.0], later_ages].concat();
        let sojourns = ages.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let grades = (1..=ages.len()).map(|grade| grade as f64).collect();
        let grade_by_age = Table::line(ages.clone(), grades, Outside::Hold);

        let last_year = (ages[ages.len() - 1] + 1e-9).floor() as usize;
        let yearly = (0..=last_year)
            .map(|year| grade_by_age.at(&[year as f64]))
            .collect();
        Curve {
            ages,
            sojourns,
            grade_by_age,
            yearly,
        }
    }

    /// The chain in which each stay has the curve's as its median.
    pub fn two_state(&self) -> Graded {
        Graded::Markov {
            stay: self.median_stays(),
        }
    }

    fn median_stays(&self) -> Vec<f64> {
        self.sojourns
            .iter()
            .map(|sojourn| pow(0.5, 1.0 / sojourn))
            .collect()
    }

    /// The chain whose mean grade is nearest to the curve, by least squares.
    pub fn least_squares(&self) -> Graded {
        // As the square of a sine, a probability can reach 0 and 1 but not pass them.
        let stays = |angles: &[f64]| -> Vec<f64> {
            angles
                .iter()
                .map(|&angle| sin(angle) * sin(angle))
                .collect()
        };
        let guess = self.median_stays();
        let near: Vec<f64> = guess.iter().map(|stay| asin(stay.sqrt())).collect();
        let starts =
            once(near.clone()).chain((0..STARTS).map(|start| scattered(&near, Seed(start))));

        let best = minimise_from(|angles| self.sum_of_squares(&stays(angles)), starts);
        Graded::Markov {
            stay: best.map_or(guess, |best| stays(&best.point)),
        }
    }

    /// The misfit of a chain. It steps the chain in place, since the search calls it very often.
    fn sum_of_squares(&self, stay: &[f64]) -> f64 {
        let mut law = vec![0.0; stay.len() + 1];
        law[0] = 1.0;
        let mut mean_grade = 1.0;
        let mut sum = 0.0;
        for wanted in &self.yearly {
            sum += (mean_grade - wanted) * (mean_grade - wanted);
            for grade in (0..stay.len()).rev() {
                let moved = law[grade] * (1.0 - stay[grade]);
                law[grade] -= moved;
                law[grade + 1] += moved;
                mean_grade += moved;
            }
        }
        sum
    }

    /// The Weibull shapes with which a share `tail` is still in a grade when the curve leaves the
    /// next one.
    pub fn shapes_for_tail(&self, tail: f64) -> Vec<f64> {
        let next = self.sojourns.iter().skip(1).chain(self.sojourns.last());
        let shape = |(own, next): (&f64, &f64)| log(-log(tail) / LN_2) / log(1.0 + next / own);
        self.sojourns.iter().zip(next).map(shape).collect()
    }

    /// The process with these Weibull shapes in which each stay has the curve's as its median.
    pub fn weibull(&self, shape: Vec<f64>) -> Graded {
        let scale = self
            .sojourns
            .iter()
            .zip(&shape)
            .map(|(median, shape)| median / pow(LN_2, 1.0 / shape))
            .collect();
        Graded::Weibull { shape, scale }
    }

    /// The sum of squares by which a process misses the curve, and the test of its fit.
    ///
    /// The test is that of Mehrabani (2018), equation 4.16. It compares grades at the curve's ages.
    pub fn check(&self, graded: &Graded) -> (f64, ChiSquare) {
        let fitted = graded.mean_grades(self.yearly.len());
        let residual = self
            .yearly
            .iter()
            .zip(&fitted.values)
            .map(|(wanted, mean)| (wanted - mean) * (wanted - mean))
            .sum();

        let term = |&age: &f64| {
            let mean = fitted.at(&[age]);
            pow(self.grade_by_age.at(&[age]) - mean, 2.0) / mean
        };
        let test = ChiSquare {
            statistic: self.ages.iter().map(term).sum(),
            freedom: self.sojourns.len(),
        };
        (residual, test)
    }
}

/// Makes each grade faster or slower at random. A right angle is a grade that is never left.
fn scattered(angles: &[f64], seed: Seed) -> Vec<f64> {
    let scatter = |(angle, place): (&f64, u64)| {
        let factor = pow(8.0, 1.5 * seed.uniform(place) - 0.5);
        FRAC_PI_2 - ((FRAC_PI_2 - angle) * factor).min(1.5)
    };
    angles.iter().zip(0..).map(scatter).collect()
}
