//! The passes on a GPU. The device chooses each τ, evaluates the boundaries and keeps the gauges
//! and maxima, so the host only queues batches of steps and reads a short journal after each.

mod adapter;
mod buffers;
mod connection;
mod journal;
mod kernels;
mod loops;
mod plan;
mod profile;
mod rank;
mod source;
mod terms;
#[cfg(test)]
mod tests;
mod transfer;

use super::estimate::NodeSteps;
use super::gpu_types::{Clock, Params, joined, to_bytes};
use super::profile::Costs;
use super::state::arrays::Arrays;
use super::state::fields::Field;
use super::state::journal::Journal;
use super::state::readout::Readout;
use super::state::store::MeshRows;
use crate::Result;
use crate::case::Problem;
use crate::scheme::{Backend, Device, Precision, Progress, Snapshot, Solver, StepLog, Stream};
use crate::simd::Real;
pub use adapter::{Adapter, Description};
use connection::Fetch;
use journal::{DROPPED, JournalRing, Submission};
pub use kernels::{Kernels, Target};
pub use rank::GpuRank;
use std::collections::VecDeque;
use std::time::Instant;
pub use terms::check_forcing;

/// The seconds that a submission should take. Far longer ones make the system reset the driver.
const BATCH_SECONDS: f64 = 0.1;
/// One batch runs while the host reads the last and records the next.
const IN_FLIGHT: usize = 2;

/// The `gpu` back end.
pub struct Gpu<T: Real> {
    pub kernels: Kernels,
    readout: Readout,
    rows: MeshRows<T>,
    params: Params<T>,
    /// The clock after the last batch that was read.
    clock: Clock<T>,
    queued: VecDeque<Submission<T>>,
    /// When the device began the oldest of them.
    since: Instant,
    /// The steps of a full batch.
    batch_steps: usize,
    ring: JournalRing<T>,
    slices: usize,
    costs: Costs,
}

impl<T: Real> Gpu<T> {
    pub fn new(problem: &Problem, target: &Target) -> Result<Self> {
        Self::with_steps(problem, target, None)
    }

    pub fn with_steps(
        problem: &Problem,
        target: &Target,
        steps: Option<&mut NodeSteps>,
    ) -> Result<Self> {
        let (kernels, model) = Kernels::new::<T>(problem, target)?;
        NodeSteps::fill(steps, problem, &model);
        Ok(Self {
            costs: Costs {
                dispatches_per_stage: kernels.dispatches_per_step() as f64
                    / model.stages.len() as f64,
                bytes: kernels.buffers.bytes(),
                ..Costs::new(&model)
            },
            kernels,
            readout: Readout::of(problem, &model),
            rows: MeshRows::new(problem, &model),
            params: model.params,
            clock: Clock::default(),
            queued: VecDeque::new(),
            since: Instant::now(),
            batch_steps: 1,
            ring: JournalRing::new(&model),
            slices: model.ordering.slices(),
        })
    }

    /// Returns the parameters with the new stop time.
    pub fn set_stop_time(&mut self, until: f64) -> Params<T> {
        let before = self.params;
        self.readout.set_stop_time(&mut self.params, until);
        if self.params != before {
            let Kernels { connection, buffers, .. } = &self.kernels;
            connection.queue.write_buffer(buffers.get("params"), 0, &to_bytes(&[self.params]));
        }
        self.params
    }

    /// Queues about as many steps as reach the stop time. Steps beyond it do nothing.
    fn fill_queue(&mut self) {
        let (clock, params) = (&self.clock, &self.params);
        let left =
            joined(params.stop_high, params.stop_low) - joined(clock.now_high, clock.now_low);
        let needed = match clock.attempts {
            0 => 1,
            _ => ((left / (clock.tau * params.dt_over_tau).wide()).ceil() as usize).max(1),
        };
        while self.queued.len() < IN_FLIGHT && self.clock.running(&self.params) {
            let ahead: usize = self.queued.iter().map(|batch| batch.steps).sum();
            let steps = needed.saturating_sub(ahead).min(self.batch_steps);
            if steps == 0 {
                break;
            }
            if ahead == 0 {
                self.since = Instant::now();
            }
            self.queued.push_back(self.submit(steps));
        }
    }

