//! Scales the basic events of a fault tree until its gate meets a target.

use libm::{exp, log};

use super::bdd::{Bdd, Formula};
use super::storm_tree::{in_a_year, with_storms_last};
use crate::stats::root::bracketed;

/// The factor is scanned in this many steps, since a gate with a `not` may cross more than once.
const SCAN_STEPS: u32 = 200;
/// The scan starts where all the events together come to this share of the target.
const FIRST_SHARE: f64 = 1e-6;
/// The exponential of anything much lower than this is lost to underflow.
const LOWEST_LOGARITHM: f64 = -700.0;
const TOLERANCE: f64 = 1e-13;

/// A gate, with the proportions in which its basic events are to stand.
pub struct Allocation<'a> {
    pub formula: &'a Formula,
    pub weights: &'a [f64],
    /// The probability of each basic event that is not to be scaled.
    pub unchanged: &'a [Option<f64>],
    pub target: f64,
    /// The storms expected in a year, if there are storms.
    pub storm_rate: Option<f64>,
    /// Whether each basic event is drawn afresh in every storm.
    pub is_per_storm: &'a [bool],
}

/// Why no factor was found.
pub enum Failure {
    /// The gate's BDD outgrew its limits.
    TooLarge,
    /// Scaling moves the gate's probability only within this range.
    OutOfReach { first: f64, highest: f64 },
}

/// The probability that each basic event may reach.
pub fn budgets(weights: &[f64], unchanged: &[Option<f64>], factor: f64) -> Vec<f64> {
    let budget = |(weight, kept): (&f64, &Option<f64>)| kept.unwrap_or((factor * weight).min(1.0));
    weights.iter().zip(unchanged).map(budget).collect()
}

impl Allocation<'_> {
    /// The least factor on the weights that brings the gate to its target.
    pub fn factor(&self) -> Result<f64, Failure> {
        let bdd = with_storms_last(self.formula, self.is_per_storm).ok_or(Failure::TooLarge)?;
        let gate = |ln_factor: f64| self.probability(&bdd, exp(ln_factor));

        // At the highest factor, every event that can happen is certain.
        let possible = self.weights.iter().copied().filter(|weight| *weight > 0.0);
        let highest = -log(possible.fold(1.0, f64::min));
        let total: f64 = self.weights.iter().sum();
        let lowest = log(FIRST_SHARE * self.target / total).max(LOWEST_LOGARITHM);
        let trials: Vec<f64> = (0..=SCAN_STEPS)
            .map(|step| lowest + (highest - lowest) * f64::from(step) / f64::from(SCAN_STEPS))
            .collect();

        for pair in trials.windows(2) {
            if gate(pair[0]) <= self.target && gate(pair[1]) >= self.target {
                let excess = |ln_factor: f64| gate(ln_factor) / self.target - 1.0;
                return Ok(exp(bracketed(excess, [pair[0], pair[1]], TOLERANCE)));
            }
        }
        Err(Failure::OutOfReach {
            first: gate(lowest),
            highest: trials.into_iter().map(gate).fold(0.0, f64::max),
        })
    }

    fn probability(&self, bdd: &Bdd, factor: f64) -> f64 {
        let leaves = budgets(self.weights, self.unchanged, factor);
        in_a_year(bdd, self.is_per_storm, &leaves, self.storm_rate)
    }
}
