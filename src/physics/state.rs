//! The water at a point.

use crate::simd::{Lanes, Real};

/// The numbers that most formulas need, spread over the lanes.
#[derive(Clone, Copy)]
pub struct Constants<L: Lanes> {
    pub token: L::Token,
    pub g: L,
    pub per_g: L,
    /// Water no deeper than this stays where it is.
    pub dry: L,
    pub zero: L,
    pub half: L,
    pub one: L,
    /// Keeps a denominator from zero, and is far from the smallest f32.
    pub tiny: L,
}

impl<L: Lanes> Constants<L> {
    #[inline(always)]
    pub fn new(token: L::Token, gravity: L::Real, dry: L::Real) -> Self {
        Self {
            token,
            g: L::splat(token, gravity),
            per_g: L::splat(token, L::Real::of(1.0) / gravity),
            dry: L::splat(token, dry),
            zero: L::splat(token, Real::of(0.0)),
            half: L::splat(token, Real::of(0.5)),
            one: L::splat(token, Real::of(1.0)),
            tiny: L::splat(token, Real::of(1e-30)),
        }
    }

    #[inline(always)]
    pub fn of(&self, literal: f64) -> L {
        L::splat(self.token, Real::of(literal))
    }

    #[inline(always)]
    pub fn splat(&self, value: L::Real) -> L {
        L::splat(self.token, value)
    }

    /// √(gh), or zero on dry land, so that no viscosity moves water between two dry nodes.
    #[inline(always)]
    pub fn celerity(&self, depth: L) -> L {
        L::select(depth.above(self.dry), self.g * depth, self.zero).sqrt()
    }
}

/// Depth, velocity and celerity: the form in which a node's neighbours need it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State<L> {
    pub h: L,
    pub u: L,
    pub v: L,
    pub c: L,
}

impl<L: Lanes> State<L> {
    /// Dry water is at rest.
    #[inline(always)]
    pub fn from_discharge(k: &Constants<L>, h: L, [qx, qy]: [L; 2]) -> Self {
        // A shared reciprocal would round the same way at every stage, and act as a small force.
        let (wet, depth) = (h.above(k.dry), h.max(k.dry));
        let (u, v) = (L::select(wet, qx / depth, k.zero), L::select(wet, qy / depth, k.zero));
        Self { h, u, v, c: k.celerity(h) }
    }

    #[inline(always)]
    pub fn from_record([h, u, v, c]: [L; 4]) -> Self {
        Self { h, u, v, c }
    }

    #[inline(always)]
    pub fn record(self) -> [L; 4] {
        [self.h, self.u, self.v, self.c]
    }

    #[inline(always)]
    pub fn discharge(self) -> [L; 2] {
        [self.h * self.u, self.h * self.v]
    }

    #[inline(always)]
    pub fn speed_squared(self) -> L {
        self.u * self.u + self.v * self.v
    }
}
