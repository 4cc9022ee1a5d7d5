//! The coefficients of a piecewise polynomial, laid out for vectors to look up.

/// The number of coefficients in each polynomial, which is enough for about 14 digits.
pub const TERMS: usize = 12;
/// The number of rows from -4 to 4. One AVX-512 instruction can pick among this many numbers.
pub const CENTRAL_ROWS: usize = 16;

/// The coefficients of one polynomial, with the constant term first.
pub type Row = [f64; TERMS];

#[repr(align(64))]
struct Columns([[f64; CENTRAL_ROWS]; TERMS]);

/// The same coefficients by row and by term, because instruction sets differ in which is faster.
pub struct CentralRows {
    columns: Columns,
    rows: [Row; CENTRAL_ROWS],
}

impl CentralRows {
    pub fn new(rows: [Row; CENTRAL_ROWS]) -> CentralRows {
        let columns = Columns(std::array::from_fn(|term| rows.map(|row| row[term])));
        CentralRows { columns, rows }
    }

    /// Whether every row has a polynomial. A row without one holds NaN.
    pub fn is_whole(&self) -> bool {
        self.rows.iter().all(|row| !row[0].is_nan())
    }

    /// The row whose number is in the low four bits of `index`.
    #[inline(always)]
    pub fn row(&self, index: f64) -> &Row {
        &self.rows[index.to_bits() as usize % CENTRAL_ROWS]
    }

    /// One term's coefficient in every row.
    #[inline(always)]
    pub fn column(&self, term: usize) -> &[f64; CENTRAL_ROWS] {
        &self.columns.0[term]
    }
}
