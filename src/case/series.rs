//! Quantities that vary in time.

/// A function of time: linear between its rows, and held beyond the ends.
///
/// There is at least one row, every number is finite, and times never decrease.
/// Two rows at the same time make a jump.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    rows: Vec<[f64; 2]>,
}

impl Series {
    pub fn constant(value: f64) -> Self {
        Self {
            rows: vec![[0.0, value]],
        }
    }

    /// The `[time, value]` rows.
    pub fn rows(&self) -> &[[f64; 2]] {
        &self.rows
    }
}
