//! Asks the engines for the probabilities of some events, and reviews what they answer.

use std::rc::Rc;

use super::study::Study;
use super::{doubts, evidence, ranges};
use crate::engine::Question;
use crate::engine::events::Fault;
use crate::engine::events::{self, Demand, Figures, Found, METHODS, Method, Route};
use crate::engine::posterior::condition;
use crate::graph::NodeId;
use crate::kernel::Layout;
use crate::model::{Outcome, Record};
use crate::stats::Estimate;
use crate::units::significant;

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
    /// It is `None` while checking.
    pub found: Option<Rc<Found>>,
    /// The fields that say how it was found.
    pub provenance: Record,
}

impl Answer {
    /// Asks about the first event above all, by the call's method. `places` is what a warning calls
    /// the cells.
    pub fn find(
        study: &Study,
        events: Vec<NodeId>,
        layout: Layout,
        places: &str,
    ) -> Outcome<Answer> {
        let question = study.about_events(events, layout)?;
        let demand = Demand {
            method: read_method(study)?,
            leading: 1,
            wants_hazard: question.is_life() && study.call.wants("hazard"),
        };
        let answer = Answer::to(study, question, demand, Some(places))?;
        ranges::review(study, &answer.question, answer.question.outputs[0], true)?;
        Ok(answer)
    }

    /// With no `places`, zeros and precision are left for the caller to judge.
    pub fn to(
        study: &Study,
        question: Question,
        demand: Demand,
        places: Option<&str>,
    ) -> Outcome<Answer> {
        let call = study.call;
        let model = study.frame.model;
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

        let found = call.engine((question.clone(), demand), &question.roots(), || {
            events::find(
                &model.graph,
                &model.chances(),
                &question,
                demand,
                &study.monitor(),
            )
            .map_err(|fault| doubts::explain(study, &question, demand.method, fault))
        })?;
        let lives = found.as_ref().map(|found| found.lives);
        let support = evidence::review(
            study,
            &question,
            lives,
            found.as_ref().map(|found| found.effective),
        )?;
        if let Some(found) = &found {
            doubts::warn(call, &question, found, places);
            model.note_samples(found.samples());
        }

        let method = found.as_ref().map(|found| found.method.name());
        let evaluations = found.as_ref().map(|found| found.evaluations);
        study.count_work(&question.roots(), evaluations);
        let mut provenance = study.provenance(method, evaluations).and(support);
        if demand.method == Method::Auto {
            let note = found.as_ref().map(|found| note(&question, found));
            provenance = provenance.with("note", call.text(note.as_deref()));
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

    /// Gives an event's probability, where there is one cell.
    pub fn probability(&self, event: usize) -> Option<Estimate> {
        Some(self.figures(event)?.occurrences[0])
    }
}

/// Says what `"auto"` did.
fn note(question: &Question, found: &Found) -> String {
    if found.method == Method::Exact {
        return "every leaf is an independent chance, so a decision diagram is exact".to_owned();
    }
    let plain = format!("{} plain samples", significant(found.lives as f64, 3));
    let Some(Route { cells, branches }) = found.route.filter(|route| route.cells > 0) else {
        return plain;
    };

    if found.method != Method::Importance {
        return format!(
            "{plain} were too few, and importance sampling fell short, so this is subset simulation"
        );
    }

    let share = if question.cells() > 1 {
        format!(" at {cells} of {} points", question.cells())
    } else {
        String::new()
    };
    let ways = if branches == 1 { "way" } else { "ways" };
    format!(
        "{plain} were too few{share}, so importance sampling covered {branches} {ways} of failing"
    )
}

impl Study<'_> {
    /// Runs an engine on the question with its evidence built in, and explains any fault. It gives
    /// `None` while checking. The answer is remembered by the question and by its own type, so each
    /// engine needs a type of its own.
    pub fn ask<T: 'static>(
        &self,
        question: &Question,
        engine: impl FnOnce(&Question) -> Result<T, Fault>,
    ) -> Outcome<Option<Rc<T>>> {
        self.call.engine(question.clone(), &question.roots(), || {
            let posterior = condition(self.frame.graph(), question).map_err(Fault::Conflict);
            posterior
                .and_then(|posterior| engine(&posterior))
                .map_err(|fault| doubts::explain(self, question, Method::Auto, fault))
        })
    }
}
