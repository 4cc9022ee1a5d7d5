//! The values of some params at which a cost is least, under inequalities.
//!
//! Every trial uses the same random numbers, so two designs differ by the change and not by noise.

use super::row;
use crate::analysis::declare::*;
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::optimise::{self, Evaluation, Fault, MOST_VARIABLES, Optimum, Trials};
use crate::model::{
    Axis, Call, Frame, Halt, Located, Outcome, Parameter, Record, Series, SeriesKind, Value,
};
use crate::stats::Estimate;
use crate::syntax::{Expression, ExpressionKind, Operator, Role};
use crate::units::Unit;

pub const MINIMISE: Analysis = row(
    "minimise",
    &[
        Parameter::required("cost")
            .deferred()
            .about("the quantity to make least, which may hold analyses"),
        Parameter::required("over").about("a range for each param, such as `{crest: 5 m .. 8 m}`"),
        Parameter::optional("so_that").deferred().about(
            "inequalities, joined by `and` or in a list, such as `probability(breach).pf <= 1e-5`",
        ),
    ],
    "Finds the values of some params at which a cost is least. It also shows the cost near that \
     optimum, with the other params held at their best values.",
    minimise,
    &RESULT,
);

const RANGES: &[Declared] = &[each(&[
    figure("from", "its lowest value"),
    figure("to", "its highest value"),
])];

const RESULT: Shape = Shape {
    fields: &[
        headline("minimum", "the least cost").saying(SENTENCES),
        provenance("trials", "designs tried"),
        figure("best", "value at the least cost").holding(BY_NAME),
        figure("within_1_percent", "the values that cost at most 1% more").holding(RANGES),
        figure("within_5_percent", "the values that cost at most 5% more").holding(RANGES),
        figure("cost_along", "the cost along each param, near the optimum")
            .about("It goes on where the inequalities are not met.")
            .holding(BY_NAME)
            .not_compared(),
    ],
    plots: &[
        plot(
            "Cost along",
            "cost",
            Drawing::Family(trace("cost", "cost_along.*")),
        ),
        by_case("minimum", "least cost"),
    ],
    search_terms: &[
        "minimize",
        "optimise",
        "optimize",
        "optimisation",
        "optimization",
        "optimum",
        "RBDO",
        "cost-benefit",
    ],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("The design that costs least"),
    Sentence::answer("The least cost is {minimum}, with {best.*:each}."),
    Sentence::answer("It costs at most 1% more with {within_1_percent.*:ranges}."),
    Sentence::answer("This search does not change the other results."),
];

/// The fields that give a range of nearly least cost, each with its share of the minimum.
const NEARLY_LEAST: [(&str, f64); 2] = [("within_1_percent", 0.01), ("within_5_percent", 0.05)];
/// The series along a param has this many points. It runs this many times as far as the widest
/// range of nearly least cost, and at least this share of the param's whole range.
const SERIES_POINTS: usize = 11;
const SERIES_REACH: f64 = 1.5;
const LEAST_REACH: f64 = 0.02;
/// A side whose coefficient of variation is above this rests on a handful of samples.
const UNRESOLVED_COV: f64 = 0.4;

const INEQUALITY_HINT: &str =
    "write each one out here, as in `so_that: probability(breach).pf <= 1e-5 and berm <= 40 m`";

/// A param, with its range in SI.
struct Variable<'a> {
    field: Located<'a>,
    name: String,
    unit: Unit,
    low: f64,
    high: f64,
}

