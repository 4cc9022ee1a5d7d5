//! Builds a model, and keeps account of its evaluation.

pub mod frame;
pub mod limits;
pub mod lines;
pub mod model;
pub mod modules;
pub mod places;
pub mod searches;
pub mod sharing;
pub mod traces;
