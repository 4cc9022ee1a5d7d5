//! Rewrites that spare the kernel an exponential or a power.
//!
//! They change a value only in its last digits.

use rustc_hash::FxHashMap;

use super::cells::fitted;
use crate::graph::{Binary, Curve, Graph, NodeId, Operation, Term, Unary, Varies};

/// With a greater exponent, a factor's power might overflow where the product's does not.
const GREATEST_SHARED_EXPONENT: f64 = 4.0;
/// How far a factor is searched for proof of its sign.
const PROOF_DEPTH: usize = 6;

/// Copies of the roots that are cheaper to compute.
pub fn economise(graph: &Graph, roots: &[NodeId]) -> Vec<NodeId> {
    share_powers(graph, &tabulate_marginals(graph, roots))
}

/// Takes a normal score straight to a Weibull or GEV variate, where a table can do so accurately.
fn tabulate_marginals(graph: &Graph, roots: &[NodeId]) -> Vec<NodeId> {
    let mut readers: FxHashMap<NodeId, usize> = FxHashMap::default();
    let operands = graph
        .cone(roots)
        .into_iter()
        .flat_map(|node| graph.operands(node));
    for node in operands.chain(roots.iter().copied()) {
        *readers.entry(node).or_default() += 1;
    }

    // A node with a second reader must be computed anyway, so nothing is saved by skipping it.
    let operands_if_read_once = |node: NodeId, operation: Operation| {
        (graph.operation(node) == operation && readers.get(&node) == Some(&1))
            .then(|| graph.operands(node))
    };
    graph.rewrite(roots, |node, operands| {
        let curve = match graph.operation(node) {
            Operation::Unary(Unary::Exp) => Curve::ToExpGumbel,
            Operation::Unary(Unary::ExpMinusOne) => Curve::ToExpGumbelMinusOne,
            _ => return None,
        };
        let product = operands_if_read_once(operands[0], Operation::Binary(Binary::Multiply))?;
        let score = operands_if_read_once(product[0], Operation::Curve(Curve::ToGumbel))?[0];
        let factor = product[1];
        let fits = fitted(curve, vec![graph.term(factor).value()?]).is_whole();
        fits.then(|| graph.term(score).curve(curve, &[factor]).node)
    })
}

/// Whether a search to this depth proves that a node cannot be negative.
fn is_never_negative(graph: &Graph, node: NodeId, depth: usize) -> bool {
    match graph.operation(node) {
        Operation::Constant(constant) => constant.estimate().value > 0.0,
        Operation::Unary(Unary::Sqrt | Unary::Exp) => true,
        Operation::Binary(Binary::Multiply | Binary::Divide) if depth > 0 => graph
            .operands(node)
            .iter()
            .all(|&operand| is_never_negative(graph, operand, depth - 1)),
        _ => false,
    }
}

/// A base as a core that changes every year, times a factor that is fixed for a life.
struct Scaled<'g> {
    core: NodeId,
    factor: Term<'g>,
}

fn scaled(graph: &Graph, base: NodeId) -> Scaled<'_> {
    let is_factor = |node: NodeId| {
        !graph
            .varies(node)
            .with(Varies::LOAD | Varies::YEAR | Varies::TIME)
            && is_never_negative(graph, node, PROOF_DEPTH)
    };

    let mut core = base;
    let mut factor = graph.constant(1.0);
    loop {
        match (graph.operation(core), &graph.operands(core)[..]) {
            (Operation::Binary(Binary::Multiply), &[own, other] | &[other, own])
                if is_factor(other) =>
            {
                core = own;
                factor = factor * other;
            }
            (Operation::Binary(Binary::Divide), &[own, other]) if is_factor(other) => {
                core = own;
                factor = factor / other;
            }
            _ => return Scaled { core, factor },
        }
    }
}

/// `(a x)^p` and `(b x)^p` share `x^p`, as the two branches of an overtopping formula do.
fn share_powers(graph: &Graph, roots: &[NodeId]) -> Vec<NodeId> {
    let is_wanted = |node: NodeId| {
        let is_small = || {
            graph
                .term(graph.operands(node)[1])
                .value()
                .is_some_and(|own| own.abs() <= GREATEST_SHARED_EXPONENT)
        };
        graph.operation(node) == Operation::Binary(Binary::Power)
            && graph.varies(node).with(Varies::LOAD)
            && is_small()
    };
    let shared_part = |node: NodeId| {
        [
            scaled(graph, graph.operands(node)[0]).core,
            graph.operands(node)[1],
        ]
    };

    let mut sharers: FxHashMap<[NodeId; 2], usize> = FxHashMap::default();
    for node in graph.cone(roots) {
        if is_wanted(node) {
            *sharers.entry(shared_part(node)).or_default() += 1;
        }
    }

    graph.rewrite(roots, |node, operands| {
        if !is_wanted(node) || sharers[&shared_part(node)] < 2 {
            return None;
        }
        let Scaled { core, factor } = scaled(graph, operands[0]);
        Some((graph.term(core).power(operands[1]) * factor.power(operands[1])).node)
    })
}
