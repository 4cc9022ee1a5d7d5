//! The first- and second-order reliability methods, over every design point found.

use rustc_hash::FxHashSet;

use super::branches::{Branch, split};
use super::design::{DesignPoint, Plane, Searcher, Vector};
use super::mixture::cluster;
use super::problem::{Problem, Sample};
use super::{Failure, Instead, regions, system};
use crate::graph::{Binary, Evaluator, NodeId, Operation, Renewal, Shape, Unary, Varies};
use crate::kernel::Seed;
use crate::stats::normal;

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
    /// Nearest first.
    pub points: Vec<DesignPoint>,
    pub evaluations: u64,
    /// A rough sampled probability of the same event, where the two can be compared.
    pub cross_check: Option<f64>,
}

fn unsuited(reason: &str) -> Failure {
    Failure::Unsuited {
        reason: reason.to_owned(),
        instead: Instead::Importance,
    }
}

pub fn approximate(problem: &Problem, order: Order) -> Result<Approximation, Failure> {
    if !problem.context.evidence.is_empty() {
        return Err(unsuited(
            "evidence bears on it, and a design point cannot weigh that",
        ));
    }
    if problem.inputs.len() > super::MOST_DIMENSIONS / if order == Order::First { 1 } else { 4 } {
        return Err(Failure::Unsuited {
            reason: "it has too many random inputs".to_owned(),
            instead: Instead::MonteCarlo,
        });
    }
    let origin = vec![0.0; problem.inputs.len()];
    let mut evaluator = Evaluator::new(&problem.graph, &[problem.event]);
    let at_origin = problem
        .evaluate(&mut evaluator, &origin)
        .value(problem.event);
    if at_origin.is_nan() {
        return Err(Failure::Undefined(Sample {
            inputs: problem.inputs.values().cloned().collect(),
            scores: origin,
        }));
    }
    // Where the origin fails, it is the safe region that lies beyond a design point.
    let seeks_failure = at_origin == 0.0;
    let branches = split(problem, problem.event, seeks_failure);
    if !is_smooth(problem, &branches) {
        return Err(unsuited(
            "it depends on a grade or another quantity that moves in steps, which has no gradient",
        ));
    }
    let sought = if seeks_failure {
        problem.event
    } else {
        (!problem.graph.term(problem.event)).node
    };
    let search = regions::search(problem, sought, Seed(0));
    let mut starts: Vec<Vector> = vec![Vector::from_vec(origin)];
    starts.extend(
        super::mixture::tidy(search.regions.iter().flat_map(cluster).collect())
            .into_iter()
            .map(|component| Vector::from_vec(component.mean)),
    );

    let (mut points, mut evaluations): (Vec<DesignPoint>, u64) = (Vec::new(), search.evaluations);
    for branch in &branches {
        let mut searcher = Searcher::new(problem, branch);
        for found in starts
            .iter()
            .filter_map(|start| searcher.search(start.clone()))
        {
            let is_new = points.iter().all(|known| {
                known.branch != *branch || (&known.scores - &found.scores).norm() > 0.05
            });
            points.extend(is_new.then_some(found));
        }
        evaluations += searcher.evaluations;
    }
    points.sort_by(|a, b| a.scores.norm().total_cmp(&b.scores.norm()));
    let Some(nearest) = points.first().map(|point| point.scores.norm()) else {
        return Err(match search.regions.is_empty() {
            true => Failure::Unsuited {
                reason:
                    "the search for a design point did not converge, and found no point on the other side of the limit"
                        .to_owned(),
                instead: Instead::Auto,
            },
            false => unsuited("the search for a design point did not converge"),
        });
    };
    points.retain(|point| normal::ln_cdf(-point.scores.norm()) > normal::ln_cdf(-nearest) - 9.0);
    points.truncate(32);

    let mut shares = system::shares(
        &points
            .iter()
            .map(|point| point.planes.clone())
            .collect::<Vec<Vec<Plane>>>(),
    );
    if order == Order::Second {
        for (share, point) in shares.iter_mut().zip(&points) {
            *share *= curvature_factor(problem, point)?;
        }
    }
    let beyond: f64 = shares.iter().sum::<f64>().min(1.0);
    let probability = match problem.storms {
        None if seeks_failure => beyond,
        None => 1.0 - beyond,
        Some(storms) if seeks_failure => points
            .iter()
            .zip(shares)
            .map(|(point, share)| share * storm_factor(problem, point, storms.rate, storms.calm))
            .sum::<f64>()
            .min(1.0),
        Some(_) => {
            return Err(unsuited(
                "it fails in most storms, and a year of those has no design point",
            ));
        }
    };
    let cross_check = search
        .regions
        .iter()
        .map(|region| region.probability)
        .reduce(f64::max)
        .filter(|_| seeks_failure && problem.storms.is_none());
    Ok(Approximation {
        probability,
        beta: if seeks_failure { nearest } else { -nearest },
        points,
        evaluations,
        cross_check,
    })
}

/// Whether every random input acts on the margins through their slopes, and none through steps.
fn is_smooth(problem: &Problem, branches: &[Branch]) -> bool {
    let graph = &problem.graph;
    let (mut sloped, mut waiting): (FxHashSet<NodeId>, Vec<NodeId>) =
        (FxHashSet::default(), branches.concat());
    while let Some(node) = waiting.pop() {
        if !graph.varies(node).with(Varies::CHANCE) || !sloped.insert(node) {
            continue;
        }
        match graph.operation(node) {
            Operation::Select => waiting.extend(&graph.operands(node)[1..]),
            Operation::Require(_) => waiting.push(graph.operands(node)[0]),
            Operation::Lookup(table) if graph.table(table).shape == Shape::Steps => return false,
            Operation::Unary(Unary::Floor | Unary::Ceil | Unary::Round)
            | Operation::Binary(Binary::Less | Binary::LessEqual | Binary::Equal) => return false,
            operation if operation.is_logical() => return false,
            _ => waiting.extend(graph.operands(node)),
        }
    }
    graph
        .cone(&branches.concat())
        .iter()
        .all(|node| !matches!(graph.operation(*node), Operation::Draw(_)) || sloped.contains(node))
}

/// The correction of Hohenbichler and Rackwitz (1988).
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
    let factors: Vec<f64> = Searcher::new(problem, &point.branch)
        .curvatures(point, margin)
        .iter()
        .map(|curvature| 1.0 + hazard * curvature)
        .collect();
    if !factors.iter().all(|factor| *factor > 0.02) {
        return Err(unsuited(
            "the limit curves round the origin too tightly for a second-order correction",
        ));
    }
    Ok(1.0 / factors.iter().product::<f64>().sqrt())
}

fn storm_factor(problem: &Problem, point: &DesignPoint, rate: NodeId, calm: NodeId) -> f64 {
    let (mut evaluator, distance) = (
        Evaluator::new(&problem.graph, &[rate, calm]),
        point.scores.norm(),
    );
    let just_beyond = &point.scores * 1.001;
    let values = problem.evaluate(&mut evaluator, just_beyond.as_slice());
    let lasting = problem
        .inputs
        .values()
        .zip(&point.scores)
        .filter(|(input, _)| input.stream.renewal != Renewal::Load)
        .map(|(_, score)| score * score)
        .sum::<f64>();
    if values.value(calm) == 1.0 {
        1.0
    } else {
        system::year_over_storm(
            distance,
            lasting.sqrt() / distance.max(1e-300),
            values.value(rate),
        )
    }
}
