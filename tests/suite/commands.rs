use crate::support::*;

const DYKE: &str = "param crest = 5 m\nload water ~ gumbel(3.5 m, 0.3 m)\n\
    var sag ~ lognormal(0.2 m, cov: 50%)
limit z = crest - sag - water\ncase low { crest = 4.5 m }\noutput level = crest in cm
analysis life = lifetime(z, until: 5 yr, samples: 1e5)\n\
    analysis rare = probability(z, given: {crest: 8 m}, cov: 5%)
analysis spread = statistics(sag * water, samples: 1e5)\n";

#[test]
fn results_agree_with_closed_forms() {
    let ran = freeboard(root(), "test tests/values --format json")
        .with_status(0)
        .json();
    assert!(ran["passed"].as_u64().unwrap() > 400);
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_instruction_set() {
    let folder = Folder::with("a.fb", DYKE);
    let first = folder
        .run("run a.fb --format json --threads 1")
        .with_status(0)
        .out;
    for (threads, level) in [("2", "portable"), ("7", "avx2"), ("7", "")] {
        let mut command = process(
            folder.0.path(),
            &format!("run a.fb --format json --threads {threads}"),
        );
        assert_eq!(ran(command.env("FREEBOARD_VECTOR", level)).out, first);
    }
    assert_ne!(
        folder.run("run a.fb --format json --seed 2").json()["analyses"],
        folder.run("run a.fb --format json").json()["analyses"]
    );
}

#[test]
fn an_unrelated_variable_changes_no_result() {
    let folder = Folder::with("a.fb", DYKE);
    folder.write(
        "b.fb",
        format!("var aaa ~ normal(0, 1)\noutput other = statistics(aaa).mean\n{DYKE}"),
    );
    assert_eq!(
        folder.run("run a.fb --format json").json()["analyses"],
        folder.run("run b.fb --format json").json()["analyses"]
    );
}

#[test]
fn settings_win_in_the_stated_order() {
    let folder = Folder::with("a.fb", DYKE);
    folder.write("p.toml", utf16("crest = \"6 m\"\r\n"));
    let level = |flags: &str| {
        folder
            .run(&format!("run a.fb --only life --format json {flags}"))
            .json()["outputs"]["level"]["value"]
            .clone()
    };
    assert_eq!(
        [
            level(""),
            level("--case low"),
            level("--case low --params p.toml"),
            level("--params p.toml --set crest=7m")
        ],
        [500, 450, 600, 700]
    );
    folder
        .run("run a.fb --set crest=7,8m")
        .with_status(2)
        .says("a decimal comma is written as a point, `7.8m`");
    folder
        .run("run a.fb --set crest=7s")
        .with_status(2)
        .says("`crest` must be a length (m), but it is a time (s)");
}

#[test]
fn a_parameter_file_is_read_by_its_values() {
    let folder = Folder::with(
        "a.fb",
        "param p = 1\nparam names = [\"a\"]\nparam title = \"\"\noutput all = [names[1], title]",
    );
    folder.write("p.toml", "names = [\"p\"]\ntitle = \"the “old” wall\"");
    folder
        .run("run a.fb --params p.toml --format csv")
        .with_status(0)
        .says(",p,")
        .says("the “old” wall");
    folder
        .write("p.toml", "p = 2020-01-01")
        .run("run a.fb --params p.toml")
        .with_status(2)
        .says("cannot be a date");
}

#[test]
fn unlike_records_keep_their_own_columns() {
    let folder = Folder::with(
        "a.fb",
        "output x = [{a: 1 m, b: 2 m}, {b: 30 m, a: 40 m}, {a: 5 s, id: 6}]",
    );
    assert_eq!(
        folder.run("run a.fb --table x").out,
        "id,a [m],b [m],a [s],id\n1,1,2,,\n2,40,30,,\n3,,,5,6\n"
    );
}

#[test]
fn a_table_is_found_by_its_whole_name() {
    let folder = Folder::with(
        "a.fb",
        "output plan = {rows: [{a: 1}]}\noutput plan_raised = {rows: [{a: 2}]}",
    );
    assert_eq!(
        folder.run("run a.fb --table plan_raised.rows").out,
        "id,a\n1,2\n"
    );
}

#[test]
fn a_zero_in_a_list_is_shown_like_its_neighbours() {
    Folder::with("a.fb", "output x = [2 yr, 0] / 4 yr")
        .run("run a.fb")
        .says("[0.5, 0]");
}

#[test]
fn a_new_scenario_runs_and_is_never_overwritten() {
    let folder = Folder::with("other", "");
    folder.run("new a.fb").with_status(0);
    folder
        .run("run a.fb")
        .with_status(0)
        .says(" a year (")
        .says("█");
    folder.run("new a.fb").with_status(2).says("already exists");
    folder
        .run("run a.fb --out a.fb")
        .with_status(2)
        .says("would be lost");
    folder.run("graph a.fb").with_status(0).says("digraph");
    folder
        .run("completions bash")
        .with_status(0)
        .says("--confine");
}

#[test]
fn a_section_does_not_depend_on_the_other_rows() {
    let text = "load water ~ normal(4 m, 0.4 m)\nsite reach for row in table(\"r.csv\") {\n\
        var crest ~ normal(row.crest, 0.3 m)
correlate crest ~ along(row.at, length: 50 m)\nlimit breach = crest - water\n}\n\
        analysis p = portfolio(reach.breach, until: 3 yr, samples: 1e4)";
    let folder = Folder::with("a.fb", text);
    let row = |table: &str| {
        let csv = folder
            .write("r.csv", table)
            .run("run a.fb --table p.sections")
            .with_status(0)
            .out;
        assert!(csv.starts_with("id,rank,annual,annual low,"), "{csv}");
        csv.lines()
            .find(|line| line.starts_with("'=B,"))
            .unwrap()
            .splitn(3, ',')
            .last()
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        row("id,crest [m],at [m]\n=B,5,10\n"),
        row("id,crest [m],at [m]\nA,4.5,0\n=B,5,10\nC,4.6,20\n")
    );
}

