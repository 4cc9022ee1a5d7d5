//! The generic classes of FD2318, tested all together.

use crate::support::*;

/// High ground and culverts have no failure mode.
const WITHOUT_MODES: [u32; 2] = [20, 21];
/// The dune solves for its profile in every sample, so it gets fewer of them.
const DUNE: u32 = 37;
const RIVER_WALLS: [u32; 15] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 39, 40, 41, 42, 43, 44];
const SEA_WALLS: [u32; 15] = [22, 23, 24, 25, 26, 27, 28, 29, 30, 52, 53, 54, 55, 56, 57];

fn classes() -> impl Iterator<Item = u32> {
    (1..=61).filter(|class| !WITHOUT_MODES.contains(class))
}

fn samples(class: u32, usual: u32) -> u32 {
    if class == DUNE { usual / 20 } else { usual }
}

/// A scenario with a site for each class, and some lines in each. The sea is that of the report's
/// captions.
fn scenario(classes: impl IntoIterator<Item = u32>, lines: impl Fn(u32) -> String) -> Folder {
    let mut text = "use std.defences
        param above_crest = 0 m
        param condition_grade = 3
        param sea = 2 m\n"
        .to_owned();
    for class in classes {
        text += &format!(
            "site s{class} extends classes[{class}] {{
                let water = crest_level + above_crest
                let grade = condition_grade
                let waves = if class.coastal then sea else 0 m
                let period = 8 s / 1.1
                {}
            }}\n",
            lines(class)
        );
    }
    Folder::with("a.fb", text)
}

fn check(classes: impl IntoIterator<Item = u32>, claims: impl Fn(u32) -> String) {
    scenario(classes, claims).run("test a.fb").with_status(0);
}

/// The next test carries this over to grades 1 and 2.
#[test]
fn no_class_in_grade_3_fails_unloaded_once_in_a_hundred() {
    check(classes(), |class| {
        format!(
            "let curve = fragility(breach, over: {{above_crest: [-4.5 m, 1 m]}}, samples: {}).pf
            expect curve(-4.5 m) < 1% and curve(1 m) > 50%",
            samples(class, 20_000)
        )
    });
}

/// The grades share their random numbers, so the order must hold exactly.
#[test]
fn a_worse_grade_is_never_safer() {
    let results = scenario(classes(), |class| {
        format!(
            "analysis curves = fragility(breach, samples: {}, over: \
                {{above_crest: [-4.5 m, -2 m, -1 m, 0 m, 1 m], condition_grade: 1 .. 5}})",
            samples(class, 2000)
        )
    })
    .run("run a.fb --format json")
    .with_status(0)
    .json();

    for class in classes() {
        let curves = &results["analyses"][format!("s{class}.curves")]["pf"]["value"];
        let by_level: Vec<f64> = serde_json::from_value(curves.clone()).unwrap();
        let mut levels = by_level.chunks(5);
        assert!(levels.clone().all(<[f64]>::is_sorted), "{class}: {curves}");
        assert!(levels.any(|grades| grades[0] < grades[4]), "{class}");
    }
}

/// Section 4.4.1: every wall has a mode of stability below its crest, and overflow rules above.
#[test]
fn walls_fall_below_their_crests_and_erode_above() {
    check([RIVER_WALLS, SEA_WALLS].concat(), |_| {
        "let curves = fragility(breach, over: {above_crest: [-3 m, 0.5 m]}, \
            given: {condition_grade: 4}, samples: 4000)
        expect curves.pf(-3 m) > 1% and curves.parts.erosion.pf(-3 m) < 0.1%
        expect curves.parts.erosion.pf(0.5 m) > 0.9 * curves.pf(0.5 m)"
            .to_owned()
    });
}

/// Section 4.4.1: waves scour the toe of a sea wall.
#[test]
fn higher_waves_weaken_every_sea_wall() {
    check(SEA_WALLS, |_| {
        "let curve = fragility(breach, over: {sea: [1.5 m, 3 m]}, \
            given: {condition_grade: 4, above_crest: -1 m}, samples: 4000).pf
        expect curve(3 m) > 1.5 * curve(1.5 m)"
            .to_owned()
    });
}

