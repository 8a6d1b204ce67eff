//! The numerical flux at one point of a cell's side.

use super::coefficients::Doubles;
use crate::physics::Constants;

/// Depth, level and the two components of velocity, at a point of a side.
pub type Trace<L> = [L; 4];

/// The water on both sides after the hydrostatic reconstruction (14), which changes nothing where
/// the bed is continuous.
#[derive(Clone, Copy)]
pub struct FaceStates<L> {
    normal: [L; 2],
    depths: [L; 2],
    velocities: [[L; 2]; 2],
    /// α* of (16).
    pub speed: L,
    /// The discharge out of the cell, (15).
    pub outflow: L,
}

impl<L: Doubles> FaceStates<L> {
    #[inline(always)]
    pub fn new(k: &Constants<L>, inside: Trace<L>, outside: Trace<L>, normal: [L; 2]) -> Self {
        let ([h_in, level_in, u_in, v_in], [h_out, level_out, u_out, v_out]) = (inside, outside);
        let bed = (level_in - h_in).max(level_out - h_out);
        let h_in = (level_in - bed).min(h_in).max(k.zero);
        let h_out = (level_out - bed).min(h_out).max(k.zero);
        let un_in = u_in * normal[0] + v_in * normal[1];
        let un_out = u_out * normal[0] + v_out * normal[1];
        let speed = ((k.g * h_in).sqrt() + un_in.abs()).max((k.g * h_out).sqrt() + un_out.abs());
        // Grouped by side, so that not even round-off draws water from a dry cell.
        let outflow = k.half * (h_in * (un_in + speed) + h_out * (un_out - speed));
        let velocities = [[u_in, v_in], [u_out, v_out]];
        Self { normal, depths: [h_in, h_out], velocities, speed, outflow }
    }

    /// The factor of the cell's own test function in the side terms of B + C − A(½ u·v), (9b).
    /// With F the outflow, (9i) is F {u} + ½ α {h} [u], where the paper's h + b is measured from
    /// the bed at the side: from any other datum it could be negative.
    #[inline(always)]
    pub fn momentum(&self, k: &Constants<L>, axis: usize) -> L {
        let [h_in, h_out] = self.depths;
        let (u_in, u_out) = (self.velocities[0][axis], self.velocities[1][axis]);
        let viscous = k.half * self.speed * (h_in + h_out) * (u_in - u_out);
        let pressure = k.g * (h_in - h_out) * h_in * self.normal[axis];
        k.half * (self.outflow * u_out + viscous - pressure)
    }
}
