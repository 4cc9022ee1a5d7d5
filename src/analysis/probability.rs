//! The probability of an event at one time.

use super::design_point::design;
use super::study::{Study, read_time};
use super::{row, sampled};
use crate::analysis::answer::{Answer, read_method};
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::engine::events::Method;
use crate::engine::rare::Order;
use crate::kernel::Layout;
use crate::model::{Call, Outcome, Parameter, Record, Value};
use crate::stats::Estimate;
use crate::units::Unit;

pub const PROBABILITY: Analysis = row(
    "probability",
    sampled![
        parameters::EVENT,
        parameters::AT,
        Parameter::optional("method").about(
            "\"auto\" (the default), \"monte_carlo\", \"form\", \"sorm\", \"importance\", \
             \"subset\", \"directional\" or \"exact\""
        ),
        parameters::PER,
        Parameter::optional("characteristic").about(
            "values for the partial factors, such as `{water: 4 m}`; by default the 5% point of a \
             strength and the 95% point of a load"
        )
    ],
    "The probability of an event in one year. The default method reaches the precision that you \
     ask for, however rare the event is. The methods \"form\", \"sorm\" and \"importance\" also \
     give the design point, the influence of each input, and partial factors. A strength's \
     characteristic value is divided by its factor to give the design point, and a load's is \
     multiplied by it. After `observe`, the design point and the characteristic \
     values are those of the updated inputs. The \
     assurance in the 1% flood is 1 less the probability with `given: {flow: \
     quantile(fit.predictive, 99%)}`.",
    probability,
    &RESULT,
);

const NO_DESIGN_POINT: &str =
    "ask for `method: \"form\"`, which gives a design point or says why there is none";

const RESULT: Shape = Shape {
    fields: &[
        PF.saying(SENTENCES),
        BETA,
        detail("low", "lower end of the 95% interval"),
        detail("high", "upper end of the 95% interval"),
        provenance("cov", "coefficient of variation of the estimate"),
        AT,
        METHOD,
        PER,
        EVALUATIONS,
        EFFECTIVE_SAMPLES,
        NOTE,
        figure("design_point", "the most likely values at failure")
            .absent(NO_DESIGN_POINT)
            .holding(BY_NAME),
        figure("alpha", "influence of each input")
            .about("It is positive for a resistance.")
            .absent(NO_DESIGN_POINT)
            .holding(BY_NAME),
        figure("characteristic", "characteristic values")
            .absent(NO_DESIGN_POINT)
            .holding(BY_NAME),
        figure("partial_factor", "partial factors")
            .about("It divides a resistance, and multiplies a load.")
            .absent(NO_DESIGN_POINT)
            .holding(BY_NAME),
        figure(
            "design_points",
            "each design point, where there are several",
        )
        .holding(&[figure("beta", "reliability index"), each(&[])]),
        MODES,
        figure("parts", "each event beneath").holding(&[each(&[PF, BETA])]),
    ],
    plots: &[
        bars(
            "Probability",
            "probability",
            &[trace("the event", "pf"), trace("", "parts.*.pf").ranked()],
        )
        .log(),
        bars(
            "Influence at the design point",
            "alpha, positive for a resistance",
            &[trace("", "alpha.*").ranked()],
        ),
        by_case("pf", "probability").log(),
    ],
    search_terms: &[
        "FORM",
        "SORM",
        "Monte Carlo",
        "subset simulation",
        "importance sampling",
        "directional sampling",
        "design point",
        "partial factor",
        "characteristic value",
        "reliability index",
        "AEP",
        "annual exceedance probability",
        "probability of failure",
        "rare event",
        "assurance",
    ],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Probability[ of <event>]"),
    Sentence::answer("At {at:time}, the probability[ of <event>] is {pf}."),
    Sentence::parts("The likeliest failure mode is {parts.*.pf:leaders}.").among("modes"),
    Sentence::inputs(
        "The input with most influence[ on <event>], by its α, is {alpha.*:leaders}. An α is \
         positive for a resistance and negative for a load.",
    ),
];

pub fn pf_and_beta(call: &Call, pf: Option<Estimate>) -> Record {
    Record::new()
        .with("pf", call.figure(pf))
        .with("beta", call.figure(pf.map(Estimate::reliability_index)))
}

fn probability(call: &Call) -> Outcome<Value> {
    let time = read_time(call);
    let study = Study::open(call, &[])?;
    let time = time?;
    let tree = study.tree("event")?;
    study.refuse_a_lone_result(tree.top.node)?;
    let answer = Answer::find(&study, tree.nodes(), Layout::at_times(vec![time]), "times")?;

    let pf = answer.probability(0);
    let mut top = pf_and_beta(call, pf)
        .with("low", call.figure(pf.map(|pf| pf.low)))
        .with("high", call.figure(pf.map(|pf| pf.high)))
        .with(
            "cov",
            call.figure_in(pf.map(Estimate::cov), &Unit::percent()),
        )
        .with("at", call.figure_in(Some(time), &Unit::year()))
        .and(answer.provenance.clone());

    let is_read = call.wants_only(&["design_point", "alpha", "characteristic", "partial_factor"])
        || call.optional("characteristic").is_some();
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
        method @ (Method::Auto | Method::Importance)
            if is_read || method != Method::Auto && call.wants("design_point") =>
        {
            top = top.and(design(&study, &answer.question, Order::First, !is_read)?.fields);
        }
        Method::Auto | Method::Importance => {}
        _ => call.forbid(&["characteristic"], "this `method`")?,
    }
    top = top.with("modes", tree.modes(call.graph()));
    Ok(tree
        .with_parts(top, |event| pf_and_beta(call, answer.probability(event)))
        .into())
}
