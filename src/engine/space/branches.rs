//! Splits an event into ways of failing that can each be searched for.
//!
//! It follows the event's gates, and the `min`, `max`, `abs` and `if` within its limits.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Space;
use super::scaling::{Purpose, Scaler};
use crate::graph::{Binary, Graph, NodeId, Operation, Shape, Term, Unary, Varies};
use crate::kernel::Layout;

/// Past this many ways for several events to occur together, they are kept as one.
const MOST_COMBINATIONS: usize = 12_000;
/// The same for the forms of a number, many of whose combinations cannot occur at all.
const MOST_FORMS: usize = 32;

/// Margins that are all at or below zero where this way of failing occurs. Each has a spread of
/// about 1.
pub type Branch = Vec<NodeId>;

/// An event or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Claim {
    event: NodeId,
    holds: bool,
}

/// Which values of a number lead to failure.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Seek {
    Low,
    High,
}

impl Seek {
    fn reversed_if(self, is_reversed: bool) -> Seek {
        if (self == Seek::Low) == is_reversed {
            Seek::High
        } else {
            Seek::Low
        }
    }
}

/// One of the forms that a number takes, and the claims under which it does.
#[derive(Clone)]
struct Form {
    value: NodeId,
    provided: Vec<Claim>,
}

impl Form {
    fn whole(value: NodeId) -> Vec<Form> {
        vec![Form {
            value,
            provided: Vec::new(),
        }]
    }
}

pub struct Splitter<'g> {
    graph: &'g Graph,
    scaler: Scaler<'g>,
    branches: FxHashMap<Claim, Vec<Branch>>,
    forms: FxHashMap<(NodeId, Seek), Vec<Form>>,
}

/// Gives one margin for a whole branch.
pub fn joined<'g>(graph: &'g Graph, branch: &[NodeId]) -> Term<'g> {
    let margins = branch.iter().map(|&margin| graph.term(margin));
    margins.reduce(Term::max).unwrap_or(graph.constant(-1.0))
}

/// Says whether every draw acts on the margins through their slopes, and none through steps.
pub fn is_smooth(graph: &Graph, margins: &[NodeId]) -> bool {
    let mut sloped: FxHashSet<NodeId> = FxHashSet::default();
    let mut waiting = margins.to_vec();
    while let Some(node) = waiting.pop() {
        if !graph.varies(node).with(Varies::CHANCE) || !sloped.insert(node) {
            continue;
        }
        match graph.operation(node) {
            Operation::Select => waiting.extend(&graph.operands(node)[1..]),
            Operation::Require(_) | Operation::Valid(_) => waiting.push(graph.operands(node)[0]),
            Operation::Lookup(table) if graph.table(table).shape == Shape::Steps => return false,
            Operation::Unary(Unary::Floor | Unary::Ceil | Unary::Round)
            | Operation::Binary(Binary::Less | Binary::LessEqual | Binary::Equal) => return false,
            operation if operation.is_logical() => return false,
            // The events that a loop reads are the conditions of its own choices.
            Operation::Iterate(_) => {
                let is_number = |&operand: &NodeId| !graph.is_event(operand);
                waiting.extend(graph.operands(node).into_iter().filter(is_number));
            }
            _ => waiting.extend(graph.operands(node)),
        }
    }
    Space::of(graph, margins)
        .nodes
        .iter()
        .all(|draw| sloped.contains(draw))
}

/// The branches of an event that is certain, or of one that is impossible.
fn settled(is_certain: bool) -> Vec<Branch> {
    if is_certain {
        vec![Vec::new()]
    } else {
        Vec::new()
    }
}

fn either(alternatives: impl IntoIterator<Item = Vec<Branch>>) -> Vec<Branch> {
    let distinct: IndexSet<Branch> = alternatives.into_iter().flatten().collect();
    distinct.into_iter().collect()
}

