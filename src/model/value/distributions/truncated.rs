//! A distribution cut to an interval.

use std::f64::consts::PI;
use std::rc::Rc;

use super::level::Level;
use super::{Family, Moments};
use crate::graph::{Graph, NodeId, Term};

/// The tanh-sinh rule (Takahasi and Mori 1974): its step, and its points on either side, which
/// reach 1e-275 of an end.
const STEP: f64 = 1.0 / 16.0;

const REACH: i32 = 96;

/// The part of a family between two values.
pub fn restrict(base: &Rc<dyn Family>, low: Term, high: Term) -> Rc<dyn Family> {
    base.restricted(low, high).unwrap_or_else(|| {
        Rc::new(Truncated {
            base: base.clone(),
            low: low.node,
            high: high.node,
        })
    })
}

/// The probability between two levels, from whichever tail keeps its digits.
pub fn between(graph: &Graph, from: Level, to: Level) -> Term<'_> {
    from.lower(graph).less(0.5).select(
        to.lower(graph) - from.lower(graph),
        from.upper(graph) - to.upper(graph),
    )
}

/// The level that lies at `level` within the part between two others.
fn within(graph: &Graph, from: Level, to: Level, level: Level) -> Level {
    let mass = between(graph, from, to);
    let lower = level.lower(graph).multiply_add(mass, from.lower(graph));
    Level::tails(
        lower.min(1.0),
        level
            .upper(graph)
            .multiply_add(mass, to.upper(graph))
            .min(1.0),
    )
}

/// Integrates the quantile function piece by piece between its kinks.
pub fn integrated_moments<'g>(family: &dyn Family, graph: &'g Graph) -> Moments<'g> {
    let zero = graph.constant(0.0);
    let one = graph.constant(1.0);
    let kinks = family
        .kinks()
        .into_iter()
        .map(|kink| family.level(graph.term(kink)));
    let edges: Vec<Level> = std::iter::once(Level::tails(zero, one))
        .chain(kinks)
        .chain([Level::tails(one, zero)])
        .collect();
    let median = family.value(
        graph,
        Level::tails(graph.constant(0.5), graph.constant(0.5)),
    );

    // The moments are taken about the median, so that they do not cancel.
    let mut first = zero;
    let mut second = zero;
    for piece in edges.windows(2) {
        let mass = between(graph, piece[0], piece[1]);
        for position in (-REACH..=REACH).map(|index| f64::from(index) * STEP) {
            let [lower, upper] =
                [-1.0, 1.0].map(|side| 1.0 / (1.0 + libm::exp(side * PI * libm::sinh(position))));
            let level = within(
                graph,
                piece[0],
                piece[1],
                Level::tails(graph.constant(lower), graph.constant(upper)),
            );
            let offset = family.value(graph, level) - median;
            // A point so far out that its probability underflows carries no weight.
            let offset = offset.abs().equals(f64::INFINITY).select(0.0, offset);
            let weighted = offset * (mass * (STEP * PI * libm::cosh(position) * lower * upper));
            first = first + weighted;
            second = second + weighted * offset;
        }
    }
    Moments {
        mean: median + first,
        sd: (second - first * first).max(0.0).sqrt(),
    }
}

struct Truncated {
    base: Rc<dyn Family>,
    low: NodeId,
    high: NodeId,
}

impl Truncated {
    fn ends(&self, graph: &Graph) -> [Level; 2] {
        [self.low, self.high].map(|end| self.base.level(graph.term(end)))
    }
}

impl Family for Truncated {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        let [from, to] = self.ends(graph);
        self.base
            .value(graph, within(graph, from, to, level))
            .clamp(self.low, self.high)
    }

    fn level(&self, x: Term) -> Level {
        let graph = x.graph;
        let [from, to] = self.ends(x.graph);
        let at = self.base.level(x.clamp(self.low, self.high));
        let mass = between(graph, from, to);
        Level::tails(
            (between(graph, from, at) / mass).clamp(0.0, 1.0),
            (between(graph, at, to) / mass).clamp(0.0, 1.0),
        )
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        let [from, to] = self.ends(x.graph);
        Some(
            x.between(self.low, self.high)
                .select(self.base.density(x)? / between(x.graph, from, to), 0.0),
        )
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        let own = integrated_moments(self, graph);
        let uncut = self.base.moments(graph);
        // An uncut heavy tail keeps its infinite moments, which no quadrature would show.
        let is_open = graph.term(self.high).equals(f64::INFINITY);
        let keep = |own: Term<'g>, uncut: Term<'g>| {
            is_open.select(uncut.equals(f64::INFINITY).select(uncut, own), own)
        };

        Moments {
            mean: keep(own.mean, uncut.mean),
            sd: keep(own.sd, uncut.sd),
        }
    }

    fn kinks(&self) -> Vec<NodeId> {
        self.base.kinks()
    }
}
