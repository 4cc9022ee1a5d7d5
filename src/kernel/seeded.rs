//! The draws of plain Monte Carlo sampling.

use super::block::{Block, LANES};
use super::dispatch::InstructionSet;
use super::draws::{Draws, Occasion};
use super::random::Seed;
use crate::graph::Stream;

/// The plain Monte Carlo draws of one block of lives.
#[derive(Clone, Copy, Debug)]
pub struct Seeded {
    pub seed: Seed,
    pub block: u64,
}

impl Seeded {
    /// Fills a block with the normals of the stream that has this key.
    pub fn normals(&self, key: u64, occasion: Occasion, block: &mut Block) {
        let time = occasion.time.map_or(u64::MAX, f64::to_bits);
        let seed = self
            .seed
            .branch(key)
            .branch(time)
            .branch(u64::from(occasion.storm));
        InstructionSet::best().normals(seed, self.block * LANES as u64, block);
    }
}

impl Draws for Seeded {
    fn fill(&self, _: usize, stream: &Stream, occasion: Occasion, block: &mut Block) {
        self.normals(stream.key, occasion, block);
    }
}
