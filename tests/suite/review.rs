use crate::support::*;

const WALL: &str = "use std.overtopping
param crest = 5 m  source \"survey\"
var sag ~ normal(mean: 20 cm, sd: 5 cm)  source \"assumed\"
load water ~ normal(mean: 4 m, sd: 0.4 m)
let spare = 3 m
limit z = crest - sag - water
output pf = probability(z, samples: 1e5).pf
output flow = eurotop_slope(crest, 2 m, 6 s, 1 / 4)
";

#[test]
fn the_audit_lists_what_each_result_rests_on() {
    let folder = Folder::with("a.fb", WALL);
    let audit = folder.run("audit a.fb --format json --influence").json();
    let names: Vec<_> = audit["inputs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|input| input["name"].as_str().unwrap())
        .collect();
    // The margin of 0.8 m moves by 0.5 m, 0.4 m and 0.05 m.
    assert_eq!(names, ["crest", "water", "sag"]);
    let (crest, water) = (&audit["inputs"][0], &audit["inputs"][1]);
    assert!(
        (water["effect"][1].as_f64().unwrap() - 0.1605).abs() < 0.005,
        "Φ(-0.4 / 0.4031)"
    );
    assert!((water["range"]["high"].as_f64().unwrap() - (4.0 + 0.4 * 1.644_853_627)).abs() < 1e-8);
    assert_eq!(
        (&water["drawn"], &water["line"], &crest["feeds"]),
        (&"per year".into(), &4.into(), &["pf", "flow"].into())
    );
    assert!(audit["defaults"].to_string().contains("roughness"));
    folder
        .run("audit a.fb --strict")
        .with_status(1)
        .says("`water` has no source");
    folder
        .write("a.fb", WALL.replace("0.4 m)", "0.4 m) source \"gauge\""))
        .run("audit a.fb --strict")
        .with_status(0);
}

#[test]
fn influence_moves_processes_lists_and_sections() {
    let effect = |text: &str| {
        let folder = Folder::with("a.fb", text);
        let audit = folder
            .write("r.csv", "id,k\na,1\nb,2\n")
            .run("audit a.fb --format json --influence")
            .json();
        [0, 1].map(|end| audit["inputs"][0]["effect"][end].as_f64().expect(text))
    };
    let staying = "output x = grades(g, until: 2 yr).probability(2 yr, 1)";
    // Closed forms, at 0.9 and 1.1 times the pace or the value.
    type Exact = fn(f64) -> f64;
    let cases: [(String, Exact, f64); 5] = [
        (format!("process g ~ markov([0.8])\n{staying}"), |pace| libm::pow(1.0 - 0.2 * pace, 2.0), 1e-12),
        (format!("process g ~ semi_markov([weibull(2, 4 yr)])\n{staying}"), |pace| libm::exp(-pace * pace / 4.0), 1e-4),
        (
            "process g ~ gamma_process(mean: 1, cov: 10%, at: 1 yr)\noutput x = statistics(g, at: 1 yr, samples: 1e5).mean".into(),
            |pace| pace,
            0.002,
        ),
        ("param a = [1, 2]\noutput x = sum(a)".into(), |factor| 3.0 * factor, 1e-12),
        ("site s for row in table(\"r.csv\") { param k = row.k }\noutput x = sum(s.k)".into(), |factor| 3.0 * factor, 1e-12),
    ];
    for (text, exact, tolerance) in cases {
        let [low, high] = effect(&text);
        assert!(
            (low - exact(0.9)).abs().max((high - exact(1.1)).abs()) < tolerance,
            "{text}: {low} {high}"
        );
    }
}

#[test]
fn every_input_of_every_study_has_a_source() {
    for path in files("scenarios", "fb") {
        freeboard(
            path.parent().unwrap(),
            &format!("audit --strict {}", path.file_name().unwrap().display()),
        )
        .with_status(0);
    }
}

#[test]
fn a_baseline_allows_sampling_error_and_no_more() {
    let folder = Folder::with("a.fb", WALL);
    folder.run("test --update").with_status(0);
    folder.run("test --seed 2").with_status(0).says("1 passed");
    folder
        .write("a.fb", WALL.replace("= 5 m", "= 4.95 m"))
        .run("test")
        .with_status(1)
        .says("pf keeps to its baseline")
        .says("is now");
    folder.run("test --tolerance 50%").with_status(0);
    folder
        .write("a.baseline.toml", "format = 2\nnew = true")
        .run("test --update")
        .with_status(2)
        .says("format 2");
    assert_eq!(folder.read("a.baseline.toml"), "format = 2\nnew = true");
}

#[test]
fn a_baseline_in_format_1_opens() {
    let stored = "format = 1\ntolerance = 0.0\n[results.\"as written\".level]\nunit = \"m\"\nvalue = [1.5]\nlow = [1.4]\nhigh = [1.6]\n";
    let folder = Folder::with("a.baseline.toml", stored);
    folder
        .write("a.fb", "output level = 155 cm")
        .run("test")
        .with_status(0)
        .says("1 passed");
    folder
        .write("a.fb", "output level = 165 cm")
        .run("test")
        .with_status(1);
}

#[test]
fn a_threshold_inside_the_interval_is_undecided() {
    let folder = Folder::with(
        "a.fb",
        "var x ~ normal(0, 1)\nexpect probability(x > 0, samples: 100).pf < 0.501",
    );
    folder
        .run("test")
        .with_status(1)
        .says("UNDECIDED a.fb:2")
        .says("about `samples: ");
    folder
        .run("test --format github")
        .says("::error file=a.fb,line=2,");
}

#[test]
fn each_part_of_a_joint_claim_is_decided_like_a_whole_one() {
    Folder::with("a.fb", "expect 1 < 2 and 0.1 + 0.2 == 0.3")
        .run("test")
        .with_status(0);
    Folder::with("a.fb", "expect 1 < 2 and 6 m * 7 < 2 m")
        .run("test")
        .with_status(1)
        .says("42 m");
}

#[test]
fn a_diff_goes_by_meaning() {
    let folder = Folder::with("old.fb", WALL);
    let same = WALL
        .replace("mean: 20 cm, sd: 5 cm", "0.2 m,\n cov: 25%")
        .replace("= 5 m", "= 500 cm # metres\n");
    assert_eq!(
        folder
            .write("new.fb", same)
            .run("diff old.fb new.fb")
            .with_status(0)
            .out
            .matches("no change")
            .count(),
        2
    );
    let changed = folder
        .write("new.fb", WALL.replace("20 cm", "30 cm"))
        .run("diff old.fb new.fb --format markdown")
        .says("| sag |")
        .says("| pf |");
    assert!(!changed.out.contains("| z |") && !changed.out.contains("| flow |"));
}

#[test]
fn a_diff_sees_through_spelling_in_functions_analyses_and_expectations() {
    let text = "fn gap(x) = x - 70 mm\nvar a ~ normal(1 m, 1 m)
analysis p = probability(gap(a) < 0, samples: 1000, at: 0 yr)\nexpect p.pf < 50%";
    let folder = Folder::with("old.fb", text);
    let same = text
        .replace("70 mm", "7 cm")
        .replace("samples: 1000, at: 0 yr", "at: 0 d, samples: 1e3")
        .replace("50%", "0.5");
    assert_eq!(
        folder
            .write("new.fb", same)
            .run("diff old.fb new.fb")
            .out
            .matches("no change")
            .count(),
        2
    );
    folder
        .write("new.fb", text.replace("70 mm", "70 cm"))
        .run("diff old.fb new.fb")
        .says("x - 70 cm");
}

#[test]
fn a_baseline_without_its_scenario_is_reported() {
    let folder = Folder::with("a.fb", "output x = 1");
    assert!(
        !folder.run("test --update").err.contains("warning")
            && !folder.run("test").err.contains("warning")
    );
    folder
        .write("old/b.baseline.toml", "format = 1")
        .run("test")
        .says("`old/b.baseline.toml` has no scenario");
}

#[test]
fn the_audit_follows_a_copula_to_what_is_known_of_a_partner() {
    let pair = "var a ~ normal(0, 1) source \"s\"\nvar b ~ normal(0, 1)\ncorrelate a, b ~ gaussian_copula(0.8)\n";
    for rest in [
        "observe b at 0 yr = measured(2, sd: 0.3)\noutput p = probability(a > 1).pf",
        "output p = probability(a > 1, given: {b: 2}).pf",
    ] {
        let ran = Folder::with("a.fb", format!("{pair}{rest}"))
            .run("audit a.fb --strict")
            .says("`b` has no source");
        assert!(!ran.err.contains("never used"));
    }
}

#[test]
fn the_audit_keeps_data_files_of_one_name_apart() {
    let folder = Folder::with(
        "a.fb",
        "use \"sub/m.fb\"\noutput x = sum(table(\"d.csv\").k) + y",
    );
    folder
        .write("sub/m.fb", "let y = sum(table(\"d.csv\").k)")
        .write("d.csv", "k\n1\n")
        .write("sub/d.csv", "k\n2\n");
    folder
        .run("audit a.fb --format csv")
        .says("data,d.csv")
        .says("data,sub/d.csv");
}

#[test]
fn a_baseline_is_not_defeated_by_few_samples_or_a_lost_case() {
    let text = "param k = 2.5\ncase more { k = 2 }\nvar x ~ normal(0, 1)
output all = [probability(x > k, method: \"monte_carlo\", samples: 1e6)]";
    let folder = Folder::with("a.fb", text);
    folder.run("test --update --case all").with_status(0);
    folder.run("test --seed 2").with_status(0);
    folder
        .write("a.fb", text.replace("2.5", "1.5").replace("1e6", "10"))
        .run("test")
        .with_status(1);
    folder
        .write("a.fb", text.replace("case more { k = 2 }", ""))
        .run("test")
        .with_status(1)
        .says("no longer has");
    folder.run("test --update").with_status(0);
    folder.run("test").with_status(0);
}

#[test]
fn a_stored_detail_is_passed_over() {
    let stored = "format = 1\n[results.\"as written\"]\n\"l[1].pf\".value = [0.25]\n\"l[1].method\".text = \"other\"";
    let folder = Folder::with("a.baseline.toml", stored);
    assert!(
        !folder
            .write(
                "a.fb",
                "event e ~ chance(0.25)\noutput l = [probability(e)]"
            )
            .run("test")
            .out
            .contains("method")
    );
}

#[test]
fn a_diff_runs_a_changed_case_and_sees_a_second_finding() {
    let text = "param x = 1\ncase more { x = 2 }\noutput y = x\nvar a ~ normal(0, 1)
observe a at 0 yr = measured(1, sd: 1)\nobserve a at 0 yr = measured(3, sd: 1)";
    let folder = Folder::with("old.fb", text);
    folder.write("new.fb", text.replace('2', "4").replace('3', "5"));
    folder
        .run("diff old.fb new.fb")
        .says("case more: y")
        .says("measured(5");
    folder
        .run("diff old.fb new.fb --case all")
        .with_status(0)
        .says("+100%");
}

#[test]
fn a_diff_shows_the_warnings_of_a_changed_case() {
    let text = "use std.piping\nparam creep = 9\ncase loose { creep = 12 }\noutput head = bligh(50 m, creep)";
    let folder = Folder::with("old.fb", text);
    folder
        .write("new.fb", text.replace("12", "30"))
        .run("diff old.fb new.fb")
        .says("outside that range");
}

#[test]
fn a_record_that_looks_like_contours_is_reported() {
    let text = "param u = 1\nparam v = 1\nvar x ~ normal(0, 1)
output o = {a: fragility(x > u + v, over: {u: 1 .. 2, v: 1 .. 2}).pf, b: series([1, 2], [3, 4])}";
    Folder::with("a.fb", text).run("report a.fb").with_status(0);
}

#[test]
fn a_diff_shows_a_changed_inspection() {
    let text = "process g ~ markov([0.9])\nobserve g at 2 yr = inspected(1)";
    let folder = Folder::with("old.fb", text);
    folder
        .write("new.fb", text.replace("(1)", "(2)"))
        .run("diff old.fb new.fb")
        .says("inspected(2)");
}

#[test]
fn every_stored_case_is_checked() {
    let text = "param x = 1\ncase more { x = 2 }\noutput y = x";
    let folder = Folder::with("a.fb", text);
    folder.run("test --update --case all").with_status(0);
    folder
        .write("a.fb", text.replace('2', "3"))
        .run("test")
        .with_status(1)
        .says("case more");
}

#[test]
fn a_revision_brings_its_own_imports() {
    let folder = Folder::with("s/a.fb", "use \"../b.fb\"\noutput level = 2 * x");
    folder.write("b.fb", "let x = 1 m").commit();
    folder
        .write("b.fb", "let x = 3 m")
        .run("diff --rev HEAD s/a.fb")
        .with_status(0)
        .says("+200%");
    folder.run("diff --rev nowhere s/a.fb").with_status(2);
}

#[test]
fn hostile_text_stays_text() {
    let text = "scenario \"<script>alert(1)</script>\"\n## <script>\nparam x = 1  source \"=cmd() | <script> [a](b)\"
output o = {\"<script>\": series([1, 2], [x, 2])}\nexpect \"<script>\" == \"]]>\"";
    let folder = Folder::with("a.fb", text);
    for command in [
        "report a.fb --plots plots",
        "audit a.fb --format markdown",
        "test --format junit",
    ] {
        let ran = folder.run(command);
        assert!(
            ran.out.contains("&lt;script&gt;") && !ran.out.contains("<script"),
            "{command}"
        );
    }
    roxmltree::Document::parse(&folder.run("test --format junit").out).unwrap();
    roxmltree::Document::parse(&folder.read("plots/o-script.svg")).unwrap();
    folder.run("audit a.fb --format csv").says(",'=cmd()");
    let changed = folder
        .write("b.fb", "param x = 2\noutput o = x")
        .run("diff b.fb a.fb --format markdown");
    assert!(changed.out.contains("&lt;script&gt;") && !changed.out.contains("<script"));
}

#[test]
fn a_report_has_a_picture_for_each_analysis_and_needs_nothing_else() {
    for name in ["portsmouth", "tidal_barrier", "sheerness"] {
        let page = freeboard(root(), &format!("report scenarios/{name}.fb"))
            .with_status(0)
            .out;
        let analyses = page
            .split("<section><h2>")
            .skip(1)
            .map(|section| section.split("</section>").next().unwrap());
        assert!(
            analyses.clone().count() >= 3
                && analyses.clone().all(|section| section.contains("<svg"))
        );
        assert!(!page.contains("NaN") && !page.contains("src=") && !page.contains("href=\"http"));
    }
}

const RISING: &str = "load water ~ gumbel(location: 3 m, scale: 0.2 m)
var crest ~ normal(mean: 5.6 m, sd: 0.2 m)
limit z = crest - water - 5 mm/yr * t
output annual = lifetime(z, until: 100 yr).annual
";

#[test]
fn a_baseline_sees_a_tenth_more_in_a_lifetime_and_passes_another_seed() {
    let folder = Folder::with("a.fb", RISING);
    folder.run("test a.fb --update").with_status(0);
    folder.write("a.fb", RISING.replace("100 yr", "100 yr, seed: 7"));
    folder.run("test a.fb").with_status(0);

    // In a Gumbel's tail, a rise of 0.2 m × ln 1.1 multiplies every probability by 1.1.
    folder.write("a.fb", RISING.replace("3 m", "3.01906 m"));
    folder.run("test a.fb").with_status(1).says("annual");
}

#[test]
fn a_baseline_of_an_upper_bound_says_that_it_guards_nothing() {
    let text = "var x ~ normal(0, 1)\noutput pf = probability(x > 7, samples: 100, method: \"monte_carlo\").pf\n";
    let folder = Folder::with("a.fb", text);
    for command in ["test a.fb --update", "test a.fb"] {
        folder.run(command).with_status(0).says("guards nothing");
    }
}

/// The loads are standard normals, so a standard deviation of either moves their sum by one.
#[test]
fn influence_moves_the_loads_of_a_contour_and_their_partner() {
    let text = "load a ~ normal(0, 1)\nload b ~ normal(0, 1)\nload c ~ normal(0, 1)
correlate a, b, c ~ gaussian_copula(0.5)
analysis both = joint_exceedance(a, b, periods: [100 yr], response: a + b + c)";
    let audit = Folder::with("a.fb", text).run("audit a.fb --format json --influence");
    let audit = audit.json();
    for row in &audit["inputs"].as_array().unwrap()[..3] {
        let [low, high] = [0, 1].map(|end| row["effect"][end].as_f64().unwrap());
        assert!((high - low - 2.0).abs() < 1e-6, "{row}");
    }
}
