//! The head of the page: the answer in sentences, the key figures, and what drives them.

use maud::{Markup, html};

use super::cases;
use super::key_figures::{key_figures, label, single_outputs};
use super::markup::{anchor, grounds, prose};
use crate::model::sentence::Purpose;
use crate::output::account::{Account, capitalised};
use crate::output::readable::to_digits;
use crate::output::template::{listed, quoted};
use crate::output::{Expectation, Reported, Results, Standing, Target, text};
use crate::review::register::Register;
use crate::review::yardstick::Yardstick;

/// The results after these are stated only in their own sections.
const MOST_STATED: usize = 12;
/// The inputs that a sentence on their influence names.
const MOST_INPUTS: usize = 3;
const DIGITS_OF_AN_EFFECT: i32 = 3;

/// A longer label is shown beneath its analysis's usual heading.
const LONGEST_HEADING: usize = 80;

const INTERVAL_NOTE: &str = "A ± says only how precisely a figure was computed, and not how well \
    the inputs are known.";
const READING_NOTE: &str = "β is the reliability index: the higher it is, the safer. A chance \
    over many years can be far less than the sum of the yearly ones, because a weak defence is \
    weak in every year.";

/// A result that has a section of its own.
pub struct Chapter<'a> {
    pub reported: &'a Reported,
    pub account: Account,
    pub heading: String,
    pub anchor: String,
}

