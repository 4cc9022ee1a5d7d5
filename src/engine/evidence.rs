//! What was observed, and which of it bears on a question.

use rustc_hash::FxHashSet;

use crate::graph::{Graph, NodeId, Renewal, StreamId, Term, Varies};
use crate::kernel::{Layout, Loads};

/// Something that was seen, at one time or in each of several years.
#[derive(Clone, Debug, PartialEq)]
pub struct Observation {
    pub times: Vec<f64>,
    pub test: Test,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// The likelihood of what was seen, from 0 to 1.
    Likelihood(NodeId),
    /// The error of a measurement, in its own standard deviations.
    Measured(NodeId),
    /// The logarithm of a weight that conditioning has left.
    Weight(NodeId),
    /// An event that did not occur.
    Avoided(NodeId),
}

impl Test {
    pub fn map(mut self, change: impl FnOnce(NodeId) -> NodeId) -> Test {
        *self.node_mut() = change(self.node());
        self
    }

    pub fn node(mut self) -> NodeId {
        *self.node_mut()
    }

    pub fn node_mut(&mut self) -> &mut NodeId {
        let (Test::Likelihood(node)
        | Test::Measured(node)
        | Test::Weight(node)
        | Test::Avoided(node)) = self;
        node
    }

    /// Gives the factor by which the test multiplies a life's weight.
    pub fn likelihood(self, graph: &Graph) -> Term<'_> {
        let term = graph.term(self.node());
        match self {
            Test::Likelihood(_) => term,
            Test::Measured(_) => (-0.5 * (term * term)).exp(),
            Test::Weight(_) => term.exp(),
            Test::Avoided(_) => !term,
        }
    }
}

/// With fewer effective samples than this, even the interval cannot be trusted.
pub const FEWEST_EFFECTIVE: f64 = 20.0;
/// Sampling to a precision goes on until it has this many.
pub const ENOUGH_EFFECTIVE: f64 = 500.0;

/// A stream on one occasion: at a time's bits, or for the whole life.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Use {
    stream: StreamId,
    time: Option<u64>,
}

fn uses(graph: &Graph, roots: &[NodeId], times: &[f64]) -> Vec<Use> {
    let occasions = |stream: StreamId| -> Vec<Use> {
        match graph.stream(stream).renewal {
            Renewal::Life | Renewal::Step => vec![Use { stream, time: None }],
            Renewal::Year | Renewal::Load => times
                .iter()
                .map(|time| Use {
                    stream,
                    time: Some(time.to_bits()),
                })
                .collect(),
        }
    };
    graph
        .streams_of(roots)
        .into_iter()
        .flat_map(occasions)
        .collect()
}

/// The observations that share a draw with the outputs, or with an observation that does.
pub fn relevant(
    graph: &Graph,
    all: Vec<Observation>,
    outputs: &[NodeId],
    layout: &Layout,
    storms: Option<NodeId>,
) -> Vec<Observation> {
    if all.is_empty() {
        return all;
    }
    let times = if layout.loads == Loads::Fresh {
        &layout.times[..]
    } else {
        &[]
    };
    let mut linked: FxHashSet<Use> =
        uses(graph, &[outputs, layout.storms.as_slice()].concat(), times)
            .into_iter()
            .collect();
    let own = |observation: &Observation| {
        let node = observation.test.node();
        uses(
            graph,
            &[
                &[node],
                storms
                    .filter(|_| graph.varies(node).with(Varies::LOAD))
                    .as_slice(),
            ]
            .concat(),
            &observation.times,
        )
    };
    let mut waiting: Vec<Option<Vec<Use>>> = all
        .iter()
        .map(|observation| Some(own(observation)))
        .collect();
    while let Some(found) = waiting
        .iter_mut()
        .find(|uses| uses.iter().flatten().any(|used| linked.contains(used)))
    {
        linked.extend(found.take().unwrap_or_default());
    }
    all.into_iter()
        .zip(waiting)
        .filter(|(_, uses)| uses.is_none())
        .map(|(observation, _)| observation)
        .collect()
}
