//! Many sections in one run: each one's probability and risk, their ranking, and the system that
//! they form.

use std::rc::Rc;

use indexmap::IndexMap;

use super::answer::read_method;

use super::decisions::{Currency, Discount, refuse_an_endless_mean};
use super::study::{Per, Study, read_years};
use super::{doubts, lifetime, precision, ranges, row, sampled};
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::engine::events::Method;
use crate::engine::register::{self, Area, Assessment, Register, Standing};
use crate::graph::NodeId;
use crate::kernel::Layout;
use crate::model::{Call, Event, Located, Outcome, Parameter, Record, SeriesKind, Value};
use crate::stats::{Estimate, Ordered};
use crate::units::{Unit, significant};

/// Formulas' ranges are checked on this many sections, evenly spaced, taken together.
const MOST_REVIEWED: usize = 200;
/// The same for the tails of their consequences.
const MOST_TAILS_JUDGED: usize = 24;
const MOST_FIGURES: usize = 20_000_000;

pub const PORTFOLIO: Analysis = row(
    "portfolio",
    sampled![
        Parameter::required("events").deferred().about(
    "a list with the failure of each section, such as `reach.breach`"),
        parameters::UNTIL,
        Parameter::optional("consequence").deferred().about(
    "one amount, a list with one for each section, or a record of kinds; it may depend on the \
     loads"),
        parameters::DISCOUNT,
        parameters::PER;
        Parameter::optional("area").about(
    "the name of the land that each section protects"),
        Parameter::optional("most").deferred().about(
    "the most that an area can lose in one flood; by default the greatest consequence among its \
     breached sections"),
        Parameter::optional("method").about(
    "\"auto\" (the default), \"importance\" or \"monte_carlo\""),
    ],
    "Follows many sections through the same lives and storms, and finds each to the precision \
     asked. Sections that name one `area` flood it once, and share its loss in proportion to \
     their consequences. Sections are ranked by risk, or else by cumulative probability.",
    portfolio,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("annual", "probability of a failure anywhere in each year")
            .measuring(Measure::Frequency)
            .saying(SENTENCES),
        headline("cumulative", "probability of a failure anywhere so far")
            .measuring(Measure::Probability),
        figure(
            "independent",
            "chance of a failure by the end, were the sections unrelated",
        )
        .measuring(Measure::Probability),
        figure("risk", "discounted risk of all sections"),
        detail("ranking", "the sections, the worst first"),
        METHOD,
        PER,
        EVALUATIONS,
        figure("areas", "each area").prominent().holding(&[each(&[
            figure("annual", "probability of a flood in the last year")
                .measuring(Measure::Frequency),
            figure("cumulative", "probability of a flood in any year")
                .measuring(Measure::Probability),
            figure("risk", "discounted risk"),
        ])]),
        figure("sections", "each section")
            .prominent()
            .holding(&[each(&[
                figure("rank", "its rank").not_compared(),
                figure("annual", "probability in the last year").measuring(Measure::Frequency),
                CUMULATIVE,
                figure("risk", "discounted risk"),
            ])]),
    ],
    plots: &[
        OVER_TIME,
        places("sections", "risk", "discounted risk"),
        places("sections", "cumulative", "cumulative probability").unless("risk"),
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
        by_case("annual", "probability in each year").log(),
    ],
    search_terms: &["length effect", "asset ranking"],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("All sections[ of <events>]"),
    Sentence::answer(
        "The probability of a failure anywhere is {annual:first} at the start, and \
         {annual:changed} at {annual:end}.",
    ),
    Sentence::answer("The probability of a failure anywhere stays at {annual:steady}."),
    Sentence::answer("The chance of at least one in {cumulative:span} is {cumulative:last}."),
    Sentence::answer("The risk, which is the discounted damage to expect, is {risk}."),
    Sentence::parts(
        "Over {cumulative:span}, the section most likely to fail is \
         {sections.*.cumulative:leaders}.",
    ),
    Sentence::parts("The section with most risk is {sections.*.risk:leaders}."),
    Sentence::parts("The area with most risk is {areas.*.risk:leaders}."),
];

