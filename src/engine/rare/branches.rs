//! Splits an event, by its gates and its `min`, `max`, `abs` and `if`, into ways of failing that can each be searched for.

use rustc_hash::FxHashMap;

use super::problem::Problem;
use crate::graph::{Binary, Evaluator, NodeId, Operation, Term, Unary, Varies};
use crate::kernel::Seed;
use crate::stats::normal;

/// Past this many, a part of the event is kept whole.
const MOST_BRANCHES: usize = 32;
const PILOT_POINTS: u64 = 48;

/// Margins that are all at or below zero where this way of failing occurs. Each has a spread of about 1.
pub type Branch = Vec<NodeId>;

/// An event or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Claim {
    event: NodeId,
    holds: bool,
}

/// One of the forms that a number takes, and the claims under which it does.
#[derive(Clone)]
struct Form {
    value: NodeId,
    provided: Vec<Claim>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Search,
    /// The margins' level sets must lead to every part of the failure region, and not just to the nearest.
    Levels,
}

struct Splitter<'p> {
    purpose: Purpose,
    problem: &'p Problem,
    pilot: Vec<Vec<f64>>,
    branches: FxHashMap<Claim, Vec<Branch>>,
    /// By the node, and whether its low values are the ones sought.
    forms: FxHashMap<Claim, Vec<Form>>,
}

/// Branches whose union is where `event` is as `holds` says.
pub fn split(problem: &Problem, event: NodeId, holds: bool) -> Vec<Branch> {
    split_for(Purpose::Search, problem, event, holds)
}

pub fn split_for(purpose: Purpose, problem: &Problem, event: NodeId, holds: bool) -> Vec<Branch> {
    let point = |index: u64| {
        (0..problem.inputs.len() as u64)
            .map(|input| normal::quantile(Seed(index).uniform(input)))
            .collect()
    };
    let mut splitter = Splitter {
        purpose,
        problem,
        pilot: (0..PILOT_POINTS).map(point).collect(),
        branches: FxHashMap::default(),
        forms: FxHashMap::default(),
    };
    splitter.branches(Claim { event, holds })
}

/// One margin for a whole branch.
pub fn joined<'p>(problem: &'p Problem, branch: &Branch) -> Term<'p> {
    branch
        .iter()
        .map(|&margin| problem.graph.term(margin))
        .reduce(Term::max)
        .unwrap_or(problem.graph.constant(-1.0))
}

impl<'p> Splitter<'p> {
    fn branches(&mut self, claim: Claim) -> Vec<Branch> {
        if let Some(known) = self.branches.get(&claim) {
            return known.clone();
        }
        let found = stacker::maybe_grow(1 << 17, 1 << 22, || self.split_claim(claim));
        self.branches.insert(claim, found.clone());
        found
    }

    fn split_claim(&mut self, Claim { event, holds }: Claim) -> Vec<Branch> {
        let graph = &self.problem.graph;
        let operands = graph.operands(event);
        let mut part = |index: usize, holds: bool| {
            self.branches(Claim {
                event: operands[index],
                holds,
            })
        };
        match graph.operation(event) {
            Operation::Constant(constant) => {
                vec![Vec::new(); usize::from((constant.estimate().value == 1.0) == holds)]
            }
            Operation::Unary(Unary::Not) => part(0, !holds),
            Operation::Require(_) => part(0, holds),
            Operation::Binary(binary @ (Binary::And | Binary::Or)) => {
                let (first, second) = (part(0, holds), part(1, holds));
                if (binary == Binary::And) == holds {
                    self.both(first, second)
                } else {
                    self.either(first, second)
                }
            }
            operation @ (Operation::Binary(Binary::Xor) | Operation::Select) => {
                let (then, otherwise) = if operation == Operation::Select {
                    (part(1, holds), part(2, holds))
                } else {
                    (part(1, !holds), part(1, holds))
                };
                let (taken, not_taken) = (part(0, true), part(0, false));
                self.either(self.both(taken, then), self.both(not_taken, otherwise))
            }
            Operation::AtLeast(count) => {
                let needed = if holds {
                    count as usize
                } else {
                    operands.len() + 1 - count as usize
                };
                let parts: Vec<Vec<Branch>> = (0..operands.len())
                    .map(|index| part(index, holds))
                    .collect();
                // The ways for at least each number of the parts so far to hold.
                let mut ways: Vec<Vec<Branch>> = (0..=needed)
                    .map(|count| vec![Vec::new(); usize::from(count == 0)])
                    .collect();
                for part in parts {
                    for count in (1..=needed).rev() {
                        ways[count] = self.either(
                            ways[count].clone(),
                            self.both(ways[count - 1].clone(), part.clone()),
                        );
                    }
                }
                ways.swap_remove(needed)
            }
            Operation::Binary(binary @ (Binary::Less | Binary::LessEqual)) => {
                let [low, high] = if holds {
                    [operands[0], operands[1]]
                } else {
                    [operands[1], operands[0]]
                };
                self.comparison(low, high, (binary == Binary::Less) == holds)
            }
            Operation::Binary(Binary::Equal) if holds => {
                vec![vec![(graph.term(operands[0]) - operands[1]).abs().node]]
            }
            _ => vec![vec![
                ((graph.term(event) - 0.5) * if holds { -1.0 } else { 1.0 }).node,
            ]],
        }
    }

