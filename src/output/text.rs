//! Results for a terminal, in the units that the user wrote.

use super::readable::rounded;
use super::{Expectation, Finding, Reported, Results, Room, Standing, Table};
use super::{chart, digits, inline, is_tabular, summary, tables};
use crate::diagnostic::printable;
use crate::model::DataFile;
use crate::stats::Estimate;
use crate::units::significant;

/// A longer expression is cut short in the heading of its result.
const LONGEST_EXPRESSION: usize = 110;
/// The chart follows the tables of a result's own figures and series.
const TABLES_BEFORE_CHART: usize = 2;
/// A summary leaves out its chart if that would take it beyond this many lines.
const SCREEN: usize = 40;
/// Of more expectations than this, a summary only counts those that hold.
const MOST_EXPECTATIONS: usize = 4;
/// A table of this size fits on a screen.
const ROOM: Room = Room {
    rows: 13,
    columns: 5,
};

pub const INTERVAL_NOTE: &str =
    "A ± or a range in brackets is a 95% interval of sampling error only.";

/// How much of each analysis is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Length {
    /// The summary without its chart.
    Shortest,
    Summary,
    Full,
}

/// Gives a summary of about a screen.
pub fn document(runs: &[Results]) -> String {
    let summary = written(runs, Length::Summary);
    if summary.lines().count() <= SCREEN {
        summary
    } else {
        written(runs, Length::Shortest)
    }
}

/// Gives the summary with every table.
pub fn full_document(runs: &[Results]) -> String {
    written(runs, Length::Full)
}

fn written(runs: &[Results], length: Length) -> String {
    let mut sections = Vec::new();
    if let Some(title) = &runs[0].title {
        sections.push(format!("{title}\n"));
    }
    for (place, run) in runs.iter().enumerate() {
        if run.case.is_some() || runs.len() > 1 {
            sections.push(format!("── {} ──\n", case_name(run)));
        }
        sections.extend(sections_of(run, length, place == 0));
    }
    if runs.len() > 1
        && let Some(table) = outputs(runs)
    {
        sections.push(format!("── All cases ──\n{}", table.to_text()));
    }

    let is_empty = |run: &Results| {
        run.analyses.is_empty() && run.outputs.is_empty() && run.expectations.is_empty()
    };
    if runs.iter().all(is_empty) {
        let advice = "There are no results: add an `analysis`, an `output` or an `expect`.\n";
        sections.push(advice.to_owned());
    }

    let mut notes = String::new();
    notes.extend(runs[0].calendar_note().map(|note| note + "\n"));
    if runs.iter().any(is_sampled) {
        notes += &format!("{INTERVAL_NOTE} Seed {}.\n", runs[0].seed);
    }
    if length != Length::Full && with_tables(&runs[0]).next().is_some() {
        notes += &format!("{}\n", summary::FULL_NOTE);
    }
    if !notes.is_empty() {
        sections.push(notes);
    }
    printable(&sections.join("\n"))
}

fn sections_of(run: &Results, length: Length, is_first: bool) -> Vec<String> {
    let mut sections = Vec::new();
    if !run.data.is_empty() {
        let row = |file: &DataFile| vec![file.name.clone(), what_was_read(file)];
        let table = Table::of_rows(run.data.iter().map(row).collect());
        sections.push(format!("Data\n{}", table.to_text()));
    }
    match length {
        Length::Shortest => sections.extend(summarised(run, false)),
        Length::Summary => sections.extend(summarised(run, is_first)),
        Length::Full => sections.extend(with_tables(run).map(detailed)),
    }
    if let Some(table) = outputs(std::slice::from_ref(run)) {
        sections.push(format!("Outputs\n{}", table.to_text()));
    }
    sections.extend(summary::targets(run));
    sections.extend(expectations(run, length));
    sections
}

