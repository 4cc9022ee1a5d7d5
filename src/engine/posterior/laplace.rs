//! The normal approximation to a posterior at its modes, which Gauss–Newton steps find (Tierney and
//! Kadane 1986).

use libm::{exp, log};
use nalgebra::{DMatrix, DVector};

use crate::engine::space::Space;
use crate::graph::{Evaluator, Graph, NodeId};
use crate::kernel::Seed;
use crate::stats::normal;

/// Starts beside the origin, so that a second mode, as of a measured square, is found too.
const STARTS: u64 = 12;
const MOST_STEPS: usize = 200;
/// The search stops once a step would gain less than this in the logarithm of the density.
const SETTLED: f64 = 1e-9;

/// A normal distribution over a space: `mean + spread * score`.
#[derive(Clone)]
pub(super) struct Normal {
    pub mean: DVector<f64>,
    pub spread: DMatrix<f64>,
}

pub(super) struct Laplace {
    pub normal: Normal,
    /// The least sum of the squared residuals and scores.
    pub misfit: f64,
    /// Whether every residual is a straight line in the scores, so that the posterior is just this
    /// distribution.
    pub is_exact: bool,
}

struct Mode {
    point: DVector<f64>,
    precision: DMatrix<f64>,
    misfit: f64,
}

/// The residuals of some measurements, each in its own standard deviations.
pub(super) struct Residuals<'a> {
    space: &'a Space,
    nodes: &'a [NodeId],
    evaluator: Evaluator,
}

/// Gives a fixed point of the prior for each number.
pub(super) fn prior_point(space: &Space, number: u64) -> DVector<f64> {
    let scores = space
        .streams
        .iter()
        .map(|stream| normal::quantile(Seed(number).uniform(stream.key)));
    DVector::from_iterator(space.dimensions(), scores)
}

impl<'a> Residuals<'a> {
    pub fn new(graph: &Graph, space: &'a Space, nodes: &'a [NodeId]) -> Residuals<'a> {
        Residuals {
            space,
            nodes,
            evaluator: Evaluator::new(graph, nodes),
        }
    }

    fn at(&mut self, point: &DVector<f64>) -> DVector<f64> {
        let values = self.space.evaluate(&mut self.evaluator, point.as_slice());
        DVector::from_iterator(
            self.nodes.len(),
            self.nodes.iter().map(|&node| values.value(node)),
        )
    }

    /// Gives the residuals' gradients, as columns.
    pub fn gradients(&mut self, point: &DVector<f64>) -> DMatrix<f64> {
        let values = self.space.evaluate(&mut self.evaluator, point.as_slice());
        let entries = self
            .nodes
            .iter()
            .flat_map(|&node| values.gradient(node, self.space.nodes.iter().copied()));
        DMatrix::from_iterator(self.space.dimensions(), self.nodes.len(), entries)
    }

    pub fn are_straight(&mut self) -> bool {
        let first = self.gradients(&DVector::zeros(self.space.dimensions()));
        (0..STARTS).all(|number| {
            // The points reach far into the tails, so that a kink out there is seen.
            let point = prior_point(self.space, number) * (1.0 + number as f64 / 2.0);
            (self.gradients(&point) - &first).amax() <= 1e-9 * first.amax()
        })
    }

    /// Fits one normal distribution over all the modes found. It gives `None` where none is found.
    pub fn approximate(&mut self) -> Option<Laplace> {
        let is_exact = self.are_straight();
        let mut starts = vec![DVector::zeros(self.space.dimensions())];
        if !is_exact {
            starts.extend((0..STARTS).map(|number| prior_point(self.space, number)));
        }

        let mut modes: Vec<Mode> = Vec::new();
        for start in starts {
            let Some(mode) = self.descend(start) else {
                continue;
            };
            let is_same = |other: &Mode| {
                let offset = &mode.point - &other.point;
                offset.dot(&(&other.precision * &offset)) < 1.0
            };
            if !modes.iter().any(is_same) {
                modes.push(mode);
            }
        }
        let misfit = modes.iter().map(|mode| mode.misfit).reduce(f64::min)?;
        Some(Laplace {
            normal: pooled(&modes)?,
            misfit,
            is_exact,
        })
    }

    fn misfit(&mut self, point: &DVector<f64>) -> f64 {
        point.norm_squared() + self.at(point).norm_squared()
    }

    fn descend(&mut self, mut point: DVector<f64>) -> Option<Mode> {
        let identity = DMatrix::identity(point.len(), point.len());
        let mut precision = identity.clone();
        for _ in 0..MOST_STEPS {
            let gradients = self.gradients(&point);
            let slope = &point + &gradients * self.at(&point);
            precision = &identity + gram(&gradients);
            let step = -precision.clone().cholesky()?.solve(&slope);
            if -step.dot(&slope) < SETTLED {
                break;
            }

            let now = self.misfit(&point);
            let mut trials = (0..40).map(|halvings| &point + &step * libm::scalbn(1.0, -halvings));
            let Some(better) = trials.find(|trial| self.misfit(trial) < now) else {
                break;
            };
            point = better;
        }
        let misfit = self.misfit(&point);
        misfit.is_finite().then_some(Mode {
            point,
            precision,
            misfit,
        })
    }
}

/// Multiplies a matrix by its transpose, in an order that is the same on every processor.
pub(super) fn gram(columns: &DMatrix<f64>) -> DMatrix<f64> {
    let mut sum = DMatrix::zeros(columns.nrows(), columns.nrows());
    for column in columns.column_iter() {
        sum.ger(1.0, &column, &column, 1.0);
    }
    sum
}

/// Matches the mean and the covariance of the modes' normal distributions, each weighted by its
/// mass.
fn pooled(modes: &[Mode]) -> Option<Normal> {
    let mut covariances = Vec::new();
    let mut ln_masses = Vec::new();
    for mode in modes {
        let factor = mode.precision.clone().cholesky()?;
        let ln_volume: f64 = factor.l().diagonal().iter().map(|&entry| -log(entry)).sum();
        ln_masses.push(ln_volume - 0.5 * mode.misfit);
        covariances.push(factor.inverse());
    }
    let greatest = ln_masses.iter().copied().reduce(f64::max)?;
    let masses: Vec<f64> = ln_masses
        .iter()
        .map(|ln_mass| exp(ln_mass - greatest))
        .collect();
    let total: f64 = masses.iter().sum();

    let size = modes[0].point.len();
    let mut mean = DVector::zeros(size);
    for (mode, mass) in modes.iter().zip(&masses) {
        mean += &mode.point * (mass / total);
    }
    let mut covariance = DMatrix::zeros(size, size);
    for ((mode, own), mass) in modes.iter().zip(covariances).zip(&masses) {
        let offset = &mode.point - &mean;
        covariance += own * (mass / total);
        covariance.ger(mass / total, &offset, &offset, 1.0);
    }
    Some(Normal {
        mean,
        spread: covariance.cholesky()?.l(),
    })
}
