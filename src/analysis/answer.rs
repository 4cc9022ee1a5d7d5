//! Asks the engines for the probabilities of some events, and reviews what they answer.

use std::rc::Rc;

use super::doubts::{self, explain};
use super::study::Study;
use crate::engine::Question;
use crate::engine::events::{self, Demand, Figures, Found, METHODS, Method};
use crate::kernel::Layout;
use crate::model::{Outcome, Record};
use crate::stats::Estimate;

/// Each thread keeps a figure for every event in every cell, so their number is limited.
const MOST_FIGURES: usize = 2_000_000;

pub fn read_method(study: &Study) -> Outcome<Method> {
    let method = study
        .call
        .read("method", |method| method.choice(&METHODS))?;
    Ok(method.unwrap_or(Method::Auto))
}

pub struct Answer {
    pub question: Question,
    /// `None` while checking.
    pub found: Option<Rc<Found>>,
    /// The fields that say how it was found.
    pub provenance: Record,
}

impl Answer {
    /// For the first event above all, by the call's method. `places` is what a warning calls the cells.
    pub fn find(
        study: &Study,
        events: Vec<crate::graph::NodeId>,
        layout: Layout,
        places: &str,
    ) -> Outcome<Answer> {
        let (question, demand) = (
            study.about_events(events, layout)?,
            Demand {
                method: read_method(study)?,
                leading: 1,
            },
        );
        let answer = Answer::to(study, question, demand, Some(places))?;
        super::ranges::review(study, &answer.question, answer.question.outputs[0], true)
            .map(|()| answer)
    }

    /// With no `places`, zeros and precision are left for the caller to judge.
    pub fn to(
        study: &Study,
        question: Question,
        demand: Demand,
        places: Option<&str>,
    ) -> Outcome<Answer> {
        let (call, graph) = (study.call, study.frame.graph());
        if question.outputs.len() * question.cells() > MOST_FIGURES {
            let message = format!(
                "{} events at {} points are too many figures; the limit is {MOST_FIGURES}",
                question.outputs.len(),
                question.cells()
            );
            return Err(call.fail(
                message,
                "use a coarser grid, or analyse the parts on their own",
            ));
        }
        let engine = || {
            let chances = call.frame.model.chances();
            events::find(graph, &chances, &question, demand, &study.monitor())
        };
        let found = call.engine((question.clone(), demand), &question.roots(), || {
            engine().map_err(|fault| explain(study, demand.method, fault))
        })?;
        let support = super::evidence::review(
            study,
            &question,
            found.as_ref().map(|found| found.lives),
            found.as_ref().map(|found| found.effective),
        )?;
        if let Some(found) = &found {
            doubts::warn(call, &question, found, places);
            call.frame
                .model
                .note_samples(if found.method == Method::MonteCarlo {
                    found.lives
                } else {
                    found.evaluations
                });
        }
        let mut provenance = study
            .provenance(
                found.as_ref().map(|found| found.method.name()),
                found.as_ref().map(|found| found.evaluations),
            )
            .and(support);
        if demand.method == Method::Auto {
            provenance = provenance.with(
                "note",
                call.text(
                    found
                        .as_ref()
                        .map(|found| found.note.as_deref().unwrap_or_default()),
                ),
            );
        }
        Ok(Answer {
            question,
            found,
            provenance,
        })
    }

    pub fn figures(&self, event: usize) -> Option<&Figures> {
        Some(&self.found.as_ref()?.events[event])
    }

    pub fn occurrences(&self, event: usize) -> Option<Vec<Estimate>> {
        Some(self.figures(event)?.occurrences.clone())
    }

    /// Where there is one cell.
    pub fn probability(&self, event: usize) -> Option<Estimate> {
        Some(self.figures(event)?.occurrences[0])
    }
}
