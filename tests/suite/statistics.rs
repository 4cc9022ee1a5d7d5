use freeboard::{Options, Scenario};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

/// The full version, with 100 seeds, is benches/intervals.py.
#[test]
fn rare_event_intervals_cover_their_references() {
    let mut covered = 0;
    let mut runs = 0;
    for path in files("benches/rare", "fb") {
        let scenario = Scenario::from_text("rare.fb", &read(&path)).unwrap();
        for seed in 1..=5 {
            let results = scenario.run(&Options::default().seed(seed)).unwrap();
            let pf = results.output("pf").unwrap();
            let reference = results.output("reference").unwrap().value;
            assert!(
                (pf.value / reference - 1.0).abs() < 0.25,
                "{path:?}: {pf:?}"
            );
            (covered, runs) = (
                covered + u32::from(pf.low <= reference && reference <= pf.high),
                runs + 1,
            );
        }
    }
    assert!(10 * covered >= 9 * runs, "{covered} of {runs}");
}

/// A true 95% interval covers fewer than 16 of 20 once in 400 times.
#[test]
fn subset_intervals_cover_a_region_that_lies_in_every_direction() {
    let text = read("benches/rare/ring.fb")
        .replace("cov: precision", "cov: precision, method: \"subset\"");
    let scenario = Scenario::from_text("ring.fb", &text).unwrap();
    let intervals = (1..=20).map(|seed| {
        scenario
            .run(&Options::default().seed(seed))
            .unwrap()
            .output("pf")
            .unwrap()
    });
    assert!(
        intervals
            .filter(|pf| (pf.low..=pf.high).contains(&libm::exp(-16.0)))
            .count()
            >= 16
    );
}

/// Inspects 1000 simulated assets at irregular ages, and checks outputs against the true values, to
/// four standard errors.
fn recovers(
    column: &str,
    model: &str,
    history: impl Fn(&mut ChaCha8Rng, &[u32]) -> Vec<f64>,
    claims: &str,
) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut table = format!("asset,age [yr],{column}\n");
    for asset in 0..1000 {
        let ages = [
            random.random_range(1..6),
            random.random_range(6..13),
            random.random_range(13..25),
        ];
        ages.iter()
            .zip(history(&mut random, &ages))
            .for_each(|(age, state)| table += &format!("{asset},{age},{state}\n"));
    }
    let folder = Folder::with(
        "a.fb",
        format!("let fit = calibrate(observed: table(\"r.csv\"), {model})\n{claims}"),
    );
    folder
        .write("r.csv", table)
        .run("test a.fb")
        .with_status(0)
        .says("2 passed");
}

#[test]
fn calibration_recovers_a_markov_chain() {
    let history = |random: &mut ChaCha8Rng, ages: &[u32]| {
        let mut grades = vec![0];
        (0..25).for_each(|year| {
            grades.push(
                grades[year] + usize::from(!random.random_bool([0.85, 0.9, 1.0][grades[year]])),
            )
        });
        ages.iter()
            .map(|&age| grades[age as usize] as f64 + 1.0)
            .collect()
    };
    recovers(
        "grade",
        "model: \"markov\", grades: 3",
        history,
        "expect fit.stay[1] == 0.85 within 0.02\nexpect fit.stay[2] == 0.9 within 0.016",
    );
}

#[test]
fn calibration_recovers_weibull_waits() {
    let history = |random: &mut ChaCha8Rng, ages: &[u32]| {
        let wait = 10.0 * (-libm::log(random.random())).sqrt();
        ages.iter()
            .map(|&age| 1.0 + f64::from(f64::from(age) >= wait))
            .collect()
    };
    recovers(
        "grade",
        "model: \"weibull\", grades: 2",
        history,
        "expect fit.shape[1] == 2 within 0.28\nexpect fit.scale[1] == 10 yr within 0.8 yr",
    );
}

#[test]
fn calibration_recovers_a_gamma_process() {
    let history = |random: &mut ChaCha8Rng, ages: &[u32]| {
        let years: Vec<f64> = (0..25).map(|_| -4.0 * libm::log(random.random())).collect();
        ages.iter()
            .map(|&age| years[..age as usize].iter().sum())
            .collect()
    };
    let claims = "process loss ~ fit.process\nlet after = statistics(loss, at: 9 yr, samples: 1e6)
expect after.mean == 36 mm within 3%\nexpect after.sd == 12 mm within 6%";
    recovers("loss [mm]", "model: \"gamma\"", history, claims);
}
