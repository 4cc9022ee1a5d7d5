//! Contours of the return period with which two loads are exceeded together.

use super::row;
use super::study::{Study, read_time};
use crate::analysis::declare::*;
use crate::engine::conditional::Conditional;
use crate::engine::joint::{Dependence, Joint, POINTS, Worse, Worst};
use crate::graph::{AxisId, Graph, NodeId, Operation, Varies};
use crate::model::distributions::Level;
use crate::model::{
    Axis, Call, Formula, Halt, Located, Outcome, Parameter, RandomInput, Record, Series,
    SeriesKind, Value,
};
use crate::stats::Estimate;
use crate::stats::pair::{Kind, Pair};
use crate::syntax::Role;
use crate::units::{Dimension, Unit, YEAR};

const MOST_CONTOURS: usize = 100;
/// The series `period` is shown at this many values of each load, though it can be read at any.
const SHOWN_VALUES: u32 = 5;
const INDEPENDENT: Pair = Pair {
    kind: Kind::Gumbel,
    strength: 1.0,
    dof: f64::NAN,
};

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
    "The contours on which two loads are both exceeded once in each of the `periods`, `at` a \
     time. Each may be a load, or rise with one. Series: `period(a, b)`, and the contours \
     `a(period, point)` and `b(period, point)`. For a `response`, with all else at its median: \
     the highest on each contour, `response(period)`, at `worst_a(period)` and `worst_b(period)`; \
     for a limit, its lowest margin. The loads may be joined by `correlate`, or the distribution \
     of one may depend on the other.",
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

fn joint_exceedance(call: &Call) -> Outcome<Value> {
    let time = read_time(call)?;
    let study = Study::open(call, &[])?;
    let arguments = [
        call.evaluate("a", &study.frame)?,
        call.evaluate("b", &study.frame)?,
    ];
    let loads = [
        the_load(&study, &arguments[0])?,
        the_load(&study, &arguments[1])?,
    ];
    if loads[0].entry.id == loads[1].entry.id {
        let message = "`a` and `b` come from the same load";
        return Err(arguments[1].reject(message, "name two different ones"));
    }
    let quantities = [arguments[0].number()?, arguments[1].number()?];
    let response = Response::read(&study)?;

    let mut nodes = vec![quantities[0].node, quantities[1].node];
    if let Some(response) = &response {
        nodes.push(response.node);
    }
    let axes = ["first score", "second score"].map(|name| call.graph().axis(name));
    let mut stand_ins = stand_ins(&study, &loads, axes, time)?;
    let dependence = dependence(&study, &loads, &mut stand_ins, axes, time)?;
    let nodes = substituted(call.graph(), &nodes, &loads, stand_ins, time)?;
    let rate = match study.storm_rate()? {
        Some(rate) => fixed_at(&study, rate, time, "the rate of storms")? / YEAR,
        None => 1.0 / YEAR,
    };
    let mut joint = Joint::new(call.graph(), &nodes, axes, dependence, rate);
    for (side, argument) in arguments.iter().enumerate() {
        if depends_on(call.graph(), nodes[side], axes[1 - side]) {
            let message = format!("{} is made from both loads", argument.subject());
            return Err(
                argument.reject(message, "name the load itself, and give this as `response`")
            );
        }
        if !joint.rises(side) {
            let message = format!("{} must rise with its load", argument.subject());
            return Err(argument.reject(message, "name the load itself"));
        }
    }

    let mut contours = Contours {
        joint,
        periods: read_periods(call.get("periods")?, rate)?,
        units: quantities.map(|quantity| quantity.unit()),
        // The contours take some milliseconds each, which a check should not spend.
        are_traced: call.engine(call.span, &[], || Ok(()))?.is_some(),
    };
    let text_of = |argument: &Located| {
        let sources = call.frame.model.files.sources.borrow();
        Value::text(&sources.one_line(argument.span))
    };
    let mut record = Record::new()
        .with("first", text_of(&arguments[0]))
        .with("second", text_of(&arguments[1]))
        .with("at", call.figure_in(Some(time), &Unit::year()));
    if let Some(response) = &response {
        record = record.and(contours.worst_points(call, response)?);
    }
    Ok(record.and(contours.lines()).into())
}

/// The one load that an argument depends on.
fn the_load(study: &Study, argument: &Located) -> Outcome<RandomInput> {
    let graph = study.frame.graph();
    let mut inputs = study.frame.model.inputs_of(&[argument.number()?.node]);
    // A load with a standard distribution is the very node from which its partners are drawn.
    let beneath: Vec<NodeId> = inputs
        .iter()
        .flat_map(|input| graph.cone(&graph.operands(input.node)))
        .collect();
    inputs.retain(|input| !beneath.contains(&input.node));

    if let [only] = &inputs[..]
        && only.entry.role() == Some(Role::Load)
    {
        return Ok(only.clone());
    }
    let message = format!(
        "{} must be one load, or rise with one, and depend on nothing else that is random",
        argument.subject()
    );
    Err(argument.reject(message, "name a `load`, and fix the rest with `given:`"))
}

