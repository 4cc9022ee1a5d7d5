//! Puts a life together from its years.

use super::{Refiner, Solution};
use crate::engine::events::Figures;
use crate::engine::rare::Sum;
use crate::stats::Estimate;

impl Refiner<'_> {
    /// A life fails by a year if some year up to then is its last failure so far.
    ///
    /// The years share random numbers, so their errors are added outright.
    pub(super) fn assemble_life(
        &self,
        figures: &mut Figures,
        counted: &Figures,
        solutions: &[Option<Solution>],
    ) {
        let mut is_incomplete = false;
        for year in 1..solutions.len() {
            let (mut value, mut error, mut first, mut first_error) = (0.0, 0.0, 0.0, 0.0);
            for (gap, solution) in solutions[1..=year]
                .iter()
                .rev()
                .enumerate()
                .filter_map(|(gap, solution)| Some((gap, solution.as_ref()?)))
            {
                let (tally, count) = (&solution.tally, solution.tally.count.max(1.0));
                let mut last = Sum::default();
                tally.next.iter().skip(gap).for_each(|sum| last.merge(*sum));
                value += last.values / count;
                error += last.error(count).max(
                    tally.total.error(count) * last.values
                        / tally.total.values.max(f64::MIN_POSITIVE),
                );
                let (sign, part) = if gap == 0 {
                    (1.0, tally.total)
                } else {
                    (-1.0, tally.next.get(gap - 1).copied().unwrap_or_default())
                };
                (first, first_error) = (
                    first + sign * part.values / count,
                    first_error + part.error(count),
                );
            }
            // Where plain sampling saw failures in a year that the method could not take, its figures stand.
            is_incomplete |= solutions[year].is_none() && counted.occurrences[year].value > 0.0;
            if value > 0.0 && !is_incomplete {
                figures.cumulative[year] = self.estimate(value, error, 1.0);
                let survivors = 1.0 - figures.cumulative[year - 1].value;
                let hazard =
                    self.estimate(first.max(0.0) / survivors, first_error / survivors, 1.0);
                let is_better = solutions[year].is_some()
                    && survivors > 0.5
                    && hazard.half_width() < counted.hazard[year].half_width();
                figures.hazard[year] = if is_better {
                    hazard
                } else {
                    counted.hazard[year]
                };
            }
        }
        for year in 1..figures.cumulative.len() {
            let (before, own) = (figures.cumulative[year - 1], figures.cumulative[year]);
            figures.cumulative[year] = if own.value < before.value {
                Estimate {
                    value: before.value,
                    high: own.high.max(before.value),
                    ..own
                }
            } else {
                own
            };
        }
    }
}
