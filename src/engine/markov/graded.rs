//! The graded processes that can be calibrated, and the check of a calibration.

use std::iter::successors;

use crate::graph::{Outside, Table};
use crate::stats::gamma::chi_square_exceedance;
use crate::stats::markov::{Vector, certain, expected_grade, stepwise};
use crate::stats::semi_markov::{self, weibull_cdf};

/// The points in a convolution, unless a year would then have too few.
const CONVOLUTION_POINTS: usize = 2048;
const FEWEST_CELLS_IN_YEAR: usize = 4;

/// A graded process by its parameters, of which each grade but the last has its own.
#[derive(Clone, Debug)]
pub enum Graded {
    /// A chain that each year either stays in its grade or moves to the next.
    Markov { stay: Vec<f64> },
    /// A semi-Markov process with a Weibull stay in each grade. The scales are in years.
    Weibull { shape: Vec<f64>, scale: Vec<f64> },
}

impl Graded {
    pub fn grades(&self) -> usize {
        match self {
            Graded::Markov { stay } => stay.len() + 1,
            Graded::Weibull { shape, .. } => shape.len() + 1,
        }
    }

    /// The mean grade of a new asset at the years 0 to `years`, joined by straight lines.
    pub(super) fn mean_grades(&self, years: usize) -> Table {
        let new = certain(0, self.grades());
        let laws: Vec<Vector> = match self {
            Graded::Markov { stay } => {
                let matrix = stepwise(stay);
                successors(Some(new), |law| Some(matrix.tr_mul(law)))
                    .take(years + 1)
                    .collect()
            }
            Graded::Weibull { shape, scale } => {
                let cdf = |grade: usize, age: f64| weibull_cdf(shape[grade], scale[grade], age);
                let cells = (CONVOLUTION_POINTS / years.max(1)).max(FEWEST_CELLS_IN_YEAR);
                semi_markov::probabilities(&new, cdf, years, cells)
            }
        };

        let ages = (0..=years).map(|year| year as f64).collect();
        Table::line(
            ages,
            laws.iter().map(expected_grade).collect(),
            Outside::Hold,
        )
    }
}

/// A chi-square test of a fit.
#[derive(Clone, Copy, Debug)]
pub struct ChiSquare {
    pub statistic: f64,
    /// The degrees of freedom.
    pub freedom: usize,
}

impl ChiSquare {
    /// The test's p-value, unless it has no degree of freedom.
    pub fn p_value(self) -> Option<f64> {
        (self.freedom > 0).then(|| chi_square_exceedance(self.statistic, self.freedom as f64))
    }
}
