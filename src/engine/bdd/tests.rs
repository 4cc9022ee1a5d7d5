//! Holds the BDD to the truth tables of random trees, which the scalar evaluator fills in.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::diagram::{Edge, NodeTable};
use super::ordering::{Ordering, Placement, Walk};
use super::{Bdd, CutSets, Formula};
use crate::graph::{Binary, Evaluator, Graph, Operation, Point, Renewal, Term};
use crate::stats::Ordered;

const TREES: u64 = 300;
const LEAVES: usize = 8;

/// A random tree. A state is a set of the leaves that occur, as bits.
struct Tree {
    formula: Formula,
    probabilities: Vec<f64>,
    /// Whether the top event occurs in each state.
    truth: Vec<bool>,
}

impl Tree {
    /// Trees with an even seed are coherent, and the others have every kind of gate.
    fn new(seed: u64) -> Tree {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let graph = Graph::default();
        let mut events: Vec<Term> = (0..LEAVES)
            .map(|leaf| graph.draw(&leaf.to_string(), Renewal::Life))
            .collect();
        let kinds = if seed.is_multiple_of(2) { 3 } else { 6 };
        let mut top = events[0];
        for _ in 0..random.random_range(1..12) {
            let [a, b] = [0; 2].map(|_| *events.choose(&mut random).expect("there are leaves"));
            top = match random.random_range(0..kinds) {
                0 => top.and(a.or(b)),
                1 => top.or(a.and(b)),
                2 => graph.add(Operation::AtLeast(2), &[top.node, a.node, b.node]),
                3 => !top.and(a),
                4 => top.binary(Binary::Xor, a),
                _ => a.select(top, b),
            };
            events.push(top);
        }

        let formula = Formula::of(&graph, &[top.node]);
        let mut evaluator = Evaluator::new(&graph, &[top.node]);
        let occurs = |state: usize| {
            let draw = |stream| {
                let is_drawn = |&leaf: &_| graph.operation(leaf) == Operation::Draw(stream);
                let leaf = formula.leaves.iter().position(is_drawn);
                f64::from(has(state, leaf.expect("every draw is a leaf")))
            };
            let point = Point {
                draw: &draw,
                ..Point::at_time(0.0)
            };
            evaluator.run(point).value(top.node) == 1.0
        };
        let leaves = formula.leaves.len();
        Tree {
            truth: (0..1 << leaves).map(occurs).collect(),
            // They span many decades, so that a subtraction would show.
            probabilities: (0..leaves)
                .map(|_| libm::exp(-random.random_range(0.0..20.0)))
                .collect(),
            formula,
        }
    }

    fn bdd(&self) -> Bdd {
        Bdd::of(&self.formula, &[]).expect("the tree is small")
    }

    fn failed_states(&self) -> impl Iterator<Item = usize> {
        (0..self.truth.len()).filter(|&state| self.truth[state])
    }

    /// The top event's probability, as a sum over every state.
    fn enumerated(&self, probabilities: &[f64]) -> f64 {
        let of_state = |state: usize| -> f64 {
            let factor = |(leaf, &p): (usize, &f64)| if has(state, leaf) { p } else { 1.0 - p };
            probabilities.iter().enumerate().map(factor).product()
        };
        self.failed_states().map(of_state).sum()
    }
}

fn has(state: usize, leaf: usize) -> bool {
    state >> leaf & 1 == 1
}

#[track_caller]
fn assert_close(got: f64, want: f64, seed: u64) {
    assert!(
        (got - want).abs() <= 1e-13 * want,
        "tree {seed}: {got:e} is not {want:e}"
    );
}

#[test]
fn probabilities_agree_with_enumeration() {
    for seed in 0..TREES {
        let tree = Tree::new(seed);
        let bdd = tree.bdd();
        let got = bdd.probabilities(&tree.probabilities).of_root(&bdd, 0);
        assert_close(got, tree.enumerated(&tree.probabilities), seed);
    }
}

