//! Sobol indices, by the pick-and-freeze estimators of Saltelli et al. (2010) and Jansen (1999).
//!
//! For an event, each index is the probability that two copies of it, which share some inputs,
//! occur or do not. Where the event is rare, those probabilities are found as any other small one
//! is.

use rustc_hash::FxHashSet;

use super::events::{self, Chances, Demand, Fault, Method};
use super::importance::{self, Tail};
use super::monte_carlo::{Batch, Job, Pinned, Summarising, Weighing, sample};
use super::posterior::{condition, condition_in_place};
use super::rare::{Instead, Problem, Sum};
use super::space::{Field, Points};
use super::{Budget, Monitor, Observation, Question};
use crate::graph::{Graph, NodeId, Stream, Term, Varies};
use crate::kernel::{Cell, Machine, Mask, Occasion, Seed, Seeded, Undefined};
use crate::stats::Estimate;

/// Below this probability, or this close to 1, an event is left to importance sampling.
const RARE: f64 = 0.005;
/// So is a quantity whose variance is this many times that of its usual values.
const RARE_VARIANCE: f64 = 1.1;
/// An index may be 0, so its error is measured against this share of the whole.
const REFERENCE_SHARE: f64 = 0.25;

/// Inputs that are independent of all the others, by the names of the declarations that own their
/// draws.
pub type Group = Vec<String>;

pub struct Indices {
    /// For each group, the share of the variance due to it alone, and the share with its
    /// interactions.
    pub first: Vec<Estimate>,
    pub total: Vec<Estimate>,
    pub method: Method,
    pub samples: u64,
    pub evaluations: u64,
    /// The precision that plain sampling reached.
    pub cov: f64,
}

fn is_in(group: &Group, stream: &Stream) -> bool {
    group
        .iter()
        .any(|owner| owner == Stream::owner(&stream.name))
}

/// Finds the indices of the question's output at its one time. It gives `None` where that does not
/// vary.
pub fn indices(
    graph: &Graph,
    question: &Question,
    is_event: bool,
    groups: &[Group],
    monitor: &Monitor,
) -> Result<Option<Indices>, Fault> {
    let posterior = condition_in_place(graph, question).map_err(Fault::Conflict)?;
    let pilot = Summarising::new(graph, &posterior)?.pilots.swap_remove(0);
    let centre = pilot.iter().sum::<f64>() / pilot.len() as f64;
    if is_event && centre.min(1.0 - centre) < RARE {
        // An event and its negation have the same indices.
        let event = graph.term(question.outputs[0]);
        return of_rare_event(
            graph,
            &question.about(vec![if centre < 0.5 { event } else { !event }.node]),
            groups,
            monitor,
        );
    }

    if !is_event {
        let asked = Question {
            budget: Budget::DEFAULT,
            ..posterior.clone()
        };
        let found = importance::summarise(graph, &asked, &monitor.silent())?;
        if found.lower.max(found.upper) > Tail::Light {
            return Ok(None);
        }
        let sd = found.sampled.tally[0].moments.sd().value;
        if found.is_weighted && sd * sd > RARE_VARIANCE * usual_variance(&pilot) {
            return of_rare_values(graph, question, groups, monitor);
        }
    }

    let problem = Problem::new(
        graph,
        &posterior,
        posterior.outputs[0],
        Cell::default(),
        0,
        &[],
    );
    let places = |group: &Group| {
        (0..problem.inputs.len())
            .filter(|&place| is_in(group, &problem.inputs[place].stream))
            .collect()
    };
    let job = PickAndFreeze {
        field: problem.field(&[problem.event]),
        occasions: problem.occasions(),
        weighing: Weighing::new(&problem.graph, &problem.context),
        groups: groups.iter().map(places).collect(),
        centre,
        seed: question.seed,
    };
    let sampled = sample(&job, question.budget, monitor)?;

    let tally = &sampled.tally;
    let is_finite = tally.variance.squares.is_finite()
        && tally.total.iter().all(|own| own.sum.squares.is_finite());
    Ok(
        (is_finite && tally.variance.squares > 0.0).then(|| Indices {
            first: tally.first.iter().map(|own| tally.estimate(own)).collect(),
            total: tally.total.iter().map(|own| tally.estimate(own)).collect(),
            method: Method::MonteCarlo,
            samples: sampled.lives,
            evaluations: sampled.lives * (groups.len() as u64 + 2),
            cov: sampled.cov,
        }),
    )
}

