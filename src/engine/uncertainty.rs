//! How a year's probability, or a mean, varies over what is not known.
//!
//! The uncertain draws take the points of replicated Latin hypercubes (McKay, Beckman and Conover
//! 1979). Those points are then the axis of a grid, so whichever engine suits the rest of the model
//! gives the figure at each.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::events::{self, Chances, Demand, Fault, Method};
use super::importance;
use super::monte_carlo::{Pinned, Weighing};
use super::posterior::condition_in_place;
use super::rare::Instead;
use super::space::{Space, marginals, paths_of};
use super::{Budget, Monitor, Question};
use crate::graph::{Graph, NodeId, Operation, Renewal, Stream, Table, Varies};
use crate::kernel::{GridAxis, Layout, Loads, Mask, Occasion, Seed, Seeded, Undefined};
use crate::stats::scatter::REPLICATES;
use crate::stats::{Estimate, Spread, normal};

/// The points in each hypercube, times the coefficient of variation asked for, and the fewest and
/// the most.
const POINTS_TIMES_COV: f64 = 1.28;
const POINTS: [usize; 2] = [32, 512];
/// Under evidence that must be weighed, each point is chosen among this many blocks of lives,
/// divided by 256.
const CANDIDATES: usize = 256;
/// The mean square comes from two copies of the model, and gives the standard deviation if that is
/// this precise.
const USABLE_SD_COV: f64 = 0.1;

/// Which draws are uncertain, as opposed to variable from year to year.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Uncertain {
    AllThatLasts,
    /// Those of the declarations with these names.
    OwnedBy(Vec<String>),
}

impl Uncertain {
    fn includes(&self, stream: &Stream) -> bool {
        match self {
            Uncertain::AllThatLasts => matches!(stream.renewal, Renewal::Life | Renewal::Step),
            Uncertain::OwnedBy(owners) => owners
                .iter()
                .any(|owner| owner == Stream::owner(&stream.name)),
        }
    }
}

pub struct Uncertainty {
    pub mean: Estimate,
    pub sd: Estimate,
    pub spread: Spread,
    pub method: Method,
    pub evaluations: u64,
}

struct Asker<'a> {
    graph: &'a Graph,
    chances: Chances,
    is_event: bool,
    monitor: &'a Monitor,
    method: Method,
    evaluations: u64,
}

/// The question has one output and one time. With storms, a quantity is taken in the year's worst
/// storm.
pub fn find(
    graph: &Graph,
    chances: &Chances,
    question: &Question,
    is_event: bool,
    uncertain: &Uncertain,
    monitor: &Monitor,
) -> Result<Uncertainty, Fault> {
    let posterior = condition_in_place(graph, question).map_err(Fault::Conflict)?;
    check_evidence(graph, question, &posterior, uncertain)?;
    let budget = Budget::new(None, question.budget.cov());
    let mut asker = Asker {
        graph,
        chances: chances.clone(),
        is_event,
        monitor,
        method: Method::Auto,
        evaluations: 0,
    };

    let overall = Question {
        budget,
        ..posterior.clone()
    };
    let mean = asker.ask(&overall)?[0];
    let mean_square = asker.mean_square(&overall, uncertain)?;

    let mut conditional = overall.with_evidence(Vec::new());
    conditional.map_nodes(|nodes| marginals(graph, nodes, &question.times));
    let mut streams = graph.streams_of(&conditional.roots());
    streams.retain(|&stream| uncertain.includes(&graph.stream(stream)));
    let space = Space::of_streams(graph, streams);
    let scores = if posterior.evidence.is_empty() {
        hypercubes(&space, question)
    } else {
        resampled(graph, &space, &posterior)?
    };
    asker.place_on_grid(
        &mut conditional,
        &space,
        scores,
        REPLICATES * points_each(question),
    );
    let spread = Spread::new(asker.ask(&conditional)?);

    // The points alone would miss a variance that a few remote lives make.
    let from_copies = mean_square.and_then(|square| {
        Estimate::derived(&[square, mean], |moments| {
            moments[0] - moments[1] * moments[1]
        })
    });
    let from_copies = from_copies
        .filter(|variance| variance.low > 0.0)
        .map(|variance| variance.map(f64::sqrt));
    let from_points = spread.sd();
    let sd = from_copies
        .filter(|sd| sd.cov() < USABLE_SD_COV || sd.low > from_points.high)
        .unwrap_or(from_points);
    Ok(Uncertainty {
        mean,
        sd,
        spread,
        method: asker.method,
        evaluations: asker.evaluations,
    })
}

