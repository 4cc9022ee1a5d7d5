//! Calendar years in the summary and the report.

use crate::reading::{TWO_MODES, words};
use crate::support::*;

#[test]
fn sentences_and_targets_get_their_years() {
    // 1 − 0.995004^t passes 0.05 at 10.24 years, which from 2027 is 2037.2.
    let text = format!(
        "{TWO_MODES}param horizon = 15 yr\nanalysis later = probability(breach, at: horizon)
analysis tree = fault_tree(breach, at: 5 yr)
expect life.cumulative(20 yr) < 5%"
    );
    for command in ["run", "report"] {
        words(&text, &format!("{command} a.fb --start-year 2027"))
            .says("at least once in 20 yr (up to 2047) is 1 in 10 (0.09532)")
            .says("At 15 yr (2042), the probability")
            .says("at 5 yr (2032) is 1 in 200")
            .says("at 20 yr (2047). The target is to stay below 1 in 20")
            .says("rises above that level at about 10.2 yr (2037.2).")
            .says("Times count from 2027.");
        assert!(
            !words(&text, &format!("{command} a.fb"))
                .out
                .contains("(2047)")
        );
    }
}

#[test]
fn a_plot_is_relabelled_and_its_curves_and_target_stay_in_place() {
    let text = format!("{TWO_MODES}expect life.cumulative(15 yr) < 5%");
    let marks = |page: &str| -> Vec<String> {
        let tags = page.split('<');
        let marks = tags.filter(|tag| tag.starts_with("polyline") || tag.starts_with("circle"));
        marks.map(String::from).collect()
    };
    let plain = words(&text, "report a.fb").says(">time [yr]</text>").out;
    let dated = words(&text, "report a.fb --start-year 2027")
        .says(">year</text>")
        .says(">2040</text>")
        .says("target: below 1 in 20 at 15 yr (2042)</text>")
        .out;
    assert!(!dated.contains(">time [yr]</text>"));
    assert!(marks(&plain).iter().any(|tag| tag.starts_with("circle")));
    assert_eq!(marks(&plain), marks(&dated));
}

#[test]
fn a_part_of_a_year_is_kept_in_the_figures_behind_a_plot() {
    let text = "event e ~ chance(1e-7 * (1 + t / 1 yr))
analysis f = fragility(e, over: {t: [0 yr, 2.5 yr, 5 yr]})";
    words(text, "report a.fb --start-year 2027").says(">2029.5<");
}

#[test]
fn a_length_of_time_gets_no_year() {
    let text = format!(
        "{TWO_MODES}analysis cycle = renewal(life.cumulative, preventive: 1, corrective: 9)
output stage = series([10 yr, 100 yr], [3 m, 4 m])
analysis levels = extremes([3.1 m, 3.4 m, 2.9 m, 3.8 m, 3.2 m, 3.0 m, 3.5 m, 3.3 m, 3.6 m, 3.15 m], model: \"gumbel\")
expect levels.level(100 yr) < 9 m\nexpect cycle.cost(10 yr) < 99"
    );
    let page = words(&text, "report a.fb --start-year 2027")
        .says(">interval [yr]</text>")
        .says(">return period [yr]</text>")
        .says(">time [yr]</text>")
        .out;
    assert!(!page.contains("(2127)") && !page.contains("(2037)"));
}

#[test]
fn a_year_that_cannot_be_used_is_refused() {
    let folder = Folder::with("a.fb", TWO_MODES);
    for (flags, hint) in [
        ("--start-year 20270", "such as 2027"),
        ("--start-year 2027.5", "such as 2027"),
        ("--start-year 2027 --format json", "leave out --start-year"),
        ("--start-year 2027 --format csv", "with `--table`"),
    ] {
        let command = format!("run a.fb {flags}");
        folder.run(&command).with_status(2).says(hint);
    }
}

#[test]
fn a_remaining_life_names_its_target_and_its_year() {
    // The chance rises in a straight line, and is 1e-6 at 12.5 yr.
    let text = "event e ~ chance(8e-8 * t / 1 yr)\nlet life = lifetime(e, until: 20 yr)
analysis left = remaining_life(life.annual, target: 1e-6, from: 5 yr)
analysis never = remaining_life(life.annual, beta: 3)
output end = left.end\noutput length = left.value\noutput no_end = never.end";
    for command in ["run", "report"] {
        let ran = words(text, &format!("{command} a.fb --start-year 2020"))
            .says("Counted from 5 yr (2025), the time until the target of ")
            .says("is 7.5 yr. That is in the year 2032.5.")
            .says("the target of β = 3 is reached");
        let years = ran.out.matches("in the year").count();
        assert_eq!(years, ran.out.matches("in the year 2032.5").count());
    }
    words(text, "run a.fb --start-year 2020")
        .says("the target of 1e-6 is reached")
        .says("end 12.5 yr in the year 2032.5 length");
    assert!(!words(text, "run a.fb").out.contains("in the year"));
}

#[test]
fn a_calendar_year_in_place_of_a_time_gets_one_hint() {
    for year in ["2025", "2025 yr"] {
        let text = format!("var x ~ normal(0, 1)\nobserve x at {year} = measured(1, sd: 1)");
        let ran = Folder::with("a.fb", text).run("check a.fb").with_status(2);
        ran.says("subtract the year in which");
    }
}