#[test]
fn only_takes_several_names() {
    let text = "event e ~ chance(0.1)\nanalysis a = probability(e)
analysis b = probability(not e)\nanalysis c = lifetime(e, until: 2 yr)";
    let folder = Folder::with("a.fb", text);
    for flags in ["--only a,c", "--only c --only a"] {
        let json = folder
            .run(&format!("run a.fb --format json {flags}"))
            .json();
        let names: Vec<_> = json["analyses"].as_object().unwrap().keys().collect();
        assert_eq!(names, ["a", "c"]);
    }
    folder
        .run("run a.fb --only a,d")
        .with_status(2)
        .says("there is no analysis `d`");
}

/// The normal table gives 2.8665e-7 for a margin of five standard deviations.
#[test]
fn a_rough_run_is_short_and_says_so_and_still_finds_a_rare_failure() {
    let text = "var x ~ normal(5, 1)\nanalysis a = probability(x < 0, samples: 1e12)";
    let ran = Folder::with("a.fb", text).run("run a.fb --rough --format json");
    let json = ran.says("this is a rough run").json();
    let found = &json["analyses"]["a"];
    let end = |name: &str| found["pf"][name].as_f64().unwrap();
    assert!(
        end("low") <= 2.8665e-7 && 2.8665e-7 <= end("high"),
        "{found}"
    );
    assert!(end("high") < 4e-7 && json["warnings"].as_array().unwrap().len() == 1);
}

/// With a chance of one half in each year, that of at least one in two years is 0.75.
#[test]
fn a_series_and_a_record_of_figures_are_tables() {
    let text = "event e ~ chance(0.5)\nanalysis life = lifetime(e, until: 2 yr)
output sizes = {crest: 5 m, toe: 50 cm}\noutput x = series([1, 2], [5, 6])";
    let folder = Folder::with("a.fb", text);
    let table = |name: &str| folder.run(&format!("run a.fb --table {name}"));
    table("life.cumulative")
        .says("id,time [yr],cumulative\n")
        .says("3,2,0.75\n");
    table("life")
        .says("id,time [yr],annual,cumulative")
        .says("3,2,0.5,0.75");
    table("sizes").says("id,value [m]\ncrest,5\ntoe,0.5\n");
    table("x").says("id,x,x value\n1,1,5\n");
    table("lief")
        .with_status(2)
        .says("there are `life`, `life.annual`");
}

#[test]
fn a_design_point_that_evidence_rules_out_is_explained() {
    let text = "var r ~ normal(10, 1)\nload s ~ gumbel(5, 0.5)\nlimit holds = r - s
observe holds at 20 yr = survived(since: 0 yr)
output g = probability(holds, at: 30 yr).partial_factor.r";
    Folder::with("a.fb", text)
        .run("run a.fb")
        .with_status(3)
        .says("a run of years");
}

#[test]
fn a_sample_outside_a_series_is_given_in_the_units_of_that_series() {
    let text =
        "load stage ~ uniform(31 ft, 31.001 ft)\nlet response = series([20 ft, 30 ft], [0.1, 0.6])
event breach ~ chance(response(stage))\noutput pf = probability(breach).pf";
    Folder::with("a.fb", text)
        .run("run a.fb")
        .with_status(3)
        .says("31 ft lies outside the table, which runs from 20 ft to 30 ft");
}

#[test]
fn near_misses_are_led_to_the_right_spelling() {
    let text = "load x ~ gumbel(mean: 5 m, cov: 10%)\noutput top = quantile(x, 1 - 1e-7)
expect top == quantile(gumbel(mean: 5 m, sd: 0.5 m), 1 - 1e-7)";
    let folder = Folder::with("a.fb", text);
    folder.run("test a.fb").with_status(0);
    folder.run("doc eurotop_vertical").says("`eurotop_wall`");
    folder.run("doc observe").says("`measured`");
    folder
        .run("run a.fb --set x~normal(0,1)")
        .says("write `=` for a distribution");
}

