//! Calls a series like a function.

use std::sync::Arc;

use super::Outcome;
use super::frame::Frame;
use super::located::Located;
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{NodeId, Operation, Term};
use crate::model::value::{Axis, Formula, Series, SeriesKind, Value};
use crate::stats::Estimate;

/// A point may lie beyond an axis by this share of the size of its ends, which is rounding.
const END_ROUNDING: f64 = 1e-12;

impl Series {
    /// The series at nodes that may vary.
    pub fn term<'m>(&self, frame: &Frame<'m>, at: &[NodeId]) -> Term<'m> {
        let graph = frame.graph();
        let Some(values) = &self.values else {
            // It must still vary with its arguments, so that checks see what it depends on.
            let pending = graph.input(Operation::Pending);
            return at.iter().fold(pending, |pending, &node| pending + node);
        };

        let Some(point) = at
            .iter()
            .map(|&node| graph.term(node).value())
            .collect::<Option<Vec<f64>>>()
        else {
            return graph.lookup(Arc::new(self.table(values, |at| at.value)), at);
        };

        let Estimate { value, low, high } = self
            .reader()
            .map_or(Estimate::exact(f64::NAN), |read| read(&point));
        let looked_up = graph.lookup(Arc::new(self.table(values, |at| at.value)), at);

        match graph.estimate(looked_up.node) {
            Some(moved) => graph.constant(Estimate {
                value,
                low: low.min(moved.low),
                high: high.max(moved.high),
            }),
            None => looked_up,
        }
    }

    /// The series at the declarations that its axes are named after.
    pub(crate) fn at_own_axes(&self, frame: &Frame, span: Span) -> Outcome<Value> {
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

    pub(super) fn call(&self, frame: &Frame, arguments: &[Located], span: Span) -> Outcome<Value> {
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
        for (axis, argument) in self.axes.iter().zip(arguments) {
            let term = argument.term(axis.unit.dimension)?;
            let first = axis.points[0];
            let last = axis.points[axis.points.len() - 1];
            let slack = END_ROUNDING * (first.abs() + last.abs());
            if let Some(value) = term.value()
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
        Ok(Value::number(self.term(frame, &at), &self.unit))
    }
}
