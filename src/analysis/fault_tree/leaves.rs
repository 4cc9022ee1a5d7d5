//! The probabilities of a gate and of its leaves: exact where the leaves are independent chances,
//! and else sampled.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::answer::Answer;
use crate::analysis::study::Study;
use crate::engine::Question;
use crate::engine::bdd::{Bdd, Conditional, Formula};
use crate::engine::events::{Demand, Leaves, Method};
use crate::graph::{Binary, Graph, NodeId, Operation};
use crate::model::{Call, Event, Outcome, Record};
use crate::stats::Estimate;

/// Each dependent leaf's measures need three more sampled probabilities.
pub const MOST_SAMPLED_LEAVES: usize = 20;

/// The probabilities from which a leaf's measures follow.
#[derive(Clone, Copy)]
pub struct Leaf<T> {
    pub alone: T,
    pub with_top: T,
    /// The top's probability, with the leaf made certain and made impossible.
    pub occurred: T,
    pub absent: T,
}

/// The figures are `None` in a check.
pub struct Quantified {
    pub pf: Option<Estimate>,
    pub leaves: Option<Vec<Leaf<Estimate>>>,
    /// Whether the leaves are independent chances, and whether more is known of each than its own
    /// probability.
    pub is_independent: bool,
    pub has_measures: bool,
    pub provenance: Record,
}

impl Quantified {
    pub fn alone(&self) -> Option<Vec<Estimate>> {
        Some(
            self.leaves
                .as_ref()?
                .iter()
                .map(|leaf| leaf.alone)
                .collect(),
        )
    }
}

pub struct Tree<'a> {
    pub study: &'a Study<'a>,
    pub formula: &'a Formula,
    /// The question about the top.
    pub question: &'a Question,
    pub method: Method,
    /// It is `None` in a check, and holds `None` where the diagram is too large.
    pub diagram: Option<&'a Option<Bdd>>,
}

/// Gives the name of each leaf, or its text in the file where it has none.
pub fn leaf_names(call: &Call, top: &Event, formula: &Formula) -> Vec<String> {
    let named = call.frame.model.events_beneath(top);
    // The innermost name wins, since a gate may be just another name for a leaf.
    let names: FxHashMap<NodeId, &Rc<str>> = named
        .iter()
        .map(|named| (named.event.node, &named.entry.path))
        .collect();
    let sources = call.frame.model.files.sources.borrow();

    let mut taken = FxHashSet::default();
    let mut unique = Vec::new();
    for &leaf in &formula.leaves {
        let mut name = names.get(&leaf).map_or_else(
            || sources.one_line(call.graph().origin(leaf).span),
            |name| name.to_string(),
        );
        while !taken.insert(name.clone()) {
            name.push('\'');
        }
        unique.push(name);
    }
    unique
}

impl Tree<'_> {
    pub fn top(&self) -> NodeId {
        self.question.outputs[0]
    }

    pub fn quantify(&self) -> Outcome<Quantified> {
        let Tree {
            study, question, ..
        } = self;
        let is_simple = matches!(self.method, Method::Auto | Method::Exact)
            && question.evidence.is_empty()
            && question.storm_rate.is_none();
        let chances = Leaves::of(
            study.frame.graph(),
            &study.frame.model.chances(),
            self.formula,
        );
        let (true, Ok(mut chances)) = (is_simple, chances) else {
            return self.sample(None);
        };

        let mut exact = Quantified {
            pf: None,
            leaves: None,
            is_independent: true,
            has_measures: true,
            provenance: study.provenance(None, None),
        };
        let Some(diagram) = self.diagram else {
            return Ok(exact);
        };
        let known = chances.at(&question.layout, 0, question.times[0]).ok();
        let (Some(bdd), Some(alone)) = (diagram, &known) else {
            return self.sample(known);
        };

        let leaf = |(given, &alone): (Conditional, &f64)| Leaf {
            alone: alone.into(),
            with_top: (alone * given.occurred).into(),
            occurred: given.occurred.into(),
            absent: given.absent.into(),
        };
        exact.pf = Some(bdd.probabilities(alone).of_root(bdd, 0).into());
        exact.leaves = Some(
            bdd.conditionals(alone)
                .into_iter()
                .zip(alone)
                .map(leaf)
                .collect(),
        );
        exact.provenance = study.provenance(Some(Method::Exact.name()), Some(1));
        Ok(exact)
    }

    /// `known` holds the leaves' own probabilities, where those need no sampling.
    fn sample(&self, known: Option<Vec<f64>>) -> Outcome<Quantified> {
        let graph = self.study.frame.graph();
        let leaves = &self.formula.leaves;
        let has_measures = leaves.len() <= MOST_SAMPLED_LEAVES;
        let mut events = vec![self.top()];
        if has_measures || known.is_none() {
            events.extend(leaves);
        }
        let leading = if has_measures { events.len() } else { 1 };
        for &leaf in leaves.iter().filter(|_| has_measures) {
            let occurred = forced(graph, self.top(), leaf, 1.0);
            let is_enough_alone = graph.term(occurred).value() == Some(1.0);
            let with_top = if is_enough_alone {
                leaf
            } else {
                graph.term(self.top()).and(leaf).node
            };
            events.extend([with_top, occurred, forced(graph, self.top(), leaf, 0.0)]);
        }

        let question = self
            .study
            .about_events(events.clone(), self.question.asked_layout())?;
        let answer = Answer::to(
            self.study,
            question,
            Demand::new(self.method, leading),
            Some("times"),
        )?;
        let leaf = |index: usize| {
            let alone = match &known {
                Some(known) => known[index].into(),
                None => answer.probability(1 + index)?,
            };
            // An event that is asked about twice has its best figure at its first place.
            let other = |offset: usize| {
                let event = events.get(1 + leaves.len() + 3 * index + offset)?;
                answer.probability(events.iter().position(|own| own == event)?)
            };
            let [with_top, occurred, absent] =
                [0, 1, 2].map(|offset| other(offset).unwrap_or(alone));
            Some(Leaf {
                alone,
                with_top,
                occurred,
                absent,
            })
        };
        Ok(Quantified {
            pf: answer.probability(0),
            leaves: answer
                .found
                .as_ref()
                .and_then(|_| (0..leaves.len()).map(leaf).collect()),
            is_independent: known.is_some(),
            has_measures,
            provenance: answer.provenance.clone(),
        })
    }
}

/// Gives the top with one leaf made certain or impossible, less the gates that this settles.
fn forced(graph: &Graph, top: NodeId, leaf: NodeId, value: f64) -> NodeId {
    let simplified = |node: NodeId, operands: &[NodeId]| {
        let absorbing = match graph.operation(node) {
            _ if node == leaf => return Some(graph.constant(value).node),
            Operation::Binary(Binary::And) => 0.0,
            Operation::Binary(Binary::Or) => 1.0,
            _ => return None,
        };
        operands
            .iter()
            .copied()
            .find(|&operand| graph.term(operand).value() == Some(absorbing))
    };
    graph.rewrite(&[top], simplified)[0]
}
