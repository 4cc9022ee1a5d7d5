//! What is shown and compared follows from a result's declaration, and not from its names.

use crate::support::{Folder, freeboard, read, root};

/// Changes `x` from 3.8 to 1.2, which the baseline and `diff` must both see in the output.
#[track_caller]
fn change_is_seen(output: &str) {
    let text = |x: &str| format!("param x = {x}\nvar y ~ normal(0, 1)\noutput s = {output}\n");
    let folder = Folder::with("a.fb", text("3.8"));
    folder.run("test a.fb --update").with_status(0);
    let same = folder.run("test a.fb").with_status(0);
    assert!(!same.out.contains("unguarded"), "{}", same.out);

    folder
        .write("old.fb", text("3.8"))
        .write("a.fb", text("1.2"));
    folder
        .run("test a.fb")
        .with_status(1)
        .says("keeps to its baseline");
    let diff = folder.run("diff old.fb a.fb").says("Results");
    assert!(!diff.out.contains("no change"), "{output}: {}", diff.out);
}

#[test]
fn all_of_a_users_record_is_compared() {
    change_is_seen("{pf: 0.01, beta: x}");
    change_is_seen("[{method: \"mine\", rank: x}]");
}

#[test]
fn what_is_shown_only_in_words_is_compared() {
    change_is_seen("normal(mean: 5, sd: x)");
    change_is_seen("{inner: normal(mean: y + x, sd: 1)}");
    change_is_seen("markov(stay: [x / 4])");
    change_is_seen("gumbel_copula(x)");
    change_is_seen("chance(x / 4)");
    change_is_seen("0 .. 1 + x / 1e7 step 0.5");
}

#[test]
fn a_users_record_is_not_drawn_as_an_analysis() {
    let text = "output r = {scale: [1 m, 2 m, 3 m]}\n";
    let folder = Folder::with("a.fb", text);
    folder.run("report a.fb --out a.html").with_status(0);
    assert!(!folder.read("a.html").contains("<svg"));

    let text = "analysis r = calibrate(ages: [9 yr, 19 yr, 33 yr], model: \"weibull\")\n";
    folder
        .write("a.fb", text)
        .run("report a.fb --out a.html")
        .with_status(0);
    assert!(folder.read("a.html").contains("Weibull scale"));
}

#[test]
fn an_earlier_releases_baselines_pass() {
    freeboard(root(), "test tests/baselines")
        .with_status(0)
        .says("unguarded until `test --update` stores them: summary.beta, strength.mean");
}

#[test]
fn an_earlier_releases_baseline_still_guards_what_it_holds() {
    let text = read("tests/baselines/fits.fb");
    let folder = Folder::with(
        "a.baseline.toml",
        read("tests/baselines/fits.baseline.toml"),
    );
    for changed in ["pf: 0.02", "pf: 0.01, extra: 1"] {
        folder.write("a.fb", text.replace("pf: 0.01", changed));
        folder.run("test a.fb").with_status(1).says("summary.");
    }
}

#[test]
fn a_field_that_an_analysis_gains_is_unguarded_until_an_update() {
    let text = "analysis a = outcrossing(0, 1, 3, correlation_time: 1 yr, until: 2 yr)\n";
    let folder = Folder::with("a.fb", text);
    folder.run("test a.fb --update").with_status(0);
    let stored = folder.read("a.baseline.toml");
    let tables = stored
        .split("\n\n")
        .filter(|table| !table.contains("a.rate"));
    folder.write("a.baseline.toml", tables.collect::<Vec<_>>().join("\n\n"));
    folder
        .run("test a.fb")
        .with_status(0)
        .says("stores them: a.rate");

    folder.run("test a.fb --update").with_status(0);
    assert!(!folder.run("test a.fb").out.contains("unguarded"));
}

#[test]
fn doc_finds_an_analysis_by_the_words_of_the_field() {
    let entries = [
        ("FORM", "probability("),
        ("sorm", "probability("),
        ("subset simulation", "probability("),
        ("Monte Carlo", "probability("),
        ("AEP", "probability("),
        ("BDD", "fault_tree("),
        ("Pomdp", "policy("),
        ("Sobol", "sensitivity("),
        ("GEV", "extremes("),
        ("POT", "extremes("),
        ("LIFETIME", "lifetime("),
    ];
    for (words, entry) in entries {
        let arguments = format!("doc {words}");
        freeboard(root(), &arguments).with_status(0).says(entry);
    }
    freeboard(root(), "doc probability").says("`pf` (headline): probability of failure.");
}
