//! Grades with a waiting time in each, by numerical convolution.

use super::markov::Vector;

/// The grades' probabilities at years 0 to `years`.
///
/// `cdf(grade, years)` is the distribution of the stay in a grade, counted from 0. Entries into a
/// grade are gathered into `cells` a year and placed at their middles, so the error falls with the
/// square of that number.
pub fn probabilities(
    start: &Vector,
    mut cdf: impl FnMut(usize, f64) -> f64,
    years: usize,
    cells: usize,
) -> Vec<Vector> {
    let points = years * cells + 1;
    let width = 1.0 / cells as f64;
    let mut found = vec![Vector::zeros(start.len()); years + 1];

    // The probability of having entered the current grade by each point.
    let mut entered = vec![start[0]; points];
    for grade in 0..start.len() {
        // The probability of having left it by each point.
        let mut left = vec![0.0; points];
        if grade + 1 < start.len() {
            // Reversed, so that the sum below runs forwards through both.
            let from_middle: Vec<f64> = (0..points - 1)
                .rev()
                .map(|cell| cdf(grade, (cell as f64 + 0.5) * width))
                .collect();
            let arrivals: Vec<f64> = entered.windows(2).map(|pair| pair[1] - pair[0]).collect();
            for (point, left) in left.iter_mut().enumerate() {
                let later = super::dot(&arrivals[..point], &from_middle[points - 1 - point..]);
                *left = entered[0] * cdf(grade, point as f64 / cells as f64) + later;
            }
        }

        for (year, vector) in found.iter_mut().enumerate() {
            vector[grade] = (entered[year * cells] - left[year * cells]).max(0.0);
        }
        entered = left
            .iter()
            .map(|left| left + start.get(grade + 1).unwrap_or(&0.0))
            .collect();
    }
    found
}

/// The probability that a Weibull variable is at most `x`.
pub fn weibull_cdf(shape: f64, scale: f64, x: f64) -> f64 {
    -libm::expm1(-libm::pow(x.max(0.0) / scale, shape))
}
