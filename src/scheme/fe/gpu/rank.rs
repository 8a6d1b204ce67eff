//! One rank's share on a GPU. A pass is two submissions, the border's and the interior's, and the
//! host waits only for the first.

use super::buffers::FLAG_BYTES;
use super::connection::BufferRange;
use super::kernels::{Kernels, Target};
use super::source::logged_steps;
use super::{DROPPED, numbers, plan};
use crate::scheme::fe::distributed::{HaloField, RankBackend, StepReduction, Zones};
use crate::scheme::fe::gpu_types::{Clock, Record, to_bytes};
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::setup::monitors::Journal;
use crate::scheme::fe::state::arrays::Arrays;
use crate::simd::{Real, SLICE};
use crate::{Error, Result};
use bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};
use std::sync::atomic::Ordering::Relaxed;

pub struct GpuRank<T: Real> {
    /// Or why the device can do no more.
    kernels: Result<Kernels>,
    model: Model<T>,
    /// What lasts, as it was last fetched, and the clock as it was last agreed.
    arrays: Arrays<T>,
    zones: Zones,
    /// The records of the border, as they were last fetched.
    border: Vec<T>,
}

impl<T: Real> GpuRank<T> {
    /// If the device cannot take the share, the hand has failed, but can give the share back.
    pub fn new(target: &Target, model: Model<T>, arrays: Arrays<T>, zones: Zones) -> Self {
        let set_up = || {
            let (limit, rows) = (target.binding_limit, model.ordering.slices() * SLICE);
            plan::check_size::<T>("its share", rows, limit, &target.adapter.name())?;
            let mut windows = plan::windows::<T>(&model.ordering, 0..zones.border, limit)?;
            windows.extend(plan::windows::<T>(&model.ordering, zones.interior(), limit)?);
            Kernels::of(&model, &arrays, windows, target)
        };
        let border = vec![T::default(); zones.border * SLICE * 4];
        Self { kernels: set_up(), model, arrays: arrays.shrunk(), zones, border }
    }

    fn write(&self, name: &str, offset: usize, bytes: &[u8]) {
        if let Ok(Kernels { connection, buffers, .. }) = &self.kernels {
            connection.queue.write_buffer(buffers.get(name), offset as u64, bytes);
        }
    }
}

/// Does some work unless the device has failed, and notes if it does now.
fn attempt(kernels: &mut Result<Kernels>, work: impl FnOnce(&Kernels) -> Result<()>) {
    if let Ok(Err(error)) = kernels.as_ref().map(work) {
        *kernels = Err(error);
    }
}

fn buffer(array: HaloField) -> &'static str {
    match array {
        HaloField::State => "state",
        HaloField::Indicators => "indicators",
        HaloField::High => "high",
        HaloField::Ratios => "ratios",
    }
}

fn range<'a>(kernels: &'a Kernels, name: &str, offset: usize, size: usize) -> BufferRange<'a> {
    BufferRange { buffer: kernels.buffers.get(name), offset: offset as u64, size: size as u64 }
}

impl<T: Real> RankBackend<T> for GpuRank<T> {
    fn model(&self) -> &Model<T> {
        &self.model
    }

    fn health(&self) -> Result<()> {
        self.kernels.as_ref().map_err(Error::clone)?.connection.check()
    }

    fn set_stop_time(&mut self, stop_time: [T; 2]) {
        [self.model.params.stop_high, self.model.params.stop_low] = stop_time;
        self.write("params", 0, &to_bytes(&[self.model.params]));
    }

    fn run(&mut self, entry: (Pass, usize)) {
        if let Ok(kernels) = &self.kernels {
            let mut encoder = kernels.connection.encoder();
            kernels.record(&mut encoder, [&entry], None);
            kernels.connection.queue.submit([encoder.finish()]);
        }
    }

