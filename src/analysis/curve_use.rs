//! Warns where a computed fragility curve does not suit the analysis that uses it.

use crate::diagnostic::Diagnostic;
use crate::engine::Question;
use crate::graph::{Evaluator, Graph, NodeId, Operation, Point, Renewal, StreamId, Varies};
use crate::model::{Call, CurveReading, GridReview};
use crate::stats::normal;
use crate::units::Unit;

/// The grids of at most this many readings are judged, since a portfolio may have thousands.
const MOST_JUDGED: usize = 16;
/// A grid is judged at no more than this many of the times asked about.
const MOST_TIMES: usize = 4;
/// The loads are followed in steps of this many standard deviations, this many steps either way.
const SCORE_STEP: f64 = 0.01;
const SCORE_STEPS: i32 = 900;

/// Reviews every computed curve that a question rests on.
pub fn review(call: &Call, question: &Question) {
    let model = call.frame.model;
    if !model.reads_curves() {
        return;
    }
    let graph = call.frame.graph();
    let chances = model.chances();
    let mut roots = question.roots();

    for node in graph.cone(&roots) {
        let Some(&probability) = chances.get(&node) else {
            continue;
        };
        // A fixed probability is folded into its event, so it is not in the event's cone.
        roots.push(probability);
        if question.is_life() || question.layout.storms.is_some() {
            for reading in model.curves_read_by(&[probability]) {
                review_renewal(call, question, node, &reading);
            }
        }
    }

    let readings = model.curves_read_by(&roots);
    for reading in &readings {
        review_time(call, question, reading);
    }
    let spacing = readings.len().div_ceil(MOST_JUDGED).max(1);
    for reading in readings.iter().step_by(spacing) {
        review_grid(call, question, reading);
    }
}

fn warn(call: &Call, reading: &CurveReading, message: &str, hint: &str) {
    let warning = Diagnostic::warning(message)
        .at(reading.span)
        .label(call.span, "in this analysis");
    call.frame.warn(warning.hint(hint));
}

/// Warns of a curve for one time that is used at another.
fn review_time(call: &Call, question: &Question, reading: &CurveReading) {
    if let Some(time) = reading.averaged.only_time
        && question.times.iter().any(|&asked| asked != time)
    {
        let message = format!(
            "this curve is for {} only, but its event changes with time, and `t` is not an axis",
            Unit::year().show(time)
        );
        let hint = "add `t` as an axis in the curve's `over:`, as in `t: 0 yr .. 50 yr step 10 yr`";
        warn(call, reading, &message, hint);
    }
}

/// Warns of a chance that is drawn more often, or less often, than what its curve averages over.
fn review_renewal(call: &Call, question: &Question, event: NodeId, reading: &CurveReading) {
    let graph = call.frame.graph();
    let Some(&draw) = graph.operands(event).first() else {
        return;
    };
    let Operation::Draw(stream) = graph.operation(draw) else {
        return;
    };
    let renewal = graph.stream(stream).renewal;
    if renewal == Renewal::Year && !question.is_life() {
        return;
    }

    let has_strength = reading.averaged.varies.with(Varies::LIFE);
    let has_loads = reading.averaged.varies.with(Varies::LOAD | Varies::YEAR);
    if renewal == Renewal::Life && has_loads {
        let message = "`per: \"life\"` fixes for a life the loads that this curve averages over, \
            so repeated exposure is understated";
        let hint = "make every load an axis of the curve, or analyse the limit itself";
        warn(call, reading, message, hint);
    } else if renewal != Renewal::Life && has_strength {
        let message = "`chance` draws anew, for every year or storm, a strength that this curve \
            took as fixed for a life";
        let hint = if has_loads {
            "make every load an axis of the curve and write `chance(…, per: \"life\")`, or \
             analyse the limit itself"
        } else {
            "write `chance(…, per: \"life\")`; as it is, repeated exposure is overstated"
        };
        warn(call, reading, message, hint);
    }
}

/// Warns of a grid that is too coarse or too short where the failures come from.
fn review_grid(call: &Call, question: &Question, reading: &CurveReading) {
    let Some(mut review) = reading.series.grid_review() else {
        return;
    };
    let layout = &question.layout;
    let graph = Graph::default();
    let roots = [&[reading.node], &reading.at[..]].concat();
    let middle = |axis| layout.coordinate(layout.points() / 2, axis);
    let roots = call.frame.graph().copy_into(&graph, &roots, &middle);

    let spacing = question.times.len().div_ceil(MOST_TIMES).max(1);
    for &time in question.times.iter().rev().step_by(spacing) {
        let roots = graph.unroll(&roots, &[time], |stream, _| {
            graph.draw(&stream.name, stream.renewal).node
        });
        integrate(&graph, roots[0], &roots[1..], &mut review);
    }
    for fault in review.faults() {
        warn(call, reading, &fault.message, fault.hint);
    }
}

/// Integrates a curve over its arguments, along the line of draws on which it rises fastest.
///
/// That is exact for one load, and close enough for several to show which points matter.
fn integrate(graph: &Graph, score: NodeId, arguments: &[NodeId], review: &mut GridReview) {
    let roots = [&[score], arguments].concat();
    let streams = graph.streams_of(&roots);
    let mut evaluator = Evaluator::new(graph, &roots);
    let origin = Point {
        draw: &|_| 0.0,
        ..Point::at_time(0.0)
    };
    evaluator.run(origin);

    // Where the curve is level at the median, an argument shows the way in its place.
    let direction_of = |root: &NodeId| {
        let draw = |&stream: &StreamId| graph.input(Operation::Draw(stream)).node;
        let gradient = evaluator.gradient(*root, streams.iter().map(draw));
        let length = gradient.iter().map(|part| part * part).sum::<f64>().sqrt();
        let direction: Vec<f64> = gradient.iter().map(|part| part / length).collect();
        length.is_normal().then_some(direction)
    };
    let direction = roots.iter().find_map(direction_of).unwrap_or_default();

    for step in -SCORE_STEPS..=SCORE_STEPS {
        let distance = f64::from(step) * SCORE_STEP;
        let draw = |stream: StreamId| {
            let mut parts = streams.iter().zip(&direction);
            let own = parts.find(|(own, _)| **own == stream);
            own.map_or(0.0, |(_, part)| part * distance)
        };
        let values = evaluator.run(Point {
            draw: &draw,
            ..origin
        });
        let point: Vec<f64> = arguments.iter().map(|&node| values.value(node)).collect();
        review.add(&point, normal::pdf(distance) * SCORE_STEP);
    }
}
