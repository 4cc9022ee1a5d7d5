//! Many sections in one run: each one's probability and risk, their ranking, and the system that they form.

mod job;
mod templates;

use std::rc::Rc;

use super::decisions::{Discount, Yearly, money_at};
use super::study::{Per, Study, read_years};
use super::{row, sampled};
use crate::analysis::declare::*;
use crate::engine::Question;
use crate::engine::monte_carlo::{Counting, sample};
use crate::kernel::{Layout, Undefined};
use crate::model::{Call, Located, Outcome, Parameter, Record, SeriesKind, Value};
use crate::stats::{Estimate, Mass, Proportion};
use job::{Sections, Tally};

/// Formulas' ranges are checked on this many sections, evenly spaced, taken together.
const MOST_REVIEWED: usize = 200;
const MOST_FIGURES: usize = 20_000_000;

pub const PORTFOLIO: Analysis = row(
    "portfolio",
    sampled![
        Parameter::required("events").deferred(),
        Parameter::required("until"),
        Parameter::optional("consequence"),
        Parameter::optional("discount"),
        Parameter::optional("per"),
    ],
    "Follows a list of `events`, such as `reach.breach`, through the same lives and storms, by Monte Carlo. `sections.ID` has each \
     one's `rank`, its `annual` probability in the last year, its `cumulative` one, and with a `consequence` (one, or a list) its \
     `risk`, as the function `risk` gives it from the annual series. Sections rank by risk, or else by cumulative probability. The \
     series `annual` and `cumulative` are for a failure anywhere, and `independent` is the final cumulative figure that unrelated \
     sections would give.",
    portfolio,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("annual", "probability of a failure anywhere in each year"),
        headline("cumulative", "probability of a failure anywhere so far"),
        figure("independent", "the same at the end, for unrelated sections"),
        figure("risk", "discounted risk of all sections"),
        detail("ranking", "the sections, the worst first"),
        METHOD,
        PER,
        EVALUATIONS,
        figure("sections", "each section")
            .prominent()
            .holding(&[each(&[
                figure("rank", "its rank").not_compared(),
                figure("annual", "probability in the last year"),
                CUMULATIVE,
                figure("risk", "discounted risk"),
            ])]),
    ],
    plots: &[
        OVER_TIME,
        bars(
            "Ranking",
            "discounted risk",
            &[trace("", "sections.*.risk")],
        ),
        bars(
            "Ranking",
            "cumulative probability",
            &[trace("", "sections.*.cumulative")],
        )
        .unless("risk"),
        by_case("annual", "annual").log(),
    ],
    search_terms: &["length effect", "asset ranking"],
};

struct Found {
    tally: Tally,
    lives: u64,
    cov: f64,
}

impl Found {
    fn share(&self, hits: u64) -> Estimate {
        Proportion {
            hits: Mass::count(hits as f64),
            all: Mass::count(self.lives as f64),
        }
        .estimate()
    }

    fn annual(&self, section: usize) -> Vec<Estimate> {
        self.tally
            .years(section)
            .iter()
            .map(|&hits| self.share(hits))
            .collect()
    }

    fn cumulative(&self, section: usize) -> Estimate {
        self.share(self.tally.failed[section])
    }
}

fn find(study: &Study, question: &Question) -> Result<Found, Undefined> {
    let (graph, monitor) = (study.frame.graph(), study.monitor());
    let job = Sections::new(graph, question);
    match sample(&job, question.budget, &monitor) {
        Ok(sampled) => Ok(Found {
            tally: sampled.tally,
            lives: sampled.lives,
            cov: sampled.cov,
        }),
        // The same lives on the section's own graph meet the same NaN, and that graph has the user's names.
        Err(undefined) => {
            let alone = Question {
                outputs: vec![question.outputs[job.section_of(&undefined)]],
                ..question.clone()
            };
            let lives = crate::engine::Budget::Samples(
                question
                    .budget
                    .most_lives(crate::engine::monte_carlo::Job::work(&job)),
            );
            Err(
                sample(&Counting::new(graph, &alone, 1), lives, &monitor.silent())
                    .err()
                    .unwrap_or(undefined),
            )
        }
    }
}

/// For each section in each year. The kinds in a record are added up.
fn consequences(given: &Located, sections: usize, years: &[f64]) -> Outcome<Vec<Vec<f64>>> {
    let Value::Record(_) = given.value else {
        let each = if given.value.is_list() {
            given.matching(sections, "section")?
        } else {
            vec![given.clone(); sections]
        };
        return each.iter().map(|amount| money_at(amount, years)).collect();
    };
    let mut sums = vec![vec![0.0; years.len()]; sections];
    for kind in given.fields()? {
        let amounts = consequences(&kind, sections, years)?;
        sums.iter_mut()
            .flatten()
            .zip(amounts.iter().flatten())
            .for_each(|(sum, amount)| *sum += amount);
    }
    Ok(sums)
}

