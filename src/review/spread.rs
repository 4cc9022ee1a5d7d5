//! The range in which a random input mostly lies.

use std::rc::Rc;

use crate::graph::{NodeId, Varies};
use crate::kernel::{LANES, Layout, Machine, Mask, Program, Seed, Seeded};
use crate::model::distributions::Level;
use crate::model::{Entry, Model, Value};
use crate::stats::Ordered;
use crate::stats::normal;
use crate::syntax::Role;
use crate::units::{Unit, YEAR, significant};

/// This many blocks of lives give the ends of a range to about two digits.
const BLOCKS: u64 = 64;
/// A process has no spread at the start, so what changes with time is shown at this age.
const YEARS: f64 = 50.0;

#[derive(Clone, Debug)]
pub struct Spread {
    /// The 5% and 95% points, in SI.
    pub ends: [f64; 2],
    pub unit: Unit,
    pub is_sampled: bool,
    /// Whether it changes with time, and so is for the age of `YEARS`.
    pub is_later: bool,
    /// Whether evidence bears on the input that this range does not allow for.
    pub is_before_evidence: bool,
}

fn sampled(model: &Model, node: NodeId, time: f64) -> Option<[f64; 2]> {
    let program = Program::compile(&model.graph, &[node], Layout::at_times(vec![time]));
    let mut machine = Machine::new(&program);
    let mut values = Vec::new();
    for block in 0..BLOCKS {
        let draws = Seeded {
            seed: Seed(1),
            block,
        };
        machine
            .walk(&draws, |machine, _| {
                machine
                    .defined(0, Mask::ALL, &draws)
                    .map(|found| values.extend(found.0))
            })
            .ok()?;
    }

    values.sort_by(f64::order);
    let percentile = |percent: usize| values[percent * BLOCKS as usize * LANES / 100];
    Some([percentile(5), percentile(95)])
}

/// Gives an input's values at some normal scores, or `None` where it has no distribution with fixed
/// parameters.
pub(super) fn at_scores<const COUNT: usize>(
    model: &Model,
    entry: &Rc<Entry>,
    scores: [f64; COUNT],
) -> Option<[f64; COUNT]> {
    if entry.role() == Some(Role::Process) {
        return None;
    }
    let graph = &model.graph;
    let family = model.frame().distribution_of(entry).ok()?.family.clone();
    let mut values = scores;
    for value in &mut values {
        let score = graph.constant(*value).node;
        *value = family.value(graph, Level::Score(score)).value()?;
    }
    Some(values)
}

impl Spread {
    /// Finds the range before any evidence that sampling must weigh. Gives `None` where the input
    /// is not random, or rests on a result that has not been run.
    pub fn of(model: &Model, entry: &Rc<Entry>) -> Option<Spread> {
        let Value::Number(value) = model.frame().peek(entry, entry.span()).ok()? else {
            return None;
        };
        let varies = model.graph.varies(value.node);
        if !varies.with(Varies::CHANCE) || varies.with(Varies::PENDING) {
            return None;
        }

        let exact = at_scores(model, entry, [0.05, 0.95].map(normal::quantile));
        Some(Spread {
            ends: exact.or_else(|| sampled(model, value.node, YEARS * YEAR))?,
            unit: value.unit(),
            is_sampled: exact.is_none(),
            is_later: varies.with(Varies::TIME),
            is_before_evidence: false,
        })
    }

    pub fn describe(&self) -> String {
        let digits = if self.is_sampled { 2 } else { 4 };
        let about = if self.is_sampled { "about " } else { "" };
        let [low, high] = self
            .ends
            .map(|end| significant(self.unit.express(end), digits));
        let mut text = format!("{about}{low} to {}", self.unit.after(&high));
        if self.is_later {
            text += &format!(" at {YEARS} yr");
        }
        if self.is_before_evidence {
            text += ", before the evidence";
        }
        text
    }
}
