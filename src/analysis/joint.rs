//! Contours of the return period with which two loads are exceeded together.

use std::sync::Arc;

use super::row;
use super::study::{Study, read_time};
use crate::analysis::declare::*;
use crate::graph::{AxisId, Evaluator, NodeId, Operation, Point, Varies};
use crate::model::SeriesKind;
use crate::model::distributions::Level;
use crate::model::{
    Axis, Call, Formula, Halt, Located, Outcome, Parameter, RandomInput, Record, Series, Value,
};
use crate::stats::Estimate;
use crate::stats::minimise::minimise_within;
use crate::stats::normal;
use crate::stats::pair::{Kind, Pair};
use crate::stats::root::bracketed;
use crate::syntax::Role;
use crate::units::{Dimension, Unit, YEAR};

const POINTS: usize = 41;
/// A contour runs out to where one load is this far below its median, in normal scores.
const LOWEST_SCORE: f64 = -2.5;
const WIDEST_SCORE: f64 = 30.0;

pub const JOINT_EXCEEDANCE: Analysis = row(
    "joint_exceedance",
    &[
        Parameter::required("a").deferred(),
        Parameter::required("b").deferred(),
        Parameter::required("periods"),
        Parameter::optional("at"),
        Parameter::optional("response").deferred(),
        Parameter::optional("given"),
    ],
    "The contours on which two loads are both exceeded once in each of the `periods`, `at` a time. Each may be a load, or rise \
     with one. Series: `period(a, b)`, and the contours `a(period, point)` and `b(period, point)`. For a `response`, with all else at \
     its median: the highest on each contour, `response(period)`, at `worst_a(period)` and `worst_b(period)`; for a limit, its lowest margin.",
    joint_exceedance,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("first", "the first load"),
        figure("second", "the second load"),
        AT,
        figure("period", "joint return period"),
        detail("a", "the first load along each contour"),
        detail("b", "the second load along each contour"),
        figure("worst_a", "the first load at the worst response"),
        figure("worst_b", "the second load at the worst response"),
        figure("response", "the worst response on each contour"),
    ],
    plots: &[plot(
        "Joint exceedance, by return period",
        "",
        Drawing::Contours {
            lines: trace("", "b").against("a"),
            marks: scatter("the worst response", "worst_a", "worst_b"),
            names: ["first", "second"],
        },
    )],
    search_terms: &["joint probability", "JPA", "joint return period"],
};

/// Some nodes as functions of the two loads' normal scores.
#[derive(Clone)]
struct Surface {
    evaluator: Evaluator,
    nodes: Vec<NodeId>,
    axes: [AxisId; 2],
    pair: Pair,
    /// Draws a second.
    rate: f64,
}

impl Surface {
    fn at(&mut self, scores: [f64; 2], node: usize) -> f64 {
        let axes = self.axes;
        self.evaluator
            .run(Point {
                axis: &|axis| scores[usize::from(axis == axes[1])],
                ..Point::at_time(0.0)
            })
            .value(self.nodes[node])
    }

    fn score(&mut self, side: usize, value: f64) -> f64 {
        let mut gap = |score: f64| self.at([score; 2], side) - value;
        match () {
            _ if gap(-WIDEST_SCORE) >= 0.0 => f64::NEG_INFINITY,
            _ if gap(WIDEST_SCORE) <= 0.0 => f64::INFINITY,
            _ => bracketed(gap, [-WIDEST_SCORE, WIDEST_SCORE], 1e-12),
        }
    }

    fn period(&mut self, values: &[f64]) -> f64 {
        let scores = [0, 1].map(|side| self.score(side, values[side]));
        1.0 / (self.rate * self.pair.both_exceed(scores))
    }

    /// The point of a contour at a position from -1 to 1, which sets the difference of the scores.
    fn on_contour(&self, period: f64, position: f64) -> [f64; 2] {
        let target = 1.0 / (self.rate * period);
        let highest = -normal::quantile(target);
        let lead = position * (highest - LOWEST_SCORE).max(1.0);
        let scores = |higher: f64| {
            if lead > 0.0 {
                [higher, higher - lead]
            } else {
                [higher + lead, higher]
            }
        };
        scores(bracketed(
            |higher| libm::log(self.pair.both_exceed(scores(higher)).max(1e-300) / target),
            [-9.0, highest + 1e-9],
            1e-10,
        ))
    }
}

fn the_load(study: &Study, argument: &Located) -> Outcome<RandomInput> {
    let mut inputs = study.frame.model.inputs_of(&[argument.number()?.node]);
    // A load with a standard distribution is the very node from which its copula partners are drawn.
    let beneath: Vec<NodeId> = inputs
        .iter()
        .flat_map(|input| {
            study
                .frame
                .graph()
                .cone(&study.frame.graph().operands(input.node))
        })
        .collect();
    inputs.retain(|input| !beneath.contains(&input.node));
    match &inputs[..] {
        [only] if only.entry.role() == Some(Role::Load) => Ok(only.clone()),
        _ => Err(argument.reject(
            format!(
                "{} must be one load, or rise with one, and depend on nothing else that is random",
                argument.subject()
            ),
            "name a `load`, and fix the rest with `given:`",
        )),
    }
}

