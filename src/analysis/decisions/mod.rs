//! From probabilities to decisions. Money is a plain number.

mod ageing;
mod allocate;
mod options;
mod policy;
mod remaining_life;
mod renewal;
mod risk;
mod schedule;
mod yearly;

pub use allocate::ALLOCATE;
pub use policy::POLICY;
pub use remaining_life::REMAINING_LIFE;
pub use renewal::RENEWAL;
pub use risk::RISK;
pub use schedule::SCHEDULE;
pub use yearly::{Discount, Yearly};

use crate::graph::{Evaluator, Point, Varies};
use crate::model::{Located, Outcome};
use crate::units::{Dimension, Unit};

/// A sum of money that may depend on `t`, at each of some times.
pub fn money_at(amount: &Located, times: &[f64]) -> Outcome<Vec<f64>> {
    let term = amount.not_negative(Dimension::NONE)?;
    if term
        .varies()
        .with(Varies::CHANCE | Varies::GRID | Varies::PENDING)
    {
        amount.settle(term)?;
    }
    let mut values = Evaluator::new(term.graph, &[term.node]);
    let at = |&time: &f64| {
        Some(values.run(Point::at_time(time)).value(term.node))
            .filter(|value| !value.is_nan())
            .ok_or_else(|| {
                let message = format!(
                    "{} is negative or undefined at t = {}",
                    amount.subject(),
                    Unit::year().show(time)
                );
                amount.reject(
                    message,
                    "it must have a value in every year of the analysis",
                )
            })
    };
    times.iter().map(at).collect()
}

fn money(amount: &Located) -> Outcome<f64> {
    amount.settle(amount.not_negative(Dimension::NONE)?)
}
