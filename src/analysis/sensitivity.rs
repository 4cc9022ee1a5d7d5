//! Sobol indices: the share of a result's variance that each random quantity accounts for.

use indexmap::IndexMap;

use super::study::{Per, Study, read_time};
use super::{row, sampled};
use crate::analysis::declare::*;
use crate::engine::monte_carlo::{Batch, Job, sample, summarise};
use crate::engine::rare::{Field, Problem, Sum};
use crate::graph::{NodeId, Stream, Varies};
use crate::kernel::{Cell, Layout, Machine, Seed, Seeded, Undefined};
use crate::model::{Call, Outcome, Parameter, Record, Value};
use crate::stats::Estimate;

const MOST_GROUPS: usize = 500;

pub const SENSITIVITY: Analysis = row(
    "sensitivity",
    sampled![
        Parameter::required("expr").deferred(),
        Parameter::optional("at")
    ],
    "The Sobol indices of an event or a quantity `at` a time: `first.NAME` is the share of its variance due to that quantity \
     alone, and `total.NAME` includes its interactions. Correlated quantities are taken together.",
    sensitivity,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("inputs", "each input, the most influential first").holding(&[each(&[
            figure("first", "share of the variance due to it alone"),
            figure("total", "its share with interactions"),
        ])]),
        detail("first", "first-order Sobol index").holding(BY_NAME),
        detail("total", "total Sobol index").holding(BY_NAME),
        METHOD,
        PER,
        EVALUATIONS,
    ],
    plots: &[bars(
        "Influence of each input",
        "total Sobol index",
        &[trace("", "total.*").ranked()],
    )],
    search_terms: &["Sobol", "Sobol indices", "variance decomposition"],
};

/// A ratio's numerator, with what its error needs.
#[derive(Clone, Copy, Default)]
struct Numerator {
    sum: Sum,
    with_variance: f64,
}

#[derive(Clone, Default)]
struct Indices {
    count: f64,
    variance: Sum,
    first: Vec<Numerator>,
    total: Vec<Numerator>,
}

impl Indices {
    fn estimate(&self, numerator: &Numerator) -> Estimate {
        let ratio = numerator.sum.values / self.variance.values;
        let scatter = numerator.sum.squares - 2.0 * ratio * numerator.with_variance
            + ratio * ratio * self.variance.squares;
        Estimate::with_error(ratio, scatter.max(0.0).sqrt() / self.variance.values)
    }
}

/// The pick-and-freeze estimators of Saltelli et al. (2010) and Jansen (1999).
struct Sobol {
    field: Field,
    /// Each group's inputs.
    groups: Vec<Vec<usize>>,
    /// Near the mean, which keeps the estimators' variance down.
    centre: f64,
    seed: Seed,
}

impl Job for Sobol {
    type Tally = Indices;

    fn work(&self) -> u64 {
        (self.field.program.work() + 16) * (self.groups.len() as u64 + 2)
    }

    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Indices, Undefined> {
        let empty = vec![Numerator::default(); self.groups.len()];
        let mut tally = Indices {
            first: empty.clone(),
            total: empty,
            ..Indices::default()
        };
        let (mut machine, mut kept, mut fresh) = (
            Machine::new(&self.field.program),
            self.field.origin(),
            self.field.origin(),
        );
        for Batch { block, lanes } in batches {
            self.field.draw(
                Seeded {
                    seed: self.seed,
                    block,
                },
                &mut kept,
            );
            self.field.draw(
                Seeded {
                    seed: self.seed.branch(1),
                    block,
                },
                &mut fresh,
            );
            let mut evaluate = |points: &_| {
                self.field.run(&mut machine, points);
                machine.output(0).0.map(|value| value - self.centre)
            };
            let (a, b) = (evaluate(&kept), evaluate(&fresh));
            let variance = |lane: usize| 0.5 * (a[lane] - b[lane]) * (a[lane] - b[lane]);
            tally.count += f64::from(lanes.count());
            lanes
                .lanes()
                .for_each(|lane| tally.variance.add(variance(lane)));
            for (index, group) in self.groups.iter().enumerate() {
                group
                    .iter()
                    .for_each(|&input| std::mem::swap(&mut kept.0[input], &mut fresh.0[input]));
                let mixed = evaluate(&kept);
                group
                    .iter()
                    .for_each(|&input| std::mem::swap(&mut kept.0[input], &mut fresh.0[input]));
                for lane in lanes.lanes() {
                    let change = mixed[lane] - a[lane];
                    for (numerator, term) in [
                        (&mut tally.first[index], b[lane] * change),
                        (&mut tally.total[index], 0.5 * change * change),
                    ] {
                        numerator.sum.add(term);
                        numerator.with_variance += term * variance(lane);
                    }
                }
            }
        }
        Ok(tally)
    }

