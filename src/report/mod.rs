//! One self-contained page of results, pictures, assumptions and source.

mod bars;
mod canvas;
mod curves;
mod map;
mod pictures;
mod scale;
mod tree;

use indexmap::IndexMap;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::diagnostic::{Diagnostic, printable};
use crate::model::{Model, SeriesKind};
use crate::output::{Finding, Reported, Results, Room, Table, inline, tables, text};
use crate::review::audit::Audit;
use crate::review::register::Register;
use canvas::Picture;

const ROOM: Room = Room {
    rows: 13,
    columns: 5,
};

pub struct Page {
    pub html: String,
    /// Each plot's SVG, by a file name for it.
    pub plots: IndexMap<String, String>,
}

fn table(table: &Table) -> Markup {
    html! {
        div.scroll {
            table {
                @if let Some(caption) = &table.caption { caption { (caption) } }
                @if !table.header.is_empty() { thead { tr { @for cell in &table.header { th scope="col" { (cell) } } } } }
                tbody { @for row in &table.rows { tr { @for cell in row { td.fails[cell == crate::review::audit::NO_SOURCE].long[cell.len() > 34] { (cell) } } } } }
            }
        }
        @if let Some(note) = &table.note { p.note { (note) } }
    }
}

/// The name and the value of the figure that stands for an analysis at the head of the page.
fn leading(reported: &Reported) -> Option<Vec<String>> {
    let field = reported.finding.headline()?;
    let name = format!("{}.{}", reported.name, field.name);
    match &field.finding {
        Finding::Series(series)
            if series.axes.len() == 1 && series.kind != SeriesKind::Fragility =>
        {
            let axis = &series.axes[0];
            let end = axis.unit.show(*axis.points.last()?);
            let last = Finding::Number(*series.values.as_ref()?.last()?, series.unit.clone());
            Some(vec![format!("{name}({end})"), inline(&last)])
        }
        number @ Finding::Number(..) => Some(vec![name, inline(number)]),
        _ => None,
    }
}

/// Says in plain words what each field in a result's tables is.
fn legend(result: &Finding) -> String {
    let shown = result.fields().iter().filter(|field| !field.is_detail);
    let labels: Vec<String> = shown
        .filter_map(|field| Some((&field.name, field.declared?.label)))
        .filter(|(name, label)| !label.is_empty() && name != label)
        .map(|(name, label)| format!("{name}: {label}"))
        .collect();
    labels.join("; ")
}

fn answer(runs: &[Results]) -> Markup {
    let mut cards = text::outputs(&runs[..1])
        .map(|outputs| outputs.rows)
        .unwrap_or_default();
    let is_new = |card: &Vec<String>| cards.iter().all(|shown| shown[1] != card[1]);
    let more: Vec<Vec<String>> = runs[0]
        .analyses
        .iter()
        .filter_map(leading)
        .filter(is_new)
        .take(4_usize.saturating_sub(cards.len()))
        .collect();
    cards.extend(more);
    let mut warnings: Vec<&Diagnostic> = Vec::new();
    for warning in runs.iter().flat_map(|run| &run.warnings) {
        warnings.extend(
            warnings
                .iter()
                .all(|earlier| earlier.message != warning.message)
                .then_some(warning),
        );
    }
    html! {
        @if !cards.is_empty() { h2 { "Answer" } dl.cards { @for card in &cards { div { dt { (card[0]) } dd { (card[1]) } } } } }
        @if runs.iter().any(text::is_sampled) { p.note { (text::INTERVAL_NOTE) " Seed " (runs[0].seed) "." } }
        @if runs.iter().any(|run| !run.expectations.is_empty()) {
            h2 { "Expectations" }
            ul.checks {
                @for (place, run) in runs.iter().enumerate() {
                    @for each in run.expectations.iter().filter(|each| place == 0 || each.standing() != crate::output::Standing::Holds) {
                        li {
                            b class=(each.standing().word().to_lowercase()) { (each.standing().word()) } " "
                            @if place > 0 { (text::case_name(run)) ": " }
                            code { (each.claim) } " " span.note { (text::evidence(each)) }
                        }
                    }
                }
            }
        }
        @if !warnings.is_empty() {
            h2 { "Warnings" }
            ul.warnings { @for warning in warnings { li { (warning.message) @if let Some(hint) = &warning.hint { br; span.note { (hint) } } } } }
        }
    }
}

