//! One edge, seen from its end i. Seen from j, every number is the same or exactly opposite.

use crate::physics::{Constants, Side, State, wave_speed};
use crate::simd::Lanes;

#[derive(Clone, Copy)]
pub struct Edge<L> {
    /// |c_ij|.
    pub size: L,
    /// V_i · c_ij and V_j · c_ij.
    pub along_i: L,
    pub along_j: L,
    /// The depths above the higher of the two beds, (3.2).
    pub star_i: L,
    pub star_j: L,
    /// The viscosities (4.1) and (4.2).
    pub mu: L,
    pub d: L,
}

impl<L: Lanes> Edge<L> {
    #[inline(always)]
    pub fn new(k: &Constants<L>, i: State<L>, j: State<L>, [cx, cy, rise]: [L; 3]) -> Self {
        let size = (cx * cx + cy * cy).sqrt();
        let (along_i, along_j) = (i.u * cx + i.v * cy, j.u * cx + j.v * cy);
        let d = wave_speed(Side { u: along_i, c: i.c * size }, Side { u: along_j, c: j.c * size });
        let up = rise.quick_max(k.zero);
        Self {
            size,
            along_i,
            along_j,
            star_i: (i.h - up).quick_max(k.zero),
            star_j: (j.h + (rise - up)).quick_max(k.zero),
            mu: (-along_i).quick_max(along_j).quick_max(k.zero),
            d,
        }
    }

    /// 1 / 2d, or zero between two dry nodes.
    #[inline(always)]
    pub fn inverse_2d(&self, k: &Constants<L>) -> L {
        L::select(self.d.above(k.zero), k.half / self.d, k.zero)
    }

    /// β_ij, given the row's skew and c_ij.
    #[inline(always)]
    pub fn weight(&self, [ex, ey]: [L; 2], cx: L, cy: L) -> L {
        self.size - (ex * cx + ey * cy)
    }

    /// a_i and a_j, with visc_ij(d, μ) = a_j (1, V_j) − a_i (1, V_i).
    #[inline(always)]
    pub fn viscous(&self, i: State<L>, j: State<L>, d: L, mu: L) -> [L; 2] {
        let rest = d - mu;
        [rest * self.star_i + mu * i.h, rest * self.star_j + mu * j.h]
    }
}

/// ℓ_ij: the smaller limiter of the two ends, (6.30). Each end gives the shares of its incoming and
/// outgoing fluxes that it allows, and `volume` is what the flux brings to i.
#[inline(always)]
pub fn limiter<L: Lanes>(k: &Constants<L>, volume: L, i: [L; 2], j: [L; 2]) -> L {
    let (inward, outward) = (i[0].quick_min(j[1]), i[1].quick_min(j[0]));
    // A flux of momentum alone has no direction, and both ends must agree on its limiter.
    let otherwise = L::select(k.zero.above(volume), outward, inward.quick_max(outward));
    L::select(volume.above(k.zero), inward, otherwise)
}

/// a_j (1, V_j) − a_i (1, V_i).
#[inline(always)]
pub fn carried<L: Lanes>([a_i, a_j]: [L; 2], [u_i, v_i]: [L; 2], [u_j, v_j]: [L; 2]) -> [L; 3] {
    [a_j - a_i, a_j * u_j - a_i * u_i, a_j * v_j - a_i * v_i]
}

/// The antidiffusive flux A_ij of (6.16), given the viscous part and each end's δU.
#[inline(always)]
pub fn antidiffusive<L: Lanes>(viscous: [L; 3], mass: L, i: [L; 4], j: [L; 4]) -> [L; 3] {
    [
        viscous[0] - mass * (j[0] - i[0]),
        viscous[1] - mass * (j[1] - i[1]),
        viscous[2] - mass * (j[2] - i[2]),
    ]
}
