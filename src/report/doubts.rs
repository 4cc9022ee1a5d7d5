//! What a reader should distrust, and the checks that the scenario makes.

use indexmap::IndexMap;
use maud::{Markup, html};

use super::answer::Chapter;
use super::guesses::guesses;
use super::markup::{anchor, grounds, prose};
use super::names::Names;
use crate::diagnostic::{Diagnostic, repeats};
use crate::model::sentence::Purpose;
use crate::output::account::capitalised;
use crate::output::template::{first_few, quoted, with_rest_counted};
use crate::output::{Expectation, Results, Standing, text};
use crate::review::register::Register;

const MOST_FORMULAS: usize = 3;

/// A warning, and the run that gave it.
type Given<'a> = (&'a Results, &'a Diagnostic);

pub fn doubts(
    runs: &[Results],
    chapters: &[Chapter],
    register: &Register,
    names: &Names,
) -> Markup {
    let given = runs
        .iter()
        .flat_map(|run| run.warnings.iter().map(move |warning| (run, warning)));
    let warnings = repeats::grouped(given, |(_, warning)| warning);
    html! {
        section.doubts {
            h2 { (anchor("doubts")) "What to distrust" }
            ul {
                @for text in failed_checks(runs) { li.fails { (prose(&text)) } }
                @for group in &warnings { (warning(group, runs, names)) }
                @for text in cautions(chapters) { li.warning { (prose(&text)) } }
                (guesses(register, names))
                @if let Some(text) = independence(register) { li { (prose(&text)) } }
                li {
                    @if runs.iter().any(text::is_sampled) { (text::INTERVAL_NOTE) " " }
                    "No figure here allows for a way of failing that the model leaves out, or "
                    "for a formula that does not suit the site. The declared inputs are "
                    "listed under " a href="#assumptions" { "What it rests on" } "."
                }
            }
        }
    }
}

fn failed_checks(runs: &[Results]) -> Vec<String> {
    let mut sentences = Vec::new();
    for (standing, verb) in [
        (Standing::Fails, "fails"),
        (Standing::Undecided, "cannot be decided from the samples"),
    ] {
        let mut runs_by_claim: IndexMap<&str, Vec<&Results>> = IndexMap::new();
        for run in runs {
            for own in &run.expectations {
                if own.standing() == standing {
                    runs_by_claim.entry(&own.claim).or_default().push(run);
                }
            }
        }
        let claims: Vec<String> = runs_by_claim
            .iter()
            .map(|(claim, own)| quoted(claim) + &in_cases(own, runs))
            .collect();
        if !claims.is_empty() {
            let claims = first_few(claims);
            sentences.push(format!("A check in the scenario {verb}: {claims}."));
        }
    }
    sentences
}

fn in_cases(some: &[&Results], runs: &[Results]) -> String {
    let mut names: Vec<String> = some.iter().map(|run| text::case_name(run)).collect();
    names.dedup();
    match names.len() {
        1 => in_case(some[0], runs),
        count if count == runs.len() => " in every case".to_owned(),
        _ => format!(" ({})", names.join(", ")),
    }
}

/// Names a run's case, unless it is the one that the page is about.
fn in_case(run: &Results, runs: &[Results]) -> String {
    if run.case == runs[0].case {
        String::new()
    } else {
        format!(" in {}", text::case_name(run))
    }
}

/// Names the result, check or formula in which a warning was given, or else its line.
fn place_of((run, warning): Given, names: &Names) -> Option<String> {
    let span = warning.span()?;
    let mut results = run.analyses.iter().chain(&run.outputs);
    if let Some(result) = results.find(|own| own.span.holds(span)) {
        return Some(quoted(&result.name));
    }
    let formulas: Vec<String> = names.declared_at(span).into_iter().map(quoted).collect();
    if !formulas.is_empty() {
        return Some(with_rest_counted(formulas, MOST_FORMULAS).join(" or "));
    }
    let file = run.sources.file(span.file).base_name();
    let line = format!("line {} of {file}", run.sources.position(span).line);
    let is_check = run.expectations.iter().any(|own| own.span.holds(span));
    Some(if is_check {
        format!("the check at {line}")
    } else {
        line
    })
}

/// Shows one warning, and each place that met it.
fn warning(group: &[Given], runs: &[Results], names: &Names) -> Markup {
    let (first_run, first) = group[0];
    let differ = group.iter().any(|(_, own)| own.message != first.message);
    let message = if differ {
        first.common_message()
    } else {
        &first.message
    };

    let mut places: Vec<String> = Vec::new();
    let mut in_other_cases = Vec::new();
    for &(run, own) in group {
        let Some(mut place) = place_of((run, own), names) else {
            continue;
        };
        if let Some(parts) = own.parts.as_ref().filter(|_| differ) {
            place += &format!(" ({})", parts.own);
        }
        if places.contains(&place) {
            continue;
        }
        if run.case == first_run.case {
            places.push(place);
        } else {
            in_other_cases.push(place + &in_case(run, runs));
        }
    }
    html! {
        li.warning {
            (prose(&capitalised(message))) "."
            @if !places.is_empty() {
                " This bears on " (prose(&first_few(places))) (in_case(first_run, runs)) "."
            }
            @if let Some(hint) = &first.hint { div.note { "For the author: " (prose(hint)) "." } }
            @if !in_other_cases.is_empty() {
                details.note {
                    summary { "In the other cases" }
                    @for place in &in_other_cases { div { (prose(place)) } }
                }
            }
        }
    }
}

/// Gives each caution once, with the results that it is about.
fn cautions(chapters: &[Chapter]) -> Vec<String> {
    let mut all = indexmap::IndexMap::<String, Vec<String>>::new();
    for chapter in chapters {
        if let Some(text) = chapter.account.paragraph(&[Purpose::Caution]) {
            let names = all.entry(text).or_default();
            names.push(quoted(&chapter.reported.name));
        }
    }
    let sentence = |(text, names)| format!("In {}: {text}", first_few(names));
    all.into_iter().map(sentence).collect()
}

fn independence(register: &Register) -> Option<String> {
    // The number of storms cannot be given a correlation.
    let independent = register.independent.iter().filter(|name| *name != "storms");
    let names: Vec<String> = independent.map(|name| quoted(name)).collect();
    (names.len() > 1).then(|| format!("No correlation is stated for {}.", first_few(names)))
}

/// Lists all the expectations of the first run, and those of the others that do not hold.
pub fn checks(runs: &[Results]) -> Option<Markup> {
    let has_any = runs.iter().any(|run| !run.expectations.is_empty());
    has_any.then(|| {
        html! {
            section.checks {
                h2 { (anchor("checks")) "Checks" }
                p { "The scenario tests its own results with these lines. Unless one is listed \
                     under the targets, it says nothing about safety. They cover only what the \
                     author chose to test." }
                ul {
                    @for each in &runs[0].expectations { (expectation(each, None)) }
                    @for run in &runs[1..] {
                        @for each in &run.expectations {
                            @if each.standing() != Standing::Holds {
                                (expectation(each, Some(text::case_name(run))))
                            }
                        }
                    }
                }
            }
        }
    })
}

fn expectation(expectation: &Expectation, case: Option<String>) -> Markup {
    let standing = expectation.standing().word();
    html! {
        li class=(standing.to_lowercase()) {
            b { (standing) } " "
            @if let Some(case) = case { (case) ": " }
            code { (expectation.claim) } " "
            span.note { (text::evidence(expectation)) }
            (grounds(expectation))
        }
    }
}
