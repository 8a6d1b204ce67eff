//! One subdomain on a GPU. A pass is two submissions, the border's and the interior's, and the
//! host waits only for the first.

use super::buffers::{ACTIVE_WORD, FLAG_BYTES, SLICE_WORDS};
use super::connection::BufferRange;
use super::journal::{DROPPED, JournalRing};
use super::kernels::{Kernels, Target};
use super::plan;
use crate::scheme::fe::distributed::{Exchanged, RankBackend, StepReduction, Zones};
use crate::scheme::fe::gpu_types::{Clock, GpuType, to_bytes};
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::Arrays;
use crate::scheme::fe::state::fields::Field;
use crate::scheme::fe::state::journal::Journal;
use crate::simd::{Real, SLICE};
use crate::{Error, Result};
use bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};
use std::sync::atomic::Ordering::Relaxed;

pub struct GpuRank<T: Real> {
    /// Or the failure of the device.
    kernels: Result<Kernels>,
    model: Model<T>,
    /// The saved fields as last fetched, and the clock of the last reduction.
    arrays: Arrays<T>,
    zones: Zones,
    /// The records of the border, as they were last fetched.
    border: Vec<T>,
    ring: JournalRing<T>,
}

impl<T: Real> GpuRank<T> {
    /// If the subdomain does not fit on the device, `health` fails but `into_parts` still works.
    pub fn new(target: &Target, model: Model<T>, arrays: Arrays<T>, zones: Zones) -> Self {
        let set_up = || {
            let (limit, rows) = (target.binding_limit, model.ordering.slices() * SLICE);
            plan::check_size::<T>("its share", rows, limit, &target.adapter.name())?;
            let mut windows =
                plan::windows::<T>(&model.ordering, model.fixed.used, 0..zones.border, limit)?;
            windows.extend(plan::windows::<T>(
                &model.ordering,
                model.fixed.used,
                zones.interior(),
                limit,
            )?);
            Kernels::of(&model, &arrays, windows, target)
        };
        let sizes = [Exchanged::STATE, Exchanged::Registers]
            .map(|array| array.numbers_before(&model, zones.border));
        let border = vec![T::default(); sizes[0].max(sizes[1])];
        Self {
            kernels: set_up(),
            ring: JournalRing::new(&model),
            model,
            arrays: arrays.without_scratch(),
            zones,
            border,
        }
    }

    fn write(&self, name: &str, offset: usize, bytes: &[u8]) {
        if let Ok(Kernels { connection, buffers, .. }) = &self.kernels {
            connection.queue.write_buffer(buffers.get(name), offset as u64, bytes);
        }
    }
}

/// Does some work unless the device has failed, and records any new failure.
fn attempt(kernels: &mut Result<Kernels>, work: impl FnOnce(&Kernels) -> Result<()>) {
    if let Ok(Err(error)) = kernels.as_ref().map(work) {
        *kernels = Err(error);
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

    fn begin(&mut self, entry: Option<(Pass, usize)>, array: Exchanged) -> &[T] {
        let count = array.numbers_before(&self.model, self.zones.border);
        let records = cast_slice_mut(&mut self.border[..count]);
        attempt(&mut self.kernels, |kernels| {
            let (connection, windows) = (&kernels.connection, &kernels.buffers.windows);
            let edge = windows.partition_point(|window| window.slices.end <= self.zones.border);
            let [border, interior] = [0..edge, edge..windows.len()].map(|windows| {
                let mut encoder = connection.encoder();
                kernels.record_in(windows, &mut encoder, &entry, None);
                encoder
            });
            let fetch = connection.fetch(border, &[range(kernels, array.name(), 0, records.len())]);
            connection.queue.submit([interior.finish()]);
            fetch.receive(connection, |_, bytes| records.copy_from_slice(bytes))
        });
        &self.border
    }

    fn continue_interior(&mut self) -> bool {
        false
    }

    fn put_ghosts(&mut self, array: Exchanged, records: &[T]) {
        let first = array.numbers_before(&self.model, self.zones.own);
        self.write(array.name(), first * size_of::<T>(), cast_slice(records));
    }

    fn set_fixed(&mut self, field: Field, planes: &[T]) {
        self.model.fixed.flat_mut(field)[..planes.len()].copy_from_slice(planes);
        attempt(&mut self.kernels, |kernels| kernels.transfer().put_field(field, planes));
    }

    fn activate(&mut self, slice: usize, attempt: u32) {
        // The host's flag is the greater for a slice that is always active.
        self.arrays.flags.activate(slice, attempt);
        let flag = self.arrays.flags.active_until[slice].load(Relaxed);
        self.write("flags", FLAG_BYTES + 4 * (slice * SLICE_WORDS + ACTIVE_WORD), bytes_of(&flag));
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
        let (ring, clock) = (&self.ring, &mut self.arrays.clock);
        attempt(&mut self.kernels, |kernels| {
            let mut encoder = kernels.connection.encoder();
            kernels.record(&mut encoder, &[(Pass::EndStep, stage)], None);
            let (entry, params) = (clock.steps as usize % ring.capacity, self.model.params);
            let (before, batch) =
                (*clock, ring.submit(kernels, encoder, 1, entry..entry + 1, params));
            ring.receive(&kernels.connection, batch, clock, journal)?;
            // The ranks take each step together, so each must advance the count by exactly one.
            match before.running(&params) && clock.attempts != before.attempts + 1 {
                true => Err(kernels.connection.failed(DROPPED)),
                false => Ok(()),
            }
        });
        self.arrays.clock
    }

    fn fetch(&mut self, all: bool) {
        attempt(&mut self.kernels, |kernels| {
            let transfer = kernels.transfer();
            if all {
                transfer.receive_saved(transfer.fetch_saved(), &mut self.arrays)?;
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
