//! How a program asks for its standard normals.

use super::block::Block;
use crate::graph::Stream;

/// Which of a life's draws from a stream is meant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Occasion {
    /// `None` for a draw that serves the whole life.
    pub time: Option<f64>,
    /// Counted from 0 within the year.
    pub storm: u32,
}

impl Occasion {
    /// The occasion of a draw that serves the whole life.
    pub const ONCE: Occasion = Occasion {
        time: None,
        storm: 0,
    };
}

/// Where a block's standard normals come from.
pub trait Draws {
    /// Fills a block with normals. `input` is the stream's place in [`super::Program::inputs`].
    fn fill(&self, input: usize, stream: &Stream, occasion: Occasion, block: &mut Block);
}
