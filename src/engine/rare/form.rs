//! The first- and second-order reliability methods, FORM (Hasofer and Lind 1974) and SORM, over
//! every design point.

use super::failure::{Failure, Instead};
use super::problem::{Problem, Stormy};
use super::system;
use crate::engine::importance::explore;
use crate::engine::space::{
    Branch, DesignPoint, Plane, Purpose, Searcher, Target, Tolerance, Vector, is_smooth, joined,
};
use crate::graph::{Evaluator, Renewal};
use crate::kernel::Seed;
use crate::stats::normal;

pub const EVIDENCE_BEARS: &str = "evidence bears on it, and a design point cannot weigh that";

/// The most random inputs for FORM, and for SORM, whose curvatures cost their square.
const MOST_DIMENSIONS: [usize; 2] = [1000, 250];
/// The clusters of each branch's failing points from which searches start, and the branches that
/// get such starts.
const STARTS: usize = 8;
const MOST_EXPLORED: usize = 64;
/// Design points closer than this are the same one.
const SAME_POINT: f64 = 0.05;
/// A design point is dropped if its probability is this many powers of e below the nearest's.
/// The union of more than this many would take too long to find.
const NEGLIGIBLE: f64 = 9.0;
const MOST_POINTS: usize = 256;
/// A curvature's factor below this means that the limit nearly follows a sphere round the origin.
const LEAST_CURVATURE_FACTOR: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    First,
    Second,
}

#[derive(Clone, Debug)]
pub struct Approximation {
    pub probability: f64,
    /// The distance to the nearest design point, negative where the origin fails.
    pub beta: f64,
    /// The nearest comes first.
    pub points: Vec<DesignPoint>,
    pub evaluations: u64,
    /// A rough sampled probability of the same event, where the two can be compared.
    pub cross_check: Option<f64>,
}

fn unsuited(reason: &str) -> Failure {
    Failure::unsuited(reason, Instead::Importance)
}

pub fn approximate(problem: &Problem, order: Order) -> Result<Approximation, Failure> {
    if !problem.context.evidence.is_empty() {
        return Err(unsuited(EVIDENCE_BEARS));
    }
    if problem.space.dimensions() > MOST_DIMENSIONS[order as usize] {
        return Err(unsuited("it has too many random inputs"));
    }
    let origin = vec![0.0; problem.space.dimensions()];
    let mut evaluator = Evaluator::new(&problem.graph, &[problem.event]);
    let at_origin = problem
        .space
        .evaluate(&mut evaluator, &origin)
        .value(problem.event);
    if at_origin.is_nan() {
        return Err(Failure::Undefined(problem.sample(origin)));
    }

    // Where the origin fails, it is the safe region that lies beyond a design point.
    let seeks_failure = at_origin == 0.0;
    let branches = problem.branches(problem.event, seeks_failure, Purpose::Search);
    if !is_smooth(&problem.graph, &branches.concat()) {
        return Err(unsuited(
            "it depends on a grade or another quantity that moves in steps, which has no gradient",
        ));
    }
    let mut found = design_points(problem, &branches)?;

    let planes: Vec<Vec<Plane>> = found
        .points
        .iter()
        .map(|point| point.planes.clone())
        .collect();
    let mut beyond = 0.0;
    for (mut share, point) in system::shares(&planes).into_iter().zip(&found.points) {
        if order == Order::Second {
            share *= curvature_factor(problem, point)?;
        }
        if let Some(storms) = problem.storms {
            share *= storm_factor(problem, point, storms);
        }
        beyond += share;
    }
    found.probability = beyond.min(1.0);

    if !seeks_failure {
        if problem.storms.is_some() {
            return Err(unsuited(
                "it fails in most storms, and a year of those has no design point",
            ));
        }
        found.probability = 1.0 - found.probability;
        found.beta = -found.beta;
    }
    found.cross_check = found
        .cross_check
        .filter(|_| seeks_failure && problem.storms.is_none());
    Ok(found)
}

