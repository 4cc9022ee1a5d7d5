//! Results for a terminal, in the units that the user wrote.

use super::layout::{Room, Table, digits, inline, is_tabular, tables};
use super::{Expectation, Finding, Reported, Results};
use crate::diagnostic::printable;
use crate::model::DataFile;
use crate::stats::Estimate;
use crate::units::significant;

const ROOM: Room = Room {
    rows: 13,
    columns: 5,
};

pub const INTERVAL_NOTE: &str = "± and ranges are 95% intervals of sampling error only.";

pub fn document(runs: &[Results]) -> String {
    let mut sections: Vec<String> = runs[0]
        .title
        .iter()
        .map(|title| format!("{title}\n"))
        .collect();
    for run in runs {
        if run.case.is_some() || runs.len() > 1 {
            sections.push(format!("── {} ──\n", case_name(run)));
        }
        if !run.data.is_empty() {
            let rows = run
                .data
                .iter()
                .map(|file| vec![file.name.clone(), what_was_read(file)])
                .collect();
            sections.push(format!(
                "Data\n{}",
                Table {
                    rows,
                    ..Table::default()
                }
                .to_text()
            ));
        }
        for reported in run.analyses.iter().chain(
            run.outputs
                .iter()
                .filter(|output| is_tabular(&output.finding)),
        ) {
            sections.push(detailed(reported));
        }
        sections.extend(
            outputs(std::slice::from_ref(run)).map(|table| format!("Outputs\n{}", table.to_text())),
        );
        if !run.expectations.is_empty() {
            let row = |expectation: &Expectation| {
                vec![
                    expectation.standing().word().to_owned(),
                    expectation.claim.clone(),
                    evidence(expectation),
                ]
            };
            sections.push(format!(
                "Expectations\n{}",
                Table {
                    rows: run.expectations.iter().map(row).collect(),
                    ..Table::default()
                }
                .to_text()
            ));
        }
    }
    sections.extend(
        outputs(runs)
            .filter(|_| runs.len() > 1)
            .map(|table| format!("── All cases ──\n{}", table.to_text())),
    );
    if runs
        .iter()
        .all(|run| run.analyses.is_empty() && run.outputs.is_empty() && run.expectations.is_empty())
    {
        sections.push(
            "There are no results: add an `analysis`, an `output` or an `expect`.\n".to_owned(),
        );
    }
    if runs.iter().any(is_sampled) {
        sections.push(format!("{INTERVAL_NOTE} Seed {}.\n", runs[0].seed));
    }
    printable(&sections.join("\n"))
}

pub fn case_name(run: &Results) -> String {
    run.case
        .as_ref()
        .map_or("as written".to_owned(), |case| format!("case {case}"))
}

fn detailed(reported: &Reported) -> String {
    let documentation = reported
        .documentation
        .iter()
        .flat_map(|text| text.lines())
        .map(|line| format!("  {line}\n"));
    let name = if let Finding::Record(..) = reported.finding {
        ""
    } else {
        &reported.name
    };
    let mut tables: Vec<String> = tables(name, &reported.finding, ROOM)
        .iter()
        .map(Table::to_text)
        .collect();
    let after_figures = tables.len().min(2);
    tables.splice(
        after_figures..after_figures,
        super::chart::of(&reported.name, &reported.finding),
    );
    let mut expression: String = reported.expression.chars().take(110).collect();
    expression.extend((expression.len() < reported.expression.len()).then_some('…'));
    format!(
        "{} = {expression}\n{}{}",
        reported.name,
        documentation.collect::<String>(),
        tables.join("\n")
    )
}

/// The single figures, with a column for each run.
pub fn outputs(runs: &[Results]) -> Option<Table> {
    let value = |run: &Results, name: &str| {
        run.outputs
            .iter()
            .find(|output| output.name == name)
            .map_or(String::new(), |output| inline(&output.finding))
    };
    let single = runs[0]
        .outputs
        .iter()
        .filter(|output| !is_tabular(&output.finding));
    let rows: Vec<Vec<String>> = single
        .map(|output| {
            [output.name.clone(), inline(&output.finding)]
                .into_iter()
                .chain(runs[1..].iter().map(|run| value(run, &output.name)))
                .collect()
        })
        .collect();
    let header = if runs.len() > 1 {
        std::iter::once("output".to_owned())
            .chain(runs.iter().map(case_name))
            .collect()
    } else {
        Vec::new()
    };
    (!rows.is_empty()).then(|| Table {
        header,
        rows,
        ..Table::default()
    })
}

/// An expectation's two sides, and what it would take to decide it.
pub fn evidence(expectation: &Expectation) -> String {
    let advice = expectation.is_undecided().then(|| {
        match (expectation.shortfall(), expectation.samples) {
            (Some(factor), Some(samples)) => {
                format!(
                    "; about `samples: {}` would decide it",
                    significant(factor * samples as f64, 2)
                )
            }
            (Some(factor), None) => format!(
                "; if its interval is from sampling, about {} times the samples would decide it",
                significant(factor, 2)
            ),
            (None, _) => "; sampling error could turn it, so take more samples".to_owned(),
        }
    });
    (sides(expectation).unwrap_or_default() + &advice.unwrap_or_default())
        .trim_start_matches("; ")
        .to_owned()
}

/// With enough digits to tell them apart.
fn sides(expectation: &Expectation) -> Option<String> {
    let sides = expectation.verdict.sides.as_ref()?;
    let unit = &sides.unit;
    let looks_equal = !expectation.holds() && digits(sides.left, unit) == digits(sides.right, unit);
    let show = |side: Estimate| {
        unit.after(&if looks_equal && side.is_exact() {
            significant(unit.express(side.value), 15)
        } else {
            digits(side, unit)
        })
    };
    Some(format!(
        "{} against {}",
        show(sides.left),
        show(sides.right)
    ))
}

pub fn is_sampled(run: &Results) -> bool {
    let mut found = run
        .expectations
        .iter()
        .filter_map(|each| each.verdict.sides.as_ref())
        .any(|sides| !sides.left.is_exact() || !sides.right.is_exact());
    for reported in run.analyses.iter().chain(&run.outputs) {
        reported.finding.each_leaf("", &mut |_, leaf| match leaf {
            Finding::Number(estimate, _) => found |= !estimate.is_exact(),
            Finding::Series(series) => {
                found |= series
                    .values
                    .iter()
                    .flatten()
                    .any(|estimate| !estimate.is_exact())
            }
            _ => {}
        });
    }
    found
}

pub fn what_was_read(file: &DataFile) -> String {
    let report = &file.report;
    let source = report
        .column
        .iter()
        .map(|column| format!("{column}, {} layout", report.layout));
    let dropped = report
        .dropped
        .iter()
        .map(|(reason, count)| format!("{count} dropped ({reason})"));
    source
        .chain([format!("{} rows read", report.rows)])
        .chain(dropped)
        .chain(report.notes.iter().cloned())
        .collect::<Vec<String>>()
        .join("; ")
}
