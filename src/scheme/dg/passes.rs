//! The passes over all cells, shared among the threads, and the arrays that they fill.

use super::boundary;
use super::cell_means::{DepthThresholds, StageStats};
use super::coefficients::{Coefficients, TASK};
use super::discretisation::Discretisation;
use super::euler::EulerStage;
use super::flux::FaceStates;
use super::kernels::{self, AdvanceOutputs, BlockStatus, FinishJob, FinishOutputs, Kernels};
use super::limiters::Limits;
use super::rates::Traces;
use super::slopes::Means;
use super::velocity_limiter::limit_velocity;
use crate::case::Limiter;
use crate::physics::{Constants, dry};
use crate::scheme::driver::{Boundaries, Face};
use crate::simd::{SLICE, Tiles};
use rayon::prelude::*;
use std::sync::Arc;

/// The arrays that are derived from a state. A cell reads only these of its neighbours.
pub struct DerivedArrays {
    model: Arc<Discretisation>,
    pub kernels: Box<dyn Kernels>,
    /// The planes of u and v for each mode.
    pub velocity: Coefficients,
    pub traces: Tiles<f64, 4>,
    surfaces: Tiles<f64, 4>,
    discharges: Tiles<f64, 2>,
    statuses: Vec<BlockStatus>,
}

/// The start of the step, and the fields of [`EulerStage`] that belong to one stage of it.
pub struct StageSpec<'a> {
    pub start: &'a Coefficients,
    pub first: bool,
    pub time: f64,
    pub length: f64,
    pub weight: f64,
}

impl DerivedArrays {
    pub fn new(model: Arc<Discretisation>, scalar: bool) -> Self {
        let (geometry, blocks) = (&model.geometry, model.geometry.blocks);
        Self {
            kernels: kernels::choose(scalar),
            velocity: Coefficients::zeros(blocks, 2 * model.operators.modes()),
            traces: Tiles::zeros(geometry.ghost(geometry.boundary.len(), 0).div_ceil(SLICE)),
            surfaces: Tiles::zeros(blocks),
            discharges: Tiles::zeros(blocks),
            statuses: vec![BlockStatus::default(); blocks],
            model,
        }
    }

    /// Sets the boundary terms for a stage: see [`boundary::set_boundary`]. Returns the greatest
    /// α_K / τ_K of (26), and its cell.
    pub fn set_boundary(
        &mut self,
        when: (&Boundaries, f64),
        volumes: (&mut [f64], f64),
    ) -> (f64, usize) {
        let outside = boundary::set_boundary(&self.model, when, self.traces.records_mut(), volumes);
        let rates = self.statuses.iter().map(|status| status.wave_rate);
        rates.fold(outside, |most, rate| if rate.0 > most.0 { rate } else { most })
    }

    /// What the coming stage takes out through a face, in m³/s. No limiter changes a cell's mean
    /// depth, so nothing else moves water between cells.
    pub fn outflow(&self, face: &Face) -> f64 {
        let Discretisation { geometry, operators, gravity, .. } = &*self.model;
        let cell = geometry.cells[face.element] as usize;
        let Some(side) = geometry.side_at(cell, face.corner) else { return 0.0 };
        let Some((other, facing)) = geometry.beyond(cell, side) else { return 0.0 };
        let (k, (normal, scale)) =
            (Constants::new((), *gravity, dry::DG), geometry.side(cell, side));
        let (records, rule) = (self.traces.records(), &operators.side_rule);
        let at_point = |(point, (_, weight)): (usize, &(f64, f64))| {
            let inside = records[geometry.trace(cell, side, point)];
            let outside = records[geometry.trace(other, facing, rule.len() - 1 - point)];
            weight * FaceStates::new(&k, inside, outside, normal).outflow
        };
        scale * geometry.areas[cell] * rule.iter().enumerate().map(at_point).sum::<f64>()
    }

    /// Takes a stage, if there is one, and writes the cell means of the resulting state.
    pub fn advance(
        &mut self,
        state: &mut Coefficients,
        depths: DepthThresholds,
        spec: Option<StageSpec>,
    ) -> StageStats {
        let Self { model, kernels, velocity, traces, surfaces, discharges, .. } = self;
        let traces = Traces { tiles: traces, table: traces.table() };
        let stage = spec.map(|StageSpec { start, first, time, length, weight }| EulerStage {
            start,
            first,
            velocity,
            traces,
            time,
            length,
            weight,
        });
        let tasks = (state.tasks(), surfaces.par_chunks_mut(TASK), discharges.par_chunks_mut(TASK));
        let per_task =
            tasks.into_par_iter().enumerate().map(|(task, (state, surfaces, discharges))| {
                let to = AdvanceOutputs { task, state, surfaces, discharges };
                kernels.advance(model, depths, stage.as_ref(), to)
            });
        per_task.collect::<Vec<_>>().into_iter().fold(StageStats::EMPTY, StageStats::and)
    }

    /// Limits the state, if `limiting` has the results of [`Self::advance`] for it. Then finds its
    /// velocity, limited too, and its traces.
    pub fn finish(
        &mut self,
        state: &mut Coefficients,
        limiting: Option<(DepthThresholds, &StageStats)>,
    ) {
        let Self { model, kernels, velocity, traces, surfaces, discharges, statuses } = self;
        let settings = model.settings;
        let limiting = limiting.filter(|_| settings.limiter != Limiter::None);
        let limits = limiting.map(|(depths, stats)| Limits {
            means: Means { surfaces, discharges },
            dry: depths.dry,
            troubled: settings.troubled * stats.level_range(),
            front_speed: stats.front_speed(),
        });
        let mut run = |job: FinishJob,
                       velocity: &mut Coefficients,
                       statuses: &mut [BlockStatus]| {
            let traces = traces.par_chunks_mut(TASK * model.operators.traces.rows);
            let tasks = (state.tasks(), velocity.tasks(), traces, statuses.par_chunks_mut(TASK));
            tasks.into_par_iter().enumerate().for_each(
                |(task, (state, velocity, traces, statuses))| {
                    kernels.finish(
                        model,
                        job,
                        FinishOutputs { task, state, velocity, traces, statuses },
                    );
                },
            );
        };
        run(FinishJob::Whole(limits.as_ref()), velocity, statuses);
        if let Some(most) = settings.max_velocity
            && statuses.iter().any(|status| status.limited)
        {
            (0..2).for_each(|axis| limit_velocity(model, statuses, velocity, axis, most));
            run(FinishJob::Retrace, velocity, statuses);
        }
    }

    pub fn bytes(&self) -> usize {
        let numbers = [self.traces.flat(), self.surfaces.flat(), self.discharges.flat()];
        self.velocity.bytes() + numbers.map(size_of_val).iter().sum::<usize>()
    }
}
