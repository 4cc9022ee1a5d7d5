//! Calls a series like a function.

use std::rc::Rc;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Graph, NodeId, Operation, Outside, Table, Term};
use crate::model::evaluate::outcome::Outcome;
use crate::model::evaluate::state::notes::CurveReading;
use crate::model::evaluate::types::{Frame, Located, Model};
use crate::model::value::{Axis, Formula, Series, SeriesKind, Value};

/// A point may lie beyond an axis by this share of the size of its ends, which is rounding.
const END_ROUNDING: f64 = 1e-12;

impl Model {
    pub fn reads_curves(&self) -> bool {
        !self.curve_readings.borrow().is_empty()
    }

    /// The readings of computed fragility curves that the roots depend on.
    pub fn curves_read_by(&self, roots: &[NodeId]) -> Vec<CurveReading> {
        let readings = self.curve_readings.borrow();
        let cone = self.graph.cone(roots);
        let found = cone.iter().filter_map(|node| readings.get(node));
        found.cloned().collect()
    }
}

/// The values of some nodes, if all are fixed.
fn fixed_point(graph: &Graph, at: &[NodeId]) -> Option<Vec<f64>> {
    at.iter().map(|&node| graph.term(node).value()).collect()
}

impl Series {
    /// The series at nodes that may vary.
    pub fn term<'m>(&self, frame: &Frame<'m>, at: &[NodeId]) -> Term<'m> {
        let graph = frame.graph();
        let Some(values) = &self.values else {
            // It must still vary with its arguments, so that checks see what it depends on.
            let pending = graph.input(Operation::Pending);
            return at.iter().fold(pending, |pending, &node| pending + node);
        };

        let look_up = |table: Arc<Table>| {
            let table = graph.table_id(table);
            graph.note_table_units(table, || {
                self.axes.iter().map(|axis| axis.unit.clone()).collect()
            });
            graph.add(Operation::Lookup(table), at)
        };
        let looked_up = match self.scores() {
            Some(scores) => look_up(scores.value.clone()).normal_cdf(),
            None => look_up(Arc::new(self.table(values, |at| at.value))),
        };
        let (Some(point), Some(moved)) = (fixed_point(graph, at), graph.estimate(looked_up.node))
        else {
            return looked_up;
        };

        // At a point of its grid, a curve gives the very figure that its table shows.
        let shown = self.scores().and_then(|_| self.at_grid_point(&point));
        let read = shown.or_else(|| self.reader().map(|read| read(&point)));
        let mut estimate = read.unwrap_or(moved);
        if !moved.is_exact() {
            estimate.low = estimate.low.min(moved.low);
            estimate.high = estimate.high.max(moved.high);
            estimate.scatter = None;
        }
        graph.constant(estimate)
    }

    /// Records where a computed curve is read, for the analyses that use the reading to review.
    fn note_reading(self: &Rc<Self>, frame: &Frame, value: Term, at: Vec<NodeId>, span: Span) {
        let graph = frame.graph();
        let averaged = self.beta_curve.as_ref().and_then(|curve| curve.averaged);
        let (Some(averaged), Some(mut review)) = (averaged, self.grid_review()) else {
            return;
        };

        if let Some(point) = fixed_point(graph, &at) {
            review.add(&point, 1.0);
            for fault in review.faults() {
                frame.warn(Diagnostic::warning(fault.message).at(span).hint(fault.hint));
            }
        }

        // An exact number is the same node wherever it comes from, so it cannot be traced.
        let node = match graph.estimate(value.node) {
            Some(estimate) if estimate.is_exact() => return,
            Some(_) => value.node,
            None => graph.operands(value.node)[0],
        };
        let reading = CurveReading {
            series: self.clone(),
            averaged,
            node,
            at,
            span,
        };
        frame
            .model
            .curve_readings
            .borrow_mut()
            .insert(node, reading);
    }

    /// Whether an axis is carried on past its ends.
    fn is_carried_on(&self, axis: usize) -> bool {
        let curve = self.beta_curve.as_ref();
        self.outside != Outside::Undefined || curve.is_some_and(|curve| curve.is_carried_on[axis])
    }

    /// The series at the declarations that its axes are named after.
    pub(crate) fn at_own_axes(self: &Rc<Self>, frame: &Frame, span: Span) -> Outcome<Value> {
        let mut arguments = Vec::new();
        for axis in &self.axes {
            arguments.push(frame.locate(self.quantity_on(axis, frame, span)?, span));
        }
        self.call(frame, &arguments, span)
    }

    fn quantity_on(&self, axis: &Axis, frame: &Frame, span: Span) -> Outcome<Value> {
        // The axis of a series written by hand is called `x`, and names no declaration.
        if self.kind == SeriesKind::Fragility && axis.name != "x" {
            let entries = frame.model.entries();
            if let Some(entry) = entries.iter().find(|entry| *entry.path == axis.name) {
                return frame.value_of(entry, span);
            }
        }

        if axis.name == "t" {
            return frame.reference("t", span);
        }

        let error = Diagnostic::error("this series does not say which load it is over").at(span);
        Err(frame.fail(error.hint("call it, as in `curve(water)`")))
    }

    pub(in crate::model) fn call(
        self: &Rc<Self>,
        frame: &Frame,
        arguments: &[Located],
        span: Span,
    ) -> Outcome<Value> {
        if arguments.len() != self.axes.len() {
            let names: Vec<&str> = self.axes.iter().map(|axis| axis.name.as_str()).collect();
            let message = format!(
                "this series needs {} of its axes' values, not {}",
                names.len(),
                arguments.len()
            );
            return Err(frame.fail(
                Diagnostic::error(message)
                    .at(span)
                    .hint(format!("call it on ({})", names.join(", "))),
            ));
        }

        if let Some(Formula(function)) = &self.formula {
            let point: Vec<f64> = self
                .axes
                .iter()
                .zip(arguments)
                .map(|(axis, argument)| argument.fixed(axis.unit.dimension))
                .collect::<Outcome<_>>()?;
            let value = function(&point);
            if value.is_nan() {
                let hint = "a return period must be longer than the time between events, and at \
                    most 1e9 yr";
                return Err(arguments[0].reject("this series has no value here", hint));
            }
            return Ok(Value::number(frame.graph().constant(value), &self.unit));
        }

        let mut at = Vec::new();
        for (place, (axis, argument)) in self.axes.iter().zip(arguments).enumerate() {
            argument.warn_if_bare_angle(&axis.unit);
            let term = argument.term(axis.unit.dimension)?;
            let first = axis.points[0];
            let last = axis.points[axis.points.len() - 1];
            let slack = END_ROUNDING * (first.abs() + last.abs());
            if let Some(value) = term.value()
                && !self.is_carried_on(place)
                && !(first - slack..=last + slack).contains(&value)
            {
                let message = format!("{} lies outside this series", axis.unit.show(value));
                let hint = format!(
                    "`{}` runs from {} to {}",
                    axis.name,
                    axis.unit.show(first),
                    axis.unit.show(last)
                );
                return Err(argument.reject(message, hint));
            }
            at.push(term.node);
        }
        frame.mark(span);
        let value = self.term(frame, &at);
        self.note_reading(frame, value, at, span);
        Ok(Value::number(value, &self.unit))
    }
}
