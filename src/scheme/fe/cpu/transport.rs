//! What an edge carries in a stage, before the limiter: the papers' flux, and two changes to it on
//! steep ground. docs/method.md gives the reasons, under "Banks" and "Sills".

use super::edge::Edge;
use crate::physics::{Constants, State};
use crate::scheme::fe::setup::model::{BANK, MOST_HEAD, RUN_UP, RUSH, SHORE_SHARE, STEEP, WEIR};
use crate::simd::Lanes;

/// What steep ground does to an edge. Both ends find the same, and zeros give the papers' flux.
#[derive(Clone, Copy)]
pub struct Relief<L> {
    /// σ: 1 where moving water has a level surface across a submerged bank, and 0 elsewhere.
    pub bank: L,
    /// 1 − θ: the share of the flux that a sill holds back.
    pub held: L,
}

impl<L: Lanes> Relief<L> {
    #[inline(always)]
    pub fn none(k: &Constants<L>) -> Self {
        Self { bank: k.zero, held: k.zero }
    }

    /// With the edge's first-order fluxes of volume, advected and diffused, before the sill. `crests`
    /// has a bit for each lane whose upper end is a crest.
    #[inline(always)]
    pub fn new(
        k: &Constants<L>,
        edge: &Edge<L>,
        ends @ [i, j]: [State<L>; 2],
        rise: L,
        crests: u32,
    ) -> (Self, [L; 2]) {
        let Transport { advected: [advected, _], diffused: [diffused, _] } =
            Transport::plain(edge, ends);
        let (uphill, height) = (rise.above(k.zero), rise.abs());
        let low = L::select(uphill, i.h, j.h);
        let excess = k.of(STEEP) * height - low;
        if L::bits(excess.above(k.zero) & low.above(k.dry)) == 0 {
            return (Self::none(k), [advected, diffused]);
        }
        let (high, per_low) = (L::select(uphill, j.h, i.h), k.one / low.quick_max(k.tiny));
        let excess = L::select(low.above(k.dry), excess, k.zero);
        let (speeds, still) = ([i.speed_squared(), j.speed_squared()], low - height);

        let level = excess - k.of(STEEP * BANK.tilt) * (still - high).abs();
        let room = level.min(k.of(BANK.submergence) * still).quick_max(k.zero);
        let faster = speeds[0].quick_max(speeds[1]).quick_max(k.of(BANK.still) * (k.g * low));
        let together = k.of(BANK.alignment) * ((i.u * j.u + i.v * j.v) / faster.quick_max(k.tiny));
        let bank = (room * per_low).quick_min(together.quick_max(k.zero)).quick_min(k.one);
        let diffused = diffused + bank * (levelling(edge, ends) - diffused);

        // Heads are multiplied by |c_ij|² here, which saves a division.
        let (square, crest) = (edge.size * edge.size, L::mask(k.token, crests));
        let towards = L::select(uphill, edge.along_i, -edge.along_j).quick_max(k.zero);
        let speed = L::select(uphill, speeds[0], speeds[1]);
        let climb = (k.half * k.per_g) * L::select(crest, towards * towards, square * speed);
        let climb = climb.quick_min(k.of(MOST_HEAD) * (square * low));
        let sheet = (k.of(4.0) * (high * per_low) - k.one).quick_max(k.zero).quick_min(k.one);
        let head = (square * still.max(sheet * (high + height) - height) + climb).quick_max(k.zero);
        let froude = (k.per_g * speed) * per_low;
        let rush = ((froude - k.of(RUSH[0])) * k.of(RUSH[1])).quick_max(k.zero).quick_min(k.one);
        let free = L::select(crest, rush, k.one);
        let most = (k.of(WEIR) + k.of((RUN_UP - 1.0) * WEIR) * free) * head * (k.g * head).sqrt();
        let flux = L::select(uphill, advected - diffused, diffused - advected);
        let share = (excess.quick_max(k.zero) * per_low).quick_min(k.one);
        let surplus = (k.one - most / (square * flux).quick_max(k.tiny)).quick_max(k.zero);
        let held = L::select(flux.above(k.zero), share * surplus, k.zero);
        (Self { bank, held }, [advected, diffused])
    }

    /// Where a sill holds water back, the edge is first order.
    #[inline(always)]
    pub fn is_held(&self, k: &Constants<L>) -> L::Mask {
        self.held.above(k.zero)
    }
}

