//! A mixture of normal distributions to sample failures from.

use libm::{exp, log};

use super::problem::Points;
use super::regions::Region;
use crate::kernel::{LANES, Seed};

/// Below a variance of 3/4 the weights would have no fourth moment, and their sample variance could not be trusted.
const LEAST_VARIANCE: f64 = 0.8;
/// The shares of the two defensive parts: the model's own distribution, which bounds every weight, and a widened one,
/// which keeps looking for regions that were missed.
const PLAIN_SHARE: f64 = 0.04;
const WIDE_SHARE: f64 = 0.12;
const CLUSTERS: usize = 8;
const MOST_COMPONENTS: usize = 24;

#[derive(Clone, Debug)]
pub struct Component {
    /// Its share of the failures.
    pub share: f64,
    pub mean: Vec<f64>,
    pub sd: Vec<f64>,
}

pub struct Weighted {
    pub point: Vec<f64>,
    pub weight: f64,
}

fn distance_squared(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// Weighted sums, from which one component is fitted.
#[derive(Clone)]
struct Gathered {
    mass: crate::stats::Mass,
    first: Vec<f64>,
    second: Vec<f64>,
}

impl Gathered {
    fn new(dimensions: usize) -> Gathered {
        Gathered {
            mass: Default::default(),
            first: vec![0.0; dimensions],
            second: vec![0.0; dimensions],
        }
    }

    fn add(&mut self, point: &[f64], weight: f64) {
        self.mass += crate::stats::Mass {
            weight,
            square: weight * weight,
        };
        for ((first, second), score) in self.first.iter_mut().zip(&mut self.second).zip(point) {
            *first += weight * score;
            *second += weight * score * score;
        }
    }

    /// Variances that do not stand out from the rest are pooled, since noise in many dimensions adds up.
    fn component(&self, independent: f64) -> Component {
        let mean: Vec<f64> = self
            .first
            .iter()
            .map(|sum| sum / self.mass.weight)
            .collect();
        let variances: Vec<f64> = self
            .second
            .iter()
            .zip(&mean)
            .map(|(sum, mean)| sum / self.mass.weight - mean * mean)
            .collect();
        let noise = (2.0 / (self.mass.effective() * independent)).sqrt();
        let usual = variances.iter().sum::<f64>() / variances.len() as f64;
        let usual = if (usual - 1.0).abs() > 3.0 * noise / (variances.len() as f64).sqrt() {
            usual
        } else {
            1.0
        };
        let sd = |variance: &f64| {
            if (variance / usual - 1.0).abs() > 3.0 * noise {
                *variance
            } else {
                usual
            }
            .max(LEAST_VARIANCE)
            .sqrt()
        };
        Component {
            share: self.mass.weight,
            sd: variances.iter().map(sd).collect(),
            mean,
        }
    }
}

/// k-means from far-apart starts, so that a small outlying group gets a centre of its own.
pub fn cluster(region: &Region) -> Vec<Component> {
    let points = &region.points;
    let nearest = |centres: &[Vec<f64>], point: &[f64]| {
        centres
            .iter()
            .map(|centre| distance_squared(centre, point))
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default()
    };
    let mut centres = vec![points[0].clone()];
    // In many dimensions a few hundred points cannot place many centres.
    while centres.len() < CLUSTERS.min(2 + points.len() / (2 * points[0].len() + 1)) {
        let farthest = points
            .iter()
            .map(|point| (nearest(&centres, point).1, point))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        centres.extend(farthest.map(|(_, point)| point.clone()));
    }
    let mut components: Vec<Component> = Vec::new();
    for _ in 0..4 {
        let mut groups = vec![Gathered::new(points[0].len()); centres.len()];
        points
            .iter()
            .for_each(|point| groups[nearest(&centres, point).0].add(point, 1.0));
        // Points from a Markov chain are worth about a quarter as many independent ones.
        components = groups
            .iter()
            .filter(|group| group.mass.weight > 0.0)
            .map(|group| group.component(0.25))
            .collect();
        centres = components
            .iter()
            .map(|component| component.mean.clone())
            .collect();
    }
    components
        .into_iter()
        .map(|component| Component {
            share: component.share / points.len() as f64 * region.probability,
            ..component
        })
        .collect()
}

/// Joins components that are close, keeps the largest, and makes their shares sum to 1.
pub fn tidy(mut components: Vec<Component>) -> Vec<Component> {
    components.sort_by(|a, b| b.share.total_cmp(&a.share));
    let total: f64 = components.iter().map(|component| component.share).sum();
    let mut kept: Vec<Component> = Vec::new();
    for component in components.into_iter().map(|component| Component {
        share: component.share / total,
        ..component
    }) {
        let closest = kept
            .iter()
            .map(|other| distance_squared(&other.mean, &component.mean))
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1));
        match closest {
            Some((index, distance))
                if distance < 1.0 || kept.len() == MOST_COMPONENTS && distance < 9.0 =>
            {
                let other = &mut kept[index];
                other.share += component.share;
                other
                    .mean
                    .iter_mut()
                    .zip(&component.mean)
                    .for_each(|(own, added)| {
                        *own += (added - *own) * component.share / other.share
                    });
            }
            _ if kept.len() < 2 * MOST_COMPONENTS && component.share > 1e-5 => kept.push(component),
            _ => {}
        }
    }
    kept
}

/// How many groups of components, with no neighbour in another group, hold a noticeable share.
pub fn count_regions(components: &[Component]) -> usize {
    let mut waiting: Vec<&Component> = components.iter().collect();
    let mut regions = 0;
    while let Some(first) = waiting.pop() {
        let mut group = vec![first];
        while let Some(index) = waiting.iter().position(|other| {
            group
                .iter()
                .any(|member| distance_squared(&member.mean, &other.mean) < 6.0)
        }) {
            group.push(waiting.swap_remove(index));
        }
        regions += usize::from(group.iter().map(|member| member.share).sum::<f64>() > 0.005);
    }
    regions
}

