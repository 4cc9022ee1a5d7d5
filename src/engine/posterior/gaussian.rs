//! Conditions each group of draws that evidence links together, by a normal distribution that is
//! close to its posterior.
//!
//! Measurements give a first fit at their mode. Tempered sequential Monte Carlo then corrects it
//! for whatever else was seen. A weight is kept for the difference, so the fit affects only the
//! precision.

use libm::{exp, log};
use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

use super::laplace::{Normal, Residuals, gram};
use super::{
    Conditioning, Conflict, Fitting, LEAST_PLAUSIBLE, Pending, conflict, ln_likelihood, ln_weight,
    pivot, tests_of, violations,
};
use crate::engine::space::{Field, Particles, Purpose, Space, Splitter, Target};
use crate::engine::{Observation, Test};
use crate::graph::{Graph, NodeId, Term};
use crate::kernel::{LANES, Layout, Machine, Seed, Seeded};
use crate::stats::gamma;

/// A fit costs the cube of the number of draws, so a larger group is only weighed.
const MOST_DRAWS: usize = 600;
/// The blocks of particles in a correction, and the share of them that counts as independent.
const BLOCKS: usize = 16;
const INDEPENDENT_SHARE: f64 = 0.2;
/// A second correction sees in detail what the first saw only as a small spot.
const CORRECTIONS: u64 = 2;
/// Evidence that cuts the prior off leaves a tail as long as the prior's, which a narrower fit
/// would starve.
const LEAST_VARIANCE_WHEN_CUT: f64 = 0.6;
/// An inexact fit is widened by this over the root of the dimension, which guards its tails at a
/// cost of a fifth.
const WIDENING: f64 = 0.3;

/// A draw that was solved for is fitted after all if other evidence moves its mean score this far.
const PUSHED: f64 = 0.5;
/// A stand-in is dropped if more than this share of lives meets it.
const COMMON: f64 = 0.2;
/// A smaller weight on a draw is rounding, and would only lengthen the graph.
const LEAST_WEIGHT: f64 = 1e-14;

/// A group's draws as functions of fresh scores in their own places, with the evidence that is
/// left.
struct Fit<'g> {
    graph: &'g Graph,
    space: Space,
    values: Vec<NodeId>,
    tests: Vec<Test>,
    /// Tests that steer the fit, and are then dropped.
    stand_ins: Vec<Test>,
    /// The draws that have been solved for, which later fits leave out unless they are pushed.
    pivots: Vec<NodeId>,
}

pub(super) fn condition(state: &mut Conditioning, fitting: Fitting) -> Result<(), Conflict> {
    let graph = state.graph;
    let groups = state.take_groups(|own, space| space.dimensions() > 1 || own.is_stand_in);
    let all: Vec<NodeId> = groups.iter().flatten().map(Pending::node).collect();
    let widening = 1.0 + WIDENING / (graph.streams_of(&all).len() as f64).sqrt();

    let mut replacements = FxHashMap::default();
    let mut left = Vec::new();
    for group in groups {
        let nodes: Vec<NodeId> = group.iter().map(Pending::node).collect();
        let space = Space::of(graph, &nodes);
        let mut fit = Fit {
            graph,
            values: space.nodes.clone(),
            space,
            tests: tests_of(group.iter().filter(|own| !own.is_stand_in)),
            stand_ins: tests_of(group.iter().filter(|own| own.is_stand_in)),
            pivots: Vec::new(),
        };
        if fit.space.dimensions() <= MOST_DRAWS && !fit.approach_posterior(fitting, widening) {
            return Err(conflict(&group));
        }

        replacements.extend(fit.space.nodes.iter().copied().zip(fit.values));
        let sources = conflict(&group).observations;
        for test in fit.tests {
            let observation = Observation {
                times: group[0].observation.times.clone(),
                test,
            };
            left.push(Pending {
                observation,
                sources: sources.clone(),
                is_stand_in: false,
            });
        }
    }
    state.substitute(&replacements);
    state.pending.extend(left);
    Ok(())
}