    fn whole(&self, branches: &[Branch]) -> Vec<Branch> {
        branches
            .iter()
            .map(|branch| joined(self.problem, branch))
            .reduce(Term::min)
            .map(|margin| vec![margin.node])
            .into_iter()
            .collect()
    }

    fn either(&self, mut first: Vec<Branch>, second: Vec<Branch>) -> Vec<Branch> {
        for branch in second {
            first.extend((!first.contains(&branch)).then_some(branch));
        }
        if first.len() <= MOST_BRANCHES {
            first
        } else {
            first.chunks(2).flat_map(|pair| self.whole(pair)).collect()
        }
    }

    fn both(&self, mut first: Vec<Branch>, mut second: Vec<Branch>) -> Vec<Branch> {
        while first.len() * second.len() > MOST_BRANCHES {
            let longer = if first.len() > second.len() {
                &mut first
            } else {
                &mut second
            };
            *longer = self.whole(longer);
        }
        let join = |a: &Branch, b: &Branch| {
            a.iter()
                .chain(b.iter().filter(|margin| !a.contains(margin)))
                .copied()
                .collect()
        };
        first
            .iter()
            .flat_map(|a| second.iter().map(|b| join(a, b)))
            .collect()
    }

    fn comparison(&mut self, mut low: NodeId, mut high: NodeId, is_strict: bool) -> Vec<Branch> {
        let graph = &self.problem.graph;
        if graph.term(high).value() == Some(0.0)
            && graph.operation(low) == Operation::Binary(Binary::Subtract)
        {
            [low, high] = [0, 1].map(|index| graph.operands(low)[index]);
        }
        let mut found = Vec::new();
        for [low, high] in self.pairs(low, high, [true, false]) {
            let margin = self.margin(graph.term(low.value), graph.term(high.value))
                + if is_strict { f64::MIN_POSITIVE } else { 0.0 };
            let mut own = margin.value().map_or(vec![vec![margin.node]], |value| {
                vec![Vec::new(); usize::from(value <= 0.0)]
            });
            for claim in low.provided.into_iter().chain(high.provided) {
                let provided = self.branches(claim);
                own = self.both(own, provided);
            }
            found = self.either(found, own);
        }
        found
    }

