//! The Rust library's fields, series, diagnostics, progress and cancellation.

use std::cell::Cell;
use std::io;
use std::path::Path;
use std::rc::Rc;
use std::sync::mpsc::{self, TryRecvError};

use freeboard::{
    Cancellation, ErrorKind, FieldRole, Loader, Options, Results, Scenario, Severity, Value,
};
use serde_json::json;

const DYKE: &str = r#"
    param crest = 4 m
    load level ~ uniform(0 m, 500 cm)
    limit overflow = crest - level
    analysis life = lifetime(overflow, until: 3 yr, method: "monte_carlo", samples: 20000)
    output height = crest in cm
    output own = {pf: 0.5, name: "north", is_high: crest > 3 m, levels: [50 cm, 2 m]}
"#;

const SAMPLED: &str = r#"
    param count = 2e6
    var margin ~ normal(1, 1)
    analysis first = probability(margin < 0, method: "monte_carlo", samples: count)
    analysis second = probability(margin < 1, method: "monte_carlo", samples: 1e4)
    output twice = 2 * first.pf
"#;

fn load(text: &str) -> Scenario {
    Scenario::from_text("a.fb", text).unwrap()
}

fn run(text: &str) -> Results {
    load(text).run(&Options::default()).unwrap()
}

#[test]
fn a_series_has_its_axis_and_its_intervals() {
    let results = run(DYKE);
    let life = results.analysis("life").unwrap();
    let series = life.field("cumulative").unwrap().as_series().unwrap();
    assert_eq!(series.unit, "");
    assert_eq!(series.axes[0].unit, "yr");
    assert_eq!(series.axes[0].points.last(), Some(&3.0));
    assert_eq!(series.axes[0].points.len(), series.values.len());

    // Each year is survived with probability 0.8.
    let last = series.values.len() - 1;
    let width = series.high[last] - series.low[last];
    assert!(width > 0.0 && width < 0.02);
    assert!((series.values[last] - (1.0 - 0.8 * 0.8 * 0.8)).abs() < width);

    let document: serde_json::Value = serde_json::from_str(&results.to_json()).unwrap();
    let printed = &document["analyses"]["life"]["cumulative"];
    assert_eq!(printed["axes"][0]["name"], json!(series.axes[0].name));
    assert_eq!(printed["low"][last], json!(series.low[last]));
    assert_eq!(printed["high"][last], json!(series.high[last]));
}

#[test]
fn the_fields_of_an_analysis_have_their_declared_labels_and_roles() {
    let results = run(SAMPLED);
    let analyses = results.analyses();
    let names: Vec<&str> = analyses.iter().map(|each| each.name.as_str()).collect();
    assert_eq!(names, ["first", "second"]);
    assert_eq!(results.analysis("twice"), None);

    let fields = analyses[1].value.fields();
    let field = |name: &str| fields.iter().find(|field| field.name == name).unwrap();
    assert_eq!(field("pf").role, Some(FieldRole::Headline));
    assert_eq!(field("pf").label.as_deref(), Some("probability of failure"));
    assert_eq!(field("method").role, Some(FieldRole::Provenance));

    // Half of a normal distribution lies below its mean.
    let pf = field("pf").value.as_figure().unwrap();
    assert!((pf.value - 0.5).abs() < pf.high - pf.low);
}

#[test]
fn outputs_are_in_si_or_in_their_own_unit_and_have_no_roles() {
    let outputs = run(DYKE).outputs();
    let height = outputs[0].value.as_figure().unwrap();
    assert_eq!((height.value, height.unit.as_str()), (400.0, "cm"));

    let own = &outputs[1].value;
    assert_eq!(own.fields()[0].role, None);
    assert_eq!(own.fields()[0].label, None);
    assert_eq!(own.field("name"), Some(&Value::Text("north".to_owned())));
    assert_eq!(own.field("is_high"), Some(&Value::Flag(true)));
    let Some(Value::List(levels)) = own.field("levels") else {
        panic!("{own:?}");
    };
    let level = levels[0].as_figure().unwrap();
    assert_eq!((level.value, level.unit.as_str()), (0.5, "m"));
}

#[test]
fn an_error_has_its_hint_and_its_span() {
    let text = "param crest = 5 m\noutput a = {name: \"é\", level: crist}\n";
    let error = Scenario::from_text("a.fb", text).err().unwrap();
    let found = &error.diagnostics()[0];
    assert_eq!(found.severity, Severity::Error);
    assert!(found.message.contains("crist"));
    assert!(found.hint.as_ref().unwrap().contains("crest"));

    let span = &found.spans[0];
    assert_eq!(
        (span.file.as_str(), span.line, span.column),
        ("a.fb", 2, 31)
    );
    assert_eq!(&text[span.bytes.clone()], "crist");
}