/// A quantity whose worst value on each contour is wanted.
struct Response {
    node: NodeId,
    unit: Unit,
    worse: Worse,
}

impl Response {
    fn read(study: &Study) -> Outcome<Option<Response>> {
        if study.call.expression("response").is_none() {
            return Ok(None);
        }
        let given = study.call.evaluate("response", &study.frame)?;
        let (quantity, worse) = if let Value::Event(event) = &given.value
            && let Some(margin) = &event.margin
        {
            ((**margin).clone(), Worse::Lower)
        } else {
            (given.number()?, Worse::Higher)
        };
        Ok(Some(Response {
            node: quantity.node,
            unit: quantity.unit(),
            worse,
        }))
    }
}

/// Each load at a time, as a function of the loads' own normal scores.
fn stand_ins(
    study: &Study,
    loads: &[RandomInput; 2],
    axes: [AxisId; 2],
    time: f64,
) -> Outcome<[NodeId; 2]> {
    let graph = study.frame.graph();
    let at_score = |side: usize| -> Outcome<NodeId> {
        let distribution = study.frame.distribution_of(&loads[side].entry)?;
        let score = Level::Score(graph.input(Operation::Axis(axes[side])).node);
        Ok(distribution.family.value(graph, score).node)
    };
    let own = [at_score(0)?, at_score(1)?];

    // Either load's distribution may hold the other load.
    let linked = replace_loads(graph, &own, loads, own);
    if graph.varies_together(&linked).with(Varies::CHANCE) {
        let message = "a load's distribution has uncertain parameters, so it has no one contour";
        let hint = "fix them with `given:`; for a fit, use its `distribution` or `storm`";
        return Err(study.call.fail(message, hint));
    }
    let at_time = substituted(graph, &own, loads, own, time)?;
    Ok([at_time[0], at_time[1]])
}

fn replace_loads(
    graph: &Graph,
    nodes: &[NodeId],
    loads: &[RandomInput; 2],
    stand_ins: [NodeId; 2],
) -> Vec<NodeId> {
    graph.rewrite(nodes, |node, _| {
        let side = loads.iter().position(|load| load.node == node)?;
        Some(stand_ins[side])
    })
}

/// Some nodes at a time, with stand-ins for the loads, and with all else at its median.
fn substituted(
    graph: &Graph,
    nodes: &[NodeId],
    loads: &[RandomInput; 2],
    stand_ins: [NodeId; 2],
    time: f64,
) -> Outcome<Vec<NodeId>> {
    let nodes = replace_loads(graph, nodes, loads, stand_ins);
    let nodes = graph.unroll(&nodes, &[time], |_, _| graph.constant(0.0).node);
    if graph.varies_together(&nodes).with(Varies::PENDING) {
        return Err(Halt);
    }
    Ok(nodes)
}

fn depends_on(graph: &Graph, node: NodeId, axis: AxisId) -> bool {
    let axis = graph.input(Operation::Axis(axis)).node;
    graph.cone(&[node]).contains(&axis)
}

/// Finds how the loads depend on each other.
///
/// A load whose distribution depends on the other gets a new stand-in, by its marginal score.
fn dependence(
    study: &Study,
    loads: &[RandomInput; 2],
    stand_ins: &mut [NodeId; 2],
    axes: [AxisId; 2],
    time: f64,
) -> Outcome<Dependence> {
    let graph = study.frame.graph();
    let copula = copula_of(study, loads, time)?;
    let is_child = |&side: &usize| depends_on(graph, stand_ins[side], axes[1 - side]);
    let Some(child) = (0..2).find(is_child) else {
        return Ok(Dependence::Copula(copula.unwrap_or(INDEPENDENT)));
    };

    let parent = 1 - child;
    let child_name = &loads[child].entry.path;
    let parent_name = &loads[parent].entry.path;
    if copula.is_some() {
        let message = format!(
            "`{child_name}` depends on `{parent_name}` both through its distribution \
             and through `correlate`"
        );
        return Err(study
            .call
            .fail(message, "state the dependence in one of the two ways"));
    }
    let Some(conditional) = Conditional::new(graph, stand_ins[child], axes, parent) else {
        let message = format!("`{child_name}` is undefined at some values of `{parent_name}`");
        let hint = format!("guard its arguments with `max`, or `truncate` `{parent_name}`");
        return Err(study.call.give_up(message, hint));
    };

    let score = graph.input(Operation::Axis(axes[child])).node;
    stand_ins[child] = graph.lookup(conditional.marginal.clone(), &[score]).node;
    Ok(Dependence::Conditional(conditional))
}

fn fixed_at(study: &Study, node: NodeId, time: f64, subject: &str) -> Outcome<f64> {
    let graph = study.frame.graph();
    let term = graph.term(graph.at_time(node, time));
    Ok(study.frame.settle(term, study.call.span, subject)?.value)
}