fn expectations(run: &Results, length: Length) -> Option<String> {
    let count = run.expectations.len();
    let shows_all = length == Length::Full || count <= MOST_EXPECTATIONS;
    let is_shown = |own: &&Expectation| shows_all || own.standing() != Standing::Holds;
    let row = |expectation: &Expectation| {
        let standing = expectation.standing().word().to_owned();
        vec![standing, expectation.claim.clone(), evidence(expectation)]
    };
    let table = Table::of_rows(run.expectations.iter().filter(is_shown).map(row).collect());
    let tally = match table.rows.len() {
        shown if shown == count => String::new(),
        0 => format!("  All {count} hold.\n"),
        shown => format!("  {} of the {count} hold.\n", count - shown),
    };
    (count > 0).then(|| format!("Expectations\n{}{tally}", table.to_text()))
}

/// Gives a section for each result. One that has no sentences gets its tables.
fn summarised(run: &Results, has_chart: bool) -> Vec<String> {
    let mut sections = Vec::new();
    let mut wants_chart = has_chart;
    let mut stated = 0;
    for reported in with_tables(run) {
        let Some(sentences) = summary::sentences(reported) else {
            sections.push(detailed(reported));
            continue;
        };
        stated += 1;
        if stated > summary::MOST_SHOWN {
            continue;
        }

        let mut section = short_head(reported) + &sentences;
        if wants_chart && let Some(chart) = chart::of(&reported.name, &reported.finding) {
            section += &format!("\n{chart}");
            wants_chart = false;
        }
        sections.push(section);
    }
    if stated > summary::MOST_SHOWN {
        sections.push(format!("… and {} more.\n", stated - summary::MOST_SHOWN));
    }
    sections
}

/// The results that get a section each: the analyses, and the outputs that need tables.
pub fn with_tables(run: &Results) -> impl Iterator<Item = &Reported> {
    let outputs = run.outputs.iter().filter(|own| is_tabular(&own.finding));
    run.analyses.iter().chain(outputs)
}

pub fn case_name(run: &Results) -> String {
    run.case
        .as_ref()
        .map_or("as written".to_owned(), |case| format!("case {case}"))
}

/// Gives a result's expression as it would be written on one line.
pub fn expression(reported: &Reported) -> String {
    reported.expression.replace("( ", "(").replace(", )", ")")
}

/// Gives a result's name with its label, or else its declaration.
fn short_head(reported: &Reported) -> String {
    match reported.label() {
        Some(label) => format!("{}: {label}\n", reported.name),
        None => head(reported),
    }
}

/// Gives a result's declaration and its comment.
fn head(reported: &Reported) -> String {
    let whole = expression(reported);
    let mut expression: String = whole.chars().take(LONGEST_EXPRESSION).collect();
    if expression.len() < whole.len() {
        expression.push('…');
    }
    let mut text = format!("{} = {expression}\n", reported.name);
    for line in reported.documentation.as_deref().unwrap_or("").lines() {
        text += &format!("  {line}\n");
    }
    text
}

fn detailed(reported: &Reported) -> String {
    let name = match reported.finding {
        Finding::Record(..) => "",
        _ => &reported.name,
    };
    let tables = tables(name, &reported.finding.with_named_axes().rounded(), ROOM);
    let mut blocks: Vec<String> = tables.iter().map(Table::to_text).collect();
    if let Some(chart) = chart::of(&reported.name, &reported.finding) {
        blocks.insert(blocks.len().min(TABLES_BEFORE_CHART), chart);
    }
    if let Some(sentences) = summary::sentences(reported) {
        blocks.insert(0, sentences);
    }
    head(reported) + &blocks.join("\n")
}

/// Gives the outputs that fit on a line, with a column for each run.
pub fn outputs(runs: &[Results]) -> Option<Table> {
    let mut table = Table::default();
    for output in &runs[0].outputs {
        if is_tabular(&output.finding) {
            continue;
        }
        let mut row = vec![output.name.clone(), inline(&output.finding.rounded())];
        for run in &runs[1..] {
            let same = run.outputs.iter().find(|own| own.name == output.name);
            row.push(same.map_or(String::new(), |own| inline(&own.finding.rounded())));
        }
        if runs.len() == 1 {
            row.extend(remark(output));
        }
        table.rows.push(row);
    }
    if table.rows.is_empty() {
        return None;
    }

    if runs.len() > 1 {
        table.header.push("output".to_owned());
        table.header.extend(runs.iter().map(case_name));
    }
    Some(table)
}

