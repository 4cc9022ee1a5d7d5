//! The partial factors that turn characteristic values into those of a design point.

use super::study::Study;
use crate::engine::importance::summarise;
use crate::engine::{Budget, Question};
use crate::graph::{Evaluator, Point, Varies};
use crate::kernel::Layout;
use crate::model::distributions::Level;
use crate::model::{Located, Outcome, RandomInput, Record};
use crate::stats::{Estimate, normal};
use crate::syntax::Role;

/// A resistance falls short of its characteristic value this often, and a load exceeds its own.
const CHARACTERISTIC_TAIL: f64 = 0.05;

/// These give the points of an updated input to about 0.01 of its standard deviation.
const UPDATING_SAMPLES: u64 = 1 << 18;

/// An input's characteristic value, in case it is a resistance and in case it is a load.
struct Characteristic {
    low: Estimate,
    high: Estimate,
}

/// Each input's value at a design point, and its side.
#[derive(Clone, Copy)]
pub struct DesignValues<'a> {
    pub values: &'a [f64],
    pub is_strength: &'a [bool],
}

/// Gives the fields `characteristic` and `partial_factor`, for the inputs that have them.
pub fn partial_factors(
    study: &Study,
    inputs: &[RandomInput],
    point: Option<DesignValues>,
    time: f64,
) -> Outcome<Record> {
    let call = study.call;
    let stated = call
        .read("characteristic", Located::fields)?
        .unwrap_or_default();
    let mut places = Vec::new();
    for field in &stated {
        let entry = study.frame.target_of(field)?;
        let Some(place) = inputs.iter().position(|input| input.entry.id == entry.id) else {
            let message = format!("`{}` is not a random input of this event", entry.path);
            return Err(field.reject(message, "name a `var` or a `load` that it depends on"));
        };
        places.push(place);
    }

    // An updated input's points are sampled, which is not worth its time for another field.
    if !call.wants("characteristic") && !call.wants("partial_factor") {
        return Ok(Record::new());
    }

    let mut values = Record::new();
    let mut factors = Record::new();
    for (place, input) in inputs.iter().enumerate() {
        let characteristic = match places.iter().position(|&own| own == place) {
            Some(field) => {
                let value = stated[field].fixed(input.unit.dimension)?;
                Some(Characteristic {
                    low: value.into(),
                    high: value.into(),
                })
            }
            None => usual(study, input, time)?,
        };
        let Some(Characteristic { low, high }) = characteristic else {
            continue;
        };

        let is_resistance = point.is_some_and(|point| point.is_strength[place]);
        let value = point.map(|_| if is_resistance { low } else { high });
        let factor = point.map(|point| {
            let design = point.values[place];
            if is_resistance {
                low.map(|low| low / design)
            } else {
                high.map(|high| design / high)
            }
        });
        values = values.with(&input.entry.path, call.figure_in(value, &input.unit));
        // A value of zero, or two on either side of it, have no factor between them.
        if factor.is_none_or(|factor| factor.high.is_finite() && factor.low > 0.0) {
            factors = factors.with(&input.entry.path, call.figure(factor));
        }
    }
    Ok(Record::new()
        .with("characteristic", values)
        .with("partial_factor", factors))
}

/// The points of an input's own distribution, if that is continuous and rests on no other input.
fn usual(study: &Study, input: &RandomInput, time: f64) -> Outcome<Option<Characteristic>> {
    if !matches!(input.entry.role(), Some(Role::Var | Role::Load)) {
        return Ok(None);
    }
    let graph = study.frame.graph();
    let family = &study.frame.distribution_of(&input.entry)?.family;
    let score = normal::quantile(CHARACTERISTIC_TAIL);
    let at = |score: f64| family.value(graph, Level::Score(graph.constant(score).node));
    let [low, high] = [at(score), at(-score)];
    if low.varies().with(Varies::CHANCE | Varies::GRID) || family.density(low).is_none() {
        return Ok(None);
    }

    if let Some(updated) = after_evidence(study, input, time)? {
        return Ok(Some(updated));
    }
    let mut evaluator = Evaluator::new(graph, &[low.node, high.node]);
    let values = evaluator.run(Point::at_time(time));
    Ok(Some(Characteristic {
        low: values.value(low.node).into(),
        high: values.value(high.node).into(),
    }))
}

/// Samples the same points of an input on which evidence bears. It gives `None` while checking.
fn after_evidence(
    study: &Study,
    input: &RandomInput,
    time: f64,
) -> Outcome<Option<Characteristic>> {
    let question = Question {
        budget: Budget::Samples(UPDATING_SAMPLES),
        ..study.question(vec![input.node], Layout::at_times(vec![time]))?
    };
    if question.evidence.is_empty() {
        return Ok(None);
    }

    let found = study.ask(&question, |posterior| {
        Ok(summarise(study.frame.graph(), posterior, &study.monitor())?)
    })?;
    Ok(found.map(|found| {
        let levels = [CHARACTERISTIC_TAIL, 1.0 - CHARACTERISTIC_TAIL];
        let points = found.sampled.tally[0].quantiles(&levels);
        Characteristic {
            low: points[0],
            high: points[1],
        }
    }))
}
