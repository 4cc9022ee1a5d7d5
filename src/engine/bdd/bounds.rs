//! Figures for a fault tree that are worked out gate by gate, without a BDD.
//!
//! The bounds are those of Fréchet (1935) for `and` and `or`, and of Rüger (1978) for a vote.

use super::formula::{Formula, Kind, Part};
use crate::stats::Ordered;

/// The least and the greatest probability that an event can have.
#[derive(Clone, Copy)]
struct Bounds {
    low: f64,
    high: f64,
    /// Whether the event can occur in one storm of a year and not in another.
    is_per_storm: bool,
}

impl Formula {
    /// The first root's value, where each gate's value follows from its inputs' values alone.
    fn gate_by_gate<T: Copy + From<f64>>(&self, leaves: &[T], gate: impl Fn(Kind, &[T]) -> T) -> T {
        let mut values: Vec<T> = Vec::new();
        for part in &self.parts {
            values.push(match part {
                Part::Leaf(index) => leaves[*index],
                Part::Constant(holds) => f64::from(*holds).into(),
                Part::Gate(kind, inputs) => {
                    let inputs: Vec<T> = inputs.iter().map(|&input| values[input]).collect();
                    gate(*kind, &inputs)
                }
            });
        }
        values[self.roots[0]]
    }

    /// The first root's probability by the textbook arithmetic, which takes the inputs of every
    /// gate to be independent.
    pub fn independent(&self, leaves: &[f64]) -> f64 {
        self.gate_by_gate(leaves, independent_gate)
    }

    /// Whether it matters in which storm of a year a leaf occurs. If not, the leaves' yearly
    /// probabilities are all that the arithmetic needs.
    pub fn needs_one_storm(&self, is_per_storm: &[bool]) -> bool {
        let mut is_stormy: Vec<bool> = Vec::new();
        for (place, part) in self.parts.iter().enumerate() {
            let stormy = self
                .inputs(place)
                .iter()
                .filter(|&&input| is_stormy[input])
                .count();
            is_stormy.push(match part {
                Part::Gate(Kind::And | Kind::AtLeast(_), _) if stormy > 1 => return true,
                Part::Gate(Kind::Not | Kind::Xor | Kind::Choice, _) if stormy > 0 => return true,
                Part::Leaf(index) => is_per_storm[*index],
                Part::Gate(..) | Part::Constant(_) => stormy > 0,
            });
        }
        false
    }

    /// The elementary bounds on the first root's probability, which hold whatever the dependence.
    /// `is_per_storm` marks the leaves that count as occurring if they do so in any storm of a year.
    pub fn bounds(&self, leaves: &[f64], is_per_storm: Option<&[bool]>) -> [f64; 2] {
        let leaf = |(index, &probability): (usize, &f64)| Bounds {
            is_per_storm: is_per_storm.is_some_and(|marks| marks[index]),
            ..probability.into()
        };
        let leaves: Vec<Bounds> = leaves.iter().enumerate().map(leaf).collect();
        let bounds = self.gate_by_gate(&leaves, Bounds::of_gate);
        [bounds.low, bounds.high]
    }
}

fn independent_gate(kind: Kind, p: &[f64]) -> f64 {
    match kind {
        Kind::And => p.iter().product(),
        Kind::Or => p.iter().fold(0.0, |any, p| any + p * (1.0 - any)),
        Kind::Xor => p[0] * (1.0 - p[1]) + p[1] * (1.0 - p[0]),
        Kind::Not => 1.0 - p[0],
        Kind::Choice => p[0] * p[1] + (1.0 - p[0]) * p[2],
        Kind::AtLeast(count) => {
            let mut at_least = vec![0.0; count + 1];
            at_least[0] = 1.0;
            for input in p {
                for needed in (1..=count).rev() {
                    at_least[needed] += input * (at_least[needed - 1] - at_least[needed]);
                }
            }
            at_least[count]
        }
    }
}

impl From<f64> for Bounds {
    fn from(probability: f64) -> Bounds {
        Bounds {
            low: probability,
            high: probability,
            is_per_storm: false,
        }
    }
}

impl Bounds {
    fn of_gate(kind: Kind, inputs: &[Bounds]) -> Bounds {
        match kind {
            Kind::And => Bounds::at_least(inputs.len(), inputs),
            Kind::Or => Bounds::at_least(1, inputs),
            Kind::AtLeast(count) => Bounds::at_least(count, inputs),
            Kind::Not => inputs[0].negated(),
            Kind::Xor => inputs[0].choose(inputs[1].negated(), inputs[1]),
            Kind::Choice => inputs[0].choose(inputs[1], inputs[2]),
        }
    }

    fn negated(self) -> Bounds {
        // That an event occurs in some storm says nothing of whether it stays away in another.
        let [low, high] = if self.is_per_storm {
            [0.0, 1.0]
        } else {
            [1.0 - self.high, 1.0 - self.low]
        };
        Bounds { low, high, ..self }
    }

    fn choose(self, then: Bounds, otherwise: Bounds) -> Bounds {
        let taken = Bounds::at_least(2, &[self, then]);
        let not_taken = Bounds::at_least(2, &[self.negated(), otherwise]);
        Bounds::at_least(1, &[taken, not_taken])
    }

    fn at_least(count: usize, inputs: &[Bounds]) -> Bounds {
        // Events of different storms need never meet, so only the likeliest can be counted on.
        let stormy = (0..inputs.len()).filter(|&place| inputs[place].is_per_storm);
        let likeliest = stormy.max_by(|&a, &b| inputs[a].low.order(&inputs[b].low));
        let lows = inputs.iter().enumerate().map(|(place, input)| {
            let is_counted = !input.is_per_storm || Some(place) == likeliest;
            if is_counted { input.low } else { 0.0 }
        });
        let low = match count {
            0 => 1.0,
            1 => lows.fold(0.0, f64::max),
            // The gate fails to hold when this many of its inputs fail to.
            _ => 1.0 - most_for_at_least(inputs.len() + 1 - count, lows.map(|low| 1.0 - low)),
        };
        Bounds {
            low,
            high: most_for_at_least(count, inputs.iter().map(|input| input.high)),
            is_per_storm: likeliest.is_some(),
        }
    }
}

/// The greatest probability that at least `count` events with these probabilities occur.
fn most_for_at_least(count: usize, probabilities: impl Iterator<Item = f64>) -> f64 {
    let mut sorted: Vec<f64> = probabilities.collect();
    sorted.sort_by(f64::order);
    let without_likeliest = |dropped: usize| {
        sorted[..sorted.len() - dropped].iter().sum::<f64>() / (count - dropped) as f64
    };
    (0..count).map(without_likeliest).fold(1.0, f64::min)
}
