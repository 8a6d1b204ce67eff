//! The end of a step: advances the clock, or shortens the next attempt.

use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::{Arrays, NO_CAP};
use crate::simd::Real;
use std::sync::atomic::Ordering::Relaxed;

/// Whether the step was accepted.
pub fn run<T: Real>(model: &Model<T>, arrays: &mut Arrays<T>) -> bool {
    let Arrays { clock, flags, .. } = arrays;
    let fault = flags.fault();
    if let Some((fault, row)) = fault {
        (clock.cap, clock.fault, clock.fault_row) = (T::of(0.5) * clock.tau, fault as u32, row);
    } else {
        [clock.now_high, clock.now_low] = clock.after_step(&model.params);
        clock.cap = (T::of(1.25) * clock.cap).min(T::of(NO_CAP));
        (clock.steps, clock.fault, clock.fault_row) = (clock.steps + 1, 0, 0);
    }
    clock.attempts += 1;
    flags.faults.iter().chain([&flags.rate]).for_each(|flag| flag.store(0, Relaxed));
    fault.is_none()
}
