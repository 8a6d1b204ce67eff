//! The types of boundary, and what each one imposes.
//!
//! [`Kind::imposed`] is the only dispatch on the type. Schemes see its result, an [`Imposed`]: the
//! main scheme turns that into a flux, and the others into a [ghost state](super::ghost).

use super::boundary::incoming_wave;
use super::{Constants, Side};
use crate::simd::Real;

/// A type of boundary. Each has up to three values at a time, which are listed here. The numbers
/// are those that the shaders see.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Kind {
    Natural = 0,
    /// The depth.
    Depth = 1,
    /// The level.
    Level = 2,
    /// The inflow, in m²/s.
    UnitDischarge = 3,
    /// The inflow, in m³/s.
    TotalDischarge = 4,
    /// The inflow, in m³/s, that [`super::cross_section`] has found on the curve.
    Rating = 5,
    /// Depth, qx and qy.
    State = 7,
    Open = 8,
    /// The level of the incoming wave.
    Wave = 9,
    /// The square root of the slope.
    NormalDepth = 10,
    Wall = 11,
    Periodic = 12,
}

/// What a boundary condition needs to know of the point where it is applied.
#[derive(Clone, Copy)]
pub struct BoundaryPoint<T> {
    /// Above the datum of the boundary's levels.
    pub bed: T,
    /// The outward velocity and the celerity at the start.
    pub initial: Side<T>,
    /// See [`super::friction::strickler`].
    pub strickler: T,
    /// The factor that turns the boundary's discharge into that per metre at this point.
    pub share: T,
}

/// What is imposed at one point and time.
#[derive(Clone, Copy)]
pub enum Imposed<T> {
    Nothing,
    /// No flow across the boundary.
    Wall,
    Depth(T),
    /// The Riemann invariant that enters from this water outside.
    Invariant(Side<T>),
    /// Manning's velocity for this √S / n.
    NormalFlow(T),
    /// In m²/s, positive inward.
    Inflow(T),
    /// Depth, qx and qy.
    State([T; 3]),
}

impl Kind {
    pub const ALL: [Self; 12] = [
        Self::Natural,
        Self::Depth,
        Self::Level,
        Self::UnitDischarge,
        Self::TotalDischarge,
        Self::Rating,
        Self::State,
        Self::Open,
        Self::Wave,
        Self::NormalDepth,
        Self::Wall,
        Self::Periodic,
    ];

    /// Whether its discharge is shared along it by the water at all of its points.
    pub fn is_shared(self) -> bool {
        matches!(self, Self::TotalDischarge | Self::Rating)
    }

    /// What this type imposes at a point, given its `values` at the time.
    #[inline(always)]
    pub fn imposed<T: Real>(
        self,
        k: &Constants<T>,
        values: [T; 3],
        at: BoundaryPoint<T>,
    ) -> Imposed<T> {
        let value = values[0];
        let depth_at_level = (value - at.bed).max(k.zero);
        match self {
            Self::Natural | Self::Periodic => Imposed::Nothing,
            Self::Wall => Imposed::Wall,
            Self::Depth => Imposed::Depth(value),
            Self::Level => Imposed::Depth(depth_at_level),
            Self::Open => Imposed::Invariant(at.initial),
            Self::Wave => Imposed::Invariant(incoming_wave(k, at.initial, depth_at_level)),
            Self::NormalDepth => Imposed::NormalFlow(value * at.strickler),
            Self::UnitDischarge | Self::TotalDischarge | Self::Rating => {
                Imposed::Inflow(value * at.share)
            }
            Self::State => Imposed::State(values),
        }
    }
}
