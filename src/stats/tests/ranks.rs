use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::assert_near;
use crate::stats::ranks::{kendall, pseudo_observations};

#[test]
fn ties_share_their_mean_rank() {
    let values = [3.0, f64::INFINITY, -0.0, 0.0, 7.0, f64::INFINITY, 3.0];
    let ranks = [3.5, 6.5, 1.5, 1.5, 5.0, 6.5, 3.5];
    assert_eq!(pseudo_observations(&values), ranks.map(|rank| rank / 8.0));
}

/// The reference is the definition of tau-b, summed over every pair.
#[test]
fn kendalls_tau_agrees_with_its_definition() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let xs: Vec<f64> = (0..200)
        .map(|_| f64::from(random.random_range(0..12)))
        .collect();
    let ys: Vec<f64> = xs
        .iter()
        .map(|x| x + f64::from(random.random_range(0..9)))
        .collect();

    let sign = |a: f64, b: f64| f64::from(a > b) - f64::from(a < b);
    let agreement = |first: &[f64], second: &[f64]| {
        let mut sum = 0.0;
        for i in 0..first.len() {
            for j in 0..i {
                sum += sign(first[i], first[j]) * sign(second[i], second[j]);
            }
        }
        sum
    };
    let want = agreement(&xs, &ys) / (agreement(&xs, &xs) * agreement(&ys, &ys)).sqrt();
    let got = kendall(&pseudo_observations(&xs), &pseudo_observations(&ys));
    assert_near(got, want, 1e-15);
}