#[test]
fn tiers_order_the_leaves_and_keep_the_probability() {
    for seed in 0..TREES {
        let tree = Tree::new(seed);
        let tiers: Vec<u8> = (0..tree.probabilities.len())
            .map(|leaf| leaf as u8 % 3)
            .collect();
        let bdd = Bdd::of(&tree.formula, &tiers).expect("the tree is small");
        assert!(bdd.order.is_sorted_by_key(|&leaf| tiers[leaf]));
        let got = bdd.probabilities(&tree.probabilities).of_root(&bdd, 0);
        assert_close(got, tree.enumerated(&tree.probabilities), seed);
    }
}

#[test]
fn conditionals_agree_with_enumeration() {
    for seed in 0..TREES {
        let tree = Tree::new(seed);
        let conditionals = tree.bdd().conditionals(&tree.probabilities);
        assert_eq!(conditionals.len(), tree.probabilities.len());
        for (leaf, conditional) in conditionals.iter().enumerate() {
            let mut given = tree.probabilities.clone();
            given[leaf] = 1.0;
            assert_close(conditional.occurred, tree.enumerated(&given), seed);
            given[leaf] = 0.0;
            assert_close(conditional.absent, tree.enumerated(&given), seed);
        }
    }
}

#[test]
fn cut_sets_are_the_least_failed_states_in_order_of_probability() {
    for seed in 0..TREES {
        let tree = Tree::new(seed);
        let is_minimal = |&state: &usize| {
            tree.failed_states()
                .all(|other| other == state || other & !state != 0)
        };
        let leaves_of = |state: usize| (0..LEAVES).filter(|&leaf| has(state, leaf)).collect();
        let probability =
            |set: &[usize]| -> f64 { set.iter().map(|&leaf| tree.probabilities[leaf]).product() };
        let mut want: Vec<Vec<usize>> = tree
            .failed_states()
            .filter(is_minimal)
            .map(leaves_of)
            .collect();
        want.sort_by(|a, b| probability(b).order(&probability(a)));

        let cut_sets = CutSets::of(&tree.bdd()).expect("the tree is small");
        assert_eq!(cut_sets.count(), want.len() as f64, "tree {seed}");
        assert_eq!(cut_sets.leading(&tree.probabilities, usize::MAX), want);
        want.truncate(2);
        assert_eq!(cut_sets.leading(&tree.probabilities, 2), want);
    }
}

#[test]
fn the_elementary_bounds_enclose_enumeration() {
    for seed in 0..TREES {
        let tree = Tree::new(seed);
        let [low, high] = tree.formula.bounds(&tree.probabilities, None);
        let exact = tree.enumerated(&tree.probabilities);
        assert!(low - 1e-14 <= exact && exact <= high + 1e-14, "tree {seed}");
    }
}

/// Small trees never reach the race, so its orders are tested here.
#[test]
fn every_ordering_places_each_leaf_once() {
    let walks = [
        Walk::AsWritten,
        Walk::Heaviest,
        Walk::MostShared,
        Walk::FewestNew,
    ];
    let placements = [
        Placement::InTurn,
        Placement::Interleaved,
        Placement::Relaxed,
    ];
    for seed in 0..TREES {
        let formula = Tree::new(seed).formula;
        let leaves: Vec<usize> = (0..formula.leaves.len()).collect();
        for walk in walks {
            for placement in placements {
                let mut order = Ordering(walk, placement).of(&formula);
                order.sort_unstable();
                assert_eq!(order, leaves, "tree {seed}: {walk:?}, {placement:?}");
            }
        }
    }
}

#[test]
fn a_full_table_refuses_new_nodes_and_still_finds_old_ones() {
    let mut table = NodeTable::new(3);
    let mut leaf = |level: u32| table.decide(level, Edge::FALSE, Edge::TRUE).ok();
    let first = leaf(0);
    assert!(first.is_some() && leaf(1).is_some());
    assert_eq!(leaf(2), None);
    assert_eq!(leaf(0), first);
}
