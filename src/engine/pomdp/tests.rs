use rand::{RngExt, SeedableRng};

use super::controller::Step;
use super::lookahead::{Lookahead, Search};
use super::problem::*;
use crate::engine::Monitor;
use crate::stats::dot;
use crate::stats::markov::Matrix;
use crate::stats::markov::stepwise;

fn pomdp(years: Option<usize>) -> Pomdp {
    let year = Year {
        costs: vec![0.0, 50.0, 600.0],
        ageing: Moves::of(&stepwise(&[0.8, 0.75])),
    };
    let renew = Matrix::from_fn(3, 3, |_, to| f64::from(to == 0));
    Pomdp {
        start: vec![0.7, 0.3, 0.0],
        years: vec![year; years.unwrap_or(1)],
        is_endless: years.is_none(),
        repairs: vec![
            Repair {
                cost: 0.0,
                effect: Moves::of(&Matrix::identity(3, 3)),
            },
            Repair {
                cost: 400.0,
                effect: Moves::of(&renew),
            },
        ],
        inspections: vec![
            Inspection {
                cost: 0.0,
                findings: vec![vec![1.0; 3]],
            },
            Inspection {
                cost: 8.0,
                findings: vec![vec![0.9, 0.2, 0.05], vec![0.1, 0.8, 0.95]],
            },
        ],
        discount: 0.9,
    }
}

/// The least cost, found by trying every action after every finding.
fn exhaustive(pomdp: &Pomdp, year: usize, belief: &[f64]) -> f64 {
    let cost = |action| {
        let later = |outcome: &Vec<f64>| {
            pomdp
                .after(year)
                .map_or(0.0, |next| exhaustive(pomdp, next, outcome))
        };
        dot(belief, &pomdp.years[year].costs)
            + pomdp.price(action) * belief.iter().sum::<f64>()
            + pomdp.discount
                * pomdp
                    .outcomes(year, belief, action)
                    .iter()
                    .map(later)
                    .sum::<f64>()
    };
    pomdp.actions().map(cost).fold(f64::INFINITY, f64::min)
}

#[test]
fn the_bounds_enclose_an_exhaustive_search() {
    let pomdp = pomdp(Some(7));
    let solution = pomdp.solve(1e-6, &Monitor::default());
    let best = exhaustive(&pomdp, 0, &pomdp.start);
    assert!(
        solution.lower <= best + 1e-9 && best <= solution.upper + 1e-9,
        "{} {best} {}",
        solution.lower,
        solution.upper
    );
    assert!(solution.upper - solution.lower <= 1e-6 * best);
}

#[test]
fn looking_ahead_rises_to_an_exhaustive_search_and_never_passes_it() {
    let pomdp = pomdp(Some(7));
    let best = exhaustive(&pomdp, 0, &pomdp.start);
    let bound = |work: u64, real: usize| {
        let bounds = Lookahead::new(&pomdp, work, &Monitor::default());
        Search {
            bounds: &bounds,
            negligible: 0.0,
            work_left: work,
            monitor: &Monitor::default(),
        }
        .least(0, &pomdp.start, real, f64::INFINITY)
        .cost
    };
    let bounds: Vec<f64> = (0..7).map(|real| bound(u64::MAX, real)).collect();
    assert!(
        bounds[0] < 0.99 * best && bounds.windows(2).all(|pair| pair[0] <= pair[1] + 1e-6),
        "{bounds:?}"
    );
    assert!((bounds[6] - best).abs() < 1e-6, "{bounds:?} {best}");
    for work in [0, 1000, 10_000, 30_000] {
        assert!(
            (pomdp.perfect_information() - 1e-6..best + 1e-6).contains(&bound(work, 6)),
            "{work}"
        );
    }
}

#[test]
fn a_simulated_plan_costs_what_the_bounds_say() {
    let pomdp = pomdp(None);
    let solution = pomdp.solve(1e-3, &Monitor::default());
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut pick = |shares: Vec<f64>| {
        let mut left: f64 = random.random();
        for (index, share) in shares.iter().enumerate() {
            left -= share;
            if left < 0.0 {
                return index;
            }
        }
        shares.len() - 1
    };

    let life = |_| {
        let mut state = pick(pomdp.start.clone());
        let mut step = 0;
        let mut cost = 0.0;
        let mut factor = 1.0;
        while factor > 1e-5 {
            let Step { action, next, .. } = &solution.plan.steps[step];
            cost += factor * (pomdp.years[0].costs[state] + pomdp.price(*action));
            state = pick(pomdp.aged(0, &pomdp.certain(state), action.repair));
            let findings = &pomdp.inspections[action.inspection].findings;
            step = next[pick(findings.iter().map(|finding| finding[state]).collect())];
            factor *= pomdp.discount;
        }
        cost
    };

    let costs: Vec<f64> = (0..20_000).map(life).collect();
    let mean = costs.iter().sum::<f64>() / 20_000.0;
    let error = costs
        .iter()
        .map(|cost| (cost - mean) * (cost - mean))
        .sum::<f64>()
        .sqrt()
        / 20_000.0;
    assert!(
        solution.lower - 3.0 * error < mean && mean < solution.upper + 3.0 * error,
        "{mean} ± {error}"
    );
    assert!(solution.upper - solution.lower <= 1e-3 * solution.upper);
    assert!(pomdp.perfect_information() < solution.lower);
    assert!(
        solution.upper
            < pomdp
                .without_inspections()
                .solve(1e-6, &Monitor::default())
                .lower
    );
}

#[test]
fn a_cancelled_solver_stops_before_it_has_a_plan() {
    let monitor = Monitor::default();
    monitor.cancellation.cancel();
    assert!(pomdp(None).solve(1e-6, &monitor).plan.steps.is_empty());
}
