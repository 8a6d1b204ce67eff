//! One rank's share on the processor.

use super::threads::ThreadPool;
use super::{Passes, end_step, rows};
use crate::Result;
use crate::scheme::fe::distributed::{HaloField, RankBackend, StepReduction, Zones};
use crate::scheme::fe::gpu_types::Clock;
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::setup::monitors::Journal;
use crate::scheme::fe::state::arrays::Arrays;
use crate::simd::{Lanes, SLICE};
use std::sync::Arc;

/// The interior is taken in pieces of at least this many slices a thread, and the network is
/// served between them.
const LEAST_PIECE: usize = 256;
const MOST_PIECES: usize = 4;

pub struct CpuRank<L: Lanes> {
    passes: Passes<L>,
    pool: Arc<ThreadPool>,
    zones: Zones,
    /// The cut between the border and the interior, and the shares in a piece of the interior.
    edge: usize,
    piece: usize,
    /// The pass that is under way, and the cut that it has reached.
    pending: Option<((Pass, usize), usize)>,
}

impl<L: Lanes> CpuRank<L> {
    pub fn new(
        token: L::Token,
        pool: Arc<ThreadPool>,
        model: Model<L::Real>,
        arrays: Arrays<L::Real>,
        zones: Zones,
    ) -> Self {
        let passes = Passes::of(token, model, arrays);
        Self { passes, pool, zones, edge: 0, piece: 0, pending: None }
    }

    fn balance(&mut self) {
        let Self { passes, pool, zones, .. } = self;
        let [border, interior] =
            [0..zones.border, zones.interior()].map(|z| passes.active(z).count());
        let pieces = (interior / pool.threads() / LEAST_PIECE).clamp(1, MOST_PIECES);
        self.piece = pool.chunks(interior / pieces);
        passes.splits.truncate(1);
        passes.split_evenly(0..zones.border, border, pool.chunks(border));
        self.edge = passes.splits.len() - 1;
        passes.split_evenly(zones.interior(), interior, pieces * self.piece);
        passes.prefetch_distance = rows::prefetch_distance(interior / pieces / pool.threads());
    }

    fn records(&mut self, array: HaloField) -> &mut [L::Real] {
        let arrays = &mut self.passes.arrays;
        match array {
            HaloField::State => arrays.state.flat_mut(),
            HaloField::Indicators => arrays.indicators.flat_mut(),
            HaloField::High => arrays.high.flat_mut(),
            HaloField::Ratios => arrays.ratios.flat_mut(),
        }
    }
}

impl<L: Lanes> RankBackend<L::Real> for CpuRank<L> {
    fn model(&self) -> &Model<L::Real> {
        &self.passes.model
    }

    fn health(&self) -> Result<()> {
        Ok(())
    }

    fn set_stop_time(&mut self, stop_time: [L::Real; 2]) {
        let params = &mut self.passes.model.params;
        [params.stop_high, params.stop_low] = stop_time;
    }

    fn run(&mut self, (pass, stage): (Pass, usize)) {
        self.passes.run(pass, stage);
    }

    fn begin(&mut self, entry: Option<(Pass, usize)>, array: HaloField) -> &[L::Real] {
        if let Some((pass, stage)) = entry {
            if (pass, stage) == (Pass::Viscosity, 0) {
                self.balance();
            }
            self.passes.run_between(pass, stage, 0..=self.edge);
        }
        self.pending = entry.map(|entry| (entry, self.edge));
        self.records(array)
    }

    fn continue_interior(&mut self) -> bool {
        let Some(((pass, stage), from)) = self.pending else { return false };
        let last = self.passes.splits.len() - 1;
        let to = last.min(from + self.piece);
        self.passes.run_between(pass, stage, from..=to);
        self.pending = (to < last).then_some(((pass, stage), to));
        to < last
    }

    fn put_ghosts(&mut self, array: HaloField, records: &[L::Real]) {
        let first = self.zones.own * SLICE * array.width();
        self.records(array)[first..][..records.len()].copy_from_slice(records);
    }

    fn activate(&mut self, slice: usize, attempt: u32) {
        self.passes.arrays.flags.activate(slice, attempt);
    }

    fn reduction(&mut self) -> StepReduction<L::Real> {
        let Arrays { clock, flags, .. } = &self.passes.arrays;
        StepReduction { clock: *clock, flags: flags.header() }
    }

    fn set_reduction(&mut self, StepReduction { clock, flags }: StepReduction<L::Real>) {
        self.passes.arrays.clock = clock;
        self.passes.arrays.flags.set_header(flags);
    }

    fn end_step(&mut self, stage: usize, journal: &mut Journal<L::Real>) -> Clock<L::Real> {
        if self.passes.run(Pass::EndStep, stage) {
            end_step::log_step(&self.passes.model, &self.passes.arrays, journal);
        }
        self.passes.arrays.clock
    }

    fn fetch(&mut self, _all: bool) {}

    fn arrays(&self) -> &Arrays<L::Real> {
        &self.passes.arrays
    }

    fn into_parts(self: Box<Self>) -> (Model<L::Real>, Arrays<L::Real>) {
        (self.passes.model, self.passes.arrays.shrunk())
    }
}