fn check_evidence(
    graph: &Graph,
    question: &Question,
    posterior: &Question,
    uncertain: &Uncertain,
) -> Result<(), Fault> {
    let unsuited = |reason: &str| {
        Err(Fault::Unsuited {
            reason: reason.to_owned(),
            instead: Instead::Auto,
        })
    };
    for observation in &question.evidence {
        let streams = Space::of(graph, &[observation.test.node()]).streams;
        let lasting = || {
            streams
                .iter()
                .filter(|stream| Uncertain::AllThatLasts.includes(stream))
        };
        if lasting().any(|stream| uncertain.includes(stream))
            && !lasting().all(|stream| uncertain.includes(stream))
        {
            return unsuited("evidence links a quantity in `of` with one that is not");
        }
    }
    for observation in &posterior.evidence {
        let node = observation.test.node();
        let is_that_year = observation.times.contains(&question.times[0])
            && graph.varies(node).with(Varies::YEAR | Varies::LOAD);
        let lasting = Space::of(graph, &[node])
            .streams
            .into_iter()
            .filter(|stream| stream.renewal == Renewal::Life);
        if is_that_year
            || !paths_of(graph, &[node]).is_empty()
            || !lasting
                .into_iter()
                .all(|stream| uncertain.includes(&stream))
        {
            return unsuited(
                "evidence that must be weighed bears on that very year, on a process, or outside \
                 `of`",
            );
        }
    }
    Ok(())
}

fn points_each(question: &Question) -> usize {
    match question.budget {
        Budget::Samples(samples) => (samples as usize).div_ceil(REPLICATES).clamp(2, POINTS[1]),
        Budget::Precision { cov, .. } => {
            ((POINTS_TIMES_COV / cov) as usize).clamp(POINTS[0], POINTS[1])
        }
    }
}

/// Gives each coordinate's scores, one replicate after another.
fn hypercubes(space: &Space, question: &Question) -> Vec<Vec<f64>> {
    let count = points_each(question);
    let column = |stream: &Stream| {
        let mut scores = Vec::new();
        for replicate in 0..REPLICATES as u64 {
            let seed = question.seed.branch(stream.key).branch(replicate);
            let mut strata: Vec<u64> = (0..count as u64).collect();
            strata.shuffle(&mut seed.branch(0).generator(0));
            scores.extend(strata.iter().map(|&stratum| {
                normal::quantile((stratum as f64 + seed.uniform(stratum)) / count as f64)
            }));
        }
        scores
    };
    space.streams.iter().map(column).collect()
}

/// Gives the same from weighed lives, by choosing one from each run of candidates in proportion to
/// its weight.
fn resampled(
    graph: &Graph,
    space: &Space,
    posterior: &Question,
) -> Result<Vec<Vec<f64>>, Undefined> {
    let weighing = Weighing::new(graph, posterior);
    let mut scales = weighing.scales();
    let occasions: Vec<(u64, Occasion)> = space
        .keys()
        .into_iter()
        .map(|key| (key, Occasion::ONCE))
        .collect();
    let count = points_each(posterior);
    let mut columns = vec![Vec::new(); space.dimensions()];

    for replicate in 0..REPLICATES as u64 {
        let seed = posterior.seed.branch(replicate);
        let mut candidates: Vec<(f64, Vec<f64>)> = Vec::new();
        let mut total = 0.0;
        for block in 0..(count * CANDIDATES / crate::kernel::LANES) as u64 {
            let mut points = space.origin();
            space.draw(Seeded { seed, block }, &mut points);
            let draws = Pinned {
                occasions: &occasions,
                points: &points,
                others: Seeded {
                    seed: seed.branch(0),
                    block,
                },
            };
            for lane in scales.weigh(&draws, Mask::ALL)?.lanes() {
                total += scales.weights.0[lane];
                candidates.push((total, points.point(lane)));
            }
        }

        for stratum in 0..count {
            let level = total * (stratum as f64 + Seed::uniform(seed, u64::MAX)) / count as f64;
            let chosen =
                candidates.get(candidates.partition_point(|(reached, _)| *reached < level));
            for (place, column) in columns.iter_mut().enumerate() {
                column.push(chosen.map_or(f64::NAN, |(_, point)| point[place]));
            }
        }
    }
    Ok(columns)
}

