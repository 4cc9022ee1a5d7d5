//! Floats as keys.

/// Some floats by their bits, in which form they can be hashed and compared exactly.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bits(Vec<u64>);

impl Bits {
    pub fn of(values: &[f64]) -> Bits {
        Bits(values.iter().map(|value| value.to_bits()).collect())
    }

    pub fn of_rows(rows: &[Vec<f64>]) -> Vec<Bits> {
        rows.iter().map(|row| Bits::of(row)).collect()
    }
}
