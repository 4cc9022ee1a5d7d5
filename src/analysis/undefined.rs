//! Explains a sample that is neither safe nor failed.

use super::study::Study;
use crate::diagnostic::{Diagnostic, Severity};
use crate::graph::Blame;
use crate::kernel::Undefined;
use crate::model::Halt;
use crate::units::{Unit, significant};

/// A longer list of the sample's inputs would bury the message.
const MOST_INPUTS_SHOWN: usize = 20;

impl Study<'_> {
    pub fn explain(&self, undefined: &Undefined) -> Halt {
        let model = self.frame.model;
        let graph = self.frame.graph();
        let values = undefined.replay(graph);

        let mut sample = vec![format!("t = {}", Unit::year().show(undefined.time))];
        for (axis, value) in undefined.axes() {
            sample.push(format!(
                "{} = {} (SI)",
                graph.axis_name(axis),
                significant(value, 6)
            ));
        }
        let inputs = model.inputs_of(&[undefined.node]);
        for input in inputs.iter().take(MOST_INPUTS_SHOWN) {
            sample.push(format!(
                "{} = {}",
                input.entry.path,
                input.unit.show(values.value(input.node))
            ));
        }
        if inputs.len() > MOST_INPUTS_SHOWN {
            sample.push(format!("and {} more", inputs.len() - MOST_INPUTS_SHOWN));
        }
        let message = format!(
            "a sample is undefined (NaN), so it is neither safe nor failed\nin that sample, {}",
            sample.join(", ")
        );

        // The scalar evaluator can differ from the kernel in the last bit, and so may not meet the
        // NaN.
        model.report(if values.value(undefined.node).is_nan() {
            Blame::find(graph, undefined.node, |node| values.value(node))
                .diagnostic(Severity::Untrustworthy, message)
        } else {
            let hint =
                "a rounding error crosses the edge of a function's domain; guard it with `max`";
            Diagnostic::untrustworthy(message)
                .at(self.call.span)
                .hint(hint)
        });
        Halt
    }
}