/// A component as it is sampled.
struct Part {
    mean: Vec<f64>,
    sd: Vec<f64>,
    precision: Vec<f64>,
    /// The logarithm of its probability over the product of its standard deviations.
    ln_height: f64,
    /// The probability of it and the parts before.
    reached: f64,
}

pub struct Mixture {
    /// The fitted components, and then the two defensive ones.
    parts: Vec<Part>,
}

impl Mixture {
    pub fn new(components: &[Component]) -> Mixture {
        let dimensions = components[0].mean.len();
        let reach: f64 = components
            .iter()
            .map(|component| component.share * crate::stats::dot(&component.mean, &component.mean))
            .sum();
        let centred = |share: f64, sd: f64| Component {
            share,
            mean: vec![0.0; dimensions],
            sd: vec![sd; dimensions],
        };
        // A minor component gets more than its share, which costs little and guards against its share being wrong.
        let boosted = |component: &Component| component.share + 0.2 / components.len() as f64;
        let total: f64 = components.iter().map(boosted).sum();
        let fitted = components.iter().map(|component| Component {
            share: boosted(component) / total * (1.0 - PLAIN_SHARE - WIDE_SHARE),
            ..component.clone()
        });
        let mut reached = 0.0;
        let part = |Component { share, mean, sd }| {
            reached += share;
            Part {
                ln_height: log(share) - sd.iter().map(|&sd| log(sd)).sum::<f64>(),
                precision: sd.iter().map(|sd| 1.0 / (sd * sd)).collect(),
                mean,
                sd,
                reached,
            }
        };
        let defensive = [
            centred(PLAIN_SHARE, 1.0),
            centred(WIDE_SHARE, (1.0 + reach / dimensions.max(1) as f64).sqrt()),
        ];
        Mixture {
            parts: fitted.chain(defensive).map(part).collect(),
        }
    }

    /// Operations to weigh one point, in the kernel's terms.
    pub fn work(&self) -> u64 {
        (self.parts.len() * (self.parts[0].mean.len() + 16)) as u64
    }

    /// Turns standard normal points into points of the mixture.
    pub fn shift(&self, points: &mut Points, choices: Seed) {
        let last = self.parts.len() - 1;
        let chosen: [&Part; LANES] = std::array::from_fn(|lane| {
            let uniform = choices.uniform(lane as u64);
            &self.parts[self.parts[..last].partition_point(|part| part.reached < uniform)]
        });
        for (input, block) in points.0.iter_mut().enumerate() {
            block
                .0
                .iter_mut()
                .zip(chosen)
                .for_each(|(score, part)| *score = *score * part.sd[input] + part.mean[input]);
        }
    }

    /// Each part's density at a point over the model's, as logarithms.
    fn ln_ratios<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let own = crate::stats::dot(point, point);
        self.parts.iter().map(move |part| {
            let spread: f64 = point
                .iter()
                .zip(&part.mean)
                .zip(&part.precision)
                .map(|((score, mean), precision)| (score - mean) * (score - mean) * precision)
                .sum();
            part.ln_height + 0.5 * (own - spread)
        })
    }

    /// The model's density over the mixture's.
    pub fn weight(&self, point: &[f64]) -> f64 {
        let ratios: smallvec::SmallVec<[f64; 32]> = self.ln_ratios(point).collect();
        let greatest = ratios.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        exp(-greatest)
            / ratios
                .iter()
                .filter(|&&ratio| ratio > greatest - 25.0)
                .map(|ratio| exp(ratio - greatest))
                .sum::<f64>()
    }

    /// One cross-entropy step. A heavy point that no component explains starts a new one.
    pub fn refit(&self, components: &[Component], failures: &[Weighted]) -> Vec<Component> {
        let (total, fitted) = (
            failures.iter().map(|failure| failure.weight).sum::<f64>(),
            components.len(),
        );
        // Capping the weights keeps a few points from dragging the components after them.
        let cap = total / (failures.len() as f64).sqrt();
        let mut groups = vec![Gathered::new(components[0].mean.len()); fitted];
        let mut newcomers: Vec<Component> = Vec::new();
        for Weighted { point, weight } in failures {
            let ratios: smallvec::SmallVec<[f64; 32]> = self.ln_ratios(point).collect();
            let greatest = ratios[..fitted]
                .iter()
                .copied()
                .fold(f64::NEG_INFINITY, f64::max);
            if *weight > 0.002 * total
                && ratios[fitted..]
                    .iter()
                    .any(|&defensive| defensive > greatest)
            {
                newcomers.push(Component {
                    share: *weight,
                    mean: point.clone(),
                    sd: vec![1.0; point.len()],
                });
                continue;
            }
            let shares: smallvec::SmallVec<[f64; 32]> = ratios[..fitted]
                .iter()
                .map(|ratio| {
                    if *ratio > greatest - 8.0 {
                        exp(ratio - greatest)
                    } else {
                        0.0
                    }
                })
                .collect();
            let scale = weight.min(cap) / shares.iter().sum::<f64>();
            groups
                .iter_mut()
                .zip(shares)
                .filter(|(_, share)| *share > 0.0)
                .for_each(|(group, share)| group.add(point, share * scale));
        }
        let updated = groups.iter().zip(components).map(|(group, old)| {
            match group.mass.effective() > 10.0 + old.mean.len() as f64 / 2.0 {
                true => group.component(1.0),
                false => Component {
                    share: group.mass.weight,
                    ..old.clone()
                },
            }
        });
        tidy(updated.chain(newcomers).collect())
    }
}
