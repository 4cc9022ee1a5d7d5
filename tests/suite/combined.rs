//! Features together, at real safety levels. Each file in `tests/combined` says where its values
//! come from.

use freeboard::{Options, Scenario};

use crate::support::*;

/// Where an output's `# want` gives no tolerance, its own interval is judged: it must be narrow,
/// and the value must lie within four of its standard errors.
#[test]
fn combined_features_give_their_independent_values() {
    let mut wrong = Vec::new();
    for path in files("tests/combined", "fb") {
        let results = freeboard(root(), &format!("run {} --format json", path.display()))
            .with_status(0)
            .json();
        let text = read(&path);
        let claims: Vec<_> = text
            .lines()
            .filter_map(|line| line.split_once("# want "))
            .collect();
        assert!(!claims.is_empty(), "{path:?}");

        for (declaration, wanted) in claims {
            let name = declaration.split(' ').nth(1).unwrap();
            let figure = &results["outputs"][name];
            let value = figure["value"].as_f64().unwrap();
            let holds = match wanted.split_once(" +- ") {
                Some((wanted, tolerance)) => (value - number(wanted)).abs() <= number(tolerance),
                None => {
                    let width = figure["high"].as_f64().unwrap() - figure["low"].as_f64().unwrap();
                    width < 0.2 * value && (value - number(wanted)).abs() <= 1.02 * width
                }
            };
            if !holds {
                wrong.push(format!("{path:?}: {name} is {figure}, not {wanted}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

const OVERFLOW: &str = "param design = 5 m
load water ~ gumbel(3 m, 0.2 m)
var crest ~ normal(design, 0.2 m)
limit overflow = crest - water
";

#[test]
fn figures_that_would_mislead_are_refused() {
    let unresolved = "output x = solve(design, between: 4 m .. 9 m, so_that: \
        probability(overflow, samples: 1e5, method: \"monte_carlo\").pf == 1e-6).value";
    Folder::with("a.fb", format!("{OVERFLOW}{unresolved}"))
        .run("run a.fb")
        .with_status(3);

    let averaged = "output x = statistics(probability(overflow, given: {crest: crest}).pf).sd";
    Folder::with("a.fb", format!("{OVERFLOW}{averaged}"))
        .run("run a.fb")
        .says("uncertainty(");
}

#[test]
fn a_mean_that_does_not_exist_has_an_open_interval() {
    // A generalised Pareto distribution has a mean only for a shape below 1.
    let text = "var loss ~ gpd(threshold: 0, scale: 1, shape: 1.2)
output mean = statistics(loss).mean";
    assert_eq!(run(text).output("mean").unwrap().high, f64::INFINITY);
}

/// A true 95% interval covers fewer than 34 of 40 once in 300 times. Its half-width is 1.96
/// standard deviations, and 40 seeds give that deviation to about 11%.
#[test]
fn derived_figures_have_intervals_as_wide_as_their_scatter() {
    // Closed forms: the water is exponential, and its probability grows by exp(0.02) a year.
    let text = "load water ~ exponential(mean: 0.2 m)
let life = lifetime(water + 4 mm/yr * t > 1 m, until: 30 yr, samples: 2e4, method: \"monte_carlo\")
output total = risk(life.annual, consequence: 1).total
output ratio = life.cumulative(30 yr) / life.cumulative(25 yr)
output gap = life.cumulative(30 yr) - life.cumulative(28 yr)";
    let annual = |year: u32| libm::exp(-5.0 + 0.02 * f64::from(year));
    let by = |end: u32| 1.0 - (1..=end).map(|year| 1.0 - annual(year)).product::<f64>();
    let truths = [
        ("total", (1..=30).map(annual).sum()),
        ("ratio", by(30) / by(25)),
        ("gap", by(30) - by(28)),
    ];

    let scenario = Scenario::from_text("a.fb", text).unwrap();
    let runs: Vec<_> = (1..=40)
        .map(|seed| scenario.run(&Options::default().seed(seed)).unwrap())
        .collect();
    for (name, truth) in truths {
        let figures: Vec<_> = runs.iter().map(|run| run.output(name).unwrap()).collect();
        let covers = figures
            .iter()
            .filter(|own| (own.low..=own.high).contains(&truth));
        assert!(covers.count() >= 34, "{name}");

        let square: f64 = figures
            .iter()
            .map(|own| (own.value - truth) * (own.value - truth))
            .sum();
        let width: f64 = figures.iter().map(|own| own.high - own.low).sum();
        let stated_error = width / 40.0 / 3.92;
        assert!(stated_error < 1.5 * (square / 40.0).sqrt(), "{name}");
    }
}

#[test]
fn an_expected_damage_that_does_not_exist_is_refused() {
    // The cube of a GEV variable has a mean only for a shape below 1 / 3.
    let model = "load water ~ gev(location: 3, scale: 0.2, shape: 0.4)\n";
    for question in [
        "risk(water > 30, consequence: abs(water)^3, until: 1 yr).total",
        "portfolio([water > 30], consequence: abs(water)^3, until: 1 yr).risk",
    ] {
        Folder::with("a.fb", format!("{model}output x = {question}"))
            .run("run a.fb")
            .with_status(3)
            .says("does not exist");
    }
}

/// P(x < −level) is 0.1 at 1.28155, from the normal table. The range ends just past that.
#[test]
fn the_interval_of_a_solution_is_not_cut_at_the_end_of_its_range() {
    let mut passed_the_end = 0;
    for seed in 1..=8 {
        let text = format!(
            "param level = 1\nvar x ~ normal(0, 1)
            let pf = probability(x < -level, samples: 2000, seed: {seed}).pf
            let wide = solve(level, between: 0 .. 3, so_that: pf == 0.1).value
            output free = wide"
        );
        let free = Folder::with("a.fb", &text).output("a.fb", "free");
        let end = free + 0.02;
        let narrow = Folder::with("a.fb", text.replace("0 .. 3", &format!("0 .. {end}")));
        let ran = narrow.run("run a.fb --format json");
        let figure = ran.says("may lie beyond").json()["outputs"]["free"].clone();
        let high = figure["high"].as_f64().unwrap();
        assert!(high > end, "{figure}");
        passed_the_end += usize::from(end < 1.28155 && 1.28155 < high);
    }
    assert!(passed_the_end > 0);
}

/// With 100 samples the interval is about 0.1 either side of the estimate, so it runs off a table
/// that ends 0.01 above it, and below zero beneath a root.
#[test]
fn an_interval_that_runs_off_a_function_reaches_its_edge() {
    let sampled = "var x ~ normal(0, 1)
        let pf = probability(x < 0, method: \"monte_carlo\", samples: 100).pf\noutput p = pf\n";
    let p = Folder::with("a.fb", sampled).output("a.fb", "p");
    let text = format!(
        "{sampled}let curve = series([0, {p} + 0.01], [10, 20])\noutput read = curve(pf)
        output line = interpolate(pf, [0, {p} + 0.01], [10, 20])\noutput root = sqrt(pf - {p} + 0.01)"
    );
    let json = Folder::with("a.fb", text)
        .run("run a.fb --format json")
        .json();
    let end = |name: &str, end: &str| json["outputs"][name][end].as_f64().unwrap();
    assert!((end("read", "high") - 20.0).abs() < 1e-9, "{json}");
    assert!((end("line", "high") - 20.0).abs() < 1e-9, "{json}");
    assert!(end("root", "low") < 1e-6, "{json}");
}
