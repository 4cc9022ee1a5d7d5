//! The outputs that are one figure each, as cards or as tables.

use indexmap::{IndexMap, IndexSet};
use maud::{Markup, html};

use super::markup::{prose, table};
use crate::output::account::capitalised;
use crate::output::odds::amount;
use crate::output::template::listed;
use crate::output::{Finding, Reported, Results, Table, inline, is_tabular};

/// More outputs than this are easier to read in a table.
const MOST_CARDS: usize = 6;
/// The outputs of up to this many sites are set side by side.
const MOST_COLUMNS: usize = 6;
/// A longer list is cut short.
const MOST_LISTED: usize = 12;

/// An output's label, or else its name as words.
pub fn label(output: &Reported) -> String {
    match (output.label(), site_of(output)) {
        (Some(label), Some(site)) => format!("{label}: `{site}`"),
        _ => label_within_site(output, &output.name),
    }
}

fn label_within_site(output: &Reported, name: &str) -> String {
    let in_words = || capitalised(&name.replace('_', " "));
    output.label().unwrap_or_else(in_words)
}

fn site_of(output: &Reported) -> Option<&str> {
    Some(output.name.rsplit_once('.')?.0)
}

pub fn single_outputs(run: &Results) -> impl Iterator<Item = &Reported> {
    run.outputs.iter().filter(|own| !is_tabular(&own.finding))
}

fn in_words(finding: &Finding) -> String {
    match finding {
        Finding::List(items) if (1..=MOST_LISTED).contains(&items.len()) => listed(
            &items
                .iter()
                .map(|own| inline(&own.rounded()))
                .collect::<Vec<String>>(),
        ),
        Finding::Number(figure, unit) => amount(*figure, unit),
        Finding::Flag(true) => "yes".to_owned(),
        Finding::Flag(false) => "no".to_owned(),
        other => inline(&other.rounded()),
    }
}

/// Gives the cells of some outputs that are to be compared, with any odds on a line of their own.
pub fn cells(outputs: &[Option<&Reported>]) -> Vec<String> {
    let number = |output: &Reported| match output.finding {
        Finding::Number(figure, _) => Some(figure),
        _ => None,
    };
    let numbers = outputs.iter().flatten().filter_map(|own| number(own));
    let greatest = numbers.map(|own| own.value).fold(0.0, f64::max);

    let with_odds = |output: &Reported| {
        let wording = output.reading.as_ref()?.wording();
        let odds = wording.odds_beside(number(output)?, greatest)?;
        Some(format!("{odds}\n{}", wording.behind_odds(number(output)?)))
    };
    let cell = |output: &Reported| {
        let figure = in_words(&output.finding);
        // An author who has asked for a percentage gets one.
        let shown = with_odds(output)
            .filter(|_| !figure.ends_with('%'))
            .unwrap_or(figure);
        match output.qualifier() {
            Some(qualifier) => format!("{shown}\n{}", qualifier.replace('`', "")),
            None => shown,
        }
    };
    outputs
        .iter()
        .map(|own| own.map(cell).unwrap_or_default())
        .collect()
}

fn card(output: &Reported) -> Markup {
    html! {
        div {
            dt { (prose(&label(output))) }
            @if let Some([odds, behind]) = output.odds() {
                dd.figure { (odds) }
                dd { (behind) }
            } @else {
                dd.figure { (in_words(&output.finding)) }
            }
            @if let Some(qualifier) = output.qualifier() { dd { (prose(&qualifier)) } }
            @if let (None, Some(reading)) = (output.label(), &output.reading) {
                dd { (prose(&reading.describe())) }
            }
            @if let Some(remark) = output.remark() { dd { (prose(&remark)) } }
        }
    }
}

fn first_cell(label: String, output: &Reported) -> String {
    let remark = output.remark().unwrap_or_default();
    format!("{label}\n{remark}").trim_end().replace('`', "")
}

/// Gives a column for each site, and a row for each output that they declare.
fn by_site(outputs: &[&Reported], sites: &IndexSet<&str>) -> Table {
    let mut copies: IndexMap<(&str, Option<String>), Vec<Option<&Reported>>> = IndexMap::new();
    for &output in outputs {
        if let Some((site, name)) = output.name.rsplit_once('.')
            && let Some(column) = sites.get_index_of(site)
        {
            let row = copies.entry((name, output.label()));
            row.or_insert_with(|| vec![None; sites.len()])[column] = Some(output);
        }
    }

    let mut rows = Vec::new();
    for ((name, _), row) in &copies {
        if let Some(first) = row.iter().flatten().next() {
            let label = first_cell(label_within_site(first, name), first);
            rows.push([vec![label], cells(row)].concat());
        }
    }
    let names = std::iter::once("").chain(sites.iter().copied());
    Table {
        header: names.map(String::from).collect(),
        ..Table::of_rows(rows)
    }
}

fn tables(mut outputs: Vec<&Reported>) -> Vec<Table> {
    let mut tables = Vec::new();
    let sites: IndexSet<&str> = outputs.iter().filter_map(|own| site_of(own)).collect();
    if (2..=MOST_COLUMNS).contains(&sites.len()) {
        tables.push(by_site(&outputs, &sites));
        outputs.retain(|own| site_of(own).is_none());
    }
    if !outputs.is_empty() {
        let row =
            |own: &&Reported| [vec![first_cell(label(own), own)], cells(&[Some(own)])].concat();
        tables.push(Table::of_rows(outputs.iter().map(row).collect()));
    }
    tables
}

pub fn key_figures(run: &Results) -> Markup {
    let outputs: Vec<&Reported> = single_outputs(run).collect();
    html! {
        @if outputs.len() <= MOST_CARDS {
            dl.cards { @for own in outputs { (card(own)) } }
        } @else {
            div.figures { @for each in tables(outputs) { (table(&each)) } }
        }
    }
}
