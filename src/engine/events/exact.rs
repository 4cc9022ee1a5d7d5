//! Exact probabilities, for events made of independent chances.

use super::{Fault, Figures, Found, Method};
use crate::engine::Question;
use crate::engine::rare::Instead;

use crate::graph::{Evaluator, Graph, NodeId, Operation, Point, Renewal, Varies};
use crate::kernel::{Cell, Layout};

use crate::engine::bdd::{Bdd, Formula, MOST_NODES, Values};
use crate::stats::Estimate;

/// The node of each basic event, with the node of its probability.
pub type Chances = rustc_hash::FxHashMap<NodeId, NodeId>;

pub fn too_large_message() -> String {
    format!(
        "the tree's decision diagram outgrew its limit of {} million nodes (under 1 GB) or of its steps",
        MOST_NODES / 1_000_000
    )
}

fn unsuited(reason: impl Into<String>) -> Fault {
    Fault::Unsuited {
        reason: reason.into(),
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
        let (mut probabilities, mut renewals, mut streams) =
            (Vec::new(), Vec::new(), rustc_hash::FxHashSet::default());
        for &leaf in &formula.leaves {
            let (probability, renewal) = match (
                chances.get(&leaf),
                graph
                    .operands(leaf)
                    .first()
                    .map(|&draw| graph.operation(draw)),
            ) {
                (Some(&probability), Some(Operation::Draw(stream))) if streams.insert(stream) => {
                    (probability, graph.stream(stream).renewal)
                }
                // A switch on the time is a chance of 0 or 1.
                _ => (leaf, Renewal::Year),
            };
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
        if found.iter().any(|p| p.is_nan()) {
            Err(unsuited("a probability beneath it is undefined (NaN)"))
        } else {
            Ok(found)
        }
    }
}

/// Averages over the levels from `first` down, which are drawn for each storm, to the probability in a year.
pub fn compound_storms(solved: &Bdd, values: &mut Values, first: usize, leaves: &[f64], rate: f64) {
    let mut calm = values.clone();
    solved.average(&mut calm, first..leaves.len(), &vec![0.0; leaves.len()]);
    solved.average(values, first..leaves.len(), leaves);
    values
        .0
        .iter_mut()
        .zip(calm.0)
        .for_each(|(p, calm)| *p = calm * libm::exp(-rate) - libm::expm1(-rate * *p));
}

/// `None` where the diagram is too large.
///
/// Leaves drawn once a life come at the top of the diagram, then those drawn each year, then each storm's. Every node of a
/// lower tier is then a model given what lies above it, and can be compounded over storms and years on its own.
pub fn find(graph: &Graph, chances: &Chances, question: &Question) -> Result<Option<Found>, Fault> {
    if !question.evidence.is_empty() {
        return Err(unsuited("evidence bears on it"));
    }
    let formula = Formula::of(graph, &question.outputs);
    let mut leaves = Leaves::of(graph, chances, &formula)?;
    let is_lasting = |leaf: usize| leaves.renewals[leaf] == Renewal::Life;
    if question.is_life()
        && (0..formula.leaves.len()).any(|leaf| {
            is_lasting(leaf) && graph.varies(leaves.probabilities[leaf]).with(Varies::TIME)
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
    let tier = |leaf: usize| {
        u8::from(!(question.is_life() && is_lasting(leaf)))
            + u8::from(question.storm_rate.is_some() && leaves.renewals[leaf] == Renewal::Load)
    };
    let tiers: Vec<u8> = (0..formula.leaves.len()).map(tier).collect();
    let Ok(solved) = Bdd::of(&formula, &tiers) else {
        return Ok(None);
    };
    let [yearly, stormy] = [1, 2].map(|tier| tiers.iter().filter(|&&own| own < tier).count());

    let mut rates = Evaluator::new(graph, question.storm_rate.as_slice());
    let mut events = vec![Figures::default(); question.outputs.len()];
    let mut ln_survival = Values(vec![
        0.0;
        if question.is_life() {
            solved.values().0.len()
        } else {
            0
        }
    ]);
    let mut survivors = vec![1.0; events.len()];
    for cell in (0..question.cells()).map(|index| Cell::at(index, question.times.len())) {
        let (time, axis) = (question.times[cell.step], |axis| {
            question.layout.coordinate(cell.point, axis)
        });
        let (probabilities, mut values) = (
            leaves.at(&question.layout, cell.point, time)?,
            solved.values(),
        );
        if let Some(rate) = question.storm_rate.map(|rate| {
            rates
                .run(Point {
                    axis: &axis,
                    ..Point::at_time(time)
                })
                .value(rate)
        }) {
            compound_storms(&solved, &mut values, stormy, &probabilities, rate);
            if rate.is_nan() {
                return Err(unsuited("the rate of storms is undefined (NaN)"));
            }
        }
        solved.average(&mut values, yearly..stormy, &probabilities);
        let over_lives = |mut values: Values| {
            solved.average(&mut values, 0..yearly, &probabilities);
            (0..question.outputs.len())
                .map(|root| values.of_root(&solved, root).min(1.0))
                .collect::<Vec<f64>>()
        };
        if question.is_life() {
            let share = f64::from(cell.step > 0);
            let firsts = over_lives(Values(
                values
                    .0
                    .iter()
                    .zip(&ln_survival.0)
                    .map(|(p, ln_survival)| share * p * libm::exp(*ln_survival))
                    .collect(),
            ));
            ln_survival
                .0
                .iter_mut()
                .zip(&values.0)
                .for_each(|(sum, p)| *sum += libm::log1p(-share * p.min(1.0)));
            let after = over_lives(Values(
                ln_survival.0.iter().map(|&sum| libm::exp(sum)).collect(),
            ));
            for ((figures, first), before) in events
                .iter_mut()
                .zip(firsts)
                .zip(std::mem::replace(&mut survivors, after))
            {
                figures.hazard.push(Estimate::exact(if before > 0.0 {
                    (first / before).min(1.0)
                } else {
                    1.0
                }));
                figures.cumulative.push(Estimate::exact(
                    (figures.cumulative.last().map_or(0.0, |last| last.value) + first).min(1.0),
                ));
            }
        }
        events
            .iter_mut()
            .zip(over_lives(values))
            .for_each(|(figures, p)| figures.occurrences.push(Estimate::exact(p)));
    }
    Ok(Some(Found {
        evaluations: question.cells() as u64,
        ..Found::new(Method::Exact, events)
    }))
}