    fn merge(&self, tally: &mut Indices, later: Indices) {
        tally.count += later.count;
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

    /// An index may be 0, so its error is measured against a quarter of the whole.
    fn cov(&self, tally: &Indices) -> f64 {
        let errors = tally
            .first
            .iter()
            .chain(&tally.total)
            .map(|numerator| 4.0 * tally.estimate(numerator).standard_error());
        if tally.variance.values == 0.0 {
            f64::INFINITY
        } else {
            errors.fold(0.0, f64::max)
        }
    }
}

fn sensitivity(call: &Call) -> Outcome<Value> {
    let (time, study) = (read_time(call), Study::open(call, &[]));
    let (time, mut study) = (time?, study?);
    let argument = call.evaluate("expr", &study.frame)?;
    let node = if let Value::Event(event) = &argument.value {
        event.node
    } else {
        argument.number()?.node
    };
    indices(&mut study, node, time).map(Value::from)
}

pub fn indices(study: &mut Study, node: NodeId, time: f64) -> Outcome<Record> {
    let (call, model) = (study.call, study.frame.model);
    if call.graph().varies(node).with(Varies::LOAD) && model.storms().is_some() {
        study.per = Per::Storm;
    }
    let question = study.question(vec![node], Layout::at_times(vec![time]))?;
    super::ranges::review(study, &question, node, false)?;
    if !question.evidence.is_empty() {
        return Err(call.give_up(
            "evidence bears on this, which makes its inputs dependent, and Sobol indices need them independent",
            "take the indices in a copy without the `observe` lines",
        ));
    }
    // A draw's name starts with its owner's, and a copula's draws belong to all its members.
    let entries: rustc_hash::FxHashMap<_, _> = model
        .entries()
        .into_iter()
        .map(|entry| (entry.path.clone(), entry))
        .collect();
    let owners = |stream: &str| -> Vec<String> {
        let owner = Stream::owner(stream);
        let group = entries.get(owner).and_then(|entry| model.group_of(entry));
        group.map_or(vec![owner.to_owned()], |group| {
            group
                .members
                .iter()
                .map(|member| member.path.to_string())
                .collect()
        })
    };
    let mut groups: IndexMap<Vec<String>, Vec<usize>> = call
        .graph()
        .streams_of(&[node])
        .into_iter()
        .map(|stream| (owners(&call.graph().stream(stream).name), Vec::new()))
        .collect();
    if !(1..=MOST_GROUPS).contains(&groups.len()) {
        return Err(call.fail(
            format!(
                "this depends on {} random quantities, and Sobol indices need from 1 to {MOST_GROUPS}",
                groups.len()
            ),
            "name something that is uncertain, or one part of it",
        ));
    }
    let sampled = study.ask(&question, || {
        let pilot = summarise(
            call.graph(),
            &crate::engine::Question {
                budget: crate::engine::Budget::Samples(1 << 16),
                ..question.clone()
            },
            &study.monitor().silent(),
        )?;
        let problem = Problem::new(call.graph(), &question, node, Cell::default(), 0, &[]);
        problem
            .inputs
            .keys()
            .enumerate()
            .for_each(|(input, name)| groups[&owners(name)].push(input));
        let job = Sobol {
            field: problem.field(&[problem.event]),
            groups: groups.values().cloned().collect(),
            centre: pilot.tally[0].moments.mean().value,
            seed: question.seed,
        };
        sample(&job, question.budget, &study.monitor())
    })?;
    if let Some(sampled) = &sampled {
        let tally = &sampled.tally;
        if !(tally.variance.squares > 0.0
            && tally.variance.squares.is_finite()
            && tally
                .total
                .iter()
                .all(|total| total.sum.squares.is_finite()))
        {
            return Err(call.give_up(
                "the samples do not vary, or some are undefined or infinite",
                "for a rare event, take `margin(…)`, or the `alpha` of `method: \"form\"`",
            ));
        }
        crate::analysis::precision::review(
            call,
            question.budget,
            sampled.lives,
            sampled.cov,
            "in the worst index",
        );
    }

    let figure = |index: usize, pick: fn(&Indices) -> &Vec<Numerator>| {
        call.figure(
            sampled
                .as_ref()
                .map(|sampled| sampled.tally.estimate(&pick(&sampled.tally)[index])),
        )
    };
    let column = |pick: fn(&Indices) -> &Vec<Numerator>| -> Record {
        groups
            .keys()
            .enumerate()
            .flat_map(|(index, names)| names.iter().map(move |name| (name, figure(index, pick))))
            .collect()
    };
    let mut order: Vec<usize> = (0..groups.len()).collect();
    sampled.iter().for_each(|sampled| {
        order.sort_by(|&a, &b| {
            sampled.tally.total[b]
                .sum
                .values
                .total_cmp(&sampled.tally.total[a].sum.values)
        })
    });
    let names: Vec<String> = groups.keys().map(|names| names.join(" with ")).collect();
    let row = |&index: &usize| {
        (
            &names[index],
            Record::new()
                .with("first", figure(index, |indices| &indices.first))
                .with("total", figure(index, |indices| &indices.total)),
        )
    };
    let evaluations = sampled
        .as_ref()
        .map(|sampled| sampled.lives * (groups.len() as u64 + 2));
    Ok(study
        .provenance(Some("monte_carlo"), evaluations)
        .with("inputs", order.iter().map(row).collect::<Record>())
        .with("first", column(|indices| &indices.first))
        .with("total", column(|indices| &indices.total)))
}