    fn begin(&mut self, entry: Option<(Pass, usize)>, array: HaloField) -> &[T] {
        let records = cast_slice_mut(&mut self.border[..self.zones.border * SLICE * array.width()]);
        attempt(&mut self.kernels, |kernels| {
            let (connection, windows) = (&kernels.connection, &kernels.buffers.windows);
            let edge = windows.partition_point(|window| window.slices.end <= self.zones.border);
            let [border, interior] = [0..edge, edge..windows.len()].map(|windows| {
                let mut encoder = connection.encoder();
                kernels.record_in(windows, &mut encoder, &entry, None);
                encoder
            });
            let fetch =
                connection.fetch(border, &[range(kernels, buffer(array), 0, records.len())]);
            connection.queue.submit([interior.finish()]);
            fetch.receive(connection, |_, bytes| records.copy_from_slice(bytes))
        });
        &self.border
    }

    fn continue_interior(&mut self) -> bool {
        false
    }

    fn put_ghosts(&mut self, array: HaloField, records: &[T]) {
        let first = self.zones.own * SLICE * array.width();
        self.write(buffer(array), first * size_of::<T>(), cast_slice(records));
    }

    fn activate(&mut self, slice: usize, attempt: u32) {
        // The host's flag tells a slice that never sleeps.
        self.arrays.flags.activate(slice, attempt);
        let flag = self.arrays.flags.active_until[slice].load(Relaxed);
        self.write("flags", (slice + 2) * FLAG_BYTES - size_of::<u32>(), bytes_of(&flag));
    }

    fn reduction(&mut self) -> StepReduction<T> {
        let mut reduction = StepReduction::default();
        attempt(&mut self.kernels, |kernels @ Kernels { connection, buffers, .. }| {
            let ranges =
                [BufferRange::whole(buffers.get("clock")), range(kernels, "flags", 0, FLAG_BYTES)];
            connection.fetch(connection.encoder(), &ranges).receive(
                connection,
                |n, bytes| match n {
                    0 => reduction.clock = Clock::read(bytes),
                    _ => reduction.flags = pod_read_unaligned(bytes),
                },
            )
        });
        reduction
    }

    fn set_reduction(&mut self, StepReduction { clock, flags }: StepReduction<T>) {
        self.arrays.clock = clock;
        self.write("clock", 0, &to_bytes(&[clock]));
        self.write("flags", 0, bytes_of(&flags));
    }

    fn end_step(&mut self, stage: usize, journal: &mut Journal<T>) -> Clock<T> {
        let (model, before) = (&self.model, self.arrays.clock);
        let clock = &mut self.arrays.clock;
        attempt(&mut self.kernels, |kernels @ Kernels { connection, buffers, .. }| {
            let mut encoder = connection.encoder();
            kernels.record(&mut encoder, &[(Pass::EndStep, stage)], None);
            let size = model.monitors.entry() * size_of::<T>();
            let entry = before.steps as usize % logged_steps(model) * size;
            let ranges =
                [BufferRange::whole(buffers.get("clock")), range(kernels, "journal", entry, size)];
            connection.fetch(encoder, &ranges).receive(
                connection,
                |number, bytes| match number {
                    0 => *clock = Clock::read(bytes),
                    _ if clock.steps > before.steps => {
                        journal.add(&model.monitors, &numbers(bytes))
                    }
                    _ => {}
                },
            )?;
            match before.running(&model.params) && clock.attempts != before.attempts + 1 {
                true => Err(connection.failed(DROPPED)),
                false => Ok(()),
            }
        });
        self.arrays.clock
    }

    fn fetch(&mut self, all: bool) {
        attempt(&mut self.kernels, |kernels| {
            let transfer = kernels.transfer();
            if all {
                transfer.receive_lasting(transfer.fetch_lasting(), &mut self.arrays)?;
            }
            transfer.get_flags(&self.arrays.flags)
        });
    }

    fn arrays(&self) -> &Arrays<T> {
        &self.arrays
    }

    fn into_parts(self: Box<Self>) -> (Model<T>, Arrays<T>) {
        (self.model, self.arrays)
    }
}
