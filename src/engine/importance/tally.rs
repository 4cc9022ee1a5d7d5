//! Sums of the weighted lives' terms, and the figures that follow from them.

use super::lives::{Figure, Term};
use crate::engine::monte_carlo::replicate_of;
use crate::kernel::{Block, Mask, Undefined};
use crate::stats::scatter::{self, REPLICATES, Replicates, Scatter};
use crate::stats::{Estimate, Mass};

/// A smaller share of lives left is rounding, and gives no hazard.
const FEWEST_SURVIVORS: f64 = 1e-9;

/// A sum of one term from each life.
#[derive(Clone, Copy, Default)]
pub struct Sum {
    values: f64,
    squares: f64,
    /// Each term times its life's weight under the evidence.
    products: f64,
    largest: f64,
    by_replicate: Replicates,
}

impl Sum {
    fn merge(&mut self, other: &Sum) {
        self.values += other.values;
        self.squares += other.squares;
        self.products += other.products;
        self.largest = self.largest.max(other.largest);
        scatter::add(&mut self.by_replicate, &other.by_replicate);
    }
}

/// A mean, with its standard error.
#[derive(Clone, Copy, Default)]
pub struct Mean {
    pub value: f64,
    pub error: f64,
    /// The share of it that the largest term has. While that is large, the error cannot be trusted.
    pub dominance: f64,
    scatter: Option<Scatter>,
}

impl Mean {
    /// Gives the coefficient of variation, or the dominance where that is greater.
    pub fn roughness(self) -> f64 {
        if self.value > 0.0 {
            (self.error / self.value).max(self.dominance)
        } else {
            f64::INFINITY
        }
    }

    /// Gives `None` where no life added anything.
    pub fn estimate(self) -> Option<Estimate> {
        // Rounding can leave no error at all, which would pass for an exact figure.
        let error = self.error.max(1e-9 * self.value);
        (self.value > 0.0).then(|| Estimate::of_positive(self.value, error).scattered(self.scatter))
    }
}

/// The figures of one cell. Each is `None` where no life added to it.
#[derive(Clone, Copy, Default)]
pub struct CellFigures {
    pub occurs: Option<Estimate>,
    pub cumulative: Option<Estimate>,
    pub hazard: Option<Estimate>,
}

pub struct Tally {
    pub lives: f64,
    /// The lives' weights under the evidence.
    pub evidence: Mass,
    /// Whether the figures are ratios to those weights, which without evidence are known to average
    /// 1.
    is_ratio: bool,
    /// Each replicate's part of what the figures are divided by.
    total_by_replicate: Replicates,
    figures: usize,
    /// By cell, and then by figure.
    sums: Vec<Sum>,
    /// The weight of the undefined samples in each cell, and one of the heaviest, with its weight.
    undefined: Vec<f64>,
    pub witness: Option<(Undefined, f64)>,
}

impl Tally {
    pub fn new(cells: usize, sums_years: bool, is_ratio: bool) -> Tally {
        let figures = if sums_years { Figure::COUNT } else { 1 };
        Tally {
            lives: 0.0,
            evidence: Mass::default(),
            is_ratio,
            total_by_replicate: [0.0; REPLICATES],
            figures,
            sums: vec![Sum::default(); cells * figures],
            undefined: vec![0.0; cells],
            witness: None,
        }
    }

    /// Counts a block of lives, and gives their weights under the evidence.
    pub fn add_lives(&mut self, lanes: Mask, allowed: Mask, weights: &Block) -> Block {
        let mut under_evidence = Block::ZERO;
        self.lives += f64::from(lanes.count());
        for lane in (lanes & allowed).lanes() {
            let weight = weights.0[lane];
            under_evidence.0[lane] = weight;
            self.evidence += Mass {
                weight,
                square: weight * weight,
            };
            self.total_by_replicate[replicate_of(lane)] += if self.is_ratio { weight } else { 1.0 };
        }
        under_evidence
    }

    pub fn add(&mut self, term: Term, counted: Mask, weights: &Block, under_evidence: &Block) {
        match term {
            Term::Values {
                place,
                figure,
                lanes,
                values,
            } => {
                let sum = &mut self.sums[place * self.figures + figure as usize];
                for lane in (lanes & counted).lanes() {
                    let value = values.0[lane];
                    sum.values += value;
                    sum.by_replicate[replicate_of(lane)] += value;
                    sum.squares += value * value;
                    sum.products += value * under_evidence.0[lane];
                    if value > sum.largest {
                        sum.largest = value;
                    }
                }
            }
            Term::Undefined { place, sample } => {
                let total: f64 = (sample.lanes & counted)
                    .lanes()
                    .map(|lane| weights.0[lane])
                    .sum();
                let cells = place.map_or(0..self.undefined.len(), |place| place..place + 1);
                for undefined in &mut self.undefined[cells] {
                    *undefined += total;
                }
                self.keep_heavier(Some((sample, total)));
            }
        }
    }

