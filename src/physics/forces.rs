//! Forces on the water at a point, as rates of change of qx and qy in m²/s².

use super::Constants;
use crate::simd::Lanes;

/// Turns the discharge to the right where the parameter f is positive.
#[inline(always)]
pub fn coriolis<L: Lanes>(k: &Constants<L>, f: L::Real, [qx, qy]: [L; 2]) -> [L; 2] {
    [k.splat(f) * qy, k.splat(-f) * qx]
}
