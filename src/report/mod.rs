//! One self-contained page of results, pictures, assumptions and source.

mod answer;
mod bars;
mod basis;
mod canvas;
mod cases;
mod curves;
mod doubts;
mod drivers;
mod evidence;
mod given;
mod guesses;
mod key_figures;
mod map;
mod markup;
mod names;
mod pictures;
mod places;
mod scale;
mod section;
mod tree;

use indexmap::IndexMap;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::diagnostic::printable;
use crate::model::sentence::Purpose;
use crate::model::{Model, Sketch, sketches};
use crate::output::{Finding, Reported, Results, Room, tables, text};
use crate::review::register::Register;
use crate::review::yardstick::Yardstick;
use answer::Chapter;
use canvas::Picture;
use drivers::Ranking;
use markup::{anchor, paragraphs, prose, table};
use names::Names;

/// The page may load nothing and run nothing.
const SECURITY_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
/// A longer name for a plot's file is cut short.
const LONGEST_FILE_NAME: usize = 80;
/// The tables are as long as those in a terminal. The whole of a curve is beneath its picture.
const ROOM: Room = Room {
    rows: 13,
    columns: 5,
};

pub struct Page {
    pub html: String,
    /// Each plot's SVG, by a file name for it.
    pub plots: IndexMap<String, String>,
}

/// Gives the name by which a scenario reads each field in a result's tables.
fn legend(result: &Finding) -> String {
    let shown = result.fields().iter().filter(|field| !field.is_detail);
    let labels: Vec<String> = shown
        .filter_map(|field| Some((&field.name, field.declared?.label)))
        .filter(|(name, label)| !label.is_empty() && name != label)
        .map(|(name, label)| format!("`{name}` ({label})"))
        .collect();
    labels.join(", ")
}

fn tables_of(reported: &Reported) -> Markup {
    let legend = legend(&reported.finding);
    let readable = reported.finding.with_named_axes().rounded().labelled();
    html! {
        summary { "The tables, and how they were found" }
        p.expression { code { (reported.name) " = " (text::expression(reported)) } }
        div.tables { @for each in tables("", &readable, ROOM) { div { (table(&each)) } } }
        @if !legend.is_empty() { p.note { "A scenario reads these as " (prose(&legend)) "." } }
    }
}

/// Gives an address that holds the picture itself, so that it can be saved from the page.
fn data_address(svg: &str) -> String {
    let mut address = "data:image/svg+xml,".to_owned();
    for byte in svg.bytes() {
        if byte.is_ascii_alphanumeric() || b" =.,-/:".contains(&byte) {
            address.push(char::from(byte));
        } else {
            address += &format!("%{byte:02X}");
        }
    }
    address
}

fn sketch_anchor(sketch: &Sketch) -> String {
    let name = sketch
        .name
        .replace(|letter: char| !letter.is_alphanumeric(), "-");
    format!("section-{name}")
}

fn sketch_heading(sketch: &Sketch) -> String {
    format!("Cross-section {}", sketch.name)
}

fn contents(runs: &[Results], sketches: &[Sketch], chapters: &[Chapter]) -> Markup {
    let entry = |anchor: &str, name: &str| html! { li { a href={ "#" (anchor) } { (name) } } };
    html! {
        nav {
            h2 { "Contents" }
            ul {
                (entry("answer", "The answer"))
                @if answer::targets(runs).is_some() { (entry("targets", "Targets")) }
                (entry("drivers", "What drives it"))
                (entry("doubts", "What to distrust"))
                @if runs.len() > 1 { (entry("cases", "Cases side by side")) }
                @for own in sketches { (entry(&sketch_anchor(own), &sketch_heading(own))) }
                @for chapter in chapters { li { (chapter.link()) } }
                @if doubts::checks(runs).is_some() { (entry("checks", "Checks")) }
                (entry("assumptions", "What it rests on"))
                (entry("source", "Source"))
            }
        }
    }
}