impl<'a> Variable<'a> {
    fn read(call: &Call, field: Located<'a>) -> Outcome<Variable<'a>> {
        let name = field.name.as_deref().unwrap_or_default().to_owned();
        if name == "t" || call.frame.target_of(&field)?.role() != Some(Role::Param) {
            let error = Diagnostic::error(format!("`{name}` is not a param"))
                .at(field.key.unwrap_or(field.span))
                .hint("declare what you can choose with `param`, and use that in the model");
            return Err(call.frame.fail(error));
        }
        call.frame
            .model
            .note_search(&*call.frame.target_of(&field)?);
        let Value::Range(range) = &field.value else {
            return Err(field.wrong_kind("a range", "write its two ends, as in `1 m .. 4 m`"));
        };
        if range.step.is_some() {
            let hint = "leave out `step`; to compare a few designs, write a `case` for each";
            return Err(field.reject("`minimise` tries any value in a range, not steps", hint));
        }
        if !(range.start < range.end && (range.end - range.start).is_finite()) {
            let message = format!("the range of `{name}` must be finite, and run upward");
            return Err(field.reject(message, "to hold a param fixed, leave it out of `over`"));
        }
        Ok(Variable {
            name,
            unit: range.unit.clone(),
            low: range.start,
            high: range.end,
            field: field.clone(),
        })
    }

    /// The value at a share of the range.
    fn at(&self, share: f64) -> f64 {
        if share == 1.0 {
            self.high
        } else {
            self.low + share * (self.high - self.low)
        }
    }

    fn figure(&self, call: &Call, share: Option<Estimate>) -> Value {
        let value = share.map(|share| share.map(|share| self.at(share)));
        call.figure_in(value, &self.unit)
    }
}

/// An inequality as it is written, with the side that must be the lesser first.
struct Inequality<'a> {
    sides: [&'a Expression; 2],
    span: Span,
}

fn read_inequalities<'a>(call: &Call, written: &'a Expression) -> Outcome<Vec<Inequality<'a>>> {
    let refuse = |hint: &str| {
        let error = Diagnostic::error("`so_that` must hold inequalities").at(written.span);
        Err(call.frame.fail(error.hint(hint)))
    };
    match &written.ungrouped().kind {
        ExpressionKind::List(items) if !items.is_empty() => read_all(call, items.iter().collect()),
        ExpressionKind::Chain(first, links) => {
            let span = written.span;
            let sides = match links[0].operator {
                Operator::Less | Operator::LessEqual => [&**first, &links[0].operand],
                Operator::Greater | Operator::GreaterEqual => [&links[0].operand, &**first],
                Operator::Equal => return refuse("write `<=` or `>=`; `solve` meets an equation"),
                Operator::Or => return refuse("minimise under each alternative, and compare"),
                Operator::And if links.iter().all(|link| link.operator == Operator::And) => {
                    let rest = links.iter().map(|link| &link.operand);
                    return read_all(call, std::iter::once(&**first).chain(rest).collect());
                }
                _ => return refuse(INEQUALITY_HINT),
            };
            Ok(vec![Inequality { sides, span }])
        }
        _ => refuse(INEQUALITY_HINT),
    }
}

fn read_all<'a>(call: &Call, parts: Vec<&'a Expression>) -> Outcome<Vec<Inequality<'a>>> {
    let mut all = Vec::new();
    for part in parts {
        all.extend(read_inequalities(call, part)?);
    }
    Ok(all)
}

/// The two sides of an inequality at one design.
struct Comparison {
    sides: [Estimate; 2],
    unit: Unit,
    span: Span,
}

impl Inequality<'_> {
    fn compare(&self, frame: &Frame) -> Outcome<Comparison> {
        let sides = frame.located_all(self.sides)?;
        let unit = frame.common_kind(&sides)?.unit();
        let estimate = |side: &Located| {
            let term = side.term(unit.dimension)?;
            frame.settle(term, side.span, "each side in `so_that`")
        };
        let lesser = estimate(&sides[0]);
        let greater = estimate(&sides[1]);
        Ok(Comparison {
            sides: [lesser?, greater?],
            unit,
            span: self.span,
        })
    }
}

/// Points are shares of the params' ranges.
struct Problem<'a> {
    call: &'a Call<'a>,
    variables: Vec<Variable<'a>>,
    inequalities: Vec<Inequality<'a>>,
}