/// Gives an output's label, odds and qualifier, where it has any of them.
fn remark(output: &Reported) -> Option<String> {
    let meaning = match (output.label(), output.odds()) {
        (Some(label), Some([odds, _])) => Some(format!("{label}: {odds}")),
        (label, odds) => label.or(odds.map(|[odds, _]| odds)),
    };
    let parts: Vec<String> = meaning.into_iter().chain(output.qualifier()).collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

/// An expectation's two sides, and what it would take to decide it.
pub fn evidence(expectation: &Expectation) -> String {
    let mut parts = Vec::new();
    parts.extend(sides(expectation));
    if expectation.is_undecided() {
        parts.push(how_to_decide(expectation));
    }
    parts.join("; ")
}

fn how_to_decide(expectation: &Expectation) -> String {
    let Some(factor) = expectation.shortfall() else {
        return "sampling error could turn it, so take more samples".to_owned();
    };
    if let Some(samples) = expectation.samples {
        let needed = significant(factor * samples as f64, 2);
        let faster = deciding_cov(expectation, factor).map_or(String::new(), |cov| {
            let cov = significant(100.0 * cov, 1);
            format!("; for a rare event, `cov: {cov}%` in its place is much faster")
        });
        return format!("about `samples: {needed}` would decide it{faster}");
    }
    let factor = significant(factor, 2);
    format!("if its interval is from sampling, about {factor} times the samples would decide it")
}

/// Gives the precision that `factor` times the samples would reach, if a probability is in doubt.
fn deciding_cov(expectation: &Expectation, factor: f64) -> Option<f64> {
    let sides = expectation.verdict.sides.as_ref()?;
    let sampled = [sides.left, sides.right]
        .into_iter()
        .find(|side| !side.is_exact())?;
    let is_probability = sides.unit.symbol.is_empty() && sampled.value > 0.0 && sampled.value < 1.0;
    is_probability.then(|| sampled.cov() / factor.sqrt())
}

/// Shows the two sides with enough digits to tell them apart.
fn sides(expectation: &Expectation) -> Option<String> {
    let sides = expectation.verdict.sides.as_ref()?;
    let unit = &sides.unit;
    let looks_equal = !expectation.holds() && digits(sides.left, unit) == digits(sides.right, unit);
    let short = |side: Estimate| digits(rounded(side, unit), unit);
    let needs_no_more = sides.tolerance.is_some() || short(sides.left) != short(sides.right);
    let show = |side: Estimate| {
        if looks_equal && side.is_exact() {
            unit.after(&significant(unit.express(side.value), 15))
        } else if expectation.holds() && needs_no_more {
            unit.after(&short(side))
        } else {
            unit.after(&digits(side, unit))
        }
    };
    Some(format!(
        "{} against {}",
        show(sides.left),
        show(sides.right)
    ))
}

/// Says whether any figure of a run has an interval.
pub fn is_sampled(run: &Results) -> bool {
    let has_sampled_side = run
        .expectations
        .iter()
        .filter_map(|each| each.verdict.sides.as_ref())
        .any(|sides| !sides.left.is_exact() || !sides.right.is_exact());
    let mut results = run.analyses.iter().chain(&run.outputs);
    has_sampled_side || results.any(|reported| has_interval(&reported.finding))
}

fn has_interval(finding: &Finding) -> bool {
    match finding {
        Finding::Number(estimate, _) => !estimate.is_exact(),
        Finding::Series(series) => series.values.iter().flatten().any(|at| !at.is_exact()),
        Finding::List(items) => items.iter().any(has_interval),
        Finding::Record(fields, _) => fields.iter().any(|field| has_interval(&field.finding)),
        Finding::Flag(_) | Finding::Text(_) | Finding::Described(..) => false,
    }
}

pub fn what_was_read(file: &DataFile) -> String {
    let report = &file.report;
    let mut parts = Vec::new();
    if let Some(column) = &report.column {
        parts.push(format!("{column}, {} layout", report.layout));
    }
    if !report.is_companion {
        parts.push(format!("{} rows read", report.rows));
    }
    for (reason, count) in &report.dropped {
        parts.push(format!("{count} dropped ({reason})"));
    }
    parts.extend(report.notes.iter().cloned());
    parts.join("; ")
}
