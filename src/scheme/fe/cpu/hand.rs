//! One rank's share on the processor.

use super::team::Team;
use super::{Passes, close, rows};
use crate::Result;
use crate::scheme::fe::arrays::Arrays;
use crate::scheme::fe::model::Model;
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::probes::Journal;
use crate::scheme::fe::ranks::{Gathered, Hand, Verdict, Zones};
use crate::scheme::fe::records::Clock;
use crate::simd::{Lanes, SLICE};
use std::sync::Arc;

/// The interior is taken in pieces of at least this many slices a thread, and the network is
/// served between them.
const LEAST_PIECE: usize = 256;
const MOST_PIECES: usize = 4;

pub struct CpuHand<L: Lanes> {
    passes: Passes<L>,
    team: Arc<Team>,
    zones: Zones,
    /// The cut between the border and the interior, and the shares in a piece of the interior.
    edge: usize,
    piece: usize,
    /// The pass that is under way, and the cut that it has reached.
    pending: Option<((Pass, usize), usize)>,
}

impl<L: Lanes> CpuHand<L> {
    pub fn new(
        token: L::Token,
        team: Arc<Team>,
        model: Model<L::Real>,
        arrays: Arrays<L::Real>,
        zones: Zones,
    ) -> Self {
        let passes = Passes::of(token, model, arrays);
        Self { passes, team, zones, edge: 0, piece: 0, pending: None }
    }

    fn balance(&mut self) {
        let Self { passes, team, zones, .. } = self;
        let [border, interior] =
            [0..zones.border, zones.interior()].map(|z| passes.awake(z).count());
        let pieces = (interior / team.threads() / LEAST_PIECE).clamp(1, MOST_PIECES);
        self.piece = team.shares(interior / pieces);
        passes.cuts.truncate(1);
        passes.cut_up(0..zones.border, border, team.shares(border));
        self.edge = passes.cuts.len() - 1;
        passes.cut_up(zones.interior(), interior, pieces * self.piece);
        passes.lead = rows::lead(interior / pieces / team.threads());
    }

    fn records(&mut self, array: Gathered) -> &mut [L::Real] {
        let arrays = &mut self.passes.arrays;
        match array {
            Gathered::State => arrays.state.flat_mut(),
            Gathered::Indicators => arrays.indicators.flat_mut(),
            Gathered::High => arrays.high.flat_mut(),
            Gathered::Ratios => arrays.ratios.flat_mut(),
        }
    }
}

impl<L: Lanes> Hand<L::Real> for CpuHand<L> {
    fn model(&self) -> &Model<L::Real> {
        &self.passes.model
    }

    fn health(&self) -> Result<()> {
        Ok(())
    }

    fn aim(&mut self, goal: [L::Real; 2]) {
        let params = &mut self.passes.model.params;
        [params.goal_high, params.goal_low] = goal;
    }

    fn run(&mut self, (pass, stage): (Pass, usize)) {
        self.passes.run(pass, stage);
    }

    fn begin(&mut self, entry: Option<(Pass, usize)>, array: Gathered) -> &[L::Real] {
        if let Some((pass, stage)) = entry {
            if (pass, stage) == (Pass::Viscosity, 0) {
                self.balance();
            }
            self.passes.run_between(pass, stage, 0..=self.edge);
        }
        self.pending = entry.map(|entry| (entry, self.edge));
        self.records(array)
    }

    fn go_on(&mut self) -> bool {
        let Some(((pass, stage), from)) = self.pending else { return false };
        let last = self.passes.cuts.len() - 1;
        let to = last.min(from + self.piece);
        self.passes.run_between(pass, stage, from..=to);
        self.pending = (to < last).then_some(((pass, stage), to));
        to < last
    }

    fn put_ghosts(&mut self, array: Gathered, records: &[L::Real]) {
        let first = self.zones.own * SLICE * array.width();
        self.records(array)[first..][..records.len()].copy_from_slice(records);
    }

    fn wake(&mut self, slice: usize, attempt: u32) {
        self.passes.arrays.marks.wake(slice, attempt);
    }

    fn verdict(&mut self) -> Verdict<L::Real> {
        let Arrays { clock, marks, .. } = &self.passes.arrays;
        Verdict { clock: *clock, marks: marks.header() }
    }

    fn accept(&mut self, Verdict { clock, marks }: Verdict<L::Real>) {
        self.passes.arrays.clock = clock;
        self.passes.arrays.marks.set_header(marks);
    }

    fn close(&mut self, stage: usize, journal: &mut Journal<L::Real>) -> Clock<L::Real> {
        if self.passes.run(Pass::Close, stage) {
            close::enter(&self.passes.model, &self.passes.arrays, journal);
        }
        self.passes.arrays.clock
    }

    fn fetch(&mut self, _all: bool) {}

    fn arrays(&self) -> &Arrays<L::Real> {
        &self.passes.arrays
    }

    fn leave(self: Box<Self>) -> (Model<L::Real>, Arrays<L::Real>) {
        (self.passes.model, self.passes.arrays.shrunk())
    }
}
