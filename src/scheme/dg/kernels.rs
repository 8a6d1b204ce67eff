//! The two passes of a stage over one thread's blocks, in the widest vectors that there are.

use super::euler::{Euler, Stage};
use super::limiters::{Limiters, Limits};
use super::model::{FILM, Model};
use super::planes::{Doubles, Group, Plane, TASK, set_bits};
use super::survey::{Depths, Tally, survey};
use super::velocity::Velocity;
use crate::physics::Constants;
use crate::simd::{Lanes, SLICE, Tile, WithDoubles, with_widest_doubles};

/// What the second pass has found in a block.
#[derive(Debug, Clone, Copy, Default)]
pub struct Report {
    /// For u and for v, a bit for each cell that waits for the velocity limiter.
    pub fast: [u32; 2],
    /// Whether any did, so that the block's traces are out of date.
    pub calmed: bool,
    /// The greatest α_K / τ_K of (26), and its cell.
    pub pace: (f64, usize),
}

/// What the first pass writes for the blocks of one task.
pub struct Advancing<'a> {
    pub task: usize,
    pub state: &'a mut [Plane],
    pub surfaces: &'a mut [Tile<f64, 4>],
    pub discharges: &'a mut [Tile<f64, 2>],
}

/// What the second pass writes for the blocks of one task.
pub struct Settling<'a> {
    pub task: usize,
    pub state: &'a mut [Plane],
    pub velocity: &'a mut [Plane],
    pub traces: &'a mut [Tile<f64, 4>],
    pub reports: &'a mut [Report],
}

#[derive(Clone, Copy)]
pub enum Job<'a> {
    /// Any limiters, the velocity, and the traces.
    Whole(Option<&'a Limits<'a>>),
    /// The traces of the blocks that were calmed.
    Retrace,
}

/// Every width of vector gives the same bits.
pub trait Kernels: Send + Sync {
    fn name(&self) -> &'static str;

    /// Takes the stage, if there is one, and surveys the state.
    fn advance(&self, model: &Model, depths: Depths, stage: Option<&Stage>, to: Advancing)
    -> Tally;

    fn settle(&self, model: &Model, job: Job, to: Settling);
}

pub fn choose(scalar: bool) -> Box<dyn Kernels> {
    struct Choice;
    impl WithDoubles for Choice {
        type Output = Box<dyn Kernels>;

        fn run<L: Lanes<Real = f64>>(self, token: L::Token, name: &'static str) -> Self::Output {
            Box::new(Vectors::<L> { token, name })
        }
    }
    if scalar { Choice.run::<f64>((), "scalar") } else { with_widest_doubles(Choice) }
}

struct Vectors<L: Lanes> {
    token: L::Token,
    name: &'static str,
}

impl<L: Doubles> Kernels for Vectors<L> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn advance(
        &self,
        model: &Model,
        depths: Depths,
        stage: Option<&Stage>,
        to: Advancing,
    ) -> Tally {
        L::vectorize(
            self.token,
            #[inline(always)]
            || {
                advance::<L>(
                    Constants::new(self.token, model.gravity, FILM),
                    model,
                    depths,
                    stage,
                    to,
                )
            },
        )
    }

    fn settle(&self, model: &Model, job: Job, to: Settling) {
        L::vectorize(
            self.token,
            #[inline(always)]
            || settle::<L>(Constants::new(self.token, model.gravity, FILM), model, job, to),
        );
    }
}

#[inline(always)]
fn advance<L: Doubles>(
    k: Constants<L>,
    model: &Model,
    depths: Depths,
    stage: Option<&Stage>,
    to: Advancing,
) -> Tally {
    let (mut tally, mut greatest) = (Tally::EMPTY, [k.of(f64::MIN); 4]);
    let mut euler = Euler::new(k.zero, model, stage);
    for (index, state) in to.state.chunks_exact_mut(model.tilt() + 1).enumerate() {
        for lane in (0..SLICE).step_by(L::WIDTH) {
            let at = Group { k, block: to.task * TASK + index, lane };
            if let Some(stage) = stage {
                euler.take(&at, (model, stage, depths.dry), state, &mut tally);
            }
            if !model.tiling.crosswise {
                for [.., qy] in state.as_chunks_mut::<3>().0 {
                    at.set(qy, k.zero);
                }
            }
            let (surfaces, discharges) = (&mut to.surfaces[index], &mut to.discharges[index]);
            let found = survey(&at, (model, depths), state, surfaces, discharges);
            for (greatest, found) in greatest.iter_mut().zip(found) {
                *greatest = greatest.max(found);
            }
        }
    }
    for (to, greatest) in tally.greatest.iter_mut().zip(greatest) {
        *to = greatest.greatest();
    }
    tally
}

#[inline(always)]
fn settle<L: Doubles>(k: Constants<L>, model: &Model, job: Job, to: Settling) {
    let (mut limiters, mut room) = (Limiters::new(k.zero), Velocity::new(k.zero));
    let (states, speeds) = (model.tilt() + 1, 2 * model.operators.modes());
    let points = model.operators.traces.rows;
    for (index, report) in to.reports.iter_mut().enumerate() {
        if matches!(job, Job::Retrace) && !report.calmed {
            continue;
        }
        let (block, state) = (to.task * TASK + index, &mut to.state[index * states..][..states]);
        let velocity = &mut to.velocity[index * speeds..][..speeds];
        *report = Report::default();
        for lane in (0..SLICE).step_by(L::WIDTH) {
            let at = Group { k, block, lane };
            match job {
                Job::Retrace => room.load(&at, model, state),
                Job::Whole(limits) => {
                    if let Some(limits) = limits {
                        limiters.apply(&at, model, limits, state);
                    }
                    let front_speed = limits.map(|limits| limits.front_speed);
                    let [u, v] = room.find(&at, model, front_speed, state, velocity);
                    report.fast = [report.fast[0] | u << lane, report.fast[1] | v << lane];
                }
            }
            let paces =
                room.trace(&at, model, velocity, &mut to.traces[index * points..][..points]);
            let pace = paces.greatest();
            if pace > report.pace.0 {
                let first = set_bits(L::bits(!k.splat(pace).above(paces))).next();
                report.pace = (pace, at.cell() + first.unwrap_or(0));
            }
        }
        report.calmed = report.fast != [0; 2];
    }
}
