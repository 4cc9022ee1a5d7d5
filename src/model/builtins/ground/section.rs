//! A cross-section: its layers, its floor and its water.

use std::rc::Rc;

use super::line::{Line, Point};
use crate::diagnostic::Span;
use crate::graph::{Graph, NodeId, Term};
use crate::model::value::{Object, Value};
use crate::units::{Dimension, Unit};

/// Lines are moved by this length, in metres, where it matters that they do not quite touch. A
/// vertical face leans by as much.
pub const CLEARANCE: f64 = 1e-3;

/// The direction in which the ground slides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    /// The sign of a step in `x` from the toe of such a slide towards its crest.
    pub fn uphill(self) -> f64 {
        match self {
            Side::Left => 1.0,
            Side::Right => -1.0,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Side::Left => "left",
            Side::Right => "right",
        }
    }
}

pub struct Layer {
    pub name: Option<Rc<str>>,
    pub top: Vec<Point<NodeId>>,
    /// A record of its weight and strength.
    pub soil: Value,
}

/// A section that has been checked. The first layer's top is the surface.
pub struct Section {
    pub layers: Vec<Layer>,
    pub floor: NodeId,
    pub water: Option<Vec<Point<NodeId>>>,
    pub ru: NodeId,
    pub least_depth: NodeId,
    /// The unit that its points were written in.
    pub unit: Unit,
    /// The function of slices whose least value the report draws.
    pub drawn_with: Value,
    pub span: Span,
}

impl Object for Section {
    fn kind(&self) -> &'static str {
        "a cross-section"
    }
}

/// A section as formulas.
pub struct Ground<'g> {
    pub section: &'g Section,
    pub graph: &'g Graph,
    pub tops: Vec<Line<'g>>,
    pub floor: Line<'g>,
    pub water: Option<Line<'g>>,
}

impl Section {
    pub fn ground<'g>(&'g self, graph: &'g Graph) -> Ground<'g> {
        let line = |points: &[Point<NodeId>]| {
            let terms = points
                .iter()
                .map(|point| point.map(|node| graph.term(node)));
            Line::new(terms.collect())
        };
        let surface = &self.layers[0].top;
        let floor =
            [surface[0].x, surface[surface.len() - 1].x].map(|x| Point { x, z: self.floor });
        Ground {
            section: self,
            graph,
            tops: self.layers.iter().map(|layer| line(&layer.top)).collect(),
            floor: line(&floor),
            water: self.water.as_deref().map(line),
        }
    }
}

impl<'g> Ground<'g> {
    pub fn surface(&self) -> &Line<'g> {
        &self.tops[0]
    }

    /// The line beneath a layer.
    pub fn bottom(&self, layer: usize) -> &Line<'g> {
        self.tops.get(layer + 1).unwrap_or(&self.floor)
    }
}

pub fn metres(length: Term) -> Value {
    Value::number(length, &Unit::si(Dimension::LENGTH))
}

/// One way for the section to turn out: every normal score at one value, at one time.
#[derive(Clone, Copy)]
pub struct Probe {
    pub score: f64,
    pub time: f64,
}

impl Probe {
    /// Every input at its median, at the start of the life.
    pub const MEDIANS: Probe = Probe {
        score: 0.0,
        time: 0.0,
    };

    pub fn values(self, graph: &Graph, nodes: &[NodeId]) -> Vec<f64> {
        graph.at_scores(nodes, self.score, self.time)
    }

    pub fn points(self, graph: &Graph, points: &[Point<NodeId>]) -> Vec<Point<f64>> {
        let nodes: Vec<NodeId> = points.iter().flat_map(|point| [point.x, point.z]).collect();
        let values = self.values(graph, &nodes);
        let point = |pair: &[f64]| Point {
            x: pair[0],
            z: pair[1],
        };
        values.chunks(2).map(point).collect()
    }
}

/// The level of a line of plain numbers at `x`. Beyond its ends it is theirs.
pub fn level_at(points: &[Point<f64>], x: f64) -> f64 {
    let after = points.partition_point(|point| point.x < x);
    let [left, right] = [after.saturating_sub(1), after.min(points.len() - 1)].map(|at| points[at]);
    if left.x == right.x {
        return left.z;
    }
    left.z + (right.z - left.z) * (x - left.x) / (right.x - left.x)
}
