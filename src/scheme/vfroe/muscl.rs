//! The reconstruction of §4: a cell's values at its two faces, from a row of five averages.

use crate::physics::Constants;
use crate::simd::Lanes;

/// The cells on each side of one that its reconstruction reads.
pub const RADIUS: usize = 2;
/// Five averages in a row, with the cell's own in the middle.
pub type Stencil<L> = [L; 2 * RADIUS + 1];

/// b and c of (4.9) and (4.10).
const B: f64 = 4.0;
const C: f64 = 2.0;
/// A face's velocity may stray by this share of the celerity from that of a minmod slope.
const STRAY: f64 = 0.1;

#[inline(always)]
pub fn minmod<L: Lanes>(k: &Constants<L>, a: L, b: L) -> L {
    a.min(b).max(a.max(b).min(k.zero))
}

/// Δ* of (4.10), for the middle one of three differences.
#[inline(always)]
fn corrected<L: Lanes>(k: &Constants<L>, before: L, middle: L, after: L) -> L {
    let c = k.of(C);
    let outer = minmod(k, before, c * minmod(k, middle, after))
        + minmod(k, after, c * minmod(k, middle, before));
    let inner = minmod(k, middle, c * minmod(k, before, after));
    middle - k.of(1.0 / 6.0) * (outer - (inner + inner))
}

/// Δ⁻ and Δ⁺ of (4.5): none, those of a minmod slope, or (4.8).
#[inline(always)]
pub fn increments<L: Lanes>(k: &Constants<L>, order: u8, q: Stencil<L>) -> [L; 2] {
    let (behind, ahead) = (q[2] - q[1], q[3] - q[2]);
    match order {
        1 => [k.zero; 2],
        2 => {
            let half = k.half * minmod(k, behind, ahead);
            [-half, half]
        }
        _ => {
            let first = corrected(k, q[1] - q[0], behind, ahead);
            let second = corrected(k, behind, ahead, q[4] - q[3]);
            let bar = minmod(k, first, k.of(B) * second);
            let tilde = minmod(k, second, k.of(B) * first);
            let sixth = k.of(1.0 / 6.0);
            [-sixth * (bar + bar + tilde), sixth * (tilde + tilde + bar)]
        }
    }
}

/// The values (4.5).
#[inline(always)]
pub fn faces<L: Lanes>(k: &Constants<L>, order: u8, q: Stencil<L>) -> [L; 2] {
    let [minus, plus] = increments(k, order, q);
    [q[2] + minus, q[2] + plus]
}

/// The depths under the limitation (4.7): neither is negative, nor is the intermediate one.
#[inline(always)]
pub fn depths<L: Lanes>(k: &Constants<L>, order: u8, stencil: Stencil<L>) -> [L; 2] {
    let h = stencil[2];
    let [minus, plus] = increments(k, order, stencil);
    let (minus, plus) = (minus.max(-h), plus.max(-h));
    let overdrawn = (minus + plus).above(h);
    if L::bits(overdrawn) == 0 {
        return [h + minus, h + plus];
    }
    let theta = L::select(overdrawn, h / (minus + plus), k.one);
    [h + theta * minus, h + theta * plus]
}

/// The reconstructed discharges over the faces' depths. In thin water that ratio has no bound,
/// so it is held near the velocity's own reconstruction; smooth flow is not affected.
#[inline(always)]
pub fn velocities<L: Lanes>(
    k: &Constants<L>,
    discharges: [L; 2],
    inverse_depths: [L; 2],
    velocity: Stencil<L>,
    celerity: L,
) -> [L; 2] {
    let mut held = faces(k, 2, velocity);
    let stray = k.of(STRAY) * celerity;
    for side in 0..2 {
        let ratio = discharges[side] * inverse_depths[side];
        held[side] = ratio.max(held[side] - stray).min(held[side] + stray);
    }
    held
}
