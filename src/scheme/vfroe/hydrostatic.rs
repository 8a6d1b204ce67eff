//! The hydrostatic reconstruction of §5, and the change that it makes in a cell.

use super::muscl::{self, RADIUS, Stencil};
use super::riemann::{Family, RiemannFlux, pressure};
use crate::physics::{Constants, State, dry};
use crate::simd::Lanes;

/// A cell's water at one of its faces. `u` is along the line of cells, and `v` across it.
#[derive(Clone, Copy)]
pub struct Trace<L> {
    pub h: L,
    pub level: L,
    pub u: L,
    pub v: L,
}

/// The fluxes through a face, each side's momentum without the pressure of its own water there.
#[derive(Clone, Copy)]
pub struct FaceFlux<L> {
    pub mass: L,
    pub normal: [L; 2],
    pub tangential: L,
    pub speed: L,
}

/// A cell's two traces, from the depth, level, two discharges and two velocities around it.
#[inline(always)]
pub fn traces<L: Lanes>(k: &Constants<L>, order: u8, around: [Stencil<L>; 6]) -> [Trace<L>; 2] {
    let mut traces = of_order(k, order, around);
    // At fourth order the downhill face of a film can be left dry, so that the film accelerates
    // and cannot leave. Water thinner than the bed's rise across its cell is of second order.
    let [h, level, ..] = around;
    let rise = k.half * ((level[RADIUS + 1] - h[RADIUS + 1]) - (level[RADIUS - 1] - h[RADIUS - 1]));
    let film = rise.abs().above(h[RADIUS]);
    if order > 2 && L::bits(film) != 0 {
        for (trace, low) in traces.iter_mut().zip(of_order(k, 2, around)) {
            trace.h = L::select(film, low.h, trace.h);
            trace.level = L::select(film, low.level, trace.level);
            trace.u = L::select(film, low.u, trace.u);
            trace.v = L::select(film, low.v, trace.v);
        }
    }
    traces
}

#[inline(always)]
fn of_order<L: Lanes>(k: &Constants<L>, order: u8, around: [Stencil<L>; 6]) -> [Trace<L>; 2] {
    let [h, level, along, across, u, v] = around;
    if order == 1 {
        return [Trace { h: h[RADIUS], level: level[RADIUS], u: u[RADIUS], v: v[RADIUS] }; 2];
    }
    let c = k.celerity(h[RADIUS]);
    let (h, level) = (muscl::depths(k, order, h), muscl::faces(k, order, level));
    let inverse = [k.one / h[0].max(k.dry), k.one / h[1].max(k.dry)];
    let u = muscl::velocities(k, muscl::faces(k, order, along), inverse, u, c);
    let v = muscl::velocities(k, muscl::faces(k, order, across), inverse, v, c);
    [
        Trace { h: h[0], level: level[0], u: u[0], v: v[0] },
        Trace { h: h[1], level: level[1], u: u[1], v: v[1] },
    ]
}

impl<L: Lanes> Trace<L> {
    /// (5.3): this water with another depth.
    #[inline(always)]
    pub fn cut_to(self, k: &Constants<L>, depth: L) -> State<L> {
        let wet = depth.above(k.of(dry::VFROE_FACE_RATIO) * k.dry);
        let h = L::select(wet, depth, k.zero);
        State {
            h,
            u: L::select(wet, self.u, k.zero),
            v: L::select(wet, self.v, k.zero),
            c: (k.g * h).sqrt(),
        }
    }

    /// (5.2). The two sides' beds are reconstructed separately, and can form a sill that the true
    /// bed lacks, behind which a film would accelerate for ever. So no sill holds back more than
    /// half of the water that stands above the next cell's level, which is `fall` lower.
    #[inline(always)]
    fn over(self, k: &Constants<L>, sill: L, fall: L) -> State<L> {
        self.cut_to(k, (self.level - sill).max(k.half * self.h.min(fall)))
    }
}

/// (5.4), (5.8) and (5.9). `fall` is the left cell's mean level less the right one's.
#[inline(always)]
pub fn face_flux<L: Lanes>(
    k: &Constants<L>,
    family: Family<L>,
    [left, right]: [Trace<L>; 2],
    fall: L,
) -> FaceFlux<L> {
    let sill = (left.level - left.h).max(right.level - right.h); // (5.1)
    FaceFlux::between(k, family, left.over(k, sill, fall), right.over(k, sill, -fall))
}

impl<L: Lanes> FaceFlux<L> {
    #[inline(always)]
    pub fn between(k: &Constants<L>, family: Family<L>, left: State<L>, right: State<L>) -> Self {
        let RiemannFlux { mass, normal, tangential, speed } = family.flux(k, left, right);
        let normal = [normal - pressure(k, left.c), normal - pressure(k, right.c)];
        Self { mass, normal, tangential, speed }
    }
}

/// Δx times the rates (5.7) of a cell's depth and two discharges, and its fastest wave. The
/// traces' pressures and the source (5.6) are joined as in (5.15), so they cancel exactly in still
/// water.
#[inline(always)]
pub fn change<L: Lanes>(
    k: &Constants<L>,
    [left, right]: [Trace<L>; 2],
    [before, after]: [FaceFlux<L>; 2],
) -> [L; 4] {
    let slope = k.half * k.g * (left.h + right.h) * (left.level - right.level);
    [
        before.mass - after.mass,
        before.normal[1] - after.normal[0] + slope,
        before.tangential - after.tangential,
        before.speed.max(after.speed),
    ]
}
