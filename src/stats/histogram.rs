//! Quantiles of a stream of samples, in fixed memory.

use super::{Estimate, Ordered};

/// The number of bins between the pilot's order statistics, apart from the finer ones in its tails.
const CENTRAL_BINS: usize = 512;
/// So many of the pilot's values at each end get a bin each.
const TAIL_BINS: usize = 48;
/// Each bin beyond the pilot is this much wider than the last, so that they reach a heavy tail.
const TAIL_GROWTH: f64 = 1.15;
/// This many reach 1e10 times the width of the pilot's tail, for a rare value far above the rest.
const BINS_BEYOND: usize = 170;
/// A tail that is one value, as for a rare damage, gives no scale. Its bins run from 1e-9 to 1e15.
const FINEST_BIN: f64 = 1e-9;
const BINS_BEYOND_AN_ATOM: usize = 400;

/// Bin edges that follow a pilot sample, so that every bin holds a small share of any distribution.
#[derive(Debug)]
pub struct Bins {
    edges: Vec<f64>,
    pub median: f64,
}

impl Bins {
    pub fn from_pilot(mut pilot: Vec<f64>) -> Bins {
        pilot.retain(|x| x.is_finite());
        pilot.sort_unstable_by(f64::order);
        let Some(last) = pilot.len().checked_sub(1) else {
            return Bins {
                edges: Vec::new(),
                median: 0.0,
            };
        };

        let stride = (pilot.len() / CENTRAL_BINS).max(1);
        let mut edges = Vec::new();
        for (rank, &x) in pilot.iter().enumerate() {
            if rank % stride == 0 || rank.min(last - rank) < TAIL_BINS {
                edges.push(x);
                // A value that repeats is an atom, such as a grade, and gets a bin to itself.
                if pilot.get(rank + 1) == Some(&x) {
                    edges.push(x.next_up());
                }
            }
        }

        let inset = TAIL_BINS.min(last);
        let tails = [
            (pilot[0], pilot[inset], -1.0),
            (pilot[last], pilot[last - inset], 1.0),
        ];
        for (end, inner, outwards) in tails {
            let (width, count) = if end == inner {
                (outwards * FINEST_BIN, BINS_BEYOND_AN_ATOM)
            } else {
                ((end - inner) / 4.0, BINS_BEYOND)
            };
            let reach = (0..count).map(|step| libm::pow(TAIL_GROWTH, step as f64) - 1.0);
            edges.extend(reach.map(|reach| end + width * reach));
        }

        edges.sort_unstable_by(f64::order);
        edges.dedup();
        Bins {
            edges,
            median: pilot[last / 2],
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Bin {
    weight: f64,
    squared_weight: f64,
    least: f64,
    greatest: f64,
}

/// The weight of the samples in each of some [`Bins`], with their least and greatest values.
#[derive(Clone, Debug)]
pub struct Histogram {
    bins: Vec<Bin>,
}

impl Histogram {
    pub fn new(bins: &Bins) -> Histogram {
        let empty = Bin {
            weight: 0.0,
            squared_weight: 0.0,
            least: f64::INFINITY,
            greatest: f64::NEG_INFINITY,
        };
        Histogram {
            bins: vec![empty; bins.edges.len() + 1],
        }
    }

    pub fn add(&mut self, bins: &Bins, x: f64, weight: f64) {
        let index = bins.edges.partition_point(|&edge| edge <= x);
        self.bins[index].merge(Bin {
            weight,
            squared_weight: weight * weight,
            least: x,
            greatest: x,
        });
    }

    pub fn merge(&mut self, other: &Histogram) {
        for (bin, added) in self.bins.iter_mut().zip(&other.bins) {
            bin.merge(*added);
        }
    }

    /// The quantiles at `levels`.
    ///
    /// An interval is open where too few of the `samples` lie beyond it.
    pub fn quantiles(&self, levels: &[f64], samples: f64) -> Vec<Estimate> {
        let filled: Vec<Bin> = self
            .bins
            .iter()
            .copied()
            .filter(|bin| bin.weight > 0.0)
            .collect();
        let mut total = 0.0;
        let mut running = Vec::with_capacity(filled.len());
        for bin in &filled {
            total += bin.weight;
            running.push(total);
        }

        let at = |p: f64| {
            if p <= 0.0 {
                return f64::NEG_INFINITY;
            }
            let index = running.partition_point(|&sum| sum < p * total);
            match filled.get(index) {
                Some(bin) if p < 1.0 => {
                    let excess = running[index] - p * total;
                    bin.greatest - (bin.greatest - bin.least) * excess / bin.weight
                }
                _ => f64::INFINITY,
            }
        };
        let estimate = |&p: &f64| {
            // The effective count understates the error where the heavy weights lie in that tail.
            let variance = (p * (1.0 - p) / samples).max(variance_of_share(&filled, total, p));
            Estimate::with_error(p, variance.sqrt()).map(at)
        };
        levels.iter().map(estimate).collect()
    }
}

/// The variance of the share of the weight that lies below the quantile at `p`, by the delta method.
fn variance_of_share(filled: &[Bin], total: f64, p: f64) -> f64 {
    let mut before = 0.0;
    let mut sum = 0.0;
    for bin in filled {
        let below = ((p * total - before) / bin.weight).clamp(0.0, 1.0);
        sum += bin.squared_weight * (below * (1.0 - p) * (1.0 - p) + (1.0 - below) * p * p);
        before += bin.weight;
    }
    sum / total / total
}

impl Bin {
    fn merge(&mut self, other: Bin) {
        self.weight += other.weight;
        self.squared_weight += other.squared_weight;
        self.least = self.least.min(other.least);
        self.greatest = self.greatest.max(other.greatest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values are uniform from 0 to 1. The top tenth is sampled a hundredth as often, with a
    /// hundred times the weight. The delta method then gives a variance of 4.527e-5 at 0.95.
    #[test]
    fn heavy_weights_in_a_tail_widen_its_quantile() {
        let light = (0..90_000).map(|place| (f64::from(place) / 1e5, 1.0));
        let heavy = (900..1000).map(|place| (f64::from(place) / 1e3, 100.0));
        let bins = Bins::from_pilot((0..1000).map(|place| f64::from(place) / 1e3).collect());
        let mut histogram = Histogram::new(&bins);
        for (value, weight) in light.chain(heavy) {
            histogram.add(&bins, value, weight);
        }

        let effective = 1e10 / (9e4 + 1e6);
        let found = histogram.quantiles(&[0.95], effective)[0];
        let wanted = 2.0 * 1.96 * 4.527e-5_f64.sqrt();
        assert!(
            ((found.high - found.low) / wanted - 1.0).abs() < 0.1,
            "{found:?}"
        );
    }
}