fn copula_of(study: &Study, loads: &[RandomInput; 2], time: f64) -> Outcome<Pair> {
    let (frame, independent) = (
        &study.frame,
        Pair {
            kind: Kind::Gumbel,
            strength: 1.0,
            dof: f64::NAN,
        },
    );
    let Some(group) = frame.model.group_of(&loads[0].entry) else {
        return Ok(independent);
    };
    let [Some(first), Some(second)] = [0, 1].map(|side| {
        group
            .members
            .iter()
            .position(|member| member.id == loads[side].entry.id)
    }) else {
        return Ok(independent);
    };
    if group
        .members
        .iter()
        .any(|member| frame.held(member).is_some())
    {
        return Err(study.call.fail(
            "a partner of these loads is held, which changes their joint distribution",
            "remove it from `given:`",
        ));
    }
    let fixed = |node: NodeId| {
        Ok(frame
            .settle(
                frame.graph().term(frame.graph().at_time(node, time)),
                study.call.span,
                "the copula's parameter",
            )?
            .value)
    };
    frame
        .copula_of(&group.declaration)?
        .pair([first, second], fixed)
}

fn joint_exceedance(call: &Call) -> Outcome<Value> {
    let (time, study, graph) = (read_time(call)?, Study::open(call, &[])?, call.graph());
    let arguments = [
        call.evaluate("a", &study.frame)?,
        call.evaluate("b", &study.frame)?,
    ];
    let loads = [
        the_load(&study, &arguments[0])?,
        the_load(&study, &arguments[1])?,
    ];
    if loads[0].entry.id == loads[1].entry.id {
        return Err(arguments[1].reject(
            "`a` and `b` come from the same load",
            "name two different ones",
        ));
    }
    let mut quantities = vec![arguments[0].number()?, arguments[1].number()?];
    let response = call
        .expression("response")
        .map(|_| call.evaluate("response", &study.frame))
        .transpose()?;
    let margin = response.as_ref().and_then(|response| {
        if let Value::Event(event) = &response.value {
            event.margin.clone()
        } else {
            None
        }
    });
    quantities.extend(
        margin
            .as_deref()
            .cloned()
            .map(Ok)
            .or_else(|| response.as_ref().map(Located::number))
            .transpose()?,
    );

    let axes = ["first score", "second score"].map(|name| graph.axis(name));
    let at_score = |side: usize| {
        Ok(study
            .frame
            .distribution_of(&loads[side].entry)?
            .family
            .value(
                graph,
                Level::Score(graph.input(Operation::Axis(axes[side])).node),
            )
            .node)
    };
    let (stand_ins, nodes): ([NodeId; 2], Vec<NodeId>) = (
        [at_score(0)?, at_score(1)?],
        quantities.iter().map(|quantity| quantity.node).collect(),
    );
    if graph.varies_together(&stand_ins).with(Varies::CHANCE) {
        return Err(call.fail(
            "a load's distribution has uncertain parameters, so it has no one contour",
            "use the fit's `distribution` or `storm` here",
        ));
    }
    let nodes = graph.rewrite(&nodes, |node, _| {
        loads
            .iter()
            .position(|load| load.node == node)
            .map(|side| stand_ins[side])
    });
    let nodes = graph.unroll(&nodes, &[time], |_, _| graph.constant(0.0).node);
    if graph.varies_together(&nodes).with(Varies::PENDING) {
        return Err(Halt);
    }
    let rate = study.storm_rate()?.map_or(Ok(1.0), |rate| {
        Ok(study
            .frame
            .settle(
                graph.term(graph.at_time(rate, time)),
                call.span,
                "the rate of storms",
            )?
            .value)
    })? / YEAR;
    let mut surface = Surface {
        evaluator: Evaluator::new(graph, &nodes),
        nodes,
        axes,
        pair: copula_of(&study, &loads, time)?,
        rate,
    };
    for (side, argument) in arguments.iter().enumerate() {
        let values: Vec<f64> = (-12..=24)
            .map(|step| surface.at([f64::from(step) / 4.0; 2], side))
            .collect();
        if !values.is_sorted() || values[0] == values[values.len() - 1] {
            return Err(argument.reject(
                format!("{} must rise with its load", argument.subject()),
                "name the load itself",
            ));
        }
    }
    let given = call.get("periods")?;
    given.list()?.iter().try_for_each(|period| {
        period
            .term_that(
                Dimension::TIME,
                "be longer than the time between draws, and at most 1e9 yr",
                |period| period.between(1.001 / rate, 1e9 * YEAR),
            )
            .map(drop)
    })?;
    let periods = Axis::new("period", Unit::year(), given.increasing()?.values);
    if periods.points.len() > 100 {
        return Err(given.reject("at most 100 contours can be drawn", "list fewer periods"));
    }
    let units: Vec<Unit> = quantities.iter().map(|quantity| quantity.unit()).collect();
    // The contours take some milliseconds each, which a check should not spend.
    let traced = call
        .engine(call.span, &[], || Ok(()))?
        .map(|_| &periods.points[..]);
    let record = contours(&mut surface, &periods, traced, &units);
    let worst = if response.is_some() {
        worst_points(
            call,
            &mut surface,
            &periods,
            traced,
            &units,
            if margin.is_some() { 1.0 } else { -1.0 },
        )?
    } else {
        Record::new()
    };
    let names = [0, 1].map(|side| {
        call.frame
            .model
            .files
            .sources
            .borrow()
            .one_line(arguments[side].span)
    });
    Ok(Record::new()
        .with("first", &*names[0])
        .with("second", &*names[1])
        .with("at", call.figure_in(Some(time), &Unit::year()))
        .and(worst)
        .and(record)
        .into())
}

