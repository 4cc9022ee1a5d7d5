//! The first- and second-order reliability methods, FORM (Hasofer and Lind 1974) and SORM, over
//! every design point.

use super::design_points::{design_points, unsuited};
use super::discrete::{self, Held};
use super::failure::{Failure, Instead};
use super::problem::{Problem, Stormy};
use super::system::{self, StormPlane};
use crate::engine::space::{DesignPoint, Plane, Purpose, Searcher, is_smooth};
use crate::graph::{Evaluator, Renewal};
use crate::stats::Ordered;
use crate::stats::normal;

pub const EVIDENCE_BEARS: &str = "it cannot weigh the evidence that bears on this event";
pub const FAILS_IN_MOST_STORMS: &str =
    "it fails in most storms, and a year of those has no design point";

/// The most random inputs for FORM, and for SORM, whose curvatures cost their square.
const MOST_DIMENSIONS: [usize; 2] = [1000, 250];
/// A curvature's factor below this means that the limit nearly follows a sphere round the origin.
const LEAST_CURVATURE_FACTOR: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    First,
    Second,
}

/// A design point, with the values of the discrete inputs for which it was found.
#[derive(Clone, Debug)]
pub struct HeldPoint {
    pub point: DesignPoint,
    pub held: Vec<Held>,
    /// Whether the origin fails, so that it is the safe region which lies beyond the point.
    pub origin_fails: bool,
}

impl HeldPoint {
    /// The distance to the point, negative where the origin fails.
    pub fn beta(&self) -> f64 {
        self.sign() * self.point.scores.norm()
    }

    pub fn sign(&self) -> f64 {
        if self.origin_fails { -1.0 } else { 1.0 }
    }

    /// The point's scores, with those of the discrete inputs.
    pub fn scores(&self) -> Vec<f64> {
        let mut scores = self.point.scores.as_slice().to_vec();
        for held in &self.held {
            scores[held.place] = held.score;
        }
        scores
    }
}

#[derive(Clone, Debug)]
pub struct Approximation {
    pub probability: f64,
    /// The nearest point of the likeliest case comes first.
    pub points: Vec<HeldPoint>,
    pub evaluations: u64,
    /// A rough sampled probability of the same event, where the two can be compared.
    pub cross_check: Option<f64>,
}

/// The approximation for one value of each discrete input.
struct Case {
    held: Vec<Held>,
    /// The probability of the event in this case, and in one storm where there are storms.
    probability: f64,
    /// The same for a year in which every storm is of this case.
    yearly: f64,
    /// A rough sampled figure for `probability`, or else that itself.
    sampled: f64,
    points: Vec<HeldPoint>,
    evaluations: u64,
}

impl Case {
    fn weight(&self) -> f64 {
        self.held.iter().map(|held| held.probability).product()
    }
}

pub fn approximate(problem: &Problem, order: Order) -> Result<Approximation, Failure> {
    if !problem.context.evidence.is_empty() {
        return Err(unsuited(EVIDENCE_BEARS));
    }
    if problem.space.dimensions() > MOST_DIMENSIONS[order as usize] {
        return Err(unsuited("it has too many random inputs"));
    }
    let Some(cases) = discrete::cases(problem) else {
        return Err(unsuited(
            "its discrete inputs have too many values to try each in turn",
        ));
    };
    let mut cases: Vec<Case> = cases
        .into_iter()
        .map(|held| approximate_case(problem, held, order))
        .collect::<Result<_, _>>()?;
    if cases.iter().all(|case| case.points.is_empty()) {
        let reason = "the search for a design point did not converge, and found no point on the \
                      other side of the limit";
        return Err(Failure::unsuited(reason, Instead::Auto));
    }

    let part = |case: &Case| case.weight() * case.probability;
    cases.sort_by(|a, b| part(b).order(&part(a)));
    let sampled = cases.iter().map(|case| case.weight() * case.sampled).sum();
    let probability = match problem.storms {
        Some(storms) => over_a_year(problem, &cases, storms),
        None => cases.iter().map(part).sum(),
    };
    Ok(Approximation {
        probability: probability.min(1.0),
        evaluations: cases.iter().map(|case| case.evaluations).sum(),
        cross_check: problem.storms.is_none().then_some(sampled),
        points: cases.into_iter().flat_map(|case| case.points).collect(),
    })
}

