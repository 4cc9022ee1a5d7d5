//! The cost near an optimum, along one variable with the others held.

use super::trials::{Trial, Trials};
use super::{Fault, Optimum};
use crate::stats::Estimate;
use crate::stats::root::Bracket;

/// The first step outward from the optimum, and the factor by which each further one grows.
const FIRST_STEP: f64 = 1.0 / 64.0;
const STEP_GROWTH: f64 = 2.0;
/// The most trials that narrow one end of a range.
const MOST_NARROWINGS: usize = 60;
/// An end is found once it is bracketed this closely, or its excess is this share of its error.
const NARROW: f64 = 1e-8;
const SETTLED_EXCESS: f64 = 0.5;
/// The places of the two ends of a bracket.
const INSIDE: usize = 0;
const OUTSIDE: usize = 1;

struct Line<'a, 'model> {
    trials: &'a mut Trials<'model>,
    through: Vec<f64>,
    axis: usize,
}

impl Line<'_, '_> {
    fn at(&mut self, x: f64) -> Result<Trial, Fault> {
        self.through[self.axis] = x;
        self.trials.at(&self.through)
    }
}

/// Gives the cost at some values of one variable.
pub fn costs_along(
    trials: &mut Trials,
    optimum: &Optimum,
    axis: usize,
    values: &[f64],
) -> Result<Vec<Estimate>, Fault> {
    let mut line = Line {
        trials,
        through: optimum.place(),
        axis,
    };
    values.iter().map(|&x| Ok(line.at(x)?.cost())).collect()
}

/// Gives the range about the optimum in which the inequalities are met, and the cost is within
/// `share` of the minimum.
pub fn range_within(
    trials: &mut Trials,
    optimum: &Optimum,
    axis: usize,
    share: f64,
) -> Result<[Estimate; 2], Fault> {
    let mut line = Line {
        trials,
        through: optimum.place(),
        axis,
    };
    let best = optimum.point[axis];
    let start = line.at(best.value)?;

    // The optimum's own trial may break an inequality by its error, which is forgiven.
    let mut ceilings = vec![start.cost().value + share * optimum.cost.value.abs()];
    ceilings.extend(start.gaps().iter().map(|gap| gap.value.max(0.0)));
    let low = end_towards(&mut line, &start, &ceilings, 0.0)?;
    let high = end_towards(&mut line, &start, &ceilings, 1.0)?;

    // An end moves with the optimum where the other variables do, or an inequality binds.
    Ok([low, high].map(|end| {
        if end.value == 0.0 || end.value == 1.0 {
            return end;
        }
        let error = libm::hypot(end.standard_error(), best.standard_error());
        Estimate::with_error(end.value, error).map(|own| own.clamp(0.0, 1.0))
    }))
}

/// Finds the first response that is above its ceiling. A gap must be clear of its noise, where
/// the optimum lies on that inequality.
fn broken(trial: &Trial, ceilings: &[f64]) -> Option<usize> {
    (0..ceilings.len()).find(|&place| {
        let response = trial.responses[place];
        let value = if place == 0 {
            response.value
        } else {
            response.low
        };
        value > ceilings[place]
    })
}

fn end_towards(
    line: &mut Line,
    start: &Trial,
    ceilings: &[f64],
    bound: f64,
) -> Result<Estimate, Fault> {
    let from = start.point[line.axis];
    let mut inside = start.clone();
    let mut step = FIRST_STEP;
    loop {
        let is_last = step >= (bound - from).abs();
        let x = if is_last {
            bound
        } else {
            from + step.copysign(bound - from)
        };
        let trial = line.at(x)?;
        if broken(&trial, ceilings).is_some() {
            return nearest_crossing(line, [&inside, &trial], ceilings);
        }
        if is_last {
            return Ok(Estimate::exact(bound));
        }
        if (trial.responses.iter().zip(ceilings)).all(|(own, &ceiling)| own.value <= ceiling) {
            inside = trial;
        }
        step *= STEP_GROWTH;
    }
}

fn nearest_crossing(
    line: &mut Line,
    [inside, outside]: [&Trial; 2],
    ceilings: &[f64],
) -> Result<Estimate, Fault> {
    let from = inside.point[line.axis];
    let mut nearest = Estimate::exact(outside.point[line.axis]);
    for (response, &ceiling) in ceilings.iter().enumerate() {
        if outside.responses[response].value > ceiling {
            let found = crossing(line, [inside, outside], response, ceiling)?;
            if (found.value - from).abs() <= (nearest.value - from).abs() {
                nearest = found;
            }
        }
    }
    // The cost has a step at this very point, and the distance is only that of the last bracket.
    if (nearest.value - from).abs() < NARROW {
        return Ok(Estimate::exact(from));
    }
    Ok(nearest)
}

/// Finds where one response passes its ceiling, by secants and bisections in turn.
fn crossing(
    line: &mut Line,
    ends: [&Trial; 2],
    response: usize,
    ceiling: f64,
) -> Result<Estimate, Fault> {
    let places = ends.map(|end| end.point[line.axis]);
    let excesses = ends.map(|end| end.responses[response].value - ceiling);
    let slope = ((excesses[OUTSIDE] - excesses[INSIDE]) / (places[OUTSIDE] - places[INSIDE])).abs();

    let mut bracket = Bracket::new(places, excesses);
    let mut found = Estimate::exact(places[INSIDE]);
    for narrowing in 0..MOST_NARROWINGS {
        let follows_secant = narrowing % 2 == 0 && bracket.values()[OUTSIDE].is_finite();
        let x = bracket.at(if follows_secant {
            bracket.secant_share()
        } else {
            0.5
        });
        let at = line.at(x)?.responses[response];
        let excess = at.value - ceiling;
        bracket.narrow(x, excess);

        found = Estimate::with_error(x, at.standard_error() / slope);
        let is_settled = excess.abs() <= SETTLED_EXCESS * at.standard_error();
        if is_settled || bracket.width() < NARROW {
            break;
        }
    }
    Ok(found)
}