/// A series that is pending where no period has been traced.
fn traced_series(axes: Vec<Axis>, unit: &Unit, values: Vec<f64>) -> Series {
    let values = (!values.is_empty()).then(|| values.into_iter().map(Estimate::exact).collect());
    Series::new(axes, unit.clone(), SeriesKind::Plain, values)
}

fn contours(
    surface: &mut Surface,
    periods: &Axis,
    traced: Option<&[f64]>,
    units: &[Unit],
) -> Record {
    let positions = || (0..POINTS).map(|point| 2.0 * point as f64 / (POINTS - 1) as f64 - 1.0);
    let scores: Vec<[f64; 2]> = traced
        .unwrap_or_default()
        .iter()
        .flat_map(|&period| positions().map(move |position| (period, position)))
        .map(|(period, position)| surface.on_contour(period, position))
        .collect();
    let axes = vec![
        periods.clone(),
        Axis::new(
            "point",
            Unit::none(),
            (1..=POINTS).map(|point| point as f64).collect(),
        ),
    ];
    let [a, b] = [0, 1].map(|side| {
        traced_series(
            axes.clone(),
            &units[side],
            scores
                .iter()
                .map(|&scores| surface.at(scores, side))
                .collect(),
        )
    });
    let highest = scores.iter().flatten().copied().fold(1.0, f64::max);
    let grid = |side: usize| {
        let mut points: Vec<f64> = (0..5)
            .map(|step| surface.at([highest * f64::from(step) / 4.0; 2], side))
            .collect();
        points.dedup();
        Axis::new(["a", "b"][side], units[side].clone(), points)
    };
    let grid = [0, 1].map(grid);
    let table: Vec<f64> = grid[0]
        .points
        .iter()
        .flat_map(|&a| grid[1].points.iter().map(move |&b| [a, b]))
        .filter(|_| traced.is_some())
        .map(|values| surface.period(&values))
        .collect();
    let own = Arc::new(surface.clone());
    let period = Series {
        formula: Some(Formula::new(move |values| (*own).clone().period(values))),
        ..traced_series(grid.into(), &Unit::year(), table)
    };
    Record::new()
        .with("period", period)
        .with("a", a)
        .with("b", b)
}

/// Where `sign` times the response is least.
fn worst_points(
    call: &Call,
    surface: &mut Surface,
    periods: &Axis,
    traced: Option<&[f64]>,
    units: &[Unit],
    sign: f64,
) -> Outcome<Record> {
    let (mut worst, mut is_defined): (Vec<[f64; 2]>, bool) = (Vec::new(), true);
    for &period in traced.unwrap_or_default() {
        let response = |position: f64| {
            let value = surface.at(surface.on_contour(period, position), 2);
            is_defined &= !value.is_nan();
            sign * value
        };
        let position = minimise_within(response, [-1.0, 1.0], POINTS as u32 - 1, 1e-6);
        worst.push(surface.on_contour(period, position));
    }
    if !is_defined {
        return Err(call.give_up(
            "the response is undefined (NaN) somewhere on a contour",
            "guard it with `if` or `max`",
        ));
    }
    let mut series = |node: usize| {
        traced_series(
            vec![periods.clone()],
            &units[node],
            worst
                .iter()
                .map(|&scores| surface.at(scores, node))
                .collect::<Vec<f64>>(),
        )
    };
    Ok(Record::new()
        .with("worst_a", series(0))
        .with("worst_b", series(1))
        .with("response", series(2)))
}
