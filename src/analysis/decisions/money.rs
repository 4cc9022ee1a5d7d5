//! Sums of money, and their discounting.

use crate::graph::{Evaluator, NodeId, Point, Varies};
use crate::model::{Call, Located, Outcome};
use crate::units::{Dimension, Unit};

/// What a sum a year from now is worth today.
#[derive(Clone, Copy, Debug)]
pub struct Discount(pub f64);

impl Discount {
    pub fn read(call: &Call) -> Outcome<Discount> {
        let rate = call.read("discount", |rate| {
            let demand = "be from 0% to below 100%";
            let term = rate.term_that(Dimension::NONE, demand, |rate| rate.between(0.0, 0.999))?;
            rate.settle(term)
        })?;
        Ok(Discount(1.0 / (1.0 + rate.unwrap_or(0.0))))
    }

    /// What a sum so many years from now is worth today.
    pub fn over(self, years: usize) -> f64 {
        libm::pow(self.0, years as f64)
    }
}

/// Reads a fixed sum of money.
pub fn money(amount: &Located) -> Outcome<f64> {
    amount.settle(amount.not_negative(Dimension::NONE)?)
}

/// Reads a sum of money that may depend on `t`, at each of some times.
pub fn money_at(amount: &Located, times: &[f64]) -> Outcome<Vec<f64>> {
    let term = amount.not_negative(Dimension::NONE)?;
    if term
        .varies()
        .with(Varies::CHANCE | Varies::GRID | Varies::PENDING)
    {
        // This fails, with the message that says what the amount varies with.
        amount.settle(term)?;
    }

    let mut evaluator = Evaluator::new(term.graph, &[term.node]);
    let mut amounts = Vec::new();
    for &time in times {
        let value = evaluator.run(Point::at_time(time)).value(term.node);
        if value.is_nan() {
            let when = Unit::year().show(time);
            let message = format!(
                "{} is negative or undefined at t = {when}",
                amount.subject()
            );
            let hint = "it must have a value in every year of the analysis";
            return Err(amount.reject(message, hint));
        }
        amounts.push(value);
    }
    Ok(amounts)
}

/// Reads an amount of money that may vary with `t` and with the loads. It must not be negative.
pub fn read_amount(amount: &Located, years: &[f64]) -> Outcome<NodeId> {
    let term = amount.not_negative(Dimension::NONE)?;
    // One that is not random is checked in every year now, so that an error can name the year.
    if term.value().is_none() && !term.varies().with(Varies::CHANCE | Varies::PENDING) {
        money_at(amount, years)?;
    }
    Ok(term.node)
}
