//! Finishes the high-order increment δU.

use super::rows::Rows;
use crate::scheme::fe::setup::model::{STABILISER, Stabiliser};
use crate::simd::Lanes;

/// An increment to `start` after walls and friction are applied, and the share of the discharge
/// that friction leaves.
#[inline(always)]
pub fn constrained<L: Lanes>(
    rows: &Rows<L>,
    [h, qx, qy]: [L; 3],
    drag: L,
    [rise, dqx, dqy]: [L; 3],
) -> ([L; 3], L) {
    let (k, depth) = (&rows.k, h + rise);
    let [x, y] = rows.along_wall([qx + dqx, qy + dqy]);
    let left = rows.context.model.friction.implicit_factor(k, drag, depth, (x * x + y * y).sqrt());
    let left = L::select(depth.above(k.dry), left, k.zero);
    ([rise, left * x - qx, left * y - qy], left)
}

/// δU of a local step: the constrained increment, its damping, and the [`STABILISER`]. `evenness` is
/// from 0, on a bank or beside a shoal, to 1 in water of one depth. `motion` is 0 in still water,
/// and 1 in a current.
#[inline(always)]
pub fn stabilised<L: Lanes>(
    rows: &Rows<L>,
    [start, half]: [[L; 3]; 2],
    [drag, courant, evenness, motion]: [L; 4],
    increment: [L; 3],
    [rise, x, y]: [L; 3],
) -> [L; 3] {
    let k = &rows.k;
    let ((mut increment, left), [x, y]) =
        (constrained(rows, start, drag, increment), rows.along_wall([x, y]));
    let Stabiliser { most, full_at, least_share } = STABILISER;
    let share = evenness + (k.of(least_share) * motion) * (k.one - evenness);
    let gain = share * (k.of(most / (full_at * full_at)) * (courant * courant)).min(k.of(most));
    for (n, damped) in [rise, left * x, left * y].into_iter().enumerate() {
        let predicted = half[n] - start[n];
        increment[n] += damped + gain * (increment[n] - (predicted + predicted));
    }
    increment
}
