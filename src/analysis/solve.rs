//! The value of a parameter at which two sides are equal.
//!
//! Every trial uses the same random numbers, so a sampled side moves with the parameter and not
//! with noise.

use super::row;
use crate::analysis::declare::*;
use crate::model::{Call, Halt, Located, Outcome, Parameter, Record, Value};
use crate::stats::root::Bracket;
use crate::stats::scatter::Scatter;
use crate::stats::{Estimate, Ordered};
use crate::syntax::{Expression, ExpressionKind, Operator, Role};
use crate::units::Unit;

/// This only ends a search that has gone wrong.
const MOST_TRIALS: usize = 100;

pub const SOLVE: Analysis = row(
    "solve",
    &[
        Parameter::required("param")
            .deferred()
            .about("the `param` to vary, or `t` to find a time"),
        Parameter::required("between").about("the range to search, such as `6 m .. 9 m`"),
        Parameter::required("so_that")
            .deferred()
            .about("two sides joined by `==`, which may hold analyses"),
    ],
    "Finds the value of a `param` at which a result meets a target, as in `solve(crest, between: \
     5 m .. 8 m, so_that: probability(breach).pf == 1e-4)`.",
    solve,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("value", "the value that meets the condition").saying(SENTENCES),
        provenance("trials", "values tried"),
    ],
    plots: &[],
    search_terms: &["root finding", "goal seek"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Solution[ for <param>]"),
    Sentence::answer("The value[ of <param>] that meets the condition[ <so_that>] is {value}."),
];

/// The search stops once the gap is this share of its own interval, or the bracket this share of
/// its first width.
const SETTLED_GAP: f64 = 0.1;
const SETTLED_WIDTH: f64 = 1e-4;
/// With no sampling error, it goes on until the bracket or the gap is down to rounding.
const ROUNDING_WIDTH: f64 = 1e-12;
const ROUNDING_GAP: f64 = 1e-14;
/// One trial in this many is a bisection, so that the bracket shrinks whatever the sides' shape.
const BISECTION_PERIOD: usize = 6;
/// A side whose coefficient of variation at the answer is above this rests on a handful of samples.
const UNRESOLVED_COV: f64 = 0.4;

#[derive(Clone)]
struct Trial {
    x: f64,
    sides: [Estimate; 2],
    unit: Unit,
}

struct Solver<'a> {
    call: &'a Call<'a>,
    /// The param, under its name.
    target: Located<'a>,
    unit: Unit,
    sides: [&'a Expression; 2],
    /// Probabilities span decades, and are nearly straight in their logarithm.
    is_logarithmic: bool,
}

