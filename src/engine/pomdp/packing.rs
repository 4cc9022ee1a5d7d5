//! The best way to write a belief as a mixture of known ones, by the simplex method.

use crate::stats::dot;

/// A belief whose bound exceeds the straight line between the certain beliefs by `gain`.
pub struct Candidate<'a> {
    pub point: usize,
    pub belief: &'a [f64],
    pub gain: f64,
}

#[derive(Clone, Copy)]
pub struct Share {
    pub point: usize,
    pub weight: f64,
}

/// Weights that maximise the gain, and whose beliefs together nowhere exceed `target`. Any such weights give a true
/// bound, so stopping early costs tightness only.
pub fn pack(target: &[f64], candidates: &[Candidate], work: &mut u64) -> Vec<Share> {
    let rows: Vec<usize> = (0..target.len())
        .filter(|&state| target[state] > 0.0)
        .collect();
    let fits = |candidate: &&Candidate| {
        rows.len() == target.len()
            || candidate
                .belief
                .iter()
                .zip(target)
                .all(|(own, room)| *own == 0.0 || *room > 0.0)
    };
    let columns: Vec<&Candidate> = candidates.iter().filter(fits).collect();
    let size = rows.len();
    let mut inverse: Vec<Vec<f64>> = (0..size)
        .map(|row| (0..size).map(|column| f64::from(row == column)).collect())
        .collect();
    let mut amounts: Vec<f64> = rows.iter().map(|&state| target[state]).collect();
    let (mut basis, mut prices) = (vec![None::<&Candidate>; size], vec![0.0; target.len()]);
    let tolerance = 1e-11 * columns.iter().map(|column| column.gain).fold(0.0, f64::max);
    for _ in 0..20 + 3 * size {
        *work += (columns.len() * target.len() + size * size) as u64;
        let profits = columns
            .iter()
            .map(|column| column.gain - dot(column.belief, &prices));
        let slacks = rows.iter().map(|&state| -prices[state]);
        let (mut entering, mut profit) = (None, tolerance);
        for (place, own) in profits.chain(slacks).enumerate() {
            if own > profit {
                (entering, profit) = (Some(place), own);
            }
        }
        let Some(entering) = entering else { break };
        let column = columns.get(entering).copied();
        let direction = |row: &Vec<f64>| match column {
            Some(column) => row
                .iter()
                .zip(&rows)
                .map(|(entry, &state)| entry * column.belief[state])
                .sum(),
            None => row[entering - columns.len()],
        };
        let direction: Vec<f64> = inverse.iter().map(direction).collect();
        let ratio = |row: &usize| amounts[*row] / direction[*row];
        let Some(leaving) = (0..size)
            .filter(|&row| direction[row] > 1e-10)
            .min_by(|a, b| ratio(a).total_cmp(&ratio(b)))
        else {
            break;
        };
        let (pivot, amount): (Vec<f64>, f64) = (
            inverse[leaving]
                .iter()
                .map(|entry| entry / direction[leaving])
                .collect(),
            ratio(&leaving),
        );
        for row in 0..size {
            inverse[row]
                .iter_mut()
                .zip(&pivot)
                .for_each(|(entry, pivot)| *entry -= direction[row] * pivot);
            amounts[row] = (amounts[row] - direction[row] * amount).max(0.0);
        }
        rows.iter()
            .zip(&pivot)
            .for_each(|(&state, pivot)| prices[state] += profit * pivot);
        (inverse[leaving], amounts[leaving], basis[leaving]) = (pivot, amount, column);
    }
    // Rounding may overfill a state, and the bound is proven only if none is.
    let chosen = || {
        basis
            .iter()
            .zip(&amounts)
            .filter_map(|(column, &amount)| Some(((*column)?, amount)))
    };
    let mut weights: Vec<f64> = chosen().map(|(_, amount)| amount).collect();
    for &state in &rows {
        let filled: f64 = chosen()
            .zip(&weights)
            .map(|((column, _), weight)| weight * column.belief[state])
            .sum();
        if filled > target[state] {
            let holders = chosen()
                .zip(&mut weights)
                .filter(|((column, _), _)| column.belief[state] > 0.0);
            holders.for_each(|(_, weight)| *weight *= target[state] / filled);
        }
    }
    chosen()
        .zip(weights)
        .map(|((column, _), weight)| Share {
            point: column.point,
            weight,
        })
        .filter(|share| share.weight > 0.0)
        .collect()
}