fn of_rare_event(
    graph: &Graph,
    question: &Question,
    groups: &[Group],
    monitor: &Monitor,
) -> Result<Option<Indices>, Fault> {
    refuse_storm_evidence(question)?;
    let mut evaluations = 0;
    let mut probability_of = |question: &Question| {
        let found = events::find(
            graph,
            &Chances::default(),
            question,
            Demand::new(Method::Auto, 1),
            &monitor.silent(),
        )?;
        evaluations += found.evaluations;
        Ok::<Estimate, Fault>(found.events[0].occurrences[0])
    };
    let alone = probability_of(question)?;
    if alone.value == 0.0 {
        return Ok(None);
    }

    let variance = alone.map(|probability| probability * (1.0 - probability));
    let share = |part: Estimate, less: f64| {
        let index = |inputs: &[f64]| (inputs[0] - less) / inputs[1];
        let widest = Estimate::between(
            index(&[part.low, variance.high]),
            index(&[part.value, variance.value]),
            index(&[part.high, variance.low]),
        );
        Estimate::derived(&[part, variance], index)
            .unwrap_or(widest)
            .map(|index| index.clamp(0.0, 1.0))
    };
    let mut first = Vec::new();
    let mut total = Vec::new();
    for group in groups {
        let both = probability_of(&paired(
            graph,
            question,
            |stream| !is_in(group, stream),
            |event, copy| event.and(copy),
        ))?;
        let only_one = probability_of(&paired(
            graph,
            question,
            |stream| is_in(group, stream),
            |event, copy| event.and(!copy),
        ))?;
        // Where none was found, the plain samples' bound says less than the event's own probability
        // does.
        let [both, only_one] = [both, only_one].map(|own| Estimate {
            high: own.high.min(alone.high),
            ..own
        });
        first.push(share(both, alone.value * alone.value));
        total.push(share(only_one, 0.0));
    }
    Ok(Some(Indices {
        first,
        total,
        method: Method::Importance,
        samples: evaluations,
        evaluations,
        cov: 0.0,
    }))
}

fn refuse_storm_evidence(question: &Question) -> Result<(), Fault> {
    if question.evidence_storms.is_none() {
        return Ok(());
    }
    Err(Fault::Unsuited {
        reason: "rare cases decide it, and the evidence is about a year's storms".to_owned(),
        instead: Instead::Auto,
    })
}

/// Gives the variance of some sorted values, less the most extreme one in a thousand at each end.
fn usual_variance(sorted: &[f64]) -> f64 {
    let cut = sorted.len() / 1000;
    let usual = &sorted[cut..sorted.len() - cut];
    let mean = usual.iter().sum::<f64>() / usual.len() as f64;
    usual
        .iter()
        .map(|value| (value - mean) * (value - mean))
        .sum::<f64>()
        / usual.len() as f64
}

/// Finds the indices of a quantity whose variance owes much to rare values.
///
/// Half the mean square change when some inputs are drawn afresh is the variance that involves
/// them. By symmetry that is the mean square of the change where it is a fall.
fn of_rare_values(
    graph: &Graph,
    question: &Question,
    groups: &[Group],
    monitor: &Monitor,
) -> Result<Option<Indices>, Fault> {
    refuse_storm_evidence(question)?;
    let mut evaluations = 0;
    let mut variance_of = |is_fresh: &dyn Fn(&Stream) -> bool| {
        let squared_fall = paired(graph, question, is_fresh, |value, copy| {
            value
                .greater(copy)
                .select((value - copy) * (value - copy), 0.0)
        });
        let posterior = condition(graph, &squared_fall).map_err(Fault::Conflict)?;
        let found = importance::means(graph, &posterior, &monitor.silent())?;
        evaluations += found.evaluations;
        Ok::<Estimate, Fault>(found.cells[0])
    };

    let whole = variance_of(&|_| true)?;
    if whole.value == 0.0 {
        return Ok(None);
    }
    let share = |part: Estimate| {
        let widest = Estimate::between(
            part.low / whole.high,
            part.value / whole.value,
            part.high / whole.low,
        );
        Estimate::derived(&[part, whole], |both| both[0] / both[1])
            .unwrap_or(widest)
            .map(|share| share.clamp(0.0, 1.0))
    };
    let mut first = Vec::new();
    let mut total = Vec::new();
    for group in groups {
        let own = share(variance_of(&|stream| is_in(group, stream))?);
        let alone = share(variance_of(&|stream| !is_in(group, stream))?).map(|others| 1.0 - others);
        // A first index is at most the total one, which is far the more precise where both are small.
        first.push(Estimate::between(
            alone.low.min(own.low),
            alone.value.min(own.value),
            alone.high.min(own.high),
        ));
        total.push(own);
    }
    Ok(Some(Indices {
        first,
        total,
        method: Method::Importance,
        samples: evaluations,
        evaluations,
        cov: 0.0,
    }))
}

/// Asks about the output joined with a copy of it, in which some draws are afresh.
fn paired<'g>(
    graph: &'g Graph,
    question: &Question,
    is_fresh: impl Fn(&Stream) -> bool,
    join: impl Fn(Term<'g>, Term<'g>) -> Term<'g>,
) -> Question {
    let mut copy = question.clone();
    copy.map_nodes(|nodes| graph.with_fresh_draws(nodes, is_fresh));

    let joined = join(graph.term(question.outputs[0]), graph.term(copy.outputs[0]));
    let known: FxHashSet<NodeId> = question
        .evidence
        .iter()
        .map(|own| own.test.node())
        .collect();
    let is_new = |own: &Observation| {
        !known.contains(&own.test.node()) && graph.varies(own.test.node()).with(Varies::CHANCE)
    };
    let evidence = question
        .evidence
        .iter()
        .cloned()
        .chain(copy.evidence.into_iter().filter(is_new));
    question
        .about(vec![joined.node])
        .with_evidence(evidence.collect())
}