fn portfolio(call: &Call) -> Outcome<Value> {
    let (years, study, discount) = (
        read_years(call.get("until")?)?,
        Study::open(call, &[])?,
        Discount::read(call)?,
    );
    let items = call.evaluate("events", &study.frame)?.items()?;
    if items.len() * years.len() > MOST_FIGURES {
        return Err(call.fail(
            format!("sections times years may be at most {MOST_FIGURES}"),
            "split the table; a section's results do not depend on the others",
        ));
    }
    let events: Vec<_> = items.iter().map(Located::event).collect::<Outcome<_>>()?;
    let mut names: Vec<Rc<str>> = events
        .iter()
        .zip(1..)
        .map(|(event, place)| {
            study
                .frame
                .model
                .section_name(event)
                .unwrap_or_else(|| place.to_string().into())
        })
        .collect();
    if names.iter().collect::<rustc_hash::FxHashSet<_>>().len() < names.len() {
        names
            .iter_mut()
            .zip(1..)
            .for_each(|(name, place): (_, usize)| *name = format!("{name} ({place})").into());
    }
    let consequences = call.read("consequence", |given| match study.per {
        Per::Storm => Err(given.reject(
            "a risk needs the probability for a year",
            "take out `per: \"storm\"`",
        )),
        _ => consequences(given, items.len(), &years),
    })?;
    let question = study.about_events(
        events.iter().map(|event| event.node).collect(),
        Layout::at_times(years.clone()),
    )?;
    if let Some(observation) = question.evidence.first() {
        let error = crate::diagnostic::Diagnostic::error(
            "a portfolio can use only evidence about a Markov process, which is exact",
        );
        return Err(call.frame.reject(
            error
                .at(study.span_of(observation))
                .label(call.span, "in this portfolio")
                .hint("analyse that section with `lifetime`, or put what was found into its row"),
        ));
    }
    let found = study.ask(&question, |_| Ok(find(&study, &question)?))?;
    let found = found.as_deref();
    let spaced = events.iter().step_by(events.len().div_ceil(MOST_REVIEWED));
    let some = spaced
        .fold(call.graph().constant(0.0), |any, event| any.or(event.node))
        .node;
    super::ranges::review(
        &study,
        &Question {
            outputs: vec![some],
            ..question.clone()
        },
        some,
        true,
    )?;
    if let Some(found) = found {
        crate::analysis::precision::review(
            call,
            question.budget,
            found.lives,
            found.cov,
            "in the system's cumulative probability",
        );
        let unseen = found.tally.failed[..items.len()]
            .iter()
            .filter(|&&failed| failed == 0)
            .count();
        if unseen > 0 {
            let bound = crate::units::significant(found.share(0).high, 2);
            call.warn(format!("no failure was seen in {unseen} of the sections: each has an upper bound of {bound}, and their order means nothing"), "take more samples, or analyse one with `lifetime`, which searches for rare failures");
        }
    }

    let risk = |section: usize| {
        let yearly = Yearly {
            times: years.clone(),
            is_cumulative: false,
            values: Some(found?.annual(section)),
        };
        yearly.total(&consequences.as_ref()?[section], discount)
    };
    let risks: Vec<Option<Estimate>> = (0..items.len()).map(risk).collect();
    let weight = |section: usize| {
        risks[section]
            .or(found.map(|found| found.cumulative(section)))
            .map_or(0.0, |figure| figure.value)
    };
    let mut order: Vec<usize> = (0..items.len()).collect();
    order.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    let with_risk = |record: Record, risk: Option<Estimate>| {
        if consequences.is_some() {
            record.with("risk", call.figure(risk))
        } else {
            record
        }
    };
    let describe = |(&section, rank): (&usize, u32)| {
        let record = Record::new()
            .with("rank", call.figure(found.map(|_| f64::from(rank))))
            .with(
                "annual",
                call.figure(
                    found.map(|found| found.share(found.tally.years(section)[years.len() - 1])),
                ),
            )
            .with(
                "cumulative",
                call.figure(found.map(|found| found.cumulative(section))),
            );
        (&names[section], with_risk(record, risks[section]))
    };
    let combined = |figures: &[Estimate], combine: fn(f64, f64) -> f64| {
        let over = |part: fn(&Estimate) -> f64| figures.iter().map(part).fold(0.0, combine);
        Estimate {
            scatter: None,
            value: over(|at| at.value),
            low: over(|at| at.low),
            high: over(|at| at.high),
        }
    };
    let independent = found.map(|found| {
        combined(
            &(0..items.len())
                .map(|section| found.cumulative(section))
                .collect::<Vec<Estimate>>(),
            |a, b| a + b - a * b,
        )
    });
    let total = risks
        .iter()
        .copied()
        .collect::<Option<Vec<Estimate>>>()
        .map(|risks| combined(&risks, |a, b| a + b));
    let series = super::lifetime::series_over(&study, &years, some);
    let so_far = |found: &Found| {
        found
            .tally
            .system_failed
            .iter()
            .enumerate()
            .map(|(year, &hits)| {
                if year == 0 {
                    0.0.into()
                } else {
                    found.share(hits)
                }
            })
            .collect()
    };
    let record = study
        .provenance(
            found.map(|_| "monte_carlo"),
            found.map(|found| found.lives * (items.len() * years.len()) as u64),
        )
        .with("independent", call.figure(independent));
    Ok(with_risk(record, total)
        .with(
            "ranking",
            found.map_or(Value::Pending, |_| {
                Value::list(order.iter().map(|&section| Value::text(&names[section])))
            }),
        )
        .with(
            "annual",
            series(
                SeriesKind::Annual,
                found.map(|found| found.annual(items.len())),
            ),
        )
        .with(
            "cumulative",
            series(SeriesKind::Cumulative, found.map(so_far)),
        )
        .with(
            "sections",
            order.iter().zip(1..).map(describe).collect::<Record>(),
        )
        .into())
}
