//! Evidence as two numbers that a search can follow: a weight, and a distance from what is ruled
//! out.

use crate::engine::Test;
use crate::engine::space::Splitter;
use crate::graph::{Binary, Graph, Operation, Term};

/// Gives the logarithm of the tests' likelihood, wherever none of them rules the point out.
pub fn ln_likelihood<'g>(graph: &'g Graph, tests: &[Test]) -> Term<'g> {
    let mut sum = graph.constant(0.0);
    for &test in tests {
        let term = graph.term(test.node());
        sum = match test {
            Test::Measured(_) => sum - 0.5 * (term * term),
            Test::Weight(_) => sum + term,
            Test::Likelihood(_) => sum + term.equals(0.0).select(0.0, term.ln()),
            Test::Avoided(_) => sum,
        };
    }
    sum
}

/// Gives a margin for each test that can rule a point out, which is above zero where it does.
pub fn violations<'g>(
    graph: &'g Graph,
    splitter: &mut Splitter<'g>,
    tests: &[Test],
) -> Vec<Term<'g>> {
    let margin = |&test: &Test| match test {
        Test::Measured(_) | Test::Weight(_) => None,
        Test::Likelihood(node) if graph.operation(node) == Operation::Binary(Binary::Equal) => {
            Some(splitter.margin_of(node, true))
        }
        Test::Likelihood(node) => Some(graph.term(node).equals(0.0)),
        Test::Avoided(event) => Some(splitter.margin_of(event, false)),
    };
    tests.iter().filter_map(margin).collect()
}

/// Gives the logarithm of the tests' likelihood, which is minus infinity where one rules the point
/// out.
pub fn ln_weight<'g>(graph: &'g Graph, tests: &[Test]) -> Term<'g> {
    let mut ln_weight = ln_likelihood(graph, tests);
    for &test in tests {
        ln_weight = match test {
            Test::Avoided(event) => graph.term(event).select(f64::NEG_INFINITY, ln_weight),
            Test::Likelihood(node) => graph
                .term(node)
                .equals(0.0)
                .select(f64::NEG_INFINITY, ln_weight),
            Test::Measured(_) | Test::Weight(_) => ln_weight,
        };
    }
    ln_weight
}