/// Searches each branch from the origin and from clusters of its failing points. It leaves the
/// probability unset.
fn design_points(problem: &Problem, branches: &[Branch]) -> Result<Approximation, Failure> {
    let Problem { graph, space, .. } = problem;
    let mut points: Vec<DesignPoint> = Vec::new();
    let mut evaluations = 0;
    let mut rough: Option<f64> = None;
    for branch in branches {
        let mut starts = vec![vec![0.0; space.dimensions()]];
        if branches.len() <= MOST_EXPLORED {
            let cloud = explore(
                &Target::unweighted(graph, space, joined(graph, branch).node),
                Seed(0),
                &mut evaluations,
            );
            if let Some(ln_probability) = cloud.ln_probability() {
                rough = Some(rough.unwrap_or(0.0).max(libm::exp(ln_probability)));
                starts.extend(
                    cloud
                        .clusters(space, STARTS)
                        .iter()
                        .map(|cluster| cluster.mean_in(space)),
                );
            }
        }

        let mut searcher = Searcher::new(graph, space, branch);
        for start in starts {
            let Some(found) = searcher.search(Vector::from_vec(start), Tolerance::FINE) else {
                continue;
            };
            let is_same = |known: &DesignPoint| {
                known.branch == *branch && (&known.scores - &found.scores).norm() <= SAME_POINT
            };
            if !points.iter().any(is_same) {
                points.push(found);
            }
        }
        evaluations += searcher.evaluations;
    }

    points.sort_by(|a, b| a.scores.norm().total_cmp(&b.scores.norm()));
    let Some(beta) = points.first().map(|point| point.scores.norm()) else {
        if rough.is_some() {
            return Err(unsuited("the search for a design point did not converge"));
        }
        let reason = "the search for a design point did not converge, and found no point on the \
                      other side of the limit";
        return Err(Failure::unsuited(reason, Instead::Auto));
    };
    points
        .retain(|point| normal::ln_cdf(-point.scores.norm()) > normal::ln_cdf(-beta) - NEGLIGIBLE);
    if points.len() > MOST_POINTS {
        return Err(unsuited("it has too many design points that matter"));
    }
    Ok(Approximation {
        probability: f64::NAN,
        beta,
        points,
        evaluations,
        cross_check: rough,
    })
}

/// Gives the correction of Hohenbichler and Rackwitz (1988).
fn curvature_factor(problem: &Problem, point: &DesignPoint) -> Result<f64, Failure> {
    let margin = match point.active[..] {
        [] => return Ok(1.0),
        [margin] => margin,
        _ => {
            return Err(unsuited(
                "a design point lies on a corner, which has no curvature",
            ));
        }
    };
    let hazard = 1.0 / normal::mills(point.scores.norm());
    let curvatures =
        Searcher::new(&problem.graph, &problem.space, &point.branch).curvatures(point, margin);
    let factors: Vec<f64> = curvatures
        .iter()
        .map(|curvature| 1.0 + hazard * curvature)
        .collect();
    if !factors
        .iter()
        .all(|factor| *factor > LEAST_CURVATURE_FACTOR)
    {
        return Err(unsuited(
            "the limit curves round the origin too tightly for a second-order correction",
        ));
    }
    Ok(1.0 / factors.iter().product::<f64>().sqrt())
}

/// Gives a year's probability over one storm's.
fn storm_factor(problem: &Problem, point: &DesignPoint, Stormy { rate, calm }: Stormy) -> f64 {
    let mut evaluator = Evaluator::new(&problem.graph, &[rate, calm]);
    let just_beyond = &point.scores * 1.001;
    let values = problem
        .space
        .evaluate(&mut evaluator, just_beyond.as_slice());
    if values.value(calm) == 1.0 {
        return 1.0;
    }

    let scores = problem.inputs.values().zip(&point.scores);
    let lasting: f64 = scores
        .filter(|(input, _)| input.stream.renewal != Renewal::Load)
        .map(|(_, score)| score * score)
        .sum();
    let distance = point.scores.norm();
    system::year_over_storm(
        distance,
        lasting.sqrt() / distance.max(1e-300),
        values.value(rate),
    )
}
