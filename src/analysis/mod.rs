//! The analyses. Each reads its call, asks an engine a question, and returns a record.

mod answer;
mod calibrate;
mod decisions;
mod dependence;
mod design_point;
mod doubts;
mod evidence;
mod extremes;
mod fault_tree;
mod fragility;
mod grades;
mod joint;
mod lifetime;
mod outcrossing;
mod outline;
mod portfolio;
mod precision;
mod probability;
mod ranges;
mod sensitivity;
mod solve;
mod statistics;
mod study;
mod undefined;

use crate::model::{Builtin, Call, Group, Outcome, Parameter, Value};

pub const TABLE: &[Builtin] = &[
    probability::PROBABILITY,
    lifetime::LIFETIME,
    fragility::FRAGILITY,
    statistics::STATISTICS,
    sensitivity::SENSITIVITY,
    fault_tree::FAULT_TREE,
    outcrossing::OUTCROSSING,
    solve::SOLVE,
    grades::GRADES,
    calibrate::CALIBRATE,
    extremes::EXTREMES,
    dependence::DEPENDENCE,
    joint::JOINT_EXCEEDANCE,
    decisions::RISK,
    decisions::RENEWAL,
    decisions::REMAINING_LIFE,
    decisions::ALLOCATE,
    decisions::POLICY,
    decisions::SCHEDULE,
    portfolio::PORTFOLIO,
];

const fn row(
    name: &'static str,
    parameters: &'static [Parameter],
    documentation: &'static str,
    function: fn(&Call) -> Outcome<Value>,
) -> Builtin {
    Builtin {
        name,
        group: Group::Analyses,
        parameters,
        documentation,
        function,
    }
}

/// An analysis's own parameters, followed by those that every sampled analysis takes.
macro_rules! sampled {
    ($($parameter:expr),* $(,)?) => {
        &[$($parameter,)* Parameter::optional("given"), Parameter::optional("samples"), Parameter::optional("cov"), Parameter::optional("seed")]
    };
}

use sampled;
