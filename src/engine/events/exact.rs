//! Exact probabilities, for events made of independent chances, on a binary decision diagram.
//!
//! Leaves drawn once a life come at the top of the diagram, then those drawn each year, then each
//! storm's. Every node of a lower tier is then a model given what lies above it, and can be
//! compounded over storms and years on its own.

use libm::{exp, expm1, log1p};
use rustc_hash::{FxHashMap, FxHashSet};

use super::found::{Fault, Figures, Found, Method};
use crate::engine::Question;
use crate::engine::bdd::{Bdd, Formula, MOST_NODES, Values};
use crate::engine::rare::Instead;
use crate::graph::{Evaluator, Graph, NodeId, Operation, Point, Renewal, Varies};
use crate::kernel::{Cell, Layout};
use crate::stats::Estimate;

/// The node of each basic event, with the node of its probability.
pub type Chances = FxHashMap<NodeId, NodeId>;

pub fn too_large_message() -> String {
    format!(
        "the tree's decision diagram outgrew its limit of {} million nodes (under 1 GB) or of its \
         steps",
        MOST_NODES / 1_000_000
    )
}

fn unsuited(reason: &str) -> Fault {
    Fault::Unsuited {
        reason: reason.to_owned(),
        instead: Instead::Auto,
    }
}

/// A formula's leaves, where all are independent with known probabilities.
pub struct Leaves {
    probabilities: Vec<NodeId>,
    renewals: Vec<Renewal>,
    evaluator: Evaluator,
}

impl Leaves {
    pub fn of(graph: &Graph, chances: &Chances, formula: &Formula) -> Result<Leaves, Fault> {
        let mut probabilities = Vec::new();
        let mut renewals = Vec::new();
        let mut streams = FxHashSet::default();
        for &leaf in &formula.leaves {
            // A leaf that is no chance may still be a switch on the time, which is a chance of 0 or
            // 1.
            let mut probability = leaf;
            let mut renewal = Renewal::Year;
            if let Some(&own) = chances.get(&leaf)
                && let Some(&draw) = graph.operands(leaf).first()
                && let Operation::Draw(stream) = graph.operation(draw)
                && streams.insert(stream)
            {
                probability = own;
                renewal = graph.stream(stream).renewal;
            }
            if graph.varies(probability).with(Varies::CHANCE) {
                return Err(unsuited(
                    "not every event beneath it is a `chance` with a probability that is known",
                ));
            }
            probabilities.push(probability);
            renewals.push(renewal);
        }
        Ok(Leaves {
            evaluator: Evaluator::new(graph, &probabilities),
            probabilities,
            renewals,
        })
    }

    /// Gives the leaves' probabilities at one grid point and time.
    pub fn at(&mut self, layout: &Layout, point: usize, time: f64) -> Result<Vec<f64>, Fault> {
        let values = self.evaluator.run(Point {
            axis: &|axis| layout.coordinate(point, axis),
            ..Point::at_time(time)
        });
        let found: Vec<f64> = self
            .probabilities
            .iter()
            .map(|&node| values.value(node))
            .collect();
        if found.iter().any(|probability| probability.is_nan()) {
            return Err(unsuited("a probability beneath it is undefined (NaN)"));
        }
        Ok(found)
    }
}

/// Averages over the levels from `first` down, which are drawn for each storm, to the probability
/// in a year.
pub fn compound_storms(bdd: &Bdd, values: &mut Values, first: usize, leaves: &[f64], rate: f64) {
    let mut calm = values.clone();
    bdd.average(&mut calm, first..leaves.len(), &vec![0.0; leaves.len()]);
    bdd.average(values, first..leaves.len(), leaves);
    for (probability, calm) in values.0.iter_mut().zip(calm.0) {
        *probability = calm * exp(-rate) - expm1(-rate * *probability);
    }
}

/// The tiers of the diagram, from the top down.
#[derive(Clone, Copy)]
enum Tier {
    Life,
    Year,
    Storm,
}

fn tier_of(question: &Question, renewal: Renewal) -> Tier {
    match renewal {
        Renewal::Life if question.is_life() => Tier::Life,
        Renewal::Load if question.storm_rate.is_some() => Tier::Storm,
        Renewal::Life | Renewal::Step | Renewal::Year | Renewal::Load => Tier::Year,
    }
}

