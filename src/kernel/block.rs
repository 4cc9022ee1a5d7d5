//! One number, or one bit, for each life in a block.

use std::ops::{BitAnd, BitOr, Not};

/// The number of lives in a block: enough to hide the cost of interpreting, and few enough for the
/// registers to stay in cache.
pub const LANES: usize = 256;
const WORDS: usize = LANES / 64;

/// One number for each life. A life's place in a block is its lane.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Block(pub [f64; LANES]);

impl Block {
    pub const ZERO: Block = Block([0.0; LANES]);
}

/// A set of lanes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mask(pub(super) [u64; WORDS]);

impl Mask {
    pub const NONE: Mask = Mask([0; WORDS]);
    pub const ALL: Mask = Mask([u64::MAX; WORDS]);

    /// The first `count` lanes.
    pub fn first(count: usize) -> Mask {
        Mask(std::array::from_fn(|word| {
            !u64::MAX.unbounded_shl(count.saturating_sub(64 * word).min(64) as u32)
        }))
    }

    /// The lanes for which `has` is true.
    pub fn of(has: impl Fn(usize) -> bool) -> Mask {
        Mask(std::array::from_fn(|word| {
            (0..64).fold(0, |bits, bit| bits | u64::from(has(64 * word + bit)) << bit)
        }))
    }

    pub fn count(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// Gives the lanes eight at a time, from the first.
    pub fn bytes(self) -> impl Iterator<Item = u8> {
        self.0.into_iter().flat_map(u64::to_le_bytes)
    }

    pub fn is_empty(self) -> bool {
        self == Mask::NONE
    }

    pub fn has(self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    pub fn lanes(self) -> impl Iterator<Item = usize> {
        self.0
            .into_iter()
            .enumerate()
            .flat_map(|(word, bits)| set_bits(bits).map(move |bit| 64 * word + bit))
    }
}

/// The positions of the bits that are 1, lowest first.
pub(super) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

impl BitAnd for Mask {
    type Output = Mask;

    fn bitand(self, other: Mask) -> Mask {
        Mask(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for Mask {
    type Output = Mask;

    fn bitor(self, other: Mask) -> Mask {
        Mask(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl Not for Mask {
    type Output = Mask;

    fn not(self) -> Mask {
        Mask(self.0.map(|word| !word))
    }
}
