//! Builds the evidence into the model before anything is sampled, so that no method meets weights
//! that collapse.
//!
//! The draws that evidence bears on are replaced by functions of fresh standard normals, whose
//! values follow the posterior. That is exact for a surveyed gamma process, for evidence on one
//! draw, and for linear measurements of normal quantities. Elsewhere it is close, and a weight near
//! 1 makes up the difference.

mod findings;
mod gaussian;
mod history;
mod knots;
mod laplace;
mod lattice;
mod pivot;
mod single;
mod surveyed;
mod yearly;

use super::space::{Space, linked_groups, paths_of, rotate};
use super::{Observation, Question, Test};
use crate::graph::{Graph, NodeId, Varies};
pub use findings::{ln_likelihood, ln_weight, violations};
pub use history::typical_history;

/// Evidence is refused where the model gives anything so far from it less than this probability.
const LEAST_PLAUSIBLE: f64 = 1e-10;

/// Evidence that the model makes impossible, or nearly so.
#[derive(Debug)]
pub struct Conflict {
    /// The places of the observations among the question's.
    pub observations: Vec<usize>,
}

/// An observation that has not been built in yet.
#[derive(Clone)]
struct Pending {
    observation: Observation,
    /// The places, among the question's observations, of those that it stands for.
    sources: Vec<usize>,
    /// Whether it only steers a fit, in the place of evidence that stays to be weighed.
    is_stand_in: bool,
}

impl Pending {
    fn node(&self) -> NodeId {
        self.observation.test.node()
    }
}

fn conflict<'a>(evidence: impl IntoIterator<Item = &'a Pending>) -> Conflict {
    let mut observations: Vec<usize> = evidence
        .into_iter()
        .flat_map(|own| own.sources.clone())
        .collect();
    observations.sort_unstable();
    observations.dedup();
    Conflict { observations }
}

/// How draws are fitted where their posterior is not known exactly.
#[derive(Clone, Copy, PartialEq)]
enum Fitting {
    /// The fit covers all of the posterior, with room to spare.
    ForSampling,
    /// The fit has the posterior's mode and its curvature there, and takes no samples to find.
    AtMode,
}

/// A question part of the way through its conditioning.
struct Conditioning<'g> {
    graph: &'g Graph,
    /// Its own evidence is out of date.
    question: Question,
    pending: Vec<Pending>,
}

/// Gives the same question on the posterior model. Its evidence is only what must still be weighed.
pub fn condition(graph: &Graph, question: &Question) -> Result<Question, Conflict> {
    build_in(graph, question, Fitting::ForSampling, |nodes| {
        rotate(graph, nodes)
    })
}

/// Does the same, but mixes only the draws that evidence links, so that each new draw still belongs
/// to its owners.
pub fn condition_in_place(graph: &Graph, question: &Question) -> Result<Question, Conflict> {
    build_in(graph, question, Fitting::ForSampling, <[NodeId]>::to_vec)
}

/// Does the same for a design point, whose search starts from the posterior's mode.
pub fn condition_at_mode(graph: &Graph, question: &Question) -> Result<Question, Conflict> {
    build_in(graph, question, Fitting::AtMode, <[NodeId]>::to_vec)
}

fn build_in(
    graph: &Graph,
    question: &Question,
    fitting: Fitting,
    simplify: impl FnOnce(&[NodeId]) -> Vec<NodeId>,
) -> Result<Question, Conflict> {
    if question.evidence.is_empty() {
        return Ok(question.clone());
    }
    let pending = |(place, observation): (usize, &Observation)| Pending {
        observation: observation.clone(),
        sources: vec![place],
        is_stand_in: false,
    };
    let mut state = Conditioning {
        graph,
        question: question.clone(),
        pending: question.evidence.iter().enumerate().map(pending).collect(),
    };

    surveyed::fix_paths(&mut state)?;
    yearly::fix_draws(&mut state);
    state.freeze_evidence();
    state.map_nodes(simplify);
    single::condition(&mut state)?;
    if fitting == Fitting::ForSampling {
        state.add_stand_ins();
    }
    gaussian::condition(&mut state, fitting)?;
    Ok(state.into_question())
}