fn portfolio(call: &Call) -> Outcome<Value> {
    let years = read_years(call.get("until")?)?;
    let study = Study::open(call, &[])?;
    let discount = Discount::read(call)?;
    let items = call.evaluate("events", &study.frame)?.items()?;
    if items.len() * years.len() > MOST_FIGURES {
        return Err(call.fail(
            format!("sections times years may be at most {MOST_FIGURES}"),
            "split the table; a section's results do not depend on the others",
        ));
    }
    let events: Vec<Event> = items.iter().map(Located::event).collect::<Outcome<_>>()?;
    let names = section_names(&study, &events);

    let mut outputs: Vec<NodeId> = events.iter().map(|event| event.node).collect();
    let currency = Currency::default();
    let has_consequences = call.expression("consequence").is_some();
    if has_consequences {
        let given = call.evaluate("consequence", &study.frame)?;
        if study.per == Per::Storm {
            return Err(given.reject(
                "a risk needs the probability for a year",
                "take out `per: \"storm\"`",
            ));
        }
        let amounts = amounts(&given, events.len(), &years, &currency)?;
        if call.expression("most").is_none() {
            for &amount in amounts
                .iter()
                .step_by(amounts.len().div_ceil(MOST_TAILS_JUDGED))
            {
                refuse_an_endless_mean(&study, amount, &years)?;
            }
        }
        outputs.extend(amounts);
    }
    let areas = read_areas(&study, events.len(), &years, &currency, &mut outputs)?;
    let money = has_consequences.then(|| currency.unit());

    let register = Register {
        question: study.about_events(outputs, Layout::at_times(years.clone()))?,
        sections: events.len(),
        has_consequences,
        areas: areas.values().cloned().collect(),
        discount: discount.over(1).to_bits(),
        method: read_method(&study)?,
    };
    let question = &register.question;
    let found = call.engine(register.clone(), &question.roots(), || {
        let model = study.frame.model;
        register::assess(&model.graph, &model.chances(), &register, &study.monitor())
            .map_err(|fault| doubts::explain(&study, question, register.method, fault))
    })?;
    let found = found.as_deref();
    // Each evaluation is of one section.
    study.count_work(&question.outputs[..1], found.map(|found| found.evaluations));

    let spaced = events.iter().step_by(events.len().div_ceil(MOST_REVIEWED));
    let some = spaced
        .fold(call.graph().constant(0.0), |any, event| any.or(event.node))
        .node;
    ranges::review(
        &study,
        &study.about_events(vec![some], Layout::at_times(years.clone()))?,
        some,
        true,
    )?;
    if let Some(found) = found {
        review(call, &register, found);
    }

    let series = lifetime::series_over(&study, &years, some);
    let mut record = summary(&study, &register, found, &names, &currency.unit())
        .with(
            "annual",
            series(
                SeriesKind::Annual,
                found.map(|found| found.anywhere.occurrences.clone()),
            ),
        )
        .with(
            "cumulative",
            series(
                SeriesKind::Cumulative,
                found.map(|found| found.anywhere.cumulative.clone()),
            ),
        );
    if !areas.is_empty() {
        let row = |(place, name)| {
            (
                name,
                with_standing(
                    call,
                    money.as_ref(),
                    Record::new(),
                    found.map(|found| found.areas[place]),
                ),
            )
        };
        record = record.with(
            "areas",
            areas.keys().enumerate().map(row).collect::<Record>(),
        );
    }
    let section_places = study.frame.model.places_of(&events);
    let row = |(section, rank): (usize, u32)| {
        let ranked = Record::new()
            .at(section_places[section].clone())
            .with("rank", call.figure(found.map(|_| f64::from(rank))));
        (
            &names[section],
            with_standing(
                call,
                money.as_ref(),
                ranked,
                found.map(|found| found.sections[section]),
            ),
        )
    };
    Ok(record
        .with(
            "sections",
            ranking(&register, found)
                .into_iter()
                .zip(1..)
                .map(row)
                .collect::<Record>(),
        )
        .into())
}

fn section_names(study: &Study, events: &[Event]) -> Vec<Rc<str>> {
    let name = |(event, place): (&Event, usize)| {
        study
            .frame
            .model
            .section_name(event)
            .unwrap_or_else(|| place.to_string().into())
    };
    let names: Vec<Rc<str>> = events.iter().zip(1..).map(name).collect();
    if names.iter().collect::<rustc_hash::FxHashSet<_>>().len() == names.len() {
        return names;
    }
    names
        .iter()
        .zip(1_usize..)
        .map(|(name, place)| format!("{name} ({place})").into())
        .collect()
}

/// Reads one amount for each section. The kinds in a record are added up.
fn amounts(
    given: &Located,
    sections: usize,
    years: &[f64],
    currency: &Currency,
) -> Outcome<Vec<NodeId>> {
    if let Value::Record(_) = given.value {
        let graph = given.frame.graph();
        let mut sums = vec![graph.constant(0.0).node; sections];
        for kind in given.fields()? {
            for (sum, amount) in sums
                .iter_mut()
                .zip(amounts(&kind, sections, years, currency)?)
            {
                *sum = (graph.term(*sum) + amount).node;
            }
        }
        return Ok(sums);
    }
    if given.value.is_list() {
        return given
            .matching(sections, "section")?
            .iter()
            .map(|amount| currency.varying(amount, years))
            .collect();
    }
    Ok(vec![currency.varying(given, years)?; sections])
}