impl Solver<'_> {
    fn trial(&self, x: f64) -> Outcome<Trial> {
        let value = Value::number(self.call.graph().constant(x), &self.unit);
        let frame = match self.target.name.as_deref() {
            Some("t") => self.call.frame.with_time(value),
            _ => self.call.frame.given(&[Located {
                value,
                ..self.target.clone()
            }])?,
        };
        let sides = frame.located_all(self.sides)?;
        let unit = frame.common_kind(&sides)?.unit();
        let estimate = |side: &Located| {
            frame.settle(
                side.term(unit.dimension)?,
                side.span,
                "each side of `so_that`",
            )
        };
        let left = estimate(&sides[0]);
        let right = estimate(&sides[1]);
        Ok(Trial {
            x,
            sides: [left?, right?],
            unit,
        })
    }

    /// A trial's warnings are about a value that is not the answer.
    fn quiet_trial(&self, x: f64) -> Outcome<Trial> {
        self.call.frame.model.without_warnings(|| self.trial(x))
    }

    fn gap(&self, trial: &Trial) -> Estimate {
        let [left, right] = trial.sides.map(|side| {
            if self.is_logarithmic {
                side.map(libm::log)
            } else {
                side
            }
        });
        if left.value == right.value && left.is_exact() && right.is_exact() {
            return Estimate::exact(0.0);
        }
        let difference = |sides: &[f64]| {
            if sides[0] == sides[1] {
                0.0
            } else {
                sides[0] - sides[1]
            }
        };
        Estimate::derived(&[left, right], difference).unwrap_or_else(|| {
            let error = libm::hypot(left.standard_error(), right.standard_error());
            Estimate::with_error(
                difference(&[left.value, right.value]),
                if error.is_finite() { error } else { 0.0 },
            )
        })
    }

    /// Gives every trial that it made, the two ends first.
    fn search(&self, ends: [Trial; 2]) -> Outcome<Vec<Trial>> {
        let mut bracket = Bracket::new(
            [ends[0].x, ends[1].x],
            ends.each_ref().map(|end| self.gap(end).value),
        );
        let width = bracket.width();
        let mut trials = ends.to_vec();
        while trials.len() < MOST_TRIALS
            && bracket.values()[0] * bracket.values()[1] < 0.0
            && bracket.width() > ROUNDING_WIDTH * width
        {
            let share = bracket.secant_share();
            let follows_secant =
                share > 0.0 && share < 1.0 && !(trials.len() + 1).is_multiple_of(BISECTION_PERIOD);
            let trial = self.quiet_trial(bracket.at(if follows_secant { share } else { 0.5 }))?;
            let gap = self.gap(&trial);
            bracket.narrow(trial.x, gap.value);

            let is_sampled = trial.sides.iter().any(|side| !side.is_exact());
            let is_settled = gap.value.abs() <= SETTLED_GAP * gap.half_width()
                || is_sampled && bracket.width() < SETTLED_WIDTH * width;
            let size = if self.is_logarithmic {
                1.0
            } else {
                trial.sides[1].value.abs()
            };
            trials.push(trial);
            if is_settled || gap.value.abs() <= ROUNDING_GAP * size {
                break;
            }
        }
        Ok(trials)
    }

    /// Refuses an answer that is only where the last few failing samples happen to vanish.
    fn check_resolved(&self, trial: &Trial) -> Outcome<()> {
        let is_probability = |side: &&Estimate| side.low >= 0.0 && trial.unit.dimension.is_none();
        let Some(rough) = trial
            .sides
            .iter()
            .filter(is_probability)
            .find(|side| side.cov() > UNRESOLVED_COV)
        else {
            return Ok(());
        };
        let message = format!(
            "the samples cannot see the target: at {} they say only that a side lies between {} \
             and {}",
            self.unit.show(trial.x),
            trial.unit.show(rough.low),
            trial.unit.show(rough.high)
        );
        let hint = "leave out `samples:` and `method:`, so that rare failures are searched for";
        Err(self.call.give_up(message, hint))
    }

    /// Gives the root, with the sampling error carried through the slope between the nearest trials
    /// clear of it, or else between the ends.
    fn root(&self, trials: &[Trial]) -> Outcome<Estimate> {
        let distance = |trial: &Trial| self.gap(trial).value.abs();
        let best = trials
            .iter()
            .rev()
            .min_by(|a, b| distance(a).order(&distance(b)))
            .ok_or(Halt)?;
        self.check_resolved(best)?;
        // This trial is repeated so that its warnings are shown.
        let gap = self.gap(&self.trial(best.x)?);

        let span = (self.gap(&trials[0]).value - self.gap(&trials[1]).value).abs();
        let rounding = 1e-6 * span.min(if self.is_logarithmic { 1.0 } else { 1e300 });
        if gap.value.abs() > 2.0 * gap.half_width() + rounding {
            let last = &trials[trials.len() - 1];
            self.check_resolved(last)?;
            let message = format!(
                "the two sides jump past each other at {}, and are equal nowhere",
                self.unit.show(last.x)
            );
            self.call.warn(message, "the value is where the jump lies");
            return Ok(Estimate::exact(last.x));
        }
        if gap.is_exact() {
            return Ok(Estimate::exact(best.x));
        }

        let clear = trials.iter().filter(|trial| {
            distance(trial).is_finite() && distance(trial) > 3.0 * gap.half_width()
        });
        let nearest = clear.min_by(|a, b| (a.x - best.x).abs().order(&(b.x - best.x).abs()));
        let slope = match nearest {
            Some(near) => self.slope(best, near),
            None => self.slope(&trials[0], &trials[1]),
        };
        let root = Estimate::with_error(best.x, gap.standard_error() / slope.abs());
        let scatter = if slope < 0.0 {
            gap.scatter
        } else {
            gap.scatter.map(Scatter::reversed)
        };
        self.warn_if_beyond(root, [trials[0].x, trials[1].x]);
        Ok(root.scattered(scatter))
    }

    fn slope(&self, from: &Trial, to: &Trial) -> f64 {
        (self.gap(to).value - self.gap(from).value) / (to.x - from.x)
    }

    /// The range only says where to search, so it does not bound the interval.
    fn warn_if_beyond(&self, root: Estimate, [low, high]: [f64; 2]) {
        for (end, is_passed) in [(low, root.low < low), (high, root.high > high)] {
            if is_passed {
                let message = format!(
                    "within sampling error, the answer may lie beyond {}, the end of `between`",
                    self.unit.show(end)
                );
                let hint = "widen `between`, or give the analyses a smaller `cov:`";
                self.call.warn(message, hint);
            }
        }
    }
}