/// ψ on an edge whose far end `waits` within a longer step. Its guard was set for the start of that
/// step, so where it is shallow only the full viscosity keeps the edge from overdrawing it.
#[inline(always)]
pub fn guarded<L: Lanes>(k: &Constants<L>, psi: L, waits: L::Mask, [i, j]: [State<L>; 2]) -> L {
    L::select(waits & (k.of(SHORE_SHARE) * i.h).above(j.h), k.one, psi)
}

/// The viscous flux of volume that levels the surface, and otherwise only keeps the depths
/// non-negative. It is at least μ H_j − d H_i, which is all that the proof of the guard needs.
#[inline(always)]
fn levelling<L: Lanes>(edge: &Edge<L>, [i, j]: [State<L>; 2]) -> L {
    (edge.d * edge.star_j).quick_max(edge.mu * j.h)
        - (edge.d * edge.star_i).quick_max(edge.mu * i.h)
}

/// The two parts of an edge's flux into i. With index 0, ψ `diffused` − `advected` is the flux of
/// volume F, and j gets exactly −F. With index 1 it is G, and the flux of momentum is
/// F V_i + G (V_j − V_i).
#[derive(Clone, Copy)]
pub struct Transport<L> {
    advected: [L; 2],
    diffused: [L; 2],
}

impl<L: Lanes> Transport<L> {
    /// The papers' flux.
    #[inline(always)]
    fn plain(edge: &Edge<L>, [i, j]: [State<L>; 2]) -> Self {
        let ([a_i, a_j], flux_j) = (edge.viscous(i, j, edge.d, edge.mu), j.h * edge.along_j);
        Self { advected: [i.h * edge.along_i + flux_j, flux_j], diffused: [a_j - a_i, a_j] }
    }

    #[inline(always)]
    fn brought(&self, psi: L) -> [L; 2] {
        [psi * self.diffused[0] - self.advected[0], psi * self.diffused[1] - self.advected[1]]
    }

    /// Across a bank the volume carries the mean of the two velocities. That keeps their kinetic
    /// energy, and leaves the shear between them to friction.
    #[inline(always)]
    fn across_bank(self, k: &Constants<L>, bank: L, levelling: L) -> Self {
        let Self { advected: [advected, own], diffused: [diffused, theirs] } = self;
        Self {
            advected: [advected, own + bank * (k.half * advected - own)],
            diffused: [
                diffused + bank * (levelling - diffused),
                theirs + bank * (k.half * levelling - theirs),
            ],
        }
    }
}

/// What an edge brings to i, as [`Transport`] says.
pub struct Fluxes<L> {
    /// At low order, and with ψ = 1.
    pub low: [L; 2],
    pub full: [L; 2],
    /// For `ev`: a_i and a_j, with τ (visc^H − visc^L) = a_j (1, V_j) − a_i (1, V_i).
    pub sharpening: [L; 2],
}

impl<L: Lanes> Fluxes<L> {
    /// ψ and R are the larger of the two ends'.
    #[inline(always)]
    pub fn new(
        k: &Constants<L>,
        edge: &Edge<L>,
        ends @ [i, j]: [State<L>; 2],
        [psi, residual]: [L; 2],
        relief @ Relief { bank, held }: Relief<L>,
        tau: L,
    ) -> Self {
        let plain = Transport::plain(edge, ends);
        // (6.11) and (6.12), less the low-order viscosities.
        let less_d = tau * (residual - psi * edge.d).quick_min(k.zero);
        let less_mu = tau * (residual - psi * edge.mu).quick_min(k.zero);
        let sharpening @ [a_i, a_j] = edge.viscous(i, j, less_d, less_mu);
        if L::bits((bank + held).above(k.zero)) == 0 {
            return Self { low: plain.brought(psi), full: plain.brought(k.one), sharpening };
        }
        let (levelling, is_held) = (levelling(edge, ends), relief.is_held(k));
        let transport = plain.across_bank(k, bank, levelling);
        let ([volume, carried], low) = (transport.brought(k.one), transport.brought(psi));
        let full = [(k.one - held) * volume, (k.one - held) * carried];
        let (rest, half) = (k.one - bank, bank * (less_d * edge.inverse_2d(k)) * levelling);
        Self {
            low: [L::select(is_held, full[0], low[0]), L::select(is_held, full[1], low[1])],
            full,
            sharpening: [
                L::select(is_held, k.zero, rest * a_i - half),
                L::select(is_held, k.zero, rest * a_j + half),
            ],
        }
    }
}
