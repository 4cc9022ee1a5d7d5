//! Extreme-value distributions, fitted by maximum likelihood (Coles 2001).

mod family;
mod fit;
mod posterior;
mod profile;

pub use family::{Family, Parameters};
pub use fit::Fit;
pub use posterior::Posterior;
pub use profile::Side;
