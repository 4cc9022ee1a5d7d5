//! The probability of a union of regions bounded by planes.

use super::design::{Plane, Vector};
use crate::kernel::Seed;
use crate::stats::normal;

/// Enough for an error well below that of linearising.
const POINTS: u64 = 8192;

/// The part of the union that each region accounts for, sharing what they have in common. For one plane it is exact.
///
/// Points are drawn inside each region by sequential conditioning (Genz 1992), in the space that the planes span.
pub fn shares(regions: &[Vec<Plane>]) -> Vec<f64> {
    if let [only] = regions
        && let [plane] = &only[..]
    {
        return vec![normal::cdf(-plane.distance)];
    }
    (0..regions.len()).map(|own| share(regions, own)).collect()
}

fn share(regions: &[Vec<Plane>], own: usize) -> f64 {
    let mut ordered: Vec<&Plane> = regions[own].iter().collect();
    ordered.sort_by(|a, b| b.distance.total_cmp(&a.distance));
    // An orthonormal basis whose first vectors come from this region's planes, each of which then bounds one coordinate.
    let (mut basis, mut bounding): (Vec<Vector>, Vec<Option<&Plane>>) = (Vec::new(), Vec::new());
    for (index, plane) in ordered
        .iter()
        .copied()
        .chain(regions.iter().flatten())
        .enumerate()
    {
        let rest = basis.iter().fold(plane.normal.clone(), |rest, vector| {
            &rest - vector * vector.dot(&rest)
        });
        if rest.norm() > 1e-6 {
            basis.push(rest.normalize());
            bounding.push((index < ordered.len()).then_some(plane));
        }
    }
    let reduced = |plane: &Plane| Plane {
        normal: Vector::from_iterator(
            basis.len(),
            basis.iter().map(|vector| vector.dot(&plane.normal)),
        ),
        ..*plane
    };
    let bounding: Vec<Option<Plane>> = bounding
        .into_iter()
        .map(|plane| plane.map(reduced))
        .collect();
    let regions: Vec<Vec<Plane>> = regions
        .iter()
        .map(|planes| planes.iter().map(reduced).collect())
        .collect();
    let term = |index: u64| {
        let (mut point, mut weight) = (Vector::zeros(basis.len()), 1.0);
        for (axis, plane) in bounding.iter().enumerate() {
            let beyond = plane.as_ref().map_or(1.0, |plane| {
                normal::cdf((plane.normal.dot(&point) - plane.distance) / plane.normal[axis])
            });
            point[axis] = -normal::quantile(
                (beyond * Seed(index).uniform(axis as u64)).max(f64::MIN_POSITIVE),
            );
            weight *= beyond;
        }
        let is_inside = |planes: &&Vec<Plane>| {
            planes
                .iter()
                .all(|plane| plane.normal.dot(&point) >= plane.distance - 1e-9)
        };
        if is_inside(&&regions[own]) {
            weight / regions.iter().filter(is_inside).count() as f64
        } else {
            0.0
        }
    };
    (0..POINTS).map(term).sum::<f64>() / POINTS as f64
}

/// A year's probability over one storm's, for a plane at `distance` whose normal has the length `lasting` in the
/// inputs that all the year's storms share.
pub fn year_over_storm(distance: f64, lasting: f64, rate: f64) -> f64 {
    let changing = (1.0 - lasting * lasting).max(1e-12).sqrt();
    let (mut yearly, mut single) = (0.0, 0.0);
    for shared in (-1000..=1000).map(|step| lasting * distance + f64::from(step) / 100.0) {
        let in_one = normal::cdf((lasting * shared - distance) / changing);
        yearly -= normal::pdf(shared) * libm::expm1(-rate * in_one);
        single += normal::pdf(shared) * in_one;
    }
    if single > 0.0 { yearly / single } else { rate }
}
