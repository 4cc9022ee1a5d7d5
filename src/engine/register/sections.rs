//! Solves each section on its own, to the precision asked.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::question::{Area, Register, Standing};
use crate::engine::events::Fault;
use crate::engine::importance::{self, Aim, Effort, Focus, Measure, Obstacle, Region, Solution};
use crate::engine::space::{Space, linked_groups};
use crate::engine::{Monitor, Observation, Progress, Question};
use crate::graph::{Graph, NodeId, Varies};
use crate::stats::Estimate;

/// The sections whose own graphs are held in memory at once.
const AT_ONCE: usize = 256;
/// With more sections than this, particles are spent only on the branches that gradients cannot
/// serve.
const MOST_THOROUGH: usize = 200;

pub struct Solved {
    pub standing: Standing,
    /// Where it fails, for the search of a failure anywhere.
    pub regions: Vec<Region>,
    pub evaluations: u64,
}

/// The evidence that is left to weigh, in groups that share no draw.
pub struct EvidenceIndex {
    groups: Vec<Vec<Observation>>,
    group_of_key: FxHashMap<u64, usize>,
}

impl EvidenceIndex {
    pub fn new(graph: &Graph, question: &Question) -> EvidenceIndex {
        let keys_of = |own: &Observation| {
            let storms = question
                .evidence_storms
                .filter(|_| graph.varies(own.test.node()).with(Varies::LOAD));
            Space::of(graph, &[&[own.test.node()], storms.as_slice()].concat()).keys()
        };
        let keys: Vec<Vec<u64>> = question.evidence.iter().map(keys_of).collect();
        let mut index = EvidenceIndex {
            groups: Vec::new(),
            group_of_key: FxHashMap::default(),
        };
        for places in linked_groups(&keys) {
            for &key in places.iter().flat_map(|&place| &keys[place]) {
                index.group_of_key.insert(key, index.groups.len());
            }
            index.groups.push(
                places
                    .into_iter()
                    .map(|place| question.evidence[place].clone())
                    .collect(),
            );
        }
        index
    }

    /// Asks about some outputs, under only the evidence that bears on them. `blank` has no outputs
    /// and no evidence.
    pub fn ask(&self, graph: &Graph, blank: &Question, outputs: Vec<NodeId>) -> Question {
        let mut question = blank.about(outputs);
        if !self.groups.is_empty() {
            let keys = Space::of(
                graph,
                &[&question.outputs[..], blank.layout.storms.as_slice()].concat(),
            )
            .keys();
            let groups: std::collections::BTreeSet<usize> = keys
                .iter()
                .filter_map(|key| self.group_of_key.get(key).copied())
                .collect();
            question = question.with_evidence(
                groups
                    .into_iter()
                    .flat_map(|group| self.groups[group].clone())
                    .collect(),
            );
        }
        if !question
            .evidence
            .iter()
            .any(|own| graph.varies(own.test.node()).with(Varies::LOAD))
        {
            question.evidence_storms = None;
        }
        question
    }
}

/// One call on the engine.
struct Task {
    question: Question,
    aim: Aim,
}

/// A section's tasks, with a graph of their own so that another thread can take them.
struct Parcel {
    graph: Graph,
    tasks: Vec<Task>,
}

pub struct Solver<'a> {
    pub graph: &'a Graph,
    pub register: &'a Register,
    pub evidence: &'a EvidenceIndex,
    pub blank: &'a Question,
}