fn warnings(template: &str, lines: &str) -> String {
    let text = format!(
        "use std.defences\nsite s extends {template} {{\nlet water = 3 m\n{lines}\n}}
        output p = probability(s.breach, samples: 1000).pf"
    );
    Folder::with("a.fb", text)
        .run("run a.fb")
        .with_status(0)
        .err
}

#[test]
fn a_class_that_the_reports_inputs_make_implausible_says_so() {
    let may_fall = "a generic wall is credible";
    for template in ["class_1", "class_4", "class_7", "cantilever_wall"] {
        assert!(!warnings(template, "let grade = 3").contains(may_fall));
        assert!(warnings(template, "let grade = 4").contains(may_fall));
    }
    assert!(warnings("class_4", "let grade = 1\nparam base_width = 2 m").contains(may_fall));
    assert!(warnings("class_7", "let grade = 1\nparam toe = 1.5 m").contains(may_fall));

    assert!(!warnings("class_10", "let grade = 3").contains("Lane's"));
    assert!(warnings("class_10", "let grade = 5").contains("Lane's"));
}

#[test]
fn a_slope_that_owens_coefficients_do_not_suit_is_warned_of() {
    let storm = "let grade = 3\nlet waves = 2 m\nlet period = 7 s";
    let steep = format!("{storm}\nlet outer_slope = 0.5");
    assert!(!warnings("class_31", storm).contains("near 1:3"));
    assert!(warnings("class_31", &steep).contains("near 1:3"));
}

#[test]
fn records_that_give_no_curve_are_refused() {
    for (records, reason) in [
        ("[1, 2, 3], [0, 1]", "needs its number of `failures`"),
        ("[0, 2, 3], [0, 1, 0]", "`loads` above zero"),
        ("[1, 2, 3], [0, 2, 0]", "from 0 to `trials`"),
        ("[1, 2, 3], [0, 0, 0]", "both failures and survivals"),
        ("[1, 2, 2, 3], [0, 0, 1, 1]", "the best curve is a step"),
        ("[1, 2, 3], [1, 0, 0]", "a failure at a greater load"),
        ("[1, 2, 3, 4], [1, 0, 1, 0]", "must grow more likely"),
        (
            "[1, 2, 3, 1e6], [1, 5000, 9999, 0], [1e4, 1e4, 1e4, 1]",
            "did not settle",
        ),
    ] {
        let text = format!("use std.fragility\noutput fit = fit_fragility({records})");
        Folder::with("a.fb", text)
            .run("run a.fb")
            .with_status(2)
            .says(reason);
    }
}

/// DUROS+ on the Dutch reference profile, balanced on a grid of 1 cm, gives 32.8 m.
#[test]
fn a_dune_retreats_by_duros_unless_a_rate_is_given() {
    let text = "use std.defences
        site reference extends class_37 {
            let crest = 15 m
            let water = 5 m
            let grade = 1
            let waves = 9 m
            let period = 12 s / 1.1
        }
        site simple extends reference { param retreat_per_height = 3 }
        expect reference.cut_back == 32.8 m within 0.1 m
        expect simple.cut_back == 9 m";
    Folder::with("a.fb", text).run("test a.fb").with_status(0);
}

#[test]
fn a_mode_that_nothing_reads_gives_no_warning() {
    let warns = |event: &str| {
        let lines = |_| format!("output pf = probability({event}, samples: 100).pf");
        let ran = scenario([38], lines).run("run a.fb").with_status(0);
        ran.err.contains("`bradbury_margin` is unconfirmed")
    };
    assert!(!warns("breach"));
    assert!(warns("overwash"));
}

/// An analysis sees whole years only, which tests within a year are out of step with.
#[test]
fn the_state_of_a_tested_component_at_each_new_year_is_warned_of() {
    let warns = |time: &str| {
        let text = format!(
            "use std.components
            event stuck ~ chance(tested(0.1 per yr, interval: 1 yr / 12, time: {time}))
            analysis life = lifetime(stuck, until: 5 yr)"
        );
        let ran = Folder::with("a.fb", text).run("run a.fb").with_status(0);
        ran.err.contains("use `hidden_failure`")
    };
    assert!(warns("t"));
    assert!(!warns("1000 h"));
}