/// Reads `area` and `most`. Each area's limit is added to the `outputs`.
fn read_areas(
    study: &Study,
    sections: usize,
    years: &[f64],
    currency: &Currency,
    outputs: &mut Vec<NodeId>,
) -> Outcome<IndexMap<Rc<str>, Area>> {
    let call = study.call;
    let mut areas: IndexMap<Rc<str>, Area> = IndexMap::new();
    if call.expression("most").is_some() {
        call.get("area")?;
        if call.expression("consequence").is_none() {
            return Err(call.fail(
                "`most` limits a loss, and there is no `consequence`",
                "give each section's `consequence`",
            ));
        }
    }
    let Some(given) = call.optional("area") else {
        return Ok(areas);
    };
    let names = if given.value.is_list() {
        given.matching(sections, "section")?
    } else {
        vec![given.clone(); sections]
    };
    for (section, name) in names.iter().enumerate() {
        let name = match name.number_if_any() {
            Some(_) => name.whole(0, 1 << 53)?.to_string().into(),
            None => name.text()?,
        };
        areas
            .entry(name)
            .or_insert(Area {
                sections: Vec::new(),
                most: None,
            })
            .sections
            .push(section);
    }

    if call.expression("most").is_some() {
        let most = call.evaluate("most", &study.frame)?;
        let limits = amounts(&most, sections, years, currency)?;
        for (name, area) in &mut areas {
            let limit = limits[area.sections[0]];
            if area
                .sections
                .iter()
                .any(|&section| limits[section] != limit)
            {
                let message = format!("the sections of `{name}` give different values of `most`");
                return Err(most.reject(
                    message,
                    "it is all that the area can lose, so give each of them the same",
                ));
            }
            area.most = Some(outputs.len());
            outputs.push(limit);
        }
    }
    Ok(areas)
}

fn review(call: &Call, register: &Register, found: &Assessment) {
    let budget = register.question.budget;
    let cumulative = found.anywhere.cumulative[found.anywhere.cumulative.len() - 1];
    let reached = |estimate: Estimate| {
        if estimate.value > 0.0 {
            estimate.cov() / doubts::INTERVAL_SLACK
        } else {
            0.0
        }
    };
    precision::review(
        call,
        budget,
        found.lives,
        reached(cumulative),
        "in the system's cumulative probability",
    );
    if found.method != Method::MonteCarlo {
        let figures = found
            .sections
            .iter()
            .flat_map(|own| [Some(own.annual), Some(own.cumulative), own.risk])
            .flatten();
        let lives = found.evaluations / (register.sections * register.question.times.len()) as u64;
        precision::review(
            call,
            budget,
            lives,
            figures.map(reached).fold(0.0, f64::max),
            "in the worst section",
        );
    }

    let is_unseen = |own: &Estimate| own.value == 0.0 && !own.is_exact();
    let unseen: Vec<Estimate> = found
        .sections
        .iter()
        .map(|own| own.cumulative)
        .filter(is_unseen)
        .collect();
    let Some(first) = unseen.first() else { return };
    let message = format!(
        "no failure was seen in {} of the sections: each has an upper bound of {}, and their order \
         means nothing",
        unseen.len(),
        significant(first.high, 2)
    );
    let hint = if found.method == Method::MonteCarlo {
        "leave out `samples:` and `method:`, so that rare failures are searched for"
    } else {
        "a search far into the tails found none, so failure may be impossible there; check that it \
         should be"
    };
    call.warn(message, hint);
}

/// Lists the sections' places, the worst first.
fn ranking(register: &Register, found: Option<&Assessment>) -> Vec<usize> {
    let mut order: Vec<usize> = (0..register.sections).collect();
    if let Some(found) = found {
        let weight = |section: usize| {
            found.sections[section]
                .risk
                .unwrap_or(found.sections[section].cumulative)
                .value
        };
        order.sort_by(|&a, &b| weight(b).order(&weight(a)));
    }
    order
}

/// Gives the fields that are about all the sections together, but for the series.
fn summary(
    study: &Study,
    register: &Register,
    found: Option<&Assessment>,
    names: &[Rc<str>],
    money: &Unit,
) -> Record {
    let call = study.call;
    let independent = found.map(|found| {
        let figures: Vec<Estimate> = found.sections.iter().map(|own| own.cumulative).collect();
        register::combined(&figures, |any, own| any + own - any * own)
            .map(|any| any.clamp(0.0, 1.0))
    });
    let mut record = study
        .provenance(
            found.map(|found| found.method.name()),
            found.map(|found| found.evaluations),
        )
        .with("independent", call.figure(independent));
    if register.has_consequences {
        let risks = |found: &Assessment| {
            found
                .sections
                .iter()
                .filter_map(|own| own.risk)
                .collect::<Vec<Estimate>>()
        };
        record = record.with(
            "risk",
            call.figure_in(found.map(|found| register::sum_of(&risks(found))), money),
        );
    }
    let named = || {
        Value::list(
            ranking(register, found)
                .into_iter()
                .map(|section| Value::text(&names[section])),
        )
    };
    record.with("ranking", found.map_or(Value::Pending, |_| named()))
}

/// Adds the figures of a section or an area. It has a risk only where there is `money`.
fn with_standing(
    call: &Call,
    money: Option<&Unit>,
    record: Record,
    standing: Option<Standing>,
) -> Record {
    let record = record
        .with("annual", call.figure(standing.map(|own| own.annual)))
        .with(
            "cumulative",
            call.figure(standing.map(|own| own.cumulative)),
        );
    if let Some(money) = money {
        record.with(
            "risk",
            call.figure_in(standing.and_then(|own| own.risk), money),
        )
    } else {
        record
    }
}
