//! What a sampling engine is asked.

use std::hash::{Hash, Hasher};

use super::{Budget, Observation};
use crate::graph::NodeId;
use crate::kernel::{Layout, Loads, Seed};

/// All that decides an engine's answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    /// The precision asked for applies to the first.
    pub outputs: Vec<NodeId>,
    /// Its times are those of the timeline, up to the last one asked about.
    pub layout: Layout,
    /// The times asked about.
    pub times: Vec<f64>,
    /// Those and the evidence's, in order: the steps of every path.
    pub timeline: Vec<f64>,
    pub evidence: Vec<Observation>,
    /// The number of storms in a year, where the evidence needs it.
    pub evidence_storms: Option<NodeId>,
    /// The storms expected in a year, where the layout has storms.
    pub storm_rate: Option<NodeId>,
    pub budget: Budget,
    pub seed: Seed,
}

impl Question {
    /// The layout's times are the ones asked about.
    pub fn new(
        outputs: Vec<NodeId>,
        mut layout: Layout,
        evidence: Vec<Observation>,
        budget: Budget,
        seed: Seed,
    ) -> Question {
        let mut timeline: Vec<f64> = evidence
            .iter()
            .flat_map(|observation| &observation.times)
            .chain(&layout.times)
            .copied()
            .collect();
        timeline.sort_by(f64::total_cmp);
        timeline.dedup();
        let times = std::mem::take(&mut layout.times);
        layout.times = timeline
            .iter()
            .copied()
            .filter(|time| Some(time) <= times.last())
            .collect();
        Question {
            outputs,
            layout,
            times,
            timeline,
            evidence,
            evidence_storms: None,
            storm_rate: None,
            budget,
            seed,
        }
    }

    /// Whether it follows lives year by year, so that first failures mean something.
    pub fn is_life(&self) -> bool {
        self.layout.loads == Loads::Fresh && self.times.len() > 1
    }

    /// For each step of the layout, its place among the times asked about.
    pub fn places(&self) -> Vec<Option<usize>> {
        self.layout
            .times
            .iter()
            .map(|time| {
                self.times
                    .binary_search_by(|asked| asked.total_cmp(time))
                    .ok()
            })
            .collect()
    }

    /// Every node that the answer depends on.
    pub fn roots(&self) -> Vec<NodeId> {
        let tests = self
            .evidence
            .iter()
            .map(|observation| observation.test.node());
        self.outputs
            .iter()
            .copied()
            .chain(self.layout.storms)
            .chain(self.evidence_storms)
            .chain(tests)
            .collect()
    }

    /// How many figures each output has.
    pub fn cells(&self) -> usize {
        self.layout.points() * self.times.len()
    }
}

// No time, grid point or precision is ever NaN, so every question equals itself.
impl Eq for Question {}

impl Hash for Question {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.roots().hash(state);
        self.cells().hash(state);
        self.seed.hash(state);
    }
}
