//! Finds one figure that the scenario does not itself ask for.

use super::{Options, Scenario};
use crate::model::Value;
use crate::syntax::{Expression, parse_expression};

pub struct Figure {
    /// In SI.
    pub value: f64,
    /// Roughly how many operations its sampling took.
    pub work: u64,
}

impl Scenario {
    pub(crate) fn parse(&self, text: &str) -> Option<Expression> {
        let file = self.files.sources.borrow_mut().add("a figure", text);
        parse_expression(text, file, 0, &mut Vec::new())
    }

    /// Evaluates an expression as if it stood at the top of the file. Any fault gives `None`.
    pub(crate) fn evaluate(&self, expression: &Expression, options: &Options) -> Option<Figure> {
        let model = self.begin(options).ok()?.model;
        let Value::Number(number) = model.frame().evaluate(expression).ok()? else {
            return None;
        };
        Some(Figure {
            value: model.graph.estimate(number.node)?.value,
            work: model.sampling_work(),
        })
    }
}