fn check(graph: &Graph, question: &Question, leaves: &Leaves) -> Result<(), Fault> {
    let mut all = leaves.renewals.iter().zip(&leaves.probabilities);
    if question.is_life()
        && all.any(|(&renewal, &node)| {
            renewal == Renewal::Life && graph.varies(node).with(Varies::TIME)
        })
    {
        return Err(unsuited(
            "a chance that is drawn once a life changes with time",
        ));
    }
    if question
        .storm_rate
        .is_some_and(|rate| graph.varies(rate).with(Varies::CHANCE))
    {
        return Err(unsuited("the rate of storms is uncertain"));
    }
    Ok(())
}

/// Gives `None` where the diagram is too large.
pub fn find(graph: &Graph, chances: &Chances, question: &Question) -> Result<Option<Found>, Fault> {
    if !question.evidence.is_empty() {
        return Err(unsuited("evidence bears on it"));
    }
    let formula = Formula::of(graph, &question.outputs);
    let mut leaves = Leaves::of(graph, chances, &formula)?;
    check(graph, question, &leaves)?;

    let tiers: Vec<u8> = leaves
        .renewals
        .iter()
        .map(|&renewal| tier_of(question, renewal) as u8)
        .collect();
    let Ok(bdd) = Bdd::of(&formula, &tiers) else {
        return Ok(None);
    };
    let [yearly, stormy] =
        [Tier::Year, Tier::Storm].map(|tier| tiers.iter().filter(|&&own| own < tier as u8).count());

    let mut rates = Evaluator::new(graph, question.storm_rate.as_slice());
    let mut events = vec![Figures::default(); question.outputs.len()];
    let mut history = History {
        ln_survival: Vec::new(),
        survivors: vec![1.0; events.len()],
    };
    for cell in (0..question.cells()).map(|index| Cell::at(index, question.times.len())) {
        let time = question.times[cell.step];
        let probabilities = leaves.at(&question.layout, cell.point, time)?;
        let mut values = bdd.values();
        if let Some(node) = question.storm_rate {
            let axis = |axis| question.layout.coordinate(cell.point, axis);
            let rate = rates
                .run(Point {
                    axis: &axis,
                    ..Point::at_time(time)
                })
                .value(node);
            if rate.is_nan() {
                return Err(unsuited("the rate of storms is undefined (NaN)"));
            }
            compound_storms(&bdd, &mut values, stormy, &probabilities, rate);
        }
        bdd.average(&mut values, yearly..stormy, &probabilities);

        let over_lives = |mut values: Values| {
            bdd.average(&mut values, 0..yearly, &probabilities);
            (0..question.outputs.len())
                .map(|root| values.of_root(&bdd, root).min(1.0))
                .collect::<Vec<f64>>()
        };
        if question.is_life() {
            history.add_year(&values, cell.step > 0, &over_lives, &mut events);
        }
        for (figures, probability) in events.iter_mut().zip(over_lives(values)) {
            figures.occurrences.push(Estimate::exact(probability));
        }
    }
    Ok(Some(Found {
        evaluations: question.cells() as u64,
        ..Found::new(Method::Exact, events)
    }))
}

/// What the years so far have left.
struct History {
    /// For each node, the logarithm of the probability of no occurrence, given the leaves that last
    /// a life.
    ln_survival: Vec<f64>,
    /// The same probability for each event, over all lives.
    survivors: Vec<f64>,
}

impl History {
    /// `yearly` has each node's probability in the year. The start of a life is no year of it.
    fn add_year(
        &mut self,
        yearly: &Values,
        is_year: bool,
        over_lives: &dyn Fn(Values) -> Vec<f64>,
        events: &mut [Figures],
    ) {
        let share = f64::from(is_year);
        self.ln_survival.resize(yearly.0.len(), 0.0);
        let firsts = yearly
            .0
            .iter()
            .zip(&self.ln_survival)
            .map(|(probability, sum)| share * probability * exp(*sum));
        let firsts = over_lives(Values(firsts.collect()));
        for (sum, probability) in self.ln_survival.iter_mut().zip(&yearly.0) {
            *sum += log1p(-share * probability.min(1.0));
        }

        for ((figures, first), &before) in events.iter_mut().zip(firsts).zip(&self.survivors) {
            let hazard = if before > 0.0 {
                (first / before).min(1.0)
            } else {
                1.0
            };
            let so_far = figures.cumulative.last().map_or(0.0, |last| last.value);
            figures.hazard.push(Estimate::exact(hazard));
            figures
                .cumulative
                .push(Estimate::exact((so_far + first).min(1.0)));
        }
        self.survivors = over_lives(Values(
            self.ln_survival.iter().map(|&sum| exp(sum)).collect(),
        ));
    }
}
