//! Extreme-value distributions, fitted by maximum likelihood (Coles 2001).

mod family;
mod fit;
mod profile;

pub use family::{Family, Parameters};
pub use fit::Fit;
pub use profile::Side;
