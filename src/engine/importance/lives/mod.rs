//! Draws blocks of weighted lives from a proposal.
//!
//! Each life has two sets of loads. The plain set differs from year to year, and is the life's
//! history. The pinned set comes from the proposal, and is tried in every year in turn, in place of
//! that year's plain loads. Years are independent given the life, so each such trial is a fair
//! sample of its year, and all share one weight.

mod chain;
mod draws;
mod events;
mod model;
mod proposal;

pub use draws::Lives;
pub use events::{Figure, History, Term};
pub use model::{Entangled, LifeModel, Measure};
pub use proposal::{Member, Proposal};