impl<'g> Fit<'g> {
    /// Says whether the evidence is plausible.
    fn approach_posterior(&mut self, fitting: Fitting, widening: f64) -> bool {
        let residuals = self.residuals();
        if let Some(laplace) = Residuals::new(self.graph, &self.space, &residuals).approximate() {
            if gamma::chi_square_exceedance(laplace.misfit, residuals.len() as f64 + 1.0)
                < LEAST_PLAUSIBLE
            {
                return false;
            }
            if laplace.is_exact {
                self.tests.retain(|test| !matches!(test, Test::Measured(_)));
                let space = self.space.clone();
                self.replace(&space.nodes, &self.transformed(&space, &laplace.normal));
            } else if fitting == Fitting::AtMode || !self.solve_tight_measurements() {
                self.transform(&self.space.clone(), laplace.normal);
            }
        }
        if fitting == Fitting::AtMode {
            return true;
        }

        // Evidence that most lives meet is weighed well enough as it is.
        if self.share_meeting(&self.stand_ins) > COMMON {
            self.stand_ins.clear();
        }
        if self.tests.is_empty() && self.stand_ins.is_empty() {
            return true;
        }

        let mut ln_mass = 0.0;
        for round in 0..CORRECTIONS {
            let widening = if round + 1 == CORRECTIONS {
                widening
            } else {
                1.0
            };
            match self.correct(Seed(round), widening) {
                Some(found) => ln_mass = found,
                None => return false,
            }
        }

        // Weights near 1 neither overflow nor vanish, however many groups are multiplied.
        let is_weight = |test: &mut Test| matches!(test, Test::Measured(_) | Test::Weight(_));
        let weights: Vec<Test> = self.tests.extract_if(.., is_weight).collect();
        self.tests.push(Test::Weight(
            (ln_likelihood(self.graph, &weights) - ln_mass).node,
        ));
        true
    }

    fn share_meeting(&self, tests: &[Test]) -> f64 {
        let field = Field::new(
            self.graph,
            &self.space,
            &[ln_weight(self.graph, tests).exp().node],
        );
        let mut machine = Machine::new(&field.program);
        let mut points = self.space.origin();
        self.space.draw(
            Seeded {
                seed: Seed(0),
                block: 0,
            },
            &mut points,
        );
        field.run(&mut machine, &points);
        f64::from(machine.above_zero(0).count()) / LANES as f64
    }

    fn residuals(&self) -> Vec<NodeId> {
        let measured = self
            .tests
            .iter()
            .filter(|test| matches!(test, Test::Measured(_)));
        measured.map(|test| test.node()).collect()
    }

    /// Says whether every measurement could be solved for a draw of its own. If not, nothing is
    /// changed.
    fn solve_tight_measurements(&mut self) -> bool {
        let residuals = self.residuals();
        let mut readers: FxHashMap<NodeId, usize> = FxHashMap::default();
        for draw in residuals
            .iter()
            .flat_map(|&residual| Space::of(self.graph, &[residual]).nodes)
        {
            *readers.entry(draw).or_default() += 1;
        }
        let solve =
            |&residual: &NodeId| pivot::solve(self.graph, residual, |draw| readers[&draw] == 1);
        let Some(pivots) = residuals
            .iter()
            .map(solve)
            .collect::<Option<Vec<pivot::Pivot>>>()
        else {
            return false;
        };

        self.tests.retain(|test| !matches!(test, Test::Measured(_)));
        self.pivots = pivots.iter().map(|pivot| pivot.draw).collect();
        let values: Vec<Term> = pivots.iter().map(|pivot| pivot.value).collect();
        self.replace(&self.pivots.clone(), &values);
        self.tests.extend(
            pivots
                .iter()
                .map(|pivot| Test::Weight(pivot.ln_weight.node)),
        );
        true
    }

    /// Moves the fit to the moments of a sample from the posterior, and gives the logarithm of the
    /// evidence's mass.
    fn correct(&mut self, seed: Seed, widening: f64) -> Option<f64> {
        let graph = self.graph;
        let layout = Layout::at_times(vec![0.0]);
        let cuts = violations(
            graph,
            &mut Splitter::new(graph, &layout, Purpose::Search),
            &[&self.tests[..], &self.stand_ins].concat(),
        );
        // Their sum falls with each one that is met, which their greatest would not.
        let cut = cuts
            .into_iter()
            .reduce(|sum, margin| sum.max(0.0) + margin.max(0.0));
        let margin = cut.unwrap_or(graph.constant(0.0)).node;
        let target = Target::new(
            graph,
            &self.space,
            margin,
            ln_likelihood(graph, &self.tests).node,
        );

        let mut particles = Particles::new(&target, BLOCKS, 1.0, seed);
        // Each of many observations is expected to rule out a fair share.
        let deepest = LEAST_PLAUSIBLE * exp(-2.0 * self.tests.len() as f64).max(1e-200);
        if !(particles.descend(deepest) && particles.temper()) {
            return None;
        }
        particles.move_and_tune();

        let is_pushed = |place: usize| {
            let scores = (0..particles.count()).map(|index| particles.point(index)[place]);
            (scores.sum::<f64>() / particles.count() as f64).abs() > PUSHED
        };
        let free: Vec<usize> = (0..self.space.dimensions())
            .filter(|&place| !self.pivots.contains(&self.space.nodes[place]) || is_pushed(place))
            .collect();
        let scores = (0..particles.count()).flat_map(|index| {
            let point = particles.point(index);
            free.iter().map(move |&place| point[place])
        });
        let sample = DMatrix::from_iterator(free.len(), particles.count(), scores);
        let least_variance = if cut.is_some() {
            LEAST_VARIANCE_WHEN_CUT
        } else {
            0.0
        };
        let draws: Vec<NodeId> = free.iter().map(|&place| self.space.nodes[place]).collect();
        if !draws.is_empty() {
            // The corrections multiply, so each may use only its share of the narrowing.
            let mut normal = moments(sample, libm::pow(least_variance, 1.0 / CORRECTIONS as f64));
            normal.spread *= widening;
            self.transform(&Space::of(graph, &draws), normal);
        }
        Some(particles.ln_mass)
    }

