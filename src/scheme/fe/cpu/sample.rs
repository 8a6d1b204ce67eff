//! Reads the [monitors](crate::scheme::fe::setup::monitors), within a cycle or at a step's end.

use crate::scheme::fe::gpu_types::NONE;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::setup::monitors::{SAMPLE_TICKS, UNSAMPLED};
use crate::scheme::fe::state::arrays::Arrays;
use crate::scheme::fe::state::journal::Journal;
use crate::simd::{Real, SLICE};

/// Before this tick.
pub fn run<T: Real>(model: &Model<T>, tick: usize, arrays: &mut Arrays<T>) {
    let clock = arrays.clock;
    let time = [clock.now_high, clock.now_low + clock.tau * model.stages[tick].start_time];
    put(model, arrays, (tick / SAMPLE_TICKS, tick as u32), time);
}

/// Logs the step that has just been accepted.
pub fn log_step<T: Real>(model: &Model<T>, arrays: &mut Arrays<T>, journal: &mut Journal<T>) {
    let time = [arrays.clock.now_high, arrays.clock.now_low];
    put(model, arrays, (model.monitors.samples, u32::MAX), time);
    journal.add(&model.monitors, &arrays.entry);
}

fn put<T: Real>(
    model: &Model<T>,
    arrays: &mut Arrays<T>,
    (sample, tick): (usize, u32),
    time: [T; 2],
) {
    let Arrays { entry, flags, state, boundary_nodes, crossing_volumes, .. } = arrays;
    let (monitors, zero) = (&model.monitors, T::default());
    let read = |row: u32, value: T| match flags.step(row as usize / SLICE).end > tick {
        true => T::of(UNSAMPLED),
        false => value,
    };
    let volume = |row: u32, volume: T| if tick == 0 { zero } else { read(row, volume) };
    entry.truncate(sample * monitors.sample());
    entry.extend(time);
    for &row in &monitors.gauge_rows {
        let water = |part: usize| read(row, state.records()[row as usize][part]);
        entry.extend(if row == NONE { [zero; 3] } else { [0, 1, 2].map(water) });
    }
    entry.extend(boundary_nodes.iter().map(|node| volume(node.row, node.pending)));
    let crossings = monitors.crossings.iter().zip(crossing_volumes);
    entry.extend(crossings.map(|(crossing, passed)| volume(crossing.row, passed[0])));
}
