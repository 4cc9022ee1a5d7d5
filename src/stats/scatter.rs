//! How the errors of figures from the same samples go together.
//!
//! The samples are dealt into replicates. Each figure keeps the pattern of its replicates'
//! deviations, so any function of several figures has deviations too, and with them its true error.
//! This is the method of batch means.

/// More replicates would steady a derived interval, which with these is itself uncertain by an
/// eighth.
pub const REPLICATES: usize = 32;

/// One number for each replicate.
pub type Replicates = [f64; REPLICATES];

/// The direction of a figure's deviations. Their size is the figure's standard error, so a byte
/// each is enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scatter([i8; REPLICATES]);

impl Scatter {
    /// Gives `None` where the deviations have no direction.
    pub fn of(deviations: &Replicates) -> Option<Scatter> {
        let greatest = deviations
            .iter()
            .fold(0.0, |greatest: f64, own| greatest.max(own.abs()));
        let is_usable = greatest.is_normal() && deviations.iter().all(|own| own.is_finite());
        is_usable.then(|| {
            Scatter(deviations.map(|own| (own / greatest * f64::from(i8::MAX)).round() as i8))
        })
    }

    /// Gives the scatter of a ratio of two sums, from each replicate's part of both.
    pub fn of_ratio(above: &Replicates, below: &Replicates) -> Option<Scatter> {
        if below.contains(&0.0) {
            return None;
        }
        let ratio = above.iter().sum::<f64>() / below.iter().sum::<f64>();
        Scatter::of(&std::array::from_fn(|replicate| {
            above[replicate] - ratio * below[replicate]
        }))
    }

    /// Gives deviations whose squares sum to the square of `standard_error`.
    pub fn deviations(self, standard_error: f64) -> Replicates {
        let own = self.0.map(f64::from);
        let scale = standard_error / length(&own);
        own.map(|deviation| deviation * scale)
    }

    pub fn reversed(self) -> Scatter {
        Scatter(self.0.map(|own| -own))
    }
}

/// Gives the standard error that some deviations stand for.
pub fn length(deviations: &Replicates) -> f64 {
    deviations
        .iter()
        .fold(0.0, |length, &own| libm::hypot(length, own))
}

pub fn add(sums: &mut Replicates, added: &Replicates) {
    for (sum, added) in sums.iter_mut().zip(added) {
        *sum += added;
    }
}