impl<'a> Chapter<'a> {
    pub fn all(run: &'a Results) -> Vec<Chapter<'a>> {
        let chapter = |(place, reported): (usize, &'a Reported)| {
            let account = Account::of(reported);
            let own = reported
                .label()
                .filter(|own| own.chars().count() <= LONGEST_HEADING);
            let heading = own.or_else(|| account.paragraph(&[Purpose::Heading]));
            Chapter {
                reported,
                heading: heading.unwrap_or_else(|| label(reported)),
                account,
                anchor: format!("result-{}", place + 1),
            }
        };
        text::with_tables(run).enumerate().map(chapter).collect()
    }

    /// Its heading as a link, with its name in the scenario to tell it from others of its kind.
    pub fn link(&self) -> Markup {
        html! { a href={ "#" (self.anchor) } { (prose(&self.heading)) " " (self.name()) } }
    }

    /// What its comment says beyond the heading.
    pub fn remark(&self) -> Option<String> {
        if self.reported.label().as_ref() == Some(&self.heading) {
            self.reported.remark()
        } else {
            self.reported.documentation.clone()
        }
    }

    pub fn name(&self) -> Markup {
        html! { span.tag { (self.reported.name) } }
    }
}

pub fn answer(runs: &[Results], chapters: &[Chapter]) -> Markup {
    let run = &runs[0];
    let stated: Vec<(&Chapter, String)> = chapters
        .iter()
        .filter_map(|own| Some((own, own.account.paragraph(&[Purpose::Answer])?)))
        .collect();
    let has_outputs = single_outputs(run).next().is_some();
    html! {
        section.answer {
            h2 { (anchor("answer")) "The answer" }
            div.columns {
                @if !stated.is_empty() {
                    div.statements {
                        @for (chapter, text) in stated.iter().take(MOST_STATED) {
                            h3 { (chapter.link()) }
                            p { (prose(text)) }
                            @if let Some(parts) = chapter.account.paragraph(&[Purpose::Parts]) {
                                p { (prose(&parts)) }
                            }
                            @if let Some(remark) = chapter.remark() { p.note { (prose(&remark)) } }
                        }
                        @if stated.len() > MOST_STATED {
                            p.note { "The other results are stated in their own sections." }
                        }
                    }
                }
                @if has_outputs { (key_figures(run)) }
            }
            @if stated.is_empty() && !has_outputs { p { "The scenario states no single answer." } }
            @if runs.len() > 1 { (cases::answers(runs)) }
            p.note {
                @if text::is_sampled(run) { (INTERVAL_NOTE) " " }
                @if stated.iter().any(|(_, text)| text.contains('β')) { (READING_NOTE) }
            }
        }
    }
}

fn with_each_target(expectation: &Expectation) -> impl Iterator<Item = (&Expectation, &Target)> {
    expectation
        .targets
        .iter()
        .map(move |target| (expectation, target))
}

/// States the targets of the first run, and those that another case does not meet.
pub fn targets(runs: &[Results]) -> Option<Markup> {
    let mut items = Vec::new();
    for (place, run) in runs.iter().enumerate() {
        for (expectation, target) in run.expectations.iter().flat_map(with_each_target) {
            let standing = target.standing();
            if place == 0 || standing != Standing::Holds {
                items.push(html! {
                    li class=(standing.word().to_lowercase()) {
                        @if place > 0 { b { "In " (text::case_name(run)) ". " } }
                        (prose(&target.sentences()))
                        @if place == 0 { (grounds(expectation)) }
                    }
                });
            }
        }
    }
    (!items.is_empty()).then(|| {
        html! {
            section.targets {
                h2 { (anchor("targets")) "Targets" }
                ul { @for item in items { (item) } }
            }
        }
    })
}

/// Names the inputs that move a result most. The register is in that order.
fn influence(register: &Register, yardstick: &Yardstick) -> Option<String> {
    let ends = register
        .assumptions
        .iter()
        .filter_map(|row| row.effect)
        .flatten();
    let greatest = ends.fold(yardstick.value, f64::max);
    let show = |value: f64| {
        if value.is_infinite() {
            return "beyond the range that was studied".to_owned();
        }
        let unit = &yardstick.unit;
        let short = unit.to_si(to_digits(unit.express(value), DIGITS_OF_AN_EFFECT));
        let odds = yardstick.wording.odds_beside(value.into(), greatest);
        odds.unwrap_or_else(|| yardstick.wording.brief(short.into(), unit))
    };
    let mut inputs = Vec::new();
    for row in &register.assumptions {
        if let Some([down, up]) = row
            .effect
            .map(|ends| ends.map(show))
            .filter(|[down, up]| down != up)
        {
            let name = quoted(&row.name);
            let lead = if inputs.is_empty() { "it goes " } else { "" };
            inputs.push(format!("{name} ({lead}from {down} to {up})"));
        }
    }
    inputs.truncate(MOST_INPUTS);
    if inputs.is_empty() {
        return None;
    }

    let subject = yardstick
        .label
        .as_deref()
        .map_or_else(|| quoted(&yardstick.name), capitalised);
    let lead = if yardstick.is_stand_in {
        "The first result is too slow to run again for each input, so this is for another. "
    } else {
        ""
    };
    let text = format!(
        "{lead}{subject}: {}. Each input in turn was moved down and up, by a standard deviation or by \
         10%. The result changes most with {}. {}",
        show(yardstick.value),
        listed(&inputs),
        yardstick.caution().unwrap_or_default(),
    );
    Some(text.trim_end().to_owned())
}

pub fn drivers(chapters: &[Chapter], register: &Register, yardstick: Option<&Yardstick>) -> Markup {
    let stated: Vec<(&Chapter, String)> = chapters
        .iter()
        .filter_map(|own| Some((own, own.account.paragraph(&[Purpose::Inputs])?)))
        .collect();
    let influence = yardstick.and_then(|own| influence(register, own));
    html! {
        section.drivers {
            h2 { (anchor("drivers")) "What drives it" }
            ul {
                @for (chapter, text) in stated.iter().take(MOST_STATED) {
                    li { (prose(text)) " " a href={ "#" (chapter.anchor) } { (chapter.name()) } }
                }
                @if let Some(text) = influence {
                    li { (prose(&text)) }
                } @else if stated.is_empty() {
                    li {
                        "This report does not rank the inputs, which takes two more runs for each "
                        "of them. Its author can add that with " code { "report --influence" } "."
                    }
                }
            }
        }
    }
}
