//! Reads back the clock, and the ring in which the device logs each accepted step.

use super::connection::{BufferRange, Connection, Fetch};
use super::kernels::Kernels;
use crate::Result;
use crate::scheme::fe::gpu_types::{Clock, GpuType, Params};
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::setup::monitors::Monitors;
use crate::scheme::fe::state::journal::Journal;
use crate::simd::{Real, SLICE};
use std::ops::Range;

/// On Metal and DirectX 12, wgpu reports work that the driver abandoned as done.
pub const DROPPED: &str = "dropped its work, as after a reset of its driver";

/// How many steps the journal holds: up to 64, in a few megabytes and no more room than the state.
pub fn logged_steps<T>(model: &Model<T>) -> usize {
    let room = (4 * model.ordering.slices() * SLICE).min(1 << 19);
    let most = (room / model.monitors.entry()).clamp(1, 64);
    1 << most.ilog2()
}

/// Steps that have been submitted, and whose results are being copied to the host.
pub struct Submission<T> {
    fetch: Fetch,
    /// The entries of the ring that are copied.
    entries: Range<usize>,
    pub steps: usize,
    params: Params<T>,
}

/// The shape of the ring.
pub struct JournalRing<T> {
    monitors: Monitors<T>,
    /// The steps that it holds.
    pub capacity: usize,
}

impl<T: Real> JournalRing<T> {
    pub fn new(model: &Model<T>) -> Self {
        Self { monitors: model.monitors.clone(), capacity: logged_steps(model) }
    }

    /// Submits `encoder`, which ends so many steps, and starts to copy `entries` of the ring.
    pub fn submit(
        &self,
        kernels: &Kernels,
        encoder: wgpu::CommandEncoder,
        steps: usize,
        entries: Range<usize>,
        params: Params<T>,
    ) -> Submission<T> {
        let bytes = |entries: usize| (entries * self.monitors.entry() * size_of::<T>()) as u64;
        let (offset, size) = (bytes(entries.start), bytes(entries.len()));
        let ring = BufferRange { buffer: kernels.buffers.get("journal"), offset, size };
        let clock = BufferRange::whole(kernels.buffers.get("clock"));
        Submission {
            fetch: kernels.connection.fetch(encoder, &[clock, ring]),
            entries,
            steps,
            params,
        }
    }

    /// Waits for a batch, advances `clock` past it, and adds its accepted steps to `journal`.
    pub fn receive(
        &self,
        connection: &Connection,
        batch: Submission<T>,
        clock: &mut Clock<T>,
        journal: &mut Journal<T>,
    ) -> Result<()> {
        let (before, mut numbers) = (*clock, Vec::new());
        batch.fetch.receive(connection, |range, bytes| match range {
            0 => *clock = Clock::read(bytes),
            _ => numbers
                .extend(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>)),
        })?;
        let attempts = clock.attempts.saturating_sub(before.attempts) as usize;
        if attempts < batch.steps && clock.running(&batch.params) {
            return Err(connection.failed(DROPPED));
        }
        let length = self.monitors.entry();
        for step in before.steps..clock.steps {
            let entry = step as usize % self.capacity - batch.entries.start;
            journal.add(&self.monitors, &numbers[entry * length..][..length]);
        }
        Ok(())
    }
}