impl<'a> Problem<'a> {
    fn read(call: &'a Call<'a>) -> Outcome<Problem<'a>> {
        let inequalities = match call.expression("so_that") {
            Some(written) => read_inequalities(call, written),
            None => Ok(Vec::new()),
        };
        let over = call.get("over")?;
        let fields = over.fields()?;
        if !(1..=MOST_VARIABLES).contains(&fields.len()) {
            let message = format!("`over` must name from 1 to {MOST_VARIABLES} params");
            return Err(over.reject(message, format!("it names {}", fields.len())));
        }
        let variables = fields.into_iter().map(|field| Variable::read(call, field));
        Ok(Problem {
            call,
            variables: variables.collect::<Outcome<_>>()?,
            inequalities: inequalities?,
        })
    }

    fn frame_at(&self, point: &[f64]) -> Outcome<Frame<'a>> {
        let field = |(variable, &share): (&Variable<'a>, &f64)| {
            let value = variable.figure(self.call, Some(share.into()));
            variable.field.with_value(value)
        };
        let fields: Vec<Located> = self.variables.iter().zip(point).map(field).collect();
        self.call.frame.given(&fields)
    }

    fn cost_unit(&self) -> Outcome<Unit> {
        let frame = self.frame_at(&vec![0.5; self.variables.len()])?;
        Ok(self.call.evaluate("cost", &frame)?.number()?.unit())
    }

    fn evaluate(&self, point: &[f64]) -> Outcome<(Estimate, Vec<Comparison>)> {
        let frame = self.frame_at(point)?;
        let cost = self.call.evaluate("cost", &frame)?;
        let term = frame.graph().term(cost.number()?.node);
        let cost = frame.settle(term, cost.span, "the cost");

        // Every inequality is checked, though one before it may wait on an engine.
        let comparisons: Vec<Outcome<Comparison>> = (self.inequalities.iter())
            .map(|inequality| inequality.compare(&frame))
            .collect();
        Ok((cost?, comparisons.into_iter().collect::<Outcome<_>>()?))
    }

    /// A trial's warnings are about a design that is not the answer.
    fn trial(&self, point: &[f64]) -> Option<Evaluation> {
        let model = self.call.frame.model;
        if model.monitor().is_cancelled() {
            return None;
        }
        let had_failed = model.has_failed();
        let Ok((cost, comparisons)) = model.without_warnings(|| self.evaluate(point)) else {
            // A fault at the middle is most likely a fault everywhere.
            if !had_failed && model.has_failed() && point.iter().any(|&share| share != 0.5) {
                let message = format!("the model fails at {}", self.show(point));
                let hint = "narrow `over` to the designs for which the model holds";
                self.call.give_up(message, hint);
            }
            return None;
        };
        let sides = comparisons.iter().map(|own| own.sides).collect();
        Some(Evaluation { cost, sides })
    }

    fn show(&self, point: &[f64]) -> String {
        let assignment = |(variable, &share): (&Variable, &f64)| {
            let value = variable.unit.show(variable.at(share));
            format!("{} = {value}", variable.name)
        };
        let all: Vec<String> = self.variables.iter().zip(point).map(assignment).collect();
        all.join(", ")
    }

    fn explain(&self, fault: Fault) -> Halt {
        let call = self.call;
        match fault {
            Fault::Stopped => Halt,
            Fault::ConstantCost => {
                let span = call.expression("cost").map_or(call.span, |cost| cost.span);
                let error = Diagnostic::error("the cost does not change with the params in `over`");
                let hint = "use the params in the cost, or in what it is made from";
                call.frame.reject(error.at(span).hint(hint))
            }
            Fault::Unused(axis) => {
                let Variable { name, field, .. } = &self.variables[axis];
                let message =
                    format!("nothing that is minimised or required changes with `{name}`");
                let error = Diagnostic::error(message).at(field.key.unwrap_or(field.span));
                let hint = "use it in the cost or in `so_that`, or leave it out of `over`";
                call.frame.reject(error.hint(hint))
            }
            Fault::Infeasible(point) => self.explain_infeasible(&point).err().unwrap_or(Halt),
            Fault::Unsettled(point) => {
                let message = format!(
                    "the search did not settle; it stopped at {}",
                    self.show(&point)
                );
                let hint =
                    "narrow `over` around that design, or give the analyses a smaller `cov:`";
                call.give_up(message, hint)
            }
        }
    }

    fn explain_infeasible(&self, nearest: &[f64]) -> Outcome<()> {
        let model = self.call.frame.model;
        let (_, comparisons) = model.without_warnings(|| self.evaluate(nearest))?;
        self.check_resolved(nearest, &comparisons)?;

        let message = format!(
            "no design was found that meets `so_that`; the nearest is {}",
            self.show(nearest)
        );
        let mut error = Diagnostic::untrustworthy(message);
        let is_broken = |own: &&Comparison| own.sides[0].high > own.sides[1].low;
        for broken in comparisons.iter().filter(is_broken) {
            let [lesser, greater] = broken.sides.map(|side| broken.unit.show(side.value));
            error = error.label(broken.span, format!("there, {lesser} is above {greater}"));
        }
        if error.span().is_none() {
            error = error.at(self.call.span);
        }
        let hint = "widen the ranges in `over`, or ask for less";
        Err(self.call.frame.reject(error.hint(hint)))
    }

    /// Refuses a design that is only where the last few failing samples happen to vanish.
    fn check_resolved(&self, point: &[f64], comparisons: &[Comparison]) -> Outcome<()> {
        for Comparison { sides, unit, span } in comparisons {
            let is_rough = |side: &&Estimate| side.low >= 0.0 && side.cov() > UNRESOLVED_COV;
            let is_in_doubt = sides[0].high > sides[1].low && sides[0].low <= sides[1].high;
            if is_in_doubt && let Some(rough) = sides.iter().find(is_rough) {
                let message = format!(
                    "the samples cannot see this limit: at {} they say only that a side lies \
                     between {} and {}",
                    self.show(point),
                    unit.show(rough.low),
                    unit.show(rough.high)
                );
                let hint =
                    "leave out `samples:` and `method:`, so that rare failures are searched for";
                let error = Diagnostic::untrustworthy(message).at(*span).hint(hint);
                return Err(self.call.frame.reject(error));
            }
        }
        Ok(())
    }

    fn review(&self, optimum: &Optimum) -> Outcome<()> {
        // This trial is repeated so that its warnings are shown.
        let place = optimum.place();
        let (cost, comparisons) = self.evaluate(&place)?;
        self.check_resolved(&place, &comparisons)?;
        if !cost.value.is_finite() {
            let message = format!("the cost is not finite at {}", self.show(&place));
            return Err(self.call.give_up(message, "narrow `over`"));
        }

        for (variable, &share) in self.variables.iter().zip(&place) {
            if share == 0.0 || share == 1.0 {
                let message = format!(
                    "the best `{}` is at an end of its range, {}",
                    variable.name,
                    variable.unit.show(variable.at(share))
                );
                let hint = if variable.at(share) == 0.0 {
                    "if that means doing nothing, it is the answer; otherwise widen the range"
                } else {
                    "a cheaper design may lie beyond it; widen the range if you can"
                };
                let warning = Diagnostic::warning(message).at(variable.field.span);
                self.call.frame.warn(warning.hint(hint));
            }
        }
        if let Some(rival) = &optimum.rival {
            let message = format!("another design costs as little: {}", self.show(rival));
            let hint = "narrow `over` to look at each of them alone";
            self.call.warn(message, hint);
        }
        if !optimum.is_smooth && self.variables.len() > 1 {
            let message = "the search ended on a corner or a step, and a cheaper design may lie \
                           along it";
            let hint = "write several inequalities in place of a `max` or a `min`, and minimise \
                        on each side of a step alone";
            self.call.warn(message, hint);
        }
        Ok(())
    }

    /// The ranges of nearly least cost, and the cost along each param.
    fn surroundings(&self, trials: &mut Trials, optimum: &Optimum) -> Result<Vec<Near>, Fault> {
        let mut all = Vec::new();
        for (axis, best) in optimum.point.iter().enumerate() {
            let mut ranges = Vec::new();
            for (_, share) in NEARLY_LEAST {
                ranges.push(optimise::range_within(trials, optimum, axis, share)?);
            }

            let ends = ranges.iter().flatten();
            let distances = ends.map(|end| SERIES_REACH * (end.value - best.value).abs());
            let reach = distances.fold(LEAST_REACH, f64::max);
            let first = (best.value - reach).max(0.0);
            let last = (best.value + reach).min(1.0);
            let shares: Vec<f64> = (0..SERIES_POINTS)
                .map(|step| first + (last - first) * step as f64 / (SERIES_POINTS - 1) as f64)
                .map(|share| share.min(last))
                .collect();
            let costs = optimise::costs_along(trials, optimum, axis, &shares)?;
            all.push(Near {
                ranges,
                shares,
                costs,
            });
        }
        Ok(all)
    }

    fn by_name<Field: Into<Value>>(&self, field: impl Fn(usize, &Variable) -> Field) -> Record {
        let named = self.variables.iter().enumerate();
        named
            .map(|(axis, variable)| (&variable.name, field(axis, variable)))
            .collect()
    }

    /// `near` is `None` while checking.
    fn describe_surroundings(&self, near: Option<&[Near]>, cost_unit: &Unit) -> Record {
        let mut record = Record::new();
        for (place, (name, _)) in NEARLY_LEAST.iter().enumerate() {
            let ranges = self.by_name(|axis, variable| {
                let end = |end: usize| near.map(|near| near[axis].ranges[place][end]);
                Record::new()
                    .with("from", variable.figure(self.call, end(0)))
                    .with("to", variable.figure(self.call, end(1)))
            });
            record = record.with(name, ranges);
        }

        let along = self.by_name(|axis, variable| {
            let shares = near.map_or(&[0.0, 1.0][..], |near| &near[axis].shares);
            let points = shares.iter().map(|&share| variable.at(share)).collect();
            let axes = vec![Axis::new(&variable.name, variable.unit.clone(), points)];
            let costs = near.map(|near| near[axis].costs.clone());
            Series::new(axes, cost_unit.clone(), SeriesKind::Plain, costs)
        });
        record.with("cost_along", along)
    }
}

