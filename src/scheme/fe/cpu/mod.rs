//! The passes on the processor. Each is written once, for lanes of any width: scalar f64 is the
//! reference, and vectors are the fast path.

mod antidiffusion;
mod clock;
mod close;
mod commit;
mod edge;
mod flux;
mod hand;
mod hydrostatic;
mod limiter;
mod ports;
mod profile;
mod rows;
mod sections;
mod sources;
mod team;
mod terms;
mod transport;
mod viscosity;

use super::arrays::Arrays;
use super::graph::Ordering;
use super::ledger::Ledger;
use super::model::Model;
use super::pass::{self, Pass};
use super::probes::Journal;
use crate::Result;
use crate::case::Problem;
use crate::scheme::solver::BATCH;
use crate::scheme::{Backend, Device, Progress, Snapshot, Solver, StepLog, Stream};
use crate::simd::Lanes;
pub use edge::Edge;
pub use hand::CpuHand;
use rows::Context;
pub use rows::along_wall;
use std::ops::{Range, RangeInclusive};
use std::time::Instant;
use team::Cut;
pub use team::Team;

/// The arrays of a run, and the passes over them.
pub struct Passes<L: Lanes> {
    token: L::Token,
    pub model: Model<L::Real>,
    pub arrays: Arrays<L::Real>,
    cuts: Vec<Cut>,
    lead: usize,
}

impl<L: Lanes> Passes<L> {
    pub fn new(token: L::Token, problem: &Problem) -> Self {
        let model = Model::new(problem, Ordering::new(&problem.mesh, &problem.seams));
        let arrays = Arrays::new(problem, &model);
        Self::of(token, model, arrays)
    }

    fn of(token: L::Token, model: Model<L::Real>, arrays: Arrays<L::Real>) -> Self {
        let lead = rows::lead(model.ordering.slices());
        let mut passes = Self { token, model, arrays, cuts: Vec::new(), lead };
        passes.cuts = vec![passes.cut(0), passes.cut(passes.model.ordering.slices())];
        passes
    }

    /// Runs one pass of a stage, and says whether it ended a step that is kept.
    pub fn run(&mut self, pass: Pass, stage: usize) -> bool {
        self.run_between(pass, stage, 0..=self.cuts.len() - 1)
    }

    /// The same for the slices between two of the cuts.
    fn run_between(&mut self, pass: Pass, stage: usize, between: RangeInclusive<usize>) -> bool {
        let Self { token, model, arrays, cuts, lead } = self;
        if !arrays.clock.running(&model.params) {
            return false;
        }
        arrays.marks.stage = stage as u32;
        let context = Context::<L> {
            token: *token,
            model,
            stage: model.stages[stage],
            tau: arrays.clock.tau,
            attempt: arrays.clock.attempts,
            cuts: &cuts[between],
            lead: *lead,
        };
        match pass {
            Pass::Viscosity => viscosity::run(&context, arrays),
            Pass::Clock => clock::run(model, arrays),
            Pass::Sources => sources::run(&context, arrays),
            Pass::Flux => {
                terms::evaluate(&context, arrays);
                flux::run(&context, arrays);
                terms::book(&context, arrays);
            }
            Pass::Antidiffusion => antidiffusion::run(&context, arrays),
            Pass::Sections => sections::run(model, &context.stage, arrays),
            Pass::Limiter => limiter::run(&context, arrays),
            Pass::Commit => commit::run(&context, arrays),
            Pass::Close => return close::run(model, arrays),
        }
        false
    }

    fn cut(&self, slice: usize) -> Cut {
        let slot = self.model.ordering.starts[slice] as usize;
        Cut { slice, slot, port: self.model.rim.borders[slice].first_port as usize }
    }

    fn awake(&self, slices: Range<usize>) -> impl Iterator<Item = usize> {
        let Arrays { marks, clock, .. } = &self.arrays;
        slices.filter(|&slice| marks.is_awake(slice, clock.attempts))
    }

    /// Cuts these slices, which follow the last cut, so that each share has as many of the `count`
    /// that are awake.
    fn cut_up(&mut self, slices: Range<usize>, count: usize, shares: usize) {
        let mut cuts = std::mem::take(&mut self.cuts);
        let earlier = cuts.len() - 1;
        for (seen, slice) in self.awake(slices.clone()).enumerate() {
            if seen * shares >= (cuts.len() - earlier) * count {
                cuts.push(self.cut(slice));
            }
        }
        cuts.push(self.cut(slices.end));
        self.cuts = cuts;
    }

    fn balance(&mut self, team: &Team) {
        let slices = 0..self.model.ordering.slices();
        let count = self.awake(slices.clone()).count();
        self.cuts.truncate(1);
        self.cut_up(slices, count, team.shares(count));
        self.lead = rows::lead(count / team.threads());
    }
}

/// The `cpu` and `reference` back ends.
pub struct Cpu<L: Lanes> {
    passes: Passes<L>,
    schedule: Vec<(Pass, usize)>,
    ledger: Ledger,
    team: Team,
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
        let team = Team::new(threads)?;
        let passes = Passes::new(token, problem);
        let device = team.device::<L::Real>(backend, vectors);
        let (schedule, ledger) =
            (pass::schedule(&passes.model), Ledger::new(problem, &passes.model));
        Ok(Self { passes, schedule, ledger, team, device })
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
        let Self { passes, schedule, ledger, team, .. } = self;
        ledger.books.aim(&mut passes.model.params, until);
        let (began, mut journal) = (Instant::now(), Journal::default());
        team.at_the_ready(|| {
            while passes.arrays.clock.running(&passes.model.params) && began.elapsed() < BATCH {
                if team.threads() > 1 {
                    passes.balance(team);
                }
                for &(pass, stage) in &*schedule {
                    if passes.run(pass, stage) {
                        close::enter(&passes.model, &passes.arrays, &mut journal);
                    }
                }
            }
        });
        ledger.books.log(&journal, log);
        ledger.progress(&passes.arrays)
    }

    fn snapshot(&mut self, _next: Option<f64>) -> Result<Snapshot> {
        let arrays = &self.passes.arrays;
        self.ledger
            .snapshot(self.ledger.books.time(arrays.clock.now_high, arrays.clock.now_low), arrays)
    }

    fn save(&mut self, _log: &mut StepLog) -> Result<Stream<'_>> {
        self.ledger.save(&self.passes.arrays)
    }

    fn restore(&mut self, state: Stream) -> Result<()> {
        self.ledger.restore(&self.passes.model.constants(), state, &mut self.passes.arrays)
    }
}
