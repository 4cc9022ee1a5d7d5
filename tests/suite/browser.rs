//! Reports as Chromium lays them out.

use std::process::Command;

use maud::{PreEscaped, html};

use crate::support::*;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking \
    --disable-component-update --disable-sync --hide-scrollbars --user-data-dir=profile --dump-dom";

/// These take long to sample, and other studies have each kind of picture that they have.
const SLOW_STUDIES: [&str; 6] = [
    "chen_2015_published",
    "levee",
    "sheppey",
    "sheppey_published",
    "thames",
    "thames_published",
];

fn faults(report: &str) -> String {
    let page = html! {
        meta charset="utf-8";
        script { (PreEscaped(include_str!("layout.js"))) }
        body { @for width in [360, 1280] { iframe width=(width) srcdoc=(report) {} } }
    };
    let folder = Folder::with("page.html", page.into_string());
    let is_installed = |name: &&str| Command::new(name).arg("--version").output().is_ok();
    let browser = ["chromium", "google-chrome", "chromium-browser"]
        .into_iter()
        .find(is_installed)
        .expect("Chromium");
    // Chromium will not start as root with its sandbox on.
    let is_root = Command::new("id")
        .arg("-u")
        .output()
        .is_ok_and(|user| user.stdout == b"0\n");
    let mut command = Command::new(browser);
    command
        .args(FLAGS.split_whitespace())
        .args(is_root.then_some("--no-sandbox"));
    let shown = ran(command
        .arg(folder.0.path().join("page.html"))
        .current_dir(&folder.0))
    .with_status(0)
    .out;
    shown
        .split("<body>")
        .last()
        .unwrap()
        .split("</body>")
        .next()
        .unwrap()
        .to_owned()
}

#[test]
#[ignore = "needs Chromium"]
fn each_kind_of_report_fits_a_phone_and_a_desk_with_its_labels_clear() {
    let check = |path: &std::path::PathBuf| {
        let name = path.file_name().unwrap().display();
        // One ranking shows the widest register. The layout of the others needs few samples.
        let flag = if path.ends_with("starter.fb") {
            ""
        } else {
            " --no-influence --rough"
        };
        let found = faults(
            &freeboard(path.parent().unwrap(), &format!("report {name}{flag}"))
                .with_status(0)
                .out,
        );
        (found != "no faults").then(|| format!("{name}\n{found}\n"))
    };
    let mut studies = files("scenarios", "fb");
    studies.retain(|path| {
        !SLOW_STUDIES
            .iter()
            .any(|slow| path.file_stem().unwrap() == *slow)
    });
    let found: String = studies.iter().filter_map(check).collect();
    assert!(found.is_empty(), "{found}");
}

#[test]
#[ignore = "needs Chromium"]
fn a_hostile_title_runs_nothing_and_a_fault_is_seen() {
    let text = "scenario \"<script>parent.close()</script><img src=x>\"\n\
        output o = series([1, 2], [3, 4])";
    let report = Folder::with("a.fb", text)
        .run("report a.fb")
        .with_status(0)
        .out;
    assert_eq!(faults(&report), "no faults");
    assert!(faults(&report.replacen("<text ", "<text dx=\"-900\" ", 1)).contains("is cut off"));
}