    fn transformed(&self, space: &Space, normal: &Normal) -> Vec<Term<'g>> {
        let value = |(row, &mean): (usize, &f64)| {
            let mut sum = self.graph.constant(mean);
            for (&draw, &weight) in space.nodes.iter().zip(&normal.spread.row(row)) {
                if weight.abs() > LEAST_WEIGHT {
                    sum = self.graph.term(draw).multiply_add(weight, sum);
                }
            }
            sum
        };
        normal.mean.iter().enumerate().map(value).collect()
    }

    /// Samples some draws from a normal distribution, and adds the weight that undoes this. Its
    /// spread is triangular.
    fn transform(&mut self, space: &Space, normal: Normal) {
        let values = self.transformed(space, &normal);
        let mut ln_weight = self.graph.constant(
            normal
                .spread
                .diagonal()
                .iter()
                .map(|&entry| log(entry))
                .sum::<f64>(),
        );
        for (&draw, &value) in space.nodes.iter().zip(&values) {
            ln_weight = ln_weight + 0.5 * (self.graph.term(draw) * draw - value * value);
        }
        self.replace(&space.nodes, &values);
        self.tests.push(Test::Weight(ln_weight.node));
    }

    fn replace(&mut self, draws: &[NodeId], values: &[Term]) {
        let replacements: FxHashMap<NodeId, NodeId> = draws
            .iter()
            .zip(values)
            .map(|(&draw, value)| (draw, value.node))
            .collect();
        let places: Vec<&mut NodeId> = self
            .values
            .iter_mut()
            .chain(
                self.tests
                    .iter_mut()
                    .chain(&mut self.stand_ins)
                    .map(Test::node_mut),
            )
            .collect();
        let old: Vec<NodeId> = places.iter().map(|place| **place).collect();
        let new = self
            .graph
            .rewrite(&old, |node, _| replacements.get(&node).copied());
        for (place, new) in places.into_iter().zip(new) {
            *place = new;
        }
    }
}

/// Fits a normal distribution to points, which are columns. What could be noise is left as in a
/// standard normal.
///
/// No variance goes below `least_variance`.
fn moments(mut sample: DMatrix<f64>, least_variance: f64) -> Normal {
    let size = sample.nrows();
    let count = sample.ncols() as f64;
    let noise = 1.0 / (INDEPENDENT_SHARE * count).sqrt();
    let mean: DVector<f64> = sample.column_sum() / count;
    for mut point in sample.column_iter_mut() {
        point -= &mean;
    }

    // Noise alone spreads the standard deviations along the principal axes this far (Marchenko and
    // Pastur 1967).
    let band = noise * (2.0 + (size as f64).sqrt());
    let principal = (gram(&sample) / count).symmetric_eigen();
    let mut covariance = DMatrix::identity(size, size);
    for (axis, &variance) in principal
        .eigenvectors
        .column_iter()
        .zip(&principal.eigenvalues)
    {
        if (variance.max(0.0).sqrt() - 1.0).abs() > band.min(0.5) {
            covariance.ger(
                variance.max(least_variance).max(1e-8) - 1.0,
                &axis,
                &axis,
                1.0,
            );
        }
    }
    let is_clear =
        |place: usize| mean[place].abs() > 3.0 * noise * covariance[(place, place)].sqrt();
    let mean = DVector::from_fn(
        size,
        |place, _| if is_clear(place) { mean[place] } else { 0.0 },
    );
    let spread = covariance
        .cholesky()
        .map_or(DMatrix::identity(size, size), |factor| factor.l());
    Normal { mean, spread }
}
