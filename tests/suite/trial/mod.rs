//! Random models at real safety levels, against quadrature and against each other.

mod defence;

use freeboard::{Figure, Options, Scenario};

use defence::{Defence, YEARS};

/// Each model gets draws of its own, so that their errors are independent.
fn answer(model: &str, question: &str, seed: u64) -> Figure {
    let question = question.replace("END", &format!("{YEARS} yr"));
    let text = format!("{model}output answer = {question}");
    let scenario = Scenario::from_text("trial.fb", &text).expect(&text);
    let results = scenario.run(&Options::default().seed(seed));
    results.expect(&text).output("answer").unwrap()
}

fn standard_error(figure: &Figure) -> f64 {
    (figure.high - figure.low) / 3.92
}

/// How far one figure lies above another, in standard errors of their difference.
fn excess(first: &Figure, second: &Figure) -> f64 {
    (first.value - second.value) / libm::hypot(standard_error(first), standard_error(second))
}

const LAST_YEAR: &str = "probability(breach, at: END, cov: 4%).pf";
const OVER_A_LIFE: &str = "lifetime(breach, until: END, cov: 4%).annual(END)";

fn question_and_truth(defence: &Defence, seed: u64) -> (String, f64) {
    let sections = defence.names().join(", ");
    match seed % 5 {
        0 => (OVER_A_LIFE.to_owned(), defence.annual()),
        1 if defence.has_constant_strength() => {
            let question = "lifetime(breach, until: END, cov: 4%).cumulative(END)";
            (question.to_owned(), defence.cumulative())
        }
        2 => {
            let question = format!("portfolio([{sections}], until: END, cov: 4%).annual(END)");
            (question, defence.annual())
        }
        3 => {
            let question =
                "risk(breach, consequence: (water / 1 m)^2, until: END, cov: 4%).annual(END)";
            (question.to_owned(), defence.damage())
        }
        _ => (LAST_YEAR.to_owned(), defence.annual()),
    }
}

/// True 95% intervals cover fewer than 52 of 60 once in 350 times.
#[test]
fn intervals_cover_the_truth_of_random_defences() {
    let mut covered = 0;
    for seed in 0..60 {
        let defence = Defence::random(seed);
        let (question, truth) = question_and_truth(&defence, seed);
        let found = answer(&defence.text(), &question, seed);

        let context = format!("{}{question}\n{found:?}, not {truth:e}", defence.text());
        assert!(
            (found.value - truth).abs() < 4.5 * standard_error(&found),
            "{context}"
        );
        assert!(standard_error(&found) < 0.06 * truth, "{context}");
        covered += u32::from((found.low..=found.high).contains(&truth));
    }
    assert!(covered >= 52, "{covered} of 60");
}

#[test]
fn adding_a_mode_to_an_or_never_lowers_it() {
    for seed in 100..120 {
        let defence = Defence::random(seed);
        let model = defence.text();
        let all = answer(&model, LAST_YEAR, seed);
        let fewer = LAST_YEAR.replace("breach", &defence.names()[1..].join(" or "));
        assert!(excess(&answer(&model, &fewer, seed), &all) < 4.0, "{model}");
    }
}

#[test]
fn the_order_of_the_modes_moves_no_result() {
    for seed in 200..220 {
        let mut defence = Defence::random(seed);
        let first = answer(&defence.text(), LAST_YEAR, seed);
        defence.modes.reverse();
        let second = answer(&defence.text(), LAST_YEAR, seed);
        assert!(excess(&first, &second).abs() < 4.0, "{}", defence.text());
    }
}

#[test]
fn an_irrelevant_observation_moves_no_result() {
    let elsewhere = "var quay ~ normal(2 m, 0.3 m)
observe quay at 0 yr = measured(2.9 m, sd: 1 mm)\n";
    for seed in 300..310 {
        let model = Defence::random(seed).text();
        let plain = answer(&model, LAST_YEAR, seed);
        let observed = answer(&format!("{model}{elsewhere}"), LAST_YEAR, seed);
        assert_eq!(observed.value, plain.value, "{model}");
    }
}

#[test]
fn a_year_of_a_lifetime_agrees_with_the_probability_in_that_year() {
    for seed in 400..420 {
        let model = Defence::random(seed).text();
        let year = format!("{} yr", 1 + seed % 29);
        let alone = answer(&model, &LAST_YEAR.replace("END", &year), seed);
        let in_life = answer(
            &model,
            &OVER_A_LIFE.replace("(END)", &format!("({year})")),
            seed,
        );
        assert!(excess(&alone, &in_life).abs() < 4.0, "{model}{year}");
    }
}