/// What lies near the optimum along one param, in shares of its range.
struct Near {
    /// One for each of `NEARLY_LEAST`.
    ranges: Vec<[Estimate; 2]>,
    shares: Vec<f64>,
    costs: Vec<Estimate>,
}

fn minimise(call: &Call) -> Outcome<Value> {
    let model = call.frame.model;
    let problem = Problem::read(call)?;
    let cost_unit = model.without_warnings(|| problem.cost_unit())?;

    let trial = |point: &[f64]| problem.trial(point);
    let mut trials = Trials::new(problem.variables.len(), &trial);
    let is_waiting = || !model.has_failed() && !model.monitor().is_cancelled();
    let optimum = match optimise::minimise(&mut trials) {
        Ok(optimum) => Some(optimum),
        // The cost and the inequalities have been checked, and wait on an engine.
        Err(Fault::Stopped) if is_waiting() => None,
        Err(fault) => return Err(problem.explain(fault)),
    };
    if let Some(optimum) = &optimum {
        problem.review(optimum)?;
    }

    let optimum = optimum.as_ref();
    let best = problem.by_name(|axis, variable| {
        variable.figure(call, optimum.map(|optimum| optimum.point[axis]))
    });
    let minimum = call.figure_in(optimum.map(|optimum| optimum.cost), &cost_unit);
    let record = Record::new()
        .with("minimum", minimum)
        .with(
            "trials",
            call.figure(optimum.map(|_| trials.count() as f64)),
        )
        .with("best", best);
    if call.wants_only(&["minimum", "trials", "best"]) {
        return Ok(record.into());
    }

    let near = match optimum.map(|optimum| problem.surroundings(&mut trials, optimum)) {
        Some(Ok(near)) => Some(near),
        Some(Err(_)) if !is_waiting() => return Err(Halt),
        Some(Err(_)) | None => None,
    };
    let surroundings = problem.describe_surroundings(near.as_deref(), &cost_unit);
    Ok(record.and(surroundings).into())
}
