//! Ranks the inputs for a report that did not ask for it, by a result that is quick to run again.

use super::influence::{fill_effects, is_input_to, measure, remeasure, results_with_inputs, swing};
use super::register::Register;
use super::yardstick::{self, Yardstick};
use crate::model::Model;
use crate::model::sentence::Measure;
use crate::output::{Finding, Reported, Results};
use crate::scenario::{Options, Scenario};
use crate::syntax::Role;

/// A ranking may take this many operations: some seconds.
const MOST_WORK: u64 = 50_000_000_000;
/// A scenario that takes more than this is not searched for a quick result.
const MOST_WORK_OF_SCENARIO: u64 = 40 * MOST_WORK;
/// A probability at the default precision takes about this many times the work of a rough one.
const WORK_OVER_ROUGH: u64 = 25;
/// So many results are run alone, in search of one that the inputs move.
const MOST_TRIED: usize = 5;
/// Each run also builds the model again, which a large one makes slow.
const MOST_NODES: usize = 300_000;
/// An input that changes a result by less than this share of it shows no effect in three digits.
const LEAST_SWING: f64 = 0.01;
/// Two figures that differ by more than this factor are too near zero for their ratio to mean much.
const MOST_RESCALING: f64 = 2.0;

/// What came of trying to rank by one result.
enum Attempt {
    Ranked(Yardstick),
    TooSlow,
    NoFigure,
}

struct Ranker<'a> {
    scenario: &'a Scenario,
    model: &'a Model,
    options: &'a Options,
    /// A run of the whole scenario.
    whole: &'a Results,
    result: &'a str,
    /// Two for each input of the result.
    runs: u64,
}

/// Ranks the inputs by the first result for which that is quick, if need be by rough runs. `whole`
/// is a run of the whole scenario.
pub fn rank_if_quick(
    register: &mut Register,
    scenario: &Scenario,
    options: &Options,
    whole: &Results,
) -> Option<Yardstick> {
    let model = scenario.variant(options).ok()?.model;
    if model.graph.len() > MOST_NODES || whole.work > MOST_WORK_OF_SCENARIO {
        return None;
    }

    let mut is_stand_in = false;
    for result in main_results(&model, register) {
        let inputs = register.assumptions.iter();
        let ranker = Ranker {
            scenario,
            model: &model,
            options,
            whole,
            result: &result,
            runs: 2 * inputs.filter(|row| is_input_to(row, &result)).count() as u64,
        };
        match ranker.attempt(register) {
            Attempt::Ranked(found) if has_an_effect(register, &found) => {
                return Some(Yardstick {
                    is_stand_in,
                    ..found
                });
            }
            Attempt::TooSlow => is_stand_in = true,
            Attempt::Ranked(_) | Attempt::NoFigure => {}
        }
        for row in &mut register.assumptions {
            row.effect = None;
        }
    }
    None
}

fn has_an_effect(register: &Register, yardstick: &Yardstick) -> bool {
    let least = LEAST_SWING * yardstick.value.abs();
    register.assumptions.iter().any(|row| swing(row) > least)
}

/// Lists the results that a report may rank by. The first analysis leads, since an output may be
/// for the first year, in which no ageing shows.
fn main_results(model: &Model, register: &Register) -> Vec<String> {
    let entries = model.own_entries();
    let main = entries
        .iter()
        .find(|own| own.role() == Some(Role::Analysis));
    let mut names = results_with_inputs(model, register);
    names.sort_by_key(|name| main.is_none_or(|main| *main.path != **name));
    names.truncate(MOST_TRIED);
    names
}

