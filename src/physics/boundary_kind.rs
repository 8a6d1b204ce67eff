//! The types of boundary, and what each one imposes.
//!
//! [`BoundaryKind::imposed`] is the only dispatch on the type. Schemes see its result, an [`Imposed`]: the
//! main scheme turns that into a flux, and the others into a [ghost state](super::ghost).

use super::boundary::incoming_wave;
use super::{Constants, Side};
use crate::simd::Real;

/// A type of boundary. Each has up to three values at a time, which are listed here. The main
/// scheme stores it as `kind as u32`, and its shaders know it by its name in capitals.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum BoundaryKind {
    Natural,
    /// The depth.
    Depth,
    /// The level.
    Level,
    /// The inflow, in m²/s.
    UnitDischarge,
    /// The inflow, in m³/s.
    TotalDischarge,
    /// The inflow, in m³/s, that [`super::boundary_section`] has found on the curve.
    Rating,
    /// Depth, qx and qy.
    State,
    Open,
    /// The level of the incoming wave.
    Wave,
    /// The square root of the slope.
    NormalDepth,
    Wall,
    Periodic,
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

impl BoundaryKind {
    /// In the order of their numbers.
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

    /// The reverse of `kind as u32`.
    #[inline(always)]
    pub fn of(number: u32) -> Self {
        Self::ALL[number as usize]
    }

    /// Whether its value is a discharge.
    pub fn is_discharge(self) -> bool {
        matches!(self, Self::UnitDischarge | Self::TotalDischarge | Self::Rating)
    }

    /// Whether its value is a level, which depends on the datum.
    pub fn is_level(self) -> bool {
        matches!(self, Self::Level | Self::Wave)
    }

    /// A node between two open boundaries belongs to the one with the lower rank, which is the one
    /// that imposes more. A discharge ranks first, since all of it must enter.
    pub fn rank(self) -> u8 {
        match self {
            _ if self.is_discharge() => 0,
            Self::State => 1,
            Self::Natural | Self::Open => 3,
            _ => 2,
        }
    }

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_is_listed_at_its_number() {
        assert!(BoundaryKind::ALL.into_iter().zip(0..).all(|(kind, number)| kind as u32 == number));
        assert_eq!(BoundaryKind::ALL.last(), Some(&BoundaryKind::Periodic));
    }
}
