//! One quantity correlated with its namesakes along a line of sections.
//!
//! Each section's normal score is a weighted sum of draws that stand on a fixed lattice along the
//! line. So it depends on its own position only, and not on which other sections exist. A
//! residual correlation adds one more draw, which the whole line shares.

use std::rc::Rc;

use crate::graph::{Graph, Renewal, Stream, Term};
use crate::model::value::Object;

/// The lattice points used on either side, half a correlation length apart. The correlation is then
/// right to 2e-4.
const REACH: i64 = 5;

/// A section's place on a line, along which a quantity is correlated.
pub struct Along {
    /// The distance along the line, in lattice steps.
    pub(crate) position: f64,
    /// The correlation that is left at any distance.
    pub(crate) residual: f64,
    pub line: Option<Rc<str>>,
}

impl Object for Along {
    fn kind(&self) -> &'static str {
        "a correlation along a line"
    }
}

impl Along {
    /// The section's normal score. `field` names the streams that all the sections share.
    pub fn score<'g>(&self, graph: &'g Graph, field: &str, renewal: Renewal) -> Term<'g> {
        if self.residual == 0.0 {
            return self.local_score(graph, field, renewal);
        }

        let common = graph.draw(&Stream::part(field, "whole line"), renewal);
        if self.residual == 1.0 {
            return common;
        }
        let local = self.local_score(graph, field, renewal);
        local.multiply_add((1.0 - self.residual).sqrt(), common * self.residual.sqrt())
    }

    /// A standard normal whose correlation between sections dies away with their distance.
    fn local_score<'g>(&self, graph: &'g Graph, field: &str, renewal: Renewal) -> Term<'g> {
        let below = self.position.floor() as i64;
        let points = || below + 1 - REACH..=below + REACH;
        let weight = |point: i64| {
            libm::exp(-0.5 * (self.position - point as f64) * (self.position - point as f64))
        };

        let norm = points()
            .map(|point| weight(point) * weight(point))
            .sum::<f64>()
            .sqrt();
        let draw =
            |point: i64| graph.draw(&Stream::part(field, &format!("point {point}")), renewal);
        points().fold(graph.constant(0.0), |sum, point| {
            draw(point).multiply_add(weight(point) / norm, sum)
        })
    }
}