/// A ratio's numerator, with what its error needs.
#[derive(Clone, Copy, Default)]
struct Numerator {
    sum: Sum,
    with_variance: f64,
}

impl Numerator {
    fn add(&mut self, term: f64, variance: f64) {
        self.sum.add(term);
        self.with_variance += term * variance;
    }
}

struct Tally {
    variance: Sum,
    first: Vec<Numerator>,
    total: Vec<Numerator>,
}

impl Tally {
    fn estimate(&self, numerator: &Numerator) -> Estimate {
        let ratio = numerator.sum.values / self.variance.values;
        let scatter = numerator.sum.squares - 2.0 * ratio * numerator.with_variance
            + ratio * ratio * self.variance.squares;
        Estimate::with_error(ratio, scatter.max(0.0).sqrt() / self.variance.values)
    }
}

struct PickAndFreeze<'a> {
    field: Field,
    occasions: Vec<(u64, Occasion)>,
    weighing: Weighing<'a>,
    /// The coordinates of each group.
    groups: Vec<Vec<usize>>,
    /// A value near the mean, which keeps the estimators' variance down.
    centre: f64,
    seed: Seed,
}

impl Job for PickAndFreeze<'_> {
    type Tally = Tally;

    fn work(&self) -> u64 {
        (self.field.program.work() + 16) * (self.groups.len() as u64 + 2) + 2 * self.weighing.work()
    }

    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Tally, Undefined> {
        let empty = vec![Numerator::default(); self.groups.len()];
        let mut tally = Tally {
            variance: Sum::default(),
            first: empty.clone(),
            total: empty,
        };
        let mut machine = Machine::new(&self.field.program);
        let mut scales = self.weighing.scales();
        let mut kept = self.field.space.origin();
        let mut fresh = self.field.space.origin();

        for Batch { block, mut lanes } in batches {
            // The groups are independent given the evidence, so a point mixed from two has the
            // product of their weights.
            let mut weights = [1.0; crate::kernel::LANES];
            for (points, seed) in [(&mut kept, self.seed), (&mut fresh, self.seed.branch(1))] {
                self.field.space.draw(Seeded { seed, block }, points);
                let others = Seeded {
                    seed: seed.branch(2),
                    block,
                };
                lanes = scales.weigh(
                    &Pinned {
                        occasions: &self.occasions,
                        points,
                        others,
                    },
                    lanes,
                )?;
                for (weight, own) in weights.iter_mut().zip(&scales.weights.0) {
                    *weight *= own;
                }
            }
            self.add_block(
                &mut machine,
                [&mut kept, &mut fresh],
                lanes,
                &weights,
                &mut tally,
            );
        }
        Ok(tally)
    }

    fn merge(&self, tally: &mut Tally, later: Tally) {
        tally.variance.merge(later.variance);
        for (own, added) in tally
            .first
            .iter_mut()
            .chain(&mut tally.total)
            .zip(later.first.iter().chain(&later.total))
        {
            own.sum.merge(added.sum);
            own.with_variance += added.with_variance;
        }
    }

    fn cov(&self, tally: &Tally) -> f64 {
        if tally.variance.values == 0.0 {
            return f64::INFINITY;
        }
        let errors = tally
            .first
            .iter()
            .chain(&tally.total)
            .map(|own| tally.estimate(own).standard_error());
        errors.fold(0.0, f64::max) / REFERENCE_SHARE
    }
}

impl PickAndFreeze<'_> {
    fn add_block(
        &self,
        machine: &mut Machine,
        [kept, fresh]: [&mut Points; 2],
        lanes: Mask,
        weights: &[f64],
        tally: &mut Tally,
    ) {
        let mut evaluate = |points: &Points| {
            self.field.run(machine, points);
            machine.output(0).0.map(|value| value - self.centre)
        };
        let at_kept = evaluate(kept);
        let at_fresh = evaluate(fresh);
        let variance = |lane: usize| {
            0.5 * weights[lane]
                * (at_kept[lane] - at_fresh[lane])
                * (at_kept[lane] - at_fresh[lane])
        };
        for lane in lanes.lanes() {
            tally.variance.add(variance(lane));
        }

        for (index, group) in self.groups.iter().enumerate() {
            let mut swap = |kept: &mut Points| {
                for &place in group {
                    std::mem::swap(&mut kept.0[place], &mut fresh.0[place]);
                }
            };
            swap(kept);
            let at_mixed = evaluate(kept);
            swap(kept);

            for lane in lanes.lanes() {
                let change = at_mixed[lane] - at_kept[lane];
                tally.first[index].add(weights[lane] * at_fresh[lane] * change, variance(lane));
                tally.total[index].add(weights[lane] * 0.5 * change * change, variance(lane));
            }
        }
    }
}
