//! A bound on the speed of thin water beside deep water.
//!
//! A node takes momentum in proportion to the depth around it, not to its own, so a film on a steep
//! bank would otherwise reach hundreds of metres a second.

use super::linear::block::Triple;
use super::linear::update;
use super::space::Space;
use crate::mesh::geometry::length;

/// The share of each row's discharge that is kept.
pub struct SpeedLimit(Vec<f64>);

impl SpeedLimit {
    pub fn new(space: &Space) -> Self {
        Self(vec![1.0; space.rows.len()])
    }

    /// Limits each node's speed to |u| + 2√(gh) of the mean state around it, which is the speed of
    /// a front over a dry bed.
    pub fn apply(&mut self, space: &Space, state: &mut [Triple]) {
        update(&mut self.0, |i, kept| {
            let (mut volume, mut momentum) = (0.0, 0.0);
            for pair in &space.pairs[space.pattern.row(i)] {
                let [h, qx, qy] = state[pair.ends()[1]];
                (volume, momentum) =
                    (volume + pair.mass * h, momentum + pair.mass * length([qx, qy]));
            }
            let front =
                momentum / volume + 2.0 * (space.gravity * volume / space.rows[i].mass).sqrt();
            let [h, qx, qy] = state[i];
            *kept = if length([qx, qy]) > h * front { h * front / length([qx, qy]) } else { 1.0 };
        });
        update(state, |i, [_, qx, qy]| (*qx, *qy) = (self.0[i] * *qx, self.0[i] * *qy));
    }
}