#[test]
fn a_wrong_option_points_at_its_own_text_or_at_nothing() {
    let scenario = load(DYKE);
    let first_fault = |options| scenario.run(&options).unwrap_err().diagnostics().remove(0);

    let span = first_fault(Options::default().set("crist", "5 m"))
        .spans
        .remove(0);
    assert_eq!((span.file.as_str(), span.bytes), ("--set", 0..5));
    assert_eq!(first_fault(Options::default().case("high")).spans, []);
}

#[test]
fn a_warning_of_a_run_has_its_span() {
    let text = "var x ~ normal(0, 1)\n\
        analysis a = probability(x > 9, method: \"monte_carlo\", samples: 1000)\n";
    let results = run(text);
    let found = &results.diagnostics()[0];
    assert_eq!(found.severity, Severity::Warning);
    assert_eq!(found.message, results.warnings()[0]);
    assert_eq!(found.spans[0].line, 2);
}

#[test]
fn progress_reaches_the_end_and_changes_nothing() {
    let scenario = load(SAMPLED);
    let (sender, receiver) = mpsc::channel();
    let options = Options::default().on_progress(move |progress| sender.send(progress).unwrap());
    let watched = scenario.run(&options).unwrap();
    assert_eq!(watched.to_json(), run(SAMPLED).to_json());

    let reports: Vec<_> = receiver.try_iter().collect();
    assert!(reports.iter().all(|report| report.done <= report.planned));
    assert!(reports.iter().any(|report| report.done < report.planned));
    assert!(reports.iter().any(|report| report.done == 2_000_000));

    // The scenario is still alive, and must not keep the sender.
    drop(options);
    assert_eq!(receiver.try_recv(), Err(TryRecvError::Disconnected));
}

fn cancelled_at_first_report() -> Options {
    let cancellation = Cancellation::default();
    Options::default()
        .cancellation(cancellation.clone())
        .on_progress(move |_| cancellation.cancel())
}

#[test]
fn a_cancelled_run_gives_no_results_and_leaves_no_trace() {
    let scenario = load(SAMPLED);
    let error = scenario.run(&cancelled_at_first_report()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    assert!(error.to_string().contains("the run was cancelled"));

    let again = scenario.run(&Options::default()).unwrap();
    assert_eq!(again.to_json(), run(SAMPLED).to_json());
}

#[test]
fn another_thread_can_stop_a_run_that_would_take_hours() {
    let cancellation = Cancellation::default();
    let (sender, receiver) = mpsc::channel();
    let options = Options::default()
        .set("count", "1e11")
        .cancellation(cancellation.clone())
        .on_progress(move |progress| {
            // The receiver is gone after the first report.
            let _ = sender.send(progress);
        });
    std::thread::spawn(move || {
        receiver.recv().unwrap();
        cancellation.cancel();
    });
    let error = load(SAMPLED).run(&options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
fn a_run_that_is_cancelled_beforehand_samples_nothing() {
    let cancellation = Cancellation::default();
    cancellation.cancel();
    let options = Options::default()
        .cancellation(cancellation)
        .on_progress(|_| panic!("sampling began"));
    let error = load(SAMPLED).run(&options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
fn a_loader_need_not_be_send() {
    struct Counting(Rc<Cell<usize>>);

    impl Loader for Counting {
        fn read(&self, _: &Path, _: usize) -> io::Result<Vec<u8>> {
            self.0.set(self.0.get() + 1);
            Ok(b"output a = 2 + 3\n".to_vec())
        }
    }

    let reads = Rc::new(Cell::new(0));
    let scenario = Scenario::load("a.fb", Counting(reads.clone())).unwrap();
    let results = scenario.run(&Options::default()).unwrap();
    assert_eq!(results.output("a").unwrap().value, 5.0);
    assert_eq!(reads.get(), 1);
}

#[test]
fn a_cancelled_search_for_rare_failures_gives_no_results() {
    let model = "load water ~ gumbel(3 m, 0.2 m)
var crest ~ normal(6 m, 0.2 m)
limit breach = crest - water
";
    for question in [
        "lifetime(breach, until: 50 yr, cov: 0.2%).cumulative(50 yr)",
        "portfolio([breach, water > 6 m], until: 5 yr).cumulative(5 yr)",
        "risk(breach, consequence: water / 1 m, until: 5 yr, cov: 0.2%).total",
    ] {
        let scenario = load(&format!("{model}output x = {question}"));
        let error = scenario.run(&cancelled_at_first_report()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled, "{question}");
    }
}
