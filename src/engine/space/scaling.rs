//! Puts a margin on a scale that suits a search, from its values at a few pilot points.

use super::Space;
use crate::graph::{Evaluator, Graph, Point, Term};
use crate::kernel::{Cell, Layout, Seed};
use crate::stats::Ordered;
use crate::stats::normal;

/// The points from which the usual size of a margin is judged.
const PILOT_POINTS: u64 = 48;
/// A side of a comparison whose usual values span this ratio is compared by its logarithm.
const WIDE_RATIO: f64 = 30.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Search,
    /// The margins' level sets must lead to every part of the failure region, and not just to the
    /// nearest.
    Levels,
}

/// Where a number usually lies.
struct Octiles {
    first: f64,
    second: f64,
    sixth: f64,
    seventh: f64,
}

pub struct Scaler<'g> {
    pub graph: &'g Graph,
    /// The cells over which the event is asked about.
    pub layout: &'g Layout,
    pub purpose: Purpose,
}

impl<'g> Scaler<'g> {
    /// Gives `low - high`, on a scale that suits a search.
    pub fn margin(&self, low: Term<'g>, high: Term<'g>) -> Term<'g> {
        // A discharge spans many decades, and its difference from a capacity says nothing until it
        // is nearly there.
        let lows = self.octiles(low);
        let highs = self.octiles(high);
        let is_wide = |side: &Octiles| side.seventh > WIDE_RATIO * side.first;
        let mut is_ratio =
            lows.first > 0.0 && highs.first >= 0.0 && (is_wide(&lows) || is_wide(&highs));

        // Where `low` can itself fall through zero, a ratio hides that way of failing until the
        // last level.
        if is_ratio && self.purpose == Purpose::Levels && highs.seventh < 1e3 * highs.first {
            is_ratio = self.pilot(low, 3.0).iter().all(|&value| value > 0.0);
        }

        let margin = if is_ratio {
            let by_sign = low.at_most(high).select(-1e3, 1e3);
            low.min(high)
                .greater(0.0)
                .select(low.ln() - high.ln(), by_sign)
        } else {
            low - high
        };
        let Octiles { second, sixth, .. } = self.octiles(margin);
        // The quartiles of a normal variable are 1.35 standard deviations apart.
        let spreads = [(sixth - second) / 1.35, second.abs()];
        margin
            / spreads
                .into_iter()
                .find(|spread| spread.is_normal())
                .unwrap_or(1.0)
    }

    fn octiles(&self, term: Term) -> Octiles {
        let values = self.pilot(term, 1.0);
        let at = |eighths: usize| {
            values
                .get(values.len() * eighths / 8)
                .copied()
                .unwrap_or(0.0)
        };
        Octiles {
            first: at(1),
            second: at(2),
            sixth: at(6),
            seventh: at(7),
        }
    }

    /// Gives a term's defined values, in order, at fixed points of this scale that are spread over
    /// the cells.
    fn pilot(&self, term: Term, scale: f64) -> Vec<f64> {
        let space = Space::of(self.graph, &[term.node]);
        let mut evaluator = Evaluator::new(self.graph, &[term.node]);
        let mut values = Vec::new();
        for seed in (0..PILOT_POINTS).map(Seed) {
            let score = |key: u64| scale * normal::quantile(seed.uniform(key));
            let scores: Vec<f64> = space
                .streams
                .iter()
                .map(|stream| score(stream.key))
                .collect();
            let index = (seed.uniform(0) * self.layout.cells() as f64) as usize;
            let cell = Cell::at(index, self.layout.times.len());
            let axis = |axis| self.layout.coordinate(cell.point, axis);
            let place = Point {
                axis: &axis,
                ..Point::at_time(self.layout.times[cell.step])
            };
            values.push(
                space
                    .evaluate_at(&mut evaluator, &scores, place)
                    .value(term.node),
            );
        }
        values.retain(|value| !value.is_nan());
        values.sort_by(f64::order);
        values
    }
}
