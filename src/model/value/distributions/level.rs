//! A position in a distribution, in whichever form keeps both tails accurate at least cost.

use crate::graph::{Curve, Graph, NodeId, Term};

/// A position in a distribution.
#[derive(Clone, Copy)]
pub enum Level {
    /// A standard normal variate.
    Score(NodeId),
    /// A standard Gumbel variate `g`: the probability below is `exp(-exp(-g))`.
    Gumbel(NodeId),
    /// The probability above is `exp(-exp(-g))`.
    FlippedGumbel(NodeId),
    /// The probabilities below and above, each computed in its own right.
    Tails { lower: NodeId, upper: NodeId },
}

impl Level {
    pub fn tails(lower: Term, upper: Term) -> Level {
        Level::Tails {
            lower: lower.node,
            upper: upper.node,
        }
    }

    /// The position as far from the top as this is from the bottom.
    pub fn flipped(self, graph: &Graph) -> Level {
        match self {
            Level::Score(score) => Level::Score((-graph.term(score)).node),
            Level::Gumbel(gumbel) => Level::FlippedGumbel(gumbel),
            Level::FlippedGumbel(gumbel) => Level::Gumbel(gumbel),
            Level::Tails { lower, upper } => Level::Tails {
                lower: upper,
                upper: lower,
            },
        }
    }

    /// The probability below this position.
    pub fn lower(self, graph: &Graph) -> Term<'_> {
        match self {
            Level::Score(score) => graph.term(score).normal_cdf(),
            Level::Gumbel(gumbel) => (-(-graph.term(gumbel)).exp()).exp(),
            Level::FlippedGumbel(gumbel) => 0.0 - (-(-graph.term(gumbel)).exp()).exp_minus_one(),
            Level::Tails { lower, .. } => graph.term(lower),
        }
    }

    /// The probability above this position.
    pub fn upper(self, graph: &Graph) -> Term<'_> {
        self.flipped(graph).lower(graph)
    }

    /// This position as a standard normal variate.
    pub fn score(self, graph: &Graph) -> Term<'_> {
        match self {
            Level::Score(score) => graph.term(score),
            Level::Gumbel(gumbel) => graph.term(gumbel).curve(Curve::FromGumbel, &[]),
            Level::FlippedGumbel(_) => -self.flipped(graph).score(graph),
            Level::Tails { lower, upper } => {
                let nearer = graph.term(lower).min(upper).normal_quantile();
                graph.term(lower).at_most(upper).select(nearer, -nearer)
            }
        }
    }

    /// This position as a standard Gumbel variate.
    pub fn gumbel(self, graph: &Graph) -> Term<'_> {
        match self {
            Level::Gumbel(gumbel) => graph.term(gumbel),
            Level::Score(_) | Level::FlippedGumbel(_) => {
                self.score(graph).curve(Curve::ToGumbel, &[])
            }
            Level::Tails { .. } => -self.deficit(graph).ln(),
        }
    }

    /// Minus the logarithm of the probability below.
    pub fn deficit(self, graph: &Graph) -> Term<'_> {
        match self {
            Level::Tails { lower, upper } => {
                let lower = graph.term(lower);
                let upper = graph.term(upper);
                0.0 - lower
                    .at_most(upper)
                    .select(lower.ln(), (-upper).ln_one_plus())
            }
            _ => (-self.gumbel(graph)).exp(),
        }
    }
}