    fn submit(&self, steps: usize) -> Submission<T> {
        let Kernels { connection, schedule, .. } = &self.kernels;
        let mut encoder = connection.encoder();
        if self.batch_steps > 1 {
            self.kernels.record(&mut encoder, (0..steps).flat_map(|_| schedule), None);
        } else {
            // One step may be too long for a submission.
            for stage in schedule.chunk_by(|a, b| a.1 == b.1) {
                self.kernels.record(&mut encoder, stage, None);
                connection
                    .queue
                    .submit([std::mem::replace(&mut encoder, connection.encoder()).finish()]);
            }
        }
        self.ring.submit(&self.kernels, encoder, steps, 0..self.ring.capacity, self.params)
    }

    fn receive(&self, fetch: Fetch) -> Result<Arrays<T>> {
        let mut arrays = Arrays::zeros(self.kernels.buffers.used, self.slices);
        self.kernels.transfer().receive_saved(fetch, &mut arrays)?;
        if arrays.clock == Clock::default() {
            return Err(self.kernels.connection.failed(DROPPED));
        }
        Ok(arrays)
    }

    /// Waits for the oldest batch, and reads its steps.
    fn collect(&mut self, log: &mut StepLog) -> Result<()> {
        let Some(batch) = self.queued.pop_front() else { return Ok(()) };
        let (before, mut journal) = (self.clock, Journal::default());
        self.ring.receive(&self.kernels.connection, batch, &mut self.clock, &mut journal)?;
        let attempts = self.clock.attempts.saturating_sub(before.attempts);
        self.readout.log(&journal, log);
        let seconds = std::mem::replace(&mut self.since, Instant::now()).elapsed().as_secs_f64();
        if attempts > 0 {
            let fitting = (f64::from(attempts) * BATCH_SECONDS / seconds) as usize;
            self.batch_steps = fitting.clamp(1, (2 * self.batch_steps).min(self.ring.capacity));
        }
        Ok(())
    }
}

impl<T: Real> Solver for Gpu<T> {
    fn device(&self) -> Device {
        let adapter = self.kernels.connection.name.clone();
        Device { backend: Backend::Gpu, precision: Precision::of::<T>(), adapter }
    }

    fn advance(&mut self, until: f64, log: &mut StepLog) -> Result<Progress> {
        self.set_stop_time(until);
        self.fill_queue();
        self.collect(log)?;
        while !self.clock.running(&self.params) && !self.queued.is_empty() {
            self.collect(log)?;
        }
        if self.clock.stalled != 0 {
            let arrays = self.receive(self.kernels.transfer().fetch_saved())?;
            return self.readout.progress(&self.clock, &mut self.rows.store(arrays));
        }
        self.fill_queue();
        Ok(self.readout.reached(&self.clock))
    }

    fn snapshot(&mut self, next: Option<f64>) -> Result<Snapshot> {
        let time = self.readout.time(self.clock.now_high, self.clock.now_low);
        let fetch = self.kernels.transfer().fetch_saved();
        if let Some(next) = next {
            self.set_stop_time(next);
            self.fill_queue();
        }
        self.readout.snapshot(time, &mut self.rows.store(self.receive(fetch)?), &mut || Ok(()))
    }

    fn set_source(&mut self, rates: &[f64]) -> Result<()> {
        let plane = self.readout.source_plane::<T>(rates)?;
        self.kernels.transfer().put_field(Field::set_source, &plane)
    }

    fn save(&mut self, log: &mut StepLog) -> Result<Stream<'_>> {
        while !self.queued.is_empty() {
            self.collect(log)?;
        }
        let arrays = self.receive(self.kernels.transfer().fetch_saved())?;
        let clock = arrays.clock;
        self.readout.save(&clock, self.rows.store(arrays))
    }

    fn restore(&mut self, state: Stream) -> Result<()> {
        let mut arrays = self.receive(self.kernels.transfer().fetch_saved())?;
        self.clock = self.readout.restore(state, &mut self.rows.store(&mut arrays))?;
        self.kernels.transfer().put_saved(&arrays)
    }
}
