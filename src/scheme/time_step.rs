//! The rules for the length of a step that all schemes share.

use crate::simd::Real;

/// The shortest step, over the length of the run. A run that needs more than a billion steps fails.
pub const SHORTEST: f64 = 1e-9;

/// The step to take when `stable` is allowed and `remaining` is left until a stop time, and whether
/// it lands on that time. Two even steps reach it, rather than a whole one and a very short one.
/// A step may exceed `stable` by the fraction `slack` in order to land.
pub fn towards_stop<T: Real>(stable: T, remaining: T, slack: f64) -> (T, bool) {
    let lands = stable * T::of(1.0 + slack) >= remaining;
    (if lands { remaining } else { stable.min(T::of(0.5) * remaining) }, lands)
}
