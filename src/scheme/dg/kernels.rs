//! The two passes of a stage over one thread's blocks, in the widest vectors that there are.

use super::cell_means::{DepthThresholds, StageStats, write_means};
use super::coefficients::{Doubles, Group, Plane, TASK, set_bits};
use super::discretisation::Discretisation;
use super::euler::{Euler, EulerStage};
use super::limiters::{Limiters, Limits};
use super::velocity::Velocity;
use crate::physics::{Constants, dry};
use crate::simd::{Lanes, SLICE, Tile, WithDoubles, with_widest_doubles};

/// What the second pass has found in a block.
#[derive(Debug, Clone, Copy, Default)]
pub struct BlockStatus {
    /// For u and for v, a bit for each cell that still needs the velocity limiter.
    pub fast: [u32; 2],
    /// Whether any did, so that the block's traces are out of date.
    pub limited: bool,
    /// The greatest α_K / τ_K of (26), and its cell.
    pub wave_rate: (f64, usize),
}

/// What the first pass writes for the blocks of one task.
pub struct AdvanceOutputs<'a> {
    pub task: usize,
    pub state: &'a mut [Plane],
    pub surfaces: &'a mut [Tile<f64, 4>],
    pub discharges: &'a mut [Tile<f64, 2>],
}

/// What the second pass writes for the blocks of one task.
pub struct FinishOutputs<'a> {
    pub task: usize,
    pub state: &'a mut [Plane],
    pub velocity: &'a mut [Plane],
    pub traces: &'a mut [Tile<f64, 4>],
    pub statuses: &'a mut [BlockStatus],
}

#[derive(Clone, Copy)]
pub enum FinishJob<'a> {
    /// Any limiters, the velocity, and the traces.
    Whole(Option<&'a Limits<'a>>),
    /// The traces of the blocks that the velocity limiter changed.
    Retrace,
}

/// Every width of vector gives the same bits.
pub trait Kernels: Send + Sync {
    fn name(&self) -> &'static str;

    /// Takes the stage, if there is one, and writes the cell means.
    fn advance(
        &self,
        model: &Discretisation,
        depths: DepthThresholds,
        stage: Option<&EulerStage>,
        to: AdvanceOutputs,
    ) -> StageStats;

    fn finish(&self, model: &Discretisation, job: FinishJob, to: FinishOutputs);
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
        model: &Discretisation,
        depths: DepthThresholds,
        stage: Option<&EulerStage>,
        to: AdvanceOutputs,
    ) -> StageStats {
        L::vectorize(
            self.token,
            #[inline(always)]
            || {
                advance::<L>(
                    Constants::new(self.token, model.gravity, dry::DG),
                    model,
                    depths,
                    stage,
                    to,
                )
            },
        )
    }

    fn finish(&self, model: &Discretisation, job: FinishJob, to: FinishOutputs) {
        L::vectorize(
            self.token,
            #[inline(always)]
            || finish::<L>(Constants::new(self.token, model.gravity, dry::DG), model, job, to),
        );
    }
}

#[inline(always)]
fn advance<L: Doubles>(
    k: Constants<L>,
    model: &Discretisation,
    depths: DepthThresholds,
    stage: Option<&EulerStage>,
    to: AdvanceOutputs,
) -> StageStats {
    let (mut stats, mut greatest) = (StageStats::EMPTY, [k.of(f64::MIN); 4]);
    let mut euler = Euler::new(k.zero, model, stage);
    for (index, state) in to.state.chunks_exact_mut(model.bed_share_plane() + 1).enumerate() {
        for lane in (0..SLICE).step_by(L::WIDTH) {
            let at = Group { k, block: to.task * TASK + index, lane };
            if let Some(stage) = stage {
                euler.take(&at, (model, stage, depths.dry), state, &mut stats);
            }
            if !model.geometry.flows_along_y {
                for [.., qy] in state.as_chunks_mut::<3>().0 {
                    at.set(qy, k.zero);
                }
            }
            let (surfaces, discharges) = (&mut to.surfaces[index], &mut to.discharges[index]);
            let found = write_means(&at, (model, depths), state, surfaces, discharges);
            for (greatest, found) in greatest.iter_mut().zip(found) {
                *greatest = greatest.max(found);
            }
        }
    }
    for (to, greatest) in stats.greatest.iter_mut().zip(greatest) {
        *to = greatest.greatest();
    }
    stats
}

#[inline(always)]
fn finish<L: Doubles>(k: Constants<L>, model: &Discretisation, job: FinishJob, to: FinishOutputs) {
    let (mut limiters, mut solver) = (Limiters::new(k.zero), Velocity::new(k.zero));
    let (states, speeds) = (model.bed_share_plane() + 1, 2 * model.operators.modes());
    let points = model.operators.traces.rows;
    for (index, status) in to.statuses.iter_mut().enumerate() {
        if matches!(job, FinishJob::Retrace) && !status.limited {
            continue;
        }
        let (block, state) = (to.task * TASK + index, &mut to.state[index * states..][..states]);
        let velocity = &mut to.velocity[index * speeds..][..speeds];
        *status = BlockStatus::default();
        for lane in (0..SLICE).step_by(L::WIDTH) {
            let at = Group { k, block, lane };
            match job {
                FinishJob::Retrace => solver.load(&at, model, state),
                FinishJob::Whole(limits) => {
                    if let Some(limits) = limits {
                        limiters.apply(&at, model, limits, state);
                    }
                    let front_speed = limits.map(|limits| limits.front_speed);
                    let [u, v] = solver.find(&at, model, front_speed, state, velocity);
                    status.fast = [status.fast[0] | u << lane, status.fast[1] | v << lane];
                }
            }
            let wave_rates =
                solver.trace(&at, model, velocity, &mut to.traces[index * points..][..points]);
            let wave_rate = wave_rates.greatest();
            if wave_rate > status.wave_rate.0 {
                let first = set_bits(L::bits(!k.splat(wave_rate).above(wave_rates))).next();
                status.wave_rate = (wave_rate, at.cell() + first.unwrap_or(0));
            }
        }
        status.limited = status.fast != [0; 2];
    }
}