/// The copula of the two loads, if a `correlate` joins them.
fn copula_of(study: &Study, loads: &[RandomInput; 2], time: f64) -> Outcome<Option<Pair>> {
    let frame = &study.frame;
    let Some(group) = frame.model.group_of(&loads[0].entry) else {
        return Ok(None);
    };
    let members = &group.members;
    let place_of = |load: &RandomInput| members.iter().position(|own| own.id == load.entry.id);
    let [Some(first), Some(second)] = loads.each_ref().map(place_of) else {
        return Ok(None);
    };
    if members.iter().any(|member| frame.held(member).is_some()) {
        return Err(study.call.fail(
            "a partner of these loads is held, which changes their joint distribution",
            "remove it from `given:`",
        ));
    }

    let fixed = |node: NodeId| fixed_at(study, node, time, "the copula's parameter");
    frame
        .copula_of(&group.declaration)?
        .pair([first, second], fixed)
        .map(Some)
}

fn read_periods(given: &Located, rate: f64) -> Outcome<Axis> {
    let demand = "be longer than the time between draws, and at most 1e9 yr";
    for period in given.list()? {
        period.term_that(Dimension::TIME, demand, |period| {
            period.between(1.001 / rate, 1e9 * YEAR)
        })?;
    }
    let periods = given.increasing()?.values;
    if periods.len() > MOST_CONTOURS {
        let message = format!("at most {MOST_CONTOURS} contours can be drawn");
        return Err(given.reject(message, "list fewer periods"));
    }
    Ok(Axis::new("period", Unit::year(), periods))
}

/// The contours that were asked for.
struct Contours {
    joint: Joint,
    periods: Axis,
    /// The units of the two loads.
    units: [Unit; 2],
    /// In a check nothing is traced, and every series is pending.
    are_traced: bool,
}

impl Contours {
    fn traced_periods(&self) -> Vec<f64> {
        if self.are_traced {
            self.periods.points.clone()
        } else {
            Vec::new()
        }
    }

    fn series(&self, axes: Vec<Axis>, unit: &Unit, values: impl Iterator<Item = f64>) -> Series {
        let values: Vec<Estimate> = values.map(Estimate::exact).collect();
        let values = self.are_traced.then_some(values);
        Series::new(axes, unit.clone(), SeriesKind::Plain, values)
    }

    fn lines(&mut self) -> Record {
        let mut scores = Vec::new();
        for period in self.traced_periods() {
            scores.extend(self.joint.contour(period));
        }
        let points: Vec<[f64; 2]> = scores.iter().map(|&own| self.joint.loads(own)).collect();

        let numbers = (1..=POINTS).map(|point| point as f64).collect();
        let axes = vec![
            self.periods.clone(),
            Axis::new("point", Unit::none(), numbers),
        ];
        let [a, b] = [0, 1].map(|side| {
            let values = points.iter().map(|point| point[side]);
            self.series(axes.clone(), &self.units[side], values)
        });
        let highest_score = scores.iter().flatten().copied().fold(1.0, f64::max);
        Record::new()
            .with("period", self.period_series(highest_score))
            .with("a", a)
            .with("b", b)
    }

    /// The joint return period, shown from each load's median up to a normal score.
    fn period_series(&mut self, highest_score: f64) -> Series {
        let [a, b] = [(0, "a"), (1, "b")].map(|(side, name)| {
            let mut values: Vec<f64> = (0..SHOWN_VALUES)
                .map(|step| highest_score * f64::from(step) / f64::from(SHOWN_VALUES - 1))
                .map(|score| self.joint.load(side, score))
                .collect();
            values.dedup();
            Axis::new(name, self.units[side].clone(), values)
        });

        let mut periods = Vec::new();
        if self.are_traced {
            for &first in &a.points {
                for &second in &b.points {
                    periods.push(self.joint.period([first, second]));
                }
            }
        }
        let joint = self.joint.clone();
        Series {
            formula: Some(Formula::new(move |at| joint.clone().period([at[0], at[1]]))),
            ..self.series(vec![a, b], &Unit::year(), periods.into_iter())
        }
    }

    fn worst_points(&mut self, call: &Call, response: &Response) -> Outcome<Record> {
        let mut points = Vec::new();
        for period in self.traced_periods() {
            let Some(worst) = self.joint.worst(period, response.worse) else {
                return Err(call.give_up(
                    "the response is undefined (NaN) somewhere on a contour",
                    "guard it with `if` or `max`",
                ));
            };
            points.push(worst);
        }

        let series = |unit: &Unit, part: fn(&Worst) -> f64| {
            self.series(vec![self.periods.clone()], unit, points.iter().map(part))
        };
        Ok(Record::new()
            .with("worst_a", series(&self.units[0], |worst| worst.loads[0]))
            .with("worst_b", series(&self.units[1], |worst| worst.loads[1]))
            .with("response", series(&response.unit, |worst| worst.response)))
    }
}