impl Solver<'_> {
    pub fn solve_all(&self, monitor: &Monitor) -> Result<Vec<Solved>, Fault> {
        let count = self.register.sections;
        let mut losses = vec![None; count];
        for area in &self.register.areas {
            for (&section, loss) in area.sections.iter().zip(self.shares_of_loss(area)) {
                losses[section] = Some(loss);
            }
        }

        let silent = monitor.silent();
        let mut solved = Vec::with_capacity(count);
        while solved.len() < count && !monitor.is_cancelled() {
            let wave = solved.len()..count.min(solved.len() + AT_ONCE);
            let parcels: Vec<Parcel> = wave
                .clone()
                .map(|section| self.parcel(self.tasks(section, losses[section])))
                .collect();
            let solve = |Parcel { graph, tasks }: Parcel| solve_tasks(&graph, &tasks, &silent);
            let results: Vec<_> = parcels.into_par_iter().with_max_len(1).map(solve).collect();

            for (section, result) in wave.zip(results) {
                // An undefined sample must be found again in the scenario's own graph, which can
                // explain it.
                let again =
                    || solve_tasks(self.graph, &self.tasks(section, losses[section]), &silent);
                solved.push(self.read(section, result.or_else(|_| again())?));
            }
            monitor.report(Progress {
                done: solved.len() as u64,
                planned: count as u64,
            });
        }
        Ok(solved)
    }

    /// Gives each section's share of what its area loses in one flood, beside that whole loss.
    fn shares_of_loss(&self, area: &Area) -> Vec<[NodeId; 2]> {
        let graph = self.graph;
        let claim = |&section: &usize| {
            Some(
                graph
                    .term(self.register.events()[section])
                    .select(self.register.consequence(section)?, 0.0),
            )
        };
        let claims: Vec<_> = area.sections.iter().filter_map(claim).collect();
        let sum = claims
            .iter()
            .fold(graph.constant(0.0), |sum, &claim| sum + claim);
        let loss = match area.most {
            Some(place) => sum.min(self.register.question.outputs[place]),
            None => claims
                .iter()
                .fold(graph.constant(0.0), |greatest, &claim| greatest.max(claim)),
        };
        claims
            .iter()
            .map(|&claim| {
                [
                    claim.greater(0.0).select(loss * claim / sum, 0.0).node,
                    loss.node,
                ]
            })
            .collect()
    }

    /// A risk that is only a probability times a known amount needs no task of its own.
    fn tasks(&self, section: usize, in_area: Option<[NodeId; 2]>) -> Vec<Task> {
        let graph = self.graph;
        let register = self.register;
        let event = register.events()[section];
        let task = |outputs: Vec<NodeId>, measure: Measure, year_weights: Option<Vec<f64>>| Task {
            question: self.evidence.ask(graph, self.blank, outputs),
            aim: Aim {
                budget: register.question.budget,
                focus: Focus::End { year_weights },
                measure,
                effort: if register.sections > MOST_THOROUGH {
                    Effort::Quick
                } else {
                    Effort::Thorough
                },
            },
        };

        let Some(consequence) = register.consequence(section) else {
            return vec![task(vec![event], Measure::Probability, None)];
        };
        if in_area.is_none() && !graph.varies(consequence).with(Varies::CHANCE) {
            return vec![task(
                vec![event],
                Measure::Probability,
                Some(register.discounted(graph, consequence)),
            )];
        }
        let [share, loss] = in_area.unwrap_or([graph.term(event).select(consequence, 0.0).node; 2]);
        let costs = graph
            .term(event)
            .and(graph.term(consequence).greater(0.0))
            .node;
        vec![
            task(vec![event], Measure::Probability, None),
            task(
                vec![share, loss, costs],
                Measure::Damage,
                Some(register.discounts()),
            ),
        ]
    }

    fn parcel(&self, tasks: Vec<Task>) -> Parcel {
        let graph = Graph::default();
        let copy = |task: Task| Task {
            question: task.question.at_point(self.graph, &graph, 0),
            ..task
        };
        Parcel {
            tasks: tasks.into_iter().map(copy).collect(),
            graph,
        }
    }

    fn read(&self, section: usize, mut solutions: Vec<Solution>) -> Solved {
        let is_random = self
            .graph
            .varies(self.register.events()[section])
            .with(Varies::CHANCE);
        let settled = |figure: Option<Estimate>| match figure {
            Some(figure) if is_random => figure,
            None if is_random => importance::UNSEEN,
            _ => Estimate::exact(figure.map_or(0.0, |figure| figure.value.round())),
        };
        let last = solutions[0].cells[solutions[0].cells.len() - 1];
        let risk = solutions[solutions.len() - 1]
            .total
            .unwrap_or(Estimate::exact(0.0));
        Solved {
            standing: Standing {
                annual: settled(last.occurs),
                cumulative: settled(last.cumulative),
                risk: self.register.has_consequences.then_some(risk),
            },
            evaluations: solutions.iter().map(|solution| solution.evaluations).sum(),
            regions: solutions.swap_remove(0).regions,
        }
    }
}

fn solve_tasks(
    graph: &Graph,
    tasks: &[Task],
    monitor: &Monitor,
) -> Result<Vec<Solution>, Obstacle> {
    tasks
        .iter()
        .map(|task| importance::solve_as_written(graph, &task.question, &[0], &task.aim, monitor))
        .collect()
}
