//! What a reader should distrust, and the checks that the scenario makes.

use maud::{Markup, html};

use super::answer::Chapter;
use super::markup::{anchor, grounds, prose};
use crate::diagnostic::{Diagnostic, repeats};
use crate::model::sentence::Purpose;
use crate::output::account::capitalised;
use crate::output::template::{first_few, quoted};
use crate::output::{Expectation, Results, Standing, text};
use crate::review::register::{Assumption, Kind, Register};

/// The words by which a source says that a figure is a guess, or has not been checked.
const ASSUMED: [&str; 4] = ["assumed", "synthetic", "inferred", "unconfirmed"];

/// A warning, and the run that gave it.
type Given<'a> = (&'a Results, &'a Diagnostic);

pub fn doubts(runs: &[Results], chapters: &[Chapter], register: &Register) -> Markup {
    let given = runs
        .iter()
        .flat_map(|run| run.warnings.iter().map(move |warning| (run, warning)));
    let warnings = repeats::grouped(given, |(_, warning)| warning);
    html! {
        section.doubts {
            h2 { (anchor("doubts")) "What to distrust" }
            ul {
                @for text in failed_checks(runs) { li.fails { (prose(&text)) } }
                @for group in &warnings { (warning(group, runs)) }
                @for text in cautions(chapters) { li.warning { (prose(&text)) } }
                @for text in inputs(register) { li { (prose(&text)) } }
                li {
                    @if runs.iter().any(text::is_sampled) { (text::INTERVAL_NOTE) " " }
                    "No figure here allows for a way of failing that the model leaves out, or "
                    "for a formula that does not suit the site. Every input and its source is "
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
        let mut claims = Vec::new();
        for run in runs {
            for own in &run.expectations {
                if own.standing() == standing {
                    claims.push(quoted(&own.claim) + &in_case(run, runs));
                }
            }
        }
        if !claims.is_empty() {
            let claims = first_few(claims);
            sentences.push(format!("A check in the scenario {verb}: {claims}."));
        }
    }
    sentences
}

/// Names a run's case, unless it is the one that the page is about.
fn in_case(run: &Results, runs: &[Results]) -> String {
    if run.case == runs[0].case {
        String::new()
    } else {
        format!(" in {}", text::case_name(run))
    }
}

/// Names the result in which a warning was given, or else its line.
fn place_of((run, warning): Given) -> Option<String> {
    let span = warning.span()?;
    let mut results = run.analyses.iter().chain(&run.outputs);
    let holder = results.find(|own| own.span.holds(span));
    Some(match holder {
        Some(result) => quoted(&result.name),
        None => {
            let file = run.sources.file(span.file).base_name();
            format!("line {} of {file}", run.sources.position(span).line)
        }
    })
}

/// Shows one warning, and each place that met it.
fn warning(group: &[Given], runs: &[Results]) -> Markup {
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
        let Some(mut place) = place_of((run, own)) else {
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

fn is_assumed(row: &Assumption) -> bool {
    let source = row.source.as_deref().unwrap_or_default().to_lowercase();
    ASSUMED.iter().any(|word| source.contains(word))
}

/// Says which inputs have no source, and what rests on a guess.
fn inputs(register: &Register) -> Vec<String> {
    let all = register.assumptions.iter();
    let (inputs, others): (Vec<_>, Vec<_>) = all.partition(|row| row.kind == Kind::Input);
    let names_of = |rows: &[&Assumption], is_chosen: fn(&Assumption) -> bool| -> Vec<String> {
        let chosen = rows.iter().filter(|row| is_chosen(row));
        chosen.map(|row| quoted(&row.name)).collect()
    };
    let unsourced = names_of(&inputs, |row| row.source.is_none());
    let assumed = names_of(&inputs, is_assumed);

    let mut sentences = Vec::new();
    for (names, lead) in [
        (unsourced, "Inputs with no source"),
        (
            assumed,
            "Inputs that are assumed, inferred or unconfirmed, wholly or in part",
        ),
    ] {
        if !names.is_empty() {
            let share = format!("{} of {}", names.len(), inputs.len());
            sentences.push(format!("{lead} ({share}): {}.", first_few(names)));
        }
    }
    let assumed = names_of(&others, is_assumed);
    if !assumed.is_empty() {
        let names = first_few(assumed);
        sentences.push(format!(
            "Formulas and other statements that hold an assumption: {names}."
        ));
    }
    // The number of storms cannot be given a correlation.
    let independent = register.independent.iter().filter(|name| *name != "storms");
    let names: Vec<String> = independent.map(|name| quoted(name)).collect();
    if names.len() > 1 {
        let names = first_few(names);
        sentences.push(format!("No correlation is stated for {names}."));
    }
    sentences
}

/// Lists all the expectations of the first run, and those of the others that do not hold.
pub fn checks(runs: &[Results]) -> Option<Markup> {
    let has_any = runs.iter().any(|run| !run.expectations.is_empty());
    has_any.then(|| {
        html! {
            section.checks {
                h2 { (anchor("checks")) "Checks" }
                p { "The scenario tests its own results with these lines. Unless one is listed \
                     under the targets, it says nothing about safety." }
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