impl<'g> Splitter<'g> {
    /// The events that it splits must have no memory.
    pub fn new(graph: &'g Graph, layout: &'g Layout, purpose: Purpose) -> Splitter<'g> {
        Splitter {
            graph,
            scaler: Scaler {
                graph,
                layout,
                purpose,
            },
            branches: FxHashMap::default(),
            forms: FxHashMap::default(),
        }
    }

    /// Gives branches whose union is where `event` is as `holds` says.
    pub fn split(&mut self, event: NodeId, holds: bool) -> Vec<Branch> {
        let claim = Claim { event, holds };
        if let Some(known) = self.branches.get(&claim) {
            return known.clone();
        }
        let found = stacker::maybe_grow(1 << 17, 1 << 22, || self.split_claim(claim));
        self.branches.insert(claim, found.clone());
        found
    }

    /// Gives one margin that is at or below zero where `event` is as `holds` says.
    pub fn margin_of(&mut self, event: NodeId, holds: bool) -> Term<'g> {
        let branches = self.split(event, holds);
        self.union(&branches)
    }

    fn split_claim(&mut self, Claim { event, holds }: Claim) -> Vec<Branch> {
        let graph = self.graph;
        if let Operation::Binary(comparison @ (Binary::Less | Binary::LessEqual | Binary::Equal)) =
            graph.operation(event)
            && let Some(branches) = self.compare_count(event, comparison, holds)
        {
            return branches;
        }

        if let Some(by_signs) = self.sign_of_product(event) {
            return self.split(by_signs, holds);
        }

        let operands = graph.operands(event);
        match graph.operation(event) {
            Operation::Constant(constant) => settled((constant.estimate().value == 1.0) == holds),
            Operation::Unary(Unary::Not) => self.split(operands[0], !holds),
            Operation::Require(_) | Operation::Valid(_) => self.split(operands[0], holds),
            Operation::Binary(gate @ (Binary::And | Binary::Or)) => {
                let inputs = self.gate_inputs(event, gate);
                let parts: Vec<Vec<Branch>> = inputs
                    .into_iter()
                    .map(|input| self.split(input, holds))
                    .collect();
                if (gate == Binary::And) == holds {
                    parts
                        .into_iter()
                        .fold(settled(true), |all, part| self.both(all, part))
                } else {
                    either(parts)
                }
            }
            Operation::Select => {
                let then = self.split(operands[1], holds);
                let otherwise = self.split(operands[2], holds);
                self.depending_on(operands[0], then, otherwise)
            }
            Operation::Binary(Binary::Xor) => {
                let then = self.split(operands[1], !holds);
                let otherwise = self.split(operands[1], holds);
                self.depending_on(operands[0], then, otherwise)
            }
            Operation::AtLeast(count) => {
                let needed = if holds {
                    count as usize
                } else {
                    operands.len() + 1 - count as usize
                };
                let parts = operands
                    .iter()
                    .map(|&operand| self.split(operand, holds))
                    .collect();
                self.at_least(needed, parts)
            }
            Operation::Binary(comparison @ (Binary::Less | Binary::LessEqual)) => {
                let is_strict = (comparison == Binary::Less) == holds;
                if holds {
                    self.comparison(operands[0], operands[1], is_strict)
                } else {
                    self.comparison(operands[1], operands[0], is_strict)
                }
            }
            Operation::Binary(Binary::Equal) if holds => {
                vec![vec![(graph.term(operands[0]) - operands[1]).abs().node]]
            }
            _ if holds => vec![vec![(0.5 - graph.term(event)).node]],
            _ => vec![vec![(graph.term(event) - 0.5).node]],
        }
    }

    /// Restates `a * b > 0` by its factors' signs, where one is a choice. The product of a loss is
    /// flat where it is 0.
    fn sign_of_product(&self, event: NodeId) -> Option<NodeId> {
        let graph = self.graph;
        let sides = graph.operands(event);
        if graph.operation(event) != Operation::Binary(Binary::Less)
            || graph.term(sides[0]).value() != Some(0.0)
            || graph.operation(sides[1]) != Operation::Binary(Binary::Multiply)
        {
            return None;
        }
        let factors = graph.operands(sides[1]);
        if factors
            .iter()
            .all(|&factor| graph.operation(factor) != Operation::Select)
        {
            return None;
        }

        let first = graph.term(factors[0]);
        let second = graph.term(factors[1]);
        let both_positive = first.greater(0.0).and(second.greater(0.0));
        let both_negative = first.less(0.0).and(second.less(0.0));
        Some(both_positive.or(both_negative).node)
    }

    /// Lists the inputs of a gate, looking through the gates of the same kind beneath it.
    fn gate_inputs(&self, event: NodeId, gate: Binary) -> Vec<NodeId> {
        let mut inputs = Vec::new();
        let mut seen = FxHashSet::default();
        let mut waiting = vec![event];
        while let Some(node) = waiting.pop() {
            if !seen.insert(node) {
                continue;
            }
            if self.graph.operation(node) == Operation::Binary(gate) {
                waiting.extend(self.graph.operands(node).iter().rev());
            } else {
                inputs.push(node);
            }
        }
        inputs
    }

    fn depending_on(
        &mut self,
        condition: NodeId,
        then: Vec<Branch>,
        otherwise: Vec<Branch>,
    ) -> Vec<Branch> {
        let taken = self.split(condition, true);
        let not_taken = self.split(condition, false);
        either([self.both(taken, then), self.both(not_taken, otherwise)])
    }

    fn at_least(&self, needed: usize, parts: Vec<Vec<Branch>>) -> Vec<Branch> {
        let mut counts = vec![0.0; needed + 1];
        counts[0] = 1.0;
        for part in &parts {
            for count in (1..=needed).rev() {
                counts[count] += counts[count - 1] * part.len() as f64;
            }
        }
        if counts[needed] > MOST_COMBINATIONS as f64 {
            let margins: Vec<Term> = parts.iter().map(|part| self.union(part)).collect();
            return vec![vec![self.nth_least(needed, &margins).node]];
        }

        // The ways for at least each number of the parts so far to hold.
        let mut ways: Vec<Vec<Branch>> = (0..=needed).map(|count| settled(count == 0)).collect();
        for (place, part) in parts.iter().enumerate() {
            let fewest_useful = needed.saturating_sub(parts.len() - 1 - place).max(1);
            for count in (fewest_useful..=needed).rev() {
                let with_this = self.both(ways[count - 1].clone(), part.clone());
                ways[count] = either([std::mem::take(&mut ways[count]), with_this]);
            }
        }
        ways.swap_remove(needed)
    }

    /// Gives the margin that is at or below zero where at least `rank` of the margins are.
    fn nth_least(&self, rank: usize, margins: &[Term<'g>]) -> Term<'g> {
        if rank == 0 || rank > margins.len() {
            return self.graph.constant(if rank == 0 { -1.0 } else { 1.0 });
        }
        let mut least: Vec<Term> = Vec::new();
        for mut margin in margins.iter().copied() {
            for kept in &mut least {
                let lower = kept.min(margin);
                margin = kept.max(margin);
                *kept = lower;
            }
            if least.len() < rank {
                least.push(margin);
            }
        }
        least[rank - 1]
    }

    /// Gives one margin for all the branches together.
    fn union(&self, branches: &[Branch]) -> Term<'g> {
        let margins = branches.iter().map(|branch| joined(self.graph, branch));
        margins
            .reduce(Term::min)
            .unwrap_or(self.graph.constant(1.0))
    }

    fn both(&self, first: Vec<Branch>, second: Vec<Branch>) -> Vec<Branch> {
        if first.len().min(second.len()) > 1 && first.len() * second.len() > MOST_COMBINATIONS {
            return vec![vec![self.union(&first).node, self.union(&second).node]];
        }

        let mut combinations = Vec::new();
        for one in &first {
            for other in &second {
                let added = other.iter().filter(|margin| !one.contains(margin));
                combinations.push(one.iter().chain(added).copied().collect());
            }
        }
        combinations
    }

    /// Splits a comparison of a count with a number. A semi-Markov grade is such a count, of the
    /// waits that have ended.
    ///
    /// The count moves in steps, but the margins of what it counts have slopes.
    fn compare_count(
        &mut self,
        event: NodeId,
        comparison: Binary,
        holds: bool,
    ) -> Option<Vec<Branch>> {
        let graph = self.graph;
        let sides = graph.operands(event);
        let number = sides
            .iter()
            .position(|&side| graph.term(side).value().is_some())?;
        let mut start = 0.0;
        let mut counted = Vec::new();
        let mut waiting = vec![sides[1 - number]];
        while let Some(term) = waiting.pop() {
            match (graph.term(term).value(), graph.operation(term)) {
                (Some(value), _) => start += value,
                (None, Operation::Binary(Binary::Add)) if counted.len() < MOST_FORMS => {
                    waiting.extend(graph.operands(term))
                }
                (None, Operation::Binary(Binary::LessEqual)) => counted.push(term),
                _ => return None,
            }
        }

        let is_met = |count: usize| {
            let mut values = [start + count as f64; 2];
            values[number] = graph.term(sides[number]).value().unwrap_or(f64::NAN);
            (comparison.apply(values[0], values[1]) == 1.0) == holds
        };
        let margins: Vec<Term> = counted
            .iter()
            .map(|&term| self.margin_of(term, true))
            .collect();
        let counts: Vec<usize> = (0..=counted.len()).collect();
        let runs = counts
            .chunk_by(|&a, &b| is_met(a) == is_met(b))
            .filter(|run| is_met(run[0]));
        let branch = |run: &[usize]| {
            let ends = [
                self.nth_least(run[0], &margins),
                -self.nth_least(run[run.len() - 1] + 1, &margins),
            ];
            ends.into_iter()
                .filter(|margin| margin.value().is_none())
                .map(|margin| margin.node)
                .collect()
        };
        Some(runs.map(branch).collect())
    }

    fn comparison(&mut self, mut low: NodeId, mut high: NodeId, is_strict: bool) -> Vec<Branch> {
        let graph = self.graph;
        if graph.term(high).value() == Some(0.0)
            && graph.operation(low) == Operation::Binary(Binary::Subtract)
        {
            high = graph.operands(low)[1];
            low = graph.operands(low)[0];
        }

        let mut alternatives = Vec::new();
        for [low, high] in self.pairs([low, high], [Seek::Low, Seek::High]) {
            let mut margin = self
                .scaler
                .margin(graph.term(low.value), graph.term(high.value));
            if is_strict {
                margin = margin + f64::MIN_POSITIVE;
            }
            let mut own = margin
                .value()
                .map_or(vec![vec![margin.node]], |value| settled(value <= 0.0));
            for claim in low.provided.into_iter().chain(high.provided) {
                let provided = self.split(claim.event, claim.holds);
                own = self.both(own, provided);
            }
            alternatives.push(own);
        }
        either(alternatives)
    }

    /// Gives every pairing of two nodes' forms, with the shorter list kept whole where they are too
    /// many.
    fn pairs(&mut self, nodes: [NodeId; 2], seeks: [Seek; 2]) -> Vec<[Form; 2]> {
        let mut first = self.forms(nodes[0], seeks[0]);
        let mut second = self.forms(nodes[1], seeks[1]);
        if first.len() * second.len() > MOST_FORMS {
            if first.len() < second.len() {
                first = Form::whole(nodes[0]);
            } else {
                second = Form::whole(nodes[1]);
            }
        }
        first
            .iter()
            .flat_map(|one| second.iter().map(|other| [one.clone(), other.clone()]))
            .collect()
    }

    /// Gives forms of which the number is the least, or else the greatest, among those whose claims
    /// hold.
    fn forms(&mut self, node: NodeId, seek: Seek) -> Vec<Form> {
        if let Some(known) = self.forms.get(&(node, seek)) {
            return known.clone();
        }
        let is_few = |forms: &Vec<Form>| {
            let conditional = forms
                .iter()
                .filter(|form| !form.provided.is_empty())
                .count();
            conditional <= MOST_FORMS && forms.len() <= MOST_COMBINATIONS
        };
        let found = stacker::maybe_grow(1 << 17, 1 << 22, || self.split_number(node, seek));
        let found = found.filter(is_few).unwrap_or_else(|| Form::whole(node));
        self.forms.insert((node, seek), found.clone());
        found
    }

    fn split_number(&mut self, node: NodeId, seek: Seek) -> Option<Vec<Form>> {
        let graph = self.graph;
        if !graph.varies(node).with(Varies::CHANCE) {
            return None;
        }
        let operation = graph.operation(node);
        let operands = graph.operands(node);
        let rebuilt = |forms: &[Form]| {
            let values: Vec<NodeId> = forms.iter().map(|form| form.value).collect();
            let provided = forms
                .iter()
                .flat_map(|form| form.provided.clone())
                .collect();
            Form {
                value: graph.add(operation, &values).node,
                provided,
            }
        };
        let is_negative = |place: usize| {
            graph
                .term(operands[place])
                .value()
                .map(|value| value <= 0.0)
        };

        let seeks = match operation {
            Operation::Valid(_) => return Some(self.forms(operands[0], seek)),
            Operation::Binary(extreme @ (Binary::Min | Binary::Max))
                if (extreme == Binary::Min) == (seek == Seek::Low) =>
            {
                let inputs = self.gate_inputs(node, extreme);
                return Some(
                    inputs
                        .into_iter()
                        .flat_map(|input| self.forms(input, seek))
                        .collect(),
                );
            }
            Operation::Unary(Unary::Abs) if seek == Seek::High => {
                let negated = (-graph.term(operands[0])).node;
                return Some([self.forms(operands[0], seek), self.forms(negated, seek)].concat());
            }
            Operation::Select if self.is_worth_splitting(operands[0]) => {
                let mut all = Vec::new();
                for (value, holds) in [(operands[1], true), (operands[2], false)] {
                    for mut form in self.forms(value, seek) {
                        form.provided.push(Claim {
                            event: operands[0],
                            holds,
                        });
                        all.push(form);
                    }
                }
                return Some(all);
            }
            Operation::Unary(
                unary @ (Unary::Negate
                | Unary::Exp
                | Unary::Cbrt
                | Unary::Tanh
                | Unary::Sinh
                | Unary::Atan),
            ) => {
                let inner = self.forms(operands[0], seek.reversed_if(unary == Unary::Negate));
                return Some(inner.chunks(1).map(rebuilt).collect());
            }
            Operation::Binary(Binary::Add | Binary::Min | Binary::Max) => [seek; 2],
            Operation::Binary(Binary::Subtract) => [seek, seek.reversed_if(true)],
            Operation::Binary(Binary::Multiply) => {
                [seek.reversed_if(is_negative(0).or(is_negative(1))?); 2]
            }
            Operation::Binary(Binary::Divide) => [seek.reversed_if(is_negative(1)?); 2],
            _ => return None,
        };
        let pairs = self.pairs([operands[0], operands[1]], seeks);
        Some(pairs.iter().map(|pair| rebuilt(pair)).collect())
    }

    /// A choice by a grade has no margin to follow, and one by the time alone is settled in each
    /// cell.
    fn is_worth_splitting(&self, condition: NodeId) -> bool {
        self.graph.operation(condition) != Operation::Binary(Binary::Equal)
            && self.graph.varies(condition).with(Varies::CHANCE)
    }
}
