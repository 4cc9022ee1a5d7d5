//! Damage that grows by independent gamma increments.

use super::Process;
use crate::graph::{Curve, Graph, NodeId, Operation, Renewal, Term, Varies};
use crate::model::{Builtin, Call, Group, Outcome, Parameter, Value};
use crate::units::{Dimension, Unit};

pub const GAMMA_PROCESS: Builtin = Builtin {
    name: "gamma_process",
    group: Group::Processes,
    parameters: &[
        Parameter::required("mean"),
        Parameter::optional("sd"),
        Parameter::required("at"),
        Parameter::optional("power"),
        Parameter::optional("cov"),
    ],
    documentation: "A loss that starts at 0 and only grows, by independent steps. At the age `at` it has this `mean` and this `sd` \
        (or `cov`); its mean and its variance both grow as the age to the `power` (default 1). The arguments may depend on a `var`.",
    function: gamma_process,
};

#[derive(Clone)]
pub struct GammaProcess {
    /// The shape at the age `at`.
    pub shape: NodeId,
    pub scale: NodeId,
    pub at: NodeId,
    pub power: NodeId,
    pub unit: Unit,
}

fn gamma_process(call: &Call) -> Outcome<Value> {
    let spread = call.one_of(&["sd", "cov"])?;
    let given: Vec<_> = ["mean", "sd"]
        .iter()
        .filter_map(|name| call.optional(name).cloned())
        .collect();
    let unit = call.frame.common_kind(&given)?.unit();
    let read = |name: &str, dimension: Dimension| match call.get(name)?.positive(dimension)? {
        term if term
            .varies()
            .with(Varies::TIME | Varies::LOAD | Varies::YEAR) =>
        {
            Err(call.get(name)?.reject(
                format!("`{name}` cannot change during a life"),
                "use `power` for a rate that changes with age",
            ))
        }
        term => Ok(term),
    };
    let mean = read("mean", unit.dimension)?;
    let cov = if spread == "cov" {
        read("cov", Dimension::NONE)?
    } else {
        read("sd", unit.dimension)? / mean
    };
    let cov = call
        .frame
        .require(cov, cov.at_least(1e-3), call.get(spread)?.span, || {
            crate::graph::Reason {
                message: "the spread is below a thousandth of the mean".to_owned(),
                hint: "for a loss that is as good as certain, write a rate times `t`".to_owned(),
            }
        })?;
    let power = call
        .read("power", |_| read("power", Dimension::NONE))?
        .unwrap_or(mean.lift(1.0));
    let (shape, scale) = (1.0 / (cov * cov), mean * cov * cov);
    Ok(Value::object(Process::Gamma(GammaProcess {
        shape: shape.node,
        scale: scale.node,
        at: read("at", Dimension::TIME)?.node,
        power: power.node,
        unit,
    })))
}

impl GammaProcess {
    pub(super) fn state<'g>(&self, graph: &'g Graph, name: &str) -> Term<'g> {
        let [now, before] =
            [Operation::Time, Operation::PreviousTime].map(|time| graph.input(time));
        // Equal steps must give exactly equal shapes, so that they share one fitted curve.
        let aged = graph.term(self.power).equals(1.0).select(
            (now - before) / self.at,
            (now / self.at).power(self.power) - (before / self.at).power(self.power),
        );
        let shape = aged * self.shape;
        let step = graph
            .draw(name, Renewal::Step)
            .curve(Curve::ToGamma, &[shape.node])
            .exp()
            * (shape * self.scale);
        graph.add(Operation::Accumulate, &[step.node])
    }
}
