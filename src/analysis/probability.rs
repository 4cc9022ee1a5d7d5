//! The probability of an event at one time.

use super::design_point::design;
use super::study::{Study, read_time};
use super::{row, sampled};
use crate::analysis::answer::{Answer, read_method};
use crate::engine::events::Method;
use crate::engine::rare::{Order, Sampler};
use crate::kernel::Layout;
use crate::model::{Builtin, Call, Outcome, Parameter, Record, Value};
use crate::stats::Estimate;
use crate::units::Unit;

pub const PROBABILITY: Builtin = row(
    "probability",
    sampled![
        Parameter::required("event").deferred(),
        Parameter::optional("at"),
        Parameter::optional("method"),
        Parameter::optional("per")
    ],
    "The probability of an event in the year that ends `at` a time (default 0 yr), or in one storm with `per: \"storm\"`. \
     Fields: `pf`, `beta`, `cov`, `low`, `high`, `evaluations`, `method`, `per`, and `parts.NAME.pf` for each event beneath. `method` is \"auto\" (the default), \"monte_carlo\", \"form\", \"sorm\", \"importance\", \"subset\", \"directional\" or \"exact\"; \"form\", \"sorm\" and \"importance\" add `design_point.NAME` and `alpha.NAME`, which is positive for a resistance.",
    probability,
);

pub fn headline(call: &Call, pf: Option<Estimate>) -> Record {
    Record::new()
        .with("pf", call.figure(pf))
        .with("beta", call.figure(pf.map(Estimate::reliability_index)))
}

fn probability(call: &Call) -> Outcome<Value> {
    let (time, study) = (read_time(call), Study::open(call, &[]));
    let (time, study) = (time?, study?);
    let tree = study.tree("event")?;
    let answer = Answer::find(&study, tree.nodes(), Layout::at_times(vec![time]), "times")?;
    let pf = answer.probability(0);
    let mut top = headline(call, pf)
        .with_detail("low", call.figure(pf.map(|pf| pf.low)))
        .with_detail("high", call.figure(pf.map(|pf| pf.high)))
        .with(
            "cov",
            call.figure_in(pf.map(Estimate::cov), &Unit::percent()),
        )
        .with("at", call.figure_in(Some(time), &Unit::year()))
        .and(answer.provenance.clone());
    let is_read = call.wants_only(&["design_point", "alpha"]);
    match read_method(&study)? {
        Method::Approximate(order) => {
            let design = design(&study, &answer.question, order, false)?;
            let cov = call.figure(Some(0.0));
            top = top
                .with("beta", call.figure(design.beta))
                .with_detail("cov", cov)
                .and(design.fields);
        }
        // A search is not worth its time under "auto" unless its result is read.
        method @ (Method::Auto | Method::Sample(Sampler::Importance))
            if is_read || method != Method::Auto && call.wants("design_point") =>
        {
            top = top.and(design(&study, &answer.question, Order::First, !is_read)?.fields);
        }
        _ => {}
    }
    Ok(tree
        .with_parts(top, |event| headline(call, answer.probability(event)))
        .into())
}