/// Says whether both sides are probabilities at both ends, and the right one is above zero.
fn are_probabilities(ends: &[Trial; 2]) -> bool {
    ends.iter().all(|end| {
        let is_in_range = end
            .sides
            .iter()
            .all(|side| (0.0..=1.0).contains(&side.value));
        end.unit.dimension.is_none() && is_in_range && end.sides[1].value > 0.0
    })
}

fn solve(call: &Call) -> Outcome<Value> {
    let (Some(param), Some(equation)) = (call.expression("param"), call.expression("so_that"))
    else {
        return Err(Halt);
    };
    let here = |expression: &Expression| call.frame.locate(Value::text(""), expression.span);
    let Some(path) = param.path() else {
        return Err(here(param).reject(
            "`solve` needs the name of what to vary",
            "name a `param`, or `t`",
        ));
    };
    let sides = match &equation.ungrouped().kind {
        ExpressionKind::Chain(left, links) if links[0].operator == Operator::Equal => {
            [&**left, &links[0].operand]
        }
        _ => {
            return Err(here(equation).reject(
                "`so_that` must be an equation",
                "write `so_that: probability(z).pf == 1e-4`",
            ));
        }
    };
    let ends = call.get("between")?.ends()?;
    let unit = call.frame.common_kind(&ends)?.unit();
    let first = ends[0].fixed(unit.dimension)?;
    let last = ends[1].fixed(unit.dimension)?;

    let result = |value: Option<Estimate>, trials: Option<f64>| {
        Ok(Record::new()
            .with("value", call.figure_in(value, &unit))
            .with("trials", call.figure(trials))
            .into())
    };
    let mut solver = Solver {
        call,
        target: here(param).named(&path.text()),
        unit: unit.clone(),
        sides,
        is_logarithmic: false,
    };
    if path.text() != "t" {
        let varied = call.frame.target_of(&solver.target)?;
        if varied.role() == Some(Role::Param) {
            call.frame.model.note_search(&varied);
        }
    }
    let ends = match [first.min(last), first.max(last)].map(|end| solver.quiet_trial(end)) {
        [Ok(low), Ok(high)] => [low, high],
        _ if call.frame.model.has_failed() => return Err(Halt),
        // The sides have been checked, and wait on an engine.
        _ => return result(None, None),
    };

    solver.is_logarithmic = are_probabilities(&ends);
    if solver.gap(&ends[0]).value * solver.gap(&ends[1]).value > 0.0 {
        let [first, last] = ends.map(|end| {
            let [left, right] = end.sides.map(|side| end.unit.show(side.value));
            format!("at {} they are {left} and {right}", unit.show(end.x))
        });
        let message = format!("the two sides do not cross between these ends: {first}, and {last}");
        return Err(call.give_up(message, "widen `between`, or narrow it if they cross twice"));
    }
    let trials = solver.search(ends)?;
    result(Some(solver.root(&trials)?), Some(trials.len() as f64))
}
