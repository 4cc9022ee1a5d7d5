//! A record of a sample whose result was NaN, from which the cause can be found.

use super::block::Mask;
use crate::graph::{AxisId, Evaluator, Graph, NodeId, Point, Stream, StreamId};

/// A sample in which an output was NaN, with all that is needed to evaluate it again.
#[derive(Clone, Debug)]
pub struct Undefined {
    pub node: NodeId,
    /// Every lane in which the output was NaN. The other fields describe the first of them.
    pub lanes: Mask,
    pub time: f64,
    pub(super) previous_time: f64,
    pub(super) axes: Box<[(AxisId, f64)]>,
    pub(super) draws: Box<[(Stream, f64)]>,
    pub(super) paths: Box<[(NodeId, f64)]>,
}

impl Undefined {
    pub fn axes(&self) -> impl Iterator<Item = (AxisId, f64)> {
        self.axes.iter().copied()
    }

    /// The sample's values, from the scalar evaluator.
    pub fn replay(&self, graph: &Graph) -> Evaluator {
        fn find<Key: PartialEq>(pairs: &[(Key, f64)], wanted: Key) -> f64 {
            pairs
                .iter()
                .find(|(key, _)| *key == wanted)
                .map_or(f64::NAN, |(_, value)| *value)
        }
        let mut evaluator = Evaluator::new(graph, &[self.node]);
        evaluator.run(Point {
            time: self.time,
            previous_time: self.previous_time,
            axis: &|axis| find(&self.axes, axis),
            draw: &|stream: StreamId| find(&self.draws, graph.stream(stream)),
            path: &|node| find(&self.paths, node),
        });
        evaluator
    }
}