/// Says whether a node depends only on what is fixed for a life.
pub fn is_lasting(graph: &Graph, node: NodeId) -> bool {
    !graph
        .varies(node)
        .with(Varies::TIME | Varies::YEAR | Varies::LOAD)
}

impl Conditioning<'_> {
    /// Changes every node of the evidence and then of the question, all together.
    fn map_nodes(&mut self, change: impl FnOnce(&[NodeId]) -> Vec<NodeId>) {
        self.question.evidence = self
            .pending
            .iter()
            .map(|own| own.observation.clone())
            .collect();
        self.question.map_nodes(change);
        for (pending, changed) in self.pending.iter_mut().zip(&self.question.evidence) {
            pending.observation.test = changed.test;
        }
    }

    /// Puts new nodes in the place of old ones, everywhere.
    fn substitute(&mut self, replacements: &rustc_hash::FxHashMap<NodeId, NodeId>) {
        let graph = self.graph;
        if !replacements.is_empty() {
            self.map_nodes(|nodes| {
                graph.rewrite(nodes, |node, _| replacements.get(&node).copied())
            });
        }
    }

    /// Writes each observation at its own times, where that leaves only what is fixed for a life.
    fn freeze_evidence(&mut self) {
        let graph = self.graph;
        let start = self.question.times[0];
        for Pending { observation, .. } in &mut self.pending {
            let node = observation.test.node();
            let at_each = observation
                .times
                .iter()
                .map(|&time| graph.term(graph.at_time(node, time)));
            let Some(frozen) = at_each.reduce(|any, own| {
                if any.node == own.node {
                    any
                } else {
                    any.or(own)
                }
            }) else {
                continue;
            };
            if is_lasting(graph, frozen.node) && paths_of(graph, &[frozen.node]).is_empty() {
                *observation = Observation {
                    times: vec![start],
                    test: observation.test.map(|_| frozen.node),
                };
            }
        }
    }

    fn add_stand_ins(&mut self) {
        let stand_in = |own: &Pending| {
            let test = typical_history(self.graph, &self.question, &own.observation)?;
            let observation = Observation {
                times: vec![self.question.times[0]],
                test,
            };
            Some(Pending {
                observation,
                sources: own.sources.clone(),
                is_stand_in: true,
            })
        };
        let stand_ins: Vec<Pending> = self.pending.iter().filter_map(stand_in).collect();
        self.pending.extend(stand_ins);
    }

    /// Takes out the evidence on what is fixed for a life that `is_wanted`, in groups that share no
    /// draw.
    fn take_groups(&mut self, is_wanted: impl Fn(&Pending, &Space) -> bool) -> Vec<Vec<Pending>> {
        let graph = self.graph;
        let is_taken = |own: &mut Pending| {
            is_lasting(graph, own.node()) && is_wanted(own, &Space::of(graph, &[own.node()]))
        };
        let taken: Vec<Pending> = self.pending.extract_if(.., is_taken).collect();
        let keys: Vec<Vec<u64>> = taken
            .iter()
            .map(|own| Space::of(graph, &[own.node()]).keys())
            .collect();
        let members = |group: Vec<usize>| {
            group
                .into_iter()
                .map(|place| taken[place].clone())
                .collect()
        };
        linked_groups(&keys).into_iter().map(members).collect()
    }

    fn into_question(self) -> Question {
        let graph = self.graph;
        let evidence: Vec<Observation> = self
            .pending
            .into_iter()
            .map(|own| own.observation)
            .collect();
        let needs_storms = evidence
            .iter()
            .any(|own| graph.varies(own.test.node()).with(Varies::LOAD));
        let mut question = self.question.with_evidence(evidence);
        if !needs_storms {
            question.evidence_storms = None;
        }
        question
    }
}

/// Lists the tests of some evidence.
fn tests_of<'a>(evidence: impl IntoIterator<Item = &'a Pending>) -> Vec<Test> {
    evidence
        .into_iter()
        .map(|own| own.observation.test)
        .collect()
}
