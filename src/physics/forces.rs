//! Forces on the water at a point, as rates of change of qx and qy in m²/s².

use super::Constants;
use crate::simd::{Lanes, Real};

/// The density of air over that of water.
const AIR_OVER_WATER: f64 = 1.225e-3;
/// The default drag coefficient is a + b |W| (Garratt, 1977), up to the third of these.
const DRAG: [f64; 3] = [0.75e-3, 0.067e-3, 3.5e-3];
/// In water shallower than this, in m, the stress falls in proportion to the depth. Otherwise the
/// acceleration of a thin film would have no bound.
const FULL_STRESS_DEPTH: f64 = 0.01;

/// Turns the discharge to the right where the parameter f is positive.
#[inline(always)]
pub fn coriolis<L: Lanes>(k: &Constants<L>, f: L::Real, [qx, qy]: [L; 2]) -> [L; 2] {
    [k.splat(f) * qy, k.splat(-f) * qx]
}

/// (ρ_air / ρ) C_d |W| W, on water of depth `h`. A `drag` of zero stands for the default law.
#[inline(always)]
pub fn wind<L: Lanes>(k: &Constants<L>, [u, v, drag]: [L::Real; 3], h: L) -> [L; 2] {
    let (speed, [least, gain, most]) = ((u * u + v * v).sqrt(), DRAG.map(L::Real::of));
    let drag = if drag > Real::of(0.0) { drag } else { (least + gain * speed).min(most) };
    let taper = (h * k.of(1.0 / FULL_STRESS_DEPTH)).min(k.one);
    let stress = k.splat(L::Real::of(AIR_OVER_WATER) * drag * speed) * taper;
    [stress * k.splat(u), stress * k.splat(v)]
}
