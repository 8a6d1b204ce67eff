//! A case's boundary conditions, in the terms of [`crate::physics::boundary_kind`].

use crate::case::{Condition, Series};
use crate::physics::boundary_kind::BoundaryKind;

/// The type of a condition, and the series of its values. A rating has its curve instead.
pub fn kind_and_series(condition: &Condition) -> (BoundaryKind, Vec<Series>) {
    let kind = match condition {
        Condition::Wall => BoundaryKind::Wall,
        Condition::Periodic => BoundaryKind::Periodic,
        Condition::Natural => BoundaryKind::Natural,
        Condition::Open => BoundaryKind::Open,
        Condition::Depth(_) => BoundaryKind::Depth,
        Condition::Level(_) => BoundaryKind::Level,
        Condition::Wave(_) => BoundaryKind::Wave,
        Condition::UnitDischarge(_) => BoundaryKind::UnitDischarge,
        Condition::TotalDischarge(_) => BoundaryKind::TotalDischarge,
        Condition::State(_) => BoundaryKind::State,
        Condition::Rating(curve) => return (BoundaryKind::Rating, vec![curve.clone()]),
        Condition::NormalDepth(slope) => {
            return (BoundaryKind::NormalDepth, vec![Series::constant(slope.sqrt())]);
        }
    };
    (kind, condition.series().to_vec())
}