impl Asker<'_> {
    /// Gives the probability or the mean in each cell.
    fn ask(&mut self, question: &Question) -> Result<Vec<Estimate>, Fault> {
        let mut question = question.clone();
        if !self
            .graph
            .varies_together(&question.roots())
            .with(Varies::CHANCE)
        {
            question.budget = Budget::Samples(1);
        }
        if self.is_event {
            let mut found = events::find_on_posterior(
                self.graph,
                &self.chances,
                &question,
                Demand::new(Method::Auto, 1),
                self.monitor,
            )?;
            self.evaluations += found.evaluations;
            self.method = found.method;
            return Ok(found.events.swap_remove(0).occurrences);
        }
        let found = importance::means(self.graph, &question, self.monitor)?;
        self.evaluations += found.evaluations;
        self.method = Method::Importance;
        Ok(found.cells)
    }

    /// Gives the mean product of two years that share what is uncertain. Storms would need two
    /// counts, so they give `None`.
    fn mean_square(
        &mut self,
        question: &Question,
        uncertain: &Uncertain,
    ) -> Result<Option<Estimate>, Fault> {
        if question.layout.storms.is_some() {
            return Ok(None);
        }
        let graph = self.graph;
        let copy =
            graph.with_fresh_draws(&question.outputs, |stream| !uncertain.includes(stream))[0];
        let output = graph.term(question.outputs[0]);
        let product = if self.is_event {
            output.and(copy)
        } else {
            output * copy
        };
        Ok(Some(self.ask(&question.about(vec![product.node]))?[0]))
    }

    /// Replaces each uncertain draw by its score at a point of a new grid.
    fn place_on_grid(
        &mut self,
        question: &mut Question,
        space: &Space,
        scores: Vec<Vec<f64>>,
        count: usize,
    ) {
        let graph = self.graph;
        let axis = graph.axis("uncertain sample");
        let borders: Vec<f64> = (1..count).map(|point| point as f64 - 0.5).collect();
        let column = |scores| {
            graph
                .lookup(
                    Arc::new(Table::steps(borders.clone(), scores)),
                    &[graph.input(Operation::Axis(axis)).node],
                )
                .node
        };
        let columns: FxHashMap<NodeId, NodeId> = space
            .nodes
            .iter()
            .copied()
            .zip(scores.into_iter().map(column))
            .collect();
        let on_grid =
            |nodes: &[NodeId]| graph.rewrite(nodes, |node, _| columns.get(&node).copied());

        // The basic events move too, so that a tree whose rates are uncertain is still solved
        // exactly at each point.
        let (events, probabilities): (Vec<NodeId>, Vec<NodeId>) = self
            .chances
            .iter()
            .collect::<std::collections::BTreeMap<_, _>>()
            .into_iter()
            .unzip();
        let moved = |nodes: &[NodeId]| on_grid(&marginals(graph, nodes, &question.times));
        self.chances = moved(&events)
            .into_iter()
            .zip(moved(&probabilities))
            .collect();

        question.map_nodes(on_grid);
        let grid = vec![GridAxis {
            axis,
            points: (0..count).map(|point| point as f64).collect(),
        }];
        question.layout = Layout {
            grid,
            loads: Loads::Shared,
            ..question.layout.clone()
        };
    }
}
