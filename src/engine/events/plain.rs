//! Plain Monte Carlo.

use super::{Fault, Figures, Found, Method};
use crate::engine::Monitor;
use crate::engine::Question;
use crate::engine::monte_carlo::{Counting, Counts, Sampled, sample};
use crate::graph::{Graph, Varies};
use crate::stats::{Estimate, Proportion};

pub fn find(
    graph: &Graph,
    question: &Question,
    leading: usize,
    monitor: &Monitor,
) -> Result<Found, Fault> {
    Ok(summarise(
        graph,
        question,
        &sample(
            &Counting::new(graph, question, leading),
            question.budget,
            monitor,
        )?,
    ))
}

pub fn summarise(graph: &Graph, question: &Question, sampled: &Sampled<Counts>) -> Found {
    let figures = |event: usize| {
        // An event in which chance plays no part is known exactly.
        let is_random = graph.varies(question.outputs[event]).with(Varies::CHANCE);
        let estimate = |proportion: Proportion| {
            if is_random {
                proportion.estimate()
            } else {
                Estimate::exact(proportion.value())
            }
        };
        let mut figures = Figures {
            occurrences: sampled.tally.occurrences(event).map(estimate).collect(),
            ..Figures::default()
        };
        for (index, year) in sampled
            .tally
            .years(event)
            .into_iter()
            .enumerate()
            .filter(|_| question.is_life())
        {
            figures.cumulative.push(if index == 0 {
                Estimate::exact(0.0)
            } else {
                estimate(year.cumulative)
            });
            figures.hazard.push(match index {
                0 => Estimate::exact(0.0),
                // With no life left to fail, nothing is known, and the value errs on the safe side.
                _ if year.hazard.all.weight == 0.0 => Estimate {
                    scatter: None,
                    value: 1.0,
                    low: 0.0,
                    high: 1.0,
                },
                _ => estimate(year.hazard),
            });
        }
        figures
    };
    let found = Found::new(
        Method::MonteCarlo,
        (0..question.outputs.len()).map(figures).collect(),
    );
    Found {
        evaluations: sampled.lives * question.cells() as u64,
        lives: sampled.lives,
        effective: sampled.tally.all.effective(),
        ..found
    }
}
