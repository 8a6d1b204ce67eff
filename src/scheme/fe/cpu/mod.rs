//! The passes on the processor. Each is written once, for lanes of any width: scalar f64 is the
//! reference, and vectors are the fast path.

mod accept;
mod antidiffusion;
mod edge;
mod end_step;
mod flux;
mod hydrostatic;
mod increment;
mod infiltration;
mod levels;
mod limiter;
mod open_boundary;
mod predictor;
mod pressure;
mod profile;
mod rank;
mod rates;
mod reflux;
mod registers;
mod rows;
mod sample;
mod sections;
mod sources;
mod threads;
mod time_step;
mod transport;
mod viscosity;

use super::pass::{self, Pass, Visits};
use super::setup::graph::Ordering;
use super::setup::model::Model;
use super::state::arrays::Arrays;
use super::state::journal::Journal;
use super::state::readout::Readout;
use super::state::store::MeshRows;
use crate::Result;
use crate::case::Problem;
use crate::scheme::solver::BATCH;
use crate::scheme::{Backend, Device, Progress, Snapshot, Solver, StepLog, Stream};
use crate::simd::{Lanes, Real};
pub use edge::Edge;
pub use levels::longest_span;
pub use rank::CpuRank;
use rows::Context;
pub use rows::along_wall;
use std::ops::{Range, RangeInclusive};
use std::time::Instant;
use threads::SplitPoint;
pub use threads::ThreadPool;

/// The arrays of a run, and the passes over them.
pub struct Passes<L: Lanes> {
    token: L::Token,
    pub model: Model<L::Real>,
    pub arrays: Arrays<L::Real>,
    splits: Vec<SplitPoint>,
    prefetch_distance: usize,
}

impl<L: Lanes> Passes<L> {
    pub fn new(token: L::Token, problem: &Problem) -> Self {
        let model = Model::new(problem, Ordering::of(problem));
        let arrays = Arrays::new(problem, &model);
        Self::of(token, model, arrays)
    }

    fn of(token: L::Token, model: Model<L::Real>, arrays: Arrays<L::Real>) -> Self {
        let prefetch_distance = rows::prefetch_distance(model.ordering.slices());
        let mut passes = Self { token, model, arrays, splits: Vec::new(), prefetch_distance };
        passes.splits = vec![passes.split_at(0), passes.split_at(passes.model.ordering.slices())];
        passes
    }

    /// Runs one pass of a stage, and says whether it ended an accepted step.
    pub fn run(&mut self, pass: Pass, stage: usize) -> bool {
        self.run_between(pass, stage, 0..=self.splits.len() - 1)
    }

    /// The same for the slices between two of the split points.
    fn run_between(&mut self, pass: Pass, stage: usize, between: RangeInclusive<usize>) -> bool {
        let Self { token, model, arrays, splits, prefetch_distance } = self;
        if !arrays.clock.running(&model.params) {
            return false;
        }
        arrays.flags.stage = stage as u32 + pass.stage_of_faults(model.settings.is_local());
        // A cap on τ shortens the steps of every level alike.
        let capped = arrays.clock.cap * Real::of(arrays.flags.greatest_rate());
        let context = Context::<L> {
            token: *token,
            model,
            stage: model.stages[stage],
            tau: arrays.clock.tau,
            courant: model.params.cfl.min(capped),
            attempt: arrays.clock.attempts,
            visits: pass.visits(model.settings.is_local(), stage),
            splits: &splits[between],
            prefetch_distance: *prefetch_distance,
        };
        match pass {
            Pass::Rates => rates::run(&context, arrays),
            Pass::Sample => sample::run(model, stage, arrays),
            Pass::Predictor => predictor::run(&context, arrays),
            Pass::Reflux => reflux::run(&context, arrays),
            Pass::Viscosity => viscosity::run(&context, arrays),
            Pass::TimeStep => time_step::run(model, arrays),
            Pass::Sources => sources::run(&context, arrays),
            Pass::Flux => flux::run(&context, arrays),
            Pass::Antidiffusion => antidiffusion::run(&context, arrays),
            Pass::Sections => sections::run(model, &context.stage, arrays),
            Pass::Limiter => limiter::run(&context, arrays),
            Pass::Accept => accept::run(&context, arrays),
            Pass::EndStep => return end_step::run(model, arrays),
        }
        false
    }

    fn split_at(&self, slice: usize) -> SplitPoint {
        let Model { ordering, boundary, registers, .. } = &self.model;
        SplitPoint {
            slice,
            slot: ordering.starts[slice] as usize,
            node: boundary.slices[slice].first_node as usize,
            register: registers.starts[slice] as usize,
        }
    }

