//! Warnings about fragility curves, given definitions and angles, and where they are silent.

use crate::support::*;

const DYKE: &str = "var crest ~ normal(4.2 m, 0.3 m)\nload water ~ gumbel(3 m, 0.15 m)\n";

/// Checks that a scenario runs, and whether its warnings have these words.
fn check(text: &str, words: &str, is_expected: bool) {
    let ran = Folder::with("a.fb", text).run("run a.fb").with_status(0);
    let is_message = |line: &&str| line.contains("warning:") || line.contains("help:");
    let mut messages = ran.err.lines().filter(is_message);
    let is_found = messages.any(|line| line.contains(words));
    assert_eq!(is_found, is_expected, "{words}\n{text}\n{}", ran.err);
}

fn with_curve(margin: &str, over: &str, per: &str, analysis: &str) -> String {
    format!(
        "{DYKE}let curve = fragility({margin} < water, over: {{{over}}}, samples: 2e4).pf\n\
         event breach ~ chance(curve{per})\nanalysis used = {analysis}"
    )
}

#[test]
fn a_grid_is_judged_where_the_failures_come_from() {
    let bent = "min(crest + 1 m, 4.6 m + (crest - 4.2 m) / 10)";
    let cases = [
        ("3.95 m", "3 m .. 6 m step 0.5 m", "coarse", true),
        ("3.95 m", "3 m .. 6 m step 5 mm", "coarse", false),
        ("crest", "2 m .. 6 m step 0.5 m", "coarse", false),
        ("crest", "2 m .. 6 m step 0.02 m", "coarse", false),
        ("crest^4 / 74 m^3", "2 m .. 14 m step 3 m", "coarse", true),
        (bent, "2 m .. 6 m step 0.02 m", "coarse", false),
        ("crest", "4.2 m .. 5 m step 0.1 m", "beyond its grid", true),
        ("crest", "3 m .. 4.4 m step 0.1 m", "beyond its grid", false),
    ];
    for (margin, range, words, is_expected) in cases {
        let over = format!("water: {range}");
        let text = with_curve(margin, &over, "", "probability(breach, samples: 1e4)");
        check(&text, words, is_expected);
    }
}

#[test]
fn a_curve_for_one_year_is_not_used_in_another_unremarked() {
    let sinking = "crest - 5 mm/yr * t";
    let water = "water: 3 m .. 5 m step 0.25 m";
    let with_time = "water: 3 m .. 5 m step 0.25 m, t: 0 yr .. 20 yr step 10 yr";
    let later = "probability(breach, at: 20 yr)";
    let life = "lifetime(breach, until: 20 yr)";
    let cases = [
        (sinking, water, later, true),
        (sinking, water, life, true),
        (sinking, water, "probability(breach)", false),
        (sinking, with_time, life, false),
        ("crest", water, later, false),
    ];
    for (margin, over, analysis, is_expected) in cases {
        check(
            &with_curve(margin, over, "", analysis),
            "an axis",
            is_expected,
        );
    }
}

#[test]
fn a_chance_is_drawn_as_often_as_what_its_curve_averages_over() {
    let water = "water: 3 m .. 5 m step 0.25 m";
    let crest = "crest: 3 m .. 5 m step 0.25 m";
    let once = ", per: \"life\"";
    let life = "lifetime(breach, until: 5 yr)";
    let cases = [
        (water, "", life, true),
        (water, "", "portfolio([breach], until: 5 yr)", true),
        (water, "", "probability(breach)", false),
        (water, once, life, false),
        (crest, "", life, false),
        (crest, once, life, true),
    ];
    for (over, per, analysis, is_expected) in cases {
        let text = with_curve("crest", over, per, analysis);
        check(&text, "per: \"life\"", is_expected);
    }
}

#[test]
fn a_definition_that_cannot_be_solved_is_warned_of() {
    let loads = "load surge ~ normal(0, 1)\nload waves ~ normal(0, 1)\nload tide ~ normal(0, 1)\n\
        load river ~ normal(0, 1)\ncorrelate surge, waves ~ gaussian_copula(0.5)\n";
    let cases = [
        ("surge + 1", false),
        ("exp(-surge)", false),
        ("tide + river", true),
        ("surge + tide", true),
        ("surge^2", true),
        ("max(surge, 0)", true),
    ];
    for (definition, is_expected) in cases {
        let text = format!(
            "{loads}let water = {definition}\n\
             analysis a = fragility(water + waves + river > 3, over: {{water: [1, 2]}})"
        );
        check(&text, "cuts its link", is_expected);
    }
}

#[test]
fn a_bare_number_beside_degrees_is_warned_of() {
    let doubtful = [
        "let a = normal(30 deg, sd: 3)",
        "let a = uniform(20 deg, 40)",
        "param spread = 3\nlet a = lognormal(mean: 30 deg, sd: spread)",
        "let a = truncate(normal(30 deg, 3 deg), min: 0.3)",
        "let a = cdf(normal(30 deg, 3 deg), 25)",
        "let a = tan(45 + angle / 2)",
        "let a = max(angle, -5)",
        "gate a = angle < 25",
        "observe angle at 0 yr = measured(0.5, sd: 0.1)",
        "observe angle at 0 yr = measured(31 deg, sd: 2)",
        "output a = probability(angle < 1 deg, given: {angle: 25}).pf",
        "analysis a = fragility(angle < 1 deg, over: {angle: 20 .. 22})",
    ];
    let deliberate = [
        "let a = normal(30 deg, cov: 0.1)",
        "let a = weibull(shape: 2, scale: 30 deg)",
        "let a = uniform(0, 40 deg)",
        "let a = tan(pi / 4 + angle / 2) + 1",
        "let a = angle + atan(0.5) + 0.1 rad",
        "let a = 1 - 0.0033 * angle / 1 deg",
        "gate a = angle * 180 / pi < 25 and angle > 0",
        "output a = 0.5 in deg",
    ];
    for (lines, is_expected) in [(&doubtful[..], true), (&deliberate[..], false)] {
        for line in lines {
            let text = format!("var angle ~ normal(30 deg, 3 deg)\n{line}");
            check(&text, "radians", is_expected);
        }
    }
}
