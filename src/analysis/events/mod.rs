//! The probabilities of some events over a layout, by whichever method, whichever analysis asks.

mod auto;
mod exact;
mod plain;
mod refine;
mod review;

use std::rc::Rc;

pub use exact::{Leaves, compound_storms, too_large_message};
pub use review::explain;

use super::rare::{Order, Sampler};
use super::sampling::Question;
use super::study::Study;
use crate::analysis::rare::Instead;
use crate::kernel::{Layout, Undefined};
use crate::model::{Outcome, Record};
use crate::stats::Estimate;

/// Figures kept for every event in every cell, on each thread.
const MOST_FIGURES: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Auto,
    MonteCarlo,
    Approximate(Order),
    Sample(Sampler),
    Exact,
}

const METHODS: [(&str, Method); 8] = [
    ("auto", Method::Auto),
    ("monte_carlo", Method::MonteCarlo),
    ("form", Method::Approximate(Order::First)),
    ("sorm", Method::Approximate(Order::Second)),
    ("importance", Method::Sample(Sampler::Importance)),
    ("subset", Method::Sample(Sampler::Subset)),
    ("directional", Method::Sample(Sampler::Directional)),
    ("exact", Method::Exact),
];

impl Method {
    pub fn read(study: &Study) -> Outcome<Method> {
        Ok(study
            .call
            .read("method", |method| method.choice(&METHODS))?
            .unwrap_or(Method::Auto))
    }

    pub fn name(self) -> &'static str {
        METHODS
            .iter()
            .find(|(_, method)| *method == self)
            .map_or("", |(name, _)| name)
    }
}

/// Why an engine gave no answer.
pub enum Fault {
    Undefined(Undefined),
    /// The method cannot serve this model, though `instead` can.
    Unsuited {
        reason: String,
        instead: Instead,
    },
    /// Two ways of finding the same figure disagree.
    Inconsistent(String),
}

impl From<Undefined> for Fault {
    fn from(undefined: Undefined) -> Fault {
        Fault::Undefined(undefined)
    }
}

/// One event's figures.
#[derive(Clone, Default)]
pub struct Figures {
    /// In each cell.
    pub occurrences: Vec<Estimate>,
    /// These two are for a life only.
    pub cumulative: Vec<Estimate>,
    pub hazard: Vec<Estimate>,
}

/// What an engine found.
pub struct Found {
    pub events: Vec<Figures>,
    pub method: Method,
    pub evaluations: u64,
    /// Plain samples taken, and what they are worth under the evidence.
    pub lives: u64,
    pub effective: f64,
    /// What `"auto"` did.
    pub note: Option<String>,
    /// Whether the tails were searched for failures.
    pub has_searched: bool,
    /// What should make the user look twice.
    pub doubts: Vec<review::Doubt>,
}

impl Found {
    fn new(method: Method, events: Vec<Figures>) -> Found {
        Found {
            events,
            method,
            evaluations: 0,
            lives: 0,
            effective: f64::INFINITY,
            note: None,
            has_searched: false,
            doubts: Vec::new(),
        }
    }
}

/// The events' probabilities in the first cell, for a side question that may go unanswered.
pub fn by_auto(model: &crate::model::Model, question: &Question) -> Option<Vec<f64>> {
    let found = auto::find(model, question, question.outputs.len(), None).ok()?;
    Some(
        found
            .events
            .iter()
            .map(|figures| figures.occurrences[0].value)
            .collect(),
    )
}

/// What is asked of the events.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub method: Method,
    /// How many of the first events need the full precision. The rest need less.
    pub leading: usize,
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
                method: Method::read(study)?,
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
        let reporter = study.reporter();
        let engine = || match demand.method {
            Method::Auto => auto::find(
                call.frame.model,
                &question,
                demand.leading,
                reporter.as_ref(),
            ),
            Method::MonteCarlo => plain::find(graph, &question, demand.leading, reporter.as_ref()),
            Method::Exact => match exact::find(call.frame.model, &question)? {
                Some(found) => Ok(found),
                None => {
                    auto::in_place_of_exact(graph, &question, demand.leading, reporter.as_ref())
                }
            },
            method => refine::find(graph, &question, Demand { method, ..demand }),
        };
        let found = call.engine(&(&question, demand), &question.roots(), || {
            engine().map_err(|fault| explain(study, demand.method, fault))
        })?;
        let support = super::evidence::review(
            call,
            &question,
            found.as_ref().map(|found| found.lives),
            found.as_ref().map(|found| found.effective),
        )?;
        if let Some(found) = &found {
            review::warn(call, &question, found, places);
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