    /// The slices that the threads are to share anew before this pass, if any.
    fn shared_anew(&self, (pass, stage): (Pass, usize)) -> Option<(Visits, u32)> {
        let visits = match (pass, self.model.settings.is_local()) {
            (Pass::Rates, _) => Visits::Active,
            (Pass::Viscosity, false) if stage == 0 => Visits::Active,
            (Pass::Predictor, _) => Visits::Due,
            (Pass::Reflux, _) => Visits::Ending,
            _ => return None,
        };
        Some((visits, stage as u32))
    }

    fn visited(
        &self,
        (visits, tick): (Visits, u32),
        slices: Range<usize>,
    ) -> impl Iterator<Item = usize> {
        let Arrays { flags, clock, .. } = &self.arrays;
        slices.filter(move |&slice| flags.is_visited(visits, slice, clock.attempts, tick))
    }

    /// Splits these slices, which follow the last split point, into chunks with equal parts of the
    /// `count` that are visited.
    fn split_evenly(
        &mut self,
        which: (Visits, u32),
        slices: Range<usize>,
        count: usize,
        chunks: usize,
    ) {
        let mut splits = std::mem::take(&mut self.splits);
        let earlier = splits.len() - 1;
        for (seen, slice) in self.visited(which, slices.clone()).enumerate() {
            if seen * chunks >= (splits.len() - earlier) * count {
                splits.push(self.split_at(slice));
            }
        }
        splits.push(self.split_at(slices.end));
        self.splits = splits;
    }

    fn balance(&mut self, pool: &ThreadPool, entry: (Pass, usize)) {
        let Some(which) = self.shared_anew(entry).filter(|_| pool.threads() > 1) else { return };
        let slices = 0..self.model.ordering.slices();
        let count = self.visited(which, slices.clone()).count();
        self.splits.truncate(1);
        self.split_evenly(which, slices, count, pool.chunks(count));
        self.prefetch_distance = rows::prefetch_distance(count / pool.threads());
    }
}

/// The `cpu` and `reference` back ends.
pub struct Cpu<L: Lanes> {
    passes: Passes<L>,
    schedule: Vec<(Pass, usize)>,
    readout: Readout,
    rows: MeshRows<L::Real>,
    pool: ThreadPool,
    device: Device,
}

impl<L: Lanes> Cpu<L> {
    pub fn new(
        token: L::Token,
        problem: &Problem,
        backend: Backend,
        threads: usize,
        vectors: &str,
    ) -> Result<Self> {
        let pool = ThreadPool::new(threads)?;
        let passes = Passes::new(token, problem);
        let device = pool.device::<L::Real>(backend, vectors);
        let model = &passes.model;
        let (readout, rows) = (Readout::of(problem, model), MeshRows::new(problem, model));
        Ok(Self { schedule: pass::schedule(model), passes, readout, rows, pool, device })
    }

    pub fn model(&self) -> &Model<L::Real> {
        &self.passes.model
    }
}

impl<L: Lanes> Solver for Cpu<L> {
    fn device(&self) -> Device {
        self.device.clone()
    }

    fn advance(&mut self, until: f64, log: &mut StepLog) -> Result<Progress> {
        let Self { passes, schedule, readout, rows, pool, .. } = self;
        readout.set_stop_time(&mut passes.model.params, until);
        let (began, mut journal) = (Instant::now(), Journal::default());
        pool.with_spinning_workers(|| {
            while passes.arrays.clock.running(&passes.model.params) && began.elapsed() < BATCH {
                for &(pass, stage) in &*schedule {
                    passes.balance(pool, (pass, stage));
                    if passes.run(pass, stage) {
                        sample::log_step(&passes.model, &mut passes.arrays, &mut journal);
                    }
                }
            }
        });
        readout.log(&journal, log);
        let clock = passes.arrays.clock;
        readout.progress(&clock, &mut rows.store(&mut passes.arrays))
    }

    fn snapshot(&mut self, _next: Option<f64>) -> Result<Snapshot> {
        let time = self.readout.reached(&self.passes.arrays.clock).time;
        self.readout.snapshot(time, &mut self.rows.store(&mut self.passes.arrays), &mut || Ok(()))
    }

    fn set_source(&mut self, rates: &[f64]) -> Result<()> {
        let plane = self.readout.source_plane(rates)?;
        self.passes.model.fixed.set_source.flat_mut().copy_from_slice(&plane);
        Ok(())
    }

    fn save(&mut self, _log: &mut StepLog) -> Result<Stream<'_>> {
        let clock = self.passes.arrays.clock;
        self.readout.save(&clock, self.rows.store(&mut self.passes.arrays))
    }

    fn restore(&mut self, state: Stream) -> Result<()> {
        self.readout.restore(state, &mut self.rows.store(&mut self.passes.arrays)).map(drop)
    }
}
