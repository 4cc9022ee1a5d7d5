//! A [`Seed`] as a generator for the `rand` crate, which supplies shuffles and uniform numbers.

use std::convert::Infallible;

use rand::distr::Open01;
use rand::rand_core::utils::fill_bytes_via_next_word;
use rand::{RngExt, TryRng};

use super::random::Seed;

/// Gives the bits of a seed's branches, one after another.
#[derive(Clone, Debug)]
pub struct Generator {
    seed: Seed,
    counter: u64,
}

impl Seed {
    /// A generator whose first number comes from the branch `counter`.
    pub fn generator(self, counter: u64) -> Generator {
        Generator {
            seed: self,
            counter,
        }
    }

    /// A uniform number strictly between 0 and 1.
    pub fn uniform(self, counter: u64) -> f64 {
        self.generator(counter).sample(Open01)
    }
}

impl TryRng for Generator {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.try_next_u64()? >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        let Seed(bits) = self.seed.branch(self.counter);
        self.counter = self.counter.wrapping_add(1);
        Ok(bits)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Stored results depend on this rule, so a new release of `rand` must not change it.
    #[test]
    fn a_uniform_number_is_the_middle_of_one_of_2_to_the_52_intervals() {
        let seed = Seed(7);
        let mut generator = seed.generator(0);
        for counter in 0..1000 {
            let expected = ((seed.branch(counter).0 >> 12) as f64 + 0.5) * f64::EPSILON;
            assert_eq!(seed.uniform(counter), expected);
            assert_eq!(generator.sample::<f64, _>(Open01), expected);
        }
    }
}
