//! The figures for comparison, where the events of a gate must meet in one storm.

use super::leaves::Tree;
use crate::engine::bdd::Bdd;
use crate::engine::events::Leaves;
use crate::engine::storm_tree::{in_a_year, with_storms_last};
use crate::graph::{NodeId, Varies};

/// The storms of the year that a tree is asked about.
pub struct Storms {
    /// The number expected. An uncertain one is at its median.
    rate: f64,
    /// Whether each leaf is drawn again for each storm.
    pub is_per_storm: Vec<bool>,
    /// The leaves' probabilities in one storm, where those need no sampling.
    known: Option<Vec<f64>>,
    /// It is there only where yearly probabilities are not enough for the arithmetic.
    diagram: Option<Bdd>,
}

impl Storms {
    pub fn of(tree: &Tree) -> Option<Storms> {
        let Tree {
            study,
            formula,
            question,
            ..
        } = tree;
        let graph = study.frame.graph();
        let time = question.times[0];
        let rate = graph.at_scores(&[question.storm_rate?], 0.0, time)[0];
        let is_per_storm = |&leaf: &NodeId| graph.varies(leaf).with(Varies::LOAD);
        let is_per_storm: Vec<bool> = formula.leaves.iter().map(is_per_storm).collect();

        let is_needed = rate > 0.0 && formula.needs_one_storm(&is_per_storm);
        let diagram = is_needed
            .then(|| with_storms_last(formula, &is_per_storm))
            .flatten();
        let mut known = None;
        if diagram.is_some()
            && question.evidence.is_empty()
            && let Ok(mut chances) = Leaves::of(graph, &study.frame.model.chances(), formula)
        {
            known = chances.at(&question.layout, 0, time).ok();
        }
        Some(Storms {
            rate,
            is_per_storm,
            known,
            diagram,
        })
    }

    /// The gate's probability were its leaves independent, from their `yearly` probabilities. It is
    /// `None` where the arithmetic needs no storms.
    pub fn independent(&self, yearly: &[f64]) -> Option<f64> {
        let diagram = self.diagram.as_ref()?;
        let in_one_storm = |(&yearly, &is_per_storm): (&f64, &bool)| {
            if is_per_storm {
                (-libm::log1p(-yearly) / self.rate).min(1.0)
            } else {
                yearly
            }
        };
        let leaves: Vec<f64> = match &self.known {
            Some(known) => known.clone(),
            None => yearly
                .iter()
                .zip(&self.is_per_storm)
                .map(in_one_storm)
                .collect(),
        };
        Some(in_a_year(
            diagram,
            &self.is_per_storm,
            &leaves,
            Some(self.rate),
        ))
    }
}
