//! The head of the page: the answer in sentences, the key figures, and what drives them.

use maud::{Markup, html};

use super::cases;
use super::evidence::evidence;
use super::key_figures::{key_figures, label, single_outputs};
use super::markup::{anchor, grounds, prose};
use super::names::Names;
use crate::model::Model;
use crate::model::sentence::Purpose;
use crate::output::account::Account;
use crate::output::template::listed;
use crate::output::{Expectation, Reported, Results, Standing, Target, text};
use crate::review::register::Register;

/// The results after these are stated only in their own sections.
pub const MOST_STATED: usize = 12;

/// A longer label is shown beneath its analysis's usual heading.
const LONGEST_HEADING: usize = 80;

const INTERVAL_NOTE: &str = "A ± says only how precisely a figure was computed, and not how well \
    the inputs are known.";
const INDEX_NOTE: &str = "β is the reliability index: the higher it is, the safer.";
const YEARS_NOTE: &str = "The probability for a year counts a failure in that year, whether or not \
    there was one before. A chance over many years can be far less than the sum of those, because \
    a weak defence is weak in every year.";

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

pub fn answer(
    runs: &[Results],
    chapters: &[Chapter],
    model: &Model,
    register: &Register,
    names: &Names,
) -> Markup {
    let run = &runs[0];
    let stated: Vec<(&Chapter, String)> = chapters
        .iter()
        .filter_map(|own| Some((own, own.account.paragraph(&[Purpose::Answer])?)))
        .collect();
    let has_outputs = single_outputs(run).next().is_some();
    let purposes = [Purpose::Answer, Purpose::Parts];
    let sentences: String = (stated.iter().take(MOST_STATED))
        .filter_map(|(chapter, _)| chapter.account.paragraph(&purposes))
        .collect();
    let follows_lives = |own: &Chapter| own.reported.finding.field("cumulative").is_some();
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
            @if runs.len() > 1 { (cases::answers(runs, model)) }
            div.note { (names.quoted_in(&sentences)) }
            p.note {
                @if sentences.contains('±') || has_outputs && text::is_sampled(run) {
                    (INTERVAL_NOTE) " "
                }
                @if sentences.contains('β') { (INDEX_NOTE) " " }
                @if chapters.iter().any(follows_lives) { (YEARS_NOTE) }
            }
            (evidence(register, model, run.calendar))
        }
    }
}

fn with_each_target(expectation: &Expectation) -> impl Iterator<Item = (&Expectation, &Target)> {
    expectation
        .targets
        .iter()
        .map(move |target| (expectation, target))
}

/// States the targets of the first run, those that another case does not meet, and the cases that
/// meet them all.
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
    let meets_all = |run: &&Results| {
        let mut targets = run.targets().peekable();
        targets.peek().is_some() && targets.all(|target| target.standing() == Standing::Holds)
    };
    let meeting: Vec<String> = runs[1..]
        .iter()
        .filter(meets_all)
        .map(text::case_name)
        .collect();
    (!items.is_empty()).then(|| {
        html! {
            section.targets {
                h2 { (anchor("targets")) "Targets" }
                ul {
                    @for item in items { (item) }
                    @if !meeting.is_empty() {
                        li.holds { "Every target is met in " (listed(&meeting)) "." }
                    }
                }
            }
        }
    })
}
