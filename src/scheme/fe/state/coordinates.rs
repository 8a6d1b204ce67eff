//! Where the rows are, closely enough for a message.

use super::arrays::Arrays;
use crate::mesh::Point;
use crate::simd::Real;

#[derive(Debug)]
pub struct RowCoordinates {
    pub origin: Point,
    /// Of each row, from the origin.
    pub offsets: Vec<[f32; 2]>,
}

pub fn offset(point: Point, origin: Point) -> [f32; 2] {
    [0, 1].map(|axis| (point[axis] - origin[axis]) as f32)
}

impl RowCoordinates {
    /// The rows that pad the last slice count as its last node.
    pub fn of(&self, row: usize) -> String {
        let offset = self.offsets[row.min(self.offsets.len() - 1)];
        let [x, y] = [0, 1].map(|axis| self.origin[axis] + f64::from(offset[axis]));
        format!("({x:.2}, {y:.2})")
    }

    /// The greatest rate that any row has had, and its place.
    pub fn max_rate<T: Real>(&self, arrays: &Arrays<T>) -> (f64, String) {
        let rates = arrays.rates.flat()[..self.offsets.len()].iter().map(|rate| rate.wide());
        let (row, rate) = rates.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        (rate, self.of(row))
    }

    /// A place where the flow is not finite. A step does not check what the boundaries make of its
    /// last stage, so all that is stored is checked.
    pub fn non_finite<T: Real>(&self, arrays: &Arrays<T>) -> Option<String> {
        let non_finite = |record: &[T; 4]| record.iter().any(|part| !part.wide().is_finite());
        let row = arrays.state.records()[..self.offsets.len()].iter().position(non_finite)?;
        Some(self.of(row))
    }
}
