//! The end of a step: moves the clock on and enters the step, or shortens the next attempt.

use crate::scheme::fe::arrays::{Arrays, NO_CAP};
use crate::scheme::fe::model::Model;
use crate::scheme::fe::probes::Journal;
use crate::simd::Real;
use std::sync::atomic::Ordering::Relaxed;

/// Whether the step was kept.
pub fn run<T: Real>(model: &Model<T>, arrays: &mut Arrays<T>) -> bool {
    let Arrays { clock, marks, forced, .. } = arrays;
    let fault = marks.fault();
    if let Some((fault, row)) = fault {
        (clock.cap, clock.fault, clock.fault_row) = (T::of(0.5) * clock.tau, fault as u32, row);
    } else {
        [clock.now_high, clock.now_low] = clock.after_step(&model.params);
        forced.total = [0, 1].map(|way| forced.total[way] + forced.pending[way]);
        clock.cap = (T::of(1.25) * clock.cap).min(T::of(NO_CAP));
        (clock.steps, clock.fault, clock.fault_row) = (clock.steps + 1, 0, 0);
    }
    clock.attempts += 1;
    marks.faults.iter().chain([&marks.rate]).for_each(|mark| mark.store(0, Relaxed));
    fault.is_none()
}

/// Enters the step that has just been kept.
pub fn enter<T: Real>(model: &Model<T>, arrays: &Arrays<T>, journal: &mut Journal<T>) {
    let mut entry = Vec::with_capacity(model.probes.entry());
    entry.extend([arrays.clock.now_high, arrays.clock.now_low]);
    for &row in &model.probes.watched {
        entry.extend(&arrays.state.records()[row as usize][..3]);
    }
    entry.extend(arrays.ports.iter().map(|port| port.pending));
    entry.extend(arrays.crossed.iter().map(|[volume, _]| volume));
    journal.add(&model.probes, &entry);
}
