//! Whether the upper end of an edge is a crest, or the ground goes on rising beyond it.

use crate::mesh::Point;
use crate::mesh::geometry::dot;

/// The ground around a node.
#[derive(Default)]
pub struct Surroundings {
    /// How far the highest neighbour stands above it.
    highest: f64,
    /// The sums of x², xy, y², xz and yz, for the plane of least squares.
    moments: [f64; 5],
}

impl Surroundings {
    /// Takes in a neighbour at this offset and this height above the node.
    pub fn add(&mut self, [x, y]: Point, z: f64) {
        self.highest = self.highest.max(z);
        let terms = [x * x, x * y, y * y, x * z, y * z];
        self.moments.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }

    /// For an edge that comes up to the node by `rise` over `run`: whether no neighbour is higher by
    /// half the rise, or the slope there has fallen by a quarter. The second finds saddles, and
    /// ridges that climb along their length.
    pub fn is_crest(&self, run: Point, rise: f64) -> bool {
        let [xx, xy, yy, xz, yz] = self.moments;
        let slope = [xz * yy - yz * xy, yz * xx - xz * xy].map(|part| part / (xx * yy - xy * xy));
        // The slack keeps round-off from deciding on a grid, where a ratio is often exact.
        let rises = |by: f64, share: f64| by > (share + 1e-6) * rise;
        !(rises(self.highest, 0.5) && rises(dot(slope, run), 0.75))
    }
}