impl Page {
    fn figure(&mut self, owner: &str, picture: &Picture) -> Markup {
        let words = format!("{owner} {}", picture.title).to_lowercase();
        let words: Vec<&str> = words
            .split(|character: char| !character.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        let mut name = format!("{:.80}.svg", words.join("-"));
        if self.plots.contains_key(&name) {
            name = format!("{}-{name}", self.plots.len());
        }
        let encoded = |byte: u8| {
            if byte.is_ascii_alphanumeric() || b" =.,-/:".contains(&byte) {
                char::from(byte).to_string()
            } else {
                format!("%{byte:02X}")
            }
        };
        let address = format!(
            "data:image/svg+xml,{}",
            picture.svg.bytes().map(encoded).collect::<String>()
        );
        self.plots.insert(name.clone(), picture.svg.clone());
        html! {
            figure.wide[picture.is_wide] {
                div.scroll { (PreEscaped(&picture.svg)) }
                details { summary { "The figures behind it" } (table(&picture.table)) }
                a download=(name) href=(address) { "Save as SVG" }
            }
        }
    }

    fn section(&mut self, reported: &Reported) -> Markup {
        let pictures = pictures::of(&reported.finding);
        let mut declared = reported
            .finding
            .fields()
            .iter()
            .filter_map(|field| field.declared);
        let is_open = pictures.is_empty() || declared.any(|field| field.is_prominent);
        let legend = legend(&reported.finding);
        let details = html! { @for each in tables("", &reported.finding, ROOM) { (table(&each)) } };
        html! {
            section {
                h2 { (reported.name) }
                p { code { (reported.expression) } }
                @if let Some(documentation) = &reported.documentation { p { (documentation) } }
                div.pictures { @for picture in &pictures { (self.figure(&reported.name, picture)) } }
                details open[is_open] {
                    summary { "Results" }
                    (details)
                    @if !legend.is_empty() { p.note { (legend) "." } }
                }
            }
        }
    }

    /// The first run is shown in full, and the others beside it. `model` is the first's.
    pub fn of(runs: &[Results], model: &Model) -> Page {
        let (mut page, first, sources) = (
            Page {
                html: String::new(),
                plots: IndexMap::new(),
            },
            &runs[0],
            model.files.sources.borrow().clone(),
        );
        let (register, main) = (Register::of(model), sources.file(model.files.main().file));
        let title = first.title.as_deref().unwrap_or(main.base_name());
        let markup = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                    title { (title) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body { main {
                    h1 { (title) }
                    p.note { (main.base_name()) ", " (text::case_name(first)) ". Made by Freeboard " (env!("CARGO_PKG_VERSION")) "." }
                    (answer(runs))
                    @if runs.len() > 1 {
                        section {
                            h2 { "Cases side by side" }
                            @if let Some(outputs) = text::outputs(runs) { (table(&outputs)) }
                            div.pictures { @for picture in pictures::of_cases(runs) { (page.figure("cases", &picture)) } }
                        }
                    }
                    @for reported in first.analyses.iter().chain(first.outputs.iter().filter(|output| crate::output::is_tabular(&output.finding))) { (page.section(reported)) }
                    section.register {
                        h2 { "Assumptions" }
                        @for each in (Audit { register: &register, sources: &sources, yardstick: None }).tables() { (table(&each)) }
                    }
                    h2 { "Source" }
                    @for file in model.files.modules.iter().filter(|module| !module.file.is_library()).map(|module| sources.file(module.file)) {
                        h3 { (file.base_name()) }
                        pre { @for line in file.text.lines() { span { (line) "\n" } } }
                    }
                } }
            }
        };
        page.html = printable(&markup.into_string());
        page
    }
}