impl Page {
    /// Gives a name for a plot's file that no earlier plot has.
    fn file_name(&self, owner: &str, title: &str) -> String {
        let text = format!("{owner} {title}").to_lowercase();
        let words: Vec<&str> = text
            .split(|character: char| !character.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        let name = format!("{:.LONGEST_FILE_NAME$}.svg", words.join("-"));
        if self.plots.contains_key(&name) {
            format!("{}-{name}", self.plots.len())
        } else {
            name
        }
    }

    /// Shows a picture, and keeps it among the plots.
    fn figure(&mut self, owner: &str, picture: &Picture) -> Markup {
        let name = self.file_name(owner, &picture.title);
        let svg = picture.svg();
        self.plots.insert(name.clone(), svg.clone());
        html! {
            figure.wide[picture.is_wide] {
                div.scroll { (PreEscaped(&svg)) }
                details { summary { "The figures behind it" } (table(&picture.table)) }
                a download=(name) href=(data_address(&svg)) { "Save as SVG" }
            }
        }
    }

    fn figures(&mut self, owner: &str, pictures: &[Picture]) -> Markup {
        html! { div.pictures { @for picture in pictures { (self.figure(owner, picture)) } } }
    }

    fn cases(&mut self, runs: &[Results], model: &Model) -> Markup {
        html! {
            section.cases {
                h2 { (anchor("cases")) "Cases side by side" }
                (table(&cases::changes(model)))
                (self.figures("cases", &pictures::of_cases(runs)))
            }
        }
    }

    fn cross_section(&mut self, sketch: &Sketch) -> Markup {
        html! {
            section {
                h2 { (anchor(&sketch_anchor(sketch))) (sketch_heading(sketch)) }
                (self.figures(&sketch.name, section::draw(sketch).as_slice()))
            }
        }
    }

    fn section(&mut self, chapter: &Chapter, run: &Results) -> Markup {
        let reported = chapter.reported;
        let result = &reported.finding;
        let pictures = pictures::of(reported, run);
        let mut declared = result.fields().iter().filter_map(|field| field.declared);
        let is_open = pictures.len() <= 1 || declared.any(|field| field.is_prominent);
        let purposes = [Purpose::Answer, Purpose::Parts, Purpose::Inputs];
        html! {
            section {
                h2 { (anchor(&chapter.anchor)) (prose(&chapter.heading)) " " (chapter.name()) }
                @if let Some(remark) = chapter.remark() { p { (prose(&remark)) } }
                @if let Some(text) = chapter.account.paragraph(&purposes) { p { (prose(&text)) } }
                @if let Some(text) = chapter.account.paragraph(&[Purpose::Note]) {
                    p.note { (prose(&text)) }
                }
                // A lone picture leaves room for the tables beside it.
                div.columns[matches!(&pictures[..], [only] if !only.is_wide)] {
                    (self.figures(&reported.name, &pictures))
                    details.results open[is_open] { (tables_of(reported)) }
                }
            }
        }
    }

    /// The first run is shown in full, and the others beside it. `model` is the first's.
    pub fn of(runs: &[Results], model: &Model) -> Page {
        Page::with_register(runs, model, &Register::of(model), None)
    }

    /// `yardstick` is the result by which the register's inputs have been ranked, if they have.
    pub fn with_register(
        runs: &[Results],
        model: &Model,
        register: &Register,
        yardstick: Option<&Yardstick>,
    ) -> Page {
        let first = &runs[0];
        let sources = model.files.sources.borrow().clone();
        let file_name = sources.file(model.files.main().file).base_name();
        let title = first.title.as_deref().unwrap_or(file_name);
        let version = env!("CARGO_PKG_VERSION");
        let chapters = Chapter::all(first);
        let sketches = sketches(model);
        let names = Names::of(model, register);
        let ranking = yardstick.map(|yardstick| Ranking {
            register,
            yardstick,
            model,
        });

        let mut page = Page {
            html: String::new(),
            plots: IndexMap::new(),
        };
        let content = html! {
            header {
                h1 { (title) }
                p.note {
                    (file_name) ", " (text::case_name(first)) ". Made by Freeboard " (version) "."
                    @if runs.iter().any(text::is_sampled) { " Seed " (first.seed) "." }
                    @if let Some(note) = first.calendar_note() { " " (note) }
                }
                @if let Some(text) = &first.introduction { (paragraphs(text)) }
            }
            (contents(runs, &sketches, &chapters))
            main {
                (answer::answer(runs, &chapters, model, register, &names))
                @if let Some(targets) = answer::targets(runs) { (targets) }
                (drivers::drivers(&chapters, ranking, &names))
                (doubts::doubts(runs, &chapters, register, &names))
                @if runs.len() > 1 { (page.cases(runs, model)) }
                @for sketch in &sketches { (page.cross_section(sketch)) }
                @for chapter in &chapters { (page.section(chapter, first)) }
                @if let Some(checks) = doubts::checks(runs) { (checks) }
                @let given = page.figures("given", &given::pictures(model, register));
                (basis::assumptions(register, yardstick, model, &names, &given))
                (basis::source(model))
            }
        };

        let document = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content=(SECURITY_POLICY);
                    title { (title) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body { div.page { (content) } }
            }
        };
        page.html = printable(&document.into_string());
        page
    }
}
