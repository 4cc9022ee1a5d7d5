//! Which inputs drive the answer.

use maud::{Markup, html};

use super::answer::{Chapter, MOST_STATED};
use super::markup::{anchor, prose, table};
use super::names::Names;
use crate::model::Model;
use crate::model::sentence::Purpose;
use crate::output::Table;
use crate::output::account::capitalised;
use crate::output::readable::to_digits;
use crate::output::template::{listed, quoted};
use crate::review::moves;
use crate::review::register::{Assumption, Register};
use crate::review::yardstick::Yardstick;

/// The inputs that the sentence names, and those that its table shows.
const MOST_NAMED: usize = 3;
const MOST_SHOWN: usize = 5;

const STAND_IN_NOTE: &str =
    "The first result is too slow to run again for each input, so this is for another.";
const METHOD_NOTE: &str = "Each input was moved alone: a fixed one by 10%, and an uncertain one as \
    a whole, until its median lies where its 16% or its 84% point was. The moves differ in size, so \
    this is no ranking of what a repair would gain. A number inside a formula is not moved.";

/// The inputs in the order of their effect on one result.
pub struct Ranking<'a> {
    pub register: &'a Register,
    pub yardstick: &'a Yardstick,
    pub model: &'a Model,
}

impl Ranking<'_> {
    fn show(&self, value: f64) -> String {
        if value.is_infinite() {
            return "beyond the range that was studied".to_owned();
        }
        let Yardstick { unit, wording, .. } = self.yardstick;
        let rows = self.register.assumptions.iter();
        let ends = rows.filter_map(|row| row.effect).flatten();
        let odds = wording.odds_beside(value.into(), ends.fold(self.yardstick.value, f64::max));
        let digits = self.yardstick.digits(self.register) as i32;
        let short = unit.to_si(to_digits(unit.express(value), digits));
        odds.unwrap_or_else(|| wording.brief(short.into(), unit))
    }

    /// Gives `None` where no input has an effect that shows.
    fn markup(&self, names: &Names) -> Option<Markup> {
        let rows = self.register.assumptions.iter().filter_map(|row| {
            let [down, up] = row.effect?.map(|end| self.show(end));
            (down != up).then_some((row, [down, up]))
        });
        let leading: Vec<(&Assumption, [String; 2])> = rows.take(MOST_SHOWN).collect();
        leading.first()?;

        let yardstick = self.yardstick;
        let subject =
            (yardstick.label.as_deref()).map_or_else(|| quoted(&yardstick.name), capitalised);
        let named = leading.iter().take(MOST_NAMED);
        let named: Vec<String> = named.map(|(row, _)| quoted(&row.name)).collect();
        let now = self.show(yardstick.value);
        let sentence = format!("{subject}: {now}. It changes most with {}.", listed(&named));

        let cells = |(row, [down, up]): (&Assumption, [String; 2])| {
            let meaning = names.meaning(&row.name).unwrap_or_default();
            let input = format!(
                "{}\n{}",
                row.name,
                meaning.replace('`', "").replace('\n', " ")
            );
            vec![input, moves::describe(self.model, row), down, up]
        };
        let header = ["input", "moved", "result if lower", "result if higher"];
        let effects = Table {
            header: header.map(String::from).to_vec(),
            ..Table::of_rows(leading.into_iter().map(cells).collect())
        };
        Some(html! {
            @if yardstick.is_stand_in { (STAND_IN_NOTE) " " }
            (prose(&sentence))
            (table(&effects))
            p.note { (METHOD_NOTE) @if let Some(caution) = yardstick.caution() { " " (caution) } }
        })
    }
}

pub fn drivers(chapters: &[Chapter], ranking: Option<Ranking>, names: &Names) -> Markup {
    let stated: Vec<(&Chapter, String)> = chapters
        .iter()
        .filter_map(|own| Some((own, own.account.paragraph(&[Purpose::Inputs])?)))
        .take(MOST_STATED)
        .collect();
    let sentences: String = stated.iter().map(|(_, text)| text.as_str()).collect();
    let ranked = ranking.and_then(|own| own.markup(names));
    html! {
        section.drivers {
            h2 { (anchor("drivers")) "What drives it" }
            ul {
                @if let Some(ranked) = ranked {
                    li { (ranked) }
                } @else if stated.is_empty() {
                    li {
                        "This report does not rank the inputs, which takes two more runs for each "
                        "of them. Its author can add that with " code { "report --influence" } "."
                    }
                }
                @for (chapter, text) in &stated {
                    li { (prose(text)) " " a href={ "#" (chapter.anchor) } { (chapter.name()) } }
                }
            }
            div.note { (names.quoted_in(&sentences)) }
        }
    }
}
