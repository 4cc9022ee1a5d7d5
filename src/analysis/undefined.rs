//! Explains a sample that is neither safe nor failed.

use super::study::Study;
use crate::diagnostic::{Diagnostic, Severity};
use crate::graph::Blame;
use crate::kernel::Undefined;
use crate::model::Halt;
use crate::units::{Unit, significant};

const MOST_INPUTS_SHOWN: usize = 20;

impl Study<'_> {
    pub fn explain(&self, undefined: &Undefined) -> Halt {
        let (model, graph) = (self.frame.model, self.frame.graph());
        let values = undefined.replay(graph);
        let inputs = model.inputs_of(&[undefined.node]);
        let shown = inputs.iter().take(MOST_INPUTS_SHOWN).map(|input| {
            format!(
                "{} = {}",
                input.entry.path,
                input.unit.show(values.value(input.node))
            )
        });
        let mut sample: Vec<String> = undefined
            .axes()
            .map(|(axis, value)| {
                format!("{} = {} (SI)", graph.axis_name(axis), significant(value, 6))
            })
            .chain(shown)
            .collect();
        sample.extend(
            (inputs.len() > MOST_INPUTS_SHOWN)
                .then(|| format!("and {} more", inputs.len() - MOST_INPUTS_SHOWN)),
        );
        sample.insert(0, format!("t = {}", Unit::year().show(undefined.time)));
        let message = format!(
            "a sample is undefined (NaN), so it is neither safe nor failed\nin that sample, {}",
            sample.join(", ")
        );
        // The scalar evaluator can differ from the kernel in the last bit, and so may not meet the NaN.
        model.report(match values.value(undefined.node).is_nan() {
            true => Blame::find(graph, undefined.node, |node| values.value(node))
                .diagnostic(Severity::Untrustworthy, message),
            false => Diagnostic::untrustworthy(message).at(self.call.span).hint(
                "a rounding error crosses the edge of a function's domain; guard it with `max`",
            ),
        });
        Halt
    }
}