    /// `low - high`, on a scale that suits a search.
    fn margin(&self, low: Term<'p>, high: Term<'p>) -> Term<'p> {
        let pilot = |term: Term| {
            let mut evaluator = Evaluator::new(term.graph, &[term.node]);
            let mut values: Vec<f64> = self
                .pilot
                .iter()
                .map(|point| {
                    self.problem
                        .evaluate(&mut evaluator, point)
                        .value(term.node)
                })
                .filter(|value| !value.is_nan())
                .collect();
            values.sort_by(f64::total_cmp);
            [1, 2, 6, 7].map(|eighth| {
                values
                    .get(values.len() * eighth / 8)
                    .copied()
                    .unwrap_or(0.0)
            })
        };
        // A discharge spans many decades, and its difference from a capacity says nothing until it is nearly there.
        let (lows, highs) = (pilot(low), pilot(high));
        let is_ratio = lows[0] > 0.0
            && highs[0] >= 0.0
            && (lows[3] > 30.0 * lows[0] || highs[3] > 30.0 * highs[0]);
        // Where `low` can itself fall through zero, a ratio hides that way of failing until the last level.
        let can_vanish = || {
            let mut evaluator = Evaluator::new(low.graph, &[low.node]);
            let far =
                |point: &Vec<f64>| point.iter().map(|score| 3.0 * score).collect::<Vec<f64>>();
            highs[3] < 1e3 * highs[0]
                && self.pilot.iter().any(|point| {
                    self.problem
                        .evaluate(&mut evaluator, &far(point))
                        .value(low.node)
                        <= 0.0
                })
        };
        let margin = if is_ratio && !(self.purpose == Purpose::Levels && can_vanish()) {
            low.min(high)
                .greater(0.0)
                .select(low.ln() - high.ln(), low.at_most(high).select(-1e3, 1e3))
        } else {
            low - high
        };
        let [_, first, third, _] = pilot(margin);
        let spread = [(third - first) / 1.35, first.abs(), 1.0]
            .into_iter()
            .find(|spread| spread.is_normal())
            .unwrap_or(1.0);
        margin / spread
    }

    /// Every pairing of the two nodes' forms, with the longer list kept whole where they are too many.
    fn pairs(&mut self, first: NodeId, second: NodeId, seek_low: [bool; 2]) -> Vec<[Form; 2]> {
        let mut forms = [
            self.forms(first, seek_low[0]),
            self.forms(second, seek_low[1]),
        ];
        if forms[0].len() * forms[1].len() > MOST_BRANCHES {
            let longer = usize::from(forms[1].len() > forms[0].len());
            forms[longer] = vec![Form {
                value: [first, second][longer],
                provided: Vec::new(),
            }];
        }
        forms[0]
            .iter()
            .flat_map(|a| forms[1].iter().map(|b| [a.clone(), b.clone()]))
            .collect()
    }

    /// Forms of which the number is the least, or else the greatest, among those whose claims hold.
    fn forms(&mut self, node: NodeId, seek_low: bool) -> Vec<Form> {
        let key = Claim {
            event: node,
            holds: seek_low,
        };
        if let Some(known) = self.forms.get(&key) {
            return known.clone();
        }
        let found = stacker::maybe_grow(1 << 17, 1 << 22, || self.split_number(node, seek_low))
            .filter(|forms| forms.len() <= MOST_BRANCHES);
        let found = found.unwrap_or_else(|| {
            vec![Form {
                value: node,
                provided: Vec::new(),
            }]
        });
        self.forms.insert(key, found.clone());
        found
    }

    fn split_number(&mut self, node: NodeId, seek_low: bool) -> Option<Vec<Form>> {
        let graph = &self.problem.graph;
        let (operation, operands) = (graph.operation(node), graph.operands(node));
        if !graph.varies(node).with(Varies::CHANCE) {
            return None;
        }
        let rebuilt = |forms: &[Form]| Form {
            value: graph
                .add(
                    operation,
                    &forms.iter().map(|form| form.value).collect::<Vec<NodeId>>(),
                )
                .node,
            provided: forms
                .iter()
                .flat_map(|form| form.provided.clone())
                .collect(),
        };
        let sign = |index: usize| {
            operands
                .get(index)
                .and_then(|&operand| graph.term(operand).value())
                .map(|value| value > 0.0)
        };
        let senses = match operation {
            Operation::Binary(binary @ (Binary::Min | Binary::Max))
                if (binary == Binary::Min) == seek_low =>
            {
                return Some(
                    [
                        self.forms(operands[0], seek_low),
                        self.forms(operands[1], seek_low),
                    ]
                    .concat(),
                );
            }
            Operation::Unary(Unary::Abs) if !seek_low => {
                return Some(
                    [
                        self.forms(operands[0], false),
                        self.forms((-graph.term(operands[0])).node, false),
                    ]
                    .concat(),
                );
            }
            Operation::Select
                if graph.operation(operands[0]) != Operation::Binary(Binary::Equal) =>
            {
                let mut side = |index: usize| {
                    let claim = Claim {
                        event: operands[0],
                        holds: index == 1,
                    };
                    self.forms(operands[index], seek_low)
                        .into_iter()
                        .map(|form| Form {
                            provided: [form.provided, vec![claim]].concat(),
                            ..form
                        })
                        .collect::<Vec<Form>>()
                };
                return Some([side(1), side(2)].concat());
            }
            Operation::Unary(unary @ (Unary::Negate | Unary::Exp | Unary::Cbrt)) => {
                return Some(
                    self.forms(operands[0], seek_low != (unary == Unary::Negate))
                        .chunks(1)
                        .map(rebuilt)
                        .collect(),
                );
            }
            Operation::Binary(Binary::Add | Binary::Min | Binary::Max) => [seek_low; 2],
            Operation::Binary(Binary::Subtract) => [seek_low, !seek_low],
            Operation::Binary(Binary::Multiply) => [seek_low == sign(0).or(sign(1))?; 2],
            Operation::Binary(Binary::Divide) => [seek_low == sign(1)?; 2],
            _ => return None,
        };
        Some(
            self.pairs(operands[0], operands[1], senses)
                .iter()
                .map(|pair| rebuilt(pair))
                .collect(),
        )
    }
}
