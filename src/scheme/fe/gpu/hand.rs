//! One rank's share on a GPU. A pass is two submissions, the border's and the interior's, and the
//! host waits only for the first.

use super::buffers::MARK_BYTES;
use super::connection::Span;
use super::kernels::{Kernels, Target};
use super::source::logged_steps;
use super::{DROPPED, numbers, plan};
use crate::scheme::fe::arrays::Arrays;
use crate::scheme::fe::model::Model;
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::probes::Journal;
use crate::scheme::fe::ranks::{Gathered, Hand, Verdict, Zones};
use crate::scheme::fe::records::{Clock, Record, to_bytes};
use crate::simd::{Real, SLICE};
use crate::{Error, Result};
use bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};
use std::sync::atomic::Ordering::Relaxed;

pub struct GpuHand<T: Real> {
    /// Or why the device can do no more.
    kernels: Result<Kernels>,
    model: Model<T>,
    /// What lasts, as it was last fetched, and the clock as it was last agreed.
    arrays: Arrays<T>,
    zones: Zones,
    /// The records of the border, as they were last fetched.
    border: Vec<T>,
}

impl<T: Real> GpuHand<T> {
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

fn buffer(array: Gathered) -> &'static str {
    match array {
        Gathered::State => "state",
        Gathered::Indicators => "indicators",
        Gathered::High => "high",
        Gathered::Ratios => "ratios",
    }
}

fn span<'a>(kernels: &'a Kernels, name: &str, offset: usize, size: usize) -> Span<'a> {
    Span { buffer: kernels.buffers.get(name), offset: offset as u64, size: size as u64 }
}

impl<T: Real> Hand<T> for GpuHand<T> {
    fn model(&self) -> &Model<T> {
        &self.model
    }

    fn health(&self) -> Result<()> {
        self.kernels.as_ref().map_err(Error::clone)?.connection.check()
    }

    fn aim(&mut self, goal: [T; 2]) {
        [self.model.params.goal_high, self.model.params.goal_low] = goal;
        self.write("params", 0, &to_bytes(&[self.model.params]));
    }

    fn run(&mut self, entry: (Pass, usize)) {
        if let Ok(kernels) = &self.kernels {
            let mut encoder = kernels.connection.encoder();
            kernels.record(&mut encoder, [&entry], None);
            kernels.connection.queue.submit([encoder.finish()]);
        }
    }

    fn begin(&mut self, entry: Option<(Pass, usize)>, array: Gathered) -> &[T] {
        let records = cast_slice_mut(&mut self.border[..self.zones.border * SLICE * array.width()]);
        attempt(&mut self.kernels, |kernels| {
            let (connection, windows) = (&kernels.connection, &kernels.buffers.windows);
            let edge = windows.partition_point(|window| window.slices.end <= self.zones.border);
            let [border, interior] = [0..edge, edge..windows.len()].map(|windows| {
                let mut encoder = connection.encoder();
                kernels.record_in(windows, &mut encoder, &entry, None);
                encoder
            });
            let fetch = connection.fetch(border, &[span(kernels, buffer(array), 0, records.len())]);
            connection.queue.submit([interior.finish()]);
            fetch.receive(connection, |_, bytes| records.copy_from_slice(bytes))
        });
        &self.border
    }

    fn go_on(&mut self) -> bool {
        false
    }

    fn put_ghosts(&mut self, array: Gathered, records: &[T]) {
        let first = self.zones.own * SLICE * array.width();
        self.write(buffer(array), first * size_of::<T>(), cast_slice(records));
    }

    fn wake(&mut self, slice: usize, attempt: u32) {
        // The host's mark tells a slice that never sleeps.
        self.arrays.marks.wake(slice, attempt);
        let mark = self.arrays.marks.awake[slice].load(Relaxed);
        self.write("marks", (slice + 2) * MARK_BYTES - size_of::<u32>(), bytes_of(&mark));
    }

    fn verdict(&mut self) -> Verdict<T> {
        let mut verdict = Verdict::default();
        attempt(&mut self.kernels, |kernels @ Kernels { connection, buffers, .. }| {
            let spans = [Span::whole(buffers.get("clock")), span(kernels, "marks", 0, MARK_BYTES)];
            connection.fetch(connection.encoder(), &spans).receive(connection, |n, bytes| match n {
                0 => verdict.clock = Clock::read(bytes),
                _ => verdict.marks = pod_read_unaligned(bytes),
            })
        });
        verdict
    }

    fn accept(&mut self, Verdict { clock, marks }: Verdict<T>) {
        self.arrays.clock = clock;
        self.write("clock", 0, &to_bytes(&[clock]));
        self.write("marks", 0, bytes_of(&marks));
    }

    fn close(&mut self, stage: usize, journal: &mut Journal<T>) -> Clock<T> {
        let (model, before) = (&self.model, self.arrays.clock);
        let clock = &mut self.arrays.clock;
        attempt(&mut self.kernels, |kernels @ Kernels { connection, buffers, .. }| {
            let mut encoder = connection.encoder();
            kernels.record(&mut encoder, &[(Pass::Close, stage)], None);
            let size = model.probes.entry() * size_of::<T>();
            let entry = before.steps as usize % logged_steps(model) * size;
            let spans = [Span::whole(buffers.get("clock")), span(kernels, "journal", entry, size)];
            connection.fetch(encoder, &spans).receive(
                connection,
                |number, bytes| match number {
                    0 => *clock = Clock::read(bytes),
                    _ if clock.steps > before.steps => journal.add(&model.probes, &numbers(bytes)),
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
            transfer.get_marks(&self.arrays.marks)
        });
    }

    fn arrays(&self) -> &Arrays<T> {
        &self.arrays
    }

    fn leave(self: Box<Self>) -> (Model<T>, Arrays<T>) {
        (self.model, self.arrays)
    }
}
