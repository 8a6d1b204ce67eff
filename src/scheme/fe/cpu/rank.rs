//! One subdomain on the processor.

use super::threads::ThreadPool;
use super::{Passes, rows, sample};
use crate::Result;
use crate::scheme::fe::distributed::{Exchanged, RankBackend, StepReduction, Zones};
use crate::scheme::fe::gpu_types::Clock;
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::Arrays;
use crate::scheme::fe::state::fields::Field;
use crate::scheme::fe::state::journal::Journal;
use crate::simd::Lanes;
use std::sync::Arc;

/// The interior is taken in pieces of at least this many slices a thread, and the network is polled
/// between them.
const LEAST_PIECE: usize = 256;
const MOST_PIECES: usize = 4;

pub struct CpuRank<L: Lanes> {
    passes: Passes<L>,
    pool: Arc<ThreadPool>,
    zones: Zones,
    /// The split point between the border and the interior, and the chunks in a piece of the
    /// interior.
    edge: usize,
    piece: usize,
    /// The pass that is under way, and the split point that it has reached.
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

    fn balance(&mut self, entry: (Pass, usize)) {
        let Some(which) = self.passes.shared_anew(entry) else { return };
        let Self { passes, pool, zones, .. } = self;
        let [border, interior] =
            [0..zones.border, zones.interior()].map(|z| passes.visited(which, z).count());
        let pieces = (interior / pool.threads() / LEAST_PIECE).clamp(1, MOST_PIECES);
        self.piece = pool.chunks(interior / pieces);
        passes.splits.truncate(1);
        passes.split_evenly(which, 0..zones.border, border, pool.chunks(border));
        self.edge = passes.splits.len() - 1;
        passes.split_evenly(which, zones.interior(), interior, pieces * self.piece);
        passes.prefetch_distance = rows::prefetch_distance(interior / pieces / pool.threads());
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
        self.balance((pass, stage));
        self.passes.run(pass, stage);
    }

    fn begin(&mut self, entry: Option<(Pass, usize)>, array: Exchanged) -> &[L::Real] {
        if let Some((pass, stage)) = entry {
            self.balance((pass, stage));
            self.passes.run_between(pass, stage, 0..=self.edge);
        }
        self.pending = entry.map(|entry| (entry, self.edge));
        array.of(&mut self.passes.arrays)
    }

    fn continue_interior(&mut self) -> bool {
        let Some(((pass, stage), from)) = self.pending else { return false };
        let last = self.passes.splits.len() - 1;
        let to = last.min(from + self.piece);
        self.passes.run_between(pass, stage, from..=to);
        self.pending = (to < last).then_some(((pass, stage), to));
        to < last
    }

    fn put_ghosts(&mut self, array: Exchanged, records: &[L::Real]) {
        let first = array.numbers_before(&self.passes.model, self.zones.own);
        array.of(&mut self.passes.arrays)[first..][..records.len()].copy_from_slice(records);
    }

    fn set_fixed(&mut self, field: Field, planes: &[L::Real]) {
        self.passes.model.fixed.flat_mut(field)[..planes.len()].copy_from_slice(planes);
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
            sample::log_step(&self.passes.model, &mut self.passes.arrays, journal);
        }
        self.passes.arrays.clock
    }

    fn fetch(&mut self, _all: bool) {}

    fn arrays(&self) -> &Arrays<L::Real> {
        &self.passes.arrays
    }

    fn into_parts(self: Box<Self>) -> (Model<L::Real>, Arrays<L::Real>) {
        (self.passes.model, self.passes.arrays.without_scratch())
    }
}
