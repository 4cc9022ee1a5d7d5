//! The probabilities of a process's grades over time, with no sampling.

use crate::graph::{Evaluator, Graph, NodeId, Point};
use crate::stats::markov::{Matrix, Passage, Vector, monotone_transition, steps_to_reach};
use crate::stats::{Estimate, semi_markov};
use crate::units::YEAR;

/// The points in a convolution, unless a year would then have too few.
const CONVOLUTION_POINTS: usize = 4096;
const FEWEST_CELLS_IN_YEAR: usize = 4;

/// A process's law, by year.
pub struct Law {
    /// The probability of each grade, at the start and at the end of each year.
    pub probabilities: Vec<Vector>,
    /// The probability of each move in each year.
    pub transitions: Vec<Matrix>,
    /// The mean time until each grade, or a worse one, is first reached.
    pub time_to: Vec<f64>,
}

/// The mean time until a chain first reaches each grade.
///
/// `stepwise` is its law at every step from time 0, and its last `period` steps repeat for ever.
pub fn times_to_reach(stepwise: &Passage, period: usize, interval: f64) -> Vec<f64> {
    let start = &stepwise.probabilities[0];
    let mut times = vec![0.0];
    for target in 1..start.len() {
        times.push(interval * steps_to_reach(start, &stepwise.transitions[1..], period, target));
    }
    times
}

/// The mean grade, from the share of some samples in each grade.
pub fn mean_of_sampled(shares: &[Estimate], effective_samples: f64) -> Estimate {
    let moment = |power: fn(f64) -> f64| -> f64 {
        let by_grade = shares.iter().zip(1..);
        by_grade
            .map(|(share, grade)| share.value * power(f64::from(grade)))
            .sum()
    };
    let mean = moment(|grade| grade);
    let variance = (moment(|grade| grade * grade) - mean * mean).max(0.0);
    Estimate::with_error(mean, (variance / effective_samples).sqrt())
}

/// The distribution of a semi-Markov process's stay in each grade but the last.
pub struct Sojourns(Vec<(NodeId, Evaluator)>);

impl Sojourns {
    /// Takes each distribution function as a node in which the time stands for its argument.
    pub fn new(graph: &Graph, cdfs: &[NodeId]) -> Sojourns {
        let prepared = |&cdf: &NodeId| (cdf, Evaluator::new(graph, &[cdf]));
        Sojourns(cdfs.iter().map(prepared).collect())
    }

    /// The probability that the stay in a grade lasts no more than some years.
    pub fn cdf(&mut self, grade: usize, years: f64) -> f64 {
        let (node, evaluator) = &mut self.0[grade];
        evaluator.run(Point::at_time(years * YEAR)).value(*node)
    }

    /// The process's law, and the most that a probability changes if the cells are made coarser.
    ///
    /// `means` holds the mean stay in each grade.
    pub fn law(&mut self, start: &Vector, means: &[f64], years: usize) -> (Law, f64) {
        let mut convolved = |cells: usize| {
            semi_markov::probabilities(start, |grade, stay| self.cdf(grade, stay), years, cells)
        };
        let cells = (CONVOLUTION_POINTS / years / 2).max(FEWEST_CELLS_IN_YEAR);
        let coarse = convolved(cells);
        let probabilities = convolved(2 * cells);
        let error = coarse
            .iter()
            .zip(&probabilities)
            .map(|(coarse, fine)| (coarse - fine).amax())
            .fold(0.0, f64::max);

        let time_to = |target: usize| {
            let mut time = 0.0;
            for first in (0..target).filter(|&first| start[first] > 0.0) {
                time += start[first] * means[first..target].iter().sum::<f64>();
            }
            time
        };
        let transitions = probabilities
            .windows(2)
            .map(|pair| monotone_transition(&pair[0], &pair[1]))
            .collect();
        let law = Law {
            probabilities,
            transitions,
            time_to: (0..start.len()).map(time_to).collect(),
        };
        (law, error)
    }
}
