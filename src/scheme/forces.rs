//! The only dispatch on the kind of a force, for every scheme on the processor.

use crate::case::ForceKind;
use crate::physics::{Constants, forces};
use crate::simd::Lanes;

/// The rates of change of qx and qy, in m²/s². `values` are those of the force's series, and
/// `water` is the depth, qx and qy.
#[inline(always)]
pub fn rates<L: Lanes>(
    kind: ForceKind,
    k: &Constants<L>,
    values: [L::Real; 3],
    water: [L; 3],
) -> [L; 2] {
    let [h, qx, qy] = water;
    match kind {
        ForceKind::Coriolis => forces::coriolis(k, values[0], [qx, qy]),
        ForceKind::Wind => forces::wind(k, values, h),
    }
}

#[cfg(test)]
mod tests;
