//! Results in sentences, for the terminal's summary and the head of a report.

use super::design::KeptParam;
use super::odds::Wording;
use super::reading::Reading;
use super::target::Target;
use super::template::{self, first_few, listed, quoted};
use super::{Finding, Reported, Standing, crossing, inline};
use crate::model::Series;
use crate::model::sentence::{Measure, Purpose};
use crate::stats::Estimate;

/// The sentences that the declaration of a result gives for it.
pub struct Account {
    sentences: Vec<(Purpose, String)>,
}

impl Account {
    pub fn of(reported: &Reported) -> Account {
        let fields = reported.finding.fields().iter();
        let declared = fields.filter_map(|field| field.declared);
        let mut sentences: Vec<(Purpose, String)> = declared
            .flat_map(|field| field.sentences)
            .filter_map(|own| Some((own.purpose, template::fill(own, reported)?)))
            .collect();

        let is_answer =
            |(purpose, _): &(Purpose, String)| !matches!(purpose, Purpose::Heading | Purpose::Note);
        if !sentences.iter().any(is_answer) {
            sentences.extend(headline(reported).map(|text| (Purpose::Answer, text)));
        }
        // A figure that holds only under a condition must never be stated without it.
        if let Some(given) = reported.arguments.get("given")
            && sentences.iter().any(is_answer)
        {
            let text = format!("This is given {}.", quoted(given));
            sentences.push((Purpose::Answer, text));
        }
        if let Some(design) = with_design(&reported.design)
            && sentences.iter().any(is_answer)
        {
            sentences.push((Purpose::Answer, format!("This is {design}.")));
        }
        Account { sentences }
    }

    /// Joins the sentences that serve these purposes, in that order.
    pub fn paragraph(&self, purposes: &[Purpose]) -> Option<String> {
        let mut chosen = Vec::new();
        for purpose in purposes {
            let matching = self.sentences.iter().filter(|(own, _)| own == purpose);
            chosen.extend(matching.map(|(_, text)| text.as_str()));
        }
        (!chosen.is_empty()).then(|| chosen.join(" "))
    }
}

/// States the headline of an analysis that declares no sentence for this result.
fn headline(reported: &Reported) -> Option<String> {
    let field = reported.finding.headline()?;
    let Finding::Number(figure, unit) = &field.finding else {
        return None;
    };
    let figure = template::wording(reported, &field.name).full(*figure, unit);
    Some(format!("{}: {figure}.", capitalised(field.declared?.label)))
}

