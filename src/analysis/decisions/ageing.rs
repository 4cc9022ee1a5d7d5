//! Reads the graded process that a plan is for, with the evidence about it.

use crate::analysis::grades::{passage, sojourn_cdfs};
use crate::analysis::study::Study;
use crate::diagnostic::Diagnostic;
use crate::engine::Observation;
use crate::engine::markov::Sojourns;
use crate::engine::pomdp::Ageing;
use crate::graph::{NodeId, Varies};
use crate::kernel::Layout;
use crate::model::processes::{Markov, Process, SemiMarkov};
use crate::model::{Call, Halt, Located, Outcome};
use crate::stats::markov::{Finding, Vector};
use crate::units::{Unit, YEAR};

/// A count of years or of steps that is this near a whole number is taken as whole.
const ROUNDING: f64 = 1e-9;

/// The years that a plan covers, and what is known at its start.
struct Outlook {
    findings: Vec<Finding>,
    /// The time of the latest finding.
    now: f64,
    /// A plan without an end has `None`.
    years: Option<usize>,
}

pub fn read(call: &Call) -> Outcome<Ageing> {
    let study = Study::open(call, &[])?;
    let argument = call.evaluate("process", &study.frame)?;
    let process = argument.process()?;
    let Some(grades) = process.grades() else {
        let hint = "plan on a `markov` or `semi_markov` process";
        return Err(argument.reject("a gamma process has no grades", hint));
    };

    let mut findings = match argument.number_if_any() {
        Some(state) => weighed_findings(&study, state.node, grades)?,
        None => Vec::new(),
    };
    if let Process::Markov(markov) = &*process {
        findings.extend(markov.schedule.findings.iter().cloned());
    }
    let now = findings
        .iter()
        .map(|finding| finding.time)
        .fold(0.0, f64::max);
    let years = call.read("until", |until| years_until(until, now))?;
    let outlook = Outlook {
        findings,
        now,
        years,
    };

    match &*process {
        Process::Markov(markov) => of_markov(call, &argument, markov, outlook),
        Process::SemiMarkov(semi) => of_semi_markov(call, &argument, semi, outlook),
        Process::Gamma(_) => Err(Halt),
    }
}

fn years_until(until: &Located, now: f64) -> Outcome<usize> {
    let years = (until.time_in_life()? - now) / YEAR;
    let whole = (years + ROUNDING) as usize;
    // A finding may fall within a year, and the plan then stops short of `until`.
    if whole > 0 && (now > 0.0 || (years - whole as f64).abs() < ROUNDING) {
        return Ok(whole);
    }
    let message = "`until` must be a whole number of years, at least 1 yr after the plan starts";
    Err(until.reject(message, format!("it starts at {}", Unit::year().show(now))))
}

fn of_markov(
    call: &Call,
    argument: &Located,
    markov: &Markov,
    outlook: Outlook,
) -> Outcome<Ageing> {
    let varies = call.graph().varies_together(&markov.entries);
    let steps_in_year = YEAR / markov.schedule.interval;
    let is_steady = markov.schedule.repair.is_none()
        && (steps_in_year - steps_in_year.round()).abs() < ROUNDING
        && !varies.with(Varies::TIME);
    let years = match outlook.years {
        Some(years) => years,
        None if is_steady => 1,
        None => {
            return Err(needs_end(
                argument,
                "this process differs from year to year",
            ));
        }
    };

    let mut informed = markov.clone();
    informed.schedule.findings = outlook.findings;
    let times: Vec<f64> = (0..=years)
        .map(|year| outlook.now + year as f64 * YEAR)
        .collect();
    match passage(call, argument, &informed, &times) {
        Ok(law) => Ok(Ageing::of_markov(&law, outlook.now)),
        Err(halt) if call.frame.model.has_failed() || varies.with(Varies::PENDING) => Err(halt),
        Err(_) => Err(impossible(call)),
    }
}

fn of_semi_markov(
    call: &Call,
    argument: &Located,
    semi: &SemiMarkov,
    outlook: Outlook,
) -> Outcome<Ageing> {
    let Some(years) = outlook.years else {
        return Err(needs_end(argument, "this process is semi-Markov"));
    };
    let cdfs = sojourn_cdfs(call, semi);
    let varies = call.graph().varies_together(&cdfs);
    if varies.with(Varies::PENDING) {
        return Err(Halt);
    }
    if varies.with(Varies::CHANCE | Varies::GRID) {
        return Err(argument.reject(
            "this process has uncertain arguments",
            "fix them with `given:`",
        ));
    }

    let mut sojourns = Sojourns::new(call.graph(), &cdfs);
    let cdf = |grade, years| sojourns.cdf(grade, years);
    Ageing::of_semi_markov(&semi.start, cdf, &outlook.findings, outlook.now, years)
        .ok_or_else(|| impossible(call))
}

fn needs_end(argument: &Located, reason: &str) -> Halt {
    argument.reject(
        format!("{reason}, so the plan needs an end"),
        "add `until:`, as in `until: 50 yr`",
    )
}

fn impossible(call: &Call) -> Halt {
    call.give_up(
        "the model makes the evidence about this process impossible",
        "check the evidence and its time, or allow for error in it",
    )
}

/// The evidence that sampling would weigh, as its likelihood in each grade.
fn weighed_findings(study: &Study, state: NodeId, grades: usize) -> Outcome<Vec<Finding>> {
    let question = study.question(vec![state], Layout::at_times(vec![0.0]))?;
    let mut findings = Vec::new();
    for observation in &question.evidence {
        for &time in &observation.times {
            let likelihoods = (1..=grades)
                .map(|grade| likelihood(study, observation, time, state, grade))
                .collect::<Outcome<_>>()?;
            findings.push(Finding {
                time,
                likelihood: Vector::from_vec(likelihoods),
            });
        }
    }
    Ok(findings)
}

/// The likelihood of an observation at a time, if the process's `state` is then in a grade.
fn likelihood(
    study: &Study,
    observation: &Observation,
    time: f64,
    state: NodeId,
    grade: usize,
) -> Outcome<f64> {
    let graph = study.frame.graph();
    let in_grade = graph.rewrite(&[observation.test.likelihood(graph).node], |node, _| {
        (node == state).then(|| graph.constant(grade as f64).node)
    });
    let Some(value) = graph.term(graph.at_time(in_grade[0], time)).value() else {
        let message = "a plan can use only evidence that depends on the grade alone";
        let hint = "state what it says of the grade with `inspected`, or pass \
            `grades(…).probability` as the `start` of a new process";
        let error = Diagnostic::error(message)
            .at(study.span_of(observation))
            .label(study.call.span, "in this plan");
        return Err(study.frame.reject(error.hint(hint)));
    };

    Ok(value)
}
