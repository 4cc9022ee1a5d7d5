//! The cost of renewing an asset at a fixed age, or when it fails if that is sooner.
//!
//! This is age replacement, as in Mehrabani (2018), equations 6.9 and 6.11.

/// What a renewal costs.
pub struct Prices {
    /// The cost of a renewal before failure.
    pub preventive: f64,
    /// The cost of a renewal after failure.
    pub corrective: f64,
    /// The discount factor for one year.
    pub discount: f64,
}

impl Prices {
    /// The cost of renewing after 1 year, 2 years and so on.
    ///
    /// `failed` is the probability of having failed by each year from 0. The cost is that of a year
    /// where there is no discounting, and otherwise the total for all time.
    pub fn costs(&self, failed: &[f64]) -> Vec<f64> {
        let mut failures = 0.0;
        let mut discounted_failures = 0.0;
        let mut years_lived_by_failures = 0.0;
        let mut costs = Vec::new();
        for year in 1..failed.len() {
            let discount = libm::pow(self.discount, year as f64);
            let earlier = if year > 1 { failed[year - 1] } else { 0.0 };
            let failure = failed[year] - earlier;
            failures += failure;
            discounted_failures += failure * discount;
            years_lived_by_failures += failure * year as f64;

            let discounted_survivors = (1.0 - failures) * discount;
            let cycle_cost =
                self.corrective * discounted_failures + self.preventive * discounted_survivors;
            if self.discount == 1.0 {
                let cycle_length = years_lived_by_failures + year as f64 * (1.0 - failures);
                costs.push(cycle_cost / cycle_length);
            } else {
                costs.push(cycle_cost / (1.0 - discounted_failures - discounted_survivors));
            }
        }
        costs
    }
}