#[test]
fn a_rough_run_takes_no_more_samples_than_are_stated() {
    let text = "var x ~ normal(5, 1)
        output count = probability(x < 0, method: \"monte_carlo\", samples: 2e4).evaluations";
    let json = Folder::with("a.fb", text)
        .run("run a.fb --rough --format json")
        .json();
    assert_eq!(json["outputs"]["count"]["value"], 20_000);
}

/// The normal table gives 3.719 for 1e-4.
#[test]
fn a_table_over_time_has_its_index_and_calendar_years() {
    let text = "load s ~ normal(0, 1)
analysis life = lifetime(s > 3.719016, until: 2 yr, cov: 1%)\noutput pair = [1, 2]";
    let folder = Folder::with("a.fb", text);
    let csv = folder.run("run a.fb --table life --start-year 2027").out;
    let rows: Vec<Vec<&str>> = csv.lines().map(|row| row.split(',').collect()).collect();
    let last = |heading: &str| {
        let column = rows[0].iter().position(|own| *own == heading);
        number(rows[3][column.expect(heading)])
    };
    assert_eq!(last("calendar year"), 2029.0);
    assert!((last("annual beta") - 3.719).abs() < 0.01, "{csv}");
    assert!(!csv.contains("cumulative beta"), "{csv}");

    folder
        .run("run a.fb --table pair --start-year 2027")
        .with_status(2)
        .says("does not run over time");
}

#[test]
fn only_shows_a_reader_what_was_asked_for() {
    let text = "event e ~ chance(0.1)\nanalysis a = probability(e)
output read = a.pf\noutput unrelated = 5 m";
    let folder = Folder::with("a.fb", text);
    let summary = folder.run("run a.fb --only a").says("read").out;
    assert!(!summary.contains("unrelated"), "{summary}");
    folder
        .run("run a.fb --only a --format csv")
        .says("unrelated");
}

#[test]
fn only_leaves_out_the_warnings_of_analyses_that_it_does_not_run() {
    let text = "var a ~ normal(0, 1)\nvar b ~ normal(0, 1)\nanalysis plain = probability(a > 2)
analysis held = probability(a > 2, given: {a: b})\noutput reader = held.pf";
    let folder = Folder::with("a.fb", text);
    assert_eq!(folder.run("run a.fb --only plain").with_status(0).err, "");
    folder.run("run a.fb --only reader").says("a random value");
}

#[test]
fn only_keeps_a_warning_that_reaches_a_result_through_evidence_or_a_check() {
    let model =
        "analysis fit = extremes([3.1, 3.3, 3.2, 3.6, 3.0, 3.4, 3.15, 3.5, 3.25, 3.8, 3.05, \
        3.35, 3.45, 3.12, 3.7, 3.22, 3.28, 3.55, 3.02, 40], model: \"gumbel\")
var crest ~ normal(4, 0.5)\nanalysis p = probability(crest < 3)\n";
    for reader in [
        "observe crest at 0 yr = measured(fit.level(2 yr), sd: 1)",
        "expect fit.level(100 yr) < 500",
        "output level = fit.level(100 yr)",
    ] {
        Folder::with("a.fb", format!("{model}{reader}"))
            .run("run a.fb --only p --format json")
            .says("false reading");
    }
}

#[test]
fn doc_explains_a_keyword() {
    let folder = Folder::with("a.fb", "");
    (folder.run("doc storms").with_status(0)).says("storms 3 per yr\n    Draws the loads");
    folder
        .run("doc load")
        .says("Declares an uncertain quantity");
    folder
        .run("doc site")
        .says("Makes a site for each row of a table");
    folder.run("doc beta_factor").says("fault_tree(");
}

#[test]
fn single_figures_are_a_table_with_a_row_for_each_case() {
    let folder = Folder::with(
        "a.fb",
        "param x = 2 m\ncase high { x = 3 m }\noutput y = 2 * x
event e ~ chance(x / 16 m)\nanalysis p = probability(e)",
    );
    let table = |names: &str| folder.run(&format!("run a.fb --case all --table {names}"));
    assert_eq!(
        table("y").with_status(0).out,
        "case,y [m]\nas written,4\nhigh,6\n"
    );
    assert_eq!(
        table("y,p.pf").with_status(0).out,
        "case,y [m],p.pf\nas written,4,0.125\nhigh,6,0.1875\n"
    );
    table("y,z").with_status(2).says("as in `--table y`");
}

#[test]
fn the_items_of_a_list_stay_together_in_a_table() {
    let folder = Folder::with(
        "a.fb",
        "event a ~ chance(0.1)\nevent b ~ chance(0.1)\nevent c ~ chance(0.1)
analysis tree = fault_tree(a or (b and c))",
    );
    let table = folder.run("run a.fb --table tree.cut_sets");
    table.says("id,events[1],events[2],probability\n");
}

#[test]
fn odds_written_in_words_get_a_hint() {
    let folder = Folder::with("a.fb", "expect 1e-4 < 1 in 3000");
    folder.run("run a.fb").with_status(2).says("`1 / 3000`");
}