impl Ranker<'_> {
    fn is_quick(&self, work: u64) -> bool {
        work.saturating_mul(self.runs) <= MOST_WORK
    }

    fn at_precision(&self, is_rough: bool) -> Options {
        Options {
            is_rough: is_rough || self.options.is_rough,
            is_muted: true,
            ..self.options.clone()
        }
    }

    fn attempt(&self, register: &mut Register) -> Attempt {
        let is_slow = !self.is_quick(self.whole.work);
        if is_slow && let Some(attempt) = self.by_last_year(register) {
            return attempt;
        }

        let options = self.at_precision(is_slow);
        let Ok(Some(found)) = measure(self.scenario, self.result, options.clone(), None) else {
            return Attempt::NoFigure;
        };
        if !self.is_quick(found.work) {
            return Attempt::TooSlow;
        }
        let moved = |options: Options| remeasure(self.scenario, self.result, options, &found);
        fill_effects(register, self.model, &options, self.result, &moved);

        // The page states the result once, so a rough figure must not stand beside it.
        let precise = yardstick::read(self.whole, self.result, Some(found.point));
        let rough_value = found.value;
        let value = precise.map_or(rough_value, |precise| precise.value);
        let stated = Yardstick { value, ..found };
        rebase(register, rough_value, &stated);
        Attempt::Ranked(stated)
    }

    /// Ranks by one year of a result that follows lives, which takes a fraction of its work.
    fn by_last_year(&self, register: &mut Register) -> Option<Attempt> {
        let reported = self.whole.named(self.result)?;
        let mut fields = reported.finding.fields().iter();
        let annual = fields.find(|field| field.name == "annual")?;
        let stated = yardstick::read_field(self.whole, self.result, Some(annual), None)?;
        let Finding::Series(series) = &annual.finding else {
            return None;
        };
        if stated.wording.measure != Measure::Frequency {
            return None;
        }

        let time = *series.axes.first()?.points.get(stated.point)?;
        let expression = self.scenario.parse(&probability_at(reported, time)?)?;
        let rough = self
            .scenario
            .evaluate(&expression, &self.at_precision(true))?;
        if !self.is_quick(rough.work) {
            return Some(Attempt::TooSlow);
        }

        let is_slow = !self.is_quick(rough.work.saturating_mul(WORK_OVER_ROUGH));
        let options = self.at_precision(is_slow);
        let is_rough = options.is_rough;
        let moved = |options: Options| Some(self.scenario.evaluate(&expression, &options)?.value);
        let unmoved = moved(options.clone())?;
        fill_effects(register, self.model, &options, self.result, &moved);
        rebase(register, unmoved, &stated);
        Some(Attempt::Ranked(Yardstick { is_rough, ..stated }))
    }
}

/// Scales the effects to the figure that the page states. They were found on the samples that gave
/// `unmoved`, so an input with no effect would otherwise seem to have one.
fn rebase(register: &mut Register, unmoved: f64, stated: &Yardstick) {
    let ratio = stated.value / unmoved;
    if !(1.0 / MOST_RESCALING..=MOST_RESCALING).contains(&ratio) {
        return;
    }
    let is_probability = stated.wording.odds(stated.value.into()).is_some();
    let most = if is_probability { 1.0 } else { f64::INFINITY };
    let effects = register
        .assumptions
        .iter_mut()
        .filter_map(|row| row.effect.as_mut());
    for end in effects.flatten() {
        *end = (stated.value * (*end / unmoved)).min(most);
    }
}

/// Writes an expression for the probability that an analysis gives at one time, in seconds.
fn probability_at(reported: &Reported, time: f64) -> Option<String> {
    // The names in a site's analysis would mean other things at the top of the file.
    if reported.name.contains('.') {
        return None;
    }
    let arguments = &reported.arguments;
    let event = match arguments.get("events") {
        Some(events) => format!("any({events})"),
        None => arguments.get("event")?.to_owned(),
    };
    let mut text = format!("probability({event}, at: {time} s");
    for name in ["given", "per"] {
        text.extend(
            arguments
                .get(name)
                .map(|value| format!(", {name}: {value}")),
        );
    }
    Some(text + ").pf")
}
