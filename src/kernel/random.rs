//! Counter-based standard normals, which are a pure function of a seed and a life's number.
//!
//! The bits come from the mixing function of SplitMix64 (Steele, Lea and Flood 2014), with a second
//! key. The transform of Box and Muller (1958) turns them into normals.

use super::block::{Block, LANES};
use super::maths::ln_of_ordinary;
use super::vector::{Vector, WIDEST};

/// The constants of SplitMix64.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
const MULTIPLIERS: [u64; 2] = [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb];

/// `sin(πv / 2) / v` and `cos(πv / 2)`, in `v²`, for `|v| <= 1/2`.
const SINE: [f64; 7] = [
    std::f64::consts::FRAC_PI_2,
    -0.645_964_097_506_244_3,
    0.079_692_626_246_043_01,
    -0.004_681_754_132_340_976,
    0.000_160_441_150_742_190_9,
    -3.598_643_352_982_31e-6,
    5.633_933_781_537_854e-8,
];
const COSINE: [f64; 8] = [
    1.0,
    -1.233_700_550_136_169_7,
    0.253_669_507_901_046_7,
    -0.020_863_480_763_311_21,
    0.000_919_260_274_183_155_8,
    -2.520_203_677_046_026e-5,
    4.710_609_726_757_823e-7,
    -6.321_256_869_628_588e-9,
];

/// Lives this far apart share a Box–Muller pair, whose two halves are independent.
const PAIR_DISTANCE: usize = WIDEST;

/// The bits that each lane adds to the counter of the first.
static STRIDES: [f64; PAIR_DISTANCE] = {
    let mut strides = [0.0; PAIR_DISTANCE];
    let mut lane = 0;
    while lane < PAIR_DISTANCE {
        strides[lane] = f64::from_bits(GOLDEN.wrapping_mul(lane as u64));
        lane += 1;
    }
    strides
};

/// The number from which a family of random numbers follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Seed(pub u64);

impl Seed {
    /// An unrelated seed for each `part`.
    pub fn branch(self, part: u64) -> Seed {
        let scrambled = |bits: u64| mix(f64::from_bits(bits), 0.0).to_bits();
        Seed(scrambled(scrambled(self.0.wrapping_add(GOLDEN)) ^ part))
    }
}

/// Scrambles the bits of a counter.
///
/// Without the second key, all streams would be shifted copies of one sequence.
#[inline(always)]
fn mix<V: Vector>(counter: V, key: V) -> V {
    let first = counter
        .xor(counter.shift_right(30))
        .multiply_bits(V::bits(MULTIPLIERS[0]))
        .xor(key);
    let second = first
        .xor(first.shift_right(27))
        .multiply_bits(V::bits(MULTIPLIERS[1]));
    second.xor(second.shift_right(31))
}

/// Fills a block with the normals of the lives from `first_life` on.
#[inline(always)]
pub(super) fn normals<V: Vector>(seed: Seed, first_life: u64, block: &mut Block) {
    let key = V::bits(seed.branch(0).0);
    let counter = |life: usize| {
        seed.0
            .wrapping_add(GOLDEN.wrapping_mul(first_life + life as u64))
    };
    for pair in (0..LANES).step_by(2 * PAIR_DISTANCE) {
        for lane in (0..PAIR_DISTANCE).step_by(V::WIDTH) {
            let strides = V::load(&STRIDES[lane..]);
            let first = mix(strides.add_bits(V::bits(counter(pair))), key);
            let second = mix(
                strides.add_bits(V::bits(counter(pair + PAIR_DISTANCE))),
                key,
            );

            let uniform =
                first.shift_right(12).or(V::splat(1.0)) - V::splat(1.0 - f64::EPSILON / 2.0);
            let radius = (V::splat(-2.0) * ln_of_ordinary(uniform)).sqrt();

            // The angle covers a quarter turn; two spare bits mirror it onto the whole circle.
            let angle = second.shift_right(12).or(V::splat(1.0)) - V::splat(1.5);
            let square = angle * angle;
            let sine = radius * angle * square.polynomial(&SINE);
            let cosine = (radius * square.polynomial(&COSINE)).xor(second.shift_left(63));
            let swapped = second.shift_left(62);
            swapped
                .select(sine, cosine)
                .store(&mut block.0[pair + lane..]);
            swapped
                .select(cosine, sine)
                .store(&mut block.0[pair + PAIR_DISTANCE + lane..]);
        }
    }
}