fn approximate_case(problem: &Problem, held: Vec<Held>, order: Order) -> Result<Case, Failure> {
    let event = discrete::event_in(problem, &held);
    let mut origin = vec![0.0; problem.space.dimensions()];
    for own in &held {
        origin[own.place] = own.score;
    }
    let mut evaluator = Evaluator::new(&problem.graph, &[event]);
    let at_origin = problem.space.evaluate(&mut evaluator, &origin).value(event);
    if at_origin.is_nan() {
        return Err(Failure::Undefined(problem.sample(origin)));
    }

    let origin_fails = at_origin != 0.0;
    let branches = problem.branches(event, !origin_fails, Purpose::Search);
    if !is_smooth(&problem.graph, &branches.concat()) {
        return Err(unsuited(
            "it depends on a quantity that moves in steps, which has no gradient",
        ));
    }
    if origin_fails && problem.storms.is_some() {
        return Err(unsuited(FAILS_IN_MOST_STORMS));
    }
    let found = design_points(problem, &branches)?;
    let planes: Vec<Vec<Plane>> = found
        .points
        .iter()
        .map(|point| point.planes.clone())
        .collect();
    let with_case = |point| HeldPoint {
        point,
        held: held.clone(),
        origin_fails,
    };
    let points: Vec<HeldPoint> = found.points.into_iter().map(with_case).collect();

    let mut beyond = 0.0;
    let mut yearly = 0.0;
    for (mut share, point) in system::shares(&planes).into_iter().zip(&points) {
        if order == Order::Second {
            share *= curvature_factor(problem, &point.point)?;
        }
        beyond += share;
        if let Some(storms) = problem.storms {
            yearly += share * storm_factor(problem, &[(1.0, point)], storms);
        }
    }
    let beyond = f64::min(beyond, 1.0);
    let probability = if origin_fails { 1.0 - beyond } else { beyond };

    // A sampled figure for some of the branches can only show that the whole is too low.
    let sampled = match found.sampled {
        Some(_) if origin_fails => probability,
        Some(sampled) if found.is_partly_explored => sampled.max(probability),
        Some(sampled) => sampled,
        None => probability,
    };
    Ok(Case {
        held,
        probability,
        yearly,
        sampled,
        points,
        evaluations: found.evaluations,
    })
}

/// The probability in a year of storms. Cases that differ only in their loads are storms of the same
/// year, which meet the same defence.
fn over_a_year(problem: &Problem, cases: &[Case], storms: Stormy) -> f64 {
    let lasting = |case: &Case| -> Vec<Held> {
        let lasts = |held: &Held| problem.inputs[held.place].stream.renewal != Renewal::Load;
        case.held.iter().copied().filter(lasts).collect()
    };
    let mut years: Vec<Vec<&Case>> = Vec::new();
    for case in cases.iter().filter(|case| !case.points.is_empty()) {
        match years
            .iter_mut()
            .find(|year| lasting(year[0]) == lasting(case))
        {
            Some(year) => year.push(case),
            None => years.push(vec![case]),
        }
    }

    let of_year = |year: &Vec<&Case>| {
        let weight: f64 = lasting(year[0])
            .iter()
            .map(|held| held.probability)
            .product();
        if lasting(year[0]) == year[0].held {
            return weight * year[0].yearly;
        }
        let points: Vec<(f64, &HeldPoint)> = year
            .iter()
            .map(|case| (case.weight() / weight, &case.points[0]))
            .collect();
        let in_one: f64 = year
            .iter()
            .map(|case| case.weight() * case.probability)
            .sum();
        in_one * storm_factor(problem, &points, storms)
    };
    years.iter().map(of_year).sum()
}

/// Gives the correction of Hohenbichler and Rackwitz (1988).
fn curvature_factor(problem: &Problem, point: &DesignPoint) -> Result<f64, Failure> {
    let margin = match point.active[..] {
        [] => return Ok(1.0),
        [margin] if !point.is_on_kink => margin,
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

/// Gives a year's probability over one storm's. Each point comes with its share of the storms.
fn storm_factor(
    problem: &Problem,
    points: &[(f64, &HeldPoint)],
    Stormy { rate, calm }: Stormy,
) -> f64 {
    let mut evaluator = Evaluator::new(&problem.graph, &[rate, calm]);
    let mut just_beyond = points[0].1.clone();
    just_beyond.point.scores *= 1.001;
    let values = problem
        .space
        .evaluate(&mut evaluator, &just_beyond.scores());
    if values.value(calm) == 1.0 {
        return 1.0;
    }

    let plane = |&(share, HeldPoint { point, .. }): &(f64, &HeldPoint)| {
        let scores = problem.inputs.values().zip(&point.scores);
        let lasting: f64 = scores
            .filter(|(input, _)| input.stream.renewal != Renewal::Load)
            .map(|(_, score)| score * score)
            .sum();
        let distance = point.scores.norm();
        StormPlane {
            share,
            distance,
            lasting: lasting.sqrt() / distance.max(1e-300),
        }
    };
    let planes: Vec<StormPlane> = points.iter().map(plane).collect();
    system::year_over_storm(&planes, values.value(rate))
}