    fn keep_heavier(&mut self, other: Option<(Undefined, f64)>) {
        let weight =
            |witness: &Option<(Undefined, f64)>| witness.as_ref().map(|(_, weight)| *weight);
        if weight(&other) > weight(&self.witness) {
            self.witness = other;
        }
    }

    pub fn merge(&mut self, later: Tally) {
        self.lives += later.lives;
        self.evidence += later.evidence;
        scatter::add(&mut self.total_by_replicate, &later.total_by_replicate);
        for (sum, added) in self.sums.iter_mut().zip(&later.sums) {
            sum.merge(added);
        }
        for (sum, added) in self.undefined.iter_mut().zip(&later.undefined) {
            *sum += added;
        }
        self.keep_heavier(later.witness);
    }

    fn total(&self) -> f64 {
        if self.is_ratio {
            self.evidence.weight
        } else {
            self.lives
        }
    }

    pub fn undefined(&self, place: usize) -> f64 {
        self.undefined[place] / self.total()
    }

    pub fn mean(&self, place: usize, figure: Figure) -> Mean {
        let Sum {
            values,
            squares,
            products,
            largest,
            ref by_replicate,
        } = self.sums[place * self.figures + figure as usize];
        if values <= 0.0 || self.total() <= 0.0 {
            return Mean::default();
        }
        let value = values / self.total();
        let scatter = if self.is_ratio {
            squares - 2.0 * value * products + value * value * self.evidence.square
        } else {
            squares - value * values
        };
        Mean {
            value,
            error: scatter.max(0.0).sqrt() / self.total(),
            dominance: largest / values,
            scatter: Scatter::of_ratio(by_replicate, &self.total_by_replicate),
        }
    }

    /// Gives a cell's figures as probabilities. Only a year of a life has the last two.
    pub fn figures(&self, place: usize, is_year: bool) -> CellFigures {
        // The undefined samples might all be failures, and near 1 a few unseen lives might all be
        // safe.
        let bounded = |estimate: Estimate| Estimate {
            value: estimate.value.min(1.0),
            low: estimate
                .low
                .min(1.0 - 3.0 / self.evidence.effective())
                .max(0.0),
            high: (estimate.high + self.undefined(place)).min(1.0),
            ..estimate
        };
        let mut figures = CellFigures {
            occurs: self.mean(place, Figure::Occurs).estimate().map(bounded),
            ..CellFigures::default()
        };
        if is_year {
            let cumulative = self.mean(place, Figure::Cumulative);
            let survivors = self.survivors(place);
            let from_survivors = Estimate::with_error(1.0 - survivors.value, survivors.error);
            figures.cumulative = if cumulative.value < 0.5 {
                cumulative.estimate()
            } else {
                Some(from_survivors)
            }
            .map(bounded);
            figures.hazard = self.hazard(place).estimate().map(bounded);
        }
        figures
    }

    /// Gives the probability of no occurrence by the end of a cell's year.
    pub fn survivors(&self, place: usize) -> Mean {
        let cumulative = self.mean(place, Figure::Cumulative);
        if cumulative.value < 0.5 {
            return Mean {
                value: 1.0 - cumulative.value,
                scatter: None,
                ..cumulative
            };
        }
        // Most lives have failed, and the few that have not are counted among the lives' own
        // weights.
        let failed = self.sums[place * self.figures + Figure::Failed as usize];
        let share = (failed.values / self.evidence.weight).min(1.0);
        let scatter = failed.squares * (1.0 - share) * (1.0 - share)
            + (self.evidence.square - failed.squares) * share * share;
        Mean {
            value: 1.0 - share,
            error: scatter.max(0.0).sqrt() / self.evidence.weight,
            ..Mean::default()
        }
    }

    /// Gives the probability of a first occurrence in a cell's year, among the lives that reach it.
    pub fn hazard(&self, place: usize) -> Mean {
        let first = self.mean(place, Figure::First);
        let survivors = self.survivors(place - 1);
        if first.value == 0.0 || survivors.value < FEWEST_SURVIVORS {
            return Mean::default();
        }
        let value = first.value / survivors.value;
        let error =
            value * libm::hypot(first.error / first.value, survivors.error / survivors.value);
        // While most lives survive, the error is that of the first occurrences.
        Mean {
            value,
            error,
            dominance: first.dominance,
            scatter: first.scatter.filter(|_| survivors.value > 0.9),
        }
    }
}
