//! The value of a parameter at which two sides are equal.
//!
//! Every trial uses the same random numbers, so a sampled side moves with the parameter and not with noise.

use super::row;
use crate::analysis::declare::*;
use crate::model::{Call, Halt, Located, Outcome, Parameter, Record, Value};
use crate::stats::Estimate;
use crate::syntax::{Expression, ExpressionKind, Operator};
use crate::units::Unit;

const MOST_TRIALS: usize = 100;

pub const SOLVE: Analysis = row(
    "solve",
    &[
        Parameter::required("param").deferred(),
        Parameter::required("between"),
        Parameter::required("so_that").deferred(),
    ],
    "Finds the `value` of a `param`, `between` two ends, `so_that` two sides joined by `==` are equal; they may hold analyses. \
     With `t` as the param it finds a time, as in `solve(t, between: 0 yr .. 50 yr, so_that: life.annual(t) == 1%)`.",
    solve,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("value", "the value that makes the two sides equal"),
        provenance("trials", "values tried"),
    ],
    plots: &[],
    search_terms: &["root finding", "goal seek"],
};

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
        let (left, right) = (estimate(&sides[0]), estimate(&sides[1]));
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
        let error = libm::hypot(left.standard_error(), right.standard_error());
        Estimate::with_error(
            if left.value == right.value {
                0.0
            } else {
                left.value - right.value
            },
            if error.is_finite() { error } else { 0.0 },
        )
    }

    /// Regula falsi with the Illinois rule, which keeps the root bracketed.
    fn search(&self, ends: [Trial; 2]) -> Outcome<Vec<Trial>> {
        let (mut xs, mut gaps) = (
            [ends[0].x, ends[1].x],
            [self.gap(&ends[0]).value, self.gap(&ends[1]).value],
        );
        let (width, mut trials, mut last_side) = (xs[1] - xs[0], ends.to_vec(), None);
        while trials.len() < MOST_TRIALS && gaps[0] * gaps[1] < 0.0 && xs[1] - xs[0] > 1e-12 * width
        {
            let share = gaps[0] / (gaps[0] - gaps[1]);
            let share = if share > 0.0 && share < 1.0 && trials.len() % 6 != 5 {
                share
            } else {
                0.5
            };
            let trial = self.quiet_trial(xs[0] + share * (xs[1] - xs[0]))?;
            let gap = self.gap(&trial);
            let side = usize::from((gap.value > 0.0) == (gaps[1] > 0.0));
            gaps[1 - side] *= if last_side.replace(side) == Some(side) {
                0.5
            } else {
                1.0
            };
            (xs[side], gaps[side]) = (trial.x, gap.value);
            let is_settled = gap.value.abs() <= 0.1 * gap.half_width()
                || !gap.is_exact() && xs[1] - xs[0] < 1e-4 * width;
            let is_rounding = gap.value.abs()
                <= 1e-14
                    * if self.is_logarithmic {
                        1.0
                    } else {
                        trial.sides[1].value.abs()
                    };
            trials.push(trial);
            if is_settled || is_rounding {
                break;
            }
        }
        Ok(trials)
    }

    /// The root, with the sampling error carried through the slope between the nearest trials clear of it.
    fn root(&self, trials: &[Trial]) -> Outcome<Estimate> {
        let best = trials
            .iter()
            .rev()
            .min_by(|a, b| self.gap(a).value.abs().total_cmp(&self.gap(b).value.abs()))
            .ok_or(Halt)?;
        let gap = self.gap(&self.trial(best.x)?);
        let span = (self.gap(&trials[0]).value - self.gap(&trials[1]).value)
            .abs()
            .min(1e300);
        if gap.value.abs()
            > 2.0 * gap.half_width()
                + 1e-6 * span.min(if self.is_logarithmic { 1.0 } else { f64::MAX })
        {
            let jump = trials[trials.len() - 1].x;
            self.call.warn(
                format!(
                    "the two sides jump past each other at {}, and are equal nowhere",
                    self.unit.show(jump)
                ),
                "the value is where the jump lies",
            );
            return Ok(Estimate::exact(jump));
        }
        let is_clear = |trial: &&Trial| {
            self.gap(trial).value.is_finite()
                && self.gap(trial).value.abs() > 3.0 * gap.half_width()
        };
        let nearest = trials
            .iter()
            .filter(is_clear)
            .min_by(|a, b| (a.x - best.x).abs().total_cmp(&(b.x - best.x).abs()));
        let error = nearest.map_or(f64::INFINITY, |near| {
            gap.standard_error() * ((near.x - best.x) / (self.gap(near).value - gap.value)).abs()
        });
        Ok(if gap.is_exact() {
            Estimate::exact(best.x)
        } else {
            Estimate::with_error(best.x, error).map(|x| x.clamp(trials[0].x, trials[1].x))
        })
    }
}

fn solve(call: &Call) -> Outcome<Value> {
    let (Some(param), Some(equation)) = (call.expression("param"), call.expression("so_that"))
    else {
        return Err(Halt);
    };
    let here = |expression: &Expression| call.frame.locate(Value::text(""), expression.span);
    let path = param.path().ok_or_else(|| {
        here(param).reject(
            "`solve` needs the name of what to vary",
            "name a `param`, or `t`",
        )
    })?;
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
    let [low, high] = [
        ends[0].fixed(unit.dimension)?,
        ends[1].fixed(unit.dimension)?,
    ];
    let mut solver = Solver {
        call,
        target: here(param).named(&path.text()),
        unit: unit.clone(),
        sides,
        is_logarithmic: false,
    };
    let ends = match (
        solver.quiet_trial(low.min(high)),
        solver.quiet_trial(low.max(high)),
    ) {
        (Ok(first), Ok(last)) => [first, last],
        _ if call.frame.model.has_failed() => return Err(Halt),
        // The sides have been checked, and wait on an engine.
        _ => {
            return Ok(Record::new()
                .with("value", call.figure_in(None::<f64>, &unit))
                .with("trials", call.figure(None::<f64>))
                .into());
        }
    };
    solver.is_logarithmic = ends.iter().all(|end| {
        end.unit.dimension.is_none()
            && end
                .sides
                .iter()
                .all(|side| (0.0..=1.0).contains(&side.value))
    }) && ends
        .iter()
        .all(|end| end.sides[0].value.max(end.sides[1].value) > 0.0)
        && ends[0].sides[1].value > 0.0
        && ends[1].sides[1].value > 0.0;
    if solver.gap(&ends[0]).value * solver.gap(&ends[1]).value > 0.0 {
        let [first, last] = ends.map(|end| {
            format!(
                "at {} they are {} and {}",
                unit.show(end.x),
                end.unit.show(end.sides[0].value),
                end.unit.show(end.sides[1].value)
            )
        });
        return Err(call.give_up(
            format!("the two sides do not cross between these ends: {first}, and {last}"),
            "widen `between`, or narrow it if they cross twice",
        ));
    }
    let trials = solver.search(ends)?;
    Ok(Record::new()
        .with("value", call.figure_in(Some(solver.root(&trials)?), &unit))
        .with("trials", call.figure(Some(trials.len() as f64)))
        .into())
}
