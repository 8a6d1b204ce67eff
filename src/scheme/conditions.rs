//! A case's boundary conditions, in the terms of [`crate::physics::boundary_kind`].

use crate::case::{Condition, Series};
use crate::physics::boundary_kind::Kind;

/// The type of a condition, and the series of its values. A rating has its curve instead.
pub fn kind_and_series(condition: &Condition) -> (Kind, Vec<Series>) {
    let kind = match condition {
        Condition::Wall => Kind::Wall,
        Condition::Periodic => Kind::Periodic,
        Condition::Natural => Kind::Natural,
        Condition::Open => Kind::Open,
        Condition::Depth(_) => Kind::Depth,
        Condition::Level(_) => Kind::Level,
        Condition::Wave(_) => Kind::Wave,
        Condition::UnitDischarge(_) => Kind::UnitDischarge,
        Condition::TotalDischarge(_) => Kind::TotalDischarge,
        Condition::State(_) => Kind::State,
        Condition::Rating(curve) => return (Kind::Rating, vec![curve.clone()]),
        Condition::NormalDepth(slope) => {
            return (Kind::NormalDepth, vec![Series::constant(slope.sqrt())]);
        }
    };
    (kind, condition.series().to_vec())
}
