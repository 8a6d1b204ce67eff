//! What the maps show of the water at a point between the nodes.

use crate::mesh::NodeWeights;

/// The water at a point, which ends at its shoreline.
pub struct WaterAt {
    pub depth: f64,
    /// The point, weighted to the corners that are under this body of water.
    corners: NodeWeights,
}

impl WaterAt {
    /// The water at a location, given each node's bed and depth.
    pub fn at(node_weights: &NodeWeights, bed: &[f64], depth: &[f64]) -> Self {
        let (depth, corners) = node_weights.depth_and_corners(|node| bed[node], |node| depth[node]);
        Self { depth, corners }
    }

    /// Its speed or its arrival time, from those at the nodes.
    pub fn mean(&self, values: &[f64]) -> Option<f64> {
        mean(&self.corners, values)
    }

    /// Its depth × speed, from that product and the depth at the nodes. Like the depth, it falls
    /// to zero at the shoreline.
    pub fn depth_speed(&self, product: &[f64], depth: &[f64]) -> Option<f64> {
        let mean_depth = self.mean(depth).filter(|&mean| mean > 0.0)?;
        Some(self.mean(product)? * self.depth / mean_depth)
    }
}

/// Interpolates values at the nodes, leaving out those that are not finite.
pub fn mean(at: &NodeWeights, values: &[f64]) -> Option<f64> {
    // Summing differences from the first value keeps a uniform field exactly uniform.
    let (mut first, mut sum, mut weights) = (None, 0.0, 0.0);
    for (node, weight) in at.nodes.into_iter().zip(at.weights) {
        let value = values[node as usize];
        if weight > 0.0 && value.is_finite() {
            sum += weight * (value - *first.get_or_insert(value));
            weights += weight;
        }
    }
    first.map(|first| first + sum / weights)
}
