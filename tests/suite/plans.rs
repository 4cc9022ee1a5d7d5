//! Plans, as the JSON gives them, followed through lives that are simulated here in continuous
//! time.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

const COSTS: [f64; 3] = [0.0, 60.0, 900.0];
const CONFUSION: [[f64; 2]; 3] = [[0.9, 0.1], [0.2, 0.8], [0.05, 0.95]];
const YEARS: usize = 25;
const LIVES: usize = 100_000;

/// `leaves` gives the time at which a grade that is entered at some time is left.
fn holds_in_simulation(process: &str, leaves: impl Fn(usize, f64, &mut ChaCha8Rng) -> f64) {
    let text = format!(
        "process grade ~ {process}
let renew = {{name: \"renew\", cost: 400, effect: [[1, 0, 0], [1, 0, 0], [1, 0, 0]]}}
let look = {{name: \"look\", cost: 25, confusion: {CONFUSION:?}}}
analysis plan = policy(grade, {COSTS:?}, renew, look, discount: 5%, until: {YEARS} yr)"
    );
    let results = Folder::with("a.fb", text)
        .run("run a.fb --format json")
        .with_status(0)
        .json();
    let plan = &results["analyses"]["plan"];
    let figure = |value: &serde_json::Value| value.as_f64().or(value["value"].as_f64()).unwrap();
    let steps: Vec<_> = (plan["steps"].as_array().unwrap().iter())
        .map(|step| {
            let next: Vec<_> = step["next"]["value"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|next| figure(next) as usize - 1)
                .collect();
            (
                step["repair"] == "renew",
                step["inspection"] == "look",
                next,
            )
        })
        .collect();
    assert!(steps.iter().any(|step| step.0) && steps.iter().any(|step| step.1));

    let mut random = ChaCha8Rng::seed_from_u64(1);
    let life = |_| {
        let mut grade = 0;
        let mut change = leaves(0, 0.0, &mut random);
        let mut step = 0;
        let mut cost = 0.0;
        for year in 0..YEARS {
            let (renews, looks, next) = &steps[step];
            cost += (COSTS[grade] + 400.0 * f64::from(*renews) + 25.0 * f64::from(*looks))
                / libm::pow(1.05, year as f64);
            if *renews {
                (grade, change) = (0, leaves(0, year as f64, &mut random));
            }
            while grade < 2 && change <= (year + 1) as f64 {
                grade += 1;
                change = if grade < 2 {
                    leaves(grade, change, &mut random)
                } else {
                    f64::INFINITY
                };
            }
            let finding = usize::from(*looks && random.random::<f64>() > CONFUSION[grade][0]);
            step = next.get(finding).copied().unwrap_or(0);
        }
        cost
    };
    let costs: Vec<f64> = (0..LIVES).map(life).collect();
    let mean = costs.iter().sum::<f64>() / LIVES as f64;
    let error = costs
        .iter()
        .map(|cost| (cost - mean) * (cost - mean))
        .sum::<f64>()
        .sqrt()
        / LIVES as f64;
    let lower = figure(&plan["lower"]);
    let upper = figure(&plan["upper"]);
    assert!(
        lower - 3.0 * error < mean && mean < upper + 3.0 * error,
        "{lower} {upper}: {mean} ± {error}"
    );
    assert!(upper - lower <= 1.0001e-3 * upper, "{lower} {upper}");
}

#[test]
fn a_semi_markov_plan_costs_what_its_bounds_say() {
    holds_in_simulation(
        "semi_markov([weibull(2.5, 11 yr), weibull(2, 9 yr)])",
        |grade, entered, random| {
            let (shape, scale) = [(2.5, 11.0), (2.0, 9.0)][grade];
            entered + scale * libm::pow(-libm::log1p(-random.random::<f64>()), 1.0 / shape)
        },
    );
}

#[test]
fn a_zoned_plan_costs_what_its_bounds_say() {
    holds_in_simulation(
        "markov(stay: if t < 10 yr then [0.95, 0.9] else [0.8, 0.75])",
        |grade, entered, random| {
            let stays = |year: usize| if year < 10 { [0.95, 0.9] } else { [0.8, 0.75] }[grade];
            (entered as usize..)
                .find(|&year| random.random::<f64>() > stays(year))
                .unwrap() as f64
                + 1.0
        },
    );
}