/// Names the values that a result is for, as in "with `crest` = 5.5 m".
fn with_design(design: &[KeptParam]) -> Option<String> {
    let assignment =
        |own: &KeptParam| format!("{} = {}", quoted(&own.name), inline(&own.value.rounded()));
    let assignments: Vec<String> = design.iter().map(assignment).collect();
    (!assignments.is_empty()).then(|| format!("with {}", first_few(assignments)))
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

/// Parts a comment at its first question mark, or full stop that a capital follows. An initial or a
/// short form, as in "St. Ives", ends no sentence.
pub fn first_sentence(comment: &str) -> (String, String) {
    const LONGEST_SHORT_FORM: usize = 3;

    let words: Vec<&str> = comment.split_whitespace().collect();
    let is_end = |pair: &[&str]| {
        let Some(word) = pair[0].strip_suffix('.') else {
            return pair[0].ends_with('?');
        };
        let is_short_form = word.contains('.') && word.starts_with(char::is_alphabetic)
            || word.len() <= LONGEST_SHORT_FORM && word.starts_with(char::is_uppercase);
        !is_short_form && pair[1].starts_with(|first: char| first.is_uppercase() || first == '`')
    };
    let count = words
        .windows(2)
        .position(is_end)
        .map_or(words.len(), |last| last + 1);
    let first = words[..count].join(" ");
    (
        first.trim_end_matches('.').to_owned(),
        words[count..].join(" "),
    )
}

impl Reported {
    /// Gives the first sentence of the `##` comment, without its full stop.
    pub fn label(&self) -> Option<String> {
        let (first, _) = first_sentence(self.documentation.as_ref()?);
        (!first.is_empty()).then_some(first)
    }

    /// Gives the rest of the `##` comment.
    pub fn remark(&self) -> Option<String> {
        let (_, rest) = first_sentence(self.documentation.as_ref()?);
        (!rest.is_empty()).then_some(rest)
    }

    /// Gives what must stand beside an output's figure for it to be read rightly.
    pub fn qualifier(&self) -> Option<String> {
        let parts = [self.calendar_year(), with_design(&self.design)];
        parts
            .into_iter()
            .flatten()
            .reduce(|a, b| format!("{a}, {b}"))
    }

    fn calendar_year(&self) -> Option<String> {
        let Finding::Number(time, _) = self.finding else {
            return None;
        };
        let is_time = self.reading.as_ref()?.measure == Measure::Time;
        let calendar = self
            .calendar
            .filter(|_| is_time && time.value.is_finite())?;
        Some(format!("in the year {}", calendar.show(time.value)))
    }

    /// Gives the odds of an output that reads a probability from an analysis, and the figures
    /// behind them.
    pub fn odds(&self) -> Option<[String; 2]> {
        let Finding::Number(figure, _) = self.finding else {
            return None;
        };
        let wording = self.reading.as_ref()?.wording();
        Some([wording.odds(figure)?, wording.behind_odds(figure)])
    }
}

impl Reading {
    pub fn wording(&self) -> Wording {
        Wording {
            measure: self.measure,
            period: self.period,
        }
    }

    /// Says what is read, as in "`flood`: probability in each year, at 50 yr".
    pub fn describe(&self) -> String {
        let mut names: Vec<String> = self.subjects.iter().map(|own| quoted(own)).collect();
        if names.is_empty() {
            names.extend(self.holder.as_deref().map(quoted));
        }
        let mut text = match names[..] {
            [] => self.declared.label.to_owned(),
            _ => format!("{}: {}", listed(&names), self.declared.label),
        };
        if !self.at.is_empty() {
            let points: Vec<String> = self.at.iter().map(|own| own.written.clone()).collect();
            text += &format!(", at {}", listed(&points).replace('`', "'"));
        }
        if let Some(given) = &self.given {
            text += &format!(", given {}", quoted(given));
        }
        text
    }
}

impl Target {
    /// Gives the level as odds if it is a probability, and else with its unit.
    pub fn level_in_words(&self) -> String {
        let level = Estimate::exact(self.level);
        let odds = self.reading.wording().odds(level);
        odds.unwrap_or_else(|| inline(&Finding::Number(level, self.unit.clone())))
    }

    /// Says whether the target is met, and where its series passes that level.
    pub fn sentences(&self) -> String {
        let side = if self.is_ceiling { "below" } else { "above" };
        let verdict = match self.standing() {
            Standing::Holds => "it is met",
            Standing::Fails => "it is not met",
            Standing::Undecided => "the samples cannot tell whether it is met",
        };
        let verdict = match with_design(&self.design) {
            Some(design) => capitalised(&format!("{design}, {verdict}")),
            None => capitalised(verdict),
        };
        let mut text = format!(
            "{}. The target is to stay {side} {}. {verdict}: the result is {}.",
            capitalised(&self.reading.describe()),
            self.level_in_words(),
            self.reading.wording().full(self.found, &self.unit),
        );
        if let Some(course) = self.series.as_ref().and_then(|own| self.course(own)) {
            text += &format!(" {course}");
        }
        text
    }

    /// Says where a series over one axis crosses the level, if it does.
    fn course(&self, series: &Series) -> Option<String> {
        let [axis] = &series.axes[..] else {
            return None;
        };
        let starts_above = series.values.as_ref()?.first()?.value > self.level;
        let passing = |part: fn(Estimate) -> f64| {
            let at = crossing::first(series, &[], |own| (part(own) > self.level) != starts_above)?;
            Some(crossing::point_between(axis, at))
        };

        let Some(at) = passing(|figure| figure.value) else {
            let side = if starts_above { "above" } else { "below" };
            let first = crossing::point(axis, *axis.points.first()?);
            let last = crossing::point(axis, *axis.points.last()?);
            let nearer_end: fn(Estimate) -> f64 = if starts_above {
                |figure| figure.low
            } else {
                |figure| figure.high
            };
            if let Some(early) = passing(nearer_end) {
                return Some(format!(
                    "Within sampling error, it may reach that level as early as {early}."
                ));
            }
            return Some(format!(
                "It stays {side} that level from {first} to {last}."
            ));
        };
        let movement = if starts_above {
            "falls below"
        } else {
            "rises above"
        };
        let mut text = format!("It first {movement} that level at about {at}.");

        let mut ends = [passing(|figure| figure.high), passing(|figure| figure.low)];
        if starts_above {
            ends.reverse();
        }
        match ends {
            [Some(early), Some(late)] if early != late => {
                text += &format!(" Within sampling error, that is from {early} to {late}.");
            }
            [Some(early), None] => {
                text += &format!(" Within sampling error, that is at {early} or later.");
            }
            _ => {}
        }
        Some(text)
    }
}
