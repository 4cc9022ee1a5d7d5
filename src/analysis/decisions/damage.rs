//! What a risk is made of: a probability and an amount, or an expected damage, in each year.

use super::money::Currency;
use super::yearly::Yearly;
use crate::analysis::answer::{Answer, read_method};

use crate::analysis::study::{Per, Study, read_years};
use crate::analysis::{doubts, precision, ranges};
use crate::engine::events::Demand;
use crate::engine::importance::{self, Tail};
use crate::engine::register::sum_of;
use crate::engine::{Budget, Question};
use crate::graph::{NodeId, Varies};
use crate::kernel::Layout;
use crate::model::{Located, Outcome};
use crate::stats::{Estimate, Ordered};

/// The expected damage of a year is its value in `yearly` times its amount.
#[derive(Clone)]
pub struct Damage {
    pub yearly: Yearly,
    pub amounts: Vec<f64>,
}

/// The damage of each kind of consequence, and of all together.
pub struct Damages {
    pub kinds: Vec<Damage>,
    pub together: Damage,
}

impl Damages {
    /// Pairs a probability with amounts that are not random.
    pub fn of_probability(
        yearly: Yearly,
        kinds: &[Located],
        currency: &Currency,
    ) -> Outcome<Damages> {
        let amounts: Vec<Vec<f64>> = kinds
            .iter()
            .map(|kind| currency.at_times(kind, &yearly.times))
            .collect::<Outcome<_>>()?;
        let together = (0..yearly.times.len())
            .map(|year| amounts.iter().map(|kind| kind[year]).sum())
            .collect();
        let damage = |amounts: Vec<f64>| Damage {
            yearly: yearly.clone(),
            amounts,
        };
        Ok(Damages {
            together: damage(together),
            kinds: amounts.into_iter().map(damage).collect(),
        })
    }

    /// Follows an event year by year. Its consequences may depend on the loads.
    pub fn of_event(
        study: &Study,
        event: &Located,
        kinds: &[Located],
        currency: &Currency,
    ) -> Outcome<Damages> {
        let call = study.call;
        let Some(until) = call.optional("until") else {
            return Err(call.fail("the risk of an event needs `until`", "write `until: 50 yr`"));
        };
        if study.per == Per::Storm {
            let hint = "fix no load's value with `given:`";
            return Err(event.reject("a risk needs the probability for a year", hint));
        }

        let times = read_years(until)?;
        let event = event.event()?.node;
        let amounts: Vec<NodeId> = kinds
            .iter()
            .map(|kind| currency.varying(kind, &times))
            .collect::<Outcome<_>>()?;
        let question = study.about_events(vec![event], Layout::at_times(times.clone()))?;
        ranges::review(study, &question, event, true)?;

        let annual = |values: Option<Vec<Estimate>>| Yearly {
            times: times.clone(),
            is_cumulative: false,
            values,
        };
        if !call.graph().varies_together(&amounts).with(Varies::CHANCE) {
            let demand = Demand::new(read_method(study)?, 1);
            let answer = Answer::to(study, question, demand, Some("years"))?;
            return Damages::of_probability(annual(answer.occurrences(0)), kinds, currency);
        }

        let expected: Vec<Option<Vec<Estimate>>> = amounts
            .iter()
            .map(|&amount| expected_damage(study, event, amount, &times))
            .collect::<Outcome<_>>()?;
        let damage = |values: Option<Vec<Estimate>>| Damage {
            yearly: annual(values),
            amounts: vec![1.0; times.len()],
        };
        let all: Option<Vec<Vec<Estimate>>> = expected.iter().cloned().collect();
        Ok(Damages {
            together: damage(all.map(|all| added_up(&all))),
            kinds: expected.into_iter().map(damage).collect(),
        })
    }

    /// Starts at a later year.
    pub fn after(self, from: &Located) -> Outcome<Damages> {
        let after = |damage: Damage| {
            let yearly = damage.yearly.after(from)?;
            let skipped = damage.amounts.len() - yearly.times.len();
            Ok(Damage {
                yearly,
                amounts: damage.amounts[skipped..].to_vec(),
            })
        };
        Ok(Damages {
            together: after(self.together)?,
            kinds: self.kinds.into_iter().map(after).collect::<Outcome<_>>()?,
        })
    }
}

/// Adds the kinds' damages, year by year.
fn added_up(kinds: &[Vec<Estimate>]) -> Vec<Estimate> {
    if let [only] = kinds {
        return only.clone();
    }
    let in_year = |year: usize| sum_of(&kinds.iter().map(|kind| kind[year]).collect::<Vec<_>>());
    (0..kinds[0].len()).map(in_year).collect()
}

/// Refuses a consequence whose tail is so heavy that no expected damage exists.
pub fn refuse_an_endless_mean(study: &Study, amount: NodeId, times: &[f64]) -> Outcome<()> {
    let graph = study.frame.graph();
    if !graph.varies(amount).with(Varies::CHANCE) {
        return Ok(());
    }
    let end = Layout::at_times(vec![times[times.len() - 1]]);
    let question = Question::new(vec![amount], end, Vec::new(), Budget::DEFAULT, study.seed);
    // An undefined sample is left for the analysis itself to explain.
    let judge = || Ok(importance::upper_tail(graph, &question).unwrap_or(Tail::Light));
    let tail = study.call.engine(question.clone(), &[amount], judge)?;
    if tail.as_deref() == Some(&Tail::NoMean) {
        let message = "the consequence has so heavy a tail that its mean does not exist";
        let hint = "limit it to all that can be lost, as in `min(damage, 1e9)`";
        return Err(study.call.give_up(message, hint));
    }
    Ok(())
}

/// The mean, in each year, of an amount that is lost only if the event occurs.
fn expected_damage(
    study: &Study,
    event: NodeId,
    amount: NodeId,
    times: &[f64],
) -> Outcome<Option<Vec<Estimate>>> {
    let graph = study.frame.graph();
    refuse_an_endless_mean(study, amount, times)?;
    let loss = graph.term(event).select(amount, 0.0).node;
    let question = study.about_events(vec![loss], Layout::at_times(times.to_vec()))?;
    let found = study.ask(&question, |posterior| {
        Ok(importance::means(graph, posterior, &study.monitor())?)
    })?;
    let Some(found) = found else {
        return Ok(None);
    };

    study.count_work(&question.roots(), Some(found.evaluations));

    let greatest = found.cells.iter().max_by(|a, b| a.value.order(&b.value));
    if let Some(greatest) = greatest.filter(|greatest| !greatest.is_exact()) {
        if greatest.value == 0.0 {
            let hint = "it may be impossible, or cost nothing when it occurs; check that it should";
            study
                .call
                .warn("a search far into the tails found no damage", hint);
        }
        let lives = found.evaluations / times.len() as u64;
        let reached = greatest.cov() / doubts::INTERVAL_SLACK;
        precision::review(study.call, question.budget, lives, reached, "in the damage");
    }
    Ok(Some(found.cells.clone()))
}
